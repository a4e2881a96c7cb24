//! Linear forms and constraints over integers.

use std::cmp::Ordering;
use std::sync::Arc;

use super::integer::{Integer, MINUS_ONE, ONE, ZERO, common_divisor};
use crate::boxes::BoxState;
use crate::domain::Domain;
use crate::variable::Variable;

/// Flags and very wide integers are left to the box.
pub(super) const RELATED_WIDTHS: std::ops::RangeInclusive<usize> = 2..=128;

/// No integer point is left.
#[derive(Debug)]
pub(super) struct Empty;

/// The least and the greatest value.
pub(super) type Range = (Integer, Integer);

pub(super) fn signed_range(width: usize) -> Range {
    let half = Integer::power_of_two(width - 1);
    (-&half, &half - &ONE)
}

/// An unknown integer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Dimension {
    /// Lives for one operation: a quotient, a new value, or the part of a term that is not linear.
    Temporary { number: usize, width: usize, range: Arc<Range> },
    /// The signed reading of a variable at a width.
    Variable(Variable, usize),
}

impl Dimension {
    pub(super) fn variable(&self) -> Option<&Variable> {
        match self {
            Dimension::Variable(variable, _) => Some(variable),
            Dimension::Temporary { .. } => None,
        }
    }

    pub(super) fn width(&self) -> usize {
        let (Dimension::Variable(_, width) | Dimension::Temporary { width, .. }) = self;
        *width
    }

    pub(super) fn range(&self, bounds: &BoxState) -> Range {
        match self {
            Dimension::Temporary { range, .. } => (**range).clone(),
            Dimension::Variable(variable, width) => {
                bounds.range(variable, *width).map_or_else(|| signed_range(*width), |(a, b)| (a.into(), b.into()))
            }
        }
    }

    pub(super) fn constant(&self, bounds: &BoxState) -> Option<Integer> {
        match self {
            Dimension::Temporary { range, .. } => (range.0 == range.1).then(|| range.0.clone()),
            Dimension::Variable(variable, width) => bounds.constant(variable, *width).cloned().map(Integer::from),
        }
    }

    /// Narrows the box to the range.
    pub(super) fn confine(&self, bounds: &mut BoxState, (low, high): &Range) -> Result<(), Empty> {
        if let Dimension::Variable(variable, width) = self {
            *bounds = bounds.clamp(variable, *width, &low.to_big(), &high.to_big());
        }
        if low > high || bounds.is_bottom() { Err(Empty) } else { Ok(()) }
    }

    /// The bounds that say more than that the value fits its type. The others serve in proofs, but hulls and
    /// projections leave them out: they would double the vertices and breed constraints with huge coefficients.
    pub(super) fn telling_bounds(&self, bounds: &BoxState) -> Vec<Constraint> {
        let ((low, high), (least, greatest)) = (self.range(bounds), signed_range(self.width()));
        let above = |bound: &Integer| Linear::of(self.clone()).offset(&-bound);
        if low == high {
            return vec![Constraint::zero(above(&low))];
        }
        let is_modest = |bound: &Integer| self.width() < 16 || bound.bits() <= self.width().min(32) - 2;
        let lower = (low != least && is_modest(&low)).then(|| above(&low));
        let upper = (high != greatest && is_modest(&high)).then(|| above(&high).negated());
        lower.into_iter().chain(upper).map(Constraint::not_negative).collect()
    }
}

/// A sum of multiples of dimensions, and a constant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Linear {
    /// Sorted, without zeros.
    pub(super) terms: Vec<(Dimension, Integer)>,
    pub(super) constant: Integer,
}

impl Linear {
    pub(super) fn constant(constant: Integer) -> Linear {
        Linear { terms: Vec::new(), constant }
    }

    pub(super) fn of(dimension: Dimension) -> Linear {
        Linear { terms: vec![(dimension, ONE)], constant: ZERO }
    }

    /// The terms may come in any order, and repeat.
    pub(super) fn sum(terms: impl IntoIterator<Item = (Dimension, Integer)>, constant: Integer) -> Linear {
        let mut terms = Vec::from_iter(terms);
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, kept| (later.0 == kept.0).then(|| kept.1 = &kept.1 + &later.1).is_some());
        terms.retain(|term| !term.1.is_zero());
        Linear { terms, constant }
    }

    pub(super) fn as_constant(&self) -> Option<&Integer> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub(super) fn dimensions(&self) -> impl Iterator<Item = &Dimension> {
        self.terms.iter().map(|term| &term.0)
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.dimensions().filter_map(Dimension::variable)
    }

    pub(super) fn coefficient(&self, dimension: &Dimension) -> Option<&Integer> {
        self.terms.iter().find(|term| term.0 == *dimension).map(|term| &term.1)
    }

    /// The length in binary of the largest coefficient.
    pub(super) fn coefficient_bits(&self) -> usize {
        self.terms.iter().map(|term| term.1.bits()).max().unwrap_or(0)
    }

    pub(super) fn offset(mut self, amount: &Integer) -> Linear {
        self.constant = &self.constant + amount;
        self
    }

    pub(super) fn times(&self, factor: &Integer) -> Linear {
        self.combine(factor, &Linear::constant(ZERO), &ZERO)
    }

    pub(super) fn negated(&self) -> Linear {
        self.times(&MINUS_ONE)
    }

    pub(super) fn plus(&self, other: &Linear) -> Linear {
        self.combine(&ONE, other, &ONE)
    }

    pub(super) fn minus(&self, other: &Linear) -> Linear {
        self.combine(&ONE, other, &MINUS_ONE)
    }

    /// `factor * self + other_factor * other`.
    pub(super) fn combine(&self, factor: &Integer, other: &Linear, other_factor: &Integer) -> Linear {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let (mut ours, mut theirs) = (self.terms.iter().peekable(), other.terms.iter().peekable());
        loop {
            let order = match (ours.peek(), theirs.peek()) {
                (Some(a), Some(b)) => a.0.cmp(&b.0),
                (Some(_), None) => Ordering::Less,
                (None, _) => Ordering::Greater,
            };
            let (a, b) = (ours.next_if(|_| order.is_le()), theirs.next_if(|_| order.is_ge()));
            let Some((dimension, _)) = a.or(b) else { break };
            let coefficient = &a.map_or(ZERO, |a| &a.1 * factor) + &b.map_or(ZERO, |b| &b.1 * other_factor);
            if !coefficient.is_zero() {
                terms.push((dimension.clone(), coefficient));
            }
        }
        Linear { terms, constant: &(&self.constant * factor) + &(&other.constant * other_factor) }
    }

    /// By interval arithmetic.
    pub(super) fn range(&self, bounds: &BoxState) -> Range {
        self.terms.iter().fold((self.constant.clone(), self.constant.clone()), |sum, (dimension, coefficient)| {
            let (low, high) = dimension.range(bounds);
            let (low, high) = if coefficient.is_negative() { (high, low) } else { (low, high) };
            (&sum.0 + &(&low * coefficient), &sum.1 + &(&high * coefficient))
        })
    }

    /// Puts in the dimensions that have only one value.
    pub(super) fn without_constants(mut self, bounds: &BoxState) -> Linear {
        self.terms.retain(|(dimension, coefficient)| {
            dimension.constant(bounds).map(|value| self.constant = &self.constant + &(&value * coefficient)).is_none()
        });
        self
    }
}

/// Says that a form is zero, or that it is not negative.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Constraint {
    pub(super) is_equality: bool,
    pub(super) form: Linear,
}

impl Constraint {
    pub(super) fn zero(form: Linear) -> Constraint {
        Constraint { is_equality: true, form }
    }

    pub(super) fn not_negative(form: Linear) -> Constraint {
        Constraint { is_equality: false, form }
    }

    pub(super) fn at_most(left: &Linear, right: &Linear) -> Constraint {
        Constraint::not_negative(right.minus(left))
    }

    /// The forms that it says are not negative.
    pub(super) fn halves(&self) -> impl Iterator<Item = Linear> + use<> {
        [Some(self.form.clone()), self.is_equality.then(|| self.form.negated())].into_iter().flatten()
    }

    /// The same integer points with coprime coefficients, or `None` if it always holds.
    pub(super) fn normalised(mut self) -> Result<Option<Constraint>, Empty> {
        let divisor = common_divisor(self.form.terms.iter().map(|term| &term.1));
        let constant = &mut self.form.constant;
        if divisor.is_zero() {
            let holds = constant.is_zero() || (!self.is_equality && constant.is_positive());
            return if holds { Ok(None) } else { Err(Empty) };
        }
        if !divisor.is_unit() {
            if self.is_equality && !constant.modulo(&divisor).is_zero() {
                return Err(Empty);
            }
            *constant = constant.divide_down(&divisor);
            self.form.terms.iter_mut().for_each(|term| term.1 = term.1.divide_down(&divisor));
        }
        if self.is_equality && self.form.terms[0].1.is_negative() {
            self.form = self.form.negated();
        }
        Ok(Some(self))
    }

    /// Adds the multiple of `other` that cancels the dimension. Unless `other` is an equality, their coefficients
    /// must differ in sign.
    pub(super) fn cancel(self, dimension: &Dimension, other: &Constraint) -> Constraint {
        let (Some(ours), Some(theirs)) = (self.form.coefficient(dimension), other.form.coefficient(dimension)) else {
            return self;
        };
        let factor = if theirs.is_negative() { ours.clone() } else { -ours };
        Constraint { is_equality: self.is_equality, form: self.form.combine(&theirs.abs(), &other.form, &factor) }
    }

    /// Cancels the first dimension of each of the equalities.
    pub(super) fn reduced_by<'a>(self, equalities: impl IntoIterator<Item = &'a Constraint>) -> Constraint {
        equalities.into_iter().fold(self, |reduced, equality| reduced.cancel(&equality.form.terms[0].0, equality))
    }

    pub(super) fn without_constants(self, bounds: &BoxState) -> Constraint {
        Constraint { is_equality: self.is_equality, form: self.form.without_constants(bounds) }
    }

    /// Where some must go, those that sort last go first.
    pub(super) fn complexity(&self) -> impl Ord + use<> {
        (!self.is_equality, self.form.coefficient_bits(), self.form.terms.len())
    }
}

/// Sorted, each once.
pub(super) fn dimensions_of<'a>(constraints: impl IntoIterator<Item = &'a Constraint>) -> Vec<Dimension> {
    let mut dimensions: Vec<_> = constraints.into_iter().flat_map(|constraint| constraint.form.dimensions()).collect();
    dimensions.sort_unstable();
    dimensions.dedup();
    dimensions.into_iter().cloned().collect()
}

/// Normalises each, and of parallel inequalities keeps the strongest. The order stays.
pub(super) fn tidy(constraints: impl IntoIterator<Item = Constraint>) -> Result<Vec<Constraint>, Empty> {
    let mut kept: Vec<Constraint> = Vec::new();
    for constraint in constraints {
        let Some(new) = constraint.normalised()? else { continue };
        match kept.iter_mut().find(|old| old.is_equality == new.is_equality && old.form.terms == new.form.terms) {
            None => kept.push(new),
            Some(old) if new.is_equality && *old != new => return Err(Empty),
            Some(old) if new.form.constant < old.form.constant => *old = new,
            Some(_) => {}
        }
    }
    Ok(kept)
}
