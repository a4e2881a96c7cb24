//! The tuples that a relation has been given so far, to tell new answers from repeats.
//!
//! Tuples are grouped by their first word, and new ones are handed on group by group. A rule's answers then come in
//! runs that fall into a few small sets, which stay in the processor's cache however large the relation grows.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

use crate::values::{Row, Rows, Word};

/// For each worker, so that two seldom want one lock.
const SHARDS: usize = 64;
/// Neighbouring groups share a lock, because one thread tends to work on them all.
const NEIGHBOUR_BITS: u32 = 5;
/// A tuple of one word is grouped by what is above these bits.
const UNARY_BITS: u32 = 10;
/// Up to this many tuples, a group is searched from end to end.
const SEARCHED: usize = 8;

pub(super) struct Seen {
    width: usize,
    shards: Vec<Shard>,
}

#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<HashTable<Group>>);

struct Group {
    name: Word,
    /// How many of `words` have been handed on.
    published: u32,
    /// Each tuple without its first word, in the order of arrival.
    words: SmallVec<[Word; 4]>,
    /// Where each tuple starts in `words`. A lone word is held itself, and leaves `words` once it is handed on.
    set: Option<Box<HashTable<u32>>>,
}

fn hash(word: Word) -> u64 {
    Row::hash_of([word])
}

impl Seen {
    pub(super) fn new(width: usize, workers: usize) -> Seen {
        let shards = if workers == 1 { 1 } else { (SHARDS * workers).next_power_of_two() };
        Seen { width, shards: (0..shards).map(|_| Shard::default()).collect() }
    }

    /// The words that [`Seen::insert`] takes for each tuple.
    pub(super) fn stride(&self) -> usize {
        self.width.max(1)
    }

    fn shard_of(&self, name: Word) -> usize {
        (hash(name >> NEIGHBOUR_BITS) >> 32) as usize & (self.shards.len() - 1)
    }

    /// Takes tuples laid end to end, a nullary one as a zero, and counts the new ones. The groups that get their first
    /// since the last [`Seen::publish`] are added to `grown`.
    pub(super) fn insert(&self, mut tuples: &[Word], grown: &mut Vec<Word>) -> usize {
        let (stride, shift) = (self.stride(), if self.width < 2 { UNARY_BITS } else { 0 });
        let (mut added, mut held) = (0, None);
        while let Some(first) = tuples.first() {
            let name = first >> shift;
            let length = tuples.iter().step_by(stride).take_while(|&&word| word >> shift == name).count();
            let (run, rest) = tuples.split_at(length * stride);
            tuples = rest;

            let shard = self.shard_of(name);
            held.take_if(|(locked, _)| *locked != shard);
            let lock = || (shard, self.shards[shard].0.lock().unwrap_or_else(PoisonError::into_inner));
            let (_, groups) = held.get_or_insert_with(lock);
            let group = groups.entry(hash(name), |group| group.name == name, |group| hash(group.name));
            let group = group.or_insert_with(|| Group { name, published: 0, words: SmallVec::new(), set: None });
            let group = group.into_mut();

            let before = group.words.len();
            match stride {
                1 => run.iter().for_each(|&word| group.add_word(word)),
                2 => run.chunks_exact(2).for_each(|pair| group.add_word(pair[1])),
                _ => run.chunks_exact(stride).for_each(|tuple| group.add_words(&tuple[1..])),
            }
            if group.words.len() > before {
                added += (group.words.len() - before) / (stride - 1).max(1);
                grown.extend((before == group.published as usize).then_some(name));
            }
        }
        added
    }

    /// Appends the new tuples of the groups in `grown`, and empties it.
    pub(super) fn publish(&mut self, grown: &mut Vec<Word>, rows: &mut Rows) {
        grown.sort_unstable();
        for name in grown.drain(..) {
            let shard = self.shard_of(name);
            let groups = self.shards[shard].0.get_mut().unwrap_or_else(PoisonError::into_inner);
            let Some(group) = groups.find_mut(hash(name), |group| group.name == name) else { continue };
            let new = &group.words[group.published as usize..];
            match self.width {
                0 => rows.push([]),
                1 => new.iter().for_each(|&word| rows.push([word])),
                2 => new.iter().for_each(|&word| rows.push([name, word])),
                width => {
                    new.chunks_exact(width - 1).for_each(|it| rows.push([name].into_iter().chain(it.iter().copied())))
                }
            }
            if self.width <= 2 && group.set.is_some() {
                group.words = SmallVec::new();
            }
            group.published = u32::try_from(group.words.len()).expect("a group has fewer than 2^32 words");
        }
    }
}

impl Group {
    #[inline]
    fn add_word(&mut self, word: Word) {
        if let Some(set) = &mut self.set {
            if let Entry::Vacant(entry) = set.entry(hash(word), |&other| other == word, |&other| hash(other)) {
                entry.insert(word);
                self.words.push(word);
            }
        } else if !self.words.contains(&word) {
            self.words.push(word);
            if self.words.len() > SEARCHED {
                self.set = Some(set_of(self.words.iter().copied(), |&word| hash(word)));
            }
        }
    }

    #[inline]
    fn add_words(&mut self, tuple: &[Word]) {
        let (words, width) = (self.words.as_slice(), tuple.len());
        let is_same = |other: &[Word]| tuple.iter().zip(other).all(|(one, other)| one == other);
        let hash_at = |&start: &u32| Row::hash_of(words[start as usize..][..width].iter().copied());
        if let Some(set) = &mut self.set {
            match set.entry(Row::hash_of(tuple.iter().copied()), |&start| is_same(&words[start as usize..]), hash_at) {
                Entry::Vacant(entry) => drop(entry.insert(words.len() as u32)),
                Entry::Occupied(_) => return,
            }
        } else if words.chunks_exact(width).any(is_same) {
            return;
        } else if words.len() >= SEARCHED * width {
            self.set = Some(set_of((0..words.len() as u32).step_by(width), hash_at));
            return self.add_words(tuple);
        }
        self.words.extend_from_slice(tuple);
    }
}

#[cold]
fn set_of(items: impl Iterator<Item = u32>, hash: impl Fn(&u32) -> u64) -> Box<HashTable<u32>> {
    let mut set = HashTable::with_capacity(3 * SEARCHED);
    items.for_each(|item| drop(set.insert_unique(hash(&item), item, &hash)));
    Box::new(set)
}
