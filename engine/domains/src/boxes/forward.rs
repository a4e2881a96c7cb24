//! From the values of operands to the values of a result.

use std::borrow::Cow;

use dashu_int::IBig;

use super::span::{Span, power_of_two};
use super::values::{Reading, Values};
use crate::reading::signed_limits;
use crate::term::{Comparison, Conversion, Operator};

/// Arithmetic on wider integers would be slow, so its result is taken to be arbitrary.
pub(super) const MAX_ARITHMETIC_WIDTH: usize = 1024;

impl Operator {
    pub(super) fn reading(self) -> Reading {
        match self {
            Operator::UnsignedDivide | Operator::UnsignedRemainder | Operator::UnsignedShiftRight => Reading::Unsigned,
            _ => Reading::Signed,
        }
    }

    pub(super) fn is_shift(self) -> bool {
        matches!(self, Operator::ShiftLeft | Operator::SignedShiftRight | Operator::UnsignedShiftRight)
    }

    fn is_division(self) -> bool {
        use Operator::*;
        matches!(self, SignedDivide | SignedRemainder | UnsignedDivide | UnsignedRemainder)
    }
}

/// The right operands for which the operator has a true result.
pub(super) fn admissible(operator: Operator, right: &Values) -> Cow<'_, Values> {
    if operator.is_shift() {
        Cow::Owned(right.at_most(Reading::Unsigned, &IBig::from(right.width - 1)))
    } else if operator.is_division() {
        Cow::Owned(right.without(&IBig::ZERO))
    } else {
        Cow::Borrowed(right)
    }
}

/// What shifts by these admissible counts multiply or divide by.
pub(super) fn shift_factors(counts: &Span) -> Span {
    let [low, high] = [&counts.low, &counts.high].map(|count| power_of_two(usize::try_from(count).unwrap_or(0)));
    Span::new(low.clone(), high, low)
}

/// Shows the results in exact arithmetic. The right operands are admissible.
fn true_results(operator: Operator, left: &Values, right: &Values, mut visit: impl FnMut(Span)) {
    let reading = operator.reading();
    for a in left.signed() {
        let a = left.read(a, reading);
        for b in right.signed() {
            let b = right.read(b, reading);
            visit(match operator {
                Operator::Add => a.add(&b),
                Operator::Subtract => a.subtract(&b),
                Operator::Multiply => a.multiply(&b),
                Operator::SignedDivide | Operator::UnsignedDivide => a.divide(&b),
                Operator::SignedRemainder | Operator::UnsignedRemainder => a.remainder(&b),
                Operator::ShiftLeft => a.multiply(&shift_factors(&b)),
                Operator::SignedShiftRight | Operator::UnsignedShiftRight => a.divide_down(&shift_factors(&b)),
                Operator::And => a.and(&b),
                Operator::Or => a.or(&b),
                Operator::Xor => a.xor(&b),
            });
        }
    }
}

pub(super) fn binary(operator: Operator, left: &Values, right: &Values) -> Values {
    if left.is_empty() || right.is_empty() {
        return Values::none(left.width);
    }
    let (may_hold, may_fail) = (|it: &Values| it.may_be(true), |it: &Values| it.may_be(false));
    match operator {
        Operator::And if left.width == 1 => {
            Values::truth(may_hold(left) && may_hold(right), may_fail(left) || may_fail(right))
        }
        Operator::Or if left.width == 1 => {
            Values::truth(may_hold(left) || may_hold(right), may_fail(left) && may_fail(right))
        }
        _ if left.width > MAX_ARITHMETIC_WIDTH || !admits_all(operator, right) => Values::all(left.width),
        Operator::Add | Operator::Subtract if left.is_all() || right.is_all() => Values::all(left.width),
        _ => {
            let mut values = Values::none(left.width);
            true_results(operator, left, right, |span| values.include_wrapping(span));
            values
        }
    }
}

pub(super) fn admits_all(operator: Operator, right: &Values) -> bool {
    !(operator.is_shift() || operator.is_division()) || *admissible(operator, right) == *right
}

pub(super) fn exact(operator: Operator, left: &Values, right: &Values) -> Values {
    let right = admissible(operator, right);
    if left.width > MAX_ARITHMETIC_WIDTH || operator.reading() == Reading::Unsigned {
        return binary(operator, left, &right);
    }
    let mut values = Values::none(left.width);
    true_results(operator, left, &right, |span| values.include_fitting(span));
    values
}

pub(super) fn overflows(operator: Operator, left: &Values, right: &Values) -> Values {
    if left.is_empty() || right.is_empty() {
        return Values::none(1);
    }
    let operator = match operator {
        Operator::SignedRemainder => Operator::SignedDivide,
        Operator::Add | Operator::Subtract | Operator::Multiply | Operator::SignedDivide | Operator::ShiftLeft => {
            operator
        }
        _ => return Values::truth(false, true),
    };
    if left.width > MAX_ARITHMETIC_WIDTH {
        return Values::all(1);
    }
    let (least, greatest) = signed_limits(left.width);
    let admitted = admissible(operator, right);
    let (mut may_overflow, mut may_not) = (false, !admits_all(operator, right));
    true_results(operator, left, &admitted, |span| {
        may_overflow |= span.low < least || span.high > greatest;
        may_not |= span.low <= greatest && span.high >= least;
    });
    Values::truth(may_overflow, may_not)
}

impl Comparison {
    /// The comparison that holds of the swapped operands exactly when this one fails.
    pub(super) fn opposite(self) -> Comparison {
        match self {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::SignedLess => Comparison::SignedLessOrEqual,
            Comparison::SignedLessOrEqual => Comparison::SignedLess,
            Comparison::UnsignedLess => Comparison::UnsignedLessOrEqual,
            Comparison::UnsignedLessOrEqual => Comparison::UnsignedLess,
        }
    }

    /// For an ordering: its reading, and by how much the right operand must exceed the left.
    pub(super) fn ordering(self) -> Option<(Reading, IBig)> {
        match self {
            Comparison::Equal | Comparison::NotEqual => None,
            Comparison::SignedLess => Some((Reading::Signed, IBig::ONE)),
            Comparison::SignedLessOrEqual => Some((Reading::Signed, IBig::ZERO)),
            Comparison::UnsignedLess => Some((Reading::Unsigned, IBig::ONE)),
            Comparison::UnsignedLessOrEqual => Some((Reading::Unsigned, IBig::ZERO)),
        }
    }
}

fn may_hold(comparison: Comparison, left: &Values, right: &Values) -> bool {
    match comparison.ordering() {
        Some((reading, gap)) => left.bounds(reading).zip(right.bounds(reading)).is_some_and(|(a, b)| a.0 + gap <= b.1),
        None if comparison == Comparison::Equal => !left.meet(right).is_empty(),
        None => !left.is_empty() && !right.is_empty() && (left.as_constant().is_none() || left != right),
    }
}

pub(super) fn compare(comparison: Comparison, left: &Values, right: &Values) -> Values {
    Values::truth(may_hold(comparison, left, right), may_hold(comparison.opposite(), right, left))
}

pub(super) fn convert(conversion: Conversion, operand: &Values, width: usize) -> Values {
    let reading = if conversion == Conversion::ZeroExtend { Reading::Unsigned } else { Reading::Signed };
    Values::wrapping(operand.spans(reading), width)
}

pub(super) fn not(operand: &Values) -> Values {
    if operand.width == 1 {
        return Values::truth(operand.may_be(false), operand.may_be(true));
    }
    Values::fitting(operand.signed().map(Span::not), operand.width)
}
