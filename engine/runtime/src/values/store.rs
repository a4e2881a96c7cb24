//! The interned values that all workers share.
//!
//! Ids depend on timing, so they serve for equality only. Order and cache keys come from content.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dashu_int::IBig;
use hashbrown::HashTable;
use latlog_domains::State;
use latlog_syntax::ir::{ConstructorId, Program};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use super::{Kind, Row, Word};

pub(crate) const NIL: Word = 0;
const SHARDS: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Object {
    Nil,
    Symbol(Arc<str>),
    Integer(IBig),
    Compound(ConstructorId, SmallVec<[Word; 4]>),
    State(State),
}

impl Object {
    /// Tables hold it beside each id, and half a hash keeps them small.
    pub(super) fn hash(&self) -> u32 {
        let hash = FxBuildHasher.hash_one(self);
        (hash ^ hash >> 32) as u32
    }
}

/// A table reads the lowest and the highest bits of a whole hash.
pub(super) fn spread(hash: u32) -> u64 {
    Row::hash_of([hash])
}

struct Entry {
    object: Object,
    digest: u128,
    depth: u32,
}

struct Shape {
    digest: u128,
    name: Arc<str>,
    fields: Vec<Kind>,
}

pub(crate) struct Store {
    pub(crate) program: Arc<Program>,
    shapes: Vec<Shape>,
    entries: boxcar::Vec<Entry>,
    /// Each id with its object's hash.
    shards: [Mutex<HashTable<(u32, Word)>>; SHARDS],
}

impl Store {
    pub(crate) fn new(program: Arc<Program>) -> Store {
        let shapes = (program.constructors.iter())
            .map(|constructor| Shape {
                digest: xxh3_128_with_seed(constructor.name.as_bytes(), u64::from(constructor.is_branch)),
                name: constructor.name.as_str().into(),
                fields: constructor.fields.iter().map(|(_, ty)| Kind::of(&program.types[*ty])).collect(),
            })
            .collect();
        let store =
            Store { program, shapes, entries: boxcar::Vec::new(), shards: std::array::from_fn(|_| Mutex::default()) };
        store.intern(Object::Nil);
        store
    }

    pub(crate) fn get(&self, id: Word) -> &Object {
        &self.entries[id as usize].object
    }

    pub(crate) fn field_kinds(&self, constructor: ConstructorId) -> &[Kind] {
        &self.shapes[constructor].fields
    }

    pub(super) fn constructor_name(&self, constructor: ConstructorId) -> &Arc<str> {
        &self.shapes[constructor].name
    }

    pub(super) fn depth(&self, id: Word) -> u32 {
        self.entries[id as usize].depth
    }

    /// A hash of the tuple's content, the same in every run.
    pub(crate) fn digest(&self, seed: u128, words: &[Word], kinds: &[Kind]) -> u128 {
        let mut bytes: SmallVec<[u8; 128]> = SmallVec::from_slice(&seed.to_le_bytes());
        for (&word, kind) in words.iter().zip(kinds) {
            match kind {
                Kind::Object => bytes.extend_from_slice(&self.entries[word as usize].digest.to_le_bytes()),
                _ => bytes.extend_from_slice(&word.to_le_bytes()),
            }
        }
        xxh3_128(&bytes)
    }

    fn shard(&self, hash: u32) -> MutexGuard<'_, HashTable<(u32, Word)>> {
        self.shards[hash as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn find(&self, object: &Object, hash: u32) -> Option<Word> {
        self.shard(hash).find(spread(hash), |&(other, id)| other == hash && self.get(id) == object).map(|&(_, id)| id)
    }

    pub(crate) fn intern(&self, object: Object) -> Word {
        let hash = object.hash();
        let mut shard = self.shard(hash);
        if let Some(&(_, id)) = shard.find(spread(hash), |&(other, id)| other == hash && *self.get(id) == object) {
            return id;
        }
        let (digest, depth) = match &object {
            Object::Nil => (0, 0),
            Object::Symbol(text) => (xxh3_128_with_seed(text.as_bytes(), 2), 0),
            Object::Integer(number) => (xxh3_128_with_seed(&number.to_le_bytes(), 3), 0),
            Object::State(state) => (xxh3_128_with_seed(state.to_string().as_bytes(), 4), 0),
            Object::Compound(constructor, fields) => {
                let shape = &self.shapes[*constructor];
                let depth = self.children(*constructor, fields).map(|child| self.depth(child)).max();
                (self.digest(shape.digest, fields, &shape.fields), depth.unwrap_or(0) + 1)
            }
        };
        let id = self.entries.push(Entry { object, digest, depth });
        let id = i32::try_from(id).expect("fewer than 2^31 distinct values") as Word;
        shard.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        id
    }

    /// The fields that are themselves objects.
    pub(super) fn children(&self, constructor: ConstructorId, fields: &[Word]) -> impl Iterator<Item = Word> {
        let kinds = self.field_kinds(constructor);
        fields.iter().zip(kinds).filter(|(_, kind)| **kind == Kind::Object).map(|(&field, _)| field)
    }
}
