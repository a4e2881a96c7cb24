//! The ids of the texts that the host gave last. Facts repeat their symbols, and mostly share the text itself, whose
//! address is quicker to look up than its content.

use std::sync::Arc;

use super::{Object, Row, Store, Word};

const SLOTS: usize = 1 << 12;

/// Holding a text keeps its address from being used again.
pub(crate) struct RecentSymbols(Vec<Option<(Arc<str>, Word)>>);

impl RecentSymbols {
    pub(crate) fn new() -> RecentSymbols {
        RecentSymbols(vec![None; SLOTS])
    }

    pub(crate) fn intern(&mut self, text: &Arc<str>, store: &Store) -> Word {
        let slot = &mut self.0[Row::hash_of([Arc::as_ptr(text).addr() as Word]) as usize % SLOTS];
        match slot {
            Some((known, id)) if Arc::ptr_eq(known, text) => *id,
            _ => slot.insert((text.clone(), store.intern(Object::Symbol(text.clone())))).1,
        }
    }
}
