//! One thread's view of the store.
//!
//! A partition's solve makes far more values than it returns. They go to a scratch area that is dropped
//! afterwards, and only those in its results are promoted to the shared store.

use std::cmp::Ordering;
use std::sync::Arc;

use dashu_int::IBig;
use hashbrown::HashTable;
use latlog_domains::State;
use latlog_syntax::ir::ConstructorId;
use smallvec::SmallVec;

use super::store::spread;
use super::{Kind, NIL, Object, Store, Word};

/// Set in the ids of scratch objects.
const SCRATCH: Word = 1 << 31;

/// Values are walked recursively, so their depth is what bounds the stack.
const MAX_DEPTH: u32 = 200_000;

#[derive(Default)]
struct Scratch {
    entries: Vec<Entry>,
    /// Each id with its object's hash.
    ids: HashTable<(u32, Word)>,
}

struct Entry {
    object: Object,
    depth: u32,
    /// Its id in the store, once it is there. [`NIL`] is never made here.
    promoted: Word,
}

impl Scratch {
    fn entry(&self, id: Word) -> &Entry {
        &self.entries[(id ^ SCRATCH) as usize]
    }
}

pub(crate) struct Heap {
    pub(crate) store: Arc<Store>,
    scratch: Option<Scratch>,
}

impl Heap {
    pub(crate) fn new(store: Arc<Store>) -> Heap {
        Heap { store, scratch: None }
    }

    pub(crate) fn with_scratch(store: Arc<Store>) -> Heap {
        Heap { store, scratch: Some(Scratch::default()) }
    }

    pub(crate) fn get(&self, id: Word) -> &Object {
        match &self.scratch {
            Some(scratch) if id & SCRATCH != 0 => &scratch.entry(id).object,
            _ => self.store.get(id),
        }
    }

    fn depth(&self, id: Word) -> u32 {
        match &self.scratch {
            Some(scratch) if id & SCRATCH != 0 => scratch.entry(id).depth,
            _ => self.store.depth(id),
        }
    }

    pub(crate) fn symbol(&self, id: Word) -> &str {
        match self.get(id) {
            Object::Symbol(text) => text,
            other => unreachable!("the checker typed {other:?} as a symbol"),
        }
    }

    pub(crate) fn integer(&self, id: Word) -> &IBig {
        match self.get(id) {
            Object::Integer(number) => number,
            other => unreachable!("the checker typed {other:?} as an integer"),
        }
    }

    pub(crate) fn state(&self, id: Word) -> &State {
        match self.get(id) {
            Object::State(state) => state,
            other => unreachable!("the checker typed {other:?} as a built-in lattice"),
        }
    }

    pub(crate) fn new_symbol(&mut self, text: &str) -> Word {
        self.intern(Object::Symbol(text.into()), 0, true)
    }

    pub(crate) fn new_integer(&mut self, number: IBig) -> Word {
        self.intern(Object::Integer(number), 0, true)
    }

    pub(crate) fn new_state(&mut self, state: State) -> Word {
        self.intern(Object::State(state), 0, true)
    }

    pub(crate) fn new_compound(
        &mut self,
        constructor: ConstructorId,
        fields: SmallVec<[Word; 4]>,
    ) -> Result<Word, String> {
        let (depth, bits) = (self.store.children(constructor, &fields))
            .fold((1, 0), |(depth, bits), child| (depth.max(self.depth(child) + 1), bits | child));
        if depth > MAX_DEPTH {
            return Err(format!("a value is nested more than {MAX_DEPTH} levels deep"));
        }
        Ok(self.intern(Object::Compound(constructor, fields), depth, bits & SCRATCH == 0))
    }

    fn intern(&mut self, object: Object, depth: u32, may_be_shared: bool) -> Word {
        let Some(scratch) = &mut self.scratch else { return self.store.intern(object) };
        let hash = object.hash();
        // Scratch comes first, so that a value keeps its id when another worker shares an equal one meanwhile.
        let same = |&(other, id): &(u32, Word)| other == hash && scratch.entry(id).object == object;
        if let Some(&(_, id)) = scratch.ids.find(spread(hash), same) {
            return id;
        }
        if may_be_shared && let Some(id) = self.store.find(&object, hash) {
            return id;
        }
        let id = scratch.entries.len() as Word | SCRATCH;
        scratch.entries.push(Entry { object, depth, promoted: NIL });
        scratch.ids.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        id
    }

    /// The same value in a form that outlives this heap.
    pub(crate) fn promote(&mut self, word: Word, kind: Kind) -> Word {
        if kind != Kind::Object || word & SCRATCH == 0 {
            return word;
        }
        if let Some(id) = self.scratch.as_ref().map(|scratch| scratch.entry(word).promoted).filter(|&id| id != NIL) {
            return id;
        }
        let mut object = self.get(word).clone();
        if let Object::Compound(constructor, fields) = &mut object {
            for (index, field) in fields.iter_mut().enumerate() {
                *field = self.promote(*field, self.store.field_kinds(*constructor)[index]);
            }
        }
        let id = self.store.intern(object);
        if let Some(scratch) = &mut self.scratch {
            scratch.entries[(word ^ SCRATCH) as usize].promoted = id;
        }
        id
    }

    /// Orders by content, as `Value` does.
    pub(crate) fn compare(&self, left: Word, right: Word, kind: Kind) -> Ordering {
        match kind {
            _ if left == right => Ordering::Equal,
            Kind::Number => (left as i32).cmp(&(right as i32)),
            Kind::Unsigned => left.cmp(&right),
            Kind::Float => f32::from_bits(left).total_cmp(&f32::from_bits(right)),
            Kind::Object => match (self.get(left), self.get(right)) {
                (Object::Symbol(left), Object::Symbol(right)) => left.cmp(right),
                (Object::Integer(left), Object::Integer(right)) => left.cmp(right),
                (Object::State(left), Object::State(right)) => left.to_string().cmp(&right.to_string()),
                (Object::Compound(first, left), Object::Compound(second, right)) if first == second => {
                    self.compare_rows(left, right, self.store.field_kinds(*first))
                }
                (Object::Compound(first, _), Object::Compound(second, _)) => {
                    self.store.constructor_name(*first).cmp(self.store.constructor_name(*second))
                }
                (Object::Nil, _) => Ordering::Less,
                _ => Ordering::Greater,
            },
        }
    }

    pub(crate) fn compare_rows(&self, left: &[Word], right: &[Word], kinds: &[Kind]) -> Ordering {
        let differing = (0..kinds.len()).find(|&column| left[column] != right[column]);
        differing.map_or(Ordering::Equal, |column| self.compare(left[column], right[column], kinds[column]))
    }
}
