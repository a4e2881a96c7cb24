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
use std::path::Path;
use std::sync::{Mutex, Once, PoisonError};
use std::{panic, thread};

use rustc_hash::FxHashSet;

use crate::notes::{ModuleNotes, SymbolKind};
use crate::unit::{Chunk, Unit};
use crate::{Error, STACK_BYTES};

/// With fewer functions, a second thread costs more than it saves.
const FUNCTIONS_PER_THREAD: usize = 256;

pub(crate) fn extract(bitcode: &Path, notes: &ModuleNotes, name: &str, threads: usize) -> Result<Unit, Error> {
    let module =
        read(bitcode).map_err(|cause| Error::Input(format!("{name} holds IR that cannot be read: {cause}")))?;
    let helpers = threads.min(module.functions.len() / FUNCTIONS_PER_THREAD).saturating_sub(1);
    let bodies = Mutex::new(module.functions.into_iter());
    let work = || {
        let next = || bodies.lock().unwrap_or_else(PoisonError::into_inner).next();
        Vec::from_iter(std::iter::from_fn(next).filter_map(|body| function_chunk(&body, notes)))
    };
    let mut chunks = vec![globals::module_chunk(notes, name)];
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (0..helpers).filter_map(spawn).collect();
        chunks.extend(work());
        chunks.extend(helpers.into_iter().flat_map(|it| it.join().unwrap_or_else(|cause| panic::resume_unwind(cause))));
    });
    // Equal literals have one id.
    let mut seen = FxHashSet::default();
    let needed = notes.symbols.iter().filter(|symbol| !symbol.id.is_empty() && seen.insert(&symbol.id));
    chunks.extend(needed.filter_map(|symbol| globals::chunk(symbol, notes)));
    chunks.sort_by(|a, b| a.id().cmp(b.id()));
    let (pointer_width, is_big_endian) = (notes.pointer_width, notes.is_big_endian);
    Ok(Unit { name: name.into(), chunks, warnings: Vec::new(), pointer_width, is_big_endian })
}

fn function_chunk(body: &llvm_ir::Function, notes: &ModuleNotes) -> Option<Chunk> {
    let symbol = notes.symbols.get(body.name.parse::<usize>().ok()?).filter(|symbol| !symbol.id.is_empty())?;
    let SymbolKind::Function(function_notes) = &symbol.kind else { return None };
    Some(function::chunk(body, symbol, function_notes, notes))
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
