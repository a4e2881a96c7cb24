//! The ids of a table's tuples, grouped by some of their columns.

use hashbrown::HashTable;

use crate::values::{Row, Rows, Word, make_room};

/// So many ids fit in a group itself.
const INLINE: usize = 2;
/// The smallest block of ids, and the unit in which their places are counted.
const BLOCK: usize = 4;

pub(super) struct Index {
    pub(super) columns: Vec<usize>,
    groups: HashTable<Group>,
    blocks: Blocks,
    /// The ids below this are in it.
    pub(super) len: u32,
    pub(super) is_wanted: bool,
}

/// The tuples with one key. Most of a lookup's time goes on fetching this, so it is small.
struct Group {
    tag: Word,
    len: u32,
    /// Its ids if they fit, and otherwise the first of them and the place of its block.
    held: [u32; INLINE],
}

/// The ids of the larger groups, each in a block whose size is the next power of two.
#[derive(Default)]
struct Blocks {
    ids: Vec<u32>,
    /// By the logarithm of their size: the places of those that a group has outgrown.
    spare: Vec<Vec<u32>>,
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
        Index { columns, groups: HashTable::new(), blocks: Blocks::default(), len: 0, is_wanted: false }
    }

    #[inline]
    pub(super) fn catch_up(&mut self, rows: &Rows) {
        let Index { columns, groups, blocks, len, .. } = self;
        while (*len as usize) < rows.len() {
            let (id, row) = (*len, rows.get(*len as usize));
            let has_key = |id: u32| columns.iter().all(|&column| rows.get(id as usize)[column] == row[column]);
            let tag = tag_of(columns.iter().map(|&column| row[column]));
            let is_group = |it: &Group| it.tag == tag && (columns.len() == 1 || has_key(it.held[0]));
            let entry = groups.entry(spread(tag), is_group, |group| spread(group.tag));
            let group = entry.or_insert_with(|| Group { tag, len: 0, held: [id; INLINE] }).into_mut();
            while *len == id || (*len as usize) < rows.len() && has_key(*len) {
                blocks.push(group, *len);
                *len += 1;
            }
        }
    }

    /// In ascending order.
    #[inline]
    pub(super) fn lookup(&self, rows: &Rows, key: impl Iterator<Item = Word> + Clone) -> &[u32] {
        let has_key = |row: &[Word]| self.columns.iter().zip(key.clone()).all(|(&column, word)| row[column] == word);
        let tag = tag_of(key.clone());
        let is_group =
            |it: &Group| it.tag == tag && (self.columns.len() == 1 || has_key(rows.get(it.held[0] as usize)));
        self.groups.find(spread(tag), is_group).map_or(&[], |group| self.blocks.ids_of(group))
    }

    /// In no particular order.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.groups.iter().map(|group| self.blocks.ids_of(group))
    }
}

impl Blocks {
    #[inline]
    fn ids_of<'a>(&'a self, group: &'a Group) -> &'a [u32] {
        let len = group.len as usize;
        if len <= INLINE { &group.held[..len] } else { &self.ids[group.held[1] as usize * BLOCK..][..len] }
    }

    #[inline]
    fn push(&mut self, group: &mut Group, id: u32) {
        let len = group.len as usize;
        if len < INLINE {
            group.held[len] = id;
        } else {
            if len.is_power_of_two() {
                self.enlarge(group);
            }
            self.ids[group.held[1] as usize * BLOCK + len] = id;
        }
        group.len += 1;
    }

    /// Moves a full group into a block of twice the size.
    fn enlarge(&mut self, group: &mut Group) {
        let (len, class) = (group.len as usize, group.len.ilog2() as usize);
        self.spare.resize_with(self.spare.len().max(class + 2), Vec::new);
        let place = self.spare[class + 1].pop().unwrap_or_else(|| {
            let end = self.ids.len();
            make_room(&mut self.ids, 2 * len);
            self.ids.resize(end + 2 * len, 0);
            u32::try_from(end / BLOCK).expect("an index has fewer than 2^32 blocks")
        });
        let start = place as usize * BLOCK;
        if len == INLINE {
            self.ids[start..][..INLINE].copy_from_slice(&group.held);
        } else {
            let old = group.held[1] as usize * BLOCK;
            self.ids.copy_within(old..old + len, start);
            self.spare[class].push(group.held[1]);
        }
        group.held[1] = place;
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
