//! What each form computes, on signed readings.

use dashu_int::IBig;
use latlog_domains::{Comparison, Conversion, Operator, signed_reading};

use crate::formula::{Formula, Formulas, Node, Sort};

pub(crate) fn unsigned(value: &IBig, width: usize) -> IBig {
    value & ((IBig::ONE << width) - IBig::ONE)
}

pub(crate) fn wrapped(value: IBig, sort: Sort) -> IBig {
    if let Sort::Bits(width) = sort { signed_reading(&value, width) } else { value }
}

/// The result before it wraps round.
fn operate(operator: Operator, a: &IBig, b: &IBig, sort: Sort) -> IBig {
    let width = if let Sort::Bits(width) = sort { width } else { 0 };
    let count = || usize::try_from(unsigned(b, width)).map_or(width, |count| count.min(width));
    match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::SignedRemainder | Operator::UnsignedRemainder if b.is_zero() => a.clone(),
        Operator::SignedDivide if b.is_zero() && sort == Sort::Integer => IBig::ZERO,
        Operator::SignedDivide if b.is_zero() && *a < IBig::ZERO => IBig::ONE,
        Operator::SignedDivide | Operator::UnsignedDivide if b.is_zero() => IBig::NEG_ONE,
        Operator::SignedDivide => a / b,
        Operator::SignedRemainder => a % b,
        Operator::UnsignedDivide => unsigned(a, width) / unsigned(b, width),
        Operator::UnsignedRemainder => unsigned(a, width) % unsigned(b, width),
        Operator::ShiftLeft => a << count(),
        Operator::SignedShiftRight => a >> count(),
        Operator::UnsignedShiftRight => unsigned(a, width) >> count(),
        Operator::And => a & b,
        Operator::Or => a | b,
        Operator::Xor => a ^ b,
    }
}

fn overflows(operator: Operator, a: &IBig, b: &IBig, width: usize) -> bool {
    let sort = Sort::Bits(width);
    let result = match operator {
        Operator::Add | Operator::Subtract | Operator::Multiply => operate(operator, a, b, sort),
        Operator::SignedDivide | Operator::SignedRemainder if !b.is_zero() => a / b,
        Operator::ShiftLeft if unsigned(b, width) < width.into() => operate(operator, a, b, sort),
        _ => return false,
    };
    wrapped(result.clone(), sort) != result
}

fn compare(comparison: Comparison, a: &IBig, b: &IBig) -> bool {
    // Without a sign, the negative readings come after all others.
    let rank = |value| (value < &IBig::ZERO, value);
    match comparison {
        Comparison::Equal => a == b,
        Comparison::NotEqual => a != b,
        Comparison::SignedLess => a < b,
        Comparison::SignedLessOrEqual => a <= b,
        Comparison::UnsignedLess => rank(a) < rank(b),
        Comparison::UnsignedLessOrEqual => rank(a) <= rank(b),
    }
}

impl Formulas {
    /// The node's value, if `value` knows those of its operands.
    pub(crate) fn compute<'a>(
        &self,
        node: &Node,
        sort: Sort,
        value: impl Fn(Formula) -> Option<&'a IBig>,
    ) -> Option<IBig> {
        let result = match *node {
            Node::Symbol(..) => return None,
            Node::Constant(ref constant, _) => constant.clone(),
            Node::Binary(operator, a, b) => operate(operator, value(a)?, value(b)?, sort),
            Node::Overflows(operator, a, b) => overflows(operator, value(a)?, value(b)?, self.width(a)).into(),
            Node::Compare(comparison, a, b) => compare(comparison, value(a)?, value(b)?).into(),
            Node::Convert(Conversion::ZeroExtend, a, _) => unsigned(value(a)?, self.width(a)),
            Node::Convert(_, a, _) | Node::ToInteger(a) | Node::ToBits(a, _) => value(a)?.clone(),
            Node::Not(a) => !value(a)?,
            Node::IfThenElse(condition, a, b) => value(if value(condition)?.is_zero() { b } else { a })?.clone(),
        };
        Some(wrapped(result, sort))
    }

    pub(crate) fn width(&self, formula: Formula) -> usize {
        match self.sort(formula) {
            Sort::Bits(width) => width,
            Sort::Integer => unreachable!("`make` lets only bits come here"),
        }
    }
}
