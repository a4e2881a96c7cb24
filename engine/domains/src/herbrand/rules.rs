//! A set of equalities, closed under congruence.
//!
//! It is kept as rules that rewrite a term to a lesser one, none of which applies inside another. For a given order
//! there is only one such system (Snyder, "A fast algorithm for generating reduced ground rewriting systems", 1993),
//! so two terms are equal exactly if they rewrite to the same.

use crate::indexed::{Indexed, Mentions};
use crate::term::{Comparison, Shape, Term};
use crate::variable::{Variable, Variables};

/// Larger terms are not remembered, so that substitution cannot pile them up.
pub(super) const MAX_SIZE: usize = 24;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Rules(pub(super) Indexed<Term, Term>);

pub(super) type Equality = (Term, Term);

/// A term such as `0 + 1` has no variable to be found by, so whatever contains one is listed under the empty name.
impl Mentions for Term {
    fn mentioned(&self) -> Variables {
        let is_ground = &mut |part: &Term| part.size() > 1 && part.operands().all(|it| it.as_constant().is_some());
        self.names().chain(self.has_part(is_ground).then(|| Variable::new(""))).collect()
    }
}

/// The value of a comparison that follows from equality alone.
pub(super) fn evident(term: &Term) -> Option<bool> {
    use Comparison::*;
    let Shape::Compare(comparison, left, right) = term.shape() else { return None };
    match comparison {
        _ if left == right => Some(matches!(comparison, Equal | SignedLessOrEqual | UnsignedLessOrEqual)),
        Equal | NotEqual => left.as_constant().and(right.as_constant()).map(|_| *comparison == NotEqual),
        _ => None,
    }
}

impl Rules {
    pub(super) fn new() -> Rules {
        Rules(Indexed::new())
    }

    /// The least term that is equal to this one.
    pub(super) fn normal(&self, term: &Term) -> Term {
        let term = term.map_operands(|operand| Some(self.normal(operand))).unwrap_or_else(|| term.clone());
        self.0.get(&term).cloned().unwrap_or(term)
    }

    pub(super) fn equates(&self, left: &Term, right: &Term) -> bool {
        self.normal(left) == self.normal(right)
    }

    /// `None` if the equalities contradict each other.
    pub(super) fn with(mut self, mut pending: Vec<Equality>) -> Option<Rules> {
        while let Some((left, right)) = pending.pop() {
            let [left, right] = [left, right].map(|side| self.normal(&side));
            let (greater, lesser) = if left > right { (left, right) } else { (right, left) };
            let value = evident(&greater).map(Term::truth).or_else(|| greater.as_constant().map(|_| greater.clone()));
            if lesser.as_constant().is_some() && value.is_some_and(|value| value != lesser) {
                return None;
            }
            if greater == lesser || greater.size() > MAX_SIZE {
                continue;
            }
            let contains = |side: &Term| side.has_part(&mut |part| *part == greater);
            pending
                .extend(self.take(greater.mentioned().iter().take(1), |left, right| contains(left) || contains(right)));
            self.0.set(&greater, Some(lesser));
        }
        Some(self)
    }

    /// Removes the rules that mention one of the variables and pass the test.
    pub(super) fn take<'a>(
        &mut self,
        variables: impl IntoIterator<Item = &'a Variable>,
        test: impl Fn(&Term, &Term) -> bool,
    ) -> Vec<Equality> {
        let found = self.0.mentioning(variables).into_iter().filter(|(left, right)| test(left, right));
        let found: Vec<Equality> = found.map(|(left, right)| (left.clone(), right.clone())).collect();
        found.iter().for_each(|(left, _)| self.0.set(left, None));
        found
    }

    /// Drops a variable. What was said through it is said through a term equal to it, if there is one.
    pub(super) fn without(mut self, variable: &Variable) -> Option<Rules> {
        let taken = self.take([variable], |_, _| true);
        let gone = Variables::from_iter([variable.clone()]);
        let stand_ins: Vec<&Equality> =
            taken.iter().filter(|(left, right)| right.mentions(&gone) && !left.mentions(&gone)).collect();
        let restated =
            |(left, right): &Equality| Some((replaced(left, &gone, &stand_ins)?, replaced(right, &gone, &stand_ins)?));
        let has_variable = |(left, right): &Equality| left.names().chain(right.names()).next().is_some();
        self.with(taken.iter().filter_map(restated).filter(has_variable).collect())
    }
}

fn replaced(term: &Term, gone: &Variables, stand_ins: &[&Equality]) -> Option<Term> {
    match stand_ins.iter().find(|(_, right)| right == term) {
        Some((left, _)) => Some(left.clone()),
        None if term.as_variable().is_some_and(|variable| gone.contains(variable)) => None,
        None => term.map_operands(|operand| replaced(operand, gone, stand_ins)),
    }
}
