//! A module with its own context.

use std::cell::RefCell;
use std::ffi::{CString, c_void};
use std::ptr::null_mut;

use llvm_sys::analysis::{LLVMVerifierFailureAction, LLVMVerifyModule};
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::transforms::pass_builder::*;
use llvm_sys::{bit_writer, debuginfo, error, ir_reader};

use super::{Layout, Type, Value, borrowed_text, bytes, counted_text, owned_text, walk};

pub(in crate::prepare) struct Module {
    pub(super) context: LLVMContextRef,
    module: LLVMModuleRef,
    /// Where the context's handler puts the last complaint. Without a handler, LLVM ends the process.
    complaint: Box<RefCell<String>>,
}

/// A module that is only good for dropping.
struct Spent {
    _module: Module,
}

// A context belongs to no thread, and nothing else points into this one.
unsafe impl Send for Spent {}

extern "C" fn keep_complaint(diagnostic: LLVMDiagnosticInfoRef, complaint: *mut c_void) {
    unsafe { (*complaint.cast::<RefCell<String>>()).replace(owned_text(LLVMGetDiagInfoDescription(diagnostic))) };
}

impl Module {
    /// Reads bitcode or text.
    pub(in crate::prepare) fn parse(input: &[u8]) -> Result<Self, String> {
        unsafe {
            let mut parsed = Self { context: LLVMContextCreate(), module: null_mut(), complaint: Box::default() };
            let complaint = std::ptr::from_ref(&*parsed.complaint).cast_mut().cast();
            LLVMContextSetDiagnosticHandler(parsed.context, Some(keep_complaint), complaint);
            let buffer = LLVMCreateMemoryBufferWithMemoryRangeCopy(input.as_ptr().cast(), input.len(), c"".as_ptr());
            let mut message = null_mut();
            if ir_reader::LLVMParseIRInContext(parsed.context, buffer, &mut parsed.module, &mut message) != 0 {
                return Err(owned_text(message) + &parsed.complaint.take());
            }
            // The C interface reaches debug records only in the form of calls.
            LLVMSetIsNewDbgInfoFormat(parsed.module, 0);
            Ok(parsed)
        }
    }

    pub(in crate::prepare) fn verify(&self) -> Result<(), String> {
        unsafe {
            let mut message = null_mut();
            let failed = LLVMVerifyModule(self.module, LLVMVerifierFailureAction::LLVMReturnStatusAction, &mut message);
            let message = owned_text(message);
            if failed == 0 { Ok(()) } else { Err(message) }
        }
    }

    pub(in crate::prepare) fn promote_memory_to_registers(&self) -> Result<(), String> {
        unsafe {
            let options = LLVMCreatePassBuilderOptions();
            let failure = LLVMRunPasses(self.module, c"mem2reg".as_ptr(), null_mut(), options);
            LLVMDisposePassBuilderOptions(options);
            if failure.is_null() {
                return Ok(());
            }
            let message = error::LLVMGetErrorMessage(failure);
            let text = borrowed_text(message);
            error::LLVMDisposeErrorMessage(message);
            Err(text)
        }
    }

    /// Bitcode without debug information, and without the module's own texts, on which `llvm-ir` may panic.
    pub(in crate::prepare) fn into_bare_bitcode(self) -> (Vec<u8>, impl Send) {
        unsafe {
            let empty = c"".as_ptr();
            debuginfo::LLVMStripModuleDebugInfo(self.module);
            self.forget_flags();
            LLVMSetSourceFileName(self.module, empty, 0);
            LLVMSetModuleInlineAsm2(self.module, empty, 0);
            LLVMSetDataLayout(self.module, empty);
            LLVMSetTarget(self.module, empty);
            let buffer = bit_writer::LLVMWriteBitcodeToMemoryBuffer(self.module);
            let bitcode = bytes(LLVMGetBufferStart(buffer), LLVMGetBufferSize(buffer));
            LLVMDisposeMemoryBuffer(buffer);
            (bitcode, Spent { _module: self })
        }
    }

    /// A module that claims to have debug information is verified as it is read, and a fault ends the process.
    /// The prepared module has such faults: its intrinsics are renamed.
    fn forget_flags(&self) {
        let list = c"llvm.module.flags".as_ptr();
        unsafe {
            let mut flags = vec![null_mut(); LLVMGetNamedMetadataNumOperands(self.module, list) as usize];
            LLVMGetNamedMetadataOperands(self.module, list, flags.as_mut_ptr());
            for flag in flags {
                LLVMReplaceMDNodeOperandWith(flag, 1, LLVMMDStringInContext2(self.context, c"".as_ptr(), 0));
            }
        }
    }

    pub(in crate::prepare) fn layout(&self) -> Layout {
        Layout(unsafe { llvm_sys::target::LLVMCreateTargetData(LLVMGetDataLayoutStr(self.module)) })
    }

    pub(in crate::prepare) fn assembly(&self) -> String {
        unsafe { counted_text(|length| LLVMGetModuleInlineAsm(self.module, length)) }
    }

    pub(in crate::prepare) fn functions(&self) -> impl Iterator<Item = Value> + use<> {
        walk(unsafe { LLVMGetFirstFunction(self.module) }, LLVMGetNextFunction).map(Value)
    }

    pub(in crate::prepare) fn variables(&self) -> impl Iterator<Item = Value> + use<> {
        walk(unsafe { LLVMGetFirstGlobal(self.module) }, LLVMGetNextGlobal).map(Value)
    }

    /// Functions, variables, aliases and ifuncs.
    pub(in crate::prepare) fn globals(&self) -> impl Iterator<Item = Value> + use<> {
        let aliases = walk(unsafe { LLVMGetFirstGlobalAlias(self.module) }, LLVMGetNextGlobalAlias);
        let resolved = walk(unsafe { LLVMGetFirstGlobalIFunc(self.module) }, LLVMGetNextGlobalIFunc);
        self.functions().chain(self.variables()).chain(aliases.chain(resolved).map(Value))
    }

    pub(in crate::prepare) fn variable(&self, name: &str) -> Option<Value> {
        let name = CString::new(name).ok()?;
        Value::new(unsafe { LLVMGetNamedGlobal(self.module, name.as_ptr()) })
    }

    /// Declares a new function that has no name.
    pub(in crate::prepare) fn add_function(&self) -> Value {
        unsafe {
            let signature = LLVMFunctionType(self.void_type().0, null_mut(), 0, 1);
            Value(LLVMAddFunction(self.module, c"".as_ptr(), signature))
        }
    }

    pub(in crate::prepare) fn integer_type(&self, width: u32) -> Type {
        Type(unsafe { LLVMIntTypeInContext(self.context, width) })
    }

    pub(in crate::prepare) fn void_type(&self) -> Type {
        Type(unsafe { LLVMVoidTypeInContext(self.context) })
    }

    pub(in crate::prepare) fn metadata_kind(&self, name: &str) -> u32 {
        unsafe { LLVMGetMDKindIDInContext(self.context, name.as_ptr().cast(), name.len() as u32) }
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        // The context owns the module.
        unsafe { LLVMContextDispose(self.context) }
    }
}
