//! Normalises a module so that `llvm-ir` can read it and no fault of the program is lost, and takes notes of what
//! `llvm-ir` would drop: sizes, names and places.

mod bodies;
mod calls;
mod constants;
mod debug_info;
mod declarations;
mod editor;
mod initialisers;
mod llvm;
mod locals;
mod naked;
mod naming;
mod promotion;
mod registers;
mod sanitizer;
mod scopes;
mod symbols;

use std::path::{Path, PathBuf};

use self::debug_info::DebugInfo;
use self::editor::Editor;
use self::llvm::{Module, Opcode, Value};
use self::locals::Locals;
use self::symbols::Symbols;
use crate::notes::{Linkage, ModuleNotes};
use crate::{Error, Source};

/// Where a module comes from.
pub(crate) enum Origin {
    /// From C, with the flags of `clang::command`.
    Compiled { wraps: bool, uses_line: bool, system_folders: Vec<PathBuf> },
    /// From the user.
    Given,
}

/// Reads the module in `input` and writes the prepared one to `output`. Gives its notes, and its memory to drop.
pub(crate) fn prepare(
    input: &Path,
    output: &Path,
    source: &Source,
    origin: &Origin,
) -> Result<(ModuleNotes, impl Send + use<>), Error> {
    let invalid =
        |cause: String| Error::Input(format!("{} is not valid LLVM 19 IR: {}", source.name, cause.trim_end()));
    let module = Module::parse(&std::fs::read(input).map_err(Error::scratch)?).map_err(invalid)?;
    if matches!(origin, Origin::Given) {
        module.verify().map_err(invalid)?;
        refuse_unsupported(&module).map_err(|what| Error::Input(format!("{}: {what}", source.name)))?;
    }
    let notes = normalise(&module, source, origin)?;
    let (bitcode, spent) = module.into_bare_bitcode();
    std::fs::write(output, bitcode).map_err(Error::scratch)?;
    Ok((notes, spent))
}

fn definitions(module: &Module) -> impl Iterator<Item = Value> + use<> {
    module.functions().filter(|function| !function.is_declaration())
}

fn refuse_unsupported(module: &Module) -> Result<(), String> {
    let is_funclet = |it: Value| matches!(it.opcode(), Some(Opcode::LLVMCatchSwitch | Opcode::LLVMCleanupPad));
    match definitions(module).find(|function| function.instructions().any(is_funclet)) {
        Some(function) => Err(format!("`{}` uses Windows exception handling, which is not supported", function.name())),
        None => Ok(()),
    }
}

fn normalise(module: &Module, source: &Source, origin: &Origin) -> Result<ModuleNotes, Error> {
    let mut editor = Editor::new(module);
    let mut debug_info = DebugInfo::new(module, source, origin);
    delete_unused_library_functions(module, &mut debug_info);
    if let Origin::Compiled { wraps, uses_line, .. } = origin {
        sanitizer::undo(&mut editor, *wraps);
        if *uses_line {
            calls::hide_line_numbers(&mut editor);
        }
    }
    calls::remove_hints(module);
    definitions(module).for_each(|function| naked::complete(function, &editor));
    let assertions = calls::strip_assertions(&mut editor);

    let is_compiled = matches!(origin, Origin::Compiled { .. });
    let mark = |function| (function, Locals::mark(function, &mut editor, &mut debug_info, is_compiled));
    let mut functions: Vec<(Value, Locals)> = definitions(module).map(mark).collect();
    module.promote_memory_to_registers().map_err(Error::Internal)?;
    for (function, locals) in &mut functions {
        registers::tidy(*function, &mut editor);
        locals.mentions = constants::simplify(*function, &mut editor);
    }

    debug_assert_eq!(module.verify(), Ok(()));

    let mut symbols = Symbols::new(&editor, &mut debug_info);
    let reader = bodies::Reader { editor: &editor, assertions: &assertions };
    for (function, locals) in functions {
        let notes = reader.read(function, locals, &symbols, &mut debug_info);
        symbols.define(function, notes);
    }
    Ok(symbols.finish(&editor, debug_info, &source.name))
}

/// Clang was asked for every function, also the thousands in system headers that nothing calls.
fn delete_unused_library_functions(module: &Module, debug_info: &mut DebugInfo) {
    let is_optional = |function: &Value| {
        matches!(symbols::linkage(*function, 0), Linkage::Internal | Linkage::Inline)
            && debug_info.is_library(*function)
    };
    let mut optional: Vec<Value> = definitions(module).filter(is_optional).collect();
    loop {
        let unused: Vec<Value> = optional.extract_if(.., |function| function.is_unused()).collect();
        if unused.is_empty() {
            return;
        }
        unused.into_iter().for_each(Value::delete_function);
    }
}
