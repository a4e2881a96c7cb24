//! What every built-in lattice provides.

use std::fmt::Display;
use std::hash::Hash;

use dashu_int::IBig;

pub(crate) use crate::acceleration::Ray;
use crate::action::Directive;
use crate::description::Description;
use crate::term::Term;
use crate::variable::{Variable, Variables};

/// How far a widening goes. The default widens every variable as far as it can.
#[derive(Clone, Copy, Debug, Default)]
pub struct Widening<'a> {
    /// Other variables are only joined, so an inner loop keeps the bounds of an outer one.
    pub only: Option<&'a Variables>,
    /// A growing bound stops at the nearest of these, under either reading.
    pub thresholds: &'a [IBig],
    /// Conditions to keep if both arguments entail them.
    pub limits: &'a [Term],
}

/// A lattice without parameters.
pub(crate) trait Base: Domain {
    fn top() -> Self;
    fn bottom() -> Self;
    /// Reads what `Display` writes: `bottom`, or one group in brackets.
    fn parse(text: &str) -> Result<Self, String>;
}

/// Every operation gives a superset of the exact result. Nothing here is per variable, so relational lattices fit.
/// Equal elements must be `==`, hash alike and print alike, because the runtime interns and stores them.
pub(crate) trait Domain: Clone + Eq + Hash + Display {
    fn is_bottom(&self) -> bool;
    fn leq(&self, other: &Self) -> bool;
    fn join(&self, other: &Self) -> Self;
    fn meet(&self, other: &Self) -> Self;
    /// An upper bound of both, such that repeating it ends.
    fn widen(&self, next: &Self, how: Widening) -> Self;
    fn assign(self, assignments: &[(Variable, Term)]) -> Self;
    /// Keeps the executions in which `condition` can be `truth`.
    fn assume(self, condition: &Term, truth: bool) -> Self;
    fn forget(self, variables: &Variables) -> Self;
    fn keep(self, variables: &Variables) -> Self;
    /// Bounds of the term's signed reading, or `None` if it has no value.
    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)>;
    /// Conditions that all hold in the element.
    fn conditions(&self) -> Vec<Term>;
    /// All that the element says.
    fn description(&self) -> Description {
        Description::All(self.conditions().into_iter().map(Description::Condition).collect())
    }
    /// Moves each first variable to the second, all at once. Sources are distinct, and so are targets. A source that
    /// is no target becomes arbitrary.
    fn rename(self, pairs: &[(Variable, Variable)]) -> Self;

    /// Adds any non-negative multiples of the rays to the signed readings, where the sums fit.
    fn add_rays(self, rays: &[Ray]) -> Self {
        self.forget(&moved_by(rays))
    }

    /// Those of [`Domain::conditions`] that mention one of the variables.
    fn conditions_on(&self, variables: &Variables) -> Vec<Term> {
        self.conditions().into_iter().filter(|condition| condition.mentions(variables)).collect()
    }

    /// The variables that the element says anything about, with their widths, sorted.
    fn variables(&self) -> Vec<(Variable, usize)> {
        sorted(self.conditions().iter().flat_map(Term::variables))
    }

    /// An element above this one, without what `known` says already.
    fn difference(&self, _known: &Self) -> Self {
        self.clone()
    }

    /// Whether no execution gives the condition the other truth value.
    fn implies(&self, condition: &Term, truth: bool) -> bool {
        self.clone().assume(condition, !truth).is_bottom()
    }

    /// The truth value of a condition, if it is cheap to see that there is only one.
    fn decide(&self, condition: &Term) -> Option<bool> {
        [true, false].into_iter().find(|&truth| self.implies(condition, truth))
    }

    /// Regroups the executions. Only a partitioned lattice has groups.
    fn direct(self, _directive: &Directive) -> Self {
        self
    }
}

pub(crate) fn moved_by(rays: &[Ray]) -> Variables {
    rays.iter().flat_map(Ray::steps).map(|(variable, ..)| variable.clone()).collect()
}

/// Ascending and without repeats.
pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}
