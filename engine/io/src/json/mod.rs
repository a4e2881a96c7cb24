//! A relation as a JSON array of rows.
//!
//! Rows and records are arrays or objects, `nil` is `null`, and a branch is `{"$Name": fields}`.

mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

/// How rows and records are written. Either is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    List,
    Object,
}
