//! The tuples of one relation, with their indexes.
//!
//! A tuple's id is its place in insertion order, and every scan goes in that order, so nothing that a hash
//! decides can show in a result. The solver inserts tuples one by one and keeps every index current. A batch appends
//! them in bulk, and has only the indexes that it is about to use catch up.

use std::ops::Range;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use latlog_syntax::ir::{LatticeId, RelationId};

use super::index::Index;
use crate::plan::{Age, Lookup};
use crate::values::{Kind, Row, Rows, Word};

pub(crate) struct Shape {
    pub(crate) relation: RelationId,
    /// The relation's columns that are stored: all but the partition key.
    pub(crate) columns: Vec<usize>,
    pub(crate) kinds: Vec<Kind>,
    /// Of the last columns. Empty for an input, whose values are final.
    pub(crate) lattices: Vec<LatticeId>,
    pub(crate) indexes: Vec<Vec<usize>>,
    /// Rules fill it, so it has a primary index.
    pub(crate) is_derived: bool,
    /// The same for every key.
    pub(crate) is_common: bool,
}

impl Shape {
    pub(crate) fn key_width(&self) -> usize {
        self.kinds.len() - self.lattices.len()
    }

    pub(super) fn index_on(&mut self, columns: Vec<usize>) -> usize {
        self.indexes.iter().position(|index| *index == columns).unwrap_or_else(|| {
            self.indexes.push(columns);
            self.indexes.len() - 1
        })
    }
}

#[derive(Default)]
pub(crate) struct Table {
    rows: Rows,
    key_width: usize,
    primary: HashTable<u32>,
    is_primary_wanted: bool,
    indexes: Vec<Index>,
    /// Grown on demand. A removed tuple stays in the indexes, so that it is never derived again.
    removed: Vec<bool>,
    /// Scans see the ids below this: later ones belong to the next round.
    visible: u32,
    /// The ids below this were there before the current round's changes.
    old: u32,
}

fn same(left: &[Word], right: &[Word]) -> bool {
    // A call of memcmp costs more than these few words.
    left.iter().zip(right).all(|(left, right)| left == right)
}

impl Table {
    pub(super) fn new(shape: &Shape) -> Table {
        let indexes = shape.indexes.iter().cloned().map(Index::new).collect();
        Table { rows: Rows::new(shape.kinds.len()), key_width: shape.key_width(), indexes, ..Table::default() }
    }

    /// An empty table without lattice columns or indexes.
    pub(crate) fn set(width: usize) -> Table {
        Table::of(Rows::new(width))
    }

    /// A table without lattice columns or indexes. The rows are distinct already.
    pub(crate) fn of(rows: Rows) -> Table {
        Table { key_width: rows.width(), visible: rows.len() as u32, rows, ..Table::default() }
    }

    /// Makes it an input table. The rows are distinct already.
    pub(super) fn hold(&mut self, rows: Rows) {
        if self.len() > 0 {
            self.take_rows();
        }
        self.rows = rows;
        self.indexes.iter_mut().for_each(|index| index.catch_up(&self.rows));
        self.reveal();
    }

    /// Empties it. The indexes keep their size, since the next key is mostly much like this one.
    pub(super) fn take_rows(&mut self) -> Rows {
        let tuples = self.primary.len();
        self.primary.clear();
        self.primary.shrink_to(tuples, |_| 0);
        self.indexes.iter_mut().for_each(Index::clear);
        (self.visible, self.old) = (0, 0);
        let empty = Rows::new(self.rows.width());
        let (rows, removed) = (std::mem::replace(&mut self.rows, empty), std::mem::take(&mut self.removed));
        Table { rows, removed, ..Table::default() }.into_rows()
    }

    pub(crate) fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    #[inline]
    pub(crate) fn row(&self, id: u32) -> &[Word] {
        self.rows.get(id as usize)
    }

    pub(super) fn values_mut(&mut self, id: u32) -> &mut [Word] {
        &mut self.rows.get_mut(id as usize)[self.key_width..]
    }

    /// Starts a round.
    pub(super) fn reveal(&mut self) {
        self.old = self.visible;
        self.visible = self.len();
    }

    #[inline]
    pub(crate) fn ids(&self, age: Age) -> Range<u32> {
        match age {
            Age::Any => 0..self.visible,
            Age::New => self.old..self.visible,
            Age::Old => 0..self.old,
        }
    }

    #[inline]
    pub(crate) fn is_removed(&self, id: u32) -> bool {
        self.removed.get(id as usize).is_some_and(|&removed| removed)
    }

    pub(super) fn remove(&mut self, id: u32) {
        self.removed.resize(self.rows.len(), false);
        self.removed[id as usize] = true;
    }

    /// By the non-lattice columns, which may be followed by others.
    pub(crate) fn find(&self, row: &[Word]) -> Option<u32> {
        self.find_key(row[..self.key_width].iter().copied())
    }

    #[inline]
    pub(crate) fn find_key(&self, key: impl Iterator<Item = Word> + Clone) -> Option<u32> {
        let has_key = |&id: &u32| key.clone().zip(self.row(id)).all(|(word, &other)| word == other);
        self.primary.find(Row::hash_of(key.clone()), has_key).copied()
    }

    /// In ascending order.
    #[inline]
    pub(crate) fn lookup(&self, index: usize, key: impl Iterator<Item = Word> + Clone) -> &[u32] {
        self.indexes[index].lookup(&self.rows, key)
    }

    /// Whether some tuple agrees with `row` in the columns of this index.
    pub(super) fn collides(&self, index: usize, row: &[Word]) -> bool {
        let key = self.indexes[index].columns.iter().map(|&column| row[column]);
        self.lookup(index, key).iter().any(|&id| !self.is_removed(id))
    }

    /// The new tuple's id, or else that of the tuple that has its key.
    pub(super) fn insert(&mut self, row: &[Word]) -> Result<u32, u32> {
        let (rows, width, id) = (&self.rows, self.key_width, self.len());
        let hash = |row: &[Word]| Row::hash_of(row[..width].iter().copied());
        let has_key = |&other: &u32| same(&row[..width], rows.get(other as usize));
        match self.primary.entry(hash(row), has_key, |&other| hash(rows.get(other as usize))) {
            Entry::Occupied(entry) => return Err(*entry.get()),
            Entry::Vacant(entry) => entry.insert(id),
        };
        assert!(id < u32::MAX, "a relation has fewer than 2^32 tuples");
        self.rows.push(row.iter().copied());
        self.indexes.iter_mut().for_each(|index| index.catch_up(&self.rows));
        Ok(id)
    }

    pub(crate) fn into_rows(self) -> Rows {
        if self.removed.is_empty() {
            return self.rows;
        }
        let mut kept = Rows::new(self.rows.width());
        (0..self.len()).filter(|&id| !self.is_removed(id)).for_each(|id| kept.push(self.row(id).iter().copied()));
        kept
    }
}

/// For a batch.
impl Table {
    /// Starts a round with the tuples that `add` appends, which must be new.
    pub(crate) fn extend(&mut self, add: impl FnOnce(&mut Rows)) {
        add(&mut self.rows);
        assert!(self.rows.len() < u32::MAX as usize, "a relation has fewer than 2^32 tuples");
        self.reveal();
    }

    /// The index stays empty until it is wanted.
    pub(crate) fn index_on(&mut self, columns: Vec<usize>) -> usize {
        self.indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
            self.indexes.push(Index::new(columns));
            self.indexes.len() - 1
        })
    }

    pub(crate) fn access_by(&mut self, columns: Vec<usize>) -> Lookup {
        match columns.len() {
            0 => Lookup::All,
            count if count == self.key_width => Lookup::Primary,
            _ => Lookup::Index(self.index_on(columns)),
        }
    }

    /// The rows that a lookup by these columns would first have to index.
    pub(crate) fn unindexed(&self, columns: &[usize]) -> usize {
        let indexed = match columns.len() {
            0 => self.rows.len(),
            count if count == self.key_width => self.primary.len(),
            _ => self.indexes.iter().find(|index| index.columns == columns).map_or(0, |index| index.len as usize),
        };
        self.rows.len() - indexed
    }

    /// Asks the next [`Table::catch_up`] to prepare for this lookup. False if there is nothing to do.
    pub(crate) fn want(&mut self, lookup: Lookup) -> bool {
        let (is_wanted, indexed) = match lookup {
            Lookup::Primary => (&mut self.is_primary_wanted, self.primary.len()),
            Lookup::Index(index) => {
                let index = &mut self.indexes[index];
                (&mut index.is_wanted, index.len as usize)
            }
            _ => return false,
        };
        *is_wanted = indexed < self.rows.len();
        *is_wanted
    }

    /// The work of [`Table::catch_up`].
    pub(crate) fn backlog(&self) -> usize {
        let lengths = self.indexes.iter().filter(|index| index.is_wanted).map(|index| index.len as usize);
        lengths.chain(self.is_primary_wanted.then(|| self.primary.len())).map(|len| self.rows.len() - len).sum()
    }

    pub(crate) fn catch_up(&mut self) {
        let rows = &self.rows;
        for index in &mut self.indexes {
            if std::mem::take(&mut index.is_wanted) {
                index.catch_up(rows);
            }
        }
        if std::mem::take(&mut self.is_primary_wanted) {
            let hash = |&id: &u32| Row::hash_of(rows.get(id as usize).iter().copied());
            self.primary.reserve(rows.len() - self.primary.len(), hash);
            for id in self.primary.len() as u32..rows.len() as u32 {
                self.primary.insert_unique(hash(&id), id, hash);
            }
        }
    }

    /// The ids that share each key of the index, in no particular order.
    pub(crate) fn groups(&self, index: usize) -> impl Iterator<Item = &[u32]> {
        self.indexes[index].groups()
    }
}
