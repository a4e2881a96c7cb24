//! Ids for globals that do not change when the rest of the program does.
//!
//! LLVM keeps local names apart with a module-wide counter (`.str.12`, `f.count.3`). Here a literal is named by its
//! content, another unnamed object by the definition that uses it, and a static by its name and its file.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::llvm::Value;
use crate::notes::{Content, Linkage, Symbol, SymbolIndex, SymbolKind};

/// The name that the linker sees.
pub(super) fn symbol_name(global: Value) -> String {
    global.name().trim_start_matches('\u{1}').into()
}

/// Gives an id to `roots` and to all that they refer to. `names` are the symbols' names in the IR.
pub(super) fn assign_ids(symbols: &mut [Symbol], names: &[String], roots: Vec<SymbolIndex>, unit: &str) {
    let mut counts: FxHashMap<String, u32> = FxHashMap::default();
    let mut numbered = |stem: String| {
        let count = counts.entry(stem.clone()).or_default();
        *count += 1;
        if *count == 1 { stem } else { format!("{stem}#{count}") }
    };
    // Statics of one name, in one function, stand in the module in the order of their declarations.
    let own_stem = |(symbol, name): (&Symbol, &String)| match (symbol.linkage, without_counter(name)) {
        (Linkage::Internal, stem) if stem.is_empty() || stem.starts_with('.') || stem == "constinit" => None,
        (Linkage::Internal, stem) => Some(numbered(stem.into())),
        _ => Some(name.clone()),
    };
    let mut stems: Vec<Option<String>> = symbols.iter().zip(names).map(own_stem).collect();

    let (named, unnamed): (Vec<_>, Vec<_>) = roots.into_iter().partition(|root| stems[*root].is_some());
    let mut is_needed = vec![false; symbols.len()];
    for root in named.into_iter().chain(unnamed) {
        let mut pending = VecDeque::from([(root, String::new())]);
        while let Some((index, owner)) = pending.pop_front() {
            if std::mem::replace(&mut is_needed[index], true) {
                continue;
            }
            let stem = stems[index].get_or_insert_with(|| numbered(format!("{owner}.unnamed")));
            pending.extend(references(&symbols[index].kind).into_iter().map(|next| (next, stem.clone())));
            let symbol = &mut symbols[index];
            match (&symbol.kind, symbol.linkage) {
                (SymbolKind::Variable { pieces, .. }, Linkage::Literal) => {
                    let digest = blake3::hash(format!("{pieces:?}").as_bytes());
                    symbol.id = format!("literal.{}", &digest.to_hex()[..24]);
                    (symbol.source.name, symbol.source.sign, symbol.place) = (String::new(), "", None);
                }
                (_, Linkage::Internal) => {
                    symbol.id = format!("{stem}@{unit}");
                    if symbol.source.name == names[index] {
                        let name = without_counter(&names[index]);
                        let is_made_up = name.starts_with(['.']) || name.starts_with("__const.") || name == "constinit";
                        symbol.source.name = if is_made_up { String::new() } else { name.into() };
                    }
                }
                _ => symbol.id = stem.clone(),
            }
        }
    }
}

fn without_counter(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((stem, counter)) if counter.bytes().all(|it| it.is_ascii_digit()) => stem,
        _ => name,
    }
}

fn references(kind: &SymbolKind) -> Vec<SymbolIndex> {
    match kind {
        SymbolKind::Function(notes) => notes.references.clone(),
        SymbolKind::Variable { pieces, .. } => {
            let targets = pieces.iter().flat_map(|piece| match &piece.content {
                Content::Address { target, .. } => std::slice::from_ref(target),
                Content::Unknown { mentions } => mentions,
                _ => &[],
            });
            targets.copied().collect()
        }
        SymbolKind::Alias { target, .. } | SymbolKind::Resolved { resolver: target } => vec![*target],
        _ => Vec::new(),
    }
}
