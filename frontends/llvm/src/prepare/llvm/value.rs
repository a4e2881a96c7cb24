//! Values of every kind, and basic blocks.

use dashu_int::IBig;
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::{LLVMAttributeFunctionIndex, LLVMUnnamedAddr};

use super::{LLVMLinkage, Opcode, Type, ValueKind, borrowed_text, bytes, counted_text, owned_text, walk};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::prepare) struct Value(pub(super) LLVMValueRef);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::prepare) struct Block(pub(super) LLVMBasicBlockRef);

/// Any value.
impl Value {
    pub(super) fn new(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw))
    }

    pub(in crate::prepare) fn kind(self) -> ValueKind {
        unsafe { LLVMGetValueKind(self.0) }
    }

    pub(in crate::prepare) fn type_of(self) -> Type {
        Type(unsafe { LLVMTypeOf(self.0) })
    }

    pub(in crate::prepare) fn name(self) -> String {
        unsafe { counted_text(|length| LLVMGetValueName2(self.0, length)) }
    }

    pub(in crate::prepare) fn set_name(self, name: &str) {
        unsafe { LLVMSetValueName2(self.0, name.as_ptr().cast(), name.len()) }
    }

    pub(in crate::prepare) fn is_constant(self) -> bool {
        unsafe { !LLVMIsAConstant(self.0).is_null() }
    }

    pub(in crate::prepare) fn is_global(self) -> bool {
        unsafe { !LLVMIsAGlobalValue(self.0).is_null() }
    }

    /// Of an instruction or a constant expression.
    pub(in crate::prepare) fn opcode(self) -> Option<Opcode> {
        match self.kind() {
            ValueKind::LLVMInstructionValueKind => Some(unsafe { LLVMGetInstructionOpcode(self.0) }),
            ValueKind::LLVMConstantExprValueKind => Some(unsafe { LLVMGetConstOpcode(self.0) }),
            _ => None,
        }
    }

    pub(in crate::prepare) fn is_instruction(self, opcode: Opcode) -> bool {
        self.kind() == ValueKind::LLVMInstructionValueKind && self.opcode() == Some(opcode)
    }

    pub(in crate::prepare) fn users(self) -> impl Iterator<Item = Value> {
        walk(unsafe { LLVMGetFirstUse(self.0) }, LLVMGetNextUse).map(|used| Value(unsafe { LLVMGetUser(used) }))
    }

    pub(in crate::prepare) fn is_unused(self) -> bool {
        unsafe { LLVMGetFirstUse(self.0).is_null() }
    }

    pub(in crate::prepare) fn replace_uses(self, replacement: Value) {
        unsafe { LLVMReplaceAllUsesWith(self.0, replacement.0) }
    }

    /// The signed reading of an integer constant of any width.
    pub(in crate::prepare) fn integer(self) -> Option<IBig> {
        if self.kind() != ValueKind::LLVMConstantIntValueKind {
            return None;
        }
        if self.type_of().integer_width()? <= 64 {
            return Some(unsafe { LLVMConstIntGetSExtValue(self.0) }.into());
        }
        unsafe { owned_text(LLVMPrintValueToString(self.0)) }.rsplit(' ').next()?.parse().ok()
    }

    pub(in crate::prepare) fn small_integer(self) -> Option<i64> {
        self.integer()?.try_into().ok()
    }
}

/// Instructions and constants.
impl Value {
    pub(in crate::prepare) fn operand_count(self) -> u32 {
        unsafe { LLVMGetNumOperands(self.0) as u32 }
    }

    pub(in crate::prepare) fn operand(self, index: u32) -> Value {
        assert!(index < self.operand_count());
        Value(unsafe { LLVMGetOperand(self.0, index) })
    }

    pub(in crate::prepare) fn operands(self) -> impl Iterator<Item = Value> {
        (0..self.operand_count()).map(move |index| Value(unsafe { LLVMGetOperand(self.0, index) }))
    }

    pub(in crate::prepare) fn is_zero(self) -> bool {
        unsafe { LLVMIsNull(self.0) != 0 }
    }

    /// Of a constant struct, array or vector.
    pub(in crate::prepare) fn element(self, index: u32) -> Option<Value> {
        Value::new(unsafe { LLVMGetAggregateElement(self.0, index) })
    }

    /// The contents of a constant array of bytes.
    pub(in crate::prepare) fn string(self) -> Option<Vec<u8>> {
        let is_string =
            self.kind() == ValueKind::LLVMConstantDataArrayValueKind && unsafe { LLVMIsConstantString(self.0) } != 0;
        is_string.then(|| {
            let mut length = 0;
            unsafe { bytes(LLVMGetAsString(self.0, &mut length), length) }
        })
    }

    /// Of a constant pointer.
    pub(in crate::prepare) fn address_as(self, integer: Type) -> Value {
        Value(unsafe { LLVMConstPtrToInt(self.0, integer.0) })
    }

    /// Of a constant integer.
    pub(in crate::prepare) fn truncated_to(self, integer: Type) -> Value {
        Value(unsafe { LLVMConstTruncOrBitCast(self.0, integer.0) })
    }

    /// Of a `getelementptr`.
    pub(in crate::prepare) fn indexed_type(self) -> Type {
        Type(unsafe { LLVMGetGEPSourceElementType(self.0) })
    }
}

/// Instructions.
impl Value {
    pub(in crate::prepare) fn set_operand(self, index: u32, operand: Value) {
        assert!(index < self.operand_count());
        unsafe { LLVMSetOperand(self.0, index, operand.0) }
    }

    pub(in crate::prepare) fn block(self) -> Block {
        Block(unsafe { LLVMGetInstructionParent(self.0) })
    }

    pub(in crate::prepare) fn next(self) -> Option<Value> {
        Value::new(unsafe { LLVMGetNextInstruction(self.0) })
    }

    /// Any remaining uses become undefined.
    pub(in crate::prepare) fn erase(self) {
        if !self.is_unused() {
            self.replace_uses(self.type_of().undefined());
        }
        unsafe { LLVMInstructionEraseFromParent(self.0) }
    }

    pub(in crate::prepare) fn has_metadata(self, kind: u32) -> bool {
        unsafe { !LLVMGetMetadata(self.0, kind).is_null() }
    }

    /// Of an `add`, `sub` or `mul`.
    pub(in crate::prepare) fn set_no_signed_wrap(self, holds: bool) {
        unsafe { LLVMSetNSW(self.0, holds.into()) }
    }

    /// Of a load or store.
    pub(in crate::prepare) fn is_volatile_or_atomic(self) -> bool {
        unsafe {
            LLVMGetVolatile(self.0) != 0
                || LLVMGetOrdering(self.0) != llvm_sys::LLVMAtomicOrdering::LLVMAtomicOrderingNotAtomic
        }
    }

    pub(in crate::prepare) fn allocated_type(self) -> Type {
        Type(unsafe { LLVMGetAllocatedType(self.0) })
    }

    /// Of `extractvalue` and `insertvalue`.
    pub(in crate::prepare) fn indices(self) -> Vec<u32> {
        unsafe { std::slice::from_raw_parts(LLVMGetIndices(self.0), LLVMGetNumIndices(self.0) as usize) }.to_vec()
    }

    /// Of a phi.
    pub(in crate::prepare) fn incoming_block(self, index: u32) -> Block {
        Block(unsafe { LLVMGetIncomingBlock(self.0, index) })
    }

    /// Of a phi.
    pub(in crate::prepare) fn add_incoming(self, mut value: Value, mut from: Block) {
        unsafe { LLVMAddIncoming(self.0, &mut value.0, &mut from.0, 1) }
    }

    /// Of a terminator.
    pub(in crate::prepare) fn successors(self) -> impl Iterator<Item = Block> {
        (0..unsafe { LLVMGetNumSuccessors(self.0) }).map(move |index| Block(unsafe { LLVMGetSuccessor(self.0, index) }))
    }

    /// What a call, `invoke` or `callbr` calls.
    pub(in crate::prepare) fn callee(self) -> Option<Value> {
        let is_call = matches!(self.opcode(), Some(Opcode::LLVMCall | Opcode::LLVMInvoke | Opcode::LLVMCallBr));
        is_call.then(|| Value(unsafe { LLVMGetCalledValue(self.0) }))
    }

    /// Of a call.
    pub(in crate::prepare) fn argument_count(self) -> u32 {
        unsafe { LLVMGetNumArgOperands(self.0) }
    }

    /// Of a call.
    pub(in crate::prepare) fn called_type(self) -> Type {
        Type(unsafe { LLVMGetCalledFunctionType(self.0) })
    }

    /// The text and constraints of inline assembly.
    pub(in crate::prepare) fn assembly(self) -> Option<(String, String)> {
        (self.kind() == ValueKind::LLVMInlineAsmValueKind).then(|| unsafe {
            let text = counted_text(|length| LLVMGetInlineAsmAsmString(self.0, length));
            (text, counted_text(|length| LLVMGetInlineAsmConstraintString(self.0, length)))
        })
    }
}

/// Functions and calls.
impl Value {
    fn attribute(self, index: u32, name: &str) -> Option<LLVMAttributeRef> {
        let attribute = unsafe {
            let kind = LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len());
            match self.kind() {
                ValueKind::LLVMFunctionValueKind => LLVMGetEnumAttributeAtIndex(self.0, index, kind),
                ValueKind::LLVMInstructionValueKind => LLVMGetCallSiteEnumAttribute(self.0, index, kind),
                _ => return None,
            }
        };
        (!attribute.is_null()).then_some(attribute)
    }

    pub(in crate::prepare) fn has_attribute(self, name: &str) -> bool {
        self.attribute(LLVMAttributeFunctionIndex, name).is_some()
    }

    /// Whether the function or call is marked `memory(none)`.
    pub(in crate::prepare) fn leaves_memory_alone(self) -> bool {
        let effects = self.attribute(LLVMAttributeFunctionIndex, "memory");
        effects.is_some_and(|effects| unsafe { LLVMGetEnumAttributeValue(effects) } == 0)
    }

    /// The type in a parameter's attribute such as `byval(T)`.
    pub(in crate::prepare) fn parameter_type_attribute(self, position: u32, name: &str) -> Option<Type> {
        self.attribute(position + 1, name).map(|attribute| Type(unsafe { LLVMGetTypeAttributeValue(attribute) }))
    }
}

/// Globals.
impl Value {
    pub(in crate::prepare) fn is_declaration(self) -> bool {
        unsafe { LLVMIsDeclaration(self.0) != 0 }
    }

    pub(in crate::prepare) fn linkage(self) -> LLVMLinkage {
        unsafe { LLVMGetLinkage(self.0) }
    }

    pub(in crate::prepare) fn has_insignificant_address(self) -> bool {
        unsafe { LLVMGetUnnamedAddress(self.0) == LLVMUnnamedAddr::LLVMGlobalUnnamedAddr }
    }

    pub(in crate::prepare) fn content_type(self) -> Type {
        Type(unsafe { LLVMGlobalGetValueType(self.0) })
    }

    pub(in crate::prepare) fn section(self) -> String {
        unsafe { borrowed_text(LLVMGetSection(self.0)) }
    }

    /// `None` for all but a variable with a definition.
    pub(in crate::prepare) fn initialiser(self) -> Option<Value> {
        let is_variable = self.kind() == ValueKind::LLVMGlobalVariableValueKind;
        is_variable.then(|| Value::new(unsafe { LLVMGetInitializer(self.0) })).flatten()
    }

    /// Of a variable.
    pub(in crate::prepare) fn is_read_only(self) -> bool {
        unsafe { LLVMIsGlobalConstant(self.0) != 0 }
    }

    /// Of a variable.
    pub(in crate::prepare) fn is_thread_local(self) -> bool {
        unsafe { LLVMIsThreadLocal(self.0) != 0 }
    }

    /// Leaves a variable as a bare declaration, or deletes it if it is unused.
    pub(in crate::prepare) fn hollow_out(self) {
        unsafe {
            if self.is_unused() {
                return LLVMDeleteGlobal(self.0);
            }
            LLVMSetInitializer(self.0, std::ptr::null_mut());
            LLVMSetLinkage(self.0, LLVMLinkage::LLVMExternalLinkage);
        }
    }

    /// Of an unused function.
    pub(in crate::prepare) fn delete_function(self) {
        assert!(self.is_unused());
        unsafe { LLVMDeleteFunction(self.0) }
    }

    /// Of a function.
    pub(in crate::prepare) fn remove_attribute(self, name: &str) {
        unsafe {
            let kind = LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len());
            LLVMRemoveEnumAttributeAtIndex(self.0, LLVMAttributeFunctionIndex, kind);
        }
    }

    pub(in crate::prepare) fn is_intrinsic(self) -> bool {
        self.kind() == ValueKind::LLVMFunctionValueKind && unsafe { LLVMGetIntrinsicID(self.0) } != 0
    }

    /// Of a function.
    pub(in crate::prepare) fn parameters(self) -> impl Iterator<Item = Value> {
        walk(unsafe { LLVMGetFirstParam(self.0) }, LLVMGetNextParam).map(Value)
    }

    /// Of a function.
    pub(in crate::prepare) fn blocks(self) -> impl Iterator<Item = Block> {
        walk(unsafe { LLVMGetFirstBasicBlock(self.0) }, LLVMGetNextBasicBlock).map(Block)
    }

    /// Of a function.
    pub(in crate::prepare) fn instructions(self) -> impl Iterator<Item = Value> {
        self.blocks().flat_map(Block::instructions)
    }
}

impl Block {
    pub(in crate::prepare) fn instructions(self) -> impl Iterator<Item = Value> {
        walk(unsafe { LLVMGetFirstInstruction(self.0) }, LLVMGetNextInstruction).map(Value)
    }

    pub(in crate::prepare) fn terminator(self) -> Value {
        Value::new(unsafe { LLVMGetBasicBlockTerminator(self.0) }).expect("a block ends in a terminator")
    }

    pub(in crate::prepare) fn as_value(self) -> Value {
        Value(unsafe { LLVMBasicBlockAsValue(self.0) })
    }

    pub(in crate::prepare) fn function(self) -> Value {
        Value(unsafe { LLVMGetBasicBlockParent(self.0) })
    }

    /// The terminators that lead here.
    pub(in crate::prepare) fn entrances(self) -> impl Iterator<Item = Value> {
        self.as_value().users().filter(|user| user.kind() == ValueKind::LLVMInstructionValueKind)
    }

    /// Of a block that nothing leads to.
    pub(in crate::prepare) fn delete(self) {
        assert!(self.as_value().is_unused());
        self.instructions().for_each(Value::erase);
        unsafe { LLVMDeleteBasicBlock(self.0) }
    }
}
