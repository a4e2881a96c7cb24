//! A solve's results as bytes that hold no interned id, so that another run can use them.

use serde::{Deserialize, Serialize};

use super::Recipe;
use crate::values::{Heap, Packer, Portable, Rows, Store, Unpacker, Word};

const FORMAT: u32 = 1;

/// Remembers the results of partitions. A key covers the rules and the inputs, but not the engine's version.
pub trait Memo: Send + Sync {
    fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>>;
    fn put(&self, key: [u8; 32], value: Vec<u8>);
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    objects: Vec<Portable>,
    /// The number of tuples of each export, and their words.
    exports: Vec<(usize, Vec<Word>)>,
}

pub(super) fn encode(outputs: &[Rows], recipe: &Recipe, store: &Store) -> Vec<u8> {
    let mut packer = Packer::default();
    let exports = (recipe.exports.iter().zip(outputs))
        .map(|(export, rows)| {
            (
                rows.len(),
                rows.iter().flat_map(|row| packer.row(store, row, &recipe.tables[export.table].kinds)).collect(),
            )
        })
        .collect();
    postcard::to_stdvec(&Stored { format: FORMAT, objects: packer.objects, exports }).expect("plain data serialises")
}

/// `None` for bytes that are not a result of this recipe; the solver then does the work itself.
pub(super) fn decode(bytes: &[u8], recipe: &Recipe, mut heap: Heap) -> Option<Vec<Rows>> {
    let stored: Stored = postcard::from_bytes(bytes).ok()?;
    if stored.format != FORMAT || stored.exports.len() != recipe.exports.len() {
        return None;
    }
    let mut unpacker = Unpacker::default();
    unpacker.extend(&mut heap, stored.objects)?;
    (recipe.exports.iter().zip(stored.exports))
        .map(|(export, (count, words))| {
            let kinds = &recipe.tables[export.table].kinds;
            let mut rows = Rows::new(kinds.len());
            // A nullary relation has one tuple at most.
            for index in 0..count.min(words.len() + 1) {
                rows.push(unpacker.row(words.get(index * kinds.len()..(index + 1) * kinds.len())?, kinds)?);
            }
            Some(rows)
        })
        .collect()
}
