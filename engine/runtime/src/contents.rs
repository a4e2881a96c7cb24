//! What the host's side remembers of a relation: the facts given, and the tuples observed.

use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;
use rustc_hash::FxHashSet;

use crate::updates::Updates;
use crate::values::{Row, Rows, Word};

/// The set of facts that the host has given for one relation.
pub(crate) struct Given {
    facts: FxHashSet<Row>,
    /// Since the last commit. A fact may be in both lists.
    updates: Updates,
}

impl Given {
    pub(crate) fn new(width: usize) -> Given {
        Given { facts: FxHashSet::default(), updates: Updates::new(width) }
    }

    pub(crate) fn set(&mut self, row: Row, present: bool) {
        if present && self.facts.insert(row.clone()) {
            self.updates.added.push_row(&row);
        } else if !present && self.facts.remove(&row) {
            self.updates.removed.push_row(&row);
        }
    }

    pub(crate) fn has(&self, row: &Row) -> bool {
        self.facts.contains(row)
    }

    pub(crate) fn rows(&self) -> Rows {
        let mut rows = Rows::new(self.updates.added.width());
        self.facts.iter().for_each(|row| rows.push_row(row));
        rows
    }

    /// The net change since the last call.
    pub(crate) fn take_updates(&mut self) -> Updates {
        let width = self.updates.added.width();
        let updates = std::mem::replace(&mut self.updates, Updates::new(width));
        if updates.removed.len() == 0 {
            return updates;
        }
        let mut changes: Vec<_> = updates.iter().collect();
        consolidate(&mut changes);
        let mut net = Updates::new(width);
        for (row, diff) in changes {
            if diff > 0 { &mut net.added } else { &mut net.removed }.push_row(&row);
        }
        net
    }
}

/// The tuples of an observed relation as of the last successful commit.
pub(crate) struct Observed {
    /// Received, and waiting for a commit to succeed.
    pending: Vec<Updates>,
    held: Held,
    is_whole: bool,
}

enum Held {
    /// What each worker found in the only commit.
    Once(Vec<Rows>),
    Live {
        tuples: FxHashSet<Row>,
        changes: Vec<(Row, i64)>,
    },
    /// For views, which want every relation. Flat rows take a fraction of a set's memory, but a removal reads them all.
    Flat {
        tuples: Arc<Rows>,
        /// `None` if every tuple is new.
        changes: Option<Vec<(Row, i64)>>,
    },
}

impl Observed {
    pub(crate) fn new(live: bool, viewable: bool) -> Observed {
        let held = if viewable {
            Held::Flat { tuples: Arc::default(), changes: None }
        } else if live {
            Held::Live { tuples: FxHashSet::default(), changes: Vec::new() }
        } else {
            Held::Once(Vec::new())
        };
        Observed { pending: Vec::new(), held, is_whole: true }
    }

    pub(crate) fn receive(&mut self, updates: Vec<Updates>, is_whole: bool) {
        self.pending.extend(updates);
        self.is_whole = is_whole;
    }

    /// Nothing is known of the relation any more, so everything held goes.
    pub(crate) fn discard(&mut self) {
        self.pending.clear();
        self.is_whole = false;
        if let Held::Flat { tuples, .. } = &self.held {
            self.pending.push(Updates { added: Rows::new(tuples.width()), removed: (**tuples).clone() });
        }
        if let Held::Live { tuples, .. } = &self.held {
            let width = tuples.iter().next().map_or(0, |row| row.words().len());
            let mut updates = Updates::new(width);
            tuples.iter().for_each(|row| updates.removed.push_row(row));
            self.pending.push(updates);
        }
    }

    pub(crate) fn publish(&mut self) {
        let pending = std::mem::take(&mut self.pending);
        match &mut self.held {
            Held::Once(parts) => *parts = pending.into_iter().map(|updates| updates.added).collect(),
            Held::Live { tuples, changes } => {
                *changes = pending.iter().flat_map(Updates::iter).collect();
                consolidate(changes);
                for (row, diff) in changes {
                    if *diff > 0 {
                        tuples.insert(row.clone())
                    } else {
                        tuples.remove(row)
                    };
                }
            }
            Held::Flat { tuples, changes } => *changes = update(tuples, pending),
        }
    }

    /// The tuples, if they are kept for views.
    pub(crate) fn shared(&self) -> Option<Arc<Rows>> {
        if let Held::Flat { tuples, .. } = &self.held { Some(tuples.clone()) } else { None }
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.is_whole
    }

    pub(crate) fn len(&self) -> usize {
        match &self.held {
            Held::Once(parts) => parts.iter().map(Rows::len).sum(),
            Held::Live { tuples, .. } => tuples.len(),
            Held::Flat { tuples, .. } => tuples.len(),
        }
    }

    /// In no particular order.
    pub(crate) fn tuples(&self) -> Vec<&[Word]> {
        match &self.held {
            Held::Once(parts) => parts.iter().flat_map(Rows::iter).collect(),
            Held::Live { tuples, .. } => tuples.iter().map(Row::words).collect(),
            Held::Flat { tuples, .. } => tuples.iter().collect(),
        }
    }

    pub(crate) fn changes(&self) -> Vec<(&[Word], bool)> {
        match &self.held {
            Held::Once(_) | Held::Flat { changes: None, .. } => {
                self.tuples().into_iter().map(|row| (row, true)).collect()
            }
            Held::Live { changes, .. } | Held::Flat { changes: Some(changes), .. } => {
                changes.iter().map(|(row, diff)| (row.words(), *diff > 0)).collect()
            }
        }
    }
}

/// Gives the net changes, unless there were no tuples before. A view keeps the rows that it has.
fn update(tuples: &mut Arc<Rows>, pending: Vec<Updates>) -> Option<Vec<(Row, i64)>> {
    let mut rows = Rows::new(pending.first().map_or(tuples.width(), |updates| updates.added.width()));
    // Rows that stay the same stay in the same place, which is how views tell.
    let is_idle = rows.width() == tuples.width() && pending.iter().all(|updates| updates.added.len() == 0);
    if tuples.len() == 0 && !is_idle && pending.iter().all(|updates| updates.removed.len() == 0) {
        pending.iter().flat_map(|updates| updates.added.iter()).for_each(|row| rows.push(row.iter().copied()));
        *tuples = Arc::new(rows);
        return None;
    }
    let mut changes: Vec<_> = pending.iter().flat_map(Updates::iter).collect();
    consolidate(&mut changes);
    if !changes.is_empty() {
        let (added, removed): (Vec<_>, Vec<_>) = changes.iter().partition(|(_, diff)| *diff > 0);
        let removed: FxHashSet<&[Word]> = removed.iter().map(|(row, _)| &row.words()[..rows.width()]).collect();
        tuples.iter().filter(|row| !removed.contains(row)).for_each(|row| rows.push(row.iter().copied()));
        added.iter().for_each(|(row, _)| rows.push_row(row));
        *tuples = Arc::new(rows);
    }
    Some(changes)
}
