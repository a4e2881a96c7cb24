//! One tuple, and many tuples of one width.

use std::hash::Hasher;

use rustc_hash::{FxHashSet, FxHasher};
use serde::{Deserialize, Serialize};

use super::Word;

const INLINE_WORDS: usize = 5;

/// A tuple in the dataflow. All rows of a collection have one width, so a row does not store it: short ones
/// are padded with zeros.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Row {
    Short([Word; INLINE_WORDS]),
    Long(Box<[Word]>),
}

impl Row {
    pub(crate) const EMPTY: Row = Row::Short([0; INLINE_WORDS]);

    pub(crate) fn from_fn(width: usize, mut word: impl FnMut(usize) -> Word) -> Row {
        if width <= INLINE_WORDS {
            Row::Short(std::array::from_fn(|column| if column < width { word(column) } else { 0 }))
        } else {
            Row::Long((0..width).map(word).collect())
        }
    }

    pub(crate) fn new(words: &[Word]) -> Row {
        Row::from_fn(words.len(), |column| words[column])
    }

    pub(crate) fn pick(words: &[Word], columns: &[usize]) -> Row {
        Row::from_fn(columns.len(), |column| words[columns[column]])
    }

    /// The row's words, perhaps followed by padding.
    pub(crate) fn words(&self) -> &[Word] {
        match self {
            Row::Short(words) => words,
            Row::Long(words) => words,
        }
    }

    pub(crate) fn words_mut(&mut self) -> &mut [Word] {
        match self {
            Row::Short(words) => words,
            Row::Long(words) => words,
        }
    }

    pub(crate) fn hash_of(words: impl IntoIterator<Item = Word>) -> u64 {
        let mut hasher = FxHasher::default();
        words.into_iter().for_each(|word| hasher.write_u32(word));
        hasher.finish()
    }
}

/// Tuples laid end to end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    width: usize,
    /// Kept apart from `words` because a nullary tuple has none.
    len: usize,
    words: Vec<Word>,
}

impl Rows {
    pub(crate) fn new(width: usize) -> Rows {
        Rows { width, len: 0, words: Vec::new() }
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = Word>) {
        self.words.extend(row);
        self.len += 1;
        debug_assert_eq!(self.words.len(), self.len * self.width);
    }

    pub(crate) fn push_row(&mut self, row: &Row) {
        self.push(row.words()[..self.width].iter().copied());
    }

    /// For a list that may grow very long. Moving it doubles its memory for a while, so it moves seldom; the pages
    /// that it has not reached yet cost nothing.
    pub(crate) fn make_room(&mut self, tuples: usize) {
        const GROWTH: usize = 8;
        let needed = self.words.len() + tuples * self.width;
        if needed > self.words.capacity() {
            // If so much cannot be had, pushing asks for less.
            self.words.try_reserve_exact(GROWTH * needed - self.words.len()).ok();
        }
    }

    pub(crate) fn append(&mut self, other: Rows) {
        if self.len == 0 {
            *self = other;
        } else {
            self.words.extend(other.words);
            self.len += other.len;
        }
    }

    pub(crate) fn words(&self) -> &[Word] {
        &self.words
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[Word] {
        &self.words[index * self.width..][..self.width]
    }

    pub(crate) fn get_mut(&mut self, index: usize) -> &mut [Word] {
        &mut self.words[index * self.width..][..self.width]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Word]> {
        (0..self.len).map(|index| self.get(index))
    }

    /// The tuples that only `old` has, and those that only `new` has.
    pub(crate) fn difference(old: Rows, new: Rows) -> (Rows, Rows) {
        if old.len == 0 || new.len == 0 {
            return (old, new);
        }
        (old.without(&new), new.without(&old))
    }

    fn without(&self, other: &Rows) -> Rows {
        let other: FxHashSet<&[Word]> = other.iter().collect();
        let mut rest = Rows::new(self.width);
        self.iter().filter(|row| !other.contains(row)).for_each(|row| rest.push(row.iter().copied()));
        rest
    }

    /// Empties the list for tuples of another width, keeping its memory.
    pub(crate) fn reset(&mut self, width: usize) {
        self.words.clear();
        (self.width, self.len) = (width, 0);
    }
}
