//! Takes the notes on a function's final instructions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls;
use super::debug_info::DebugInfo;
use super::editor::Editor;
use super::llvm::{Block, Opcode, Type, TypeKind, Value};
use super::locals::Locals;
use super::symbols::Symbols;
use crate::notes::{CallNotes, Detail, FunctionNotes, Note, PassedMemory, Shape, Step};

pub(super) struct Reader<'a> {
    pub(super) editor: &'a Editor<'a>,
    /// The expression of each call that reports a failed assertion.
    pub(super) assertions: &'a FxHashMap<Value, String>,
}

impl Reader<'_> {
    /// Also clears the function's local names, which only slow `llvm-ir` down. Tells whether it calls `setjmp`.
    pub(super) fn read(
        &self,
        function: Value,
        locals: Locals,
        symbols: &Symbols,
        debug_info: &mut DebugInfo,
    ) -> (FunctionNotes, bool) {
        let mut notes = FunctionNotes::default();
        let mut seen = FxHashSet::default();
        notes.mentions = locals.mentions.iter().filter(|it| seen.insert(**it)).map(|it| symbols.index(*it)).collect();
        notes.references = notes.mentions.clone();
        for parameter in function.parameters() {
            parameter.set_name("");
            notes.parameters.extend(self.shape(parameter.type_of()));
        }
        notes.parameter_memory = self.passed_memory(function, notes.parameters.len() as u32);
        for block in function.blocks() {
            block.as_value().set_name("");
            let mut block_notes = Vec::new();
            for instruction in block.instructions() {
                let globals = instruction.operands().filter(|operand| operand.is_global() && seen.insert(*operand));
                notes.references.extend(globals.map(|global| symbols.index(global)));
                let declaration = locals.homes.get(&instruction).and_then(|(_, location)| *location);
                block_notes.push(Note {
                    place: declaration.or(instruction.location()).and_then(|location| debug_info.place(location)),
                    result: self.shape(instruction.type_of()),
                    detail: self.detail(instruction, &locals, debug_info),
                });
                instruction.set_name("");
            }
            notes.blocks.push(block_notes);
        }
        (notes.variables, notes.declared) = (locals.variables, locals.declared);
        (notes, locals.calls_returns_twice)
    }

    fn shape(&self, of: Type) -> Option<Shape> {
        use TypeKind::*;
        let kind = match of.kind() {
            LLVMVoidTypeKind => return None,
            LLVMIntegerTypeKind => "int",
            LLVMPointerTypeKind => "pointer",
            LLVMHalfTypeKind | LLVMBFloatTypeKind | LLVMFloatTypeKind | LLVMDoubleTypeKind => "float",
            LLVMX86_FP80TypeKind | LLVMFP128TypeKind | LLVMPPC_FP128TypeKind => "float",
            _ => "other",
        };
        Some(Shape { kind, width: self.editor.layout.width(of).min(i32::MAX as u64) as u32 })
    }

    fn passed_memory(&self, function_or_call: Value, arguments: u32) -> Vec<PassedMemory> {
        let passed = |position, kind| {
            let held = function_or_call.parameter_type_attribute(position, kind)?;
            Some(PassedMemory { position, kind, size: self.editor.layout.size(held) })
        };
        (0..arguments).filter_map(|position| passed(position, "byval").or_else(|| passed(position, "sret"))).collect()
    }

    /// An instruction that needs a detail and gets none is reported as `other`.
    fn detail(&self, instruction: Value, locals: &Locals, debug_info: &DebugInfo) -> Detail {
        use Opcode::*;
        let layout = &self.editor.layout;
        let sized = |of: Type| of.has_fixed_size().then_some(of);
        let detail = match instruction.opcode() {
            Some(LLVMAlloca) => sized(instruction.allocated_type()).map(|held| Detail::Alloca {
                size: layout.size(held),
                variable: locals.homes.get(&instruction).map(|(variable, _)| *variable),
            }),
            Some(LLVMLoad) => sized(instruction.type_of()).map(|it| Detail::Size(layout.stored_size(it))),
            Some(LLVMStore) => sized(instruction.operand(0).type_of()).map(|it| Detail::Size(layout.stored_size(it))),
            Some(LLVMExtractValue | LLVMInsertValue) => Some(Detail::Offset(self.offset_in_aggregate(instruction))),
            Some(LLVMGetElementPtr) => self.steps(instruction, debug_info).map(Detail::Address),
            Some(LLVMCall) => self.editor.marker(instruction).is_none().then(|| Detail::Call(self.call(instruction))),
            Some(LLVMSwitch) => {
                let labels = instruction.operands().skip(2).step_by(2).map(Value::integer);
                labels.collect::<Option<_>>().map(Detail::Cases)
            }
            Some(opcode @ (LLVMCallBr | LLVMInvoke)) => {
                let blocks: Vec<Block> = instruction.block().function().blocks().collect();
                let indices = instruction.successors().filter_map(|to| blocks.iter().position(|block| *block == to));
                Some(Detail::Successors(indices.collect(), (opcode == LLVMCallBr).then(|| self.call(instruction))))
            }
            _ => None,
        };
        detail.unwrap_or(Detail::None)
    }

    fn offset_in_aggregate(&self, instruction: Value) -> u64 {
        let layout = &self.editor.layout;
        let descend = |(outer, offset): (Type, u64), index: u32| match outer.elements() {
            Some((element, _)) => (element, offset + u64::from(index) * layout.size(element)),
            None => (outer.field(index), offset + layout.field_offset(outer, index)),
        };
        instruction.indices().into_iter().fold((instruction.operand(0).type_of(), 0), descend).1
    }

    fn steps(&self, address: Value, debug_info: &DebugInfo) -> Option<Vec<Step>> {
        let layout = &self.editor.layout;
        let indices: Vec<Value> = address.operands().skip(1).collect();
        let mut indexed = address.indexed_type();
        if address.type_of().kind() != TypeKind::LLVMPointerTypeKind || !indexed.has_fixed_size() {
            return None;
        }
        let mut steps = Vec::new();
        if indices.len() == 1 || indices.first()?.small_integer() != Some(0) {
            steps.push(Step::Index { position: 0, stride: layout.size(indexed), array_length: None });
        }
        for (position, index) in indices.iter().enumerate().skip(1) {
            if let Some((element, length)) = indexed.elements() {
                steps.push(Step::Index { position, stride: layout.size(element), array_length: Some(length) });
                indexed = element;
                continue;
            }
            let field = index.small_integer()? as u32;
            let (offset, size) = (layout.field_offset(indexed, field), layout.size(indexed.field(field)));
            let hint = if indices.len() == 2 { address.name() } else { String::new() };
            let source = debug_info.field(&indexed.struct_name(), offset, size, &hint);
            steps.push(Step::Field { offset, size, is_last: field + 1 == indexed.field_count(), source });
            indexed = indexed.field(field);
        }
        Some(steps)
    }

    fn call(&self, call: Value) -> Box<CallNotes> {
        let callee = call.callee().filter(|callee| callee.is_global());
        let failed_assertion = self.assertions.get(&call).cloned();
        let flags = [
            ("noreturn", call.has_attribute("noreturn") || callee.is_some_and(|it| it.has_attribute("noreturn"))),
            ("returns_twice", calls::returns_twice(call)),
            ("variadic", call.called_type().is_variadic()),
        ];
        Box::new(CallNotes {
            flags: flags.iter().filter(|(_, holds)| *holds).map(|(flag, _)| *flag).collect(),
            memory: self.passed_memory(call, call.argument_count()),
            touches_memory: !callee.is_some_and(Value::leaves_memory_alone),
            assembly: call.callee().and_then(Value::assembly),
            failed_assertion,
        })
    }
}
