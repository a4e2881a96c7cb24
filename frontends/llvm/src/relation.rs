//! The relations of `latlog/schema.dl` and `latlog/locals.dl`. A test keeps them in step.

use serde::{Deserialize, Serialize};

pub(crate) const SCHEMA_VERSION: u32 = 1;

/// How to read a cell of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    /// The index of a text.
    Symbol,
    /// The bits of an `i32`.
    Number,
    /// The index of a text in decimal.
    Integer,
}

macro_rules! relations {
    ($($variant:ident $name:literal [$($column:ident)*])*) => {
        /// A relation of the schema. `relation as usize` is its place in [`Relation::ALL`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Relation { $($variant),* }

        impl Relation {
            pub const ALL: &[Relation] = &[$(Relation::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Relation::$variant => $name),* }
            }

            pub fn columns(self) -> &'static [Column] {
                match self { $(Relation::$variant => &[$(Column::$column),*]),* }
            }
        }
    };
}

relations! {
    SchemaVersion "schema_version" [Number]
    Target "target" [Number Symbol]
    Function "function" [Symbol Symbol Symbol Symbol]
    Declaration "declaration" [Symbol Symbol]
    GlobalAttribute "global_attribute" [Symbol Symbol]
    Alias "alias" [Symbol Symbol Symbol Integer]
    ResolvedFunction "resolved_function" [Symbol Symbol Symbol]
    Constructor "constructor" [Symbol Number]
    Destructor "destructor" [Symbol Number]
    ModuleAssembly "module_assembly" [Symbol]
    Global "global" [Symbol Symbol Symbol Integer Number]
    InitialInteger "initial_integer" [Symbol Integer Number Integer Integer]
    InitialAddress "initial_address" [Symbol Integer Symbol Integer]
    InitialZero "initial_zero" [Symbol Integer Integer]
    InitialBytes "initial_bytes" [Symbol Integer Integer Integer Number Number Symbol]
    InitialUnknown "initial_unknown" [Symbol Integer Integer]
    InitialMention "initial_mention" [Symbol Symbol]
    Value "value" [Symbol Symbol Symbol Number]
    Constant "constant" [Symbol Symbol Number Integer Integer]
    NullPointer "null_pointer" [Symbol Symbol]
    GlobalAddress "global_address" [Symbol Symbol Symbol]
    OpaqueConstant "opaque_constant" [Symbol Symbol Symbol]
    Parameter "parameter" [Symbol Number Symbol]
    ParameterMemory "parameter_memory" [Symbol Number Symbol Integer]
    Instruction "instruction" [Symbol Symbol Symbol Number Symbol]
    Flag "flag" [Symbol Symbol Symbol]
    Binary "binary" [Symbol Symbol Symbol Number Symbol Symbol Number]
    ShiftCount "shift_count" [Symbol Symbol Symbol]
    Compare "compare" [Symbol Symbol Symbol Number Symbol Symbol]
    Cast "cast" [Symbol Symbol Symbol Number Number Symbol]
    Select "select" [Symbol Symbol Symbol Symbol Symbol]
    Phi "phi" [Symbol Symbol Symbol Symbol Symbol]
    Arbitrary "arbitrary" [Symbol Symbol Symbol]
    Read "read" [Symbol Symbol Symbol Symbol Symbol]
    Extract "extract" [Symbol Symbol Symbol Integer]
    Insert "insert" [Symbol Symbol Symbol Integer Symbol]
    Other "other" [Symbol Symbol Symbol Number]
    Alloca "alloca" [Symbol Symbol Integer Symbol Symbol]
    Lifetime "lifetime" [Symbol Symbol Symbol Symbol]
    Load "load" [Symbol Symbol Symbol Integer]
    Store "store" [Symbol Symbol Symbol Integer Symbol]
    Address "address" [Symbol Symbol Symbol Integer Symbol Integer]
    ArrayElement "array_element" [Symbol Symbol Integer]
    Field "field" [Symbol Symbol Symbol Integer Number]
    Call "call" [Symbol Symbol Symbol]
    IndirectCall "indirect_call" [Symbol Symbol Symbol]
    Intrinsic "intrinsic" [Symbol Symbol Symbol Number]
    Assembly "assembly" [Symbol Symbol Symbol Symbol]
    Argument "argument" [Symbol Symbol Number Symbol]
    ArgumentMemory "argument_memory" [Symbol Symbol Number Symbol Integer]
    AssertionFailure "assertion_failure" [Symbol Symbol Symbol]
    Block "block" [Symbol Symbol Number Symbol]
    Edge "edge" [Symbol Symbol Symbol]
    Branch "branch" [Symbol Symbol Symbol Symbol Symbol]
    Switch "switch" [Symbol Symbol Symbol Symbol]
    SwitchCase "switch_case" [Symbol Symbol Symbol Symbol]
    ComputedGoto "computed_goto" [Symbol Symbol Symbol]
    Return "return" [Symbol Symbol Symbol]
    ImmediateDominator "immediate_dominator" [Symbol Symbol Symbol]
    Loop "loop" [Symbol Symbol Symbol Number Number Number]
    BlockLoop "block_loop" [Symbol Symbol Symbol]
    LiveIn "live_in" [Symbol Symbol Symbol]
    Variable "variable" [Symbol Symbol Symbol Symbol]
    VariableValue "variable_value" [Symbol Symbol Symbol Symbol]
    ValueName "value_name" [Symbol Symbol Symbol Symbol]
    Location "location" [Symbol Symbol Symbol Number Number]
    DefinitionLocation "definition_location" [Symbol Symbol Number]
    VariableAccess "variable_access" [Symbol Symbol Symbol Number Symbol Symbol Symbol]
    AccessLocation "access_location" [Symbol Symbol Symbol Number Number]
}

impl Relation {
    /// Whether the rows change when lines move.
    pub fn is_location(self) -> bool {
        matches!(self, Relation::Location | Relation::AccessLocation | Relation::DefinitionLocation)
    }
}
