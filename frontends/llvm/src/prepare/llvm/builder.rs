//! Adds instructions, and never folds them into constants.

use llvm_sys::core::*;
use llvm_sys::debuginfo::LLVMInstructionGetDebugLoc;
use llvm_sys::prelude::*;

use super::{Block, Module, Opcode, Type, TypeKind, Value};

pub(in crate::prepare) struct Builder(LLVMBuilderRef);

const UNNAMED: *const std::ffi::c_char = c"".as_ptr();

impl Builder {
    pub(in crate::prepare) fn new(module: &Module) -> Self {
        Self(unsafe { LLVMCreateBuilderInContext(module.context) })
    }

    /// New instructions go before `instruction` and get its place in the source.
    pub(in crate::prepare) fn before(&self, instruction: Value) -> &Self {
        unsafe { LLVMPositionBuilderBefore(self.0, instruction.0) };
        self.placed_like(instruction)
    }

    pub(in crate::prepare) fn placed_like(&self, instruction: Value) -> &Self {
        unsafe { LLVMSetCurrentDebugLocation2(self.0, LLVMInstructionGetDebugLoc(instruction.0)) };
        self
    }

    /// Builds an instruction on a stand-in for its first operand, which keeps LLVM from folding it.
    fn unfolded(&self, first: Value, build: impl FnOnce(LLVMValueRef) -> LLVMValueRef) -> Value {
        let stand_in = Value(unsafe { LLVMBuildFreeze(self.0, first.0, UNNAMED) });
        let instruction = Value(build(stand_in.0));
        stand_in.replace_uses(first);
        stand_in.erase();
        if instruction == stand_in { first } else { instruction }
    }

    pub(in crate::prepare) fn binary(&self, opcode: Opcode, left: Value, right: Value) -> Value {
        self.unfolded(left, |left| unsafe { LLVMBuildBinOp(self.0, opcode, left, right.0, UNNAMED) })
    }

    /// Extends with zeros or truncates.
    pub(in crate::prepare) fn resized(&self, integer: Value, to: Type) -> Value {
        Value(unsafe { LLVMBuildIntCast2(self.0, integer.0, to.0, 0, UNNAMED) })
    }

    /// The instruction that a constant expression stands for, with the same operands.
    pub(in crate::prepare) fn instruction_for(&self, expression: Value) -> Option<Value> {
        use Opcode::*;
        let first = expression.operand(0);
        Some(match expression.opcode()? {
            opcode @ (LLVMAdd | LLVMSub | LLVMMul | LLVMXor | LLVMShl) => {
                self.binary(opcode, first, expression.operand(1))
            }
            opcode @ (LLVMTrunc | LLVMPtrToInt | LLVMIntToPtr | LLVMBitCast | LLVMAddrSpaceCast) => {
                let to = expression.type_of();
                self.unfolded(first, |source| unsafe { LLVMBuildCast(self.0, opcode, source, to.0, UNNAMED) })
            }
            LLVMGetElementPtr => self.unfolded(first, |base| unsafe {
                let mut indices: Vec<_> = expression.operands().skip(1).map(|index| index.0).collect();
                let (indexed, count) = (expression.indexed_type().0, indices.len() as u32);
                let address = LLVMBuildGEP2(self.0, indexed, base, indices.as_mut_ptr(), count, UNNAMED);
                LLVMSetIsInBounds(address, LLVMIsInBounds(expression.0));
                address
            }),
            _ => return None,
        })
    }

    /// Calls `function` with whatever signature the arguments make.
    pub(in crate::prepare) fn call(&self, function: Value, result: Type, arguments: &[Value]) -> Value {
        let mut types: Vec<_> = arguments.iter().map(|argument| argument.type_of().0).collect();
        let mut arguments: Vec<_> = arguments.iter().map(|argument| argument.0).collect();
        let count = arguments.len() as u32;
        unsafe {
            let signature = LLVMFunctionType(result.0, types.as_mut_ptr(), count, 0);
            Value(LLVMBuildCall2(self.0, signature, function.0, arguments.as_mut_ptr(), count, UNNAMED))
        }
    }

    pub(in crate::prepare) fn alloca(&self, of: Type) -> Value {
        Value(unsafe { LLVMBuildAlloca(self.0, of.0, UNNAMED) })
    }

    /// A phi at the start of the block, with no place in the source and no incoming values yet.
    pub(in crate::prepare) fn phi(&self, block: Block, of: Type) -> Value {
        unsafe {
            LLVMPositionBuilderBefore(self.0, LLVMGetFirstInstruction(block.0));
            LLVMSetCurrentDebugLocation2(self.0, std::ptr::null_mut());
            Value(LLVMBuildPhi(self.0, of.0, UNNAMED))
        }
    }

    pub(in crate::prepare) fn load(&self, of: Type, pointer: Value) -> Value {
        Value(unsafe { LLVMBuildLoad2(self.0, of.0, pointer.0, UNNAMED) })
    }

    pub(in crate::prepare) fn store(&self, value: Value, pointer: Value) {
        unsafe { LLVMBuildStore(self.0, value.0, pointer.0) };
    }

    /// Replaces a terminator by a jump.
    pub(in crate::prepare) fn redirect(&self, terminator: Value, to: Block) {
        unsafe { LLVMBuildBr(self.before(terminator).0, to.0) };
        terminator.erase();
    }

    /// Replaces a terminator by a return of `result`, which may be of type `void`.
    pub(in crate::prepare) fn return_instead(&self, terminator: Value, result: Value) {
        let builder = self.before(terminator).0;
        match result.type_of().kind() {
            TypeKind::LLVMVoidTypeKind => unsafe { LLVMBuildRetVoid(builder) },
            _ => unsafe { LLVMBuildRet(builder, result.0) },
        };
        terminator.erase();
    }
}

impl Drop for Builder {
    fn drop(&mut self) {
        unsafe { LLVMDisposeBuilder(self.0) }
    }
}
