//! What every built-in lattice provides.

use std::fmt::Display;
use std::hash::Hash;

use dashu_int::IBig;

use crate::term::Term;
use crate::variable::{Variable, Variables};

/// How far a widening goes. The default widens every variable as far as it can.
#[derive(Clone, Copy, Debug, Default)]
pub struct Widening<'a> {
    /// Other variables are only joined, so an inner loop keeps the bounds of an outer one.
    pub only: Option<&'a Variables>,
    /// A growing bound stops at the nearest of these, under either reading.
    pub thresholds: &'a [IBig],
}

/// Every operation gives a superset of the exact result. Nothing here is per variable, so relational lattices fit.
/// Equal elements must be `==`, hash alike and print alike, because the runtime interns and stores them.
pub(crate) trait Domain: Clone + Eq + Hash + Display {
    fn top() -> Self;
    fn bottom() -> Self;
    /// Reads what `Display` writes.
    fn parse(text: &str) -> Result<Self, String>;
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
}
