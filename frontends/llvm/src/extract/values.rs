//! Operands, and the facts about constants.

use dashu_int::IBig;
use llvm_ir::constant::Float;
use llvm_ir::types::FPType;
use llvm_ir::{Constant, Operand, Type};

use super::function::Writer;
use super::outline;
use crate::facts::{Cell::Integer, Text, row};
use crate::notes::{Shape, Symbol, SymbolKind};

/// The signed and unsigned readings of the `width` bits of `number`, which may be either.
pub(super) fn readings(number: &IBig, width: u32) -> (IBig, IBig) {
    let modulus = IBig::ONE << width as usize;
    let unsigned = if *number < IBig::ZERO { number + &modulus } else { number.clone() };
    let signed = if &unsigned << 1 >= modulus { &unsigned - modulus } else { unsigned.clone() };
    (signed, unsigned)
}

impl Writer<'_> {
    /// The id of an operand that the current block uses.
    pub(super) fn used(&mut self, operand: &Operand) -> Text {
        self.used_in(self.block, operand)
    }

    pub(super) fn used_in(&mut self, block: u32, operand: &Operand) -> Text {
        self.uses.extend(self.local(operand).map(|local| (block, local as u32)));
        self.mentioned(operand)
    }

    pub(super) fn local(&self, operand: &Operand) -> Option<usize> {
        if let Operand::LocalOperand { name, .. } = operand { Some(self.outline.local(name) as usize) } else { None }
    }

    /// The id of an operand, without keeping it live.
    pub(super) fn mentioned(&mut self, operand: &Operand) -> Text {
        match (self.local(operand), operand.as_constant()) {
            (Some(local), _) => self.locals[local],
            (None, Some(constant)) => self.constant(constant),
            (None, None) => self.opaque("other", self.shape_of(operand)),
        }
    }

    /// The width is 0 unless the operand is a scalar.
    pub(super) fn shape_of(&self, operand: &Operand) -> Shape {
        match operand {
            Operand::LocalOperand { ty, .. } => self.shape(ty),
            Operand::ConstantOperand(constant) => self.constant_shape(constant),
            Operand::MetadataOperand => Shape { kind: "other", width: 0 },
        }
    }

    fn pointer_shape(&self) -> Shape {
        Shape { kind: "pointer", width: self.module.pointer_width }
    }

    fn shape(&self, of: &Type) -> Shape {
        let float = |width| Shape { kind: "float", width };
        match of {
            Type::IntegerType { bits } => Shape { kind: "int", width: *bits },
            Type::PointerType { .. } => self.pointer_shape(),
            Type::FPType(FPType::Half | FPType::BFloat) => float(16),
            Type::FPType(FPType::Single) => float(32),
            Type::FPType(FPType::Double) => float(64),
            Type::FPType(FPType::X86_FP80) => float(80),
            Type::FPType(FPType::FP128 | FPType::PPC_FP128) => float(128),
            _ => Shape { kind: "other", width: 0 },
        }
    }

    fn constant_shape(&self, constant: &Constant) -> Shape {
        match constant {
            Constant::Int { bits, .. } => Shape { kind: "int", width: *bits },
            Constant::Float(number) => self.shape(&Type::FPType(match number {
                Float::Half | Float::BFloat => FPType::Half,
                Float::Single(_) => FPType::Single,
                Float::Double(_) => FPType::Double,
                Float::X86_FP80 => FPType::X86_FP80,
                Float::Quadruple | Float::PPC_FP128 => FPType::FP128,
            })),
            Constant::Null(of) | Constant::AggregateZero(of) | Constant::Undef(of) | Constant::Poison(of) => {
                self.shape(of)
            }
            Constant::PtrToInt(cast) => self.shape(&cast.to_type),
            Constant::GlobalReference { .. } | Constant::BlockAddress | Constant::PtrAuth { .. } => {
                self.pointer_shape()
            }
            _ => Shape { kind: "other", width: 0 },
        }
    }

    fn constant(&mut self, constant: &Constant) -> Text {
        let shape = self.constant_shape(constant);
        match constant {
            Constant::Int { bits, value } => self.integer(&IBig::from(*value), *bits),
            Constant::Null(_) => self.described("null".into(), shape, |it, v| row!(it.facts, NullPointer(it.f, v))),
            Constant::PtrToInt(cast) => match outline::symbol(&cast.operand, self.module).map(|it| &it.kind) {
                Some(SymbolKind::WideConstant(number)) => self.integer(number, shape.width),
                Some(SymbolKind::LineNumber) => self.opaque("line", shape),
                _ => self.opaque("other", shape),
            },
            Constant::Undef(_) | Constant::Poison(_) => self.opaque("undefined", shape),
            Constant::Float(Float::Single(number)) => self.float(&format!("{number:?}"), shape),
            Constant::Float(Float::Double(number)) => self.float(&format!("{number:?}"), shape),
            Constant::Float(_) => self.opaque("float", shape),
            Constant::BlockAddress => self.opaque("label", shape),
            _ => match outline::symbol(constant, self.module) {
                Some(symbol) => self.address_of(symbol),
                None => self.opaque("other", shape),
            },
        }
    }

    /// Writes the facts of a constant when it is first seen.
    fn described(&mut self, id: String, shape: Shape, describe: impl FnOnce(&mut Self, Text)) -> Text {
        if let Some(known) = self.constants.get(&id) {
            return *known;
        }
        let v = self.facts.unique_text(&id);
        self.constants.insert(id, v);
        row!(self.facts, Value(self.f, v, shape.kind, shape.width));
        describe(self, v);
        v
    }

    pub(super) fn integer(&mut self, number: &IBig, width: u32) -> Text {
        let (signed, unsigned) = readings(number, width);
        let id = format!("{}:i{width}", if width == 1 { &unsigned } else { &signed });
        self.described(id, Shape { kind: "int", width }, |it, v| {
            row!(it.facts, Constant(it.f, v, width, Integer(&signed), Integer(&unsigned)));
        })
    }

    pub(super) fn address_of(&mut self, symbol: &Symbol) -> Text {
        self.described(format!("&{}", symbol.id), self.pointer_shape(), |it, v| {
            row!(it.facts, GlobalAddress(it.f, v, &symbol.id));
            if !symbol.source.name.is_empty() {
                let name = format!("&{}", symbol.source.name);
                row!(it.facts, ValueName(it.f, v, &name, ""));
            }
        })
    }

    fn float(&mut self, text: &str, shape: Shape) -> Text {
        self.described(format!("{text}:f{}", shape.width), shape, |it, v| {
            row!(it.facts, OpaqueConstant(it.f, v, "float"));
            row!(it.facts, ValueName(it.f, v, text, ""));
        })
    }

    fn opaque(&mut self, kind: &str, shape: Shape) -> Text {
        let id = format!("?{kind}:{}{}", shape.kind, shape.width);
        self.described(id, shape, |it, v| row!(it.facts, OpaqueConstant(it.f, v, kind)))
    }
}
