//! From the values wanted of a result to the values of operands that can give them.
//!
//! Each function returns parts of the operands it is given, and drops no value that could give a wanted result.

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivEuclid};

use super::forward::{self, MAX_ARITHMETIC_WIDTH, admissible, admits_all, shift_factors};
use super::span::{Span, gcd, power_of_two};
use super::values::{Reading, Values};
use crate::reading::signed_limits;
use crate::term::{Comparison, Conversion, Operator};

/// The operands for which the comparison holds.
pub(super) fn compare(comparison: Comparison, left: &Values, right: &Values) -> (Values, Values) {
    let apart =
        |values: &Values, other: &Values| other.as_constant().map_or_else(|| values.clone(), |c| values.without(c));
    match comparison.ordering() {
        Some((reading, gap)) => match left.bounds(reading).zip(right.bounds(reading)) {
            Some(((low, _), (_, high))) => {
                (left.at_most(reading, &(high - &gap)), right.at_least(reading, &(low + gap)))
            }
            None => (Values::none(left.width), Values::none(left.width)),
        },
        None if comparison == Comparison::Equal => (left.meet(right), left.meet(right)),
        None => (apart(left, right), apart(right, left)),
    }
}

pub(super) fn convert(conversion: Conversion, operand: &Values, wanted: &Values) -> Values {
    match conversion {
        Conversion::SignExtend => within(operand, Reading::Signed, wanted.spans(Reading::Signed)),
        Conversion::ZeroExtend => within(operand, Reading::Unsigned, wanted.spans(Reading::Unsigned)),
        Conversion::Truncate => with_residues(operand, Reading::Signed, wanted.signed(), &power_of_two(wanted.width)),
    }
}

pub(super) fn binary(operator: Operator, left: &Values, right: &Values, wanted: &Values) -> (Values, Values) {
    if left.width > MAX_ARITHMETIC_WIDTH || !admits_all(operator, right) {
        return (left.clone(), right.clone());
    }
    let undo = |values: &Values, inverse, a, b| values.meet(&forward::binary(inverse, a, b));
    match operator {
        Operator::Add => (undo(left, Operator::Subtract, wanted, right), undo(right, Operator::Subtract, wanted, left)),
        Operator::Subtract => (undo(left, Operator::Add, wanted, right), undo(right, Operator::Subtract, left, wanted)),
        Operator::Xor => (undo(left, Operator::Xor, wanted, right), undo(right, Operator::Xor, wanted, left)),
        Operator::And => (masked(left, right, wanted), masked(right, left, wanted)),
        Operator::Or => {
            let [left, right, wanted] = [left, right, wanted].map(forward::not);
            (forward::not(&masked(&left, &right, &wanted)), forward::not(&masked(&right, &left, &wanted)))
        }
        _ if forward::overflows(operator, left, right).may_be(true) => (left.clone(), right.clone()),
        _ => exact(operator, left, right, wanted),
    }
}

pub(super) fn exact(operator: Operator, left: &Values, right: &Values, wanted: &Values) -> (Values, Values) {
    let right = admissible(operator, right).into_owned();
    if left.width > MAX_ARITHMETIC_WIDTH {
        return (left.clone(), right);
    }
    let reading = operator.reading();
    let (results, rights) = (wanted.spans(reading), right.spans(reading));
    let left_from = |source: fn(&Span, &Span) -> Option<Span>| within(left, reading, pairs(&results, &rights, source));
    let right_from = |source: fn(&Span, &Span) -> Option<Span>| {
        within(&right, reading, pairs(&results, &left.spans(reading), source))
    };
    match operator {
        Operator::Add => (left_from(|sum, b| Some(sum.subtract(b))), right_from(|sum, a| Some(sum.subtract(a)))),
        Operator::Subtract => (left_from(|rest, b| Some(rest.add(b))), right_from(|rest, a| Some(a.subtract(rest)))),
        Operator::Multiply => (factors(left, &right, wanted), factors(&right, left, wanted)),
        Operator::ShiftLeft => (left_from(|product, count| cofactors(product, &shift_factors(count))), right.clone()),
        Operator::SignedDivide | Operator::UnsignedDivide => (left_from(dividends), right.clone()),
        Operator::SignedShiftRight | Operator::UnsignedShiftRight => (left_from(unshifted), right.clone()),
        Operator::SignedRemainder | Operator::UnsignedRemainder => {
            (with_remainders(left, &right, wanted, reading), right.clone())
        }
        Operator::And | Operator::Or | Operator::Xor => binary(operator, left, &right, wanted),
    }
}

/// The operands for which `Overflows` has the given truth.
pub(super) fn overflows(operator: Operator, left: &Values, right: &Values, truth: bool) -> (Values, Values) {
    match operator {
        Operator::SignedDivide | Operator::SignedRemainder => {
            let least = Values::constant(&signed_limits(left.width).0, left.width);
            let minus_one = Values::constant(&IBig::NEG_ONE, left.width);
            let unless = |values: &Values, bad: &Values, applies| match applies {
                true => compare(Comparison::NotEqual, values, bad).0,
                false => values.clone(),
            };
            match truth {
                true => (left.meet(&least), right.meet(&minus_one)),
                false => (unless(left, &least, *right == minus_one), unless(right, &minus_one, *left == least)),
            }
        }
        _ if truth || !admits_all(operator, right) => (left.clone(), right.clone()),
        _ => exact(operator, left, right, &Values::all(left.width)),
    }
}

fn pairs(
    firsts: &(impl Iterator<Item = Span> + Clone),
    seconds: &(impl Iterator<Item = Span> + Clone),
    combine: fn(&Span, &Span) -> Option<Span>,
) -> impl Iterator<Item = Span> {
    firsts.clone().flat_map(move |first| seconds.clone().filter_map(move |second| combine(&first, &second)))
}

/// The values whose reading lies in one of the spans.
fn within(values: &Values, reading: Reading, spans: impl Iterator<Item = Span>) -> Values {
    spans.fold(Values::none(values.width), |kept, span| kept.join(&values.shrink(reading, |own| own.meet(&span))))
}

/// The values that differ from a member of `residues` by a multiple of the positive `modulus`.
fn with_residues<'a>(
    values: &Values,
    reading: Reading,
    residues: impl Iterator<Item = &'a Span>,
    modulus: &IBig,
) -> Values {
    residues.fold(Values::none(values.width), |kept, residue| {
        kept.join(&values.shrink(reading, |own| {
            // Only the copies of `residue` from the first that reaches `own` to the last can hold a member.
            let first = -(&residue.high - &own.low).div_euclid(modulus);
            let last = (&own.high - &residue.low).div_euclid(modulus);
            let step = if first == last { residue.step.clone() } else { gcd(&residue.step, modulus) };
            let (low, high) = (&residue.low + first * modulus, &residue.high + last * modulus);
            own.meet(&Span::congruent(&low, &step, &low, &high)?)
        }))
    })
}

fn with_remainders(dividend: &Values, divisor: &Values, wanted: &Values, reading: Reading) -> Values {
    let divisor = divisor.as_constant().and(divisor.bounds(reading)).map(|(divisor, _)| divisor.abs());
    wanted.spans(reading).fold(Values::none(dividend.width), |kept, rest| {
        // A remainder other than zero has the dividend's sign and is no further from zero.
        let signed = if rest.is_negative() {
            dividend.at_most(reading, &rest.high)
        } else if rest.low.is_zero() {
            dividend.clone()
        } else {
            dividend.at_least(reading, &rest.low)
        };
        kept.join(&match &divisor {
            Some(divisor) => with_residues(&signed, reading, [&rest].into_iter(), divisor),
            None => signed,
        })
    })
}

/// The values that, masked by one of `masks`, give a wanted result.
fn masked(values: &Values, masks: &Values, wanted: &Values) -> Values {
    let Some((least, _)) = wanted.bounds(Reading::Unsigned) else { return Values::none(values.width) };
    let values = values.at_least(Reading::Unsigned, &least);
    let Some(mask) = masks.as_constant() else { return values };
    let low_bits = (!mask).trailing_zeros().unwrap_or(values.width);
    let values = match (low_bits, mask.trailing_zeros()) {
        // A mask of the form 1…10…0 only rounds down.
        (0, Some(zeros)) if *mask == -power_of_two(zeros) => {
            let cleared = !mask;
            within(
                &values,
                Reading::Signed,
                wanted.signed().filter_map(|span| Span::between(span.low.clone(), &span.high + &cleared)),
            )
        }
        _ => values,
    };
    with_residues(&values, Reading::Signed, wanted.signed(), &power_of_two(low_bits))
}

/// The values whose true product with one of `others` is wanted.
fn factors(values: &Values, others: &Values, wanted: &Values) -> Values {
    if others.contains(&IBig::ZERO) && wanted.contains(&IBig::ZERO) {
        return values.clone();
    }
    let others = others.without(&IBig::ZERO);
    let values = if wanted.contains(&IBig::ZERO) { values.clone() } else { values.without(&IBig::ZERO) };
    within(&values, Reading::Signed, pairs(&wanted.spans(Reading::Signed), &others.spans(Reading::Signed), cofactors))
}

fn cofactors(product: &Span, factor: &Span) -> Option<Span> {
    let multiples = match factor.as_point() {
        Some(factor) => product.meet(&Span::congruent(&IBig::ZERO, &factor.abs(), &product.low, &product.high)?)?,
        None => product.clone(),
    };
    Some(multiples.divide(factor))
}

fn dividends(quotient: &Span, divisor: &Span) -> Option<Span> {
    let slack = (&divisor.low).abs().max((&divisor.high).abs()) - IBig::ONE;
    let product = quotient.multiply(divisor);
    let low = if product.low > IBig::ZERO { product.low } else { product.low - &slack };
    let high = if product.high < IBig::ZERO { product.high } else { product.high + slack };
    Span::between(low, high)
}

fn unshifted(result: &Span, counts: &Span) -> Option<Span> {
    let factors = shift_factors(counts);
    Span::between(result.multiply(&factors).low, result.offset(&IBig::ONE).multiply(&factors).high - IBig::ONE)
}
