//! Where the source's variables are in scope and where they are assigned. The facts leave that out, since it changes
//! when lines move.

use serde::{Deserialize, Serialize};

use crate::notes::Place;
use crate::unit::Chunk;

/// Line and column in the file of the function's definition.
pub type Position = (u32, u32);

/// A type that is one integer or one pointer, with its width in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scalar {
    Signed(u32),
    Unsigned(u32),
    Pointer(u32),
}

impl Scalar {
    pub fn width(self) -> u32 {
        let (Scalar::Signed(width) | Scalar::Unsigned(width) | Scalar::Pointer(width)) = self;
        width
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declared {
    pub scalar: Option<Scalar>,
    /// From the declaration to the last code that can see it, if that is known.
    pub scope: Option<(Position, Position)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Assignment {
    /// The number in the id of the instruction that follows it.
    pub before: u32,
    /// The number in the variable's id.
    pub variable: u32,
    /// A text of the chunk's facts. A declaration has none.
    pub value: Option<u32>,
    /// The source does not write the assignments of parameters, nor those where paths meet.
    pub position: Option<Position>,
}

/// For a global variable, `declared` has the variable itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Variables {
    /// By the number in the variable's id.
    pub declared: Vec<Declared>,
    /// Of the variables that are not in memory. Those of one block are in the order of execution.
    pub assignments: Vec<Assignment>,
    /// The numbers of the instructions that only borrow the location of the one before, ascending.
    pub unplaced: Vec<u32>,
}

impl Place {
    pub(crate) fn position_in(self, definition: Option<Place>) -> Option<Position> {
        (definition?.file == self.file).then_some((self.line, self.column))
    }
}

impl Chunk {
    pub fn variables(&self) -> &Variables {
        &self.places.variables
    }
}
