//! Thin handles on LLVM's C interface. All of the crate's `unsafe` code is in this folder.
//!
//! The handles are plain pointers, so their users owe them two things: a handle is not used once its object is erased
//! or its [`Module`] dropped, and a method is called only on the kind of object that its name or comment says.
//! They are private to `prepare`, which keeps that promise in a few hundred lines.
#![allow(unsafe_code)]

mod builder;
mod metadata;
mod module;
mod types;
mod value;

use std::ffi::{CStr, c_char};

pub(super) use builder::Builder;
pub(super) use llvm_sys::{LLVMLinkage, LLVMOpcode as Opcode, LLVMTypeKind as TypeKind, LLVMValueKind as ValueKind};
pub(super) use metadata::{Metadata, MetadataKind};
pub(super) use module::Module;
pub(super) use types::{Layout, Type};
pub(super) use value::{Block, Value};

/// # Safety
/// `start` is null or points to `length` bytes.
unsafe fn bytes(start: *const c_char, length: usize) -> Vec<u8> {
    if start.is_null() { Vec::new() } else { unsafe { std::slice::from_raw_parts(start.cast(), length) }.to_vec() }
}

/// # Safety
/// `read` returns null or a pointer to as many bytes as it stores in its argument.
unsafe fn counted_text<Length>(read: impl FnOnce(*mut Length) -> *const c_char) -> String
where
    Length: Default + TryInto<usize>,
{
    let mut length = Length::default();
    let start = read(&mut length);
    let bytes = unsafe { bytes(start, length.try_into().unwrap_or(0)) };
    String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

/// # Safety
/// `start` is null or points to bytes that end in a zero.
unsafe fn borrowed_text(start: *const c_char) -> String {
    if start.is_null() { String::new() } else { unsafe { CStr::from_ptr(start) }.to_string_lossy().into_owned() }
}

/// # Safety
/// `message` is null or a message that LLVM has handed over.
unsafe fn owned_text(message: *mut c_char) -> String {
    unsafe {
        let text = borrowed_text(message);
        llvm_sys::core::LLVMDisposeMessage(message);
        text
    }
}

/// Walks one of LLVM's linked lists. Each item's successor is found first, so that the item may be erased.
fn walk<Item>(first: *mut Item, next: unsafe extern "C" fn(*mut Item) -> *mut Item) -> impl Iterator<Item = *mut Item> {
    let present = |item: *mut Item| (!item.is_null()).then_some(item);
    std::iter::successors(present(first), move |item| present(unsafe { next(*item) }))
}
