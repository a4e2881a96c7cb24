//! Finds where control enters and leaves the scopes of locals, going by each instruction's lexical scope.

use rustc_hash::{FxHashMap, FxHashSet};

use super::llvm::{Block, Metadata, MetadataKind, Module, Opcode, Value};
use crate::notes::Event;

/// For locals and the scopes of their declarations: the instructions before which each is entered or left.
pub(super) fn crossings<T: Copy>(function: Value, locals: &[(T, Metadata)], module: &Module) -> Vec<(T, Event, Value)> {
    let in_inner_scope = |&(local, scope): &(T, Metadata)| Some((local, *lexical_blocks(scope, module).first()?));
    let objects: Vec<(T, Metadata)> = locals.iter().filter_map(in_inner_scope).collect();
    let mut crossings = Vec::new();
    if objects.is_empty() {
        return crossings;
    }

    // The objects that are alive in each scope, as indices.
    let mut alive: FxHashMap<Metadata, Vec<usize>> = FxHashMap::default();
    let mut last_scopes: FxHashMap<Block, Metadata> = FxHashMap::default();
    for instruction in function.instructions() {
        let Some(scope) = scope_of(instruction, module) else { continue };
        last_scopes.insert(instruction.block(), scope);
        alive.entry(scope).or_insert_with(|| {
            let around = lexical_blocks(scope, module);
            (0..objects.len()).filter(|index| around.contains(&objects[*index].1)).collect()
        });
    }

    for block in function.blocks() {
        let mut earlier = scopes_before(block, &last_scopes);
        for instruction in block.instructions() {
            let Some(scope) = scope_of(instruction, module).filter(|scope| earlier != [Some(*scope)]) else { continue };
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
                crossings.push((objects[index].0, if is_alive { Event::Enter } else { Event::Leave }, instruction));
            }
            earlier = vec![Some(scope)];
        }
    }
    crossings
}

/// A compound literal has no declaration, and lives in the block where it is written.
pub(super) fn of_literal(object: Value, module: &Module) -> Option<Metadata> {
    object.name().starts_with(".compoundliteral").then(|| object.users().find_map(|user| scope_of(user, module)))?
}

/// The innermost block around all uses, for a variable whose declaration is always jumped over and so has no place.
/// Its true scope may be wider.
pub(super) fn of_uses(object: Value, module: &Module) -> Option<Metadata> {
    let around_each = object.users().filter_map(|user| Some(lexical_blocks(scope_of(user, module)?, module)));
    let common = around_each.reduce(|common, around| common.into_iter().filter(|it| around.contains(it)).collect())?;
    common.first().copied()
}

fn scope_of(instruction: Value, module: &Module) -> Option<Metadata> {
    if instruction.is_instruction(Opcode::LLVMBr) && instruction.operand_count() == 1 {
        // A jump gets the scope of a closing brace even after the clean-up has left it. But it may be all that stands
        // between two visits of a block, so it counts as being where its loop or label is.
        let label = || instruction.successors().next()?.instructions().next().filter(|it| is_label(*it))?.location();
        return Some(instruction.loop_start(module).or_else(label)?.position().0);
    }
    let (scope, line, _) = instruction.location()?.position();
    (line > 0 && !instruction.is_instruction(Opcode::LLVMPHI)).then_some(scope)
}

pub(super) fn is_label(instruction: Value) -> bool {
    instruction.callee().is_some_and(|callee| callee.is_intrinsic() && callee.name() == "llvm.dbg.label")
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
