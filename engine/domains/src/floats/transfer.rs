//! What floating-point actions do to a state.

use dashu_int::IBig;

use super::form::Form;
use super::interval::Interval;
use super::term::{FloatAction, FloatCondition, FloatTerm, OUTCOMES, Operator, Relation, Shape, Step};
use super::value::Value;
use super::{Floats, arithmetic};
use crate::domain::{Base, Domain};
use crate::term::{self, Comparison, Term};
use crate::variable::Variable;

fn any(width: usize) -> Term {
    Term::new(term::Shape::Any(width as i64)).expect("the width was checked")
}

impl Floats {
    pub(super) fn evaluate(&self, term: &FloatTerm) -> Value {
        let format = term.format;
        match &term.shape {
            Shape::Variable(name) => {
                self.values.get(name).filter(|value| value.format == format).cloned().unwrap_or(Value::unknown(format))
            }
            Shape::Constant(bits) => Value::constant(format, f64::from_bits(*bits)),
            Shape::Input => Value::input(format),
            Shape::Unknown => Value::unknown(format),
            Shape::OfInteger(operand) => {
                let (low, high) = self.integers.bounds(operand).unwrap_or((IBig::ONE, IBig::ZERO));
                arithmetic::of_integers(format, &low, &high)
            }
            Shape::Operation(operator, operands) => {
                let values: Vec<Value> = operands.iter().map(|operand| self.evaluate(operand)).collect();
                let is_twice = operands.get(1) == operands.first() && operands[0].is_determinate();
                arithmetic::apply(*operator, format, &values, is_twice)
            }
        }
    }

    /// Gives the slack of each variable that is read a noise symbol, so that what is computed from it stays related
    /// to it. The symbol has the variable's name, and any earlier symbol of that name becomes slack.
    pub(super) fn reading(mut self, term: &FloatTerm) -> Floats {
        for leaf in term.leaves() {
            let Shape::Variable(name) = &leaf.shape else { continue };
            let Some(value) = self.values.get(name) else { continue };
            let value = Value { form: value.best_form(), ..value.clone() };
            self = self.with(name, value).naming(name, |value| &mut value.form).naming(name, |value| &mut value.error);
        }
        self
    }

    fn naming(mut self, name: &Variable, part: fn(&mut Value) -> &mut Form) -> Floats {
        let Some(mut own) = self.values.get(name).cloned() else { return self };
        let form = part(&mut own);
        if form.slack == 0.0 || form.is_any() {
            return self;
        }
        *form = form.without(name).named(name);
        self.values.clone().visit(&mut |other, value| {
            if value.form.mentions(name) || value.error.mentions(name) {
                let mut value = value.clone();
                let form = part(&mut value);
                *form = form.without(name);
                self.values = self.values.with(other, Some(value).filter(|value| !value.is_unknown()));
            }
        });
        self.with(name, own)
    }

    pub(super) fn run(self, action: &FloatAction) -> Floats {
        match &action.0 {
            Step::Assign(assignments) => {
                let before = assignments.iter().fold(self, |state, (_, term)| state.reading(term));
                let cleared = before.clone().forget(&assignments.iter().map(|(name, _)| name.clone()).collect());
                assignments.iter().fold(cleared, |state, (name, term)| state.with(name, before.evaluate(term)))
            }
            Step::Assume(condition) => self.assuming(condition, true),
            Step::Test(flag, condition) => {
                let decided =
                    [true, false].into_iter().find(|&truth| self.clone().assuming(condition, !truth).is_bottom());
                let mut after = self.assign(&[(flag.clone(), decided.map_or(any(1), Term::truth))]);
                let lasts = condition.sides.iter().all(FloatTerm::is_determinate) && !condition.mentions(|x| x == flag);
                if decided.is_none() && lasts && condition.relation != Relation::ErrorWithin {
                    after.tests = after.tests.with(flag, Some(condition.clone()));
                }
                after
            }
            Step::ToInteger(name, width, operand) => {
                let value = self.evaluate(operand);
                let mut after = self.assign(&[(name.clone(), any(*width))]);
                for condition in integer_bounds(&Term::of_variable(name, *width), &value).unwrap_or_default() {
                    after = after.assume(&condition, true);
                }
                after
            }
        }
    }

    pub(super) fn assuming(self, condition: &FloatCondition, truth: bool) -> Floats {
        let [left, right] = condition.sides.each_ref().map(|side| self.evaluate(side));
        let Relation::Compare(outcomes) = &condition.relation else {
            let is_within = !left.may_be_nan && !left.may_be_infinite() && !right.may_be_nan;
            let is_within = is_within && left.error.range().magnitude() <= right.range.low;
            return if is_within && !truth { Floats::bottom() } else { self };
        };
        let is_twice = condition.sides[0] == condition.sides[1] && condition.sides[0].is_determinate();
        let mut kept = [&left, &right].map(|side| side.restricted(Interval::EMPTY, false));
        for outcome in OUTCOMES.chars().filter(|outcome| outcomes.contains(*outcome) == truth) {
            let cases = compared(outcome, &left, &right, is_twice);
            for ((kept, side), (range, keeps_nan)) in kept.iter_mut().zip([&left, &right]).zip(cases) {
                *kept = kept.join(&side.restricted(range, keeps_nan));
            }
        }
        condition.sides.iter().zip(kept).fold(self, |state, (side, wanted)| state.requiring(side, &wanted))
    }

    /// Keeps the executions in which the term has one of the wanted values.
    fn requiring(self, term: &FloatTerm, wanted: &Value) -> Floats {
        let value = self.evaluate(term).within(wanted);
        let range = value.range;
        let (operand, range) = match &term.shape {
            _ if value.is_empty() => return Floats::bottom(),
            // Read at another width, a variable says nothing of what it holds.
            Shape::Variable(name) if self.values.get(name).is_none_or(|old| old.format == term.format) => {
                return self.with(name, value);
            }
            Shape::Operation(Operator::Negate, operands) => (&operands[0], -range),
            Shape::Operation(Operator::Absolute, operands) => (&operands[0], range.hull(-range)),
            Shape::Operation(Operator::Convert, operands) if operands[0].format.width() <= term.format.width() => {
                let format = operands[0].format;
                (&operands[0], Interval::new(format.round_up(range.low), -format.round_up(-range.high)))
            }
            _ => return self,
        };
        let wanted = Value::unknown(operand.format).restricted(range, value.may_be_nan);
        self.requiring(operand, &wanted.beyond(operand.format.round_up(value.least_magnitude())))
    }
}

/// For each side, the values with which the comparison can come out so, and whether NaN is one.
fn compared(outcome: char, left: &Value, right: &Value, is_twice: bool) -> [(Interval, bool); 2] {
    const NEVER: [(Interval, bool); 2] = [(Interval::EMPTY, false); 2];
    let (a, b) = (left.range, right.range);
    let difference =
        if a.is_bounded() && b.is_bounded() { left.form.minus(&right.form).range() } else { Interval::ALL };
    match outcome {
        '=' if left.within(right).range.is_empty() => NEVER,
        '?' if !left.may_be_nan && !right.may_be_nan => NEVER,
        '?' => [(a, right), (b, left)]
            .map(|(own, other)| (if other.may_be_nan && !is_twice { own } else { Interval::EMPTY }, true)),
        '=' if difference.contains(0.0) => [(a.meet(b), false); 2],
        '>' => {
            let [second, first] = compared('<', right, left, is_twice);
            [first, second]
        }
        '<' if !is_twice && a.low < b.high && difference.low < 0.0 => [
            (a.meet(Interval::new(f64::NEG_INFINITY, -left.format.after(-b.high))), false),
            (b.meet(Interval::new(left.format.after(a.low), f64::INFINITY)), false),
        ],
        _ => NEVER,
    }
}

/// Conditions on an integer that the number was cut to, if it fits under one reading.
fn integer_bounds(integer: &Term, value: &Value) -> Option<Vec<Term>> {
    let whole = |number: f64| (number.abs() < 1e38 && !value.may_be_nan).then(|| IBig::from(number as i128));
    let (low, high) = (whole(value.range.low)?, whole(value.range.high)?);
    let half = IBig::ONE << (integer.width() - 1);
    let at_most = match () {
        () if -&half <= low && high < half => Comparison::SignedLessOrEqual,
        () if IBig::ZERO <= low && high < half << 1 => Comparison::UnsignedLessOrEqual,
        () => return None,
    };
    let [low, high] = [low, high].map(|bound| Term::of_constant(bound, integer.width()));
    let sides = [(low, integer.clone()), (integer.clone(), high)];
    sides.into_iter().map(|(a, b)| Term::new(term::Shape::Compare(at_most, a, b)).ok()).collect()
}
