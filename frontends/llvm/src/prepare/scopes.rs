//! Marks where control enters and leaves the scopes of locals, going by each instruction's lexical scope.

use rustc_hash::{FxHashMap, FxHashSet};

use super::editor::Editor;
use super::llvm::{Block, Metadata, MetadataKind, Module, Opcode, Value};
use crate::notes::{Event, Marker};

/// An object in memory, or a pointer variable in a register.
#[derive(Clone, Copy)]
pub(super) struct Scoped {
    /// As markers name it.
    pub(super) subject: Value,
    /// That of its declaration.
    pub(super) scope: Metadata,
    /// For a pointer in a register, an undefined value of its type.
    pub(super) expired: Option<Value>,
}

pub(super) fn mark(function: Value, objects: &[Scoped], editor: &mut Editor) {
    let module = editor.module;
    let in_inner_scope = |it: &Scoped| Some(Scoped { scope: *lexical_blocks(it.scope, module).first()?, ..*it });
    let objects: Vec<Scoped> = objects.iter().filter_map(in_inner_scope).collect();
    if objects.is_empty() {
        return;
    }

    // The objects that are alive in each scope, as indices.
    let mut alive: FxHashMap<Metadata, Vec<usize>> = FxHashMap::default();
    let mut last_scopes: FxHashMap<Block, Metadata> = FxHashMap::default();
    for instruction in function.instructions() {
        let Some(scope) = scope_of(instruction) else { continue };
        last_scopes.insert(instruction.block(), scope);
        alive.entry(scope).or_insert_with(|| {
            let around = lexical_blocks(scope, module);
            (0..objects.len()).filter(|index| around.contains(&objects[*index].scope)).collect()
        });
    }

    for block in function.blocks() {
        let mut earlier = scopes_before(block, &last_scopes);
        for instruction in block.instructions() {
            let Some(scope) = scope_of(instruction).filter(|scope| earlier != [Some(*scope)]) else { continue };
            let was_alive =
                |index: &usize, before: &Option<Metadata>| before.is_some_and(|it| alive[&it].contains(index));
            let mut concerned: Vec<usize> =
                earlier.iter().flatten().chain([&scope]).flat_map(|it| &alive[it]).copied().collect();
            concerned.sort_unstable();
            concerned.dedup();
            for index in concerned {
                let is_alive = alive[&scope].contains(&index);
                if earlier.iter().all(|before| was_alive(&index, before) == is_alive) {
                    continue;
                }
                let subject = objects[index].subject;
                match (objects[index].expired, is_alive) {
                    (None, true) => editor.mark(instruction, Marker::Lifetime(Event::Enter), &[subject]),
                    (None, false) => editor.mark(instruction, Marker::Lifetime(Event::Leave), &[subject]),
                    (Some(_), true) => continue,
                    (Some(expired), false) => editor.mark(instruction, Marker::Expire, &[subject, expired]),
                };
            }
            earlier = vec![Some(scope)];
        }
    }
}

/// A compound literal has no declaration, and lives in the block where it is written.
pub(super) fn of_literal(object: Value) -> Option<Metadata> {
    object.name().starts_with(".compoundliteral").then(|| object.users().find_map(scope_of))?
}

fn scope_of(instruction: Value) -> Option<Metadata> {
    let (scope, line, _) = instruction.location()?.position();
    // A jump gets the scope of a closing brace even after the clean-up has left it. But in an empty endless loop
    // there is nothing else to go by.
    let is_jump = instruction.is_instruction(Opcode::LLVMBr)
        && instruction.operand_count() == 1
        && instruction.successors().all(|to| to != instruction.block());
    (line > 0 && !is_jump && !instruction.is_instruction(Opcode::LLVMPHI)).then_some(scope)
}

/// The braces around a scope, innermost first, not counting the function's own.
pub(super) fn lexical_blocks(mut scope: Metadata, module: &Module) -> Vec<Metadata> {
    let mut blocks = Vec::new();
    loop {
        match scope.kind() {
            Some(MetadataKind::LLVMDILexicalBlockMetadataKind) => blocks.push(scope),
            Some(MetadataKind::LLVMDILexicalBlockFileMetadataKind) => {}
            _ => return blocks,
        }
        let Some(parent) = scope.operand(module, 1) else { return blocks };
        scope = parent;
    }
}

/// The scopes that control may be in just before a block; `None` is the start of the function.
fn scopes_before(block: Block, last_scopes: &FxHashMap<Block, Metadata>) -> Vec<Option<Metadata>> {
    let (mut scopes, mut pending, mut seen) = (Vec::new(), vec![block], FxHashSet::default());
    while let Some(block) = pending.pop() {
        if block.entrances().next().is_none() {
            scopes.push(None);
        }
        for from in block.entrances().map(Value::block).filter(|from| seen.insert(*from)) {
            match last_scopes.get(&from) {
                Some(scope) => scopes.push(Some(*scope)),
                None => pending.push(from),
            }
        }
    }
    scopes
}
