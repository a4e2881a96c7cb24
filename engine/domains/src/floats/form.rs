//! Affine forms: `center + Σ coefficient·ε ± slack`, where each noise symbol `ε` lies in [-1, 1].
//!
//! Forms that share a symbol are correlated. The slack is shared with nothing. It takes up what is not linear, and
//! the rounding of the coefficients themselves.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use super::interval::{Interval, add_up, bits, multiply_up};
use crate::variable::Variable;

/// Beyond this, the smallest terms become slack.
const MOST_TERMS: usize = 32;

/// The terms are sorted, and none is zero. Only [`Form::ANY`] holds a number that is not finite.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Form {
    pub(super) center: f64,
    pub(super) terms: Vec<(Variable, f64)>,
    pub(super) slack: f64,
}

impl Eq for Form {}

impl Hash for Form {
    fn hash<H: Hasher>(&self, state: &mut H) {
        [self.center, self.slack].map(bits).hash(state);
        self.terms.iter().for_each(|(symbol, coefficient)| (symbol, bits(*coefficient)).hash(state));
    }
}

fn point(number: f64) -> Interval {
    Interval::point(number)
}

impl Form {
    pub(super) const ANY: Form = Form { center: 0.0, terms: Vec::new(), slack: f64::INFINITY };
    pub(super) const ZERO: Form = Form { center: 0.0, terms: Vec::new(), slack: 0.0 };

    /// The terms come in the order of their symbols.
    pub(super) fn new(center: Interval, terms: impl IntoIterator<Item = (Variable, Interval)>, slack: f64) -> Form {
        let (center, radius) = center.ball();
        let mut form = Form { center, terms: Vec::new(), slack: add_up(slack, radius) };
        for (symbol, coefficient) in terms {
            let (coefficient, radius) = coefficient.ball();
            form.slack = add_up(form.slack, radius);
            form.terms.extend((coefficient != 0.0).then_some((symbol, coefficient)));
        }
        while form.terms.len() > MOST_TERMS {
            let least = (0..form.terms.len()).min_by(|&a, &b| form.terms[a].1.abs().total_cmp(&form.terms[b].1.abs()));
            form.slack = add_up(form.slack, form.terms.remove(least.unwrap_or(0)).1.abs());
        }
        if form.radius().is_finite() { form } else { Form::ANY }
    }

    pub(super) fn of(interval: Interval) -> Form {
        Form::new(interval, [], 0.0)
    }

    pub(super) fn is_any(&self) -> bool {
        self.slack.is_infinite()
    }

    pub(super) fn radius(&self) -> f64 {
        self.terms.iter().fold(self.slack, |sum, (_, coefficient)| add_up(sum, coefficient.abs()))
    }

    pub(super) fn range(&self) -> Interval {
        point(self.center) + Interval::around_zero(self.radius())
    }

    /// Each symbol of either form, with its coefficient in both.
    fn beside(&self, other: &Form) -> impl Iterator<Item = (Variable, [f64; 2])> {
        let mut pairs: BTreeMap<Variable, [f64; 2]> = BTreeMap::new();
        for (side, form) in [self, other].into_iter().enumerate() {
            form.terms.iter().for_each(|(symbol, factor)| pairs.entry(symbol.clone()).or_default()[side] = *factor);
        }
        pairs.into_iter()
    }

    pub(super) fn plus(&self, other: &Form) -> Form {
        let terms = self.beside(other).map(|(symbol, [a, b])| (symbol, point(a) + point(b)));
        Form::new(point(self.center) + point(other.center), terms, add_up(self.slack, other.slack))
    }

    pub(super) fn minus(&self, other: &Form) -> Form {
        self.plus(&other.scaled(point(-1.0)))
    }

    pub(super) fn loosened(&self, by: f64) -> Form {
        self.plus(&Form::of(Interval::around_zero(by)))
    }

    /// Times some number of the interval.
    pub(super) fn scaled(&self, factor: Interval) -> Form {
        let terms = self.terms.iter().map(|(symbol, coefficient)| (symbol.clone(), point(*coefficient) * factor));
        Form::new(point(self.center) * factor, terms, multiply_up(self.slack, factor.magnitude()))
    }

    /// The square of a symbol lies in [0, 1], which moves the center and halves that part of the slack.
    pub(super) fn times(&self, other: &Form) -> Form {
        if self.is_any() || other.is_any() {
            return Form::ANY;
        }
        let (ours, theirs) = (point(self.center), point(other.center));
        let (mut center, mut slack) = (ours * theirs, multiply_up(self.radius(), other.radius()));
        let mut terms = Vec::new();
        for (symbol, [a, b]) in self.beside(other) {
            let half_square = point(a) * point(b) * point(0.5);
            center = center + half_square;
            slack = add_up(slack, -half_square.distance_from_zero());
            terms.push((symbol, point(a) * theirs + point(b) * ours));
        }
        let crossed = add_up(multiply_up(self.slack, other.center.abs()), multiply_up(other.slack, self.center.abs()));
        Form::new(center, terms, add_up(slack, crossed))
    }

    /// `1 / self`, for values within `range`.
    pub(super) fn reciprocal(&self, range: Interval) -> Form {
        if range.high < 0.0 {
            return self.scaled(point(-1.0)).reciprocal(-range).scaled(point(-1.0));
        }
        if range.low <= 0.0 {
            return Form::ANY;
        }
        let flattest = (point(range.high) * point(range.high)).reciprocal().low.max(0.0);
        self.along(-flattest, range, Interval::reciprocal)
    }

    /// For values within `range` that are not negative.
    pub(super) fn square_root(&self, range: Interval) -> Form {
        let flattest = (point(range.high).square_root() * point(2.0)).reciprocal().low.max(0.0);
        self.along(flattest, Interval::new(range.low.max(0.0), range.high), Interval::square_root)
    }

    /// A monotone function as a line and a rest. It is nowhere flatter than the line, so the rest is monotone too.
    fn along(&self, slope: f64, range: Interval, function: fn(Interval) -> Interval) -> Form {
        let rest = |at: f64| function(point(at)) - point(at) * point(slope);
        self.scaled(point(slope)).plus(&Form::of(rest(range.low).hull(rest(range.high))))
    }

    /// The slack that `other` needs in order to cover this form, whatever the symbols are.
    fn distance(&self, other: &Form) -> f64 {
        let apart = |a: f64, b: f64| (point(a) - point(b)).magnitude();
        let start = add_up(self.slack, apart(self.center, other.center));
        self.beside(other).fold(start, |sum, (_, [a, b])| add_up(sum, apart(a, b)))
    }

    pub(super) fn leq(&self, other: &Form) -> bool {
        self.distance(other) <= other.slack
    }

    /// Keeps of each coefficient what both have. There is no least upper bound.
    pub(super) fn join(&self, other: &Form) -> Form {
        if other.leq(self) {
            return self.clone();
        }
        if self.leq(other) {
            return other.clone();
        }
        let shared = |a: f64, b: f64| if a > 0.0 { a.min(b).max(0.0) } else { a.max(b).min(0.0) };
        let terms = self.beside(other).map(|(symbol, [a, b])| (symbol, point(shared(a, b))));
        let linear = Form::new(point(0.0), terms, 0.0);
        let center = self.minus(&linear).range().hull(other.minus(&linear).range()).ball().0;
        let common = Form { center, ..linear };
        common.loosened(self.distance(&common).max(other.distance(&common)))
    }

    pub(super) fn mentions(&self, symbol: &Variable) -> bool {
        self.terms.iter().any(|term| term.0 == *symbol)
    }

    /// With that symbol's term as slack.
    pub(super) fn without(&self, symbol: &Variable) -> Form {
        let (lost, terms): (Vec<_>, Vec<_>) = self.terms.iter().cloned().partition(|term| term.0 == *symbol);
        Form { terms, ..*self }.loosened(lost.first().map_or(0.0, |term| term.1.abs()))
    }

    /// With its slack as the term of a symbol that no form mentions.
    pub(super) fn named(&self, symbol: &Variable) -> Form {
        if self.is_any() {
            return Form::ANY;
        }
        let term = Form::new(point(0.0), [(symbol.clone(), point(self.slack))], 0.0);
        Form { slack: 0.0, ..self.clone() }.plus(&term)
    }
}
