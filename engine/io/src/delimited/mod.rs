//! Files with a row on each line: tab-separated, with another delimiter, or RFC 4180.

mod escape;
mod read;
mod row;
mod write;

pub(crate) use read::read;
pub(crate) use write::{Writer, header};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub delimiter: String,
    pub rfc4180: bool,
    pub headers: bool,
}

impl Default for Layout {
    fn default() -> Self {
        Self { delimiter: "\t".into(), rfc4180: false, headers: false }
    }
}

/// The only row that a relation without columns can have.
const EMPTY_TUPLE: &str = "()";
