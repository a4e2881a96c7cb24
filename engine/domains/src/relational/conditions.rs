//! Turns conditions into cases with linear constraints, and constraints back into conditions.

use dashu_int::IBig;

use super::integer::{Integer, MINUS_ONE, ONE, ZERO};
use super::linear::{Constraint, Dimension, Linear, signed_range};
use super::linearise::{Case, Lineariser, Reading};
use crate::boxes::BoxState;
use crate::domain::Domain;
use crate::term::{Comparison, Conversion, IllFormed, Operator, Shape, Term};

impl Lineariser<'_> {
    /// Cases that cover the executions in which the condition can be `truth`.
    pub(super) fn cases(&mut self, mut case: Case, condition: &Term, truth: bool) -> Vec<Case> {
        case.bounds = case.bounds.assume(condition, truth);
        if case.bounds.is_bottom() {
            return Vec::new();
        }
        self.take_part().then(|| self.refine(&case, condition, truth)).flatten().unwrap_or_else(|| vec![case])
    }

    /// `None` if there is nothing to add to what the box has learnt.
    fn refine(&mut self, case: &Case, condition: &Term, truth: bool) -> Option<Vec<Case>> {
        match condition.shape() {
            Shape::Not(operand) => Some(self.cases(case.clone(), operand, !truth)),
            Shape::Binary(operator, left, right) | Shape::Exact(operator, left, right) => match (operator, truth) {
                (Operator::And, true) | (Operator::Or, false) => Some(self.both(case, [(left, truth), (right, truth)])),
                (Operator::And, false) | (Operator::Or, true) => {
                    let [first, second] = [left, right].map(|side| self.cases(case.clone(), side, truth));
                    self.either(first, second)
                }
                (Operator::Xor, _) => {
                    let [first, second] = [true, false].map(|it| self.both(case, [(right, it), (left, it != truth)]));
                    self.either(first, second)
                }
                _ => None,
            },
            Shape::IfThenElse(test, if_true, if_false) => {
                let first = self.both(case, [(test, true), (if_true, truth)]);
                let second = self.both(case, [(test, false), (if_false, truth)]);
                self.either(first, second)
            }
            Shape::Compare(comparison, left, right) => self.compare(case, *comparison, [left, right], truth),
            Shape::Overflows(operator, left, right) => self.overflows(case, *operator, [left, right], truth),
            Shape::Variable(..) | Shape::Constant(..) | Shape::Any(_) | Shape::Convert(..) => None,
        }
    }

    fn both(&mut self, case: &Case, [first, second]: [(&Term, bool); 2]) -> Vec<Case> {
        let cases = self.cases(case.clone(), first.0, first.1);
        cases.into_iter().flat_map(|case| self.cases(case, second.0, second.1)).collect()
    }

    fn compare(&mut self, case: &Case, comparison: Comparison, terms: [&Term; 2], truth: bool) -> Option<Vec<Case>> {
        use Comparison::*;
        let is_unsigned = matches!(comparison, UnsignedLess | UnsignedLessOrEqual);
        let reading = if is_unsigned { Reading::Unsigned } else { Reading::Signed };
        let (branchings, mut cases) = (self.branchings, Vec::new());
        for (case, [left, right]) in self.operands(case, terms, reading) {
            let gap = right.minus(&left);
            let holds = match comparison {
                SignedLess | UnsignedLess => gap.offset(&MINUS_ONE),
                SignedLessOrEqual | UnsignedLessOrEqual => gap,
                Equal | NotEqual if truth == (comparison == Equal) => {
                    cases.extend(self.narrowed(case, [Constraint::zero(gap)]));
                    continue;
                }
                Equal | NotEqual => {
                    cases.extend(self.outside(case, &gap, (&ZERO, &ZERO)));
                    continue;
                }
            };
            let form = if truth { holds } else { holds.negated().offset(&MINUS_ONE) };
            cases.extend(self.narrowed(case, [Constraint::not_negative(form)]));
        }
        // The hull of several ways of wrapping round says next to nothing.
        (cases.len() <= 1 || self.branchings > branchings).then_some(cases)
    }

    /// Only ever refutes, since its constraints would be the bounds of a type.
    fn overflows(&mut self, case: &Case, operator: Operator, terms: [&Term; 2], truth: bool) -> Option<Vec<Case>> {
        use Operator::*;
        matches!(operator, Add | Subtract | Multiply | ShiftLeft).then_some(())?;
        let (least, greatest) = signed_range(terms[0].width());
        for (mut case, operands) in self.operands(case, terms, Reading::Signed) {
            let result = self.result(&mut case, operator, &operands, terms[0].width())?;
            let within = [result.clone().offset(&-&least), result.negated().offset(&greatest)];
            let possible = match truth {
                true => self.outside(case, &result, (&least, &greatest)),
                false => self.narrowed(case, within.map(Constraint::not_negative)),
            };
            possible.is_none().then_some(())?;
        }
        Some(Vec::new())
    }

    /// The case in which the form is outside the range. That is convex only if it cannot be on both sides.
    fn outside(&self, case: Case, form: &Linear, (low, high): (&Integer, &Integer)) -> Option<Case> {
        let sides = [form.negated().offset(&(low - &ONE)), form.clone().offset(&-&(high + &ONE))];
        match sides.map(|side| self.narrowed(case.clone(), [Constraint::not_negative(side)])) {
            [Some(_), Some(_)] => Some(case),
            [below, above] => below.or(above),
        }
    }

    /// The case with more constraints, or `None` if that leaves no point.
    pub(super) fn narrowed(&self, mut case: Case, added: impl IntoIterator<Item = Constraint>) -> Option<Case> {
        for constraint in added {
            let Some(constraint) = on_grid(constraint, &case.bounds)?.normalised().ok()? else { continue };
            if constraint.halves().any(|form| form.range(&case.bounds).0.is_negative()) {
                case.facts.push(constraint);
            }
        }
        (case.facts.is_empty() || self.problem(&case, &Linear::constant(ZERO)).is_ok()).then_some(case)
    }
}

/// Rounds the constraint to the values that the congruences of its variables leave it, if there are any.
fn on_grid(constraint: Constraint, bounds: &BoxState) -> Option<Constraint> {
    let (mut member, mut step) = (constraint.form.constant.clone(), ZERO);
    for (dimension, coefficient) in &constraint.form.terms {
        let known = dimension.variable().and_then(|variable| bounds.congruence(variable, dimension.width()));
        let (own_member, own_step) = known.map_or((ZERO, ONE), |(member, step)| (member.into(), step.into()));
        member = &member + &(coefficient * &own_member);
        step = step.gcd(&(coefficient * &own_step));
    }
    let excess = if step.is_zero() { ZERO } else { member.modulo(&step) };
    let is_possible = !constraint.is_equality || excess.is_zero();
    is_possible.then(|| Constraint { form: constraint.form.offset(&-&excess), ..constraint })
}

/// A condition that holds exactly where the constraint does, at a width at which nothing overflows.
pub(super) fn as_condition(Constraint { is_equality, form }: &Constraint) -> Result<Term, IllFormed> {
    let is_plain_comparison = matches!(&form.terms[..], [(_, a), (_, b)] if a.is_unit() && (a + b).is_zero());
    let (is_strict, widest) =
        (!is_equality && form.constant == MINUS_ONE, form.dimensions().map(Dimension::width).max());
    let constant = if is_strict { ZERO } else { form.constant.clone() };
    let width = if is_plain_comparison && constant.is_zero() {
        widest.unwrap_or(1)
    } else {
        let sizes = form.terms.iter().map(|(it, factor)| &factor.abs() * &Integer::power_of_two(it.width() - 1));
        sizes.fold(constant.abs(), |sum, size| &sum + &size).bits() + 1
    } as i64;
    let number = |value: IBig| Term::new(Shape::Constant(value, width));
    let mut sides: [Option<Term>; 2] = [None, None];
    let mut add = |coefficient: &Integer, term: Term| {
        let side = &mut sides[usize::from(coefficient.is_positive())];
        *side = Some(match side.take() {
            Some(sum) => Term::new(Shape::Binary(Operator::Add, sum, term))?,
            None => term,
        });
        Ok(())
    };
    for (dimension, coefficient) in &form.terms {
        let own_width = dimension.width() as i64;
        let mut term = Term::new(match dimension.variable() {
            Some(variable) => Shape::Variable(variable.clone(), own_width),
            None => Shape::Any(own_width),
        })?;
        if own_width < width {
            term = Term::new(Shape::Convert(Conversion::SignExtend, term, width))?;
        }
        if !coefficient.is_unit() {
            term = Term::new(Shape::Binary(Operator::Multiply, number(coefficient.abs().to_big())?, term))?;
        }
        add(coefficient, term)?;
    }
    if !constant.is_zero() {
        add(&constant, number(constant.abs().to_big())?)?;
    }
    let [lesser, greater] = sides.map(|side| side.map_or_else(|| number(IBig::ZERO), Ok));
    let comparison = match (is_equality, is_strict) {
        (true, _) => Comparison::Equal,
        (false, true) => Comparison::SignedLess,
        (false, false) => Comparison::SignedLessOrEqual,
    };
    Term::new(Shape::Compare(comparison, lesser?, greater?))
}
