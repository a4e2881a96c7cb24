//! Types, their constants and their sizes.

use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::target::*;

use super::{TypeKind, Value, borrowed_text};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::prepare) struct Type(pub(super) LLVMTypeRef);

impl Type {
    pub(in crate::prepare) fn kind(self) -> TypeKind {
        unsafe { LLVMGetTypeKind(self.0) }
    }

    pub(in crate::prepare) fn integer_width(self) -> Option<u32> {
        (self.kind() == TypeKind::LLVMIntegerTypeKind).then(|| unsafe { LLVMGetIntTypeWidth(self.0) })
    }

    /// The type and number of the elements of an array or a vector.
    pub(in crate::prepare) fn elements(self) -> Option<(Type, u64)> {
        let length = match self.kind() {
            TypeKind::LLVMArrayTypeKind => unsafe { LLVMGetArrayLength2(self.0) },
            TypeKind::LLVMVectorTypeKind => unsafe { LLVMGetVectorSize(self.0) }.into(),
            _ => return None,
        };
        Some((Type(unsafe { LLVMGetElementType(self.0) }), length))
    }

    /// Of a struct.
    pub(in crate::prepare) fn field_count(self) -> u32 {
        unsafe { LLVMCountStructElementTypes(self.0) }
    }

    /// Of a struct.
    pub(in crate::prepare) fn field(self, index: u32) -> Type {
        Type(unsafe { LLVMStructGetTypeAtIndex(self.0, index) })
    }

    pub(in crate::prepare) fn struct_name(self) -> String {
        unsafe { borrowed_text(LLVMGetStructName(self.0)) }
    }

    /// Of a function type.
    pub(in crate::prepare) fn is_variadic(self) -> bool {
        unsafe { LLVMIsFunctionVarArg(self.0) != 0 }
    }

    /// Of a function type.
    pub(in crate::prepare) fn result(self) -> Type {
        Type(unsafe { LLVMGetReturnType(self.0) })
    }

    /// Whether every value of the type has one known size.
    pub(in crate::prepare) fn has_fixed_size(self) -> bool {
        match self.kind() {
            _ if unsafe { LLVMTypeIsSized(self.0) } == 0 => false,
            TypeKind::LLVMScalableVectorTypeKind | TypeKind::LLVMTargetExtTypeKind => false,
            TypeKind::LLVMArrayTypeKind => self.elements().is_some_and(|(element, _)| element.has_fixed_size()),
            // A struct's fields are all scalable or all fixed.
            TypeKind::LLVMStructTypeKind => self.field_count() == 0 || self.field(0).has_fixed_size(),
            _ => true,
        }
    }

    /// Of an integer type.
    pub(in crate::prepare) fn constant(self, number: i64) -> Value {
        Value(unsafe { LLVMConstInt(self.0, number as u64, 1) })
    }

    pub(in crate::prepare) fn zero(self) -> Value {
        Value(unsafe { LLVMConstNull(self.0) })
    }

    pub(in crate::prepare) fn undefined(self) -> Value {
        Value(unsafe { LLVMGetUndef(self.0) })
    }
}

/// The target's sizes, in bytes. A type without a fixed size counts as empty.
pub(in crate::prepare) struct Layout(pub(super) LLVMTargetDataRef);

impl Layout {
    pub(in crate::prepare) fn pointer_width(&self) -> u32 {
        8 * unsafe { LLVMPointerSize(self.0) }
    }

    pub(in crate::prepare) fn is_big_endian(&self) -> bool {
        unsafe { LLVMByteOrder(self.0) == LLVMByteOrdering::LLVMBigEndian }
    }

    pub(in crate::prepare) fn width(&self, of: Type) -> u64 {
        if of.has_fixed_size() { unsafe { LLVMSizeOfTypeInBits(self.0, of.0) } } else { 0 }
    }

    /// What a load or store touches.
    pub(in crate::prepare) fn stored_size(&self, of: Type) -> u64 {
        self.width(of).div_ceil(8)
    }

    /// With padding: the distance between array elements.
    pub(in crate::prepare) fn size(&self, of: Type) -> u64 {
        if of.has_fixed_size() { unsafe { LLVMABISizeOfType(self.0, of.0) } } else { 0 }
    }

    pub(in crate::prepare) fn field_offset(&self, of: Type, index: u32) -> u64 {
        if of.has_fixed_size() { unsafe { LLVMOffsetOfElement(self.0, of.0, index) } } else { 0 }
    }
}

impl Drop for Layout {
    fn drop(&mut self) {
        unsafe { LLVMDisposeTargetData(self.0) }
    }
}
