//! Leaves only constants that `llvm-ir` reads correctly.
//!
//! Expressions become instructions, since a constant `getelementptr` would lose its type. Integers above 64 bits
//! would be cut short, so they travel as symbols. Aggregates are emptied.

use rustc_hash::{FxHashMap, FxHashSet};

use super::editor::{Editor, Invention};
use super::llvm::{Block, Opcode, Value, ValueKind};

/// Returns the globals that were inside the constants that it emptied.
pub(super) fn simplify(function: Value, editor: &mut Editor) -> Vec<Value> {
    let mut mentions = Vec::new();
    let mut pending: Vec<Value> = function.instructions().collect();
    while let Some(instruction) = pending.pop() {
        let operands = match instruction.opcode() {
            // The labels of a switch must stay literal; they go into the notes.
            Some(Opcode::LLVMSwitch) => 1,
            _ => instruction.operand_count(),
        };
        // A phi that lists a block twice must get the same value both times.
        let mut by_block: FxHashMap<Block, Value> = FxHashMap::default();
        for (position, operand) in (0..operands).zip(instruction.operands()) {
            use ValueKind::*;
            let simpler = match operand.kind() {
                LLVMConstantIntValueKind if operand.type_of().integer_width().is_some_and(|width| width <= 64) => {
                    continue;
                }
                LLVMConstantIntValueKind => match operand.integer() {
                    Some(number) => editor.symbol(Invention::WideConstant(number)).address_as(operand.type_of()),
                    None => operand.type_of().undefined(),
                },
                LLVMConstantExprValueKind if editor.invention(operand.operand(0)).is_some() => continue,
                LLVMConstantExprValueKind if instruction.is_instruction(Opcode::LLVMPHI) => {
                    let expand_in =
                        |from: &Block| expand(operand, from.terminator(), editor, &mut pending, &mut mentions);
                    *by_block.entry(instruction.incoming_block(position)).or_insert_with_key(expand_in)
                }
                LLVMConstantExprValueKind => expand(operand, instruction, editor, &mut pending, &mut mentions),
                LLVMConstantArrayValueKind
                | LLVMConstantStructValueKind
                | LLVMConstantVectorValueKind
                | LLVMConstantDataArrayValueKind
                | LLVMConstantDataVectorValueKind => {
                    mentions.extend(globals_in(operand));
                    operand.type_of().zero()
                }
                _ => continue,
            };
            instruction.set_operand(position, simpler);
        }
    }
    mentions
}

fn expand(
    expression: Value,
    before: Value,
    editor: &Editor,
    pending: &mut Vec<Value>,
    mentions: &mut Vec<Value>,
) -> Value {
    match editor.builder.before(before).instruction_for(expression) {
        Some(instruction) if !instruction.is_constant() => {
            pending.push(instruction);
            instruction
        }
        _ => {
            mentions.extend(globals_in(expression));
            expression.type_of().undefined()
        }
    }
}

/// The globals whose addresses are part of a constant. The address of a label does not count as its function's.
pub(super) fn globals_in(constant: Value) -> Vec<Value> {
    let (mut globals, mut pending, mut seen) = (Vec::new(), vec![constant], FxHashSet::default());
    while let Some(part) = pending.pop() {
        if !seen.insert(part) || part.kind() == ValueKind::LLVMBlockAddressValueKind {
            continue;
        }
        if part.is_global() { globals.push(part) } else { pending.extend(part.operands()) }
    }
    globals
}
