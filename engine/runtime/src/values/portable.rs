//! Values in a form that holds no interned id, for another run or another process.
//!
//! A packed word is a place in the list of all objects packed so far, in which each comes after its fields.

use dashu_int::IBig;
use latlog_domains::State;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Heap, Kind, NIL, Object, Store, Word};

#[derive(Serialize, Deserialize)]
pub(crate) enum Portable {
    Nil,
    Symbol(String),
    Integer(Vec<u8>),
    Compound(usize, Vec<Word>),
    State { lattice: String, text: String },
}

#[derive(Default)]
pub(crate) struct Packer {
    /// The end of the list. What is taken from here is not packed again.
    pub(crate) objects: Vec<Portable>,
    places: FxHashMap<Word, Word>,
}

impl Packer {
    pub(crate) fn row(&mut self, store: &Store, words: &[Word], kinds: &[Kind]) -> Vec<Word> {
        let pack = |(&word, &kind): (&Word, &Kind)| if kind == Kind::Object { self.object(store, word) } else { word };
        words.iter().zip(kinds).map(pack).collect()
    }

    pub(crate) fn object(&mut self, store: &Store, id: Word) -> Word {
        if let Some(&place) = self.places.get(&id) {
            return place;
        }
        let object = match store.get(id) {
            Object::Nil => Portable::Nil,
            Object::Symbol(text) => Portable::Symbol(text.to_string()),
            Object::Integer(number) => Portable::Integer(number.to_le_bytes().into()),
            Object::State(state) => Portable::State { lattice: state.lattice().into(), text: state.to_string() },
            Object::Compound(constructor, fields) => {
                Portable::Compound(*constructor, self.row(store, fields, store.field_kinds(*constructor)))
            }
        };
        let place = self.places.len() as Word;
        self.objects.push(object);
        self.places.insert(id, place);
        place
    }
}

/// Each method gives `None` for what no [`Packer`] of this program made.
#[derive(Default)]
pub(crate) struct Unpacker {
    ids: Vec<Word>,
}

impl Unpacker {
    pub(crate) fn extend(&mut self, heap: &mut Heap, objects: Vec<Portable>) -> Option<()> {
        for object in objects {
            self.ids.push(match object {
                Portable::Nil => NIL,
                Portable::Symbol(text) => heap.new_symbol(&text),
                Portable::Integer(bytes) => heap.new_integer(IBig::from_le_bytes(&bytes)),
                Portable::State { lattice, text } => heap.new_state(State::parse(&lattice, &text).ok()?),
                Portable::Compound(constructor, fields) => {
                    heap.store.program.constructors.get(constructor)?;
                    let fields = self.row(&fields, heap.store.field_kinds(constructor))?;
                    heap.new_compound(constructor, fields.into()).ok()?
                }
            });
        }
        Some(())
    }

    pub(crate) fn row(&self, words: &[Word], kinds: &[Kind]) -> Option<Vec<Word>> {
        let id = |(&word, &kind): (&Word, &Kind)| if kind == Kind::Object { self.object(word) } else { Some(word) };
        (words.len() == kinds.len()).then(|| words.iter().zip(kinds).map(id).collect())?
    }

    pub(crate) fn object(&self, place: Word) -> Option<Word> {
        self.ids.get(place as usize).copied()
    }
}
