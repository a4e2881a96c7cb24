//! Debug information. Where the C interface has no accessor, operands are read by their position in LLVM 19.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use llvm_sys::core::*;
pub(in crate::prepare) use llvm_sys::debuginfo::LLVMMetadataKind as MetadataKind;
use llvm_sys::debuginfo::*;
use llvm_sys::prelude::*;

use super::{Module, Value, ValueKind, bytes, counted_text, owned_text};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::prepare) struct Metadata(LLVMMetadataRef);

impl Metadata {
    fn new(raw: LLVMMetadataRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw))
    }

    /// `None` for the kinds that the C interface does not list.
    pub(in crate::prepare) fn kind(self) -> Option<MetadataKind> {
        use MetadataKind::*;
        // The declared result is an enum, but LLVM also returns numbers that are not among its variants.
        let number: unsafe extern "C" fn(LLVMMetadataRef) -> u32 =
            unsafe { std::mem::transmute(LLVMGetMetadataKind as unsafe extern "C" fn(_) -> _) };
        let number = unsafe { number(self.0) };
        macro_rules! among {
            ($($kind:ident)*) => { $(if number == $kind as u32 { return Some($kind); })* };
        }
        among!(LLVMMDStringMetadataKind LLVMMDTupleMetadataKind LLVMDILocationMetadataKind LLVMDIBasicTypeMetadataKind);
        among!(LLVMDIDerivedTypeMetadataKind LLVMDICompositeTypeMetadataKind LLVMDISubprogramMetadataKind);
        among!(LLVMDILexicalBlockMetadataKind LLVMDILexicalBlockFileMetadataKind LLVMDILocalVariableMetadataKind);
        among!(LLVMDIGlobalVariableMetadataKind LLVMDIGlobalVariableExpressionMetadataKind);
        None
    }

    /// Of a node; anything else has none.
    pub(in crate::prepare) fn operands(self, module: &Module) -> Vec<Option<Metadata>> {
        let operands = Value(unsafe { LLVMMetadataAsValue(module.context, self.0) }).metadata_operands();
        operands.into_iter().map(|operand| operand?.as_metadata()).collect()
    }

    /// Of a node.
    pub(in crate::prepare) fn operand(self, module: &Module, index: usize) -> Option<Metadata> {
        *self.operands(module).get(index)?
    }

    /// The text of a string, or "".
    pub(in crate::prepare) fn text(self, module: &Module) -> String {
        unsafe { counted_text(|length| LLVMGetMDString(LLVMMetadataAsValue(module.context, self.0), length)) }
    }

    /// A node as LLVM prints it.
    pub(in crate::prepare) fn printed(self, module: &Module) -> String {
        unsafe { owned_text(LLVMPrintValueToString(LLVMMetadataAsValue(module.context, self.0))) }
    }

    /// The DWARF tag of a type.
    pub(in crate::prepare) fn tag(self) -> u16 {
        unsafe { LLVMGetDINodeTag(self.0) }
    }

    /// LLVM's own accessors for texts trust what its verifier does not check: that the operand is a string.
    pub(in crate::prepare) fn type_name(self, module: &Module) -> String {
        self.operand(module, 2).map(|name| name.text(module)).unwrap_or_default()
    }

    /// The offset and size of a member, in bits.
    pub(in crate::prepare) fn extent(self) -> (u64, u64) {
        unsafe { (LLVMDITypeGetOffsetInBits(self.0), LLVMDITypeGetSizeInBits(self.0)) }
    }

    /// The scope, line and column of a location.
    pub(in crate::prepare) fn position(self) -> (Metadata, u32, u32) {
        unsafe {
            (Self(LLVMDILocationGetScope(self.0)), LLVMDILocationGetLine(self.0), LLVMDILocationGetColumn(self.0))
        }
    }

    pub(in crate::prepare) fn file_of_scope(self) -> Option<Metadata> {
        Self::new(unsafe { LLVMDIScopeGetFile(self.0) })
    }

    /// The file and line of a subprogram or a variable.
    pub(in crate::prepare) fn origin(self) -> (Option<Metadata>, u32) {
        match self.kind() {
            Some(MetadataKind::LLVMDISubprogramMetadataKind) => {
                (self.file_of_scope(), unsafe { LLVMDISubprogramGetLine(self.0) })
            }
            _ => unsafe { (Self::new(LLVMDIVariableGetFile(self.0)), LLVMDIVariableGetLine(self.0)) },
        }
    }

    /// The folder and name of a file, joined.
    pub(in crate::prepare) fn path(self, module: &Module) -> PathBuf {
        let read = |part: Metadata| unsafe {
            let mut length = 0;
            bytes(LLVMGetMDString(LLVMMetadataAsValue(module.context, part.0), &mut length), length as usize)
        };
        let part = |index| OsString::from_vec(self.operand(module, index).map(read).unwrap_or_default());
        PathBuf::from(part(1)).join(part(0))
    }
}

impl Value {
    fn metadata_operands(self) -> Vec<Option<Value>> {
        unsafe {
            if LLVMIsAMDNode(self.0).is_null() {
                return Vec::new();
            }
            let mut operands = vec![std::ptr::null_mut(); LLVMGetMDNodeNumOperands(self.0) as usize];
            LLVMGetMDNodeOperands(self.0, operands.as_mut_ptr());
            operands.into_iter().map(Value::new).collect()
        }
    }

    pub(in crate::prepare) fn as_metadata(self) -> Option<Metadata> {
        (self.kind() == ValueKind::LLVMMetadataAsValueValueKind)
            .then(|| Metadata(unsafe { LLVMValueAsMetadata(self.0) }))
    }

    /// The value in an operand such as `metadata ptr %x`.
    pub(in crate::prepare) fn wrapped_value(self) -> Option<Value> {
        Value::new(unsafe { LLVMIsAValueAsMetadata(self.0) })?.metadata_operands().pop()?
    }

    /// Of an instruction.
    pub(in crate::prepare) fn location(self) -> Option<Metadata> {
        Metadata::new(unsafe { LLVMInstructionGetDebugLoc(self.0) })
    }

    /// Of a jump to the head of a loop in the source: where that loop starts.
    pub(in crate::prepare) fn loop_start(self, module: &Module) -> Option<Metadata> {
        let attached = Value::new(unsafe { LLVMGetMetadata(self.0, module.metadata_kind("llvm.loop")) })?;
        let mut parts = attached.as_metadata()?.operands(module).into_iter().flatten();
        parts.find(|it| matches!(it.kind(), Some(MetadataKind::LLVMDILocationMetadataKind)))
    }

    /// The subprogram or variable that describes a global.
    pub(in crate::prepare) fn description(self) -> Option<Metadata> {
        match self.kind() {
            ValueKind::LLVMFunctionValueKind => Metadata::new(unsafe { LLVMGetSubprogram(self.0) }),
            ValueKind::LLVMGlobalVariableValueKind => unsafe {
                let mut count = 0;
                let entries = LLVMGlobalCopyAllMetadata(self.0, &mut count);
                let mut attached =
                    (0..count as u32).map(|index| Metadata(LLVMValueMetadataEntriesGetMetadata(entries, index)));
                let found = attached
                    .find(|it| matches!(it.kind(), Some(MetadataKind::LLVMDIGlobalVariableExpressionMetadataKind)));
                LLVMDisposeValueMetadataEntries(entries);
                Metadata::new(LLVMDIGlobalVariableExpressionGetVariable(found?.0))
            },
            _ => None,
        }
    }
}
