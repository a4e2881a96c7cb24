//! The lattice `Floats`: a `Box` for the integers, and for each floating-point variable a range, whether it may be NaN,
//! and affine forms for its value and its rounding error (Goubault and Putot, "Static analysis of numerical
//! algorithms", 2006).
//!
//! A state holds an execution if one choice of the noise symbols suits the forms of all values, and one those of all
//! errors.

mod arithmetic;
mod form;
mod interval;
mod term;
mod text;
mod transfer;
mod value;

use dashu_int::IBig;

pub use self::term::{FloatAction, FloatCondition, FloatTerm};
use self::value::Value;
use crate::boxes::BoxState;
use crate::domain::{Base, Domain, Widening};
use crate::element::Element;
use crate::shared_map::SharedMap;
use crate::state::State;
use crate::term::{IllFormed, Term};
use crate::variable::{Variable, Variables};

/// Bottom has no values and no tests. A variable of which nothing is known has no entry.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Floats {
    integers: BoxState,
    values: SharedMap<Value>,
    /// Each of these integer variables is true exactly if its condition is.
    tests: SharedMap<FloatCondition>,
}

impl State {
    fn floats(&self) -> Result<&Floats, IllFormed> {
        match self.element() {
            Element::Floats(floats) => Ok(floats),
            _ => Err(IllFormed(format!("it needs the lattice `Floats`, not `{}`", self.lattice()))),
        }
    }

    pub fn apply_float(&self, action: &FloatAction) -> Result<State, IllFormed> {
        let floats = self.floats()?.clone();
        Ok(self.with_element(if floats.is_bottom() { floats } else { floats.run(action) }.into()))
    }

    pub fn entails_float(&self, condition: &FloatCondition) -> Result<bool, IllFormed> {
        let floats = condition.sides.iter().fold(self.floats()?.clone(), Floats::reading);
        Ok(floats.assuming(condition, false).is_bottom())
    }

    /// Such as `[0.0, 2.5] or NaN, error at most 1.2e-7`.
    pub fn describe_float(&self, term: &FloatTerm) -> Result<String, IllFormed> {
        let floats = self.floats()?.clone().reading(term);
        Ok(if floats.is_bottom() { "no value".into() } else { text::describe(&floats.evaluate(term)) })
    }
}

impl Floats {
    fn of(integers: BoxState) -> Floats {
        Floats { integers, values: SharedMap::Empty, tests: SharedMap::Empty }
    }

    fn with_integers(self, change: impl FnOnce(BoxState) -> BoxState) -> Floats {
        let integers = change(self.integers);
        if integers.is_bottom() { Floats::bottom() } else { Floats { integers, ..self } }
    }

    fn with(self, name: &Variable, value: Value) -> Floats {
        if value.is_empty() || self.is_bottom() {
            return Floats::bottom();
        }
        Floats { values: self.values.with(name, Some(value).filter(|value| !value.is_unknown())), ..self }
    }

    /// Drops the values of these variables, and the tests that they take part in.
    fn without(mut self, names: &Variables) -> Floats {
        self.values = names.iter().fold(self.values, |values, name| values.with(name, None));
        self.without_tests(|name| names.contains(name))
    }

    fn without_tests(mut self, is_lost: impl Fn(&Variable) -> bool) -> Floats {
        self.tests.clone().visit(&mut |flag, condition| {
            if is_lost(flag) || condition.mentions(&is_lost) {
                self.tests = self.tests.with(flag, None);
            }
        });
        self
    }

    fn merged(&self, other: &Floats, integers: BoxState, merge: impl Fn(&Variable, &Value, &Value) -> Value) -> Floats {
        if self.is_bottom() || other.is_bottom() {
            return if self.is_bottom() { other } else { self }.clone();
        }
        let values = self.values.intersect(&other.values, &|name, ours, theirs| {
            (ours.format == theirs.format).then(|| merge(name, ours, theirs)).filter(|value| !value.is_unknown())
        });
        let tests = self.tests.intersect(&other.tests, &|_, ours, theirs| (ours == theirs).then(|| ours.clone()));
        Floats { integers, values, tests }
    }
}

impl Base for Floats {
    fn top() -> Self {
        Floats::of(BoxState::top())
    }

    fn bottom() -> Self {
        Floats::of(BoxState::bottom())
    }

    fn parse(text: &str) -> Result<Self, String> {
        text::parse(text)
    }
}

impl Domain for Floats {
    fn is_bottom(&self) -> bool {
        self.integers.is_bottom()
    }

    fn leq(&self, other: &Self) -> bool {
        self.is_bottom()
            || self.integers.leq(&other.integers)
                && self.values.covers(&other.values, &mut |_, ours, theirs| ours.is_some_and(|ours| ours.leq(theirs)))
                && self.tests.covers(&other.tests, &mut |_, ours, theirs| ours == Some(theirs))
    }

    fn join(&self, other: &Self) -> Self {
        self.merged(other, self.integers.join(&other.integers), |_, ours, theirs| ours.join(theirs))
    }

    /// The two sides may choose their noise symbols differently, so all forms come from one of them.
    fn meet(&self, other: &Self) -> Self {
        if self.leq(other) {
            return self.clone();
        }
        let mut met = other.clone().with_integers(|integers| integers.meet(&self.integers));
        self.values.visit(&mut |name, ours| {
            let theirs = met.values.get(name).cloned().unwrap_or(Value::unknown(ours.format));
            if theirs.format == ours.format {
                met = met.clone().with(name, theirs.within(ours));
            }
        });
        met
    }

    fn widen(&self, next: &Self, how: Widening) -> Self {
        let thresholds: Vec<f64> = how.thresholds.iter().map(|threshold| threshold.to_f64().value()).collect();
        self.merged(next, self.integers.widen(&next.integers, how), |name, old, new| {
            old.widen(new, how.only.is_none_or(|only| only.contains(name)), &thresholds)
        })
    }

    fn assign(self, assignments: &[(Variable, Term)]) -> Self {
        let names = assignments.iter().map(|(name, _)| name.clone()).collect();
        self.without(&names).with_integers(|integers| integers.assign(assignments))
    }

    fn assume(self, condition: &Term, truth: bool) -> Self {
        let after = self.with_integers(|integers| integers.assume(condition, truth));
        if matches!(after.tests, SharedMap::Empty) {
            return after;
        }
        condition.names().fold(after, |state, flag| {
            match (state.tests.get(&flag).cloned(), state.integers.decide(&Term::of_variable(&flag, 1))) {
                (Some(test), Some(outcome)) => state.assuming(&test, outcome),
                _ => state,
            }
        })
    }

    fn forget(self, variables: &Variables) -> Self {
        self.without(variables).with_integers(|integers| integers.forget(variables))
    }

    fn keep(mut self, variables: &Variables) -> Self {
        self.values = self.values.retain(&|name| variables.contains(name));
        self.without_tests(|name| !variables.contains(name)).with_integers(|integers| integers.keep(variables))
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        self.integers.bounds(term)
    }

    fn conditions(&self) -> Vec<Term> {
        self.integers.conditions()
    }

    fn conditions_on(&self, variables: &Variables) -> Vec<Term> {
        self.integers.conditions_on(variables)
    }

    fn rename(self, pairs: &[(Variable, Variable)]) -> Self {
        let mut renamed = self.clone().without(&pairs.iter().flat_map(|(from, to)| [from, to]).cloned().collect());
        for (from, to) in pairs {
            renamed.values = renamed.values.with(to, self.values.get(from).cloned());
        }
        renamed.with_integers(|integers| integers.rename(pairs))
    }
}
