//! Reads a prepared module with `llvm-ir` and writes its facts.

mod calls;
mod function;
mod globals;
mod instructions;
mod names;
mod outline;
mod terminators;
mod values;

use std::cell::Cell;
use std::panic;
use std::path::Path;
use std::sync::Once;

use rustc_hash::FxHashSet;

use crate::Error;
use crate::notes::{ModuleNotes, SymbolKind};
use crate::unit::Unit;

pub(crate) fn extract(bitcode: &Path, notes: &ModuleNotes, name: &str) -> Result<Unit, Error> {
    let module =
        read(bitcode).map_err(|cause| Error::Input(format!("{name} holds IR that cannot be read: {cause}")))?;
    let mut chunks = vec![globals::module_chunk(notes, name)];
    for body in &module.functions {
        let symbol = body.name.parse::<usize>().ok().and_then(|index| notes.symbols.get(index));
        if let Some(symbol) = symbol.filter(|symbol| !symbol.id.is_empty())
            && let SymbolKind::Function(function_notes) = &symbol.kind
        {
            chunks.push(function::chunk(body, symbol, function_notes, notes));
        }
    }
    // Equal literals have one id.
    let mut seen = FxHashSet::default();
    let needed = notes.symbols.iter().filter(|symbol| !symbol.id.is_empty() && seen.insert(&symbol.id));
    chunks.extend(needed.filter_map(|symbol| globals::chunk(symbol, notes)));
    chunks.sort_by(|a, b| a.id().cmp(b.id()));
    let (pointer_width, is_big_endian) = (notes.pointer_width, notes.is_big_endian);
    Ok(Unit { name: name.into(), chunks, warnings: Vec::new(), pointer_width, is_big_endian })
}

/// `llvm-ir` panics on what it does not know. That becomes an error, with nothing printed.
fn read(bitcode: &Path) -> Result<llvm_ir::Module, String> {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |report| {
            if !IS_READING.get() {
                usual(report);
            }
        }));
    });
    IS_READING.set(true);
    let outcome = panic::catch_unwind(|| llvm_ir::Module::from_bc_path(bitcode));
    IS_READING.set(false);
    outcome.unwrap_or_else(|cause| {
        let text = cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref::<&str>().copied());
        Err(text.unwrap_or("an unknown construct").chars().take(200).collect())
    })
}
