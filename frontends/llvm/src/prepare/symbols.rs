//! The table of a module's functions and variables.

use rustc_hash::FxHashMap;

use super::debug_info::DebugInfo;
use super::editor::{Editor, Invention};
use super::llvm::{LLVMLinkage, Module, Value, ValueKind};
use super::{constants, declarations, initialisers, naming};
use crate::notes::{Content, FunctionNotes, Linkage, ModuleNotes, Piece, SourceName, Symbol, SymbolIndex, SymbolKind};

pub(super) struct Symbols {
    globals: Vec<Value>,
    indices: FxHashMap<Value, SymbolIndex>,
    symbols: Vec<Symbol>,
}

pub(super) fn linkage(global: Value, size: u64) -> Linkage {
    use LLVMLinkage::*;
    match global.linkage() {
        LLVMInternalLinkage | LLVMPrivateLinkage => Linkage::Internal,
        LLVMAvailableExternallyLinkage => Linkage::Inline,
        LLVMCommonLinkage => Linkage::Common { size },
        LLVMLinkOnceAnyLinkage | LLVMLinkOnceODRLinkage | LLVMWeakAnyLinkage | LLVMWeakODRLinkage => Linkage::Weak,
        _ => Linkage::External,
    }
}

impl Symbols {
    /// Describes everything but the bodies of functions.
    pub(super) fn new(editor: &Editor, debug_info: &mut DebugInfo) -> Self {
        let globals: Vec<Value> = editor.module.globals().collect();
        let indices = globals.iter().enumerate().map(|(index, global)| (*global, index)).collect();
        let mut table = Self { globals, indices, symbols: Vec::new() };
        table.symbols = table.globals.iter().map(|global| table.describe(*global, editor, debug_info)).collect();
        table
    }

    pub(super) fn index(&self, global: Value) -> SymbolIndex {
        self.indices[&global]
    }

    fn kind(&self, global: Value, editor: &Editor) -> SymbolKind {
        let layout = &editor.layout;
        match (editor.invention(global), global.kind(), global.initialiser()) {
            (Some(Invention::Marker(marker)), ..) => SymbolKind::Marker(*marker),
            (Some(Invention::WideConstant(number)), ..) => SymbolKind::WideConstant(number.clone()),
            (Some(Invention::LineNumber), ..) => SymbolKind::LineNumber,
            _ if global.is_intrinsic() => SymbolKind::Intrinsic,
            (.., Some(initialiser)) => SymbolKind::Variable {
                size: layout.size(initialiser.type_of()),
                is_constant: global.is_read_only(),
                pieces: initialisers::flatten(initialiser, layout, |global| self.index(global)),
            },
            (_, kind @ (ValueKind::LLVMGlobalAliasValueKind | ValueKind::LLVMGlobalIFuncValueKind), _) => {
                match initialisers::address(global.operand(0), layout).map(|(it, offset)| (self.index(it), offset)) {
                    Some((target, offset)) if kind == ValueKind::LLVMGlobalAliasValueKind => {
                        SymbolKind::Alias { target, offset }
                    }
                    Some((resolver, _)) => SymbolKind::Resolved { resolver },
                    None => SymbolKind::Declared { is_function: false },
                }
            }
            (_, kind, None) => SymbolKind::Declared { is_function: kind == ValueKind::LLVMFunctionValueKind },
        }
    }

    fn describe(&self, global: Value, editor: &Editor, debug_info: &mut DebugInfo) -> Symbol {
        let kind = self.kind(global, editor);
        let is_function = global.kind() == ValueKind::LLVMFunctionValueKind;
        let is_variable = global.kind() == ValueKind::LLVMGlobalVariableValueKind;
        let described = global.description().filter(|_| is_variable).map(|it| debug_info.variable(it));
        let plain_name = || SourceName { name: naming::symbol_name(global), sign: "" };
        let source = described.filter(|it| !it.name.is_empty()).unwrap_or_else(plain_name);

        let is_data = |it: &Piece| matches!(it.content, Content::Integer { .. } | Content::Zero | Content::Bytes(_));
        let is_literal = global.linkage() == LLVMLinkage::LLVMPrivateLinkage
            && global.has_insignificant_address()
            && matches!(&kind, SymbolKind::Variable { is_constant: true, pieces, .. } if pieces.iter().all(is_data));
        let is_defined = !global.is_declaration();
        let attributes = [
            ("weak_reference", global.linkage() == LLVMLinkage::LLVMExternalWeakLinkage),
            ("literal", is_literal),
            ("variadic", is_defined && is_function && global.content_type().is_variadic()),
            ("noreturn", is_defined && is_function && global.has_attribute("noreturn")),
            ("returns_twice", is_defined && is_function && global.has_attribute("returns_twice")),
            ("thread_local", is_defined && is_variable && global.is_thread_local()),
            ("section", is_defined && (is_function || is_variable) && !global.section().is_empty()),
        ];
        let size = if let SymbolKind::Variable { size, .. } = kind { size } else { 0 };
        Symbol {
            id: String::new(),
            scalar: is_variable
                .then(|| declarations::scalar(global.content_type(), source.sign, &editor.layout))
                .flatten(),
            source,
            linkage: if is_literal { Linkage::Literal } else { linkage(global, size) },
            attributes: attributes.iter().filter(|(_, holds)| *holds).map(|(name, _)| *name).collect(),
            place: debug_info.definition(global).filter(|_| is_defined),
            kind,
        }
    }

    pub(super) fn define(&mut self, function: Value, (notes, calls_returns_twice): (FunctionNotes, bool)) {
        let symbol = &mut self.symbols[self.indices[&function]];
        symbol.kind = SymbolKind::Function(Box::new(notes));
        symbol.attributes.extend(calls_returns_twice.then_some("calls_returns_twice"));
    }

    /// The entries of `llvm.global_ctors` or `llvm.global_dtors`, with their priorities.
    fn scheduled(&self, module: &Module, list: &str) -> Vec<(SymbolIndex, u32)> {
        let entries = module.variable(list).and_then(Value::initialiser).into_iter().flat_map(Value::operands);
        let entry =
            |entry: Value| Some((*self.indices.get(&entry.element(1)?)?, entry.element(0)?.small_integer()? as u32));
        let mut scheduled: Vec<_> = entries.filter_map(entry).collect();
        scheduled.sort_unstable();
        scheduled.dedup();
        scheduled
    }

    /// Gives ids to the symbols that the program needs, and renames every global to its index.
    pub(super) fn finish(mut self, editor: &Editor, mut debug_info: DebugInfo, unit: &str) -> ModuleNotes {
        let module = editor.module;
        let constructors = self.scheduled(module, "llvm.global_ctors");
        let destructors = self.scheduled(module, "llvm.global_dtors");
        let lists = ["llvm.used", "llvm.compiler.used"].map(|list| module.variable(list).and_then(Value::initialiser));
        for global in lists.into_iter().flatten().flat_map(constants::globals_in).filter(|it| !it.is_declaration()) {
            let attributes = &mut self.symbols[self.indices[&global]].attributes;
            attributes.extend((!attributes.contains(&"used")).then_some("used"));
        }

        let names: Vec<String> = self.globals.iter().map(|global| naming::symbol_name(*global)).collect();
        let is_root = |index: &SymbolIndex| {
            let (global, symbol) = (self.globals[*index], &self.symbols[*index]);
            let is_optional =
                matches!(symbol.linkage, Linkage::Internal | Linkage::Inline) && debug_info.is_library(global);
            let is_own = global.linkage() != LLVMLinkage::LLVMPrivateLinkage && !is_optional;
            !global.is_declaration()
                && !names[*index].starts_with("llvm.")
                && (is_own || symbol.attributes.contains(&"used"))
        };
        let mut roots: Vec<SymbolIndex> = (0..self.symbols.len()).filter(is_root).collect();
        roots.extend(constructors.iter().chain(&destructors).map(|(index, _)| index));
        naming::assign_ids(&mut self.symbols, &names, roots, unit);

        // Renaming in two rounds keeps the new names from clashing with the old.
        self.globals.iter().for_each(|global| global.set_name(""));
        for (index, global) in self.globals.iter().enumerate() {
            global.set_name(&index.to_string());
        }
        module.variables().for_each(Value::hollow_out);
        ModuleNotes {
            pointer_width: editor.layout.pointer_width(),
            is_big_endian: editor.layout.is_big_endian(),
            files: debug_info.files,
            symbols: self.symbols,
            constructors,
            destructors,
            assembly: module.assembly(),
        }
    }
}
