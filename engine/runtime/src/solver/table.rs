//! The tuples of one relation during a solve, with their indexes.
//!
//! A tuple's id is its place in insertion order, and every scan goes in that order, so nothing that a hash
//! decides can show in a result.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use latlog_syntax::ir::{LatticeId, RelationId};
use smallvec::{SmallVec, smallvec};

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

struct Index {
    columns: Vec<usize>,
    groups: HashTable<SmallVec<[u32; 4]>>,
}

#[derive(Default)]
pub(crate) struct Table {
    rows: Rows,
    key_width: usize,
    primary: HashTable<u32>,
    indexes: Vec<Index>,
    /// Grown on demand. A removed tuple stays in the indexes, so that it is never derived again.
    removed: Vec<bool>,
    /// Scans see the ids below this: later ones belong to the next round.
    pub(crate) visible: u32,
    /// The ids below this were there before the current round's changes.
    pub(crate) old: u32,
}

fn same(left: &[Word], right: &[Word]) -> bool {
    // A call of memcmp costs more than these few words.
    left.iter().zip(right).all(|(left, right)| left == right)
}

impl Table {
    pub(super) fn new(shape: &Shape) -> Table {
        let index = |columns: &Vec<usize>| Index { columns: columns.clone(), groups: HashTable::new() };
        let indexes = shape.indexes.iter().map(index).collect();
        Table { rows: Rows::new(shape.kinds.len()), key_width: shape.key_width(), indexes, ..Table::default() }
    }

    /// A table of distinct tuples without indexes, to collect a rule's answers in.
    pub(super) fn set(width: usize) -> Table {
        Table { rows: Rows::new(width), key_width: width, ..Table::default() }
    }

    /// An input table. The rows are distinct already.
    pub(super) fn holding(shape: &Shape, rows: Rows) -> Table {
        let mut table = Table { rows, ..Table::new(shape) };
        (0..table.len()).for_each(|id| table.add_to_indexes(id));
        table.reveal();
        table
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
    pub(crate) fn is_removed(&self, id: u32) -> bool {
        self.removed.get(id as usize).is_some_and(|&removed| removed)
    }

    pub(super) fn remove(&mut self, id: u32) {
        self.removed.resize(self.rows.len(), false);
        self.removed[id as usize] = true;
    }

    /// By the non-lattice columns, which may be followed by others.
    pub(crate) fn find(&self, row: &[Word]) -> Option<u32> {
        let key = &row[..self.key_width];
        self.primary.find(Row::hash_of(key.iter().copied()), |&id| same(key, self.row(id))).copied()
    }

    pub(crate) fn lookup(&self, index: usize, key: &[Word]) -> &[u32] {
        let Index { columns, groups } = &self.indexes[index];
        let has_key = |group: &SmallVec<[u32; 4]>| {
            let row = self.row(group[0]);
            columns.iter().zip(key).all(|(&column, &word)| row[column] == word)
        };
        groups.find(Row::hash_of(key.iter().copied()), has_key).map_or(&[], |group| group)
    }

    /// Whether some tuple agrees with `row` in the columns of this index.
    pub(super) fn collides(&self, index: usize, row: &[Word]) -> bool {
        let key: SmallVec<[Word; 8]> = self.indexes[index].columns.iter().map(|&column| row[column]).collect();
        self.lookup(index, &key).iter().any(|&id| !self.is_removed(id))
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
        self.add_to_indexes(id);
        Ok(id)
    }

    fn add_to_indexes(&mut self, id: u32) {
        let rows = &self.rows;
        let row = rows.get(id as usize);
        for Index { columns, groups } in &mut self.indexes {
            let hash = |row: &[Word]| Row::hash_of(columns.iter().map(|&column| row[column]));
            let first = |group: &SmallVec<[u32; 4]>| rows.get(group[0] as usize);
            let has_key =
                |group: &SmallVec<[u32; 4]>| columns.iter().all(|&column| first(group)[column] == row[column]);
            match groups.entry(hash(row), has_key, |group| hash(first(group))) {
                Entry::Occupied(mut entry) => entry.get_mut().push(id),
                Entry::Vacant(entry) => drop(entry.insert(smallvec![id])),
            }
        }
    }

    pub(super) fn into_rows(self) -> Rows {
        if self.removed.is_empty() {
            return self.rows;
        }
        let mut kept = Rows::new(self.rows.width());
        (0..self.len()).filter(|&id| !self.is_removed(id)).for_each(|id| kept.push(self.row(id).iter().copied()));
        kept
    }
}
