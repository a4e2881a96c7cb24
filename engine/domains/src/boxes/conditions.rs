//! What a box knows of one variable, as conditions.

use dashu_int::IBig;
use dashu_int::ops::RemEuclid;

use super::span::Span;
use super::values::Values;
use crate::reading::signed_limits;
use crate::term::Comparison::{Equal, NotEqual, SignedLessOrEqual};
use crate::term::{Operator, Shape, Term};
use crate::variable::Variable;

/// The bounds, the gap round zero, the congruence that all values share, and any finer one of either sign.
pub(super) fn of(variable: &Variable, values: &Values) -> Vec<Term> {
    let Some(hull) = values.signed().cloned().reduce(|negative, other| negative.join(&other)) else {
        return vec![Term::truth(false)];
    };
    let (x, (least, greatest)) = (Term::of_variable(variable, values.width), signed_limits(values.width));
    let constant = |value: &IBig| Term::of_constant(value.clone(), values.width);
    let at_most = |high: &IBig| x.compared(SignedLessOrEqual, high.clone());
    let at_least = |low: &IBig| Term::new(Shape::Compare(SignedLessOrEqual, constant(low), x.clone())).ok();
    if let Some(value) = hull.as_point() {
        return Vec::from_iter(x.compared(Equal, value.clone()));
    }
    // A remainder has the dividend's sign, so values of both signs share only the remainder zero.
    let is_negative = hull.high < IBig::ZERO;
    let rest = if is_negative { &hull.high % &hull.step } else { (&hull.low).rem_euclid(&hull.step).into() };
    let is_shared = hull.step <= greatest && (is_negative || hull.low >= IBig::ZERO || rest.is_zero());
    let shared_step = &if is_shared { hull.step.clone() } else { IBig::ONE };
    let either = |(a, b)| Term::new(Shape::Binary(Operator::Or, a, b)).ok();
    let remainder_is = |step: &IBig, rest: IBig| {
        Term::new(Shape::Binary(Operator::SignedRemainder, x.clone(), constant(step))).ok()?.compared(Equal, rest)
    };
    let mut conditions = Vec::new();
    conditions.extend(at_least(&hull.low).filter(|_| hull.low > least));
    conditions.extend(at_most(&hull.high).filter(|_| hull.high < greatest));
    if let [Span { high: below, .. }, Span { low: above, .. }] = values.signed().collect::<Vec<_>>()[..] {
        conditions.extend(match above - below {
            gap if gap <= *shared_step => None,
            gap if gap == IBig::from(2) => x.compared(NotEqual, below + IBig::ONE),
            _ => at_most(below).zip(at_least(above)).and_then(either),
        });
    }
    if !shared_step.is_one() {
        conditions.extend(remainder_is(shared_step, rest));
    }
    for span in values.signed().filter(|span| span.step > *shared_step) {
        let in_other_half = if span.is_negative() { at_least(&IBig::ZERO) } else { at_most(&IBig::NEG_ONE) };
        conditions.extend(in_other_half.zip(remainder_is(&span.step, &span.high % &span.step)).and_then(either));
    }
    conditions
}
