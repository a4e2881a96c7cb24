//! Turns UBSan's instrumentation back into plain instructions.
//!
//! Clang folds `100 / 0` and `1 << 31` as it emits them, but the call of the sanitizer's handler keeps the operands.
//! Each check has the form `br i1 %holds, label %continue, label %handler`, with the operation first in `%continue`.

use super::editor::Editor;
use super::llvm::{Block, Opcode, Value, ValueKind};
use crate::notes::Marker;

#[derive(Clone, Copy)]
enum Check {
    Arithmetic(Opcode),
    Division,
    Shift,
}

/// With `wraps`, signed overflow is defined and the restored arithmetic is not `nsw`.
pub(super) fn undo(editor: &mut Editor, wraps: bool) {
    let check = |name: &str| match name.strip_prefix("__ubsan_handle_")?.strip_suffix("_abort")? {
        "add_overflow" => Some(Check::Arithmetic(Opcode::LLVMAdd)),
        "sub_overflow" | "negate_overflow" => Some(Check::Arithmetic(Opcode::LLVMSub)),
        "mul_overflow" => Some(Check::Arithmetic(Opcode::LLVMMul)),
        "divrem_overflow" => Some(Check::Division),
        "shift_out_of_bounds" => Some(Check::Shift),
        _ => None,
    };
    let instrumentation = editor.module.metadata_kind("nosanitize");
    for (call, check) in Editor::calls_of(editor.module, check) {
        // The program may call a handler itself.
        let Some(site) = Site::new(call).filter(|_| call.has_metadata(instrumentation)) else { continue };
        match check {
            Check::Arithmetic(opcode) => site.restore_arithmetic(editor, opcode, wraps),
            Check::Division => site.restore_division(editor),
            Check::Shift => site.restore_shift(editor),
        };
        site.remove(editor, instrumentation);
    }
}

struct Site {
    call: Value,
    branch: Value,
    condition: Value,
    continuation: Block,
}

impl Site {
    fn new(call: Value) -> Option<Self> {
        let branch = call.block().entrances().next().filter(|it| it.is_instruction(Opcode::LLVMBr))?;
        let continuation = branch.successors().next().filter(|block| *block != call.block())?;
        Some(Self { call, branch, condition: branch.operand(0), continuation })
    }

    /// `add`, `sub` and `mul` became `llvm.s….with.overflow`, and the condition is its negated flag.
    fn restore_arithmetic(&self, editor: &Editor, opcode: Opcode, wraps: bool) -> Option<()> {
        let flag = Some(self.condition).filter(|it| it.is_instruction(Opcode::LLVMXor))?.operand(0);
        let intrinsic = Some(flag).filter(|it| it.is_instruction(Opcode::LLVMExtractValue))?.operand(0);
        let plain = editor.builder.before(intrinsic).binary(opcode, intrinsic.operand(0), intrinsic.operand(1));
        plain.set_no_signed_wrap(!wraps);
        for result in intrinsic.users().filter(|user| *user != flag).collect::<Vec<_>>() {
            result.replace_uses(plain);
            result.erase();
        }
        Some(())
    }

    fn restore_division(&self, editor: &Editor) -> Option<()> {
        let (width, is_signed) = self.described_type(1)?;
        let (left, right) = (self.operand(editor, 1, width)?, self.operand(editor, 2, width)?);
        if is_folded(left, right) {
            // Whether it was `/` or `%` is lost. They fail alike, and the result's uses stay folded.
            editor.builder.before(self.branch).binary(
                if is_signed { Opcode::LLVMSDiv } else { Opcode::LLVMUDiv },
                left,
                right,
            );
        }
        Some(())
    }

    fn restore_shift(&self, editor: &mut Editor) -> Option<()> {
        let left = self.operand(editor, 1, self.described_type(1)?.0)?;
        let count = self.operand(editor, 2, self.described_type(2)?.0)?;
        let base_check = self.base_check();
        let marker = Marker::Shift { is_signed_left: base_check.is_some() };
        if is_folded(left, count) {
            let is_true = |value: Value| value.small_integer() == Some(-1);
            let holds = match base_check {
                Some(phi) => is_true(self.condition.operand(0)) && phi.operands().all(is_true),
                None => is_true(self.condition),
            };
            if !holds {
                // Without a check of the base, the count is at fault and the direction does not matter.
                let opcode = if base_check.is_some() { Opcode::LLVMShl } else { Opcode::LLVMLShr };
                let builder = editor.builder.before(self.branch);
                let shift = builder.binary(opcode, left, builder.resized(count, left.type_of()));
                editor.mark(shift, marker, &[count]);
            }
        } else {
            let is_shift =
                |it: &Value| matches!(it.opcode(), Some(Opcode::LLVMShl | Opcode::LLVMLShr | Opcode::LLVMAShr));
            editor.mark(self.continuation.instructions().next().filter(is_shift)?, marker, &[count]);
        }
        Some(())
    }

    /// Only a signed `<<` has its left operand checked, in a block of its own whose answer arrives in this phi.
    fn base_check(&self) -> Option<Value> {
        let both = Some(self.condition).filter(|it| it.is_instruction(Opcode::LLVMAnd))?;
        Some(both.operand(1)).filter(|it| it.is_instruction(Opcode::LLVMPHI))
    }

    /// The width and signedness of a type in the handler's static data.
    fn described_type(&self, field: u32) -> Option<(u32, bool)> {
        let descriptor = self.call.operand(0).initialiser()?.element(field)?.initialiser()?;
        let packed = descriptor.element(1)?.small_integer()?;
        // The packed width is rounded up to a power of two, so that of a `_BitInt` comes from its name.
        let name = String::from_utf8(descriptor.element(2)?.string().unwrap_or_default()).unwrap_or_default();
        let exact = name.rsplit_once("_BitInt(").and_then(|(_, rest)| rest.split(')').next()?.parse().ok());
        Some((exact.or(1u32.checked_shl((packed >> 1) as u32))?, packed & 1 == 1))
    }

    /// An operand of the operation. The handler gets it as an `intptr_t`, or behind one if it is wider.
    fn operand(&self, editor: &Editor, position: u32, width: u32) -> Option<Value> {
        let passed = self.call.operand(position);
        if passed.is_constant() {
            let is_narrower = width < passed.type_of().integer_width()?;
            return Some(if is_narrower { passed.truncated_to(editor.module.integer_type(width)) } else { passed });
        }
        if passed.kind() != ValueKind::LLVMInstructionValueKind || passed.block() != self.call.block() {
            return Some(passed);
        }
        let source = passed.operand(0);
        match passed.opcode()? {
            Opcode::LLVMPtrToInt => Some(source.users().find(|it| it.is_instruction(Opcode::LLVMStore))?.operand(0)),
            _ => Some(source),
        }
    }

    fn remove(self, editor: &Editor, instrumentation: u32) {
        let handler = self.call.block();
        let spills = handler.instructions().filter(|it| it.is_instruction(Opcode::LLVMStore));
        let mut leftovers: Vec<Value> = spills.map(|store| store.operand(1)).chain([self.condition]).collect();
        let base_check = self.base_check();
        editor.builder.redirect(self.branch, self.continuation);
        handler.delete();
        if let Some(phi) = base_check {
            let (fork, check, join) = (phi.incoming_block(0).terminator(), phi.incoming_block(1), phi.block());
            phi.erase();
            editor.builder.redirect(fork, join);
            check.delete();
        }
        while let Some(value) = leftovers.pop() {
            let is_ours = value.kind() == ValueKind::LLVMInstructionValueKind
                && (value.has_metadata(instrumentation) || value.is_instruction(Opcode::LLVMAlloca));
            // A value may be listed twice; it is looked at when its last user is gone.
            if is_ours && value.is_unused() {
                leftovers.retain(|other| *other != value);
                leftovers.extend(value.operands().filter(|it| !it.is_instruction(Opcode::LLVMAlloca)));
                value.erase();
            }
        }
    }
}

/// Whether clang has computed the operation instead of emitting it.
fn is_folded(left: Value, right: Value) -> bool {
    [left, right].iter().all(|it| it.is_constant() && it.kind() != ValueKind::LLVMConstantExprValueKind)
}
