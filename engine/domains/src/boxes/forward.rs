//! From the values of operands to the values of a result.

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
pub(super) fn admissible(operator: Operator, right: &Values) -> Values {
    if operator.is_shift() {
        right.at_most(Reading::Unsigned, &IBig::from(right.width - 1))
    } else if operator.is_division() {
        right.without(&IBig::ZERO)
    } else {
        right.clone()
    }
}

/// What shifts by these admissible counts multiply or divide by.
pub(super) fn shift_factors(counts: &Span) -> Span {
    let [low, high] = [&counts.low, &counts.high].map(|count| power_of_two(usize::try_from(count).unwrap_or(0)));
    Span::new(low.clone(), high, low)
}

/// The results in exact arithmetic. The right operands are admissible.
fn true_results(operator: Operator, left: &Values, right: &Values) -> impl Iterator<Item = Span> {
    let pairs =
        left.spans(operator.reading()).flat_map(move |a| right.spans(operator.reading()).map(move |b| (a.clone(), b)));
    pairs.map(move |(a, b)| match operator {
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
    })
}

pub(super) fn binary(operator: Operator, left: &Values, right: &Values) -> Values {
    if left.is_empty() || right.is_empty() {
        Values::none(left.width)
    } else if left.width > MAX_ARITHMETIC_WIDTH || admissible(operator, right) != *right {
        Values::all(left.width)
    } else {
        Values::wrapping(true_results(operator, left, right), left.width)
    }
}

pub(super) fn exact(operator: Operator, left: &Values, right: &Values) -> Values {
    let right = admissible(operator, right);
    if left.width > MAX_ARITHMETIC_WIDTH || operator.reading() == Reading::Unsigned {
        binary(operator, left, &right)
    } else {
        Values::fitting(true_results(operator, left, &right), left.width)
    }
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
    let (mut may_overflow, mut may_not) = (false, admitted != *right);
    for span in true_results(operator, left, &admitted) {
        may_overflow |= span.low < least || span.high > greatest;
        may_not |= span.low <= greatest && span.high >= least;
    }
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
    Values::fitting(operand.signed().map(Span::not), operand.width)
}
