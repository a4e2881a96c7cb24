//! The Boolean structure of a condition.

use std::fmt;

use crate::term::{Comparison, Conversion, Operator, Shape, Term};

/// A condition with no Boolean structure, or its negation. The usual spellings of one test have the same atom.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal {
    pub(crate) atom: Term,
    pub(crate) truth: bool,
}

/// The outermost level of a claim that a condition has a truth value.
pub(crate) enum Formula {
    Both([(Term, bool); 2]),
    Either([(Term, bool); 2]),
    Literal(Literal),
}

impl Formula {
    pub(crate) fn of(condition: &Term, truth: bool) -> Formula {
        let compare = |comparison, left: &Term, right: &Term, truth| {
            let atom = Term::new(Shape::Compare(comparison, left.clone(), right.clone()));
            Formula::Literal(Literal { atom: atom.expect("it is as large as the condition"), truth })
        };
        match condition.shape() {
            Shape::Not(operand) => Formula::of(operand, !truth),
            Shape::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
                let sides = [(left.clone(), truth), (right.clone(), truth)];
                if truth == (*operator == Operator::And) { Formula::Both(sides) } else { Formula::Either(sides) }
            }
            Shape::Binary(Operator::Xor, left, right) if right.as_constant().is_some() => {
                Formula::of(left, truth == (*right == Term::truth(false)))
            }
            Shape::Convert(Conversion::Truncate, operand, _) if let Some(inner) = operand.as_truth_value() => {
                Formula::of(inner, truth)
            }
            Shape::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), left, right) => {
                let (low, high, equal) =
                    (left.min(right), left.max(right), truth == (*comparison == Comparison::Equal));
                match (low.as_constant(), high.as_truth_value()) {
                    (Some(value), Some(inner)) if value.is_zero() => Formula::of(inner, !equal),
                    (Some(value), Some(inner)) if value.is_one() || low.width() == 1 => Formula::of(inner, equal),
                    _ => compare(Comparison::Equal, low, high, equal),
                }
            }
            Shape::Compare(Comparison::SignedLessOrEqual, left, right) => {
                compare(Comparison::SignedLess, right, left, !truth)
            }
            Shape::Compare(Comparison::UnsignedLessOrEqual, left, right) => {
                compare(Comparison::UnsignedLess, right, left, !truth)
            }
            _ => Formula::Literal(Literal { atom: condition.clone(), truth }),
        }
    }
}

impl Term {
    /// The condition of which this term is a copy, as 0 or 1.
    pub(crate) fn as_truth_value(&self) -> Option<&Term> {
        match self.shape() {
            _ if self.width() == 1 => Some(self),
            Shape::Convert(Conversion::ZeroExtend, operand, _) => operand.as_truth_value(),
            _ => None,
        }
    }
}

impl Literal {
    /// `None` if the condition has Boolean structure.
    pub(crate) fn of(condition: &Term, truth: bool) -> Option<Literal> {
        if let Formula::Literal(literal) = Formula::of(condition, truth) { Some(literal) } else { None }
    }

    pub(crate) fn negated(&self) -> Literal {
        Literal { atom: self.atom.clone(), truth: !self.truth }
    }

    /// `None` if it would be too deep.
    pub(crate) fn to_term(&self) -> Option<Term> {
        if self.truth { Some(self.atom.clone()) } else { Term::new(Shape::Not(self.atom.clone())).ok() }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.truth { "" } else { "!" }, self.atom)
    }
}
