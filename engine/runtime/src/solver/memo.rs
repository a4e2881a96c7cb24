//! A solve's results as bytes that hold no interned id, so that another run can use them.

use dashu_int::IBig;
use latlog_domains::State;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Recipe;
use crate::values::{Heap, Kind, NIL, Object, Rows, Store, Word};

const FORMAT: u32 = 1;

/// Remembers the results of partitions. A key covers the rules and the inputs, but not the engine's version.
pub trait Memo: Send + Sync {
    fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>>;
    fn put(&self, key: [u8; 32], value: Vec<u8>);
}

/// Objects are named by their place in `objects`, and come after their fields.
#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    objects: Vec<StoredObject>,
    /// The number of tuples of each export, and their words.
    exports: Vec<(usize, Vec<Word>)>,
}

#[derive(Serialize, Deserialize)]
enum StoredObject {
    Nil,
    Symbol(String),
    Integer(Vec<u8>),
    Compound(usize, Vec<Word>),
    State { lattice: String, text: String },
}

struct Encoder<'a> {
    store: &'a Store,
    objects: Vec<StoredObject>,
    places: FxHashMap<Word, Word>,
}

impl Encoder<'_> {
    fn row(&mut self, words: &[Word], kinds: &[Kind]) -> Vec<Word> {
        words
            .iter()
            .zip(kinds)
            .map(|(&word, &kind)| if kind == Kind::Object { self.object(word) } else { word })
            .collect()
    }

    fn object(&mut self, id: Word) -> Word {
        if let Some(&place) = self.places.get(&id) {
            return place;
        }
        let store = self.store;
        let object = match store.get(id) {
            Object::Nil => StoredObject::Nil,
            Object::Symbol(text) => StoredObject::Symbol(text.to_string()),
            Object::Integer(number) => StoredObject::Integer(number.to_le_bytes().into()),
            Object::State(state) => StoredObject::State { lattice: state.lattice().into(), text: state.to_string() },
            Object::Compound(constructor, fields) => {
                StoredObject::Compound(*constructor, self.row(fields, store.field_kinds(*constructor)))
            }
        };
        let place = self.objects.len() as Word;
        self.objects.push(object);
        self.places.insert(id, place);
        place
    }
}

pub(super) fn encode(outputs: &[Rows], recipe: &Recipe, store: &Store) -> Vec<u8> {
    let mut encoder = Encoder { store, objects: Vec::new(), places: FxHashMap::default() };
    let exports = (recipe.exports.iter().zip(outputs))
        .map(|(export, rows)| {
            (rows.len(), rows.iter().flat_map(|row| encoder.row(row, &recipe.tables[export.table].kinds)).collect())
        })
        .collect();
    postcard::to_stdvec(&Stored { format: FORMAT, objects: encoder.objects, exports }).expect("plain data serialises")
}

/// `None` for bytes that are not a result of this recipe; the solver then does the work itself.
pub(super) fn decode(bytes: &[u8], recipe: &Recipe, mut heap: Heap) -> Option<Vec<Rows>> {
    let stored: Stored = postcard::from_bytes(bytes).ok()?;
    if stored.format != FORMAT || stored.exports.len() != recipe.exports.len() {
        return None;
    }
    let mut ids = Vec::new();
    for object in stored.objects {
        ids.push(match object {
            StoredObject::Nil => NIL,
            StoredObject::Symbol(text) => heap.new_symbol(&text),
            StoredObject::Integer(bytes) => heap.new_integer(IBig::from_le_bytes(&bytes)),
            StoredObject::State { lattice, text } => heap.new_state(State::parse(&lattice, &text).ok()?),
            StoredObject::Compound(constructor, fields) => {
                heap.store.program.constructors.get(constructor)?;
                let fields = resolve(&fields, heap.store.field_kinds(constructor), &ids)?;
                heap.new_compound(constructor, fields.into()).ok()?
            }
        });
    }
    (recipe.exports.iter().zip(stored.exports))
        .map(|(export, (count, words))| {
            let kinds = &recipe.tables[export.table].kinds;
            let mut rows = Rows::new(kinds.len());
            // A nullary relation has one tuple at most.
            for index in 0..count.min(words.len() + 1) {
                rows.push(resolve(words.get(index * kinds.len()..(index + 1) * kinds.len())?, kinds, &ids)?);
            }
            Some(rows)
        })
        .collect()
}

fn resolve(words: &[Word], kinds: &[Kind], ids: &[Word]) -> Option<Vec<Word>> {
    let id = |(&word, &kind): (&Word, &Kind)| {
        if kind == Kind::Object { ids.get(word as usize).copied() } else { Some(word) }
    };
    (words.len() == kinds.len()).then(|| words.iter().zip(kinds).map(id).collect())?
}
