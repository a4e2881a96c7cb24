//! How many checks there are of each kind and status.

use std::collections::{BTreeMap, BTreeSet};
use std::ptr;
use std::sync::Arc;

use super::locate::{differing, locate};
use super::{Check, Status};
use crate::session::Snapshot;

#[derive(Default)]
pub(crate) struct Counts {
    /// By kind, status and whether they are silenced. No count is zero.
    cells: BTreeMap<(Arc<str>, Status, bool), usize>,
}

impl Counts {
    pub fn of(checks: &[Check]) -> Counts {
        let mut counts = Counts::default();
        checks.iter().for_each(|check| *counts.cell(check) += 1);
        counts
    }

    /// Turns the counts of `old` into those of `new`, looking only at the functions that differ.
    pub fn follow(&mut self, old: &Snapshot, new: &Snapshot) {
        let changed = differing(old, new).chain(differing(new, old)).map(|(name, _)| name);
        let names: BTreeSet<&str> = changed.chain(recompiled_namesakes(old, new)).collect();
        locate(old, |name| names.contains(name)).iter().for_each(|located| *self.cell(&located.check) -= 1);
        locate(new, |name| names.contains(name)).iter().for_each(|located| *self.cell(&located.check) += 1);
        self.cells.retain(|_, count| *count > 0);
    }

    pub(super) fn kinds(&self) -> BTreeSet<&str> {
        self.cells.keys().map(|(kind, ..)| &**kind).collect()
    }

    /// The checks of one kind, or of all, for whose status and silence `wanted` holds.
    pub(super) fn sum(&self, kind: Option<&str>, wanted: impl Fn(Status, bool) -> bool) -> usize {
        let cells = self.cells.iter().filter(|((own, ..), _)| kind.is_none_or(|kind| kind == &**own));
        cells.filter(|&(&(_, status, silenced), _)| wanted(status, silenced)).map(|(_, count)| count).sum()
    }

    fn cell(&mut self, check: &Check) -> &mut usize {
        self.cells.entry((check.kind.clone(), check.status, check.silenced)).or_default()
    }
}

/// Whether functions of one name are copies, and count once, depends on their positions.
fn recompiled_namesakes<'a>(old: &Snapshot, new: &'a Snapshot) -> impl Iterator<Item = &'a str> {
    let mut seen = BTreeMap::<&str, (usize, bool)>::new();
    for chunk in new.verdicts.functions.keys().filter_map(|id| new.program.chunk(id)) {
        let (copies, recompiled) = seen.entry(chunk.name()).or_default();
        *copies += 1;
        *recompiled |= !old.program.chunk(chunk.id()).is_some_and(|before| ptr::eq(before, chunk));
    }
    seen.into_iter().filter(|&(_, (copies, recompiled))| copies > 1 && recompiled).map(|(name, _)| name)
}
