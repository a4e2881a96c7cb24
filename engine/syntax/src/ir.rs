//! A checked program: what is left when macros, components, disjunctions, subtypes, witnesses, `inline`,
//! `eqrel` and magic sets have been expanded. Every index is valid and every variable can be bound.

use crate::source::{Sources, Span};
use crate::value::Value;

pub type TypeId = usize;
pub type ConstructorId = usize;
pub type RelationId = usize;
pub type FunctionId = usize;
pub type LatticeId = usize;
/// An index into the `variables` of the enclosing [`Query`]. Those of its subqueries are numbered there too.
pub type Variable = usize;

#[derive(Debug, Default)]
pub struct Program {
    pub types: Vec<Type>,
    pub constructors: Vec<Constructor>,
    pub relations: Vec<Relation>,
    /// Facts in the text are rules with an empty body.
    pub rules: Vec<Rule>,
    pub subsumptions: Vec<Subsumption>,
    pub functions: Vec<Function>,
    pub lattices: Vec<Lattice>,
    /// Each relation is in exactly one stratum, and a stratum comes after those it reads. What a
    /// subsumption, an order or a widening reads counts as read by its relation.
    pub strata: Vec<Stratum>,
    pub partitions: Vec<Partition>,
    pub directives: Vec<Directive>,
    pub sources: Sources,
}

impl Program {
    pub fn relation_named(&self, name: &str) -> Option<RelationId> {
        self.relations.iter().position(|relation| relation.name == name)
    }
}

/// How values are represented. Subtypes, aliases and unions are replaced by their base.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Number,
    Unsigned,
    Float,
    Symbol,
    Integer,
    Record(ConstructorId),
    Adt {
        name: String,
        branches: Vec<ConstructorId>,
    },
    /// The built-in lattice with this name.
    Builtin(String),
}

/// A record type or a branch of an algebraic data type.
#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: String,
    pub is_branch: bool,
    pub fields: Vec<(String, TypeId)>,
}

#[derive(Clone, Debug)]
pub struct Relation {
    /// Qualified by its component instance. A relation made by a rewrite has `@` in its name.
    pub name: String,
    pub columns: Vec<Column>,
    /// Sets of columns that each determine the whole tuple; the first tuple found stays.
    pub choice_domains: Vec<Vec<usize>>,
    /// `.limitsize`: its recursion stops after the round in which it reaches this size.
    pub size_limit: Option<usize>,
    pub order: Option<Order>,
    /// The first whose query has an answer applies.
    pub widenings: Vec<Widening>,
    /// `.narrow`: descending passes over its stratum once that has settled.
    pub narrowing_passes: u32,
    /// Facts from the host go to this relation instead, which has no rules.
    pub receiver: Option<RelationId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub ty: TypeId,
    /// Lattice columns come last. An atom has only a fresh variable or `_` there.
    pub lattice: Option<LatticeId>,
}

#[derive(Clone, Debug)]
pub enum Lattice {
    /// Its type is a [`Type::Builtin`].
    Builtin(TypeId),
    /// `bottom` has no parameters; the others have two.
    Defined { bottom: FunctionId, lub: FunctionId, glb: Option<FunctionId>, widen: Option<FunctionId> },
}

/// A conjunction and the expressions computed from each of its answers.
#[derive(Clone, Debug)]
pub struct Query {
    /// Names as the user wrote them; those made by the compiler start with `@`.
    pub variables: Vec<(String, TypeId)>,
    /// In source order, which carries no meaning.
    pub body: Vec<Literal>,
    pub results: Vec<Expr>,
    pub span: Span,
}

/// The query's results are the head's columns.
#[derive(Clone, Debug)]
pub struct Rule {
    pub head: RelationId,
    pub query: Query,
}

/// `r(a…) <= r(b…) :- body`. The body includes both atoms; the results are `a…` and then `b…`.
/// A tuple never removes itself, which the evaluator sees to.
#[derive(Clone, Debug)]
pub struct Subsumption {
    pub relation: RelationId,
    pub query: Query,
}

/// `.order`. The query starts with its first variables bound to the relation's non-lattice columns, reads
/// only earlier strata, and gives `number` results. Tuples with the least results are taken first.
#[derive(Clone, Debug)]
pub struct Order {
    pub query: Query,
}

/// `.widen`, on a relation with one lattice column. The query starts with its first variables bound to the
/// non-lattice columns, then the old value, then the joined value, and reads only earlier strata. Its results
/// are the delay (a `number`: how many joins come first) and the widened value.
#[derive(Clone, Debug)]
pub struct Widening {
    pub query: Query,
}

/// The first clause with an answer gives the value. A clause starts with its first variables bound to the
/// arguments, has no atoms, aggregates or ranges, and has one result.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<TypeId>,
    pub result: TypeId,
    pub clauses: Vec<Query>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Stratum {
    pub relations: Vec<RelationId>,
    pub recursive: bool,
}

/// Whole strata that are solved together, once for each value of a key. No dependency leaves them and comes back.
///
/// With a non-empty key, every rule, subsumption and hook of a member has plain, distinct variables in its
/// head's key columns, and every atom of a member in it has those same variables in its key columns. Each
/// rule also has a positive atom, outside any subquery, that holds them all.
#[derive(Clone, Debug)]
pub struct Partition {
    /// Each member with its key columns.
    pub members: Vec<(RelationId, Vec<usize>)>,
    pub budget: Option<Budget>,
    pub gathers: Vec<Gather>,
    pub span: Span,
}

/// `.gather`: under each key, `target` has the final tuples of `source` under the keys that `along` names for it.
/// Both are members with the same columns and key columns, and `target` is plain and has no rules. `along` has the
/// columns of two keys, and does not depend on the partition.
#[derive(Clone, Debug)]
pub struct Gather {
    pub target: RelationId,
    pub source: RelationId,
    pub along: RelationId,
    pub span: Span,
}

/// `.budget`: a key that needs more steps yields nothing but its tuple in `exhausted`. That relation is a
/// member whose columns are the key; it has no rules, and no member reads it.
#[derive(Clone, Debug)]
pub struct Budget {
    pub steps: u64,
    pub exhausted: RelationId,
}

#[derive(Clone, Debug)]
pub struct Directive {
    pub kind: DirectiveKind,
    pub relation: RelationId,
    /// With escapes in the values already decoded.
    pub parameters: Vec<(String, String)>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DirectiveKind {
    Input,
    Output,
    PrintSize,
}

#[derive(Clone, Debug)]
pub enum Literal {
    /// Each argument is a variable (perhaps repeated), a constant or a wildcard.
    Atom {
        relation: RelationId,
        arguments: Vec<Expr>,
    },
    /// Runs once one side can be computed and the other is a pattern: unbound variables and wildcards
    /// under constructors, with anything computable beside them. Values are compared by identity.
    Equal(Expr, Expr),
    /// Both sides have type `ty`. `Equal` here is for floats, which compare as IEEE 754 says.
    Compare {
        operator: Comparison,
        ty: TypeId,
        left: Expr,
        right: Expr,
    },
    Test {
        test: Test,
        arguments: Vec<Expr>,
        negated: bool,
    },
    /// Holds when the subquery has no answer.
    Not(Subquery),
    /// Each combination of tuples that satisfies the subquery counts once. `ty` is the type of `value`,
    /// which `count` lacks. If `result` is already bound, it is compared.
    Aggregate {
        result: Variable,
        operator: Aggregator,
        ty: TypeId,
        value: Option<Expr>,
        subquery: Subquery,
    },
    /// `result = range(from, to[, step])`, over numbers of type `ty`.
    Range {
        result: Variable,
        ty: TypeId,
        arguments: Vec<Expr>,
    },
}

#[derive(Clone, Debug)]
pub struct Subquery {
    /// The variables shared with the enclosing body, which binds them. All others are local.
    pub inputs: Vec<Variable>,
    pub body: Vec<Literal>,
}

#[derive(Clone, Debug)]
pub enum Aggregator {
    Count,
    Sum,
    Min,
    Max,
    /// Gives a `float`.
    Mean,
    /// `@@function initial, value : {…}` folds `function(accumulated, value)` over the values in ascending
    /// order. The variables of `initial` are among the subquery's inputs.
    Fold {
        function: FunctionId,
        initial: Expr,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// `match(pattern, text)`
    Match,
    /// `contains(part, text)`
    Contains,
    /// An index into the library's functors: one without a result.
    Builtin(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Variable(Variable),
    /// Only in an atom, or in the pattern side of an `Equal`.
    Wildcard,
    /// A number of any type, a symbol or `nil`.
    Constant(Value),
    Construct(ConstructorId, Vec<Expr>),
    /// `ty` is the type of the first argument, or `number` if there is none.
    Primitive {
        operator: Primitive,
        ty: TypeId,
        arguments: Vec<Expr>,
    },
    Call(FunctionId, Vec<Expr>),
    /// `functor` indexes the library's functors, and `ty` is the type of the result.
    Builtin {
        functor: usize,
        ty: TypeId,
        arguments: Vec<Expr>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitNot,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    LogicalNot,
    LogicalAnd,
    LogicalOr,
    LogicalXor,
    /// Any number of arguments from one up, as have `Max` and `Concatenate`.
    Min,
    Max,
    Concatenate,
    Length,
    Substring,
    Ordinal,
    ToNumber,
    ToUnsigned,
    ToFloat,
    ToInteger,
    /// Of a value of any type.
    ToString,
    /// `autoinc()` and `$`.
    Counter,
    /// `recursive_iteration_cnt()`, an `unsigned`: 0 in a rule that is not recursive, then 1, 2 and so on.
    Round,
}
