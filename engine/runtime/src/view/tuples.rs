//! Rows that are searched by any columns.
//!
//! Most relations are asked once or twice, and for that a scan is far cheaper than an index. So an index is made
//! only once the scans for its columns have cost about as much as it would.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::values::{Row, Rows, Word};

/// For each column, the value that it must have, if any.
pub(super) type Probe = [Option<Word>];

/// About how many rows a scan reads in the time that it takes to index one.
const INDEX_COST: usize = 32;

pub(super) struct Tuples {
    rows: Arc<Rows>,
    /// The rows with one value in one column. Questions tend to stay with the first value that they bind.
    groups: FxHashMap<(usize, Word), Vec<u32>>,
    /// By the bound columns.
    accesses: FxHashMap<Vec<usize>, Access>,
}

enum Access {
    Scanned { rows_read: usize },
    Indexed(FxHashMap<Row, Vec<u32>>),
}

impl Tuples {
    pub(super) fn new(rows: Arc<Rows>) -> Tuples {
        Tuples { rows, groups: FxHashMap::default(), accesses: FxHashMap::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether both are one copy of the rows.
    pub(super) fn is_same(&self, other: &Tuples) -> bool {
        Arc::ptr_eq(&self.rows, &other.rows)
    }

    pub(super) fn select(&mut self, probe: &Probe) -> Rows {
        let rows = &*self.rows;
        let columns = bound_columns(probe);
        let key: Vec<Word> = probe.iter().flatten().copied().collect();
        let Some((&column, &word)) = columns.first().zip(key.first()) else { return rows.clone() };
        let access = self.accesses.entry(columns.clone()).or_insert(Access::Scanned { rows_read: 0 });
        if matches!(*access, Access::Scanned { rows_read } if rows_read > INDEX_COST * rows.len()) {
            let mut index = FxHashMap::<Row, Vec<u32>>::default();
            rows.iter().zip(0..).for_each(|(row, id)| index.entry(Row::pick(row, &columns)).or_default().push(id));
            *access = Access::Indexed(index);
        }
        let candidates: &[u32] = match access {
            Access::Indexed(index) => index.get(&Row::new(&key)).map_or(&[], Vec::as_slice),
            Access::Scanned { rows_read } => {
                let group = self.groups.entry((column, word)).or_insert_with(|| {
                    *rows_read += rows.len();
                    rows.iter().zip(0..).filter(|(row, _)| row[column] == word).map(|(_, id)| id).collect()
                });
                *rows_read += group.len();
                group
            }
        };
        let mut selected = Rows::new(rows.width());
        let found = candidates.iter().map(|&id| rows.get(id as usize)).filter(|row| fits(row, probe));
        found.for_each(|row| selected.push(row.iter().copied()));
        selected
    }
}

pub(super) fn bound_columns(probe: &Probe) -> Vec<usize> {
    (0..probe.len()).filter(|&column| probe[column].is_some()).collect()
}

pub(super) fn fits(row: &[Word], probe: &Probe) -> bool {
    row.iter().zip(probe).all(|(word, wanted)| wanted.is_none_or(|wanted| wanted == *word))
}

pub(super) fn filtered<'a>(rows: &'a Rows, mut keep: impl FnMut(&'a [Word]) -> bool) -> Rows {
    let mut kept = Rows::new(rows.width());
    rows.iter().filter(|row| keep(row)).for_each(|row| kept.push(row.iter().copied()));
    kept
}

pub(super) fn distinct(rows: Rows) -> Rows {
    let mut seen = FxHashSet::default();
    if rows.len() < 2 { rows } else { filtered(&rows, |row| seen.insert(row)) }
}
