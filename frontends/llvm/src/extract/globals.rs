//! The facts of global variables and aliases, and those of the module as a whole.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::values::readings;
use crate::facts::{Cell::Integer, FactsBuilder, row};
use crate::notes::{Content, Linkage, ModuleNotes, Piece, Symbol, SymbolKind};
use crate::relation::SCHEMA_VERSION;
use crate::unit::{Chunk, ChunkKind, Places};
use crate::variables::{Declared, Variables};

pub(super) fn module_chunk(notes: &ModuleNotes, unit: &str) -> Chunk {
    let mut facts = FactsBuilder::new();
    row!(facts, SchemaVersion(SCHEMA_VERSION));
    row!(facts, Target(notes.pointer_width, if notes.is_big_endian { "big" } else { "little" }));
    let mut needed: Vec<&Symbol> = notes.symbols.iter().filter(|symbol| !symbol.id.is_empty()).collect();
    needed.sort_by_key(|symbol| &symbol.id);
    for symbol in needed {
        if let SymbolKind::Declared { is_function } = symbol.kind {
            row!(facts, Declaration(&symbol.id, if is_function { "function" } else { "variable" }));
            add_attributes(symbol, &mut facts);
        }
    }
    for (function, priority) in &notes.constructors {
        row!(facts, Constructor(&notes.symbols[*function].id, *priority));
    }
    for (function, priority) in &notes.destructors {
        row!(facts, Destructor(&notes.symbols[*function].id, *priority));
    }
    if !notes.assembly.trim().is_empty() {
        row!(facts, ModuleAssembly(&notes.assembly));
    }
    Chunk::new(&format!("@{unit}"), unit, ChunkKind::Module, Linkage::Internal, facts.finish(), Places::default())
}

pub(super) fn add_attributes(symbol: &Symbol, facts: &mut FactsBuilder) {
    for attribute in &symbol.attributes {
        row!(facts, GlobalAttribute(&symbol.id, *attribute));
    }
}

/// `None` for functions and for what has no definition.
pub(super) fn chunk(symbol: &Symbol, notes: &ModuleNotes) -> Option<Chunk> {
    let mut facts = FactsBuilder::new();
    let (id, linkage) = (&symbol.id, symbol.linkage.name());
    match &symbol.kind {
        SymbolKind::Variable { size, is_constant, pieces } => {
            row!(facts, Global(id, &symbol.source.name, linkage, Integer(size), *is_constant));
            add_pieces(id, pieces, notes, &mut facts);
        }
        SymbolKind::Alias { target, offset } => {
            row!(facts, Alias(id, linkage, &notes.symbols[*target].id, Integer(offset)))
        }
        SymbolKind::Resolved { resolver } => row!(facts, ResolvedFunction(id, linkage, &notes.symbols[*resolver].id)),
        _ => return None,
    }
    add_attributes(symbol, &mut facts);
    let variables = Variables { declared: vec![Declared { scalar: symbol.scalar, scope: None }], ..Default::default() };
    let places = Places::new(&notes.files, symbol.place, Vec::new(), Vec::new()).with_variables(variables);
    Some(Chunk::new(id, &symbol.source.name, ChunkKind::Variable, symbol.linkage, facts.finish(), places))
}

fn add_pieces(id: &str, pieces: &[Piece], notes: &ModuleNotes, facts: &mut FactsBuilder) {
    let mut mentioned = BTreeSet::new();
    for Piece { offset, size, content } in pieces {
        let (offset, extent) = (Integer(offset), Integer(size));
        match content {
            Content::Integer { width, value } => {
                let (signed, unsigned) = readings(value, *width);
                row!(facts, InitialInteger(id, offset, *width, Integer(&signed), Integer(&unsigned)));
            }
            Content::Address { target, addend } => {
                row!(facts, InitialAddress(id, offset, &notes.symbols[*target].id, Integer(addend)));
            }
            Content::Zero => row!(facts, InitialZero(id, offset, extent)),
            Content::Bytes(bytes) => {
                let length = bytes.iter().take_while(|byte| **byte != 0).count();
                let [low, high] = [bytes.iter().min(), bytes.iter().max()].map(|it| it.map_or(0, |it| u32::from(*it)));
                let text = spell(bytes);
                row!(facts, InitialBytes(id, offset, extent, Integer(&length), low, high, &text));
            }
            Content::Unknown { mentions } => {
                row!(facts, InitialUnknown(id, offset, extent));
                mentioned.extend(mentions.iter().map(|target| &notes.symbols[*target].id));
            }
        }
    }
    for target in mentioned {
        row!(facts, InitialMention(id, target));
    }
}

pub(super) fn spell(bytes: &[u8]) -> String {
    let end = bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
    let mut text = String::with_capacity(end);
    for byte in &bytes[..end] {
        match byte {
            b' '..=b'~' if !matches!(byte, b'\\' | b'"') => text.push(char::from(*byte)),
            _ => drop(write!(text, "\\x{byte:02X}")),
        }
    }
    text
}
