//! Rows of the schema's relations, stored as integers beside a table of texts.

use std::fmt::Display;
use std::slice::ChunksExact;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::relation::Relation;

/// A BLAKE3 hash.
pub type Digest = [u8; 32];

/// A set of rows. [`Relation::columns`] says how to read their cells.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Facts {
    /// All texts, one after another.
    texts: String,
    text_ends: Vec<u32>,
    tables: Vec<(Relation, Vec<u32>)>,
}

impl Facts {
    /// The rows of each relation that has some.
    pub fn tables(&self) -> impl Iterator<Item = (Relation, ChunksExact<'_, u32>)> {
        self.tables.iter().map(|(relation, cells)| (*relation, cells.chunks_exact(relation.columns().len())))
    }

    pub fn text(&self, cell: u32) -> &str {
        let start = cell.checked_sub(1).map_or(0, |previous| self.text_ends[previous as usize]);
        &self.texts[start as usize..self.text_ends[cell as usize] as usize]
    }

    /// Every cell that stands for a text is below this.
    pub fn text_count(&self) -> usize {
        self.text_ends.len()
    }

    pub(crate) fn digest(&self) -> Digest {
        let mut bytes = Vec::new();
        let mut add = |label: usize, cells: &[u32]| {
            for cell in [label as u32, cells.len() as u32].iter().chain(cells) {
                bytes.extend_from_slice(&cell.to_le_bytes());
            }
        };
        add(self.tables.len(), &self.text_ends);
        for (relation, cells) in &self.tables {
            add(*relation as usize, cells);
        }
        blake3::Hasher::new().update(&bytes).update(self.texts.as_bytes()).finalize().into()
    }
}

/// One field of a row under construction.
#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    /// A text that is in the table already.
    Known(Text),
    Text(&'a str),
    Number(u32),
    Integer(&'a dyn Display),
}

/// The index of a text in a [`FactsBuilder`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Text(pub(crate) u32);

impl From<Text> for Cell<'_> {
    fn from(text: Text) -> Self {
        Cell::Known(text)
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Cell::Text(text)
    }
}

impl<'a> From<&'a String> for Cell<'a> {
    fn from(text: &'a String) -> Self {
        Cell::Text(text)
    }
}

impl From<u32> for Cell<'_> {
    fn from(number: u32) -> Self {
        Cell::Number(number)
    }
}

impl From<usize> for Cell<'_> {
    fn from(number: usize) -> Self {
        Cell::Number(number as u32)
    }
}

impl From<bool> for Cell<'_> {
    fn from(answer: bool) -> Self {
        Cell::Number(answer.into())
    }
}

/// `row!(facts, Relation(cell, …))` adds a row.
macro_rules! row {
    ($facts:expr, $relation:ident($($cell:expr),*)) => {{
        let cells = [$($crate::facts::Cell::from($cell)),*];
        $facts.add($crate::relation::Relation::$relation, &cells)
    }};
}
pub(crate) use row;

/// Collects rows. The caller adds each row once.
pub(crate) struct FactsBuilder {
    facts: Facts,
    indexes: FxHashMap<Box<str>, Text>,
    tables: Vec<Vec<u32>>,
}

impl FactsBuilder {
    pub(crate) fn new() -> Self {
        Self { facts: Facts::default(), indexes: FxHashMap::default(), tables: vec![Vec::new(); Relation::ALL.len()] }
    }

    pub(crate) fn text(&mut self, text: &str) -> Text {
        if let Some(known) = self.indexes.get(text) {
            return *known;
        }
        let index = self.unique_text(text);
        self.indexes.insert(text.into(), index);
        index
    }

    /// Stores a text without looking for an earlier copy.
    pub(crate) fn unique_text(&mut self, text: &str) -> Text {
        self.facts.texts.push_str(text);
        self.facts.text_ends.push(self.facts.texts.len() as u32);
        Text(self.facts.text_ends.len() as u32 - 1)
    }

    pub(crate) fn add(&mut self, relation: Relation, cells: &[Cell]) {
        use crate::relation::Column;
        debug_assert_eq!(cells.len(), relation.columns().len(), "{relation:?}");
        for (cell, column) in cells.iter().zip(relation.columns()) {
            let stored = match (cell, column) {
                (Cell::Known(text), Column::Symbol) => text.0,
                (Cell::Text(text), Column::Symbol) => self.text(text).0,
                (Cell::Number(number), Column::Number) => *number,
                (Cell::Integer(number), Column::Integer) => self.text(&number.to_string()).0,
                _ => unreachable!("a cell of the wrong type in {relation:?}"),
            };
            self.tables[relation as usize].push(stored);
        }
    }

    pub(crate) fn finish(mut self) -> Facts {
        let tables = Relation::ALL.iter().copied().zip(self.tables);
        self.facts.tables = tables.filter(|(_, cells)| !cells.is_empty()).collect();
        self.facts
    }
}
