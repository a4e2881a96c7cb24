//! Reads the terms of `latlog/terms.dl`, and knows C's integer types.

use std::collections::BTreeMap;

use latlog_llvm::Scalar;
use latlog_syntax::Value;

/// The source variables that a term may name, and the machine that they are on.
pub(super) struct Variables {
    pub scalars: BTreeMap<String, Scalar>,
    pub pointer_width: u32,
}

/// The items of a list `[first, rest]`.
pub(super) fn items(mut list: &Value) -> impl Iterator<Item = &Value> {
    std::iter::from_fn(move || {
        let Value::Record(fields) = list else { return None };
        list = fields.last()?;
        fields.first()
    })
}

pub(super) enum Term<'a> {
    Variable(&'a str, u32),
    /// In its signed reading.
    Constant(i128, u32),
    /// `is_exact` unless it wraps round.
    Arithmetic {
        operator: &'a str,
        left: &'a Value,
        right: &'a Value,
        is_exact: bool,
    },
    Compare(&'a str, &'a Value, &'a Value),
    Convert(&'a str, &'a Value, u32),
    Other,
}

impl<'a> Term<'a> {
    pub fn of(value: &'a Value) -> Term<'a> {
        use Value::{Branch, Integer, Number, Symbol};
        let Branch(name, fields) = value else { return Term::Other };
        match (&**name, &fields[..]) {
            ("Variable", [Symbol(name), Number(width)]) => Term::Variable(name, *width as u32),
            ("Constant", [Integer(value), Number(width)]) => i128::try_from(value).map_or(Term::Other, |value| {
                let spare = 128 - (*width).clamp(1, 128);
                Term::Constant(value << spare >> spare, *width as u32)
            }),
            ("Binary" | "Exact", [Branch(operator, _), left, right]) => {
                Term::Arithmetic { operator, left, right, is_exact: &**name == "Exact" }
            }
            ("Compare", [Branch(comparison, _), left, right]) => Term::Compare(comparison, left, right),
            ("Convert", [Branch(how, _), operand, Number(width)]) => Term::Convert(how, operand, *width as u32),
            _ => Term::Other,
        }
    }
}

/// A sum of multiples of variables, none of them zero, and a constant.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Linear<'a> {
    pub factors: BTreeMap<&'a str, i128>,
    pub constant: i128,
}

impl<'a> Linear<'a> {
    pub fn constant(constant: i128) -> Self {
        Linear { factors: BTreeMap::new(), constant }
    }

    /// The term's value where nothing in it wraps round or loses bits.
    pub fn of(term: &'a Value) -> Option<Self> {
        match Term::of(term) {
            Term::Variable(name, _) => Some(Linear { factors: [(name, 1)].into(), constant: 0 }),
            Term::Constant(value, _) => Some(Linear::constant(value)),
            Term::Convert(_, operand, _) => Linear::of(operand),
            Term::Arithmetic { operator, left, right, .. } => {
                let (left, right) = (Linear::of(left)?, Linear::of(right)?);
                match (operator, left.factors.is_empty(), right.factors.is_empty()) {
                    ("Add", ..) => left.plus(1, &right),
                    ("Subtract", ..) => left.plus(-1, &right),
                    ("Multiply", true, _) => Linear::default().plus(left.constant, &right),
                    ("Multiply", _, true) => Linear::default().plus(right.constant, &left),
                    ("ShiftLeft", _, true) => {
                        Linear::default().plus(2i128.checked_pow(right.constant.try_into().ok()?)?, &left)
                    }
                    _ => None,
                }
            }
            Term::Compare(..) | Term::Other => None,
        }
    }

    pub fn plus(mut self, times: i128, other: &Linear<'a>) -> Option<Self> {
        self.constant = self.constant.checked_add(other.constant.checked_mul(times)?)?;
        for (name, factor) in &other.factors {
            let sum = self.factors.entry(name).or_default();
            *sum = sum.checked_add(factor.checked_mul(times)?)?;
        }
        self.factors.retain(|_, factor| *factor != 0);
        Some(self)
    }
}

/// An integer type of C.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Type {
    pub width: u32,
    pub is_unsigned: bool,
}

impl Type {
    pub const fn signed(width: u32) -> Type {
        Type { width, is_unsigned: false }
    }

    /// The type in which an operator works on two promoted operands: the wider, and of equal ones the unsigned.
    pub fn common(self, other: Type) -> Type {
        self.max(other)
    }

    pub fn limits(self) -> (i128, i128) {
        let greatest = i128::MAX >> (128 - self.width);
        if self.is_unsigned { (0, greatest.saturating_mul(2).saturating_add(1)) } else { (-greatest - 1, greatest) }
    }

    pub fn holds(self, (low, high): (i128, i128)) -> bool {
        let (least, greatest) = self.limits();
        least <= low && high <= greatest
    }
}

impl Variables {
    /// `None` for a pointer, and for what is no variable.
    pub(super) fn type_of(&self, name: &str) -> Option<Type> {
        match *self.scalars.get(name)? {
            Scalar::Signed(width) => Some(Type::signed(width)),
            Scalar::Unsigned(width) => Some(Type { width, is_unsigned: true }),
            Scalar::Pointer(_) => None,
        }
    }

    pub(super) fn int(&self) -> Type {
        Type::signed(if self.pointer_width < 32 { 16 } else { 32 })
    }

    pub(super) fn promoted(&self, ty: Type) -> Type {
        ty.max(self.int())
    }

    /// `None` if the machine has no such type.
    pub(super) fn cast(&self, ty: Type) -> Option<String> {
        let name = match ty.width {
            8 if !ty.is_unsigned => "signed char",
            8 => "char",
            width if width == self.int().width && ty.is_unsigned => return Some("(unsigned)".into()),
            width if width == self.int().width => "int",
            16 => "short",
            32 => "long",
            64 => "long long",
            128 if self.pointer_width >= 64 => "__int128",
            _ => return None,
        };
        Some(format!("({}{name})", if ty.is_unsigned { "unsigned " } else { "" }))
    }

    /// A numeral and the type that C gives it.
    pub(super) fn numeral(&self, value: i128) -> Option<(String, Type)> {
        let magnitude = (0, value.checked_abs()?);
        match [self.int(), Type::signed(32), Type::signed(64)].into_iter().find(|ty| ty.holds(magnitude)) {
            Some(ty) => Some((value.to_string(), ty)),
            None if value == i64::MIN.into() => Some((format!("({} - 1)", value + 1), Type::signed(64))),
            None => u64::try_from(value).ok().map(|value| (format!("{value}u"), Type { width: 64, is_unsigned: true })),
        }
    }
}
