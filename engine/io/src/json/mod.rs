//! A relation as a JSON array of rows.
//!
//! Rows and records are arrays or objects, `nil` is `null`, and a branch is `{"$Name": fields}`.

mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

/// Less than in other formats: the parser locates an error anew at each level on the way out.
const MAX_DEPTH: usize = 5_000;

fn too_deep() -> String {
    format!("a value is nested more than {MAX_DEPTH} deep, which is the limit for JSON; `IO=file` holds deeper ones")
}

/// How rows and records are written. Either is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    List,
    Object,
}
