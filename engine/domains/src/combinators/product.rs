//! `Product<A, B, …>`: all factors hold at once, and each learns from the others (Cousot and Cousot, "Systematic
//! design of program analysis frameworks", 1979). They speak through conditions, so any lattices can be combined.

use std::fmt;
use std::sync::Arc;

use dashu_int::IBig;

use super::{greater, memberwise};
use crate::action::Directive;
use crate::description::Description;
use crate::domain::{Domain, Ray, Widening, sorted};
use crate::lattice::Lattice;
use crate::state::State;
use crate::term::Term;
use crate::text::{Reader, write_list};
use crate::variable::{Variable, Variables};

/// Mutual refinement may creep on for as long as there are values, so it is cut short (Granger, "Improving the
/// results of static analyses of programs by local decreasing iterations", 1992).
const ROUNDS: usize = 3;
/// The conditions that one factor passes on in a round.
const MAX_CONDITIONS: usize = 64;

/// If one factor is bottom, all are.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Product(Arc<[State]>);

impl Product {
    pub(crate) fn of(factors: Vec<State>) -> Product {
        let is_bottom = factors.iter().any(State::is_bottom);
        Product(if is_bottom { factors.iter().map(State::to_bottom).collect() } else { factors.into() })
    }

    pub(crate) fn read(reader: &mut Reader, lattices: &[&'static Lattice]) -> Result<Product, String> {
        let factors = lattices.iter().enumerate().map(|(index, lattice)| {
            reader.expect(if index == 0 { "" } else { "&" })?;
            lattice.read_element(reader)
        });
        factors.collect::<Result<_, _>>().map(Product::of)
    }

    fn map(&self, change: impl Fn(State) -> State) -> Product {
        Product::of(self.0.iter().cloned().map(change).collect())
    }

    fn zip(&self, other: &Product, combine: impl Fn(&State, &State) -> State) -> Product {
        Product::of(self.0.iter().zip(other.0.iter()).map(|(ours, theirs)| combine(ours, theirs)).collect())
    }

    /// Tells each factor what the others know of the variables, and then of the variables related to those.
    fn reduced(self, mut variables: Variables) -> Product {
        let mut factors = self.0.to_vec();
        for _ in 0..ROUNDS {
            let (before, mut related) = (factors.clone(), Vec::new());
            for speaker in 0..factors.len() {
                if factors.iter().any(State::is_bottom) {
                    return Product::of(factors);
                }
                let mut conditions = factors[speaker].conditions_on(&variables);
                conditions.truncate(MAX_CONDITIONS);
                related.extend(conditions.iter().flat_map(Term::names));
                for (_, listener) in factors.iter_mut().enumerate().filter(|(index, _)| *index != speaker) {
                    *listener = conditions.iter().fold(listener.clone(), |state, told| state.assume(told, true));
                }
            }
            let wider: Variables = variables.iter().cloned().chain(related).collect();
            if factors == before && wider == variables {
                break;
            }
            variables = wider;
        }
        Product::of(factors)
    }
}

impl Domain for Product {
    memberwise! {
        forget(variables: &Variables);
        keep(variables: &Variables);
        rename(pairs: &[(Variable, Variable)]);
        add_rays(rays: &[Ray]);
        direct(directive: &Directive);
    }

    fn is_bottom(&self) -> bool {
        self.0[0].is_bottom()
    }

    fn leq(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0.iter()).all(|(ours, theirs)| ours.leq(theirs))
    }

    fn join(&self, other: &Self) -> Self {
        greater(self, other).cloned().unwrap_or_else(|| self.zip(other, State::join))
    }

    fn meet(&self, other: &Self) -> Self {
        let met = self.zip(other, State::meet);
        if met == *self || met == *other {
            return met;
        }
        let changed = met.difference(self).variables();
        met.reduced(changed.into_iter().map(|(variable, _)| variable).collect())
    }

    /// Not reduced: that could undo the widening again and again.
    fn widen(&self, next: &Self, how: Widening) -> Self {
        self.zip(next, |old, new| old.widen_with(new, how))
    }

    fn assign(self, assignments: &[(Variable, Term)]) -> Self {
        let targets = assignments.iter().map(|(target, _)| target.clone()).collect();
        self.map(|factor| factor.assign(assignments)).reduced(targets)
    }

    fn assume(self, condition: &Term, truth: bool) -> Self {
        self.map(|factor| factor.assume(condition, truth)).reduced(condition.names().collect())
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        let all: Vec<_> = self.0.iter().map(|factor| factor.bounds(term)).collect::<Option<_>>()?;
        all.into_iter().reduce(|a, b| (a.0.max(b.0), a.1.min(b.1))).filter(|(low, high)| low <= high)
    }

    fn description(&self) -> Description {
        Description::All(self.0.iter().map(State::description).collect())
    }

    fn conditions(&self) -> Vec<Term> {
        sorted(self.0.iter().flat_map(State::conditions))
    }

    fn conditions_on(&self, variables: &Variables) -> Vec<Term> {
        sorted(self.0.iter().flat_map(|factor| factor.conditions_on(variables)))
    }

    fn variables(&self) -> Vec<(Variable, usize)> {
        sorted(self.0.iter().flat_map(State::variables))
    }

    fn difference(&self, known: &Self) -> Self {
        self.zip(known, State::difference)
    }

    fn implies(&self, condition: &Term, truth: bool) -> bool {
        self.0.iter().any(|factor| factor.implies(condition, truth))
            || self.clone().assume(condition, !truth).is_bottom()
    }

    fn decide(&self, condition: &Term) -> Option<bool> {
        self.0.iter().find_map(|factor| factor.decide(condition))
    }
}

impl fmt::Display for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({})", fmt::from_fn(|f| write_list(f, self.0.iter(), " & ")))
    }
}
