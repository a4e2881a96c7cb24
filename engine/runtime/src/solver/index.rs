//! The ids of a table's tuples, grouped by some of their columns.

use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::values::{Row, Rows, Word};

pub(super) struct Index {
    pub(super) columns: Vec<usize>,
    groups: HashTable<Group>,
    /// The ids below this are in it.
    pub(super) len: u32,
    pub(super) is_wanted: bool,
}

/// The tuples with one key.
struct Group {
    tag: Word,
    ids: SmallVec<[u32; 4]>,
}

/// A key of one column is its own tag, so no row is read to find its group.
#[inline]
fn tag_of(key: impl Iterator<Item = Word>) -> Word {
    key.fold(0, |tag: Word, word| tag.wrapping_mul(0x9e37_79b1).rotate_left(15) ^ word)
}

#[inline]
fn spread(tag: Word) -> u64 {
    Row::hash_of([tag])
}

impl Index {
    pub(super) fn new(columns: Vec<usize>) -> Index {
        Index { columns, groups: HashTable::new(), len: 0, is_wanted: false }
    }

    /// Keeps room for as many groups as it had.
    pub(super) fn clear(&mut self) {
        let groups = self.groups.len();
        self.groups.clear();
        self.groups.shrink_to(groups, |group| spread(group.tag));
        self.len = 0;
    }

    #[inline]
    pub(super) fn catch_up(&mut self, rows: &Rows) {
        let Index { columns, groups, len, .. } = self;
        while (*len as usize) < rows.len() {
            let (start, row) = (*len, rows.get(*len as usize));
            let has_key = |other: &[Word]| columns.iter().all(|&column| other[column] == row[column]);
            *len += 1;
            while (*len as usize) < rows.len() && has_key(rows.get(*len as usize)) {
                *len += 1;
            }
            let tag = tag_of(columns.iter().map(|&column| row[column]));
            let is_group = |it: &Group| it.tag == tag && (columns.len() == 1 || has_key(rows.get(it.ids[0] as usize)));
            let entry = groups.entry(spread(tag), is_group, |group| spread(group.tag));
            let ids = &mut entry.or_insert_with(|| Group { tag, ids: SmallVec::new() }).into_mut().ids;
            if *len == start + 1 { ids.push(start) } else { ids.extend(start..*len) }
        }
    }

    /// In ascending order.
    #[inline]
    pub(super) fn lookup(&self, rows: &Rows, key: impl Iterator<Item = Word> + Clone) -> &[u32] {
        let has_key = |row: &[Word]| self.columns.iter().zip(key.clone()).all(|(&column, word)| row[column] == word);
        let tag = tag_of(key.clone());
        let is_group = |it: &Group| it.tag == tag && (self.columns.len() == 1 || has_key(rows.get(it.ids[0] as usize)));
        self.groups.find(spread(tag), is_group).map_or(&[], |group| &group.ids)
    }

    /// In no particular order.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.groups.iter().map(|group| group.ids.as_slice())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn groups_of_any_size_keep_their_ids_in_order_as_they_grow() {
        for columns in [vec![0], vec![2, 0]] {
            let (mut rows, mut index) = (Rows::new(3), Index::new(columns.clone()));
            let mut expected: BTreeMap<Vec<Word>, Vec<u32>> = BTreeMap::new();
            for id in 0..3000_u32 {
                // Runs of equal keys, a few large groups and many small ones.
                let row = [(id / 3 + 1).trailing_zeros(), id, id * id / 700 % 50];
                rows.push(row);
                expected.entry(columns.iter().map(|&column| row[column]).collect()).or_default().push(id);
                if id % 7 == 0 || id == 2999 {
                    index.catch_up(&rows);
                    for (key, ids) in &expected {
                        assert_eq!(index.lookup(&rows, key.iter().copied()), ids);
                    }
                }
            }
            assert_eq!(index.groups().count(), expected.len());
            assert_eq!(index.lookup(&rows, columns.iter().map(|_| 99)), [0; 0]);
        }
    }
}
