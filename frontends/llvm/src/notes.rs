//! What `prepare` tells `extract` beside the bitcode: everything that `llvm-ir` drops or gets wrong.

use dashu_int::IBig;
use serde::{Deserialize, Serialize};

use crate::variables::{Declared, Scalar};

/// An index into [`ModuleNotes::symbols`]. In the prepared bitcode, each global is named by its index.
pub(crate) type SymbolIndex = usize;

pub(crate) struct ModuleNotes {
    pub(crate) pointer_width: u32,
    pub(crate) is_big_endian: bool,
    /// The first is the unit's own.
    pub(crate) files: Vec<String>,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) constructors: Vec<(SymbolIndex, u32)>,
    pub(crate) destructors: Vec<(SymbolIndex, u32)>,
    pub(crate) assembly: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Place {
    pub(crate) file: u32,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

/// Ordered so that the greatest definition of a name is the one that counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Linkage {
    /// Named by its content, so that all copies are the same.
    Literal,
    Inline,
    Weak,
    /// A tentative definition: `int x;`.
    Common {
        size: u64,
    },
    External,
    Internal,
}

impl Linkage {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Linkage::Literal | Linkage::Internal => "internal",
            Linkage::Inline => "inline",
            Linkage::Weak => "weak",
            Linkage::Common { .. } | Linkage::External => "external",
        }
    }
}

pub(crate) struct Symbol {
    /// Empty for a symbol that the program does not need.
    pub(crate) id: String,
    pub(crate) source: SourceName,
    pub(crate) linkage: Linkage,
    pub(crate) attributes: Vec<&'static str>,
    pub(crate) place: Option<Place>,
    pub(crate) scalar: Option<Scalar>,
    pub(crate) kind: SymbolKind,
}

pub(crate) enum SymbolKind {
    Function(Box<FunctionNotes>),
    Variable {
        size: u64,
        is_constant: bool,
        pieces: Vec<Piece>,
    },
    Alias {
        target: SymbolIndex,
        offset: i64,
    },
    Resolved {
        resolver: SymbolIndex,
    },
    Declared {
        is_function: bool,
    },
    Intrinsic,
    Marker(Marker),
    /// `ptrtoint` of this symbol stands for an integer constant of more than 64 bits.
    WideConstant(IBig),
    /// `ptrtoint` of this symbol stands for `__LINE__`.
    LineNumber,
}

/// A stretch of a global's initial value.
#[derive(Debug)]
pub(crate) struct Piece {
    pub(crate) offset: u64,
    pub(crate) size: u64,
    pub(crate) content: Content,
}

#[derive(Debug)]
pub(crate) enum Content {
    Integer { width: u32, value: IBig },
    Address { target: SymbolIndex, addend: i64 },
    Zero,
    Bytes(Vec<u8>),
    Unknown { mentions: Vec<SymbolIndex> },
}

/// A call that `prepare` adds to carry information through mem2reg and `llvm-ir`.
/// A variable is passed as its index in [`FunctionNotes::variables`], or as -1 for none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Marker {
    /// `(variable)` returns any value.
    Arbitrary,
    /// `(variable, value, is_set)`
    Read,
    /// `(variable, value)`
    Assign,
    /// `(variable, value)`: the assignment of its argument to a parameter.
    Receive,
    /// `(variable, value)`: the initialisation of a `const` local.
    Define,
    /// `(variable, value)`
    ReadParameter,
    /// `(variable, phi)`: an assignment that the source does not show.
    Merge,
    /// `(variable)` loses its value.
    Declare,
    /// `(variable, undefined)`: control leaves the scope of a pointer, which then keeps no block in reach.
    Expire,
    /// `(object)`, or `(variable)`, since a variable-length array's scope starts before its object exists.
    Lifetime(Event),
    /// `(count)`, just before a shift.
    Shift { is_signed_left: bool },
    /// `(object)` keeps an object in memory.
    Pin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Event {
    Enter,
    Declare,
    Leave,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SourceName {
    pub(crate) name: String,
    /// "signed", "unsigned" or "".
    pub(crate) sign: &'static str,
}

#[derive(Default)]
pub(crate) struct FunctionNotes {
    pub(crate) variables: Vec<SourceName>,
    /// One for each of `variables`.
    pub(crate) declared: Vec<Declared>,
    pub(crate) parameters: Vec<Shape>,
    pub(crate) parameter_memory: Vec<PassedMemory>,
    /// For each block, one note per instruction and one for the terminator.
    pub(crate) blocks: Vec<Vec<Note>>,
    /// Globals inside constants that are not taken apart.
    pub(crate) mentions: Vec<SymbolIndex>,
    /// All globals that the body names, in order of first use.
    pub(crate) references: Vec<SymbolIndex>,
}

/// The `kind` and `width` of the relation `value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub(crate) kind: &'static str,
    pub(crate) width: u32,
}

pub(crate) struct PassedMemory {
    pub(crate) position: u32,
    pub(crate) kind: &'static str,
    pub(crate) size: u64,
}

pub(crate) struct Note {
    pub(crate) place: Option<Place>,
    pub(crate) result: Option<Shape>,
    pub(crate) detail: Detail,
}

pub(crate) enum Detail {
    None,
    Alloca {
        size: u64,
        variable: Option<usize>,
    },
    /// The bytes that a load or store touches.
    Size(u64),
    /// Where `extractvalue` or `insertvalue` works.
    Offset(u64),
    /// At least one step.
    Address(Vec<Step>),
    Call(Box<CallNotes>),
    Cases(Vec<IBig>),
    /// The blocks that an unusual terminator may go to, and its call if it is an asm goto.
    Successors(Vec<usize>, Option<Box<CallNotes>>),
}

/// One level of a `getelementptr`.
pub(crate) enum Step {
    /// `position` is that of the index among the instruction's indices.
    Index {
        position: usize,
        stride: u64,
        array_length: Option<u64>,
    },
    Field {
        offset: u64,
        size: u64,
        is_last: bool,
        source: SourceName,
    },
}

#[derive(Default)]
pub(crate) struct CallNotes {
    pub(crate) flags: Vec<&'static str>,
    pub(crate) memory: Vec<PassedMemory>,
    pub(crate) touches_memory: bool,
    /// Text and constraints.
    pub(crate) assembly: Option<(String, String)>,
    pub(crate) failed_assertion: Option<String>,
}
