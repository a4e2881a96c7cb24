//! What passes between the host and a backend.

use crate::values::{Row, Rows};

/// Changes to one relation.
#[derive(Clone, Default)]
pub(crate) struct Updates {
    pub(crate) added: Rows,
    pub(crate) removed: Rows,
}

impl Updates {
    pub(crate) fn new(width: usize) -> Updates {
        Updates { added: Rows::new(width), removed: Rows::new(width) }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Row, i64)> {
        self.added.iter().map(|row| (Row::new(row), 1)).chain(self.removed.iter().map(|row| (Row::new(row), -1)))
    }
}

/// One worker's part of a commit: for each observed relation and then for the failures, the changes, unless
/// the commit was stopped before they were complete.
pub(crate) type Report = Vec<Option<Updates>>;
