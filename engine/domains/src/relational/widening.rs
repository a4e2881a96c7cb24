//! The standard widening of Halbwachs (1979), over a box and constraints.
//!
//! Reducing a widened value can bring back a bound that was just given up, over and over. So the sequence that
//! widening works on is one of outlines, which are never reduced, and each region is made from its outline.
//!
//! That sequence ends whatever the budgets do. The boxes are a sequence of box widenings. While the box stays the
//! same, the number of equalities falls, or else that of the inequalities. The one exception is for variables that are
//! only to be joined, which the caller promises will settle.

use super::integer::ZERO;
use super::linear::{Constraint, Dimension, Linear};
use super::octagon::is_octagonal;
use super::region::Region;
use super::{Family, Settings};
use crate::boxes::BoxState;
use crate::domain::{Domain, Widening};
use crate::variable::Variable;

/// A region before reduction.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Outline {
    pub(super) bounds: BoxState,
    /// Sorted, each once.
    pub(super) constraints: Vec<Constraint>,
}

impl Outline {
    pub(super) fn new(bounds: BoxState, mut constraints: Vec<Constraint>) -> Outline {
        constraints.sort_unstable();
        constraints.dedup();
        Outline { bounds, constraints }
    }

    pub(super) fn of(region: &Region) -> Outline {
        Outline::new(region.bounds.clone(), region.constraints())
    }

    fn size(&self) -> (usize, usize) {
        (self.constraints.iter().filter(|constraint| constraint.is_equality).count(), self.constraints.len())
    }

    /// The outline after this one. `old` is this one's region, and `joined` includes it.
    fn widened(&self, settings: &Settings, old: &Region, joined: &Region, how: Widening) -> Outline {
        let bounds = self.bounds.widen(&joined.bounds, Widening { limits: &[], ..how });
        let is_joined = |variable: &Variable| how.only.is_some_and(|only| !only.contains(variable));
        let is_outer = |constraint: &Constraint| constraint.form.variables().all(is_joined);

        let (mut stable, mut outer_grew) = (Vec::new(), self.bounds.entries_unlike(&bounds).iter().any(is_joined));
        let mut holds = joined.prover(settings);
        for constraint in &self.constraints {
            if holds(constraint) {
                stable.push(constraint.clone());
                continue;
            }
            outer_grew |= is_outer(constraint);
            if constraint.is_equality && settings.family != Family::Affine {
                stable.extend(constraint.halves().map(Constraint::not_negative).filter(&mut holds));
            }
        }

        // A new round of an outer loop is no sign that this one diverges.
        let mut kept = joined.constraints();
        kept.retain(|it| it.is_equality || outer_grew || is_outer(it) || stands_in(settings, it, old));
        kept.extend(stable.iter().filter(|constraint| !constraint.is_equality).cloned());
        let generous = Outline::new(bounds, kept);
        if outer_grew || generous.bounds != self.bounds || generous.size() < self.size() {
            generous
        } else {
            Outline::new(generous.bounds, stable)
        }
    }

    /// The reduced region. It takes from `like` the groups that need no new work.
    pub(super) fn region(&self, settings: &Settings, like: &Region) -> Region {
        let mut open = [self.bounds.entries_unlike(&like.bounds), like.bounds.entries_unlike(&self.bounds)].concat();
        let theirs = like.constraints();
        let unshared = theirs.iter().filter(|constraint| self.constraints.binary_search(constraint).is_err());
        let unshared = unshared.chain(self.constraints.iter().filter(|constraint| !like.stores(constraint)));
        open.extend(unshared.flat_map(|constraint| constraint.form.variables()).cloned());
        let mut region = like.clone();
        region.detach(&open);
        region.bounds = self.bounds.clone();
        let mut constraints: Vec<_> = self.constraints.iter().filter(|it| !region.stores(it)).cloned().collect();
        constraints.sort_by_key(Constraint::complexity);
        region.attach(settings, constraints)
    }
}

/// The widening of `old`, whose outline is given, with its own outline.
pub(super) fn widen(
    settings: &Settings,
    old: &Region,
    outline: &Outline,
    next: &Region,
    how: Widening,
) -> (Region, Outline) {
    let joined = old.join(settings, next);
    let mut outline = outline.widened(settings, old, &joined, how);
    let includes_next = |region: &Region| next.leq(settings, region);
    let mut region = outline.region(settings, &joined);
    // Rounding can hide that `next` is included, and an iteration that asks would then never stop.
    while !includes_next(&region) && !outline.constraints.is_empty() {
        let (mut doubtful, mut holds) = (region.constraints(), next.prover(settings));
        doubtful.retain(|constraint| !holds(constraint));
        let mut variables = region.bounds.entries_unlike(&region.bounds.join(&next.bounds));
        variables.extend(doubtful.iter().flat_map(|constraint| constraint.form.variables()).cloned());
        let is_doubtful = |constraint: &Constraint| constraint.form.variables().any(|it| variables.contains(it));
        match outline.constraints.iter().rposition(is_doubtful) {
            Some(index) => drop(outline.constraints.remove(index)),
            None => outline.constraints.clear(),
        }
        region = outline.region(settings, &joined);
    }
    for limit in how.limits.iter().filter(|limit| limit.width() == 1) {
        if [old, next].iter().all(|side| side.implies(settings, limit, true)) {
            region = Some(region.assume(settings, limit, true)).filter(includes_next).unwrap_or(region);
        }
    }
    (region, outline)
}

/// Whether an inequality that holds in `old` could be one of its constraints. Keeping those makes the widening
/// independent of how `old` happens to be written.
fn stands_in(settings: &Settings, inequality: &Constraint, old: &Region) -> bool {
    if old.stores(inequality) {
        return true;
    }
    if is_octagonal(&inequality.form) {
        // A closed octagon has a constraint in each of these directions, and a polyhedron should not do worse.
        return old.range(settings, &inequality.form).is_ok_and(|(least, _)| least.is_zero());
    }
    let (equalities, mut facets): (Vec<_>, Vec<_>) =
        old.constraints_on(inequality.form.variables()).into_iter().partition(|constraint| constraint.is_equality);
    let dimensions: Vec<&Dimension> =
        equalities.iter().chain([inequality]).flat_map(|it| it.form.dimensions()).collect();
    facets.extend(dimensions.into_iter().flat_map(|dimension| dimension.telling_bounds(&old.bounds)));
    let reduced = |constraint: Constraint| constraint.without_constants(&old.bounds).reduced_by(&equalities);
    let inequality = reduced(inequality.clone());
    match inequality.clone().normalised() {
        Ok(Some(own)) => {
            facets.into_iter().any(|it| reduced(it).normalised().is_ok_and(|it| it.as_ref() == Some(&own)))
        }
        _ => inequality.form == Linear::constant(ZERO),
    }
}
