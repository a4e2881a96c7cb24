//! C programs to the facts of `latlog/schema.dl`. Internal to Latlog: no stable interface.
//!
//! [`resolve`] turns paths into sources, [`Clang::compile`] turns each source into a [`Unit`], and [`link`] picks the
//! chunks of all units that make up the program. Inside `compile`, `clang` produces bitcode, `prepare` normalises it
//! and notes what `llvm-ir` would lose, and `extract` reads it with `llvm-ir`, asking `flow` about control flow.

mod clang;
mod extract;
mod facts;
mod flow;
mod link;
mod notes;
mod paths;
mod prepare;
mod project;
mod relation;
mod scratch;
mod unit;
mod variables;

pub use clang::{Clang, Compiled, Inputs};
pub use facts::{Digest, Facts};
pub use link::{Linked, link};
pub use project::{Resolved, Selection, Source, resolve, split_path_flag};
pub use relation::{Column, Relation};
pub use scratch::Scratch;
pub use unit::{Chunk, ChunkKind, Location, Unit};
pub use variables::{Assignment, Declared, Position, Scalar, Variables};

/// For threads that walk or free a module, whose constants and types nest.
const STACK_BYTES: usize = 256 << 20;

/// Why there are no facts.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A fault in what the user gave, or a missing clang.
    #[error("{0}")]
    Input(String),
    #[error("the time ran out while compiling")]
    Deadline,
    /// A fault of the machine or of Latlog.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    fn unreadable(name: impl std::fmt::Display, cause: impl std::fmt::Display) -> Self {
        Error::Input(format!("cannot read {name}: {cause}"))
    }

    fn scratch(cause: std::io::Error) -> Self {
        Error::Internal(format!("cannot use a temporary file: {cause}"))
    }
}
