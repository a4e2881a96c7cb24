//! The tuples that a relation has been given so far, to tell new answers from repeats.
//!
//! Tuples are grouped by their first word, and new ones are handed on in its order. A rule's answers then come in
//! runs that fall into a few small sets, which stay in the processor's cache however large the relation grows.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

use crate::values::{Row, Rows, Word};

/// For each worker, so that two seldom want one lock.
const SHARDS: usize = 64;
/// Neighbouring groups share a lock, because one thread tends to work on them all.
const NEIGHBOUR_BITS: u32 = 6;
/// A tuple of one word is grouped by what is above these bits.
const UNARY_BITS: u32 = 10;
/// Up to this many words, a group is searched from end to end.
const SEARCHED: usize = 16;

pub(super) struct Seen {
    width: usize,
    shards: Vec<Shard>,
}

#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<HashTable<(Word, Group)>>);

/// Tuples without their first word, unless that is all they have.
enum Group {
    Few(SmallVec<[Word; 6]>),
    Singles(HashTable<u32>),
    Pairs(HashTable<u64>),
    /// The tuples end to end, and where each starts.
    Longer(Box<(Vec<Word>, HashTable<u32>)>),
}

/// The new tuples that one thread has found in a round.
#[derive(Default)]
pub(super) struct Fresh {
    /// As the groups hold them.
    words: Vec<Word>,
    /// The name of a group, the number of words in a run of its tuples, and where in `words` that starts.
    runs: Vec<(Word, u32, usize)>,
}

fn hash(word: Word) -> u64 {
    Row::hash_of([word])
}

fn hash_pair(pair: u64) -> u64 {
    Row::hash_of([pair as Word, (pair >> 32) as Word])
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

    /// Takes tuples laid end to end, a nullary one as a zero, and counts the new ones.
    pub(super) fn insert(&self, mut tuples: &[Word], fresh: &mut Fresh) -> usize {
        let (stride, shift) = (self.stride(), if self.width < 2 { UNARY_BITS } else { 0 });
        let (before, mut held) = (fresh.words.len(), None);
        while let Some(first) = tuples.first() {
            let (name, mut length) = (first >> shift, stride);
            while tuples.get(length).is_some_and(|word| word >> shift == name) {
                length += stride;
            }
            let (run, rest) = tuples.split_at(length);
            tuples = rest;

            let shard = (hash(name >> NEIGHBOUR_BITS) >> 32) as usize & (self.shards.len() - 1);
            held.take_if(|(locked, _)| *locked != shard);
            let lock = || (shard, self.shards[shard].0.lock().unwrap_or_else(PoisonError::into_inner));
            let (_, groups) = held.get_or_insert_with(lock);
            let entry = groups.entry(hash(name), |(other, _)| *other == name, |(other, _)| hash(*other));
            let (_, group) = entry.or_insert_with(|| (name, Group::Few(SmallVec::new()))).into_mut();

            let start = fresh.words.len();
            group.add_all(run, stride, &mut fresh.words);
            fresh.note(name, start);
        }
        (fresh.words.len() - before) / (stride - 1).max(1)
    }

    /// Moves the new tuples to the end of `rows`.
    pub(super) fn publish(&self, fresh: &mut Fresh, rows: &mut Rows) {
        rows.make_room(fresh.words.len() / (self.stride() - 1).max(1));
        for (name, length, start) in fresh.runs.drain(..) {
            let words = &fresh.words[start..][..length as usize];
            match self.width {
                0 => rows.push([]),
                1 => words.iter().for_each(|&word| rows.push([word])),
                2 => words.iter().for_each(|&word| rows.push([name, word])),
                3 => words.chunks_exact(2).for_each(|pair| rows.push([name, pair[0], pair[1]])),
                width => {
                    words.chunks_exact(width - 1).for_each(|it| rows.push([name].into_iter().chain(it.iter().copied())))
                }
            }
        }
        fresh.words.clear();
    }
}

impl Fresh {
    pub(super) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The words from `start` on belong to the group `name`.
    #[inline]
    fn note(&mut self, name: Word, start: usize) {
        let added = u32::try_from(self.words.len() - start).expect("a run has fewer than 2^32 words");
        match self.runs.last_mut() {
            _ if added == 0 => {}
            Some((last, length, _)) if *last == name && *length < 1 << 30 => {
                *length += added;
            }
            _ => self.runs.push((name, added, start)),
        }
    }

    pub(super) fn sort(&mut self) {
        self.runs.sort_unstable_by_key(|&(name, ..)| name);
    }
}

impl Group {
    /// Adds each tuple of `run`, and appends to `added` what it holds of those that it did not have.
    #[inline]
    fn add_all(&mut self, run: &[Word], stride: usize, added: &mut Vec<Word>) {
        let skipped = usize::from(stride > 1);
        let mut tuples = run.chunks_exact(stride).map(|tuple| &tuple[skipped..]);
        while let Group::Few(words) = self {
            let Some(tuple) = tuples.next() else { return };
            let is_known = match tuple {
                [word] => words.contains(word),
                _ => words.chunks_exact(tuple.len()).any(|other| is_same(tuple, other)),
            };
            if !is_known {
                words.extend_from_slice(tuple);
                added.extend_from_slice(tuple);
                if words.len() > SEARCHED.max(4 * tuple.len()) {
                    *self = Group::hashed(words, tuple.len());
                }
            }
        }
        match self {
            Group::Few(_) => {}
            Group::Singles(set) => {
                for word in tuples.map(|tuple| tuple[0]) {
                    if let Entry::Vacant(entry) = set.entry(hash(word), |&other| other == word, |&other| hash(other)) {
                        entry.insert(word);
                        added.push(word);
                    }
                }
            }
            Group::Pairs(set) => {
                for tuple in tuples {
                    let pair = u64::from(tuple[0]) | u64::from(tuple[1]) << 32;
                    if let Entry::Vacant(entry) = set.entry(hash_pair(pair), |&it| it == pair, |&it| hash_pair(it)) {
                        entry.insert(pair);
                        added.extend([tuple[0], tuple[1]]);
                    }
                }
            }
            Group::Longer(longer) => {
                let (words, starts) = &mut **longer;
                for tuple in tuples {
                    let at = |&start: &u32| &words[start as usize..][..tuple.len()];
                    let hash = |tuple: &[Word]| Row::hash_of(tuple.iter().copied());
                    if let Entry::Vacant(entry) =
                        starts.entry(hash(tuple), |it| is_same(tuple, at(it)), |it| hash(at(it)))
                    {
                        entry.insert(u32::try_from(words.len()).expect("a group has fewer than 2^32 words"));
                        words.extend_from_slice(tuple);
                        added.extend_from_slice(tuple);
                    }
                }
            }
        }
    }

    #[cold]
    fn hashed(words: &[Word], width: usize) -> Group {
        let room = words.len() / width + 1;
        let mut group = match width {
            1 => Group::Singles(HashTable::with_capacity(room)),
            2 => Group::Pairs(HashTable::with_capacity(room)),
            _ => Group::Longer(Box::new((Vec::new(), HashTable::with_capacity(room)))),
        };
        let whole: Vec<Word> = words.chunks_exact(width).flat_map(|rest| [0].iter().chain(rest)).copied().collect();
        group.add_all(&whole, width + 1, &mut Vec::new());
        group
    }
}

fn is_same(one: &[Word], other: &[Word]) -> bool {
    one.iter().zip(other).all(|(one, other)| one == other)
}
