//! Flattens the initial value of a global into pieces that cover it exactly.

use super::constants::globals_in;
use super::llvm::{Layout, Opcode, TypeKind, Value, ValueKind};
use crate::notes::{Content, Piece, SymbolIndex};

pub(super) fn flatten(initialiser: Value, layout: &Layout, index: impl Fn(Value) -> SymbolIndex) -> Vec<Piece> {
    let mut pieces = Pieces(Vec::new());
    let mut pending = vec![(initialiser, 0)];
    while let Some((constant, offset)) = pending.pop() {
        let held = constant.type_of();
        let size = layout.stored_size(held);
        let is_aggregate = matches!(held.kind(), TypeKind::LLVMStructTypeKind | TypeKind::LLVMArrayTypeKind);
        let is_undefined =
            matches!(constant.kind(), ValueKind::LLVMUndefValueValueKind | ValueKind::LLVMPoisonValueKind);
        let content = if constant.is_zero() {
            Content::Zero
        } else if let Some(bytes) = constant.string() {
            Content::Bytes(bytes)
        } else if let (Some(value), Some(width)) = (constant.integer(), held.integer_width()) {
            Content::Integer { width, value }
        } else if let Some((target, addend)) = address(constant, layout) {
            Content::Address { target: index(target), addend }
        } else if is_aggregate && !is_undefined {
            let (stride, count) = match held.elements() {
                Some((element, length)) => (Some(layout.size(element)), length as u32),
                None => (None, held.field_count()),
            };
            let start =
                |part: u32| stride.map_or_else(|| layout.field_offset(held, part), |stride| stride * u64::from(part));
            pending.extend((0..count).rev().filter_map(|part| Some((constant.element(part)?, offset + start(part)))));
            continue;
        } else {
            Content::Unknown { mentions: globals_in(constant).into_iter().map(&index).collect() }
        };
        pieces.add(Piece { offset, size, content });
    }
    pieces.pad_to(layout.size(initialiser.type_of()));
    pieces.0
}

/// A constant pointer as a global and an offset.
pub(super) fn address(mut pointer: Value, layout: &Layout) -> Option<(Value, i64)> {
    let mut offset = 0i64;
    while !pointer.is_global() {
        if pointer.opcode() != Some(Opcode::LLVMGetElementPtr) {
            return None;
        }
        let mut indexed = pointer.indexed_type();
        for (depth, index) in pointer.operands().skip(1).enumerate() {
            let index = index.small_integer()?;
            let step = if depth > 0 && indexed.kind() == TypeKind::LLVMStructTypeKind {
                let start = layout.field_offset(indexed, index as u32);
                indexed = indexed.field(index as u32);
                start as i64
            } else {
                indexed = if depth > 0 { indexed.elements()?.0 } else { indexed };
                index.checked_mul(layout.size(indexed) as i64)?
            };
            offset = offset.checked_add(step)?;
        }
        pointer = pointer.operand(0);
    }
    Some((pointer, offset))
}

/// In ascending order, without gaps.
struct Pieces(Vec<Piece>);

impl Pieces {
    fn pad_to(&mut self, offset: u64) {
        let end = self.0.last().map_or(0, |last| last.offset + last.size);
        self.append(Piece { offset: end, size: offset - end, content: Content::Unknown { mentions: Vec::new() } });
    }

    fn add(&mut self, piece: Piece) {
        self.pad_to(piece.offset);
        self.append(piece);
    }

    fn append(&mut self, piece: Piece) {
        match (self.0.last_mut(), piece.content) {
            _ if piece.size == 0 => {}
            (Some(Piece { size, content: Content::Zero, .. }), Content::Zero) => *size += piece.size,
            (Some(Piece { size, content: Content::Unknown { mentions }, .. }), Content::Unknown { mentions: more }) => {
                *size += piece.size;
                mentions.extend(more);
            }
            (_, content) => self.0.push(Piece { content, ..piece }),
        }
    }
}
