//! The lattices `Octagon`, `Affine` and `Polyhedron`: a box, reduced with linear constraints between variables.
//!
//! A variable stands for its signed reading. The three share their representation (`region`, `canonical`), their
//! reading of terms (`linearise`, `conditions`), and their operations (`transfer`, `join`, `widening`). They differ in
//! the constraints that they store and in how they take a hull.

mod canonical;
mod conditions;
mod hull;
mod integer;
mod join;
mod linear;
mod linearise;
mod octagon;
mod packing;
mod projection;
mod region;
mod simplex;
#[cfg(test)]
mod starved;
mod text;
mod transfer;
mod widening;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::IBig;

use self::region::Region;
use self::widening::Outline;
use crate::boxes::BoxState;
use crate::domain::{Base, Domain, Ray, Widening, sorted};
use crate::shared_map::scrambled_hash;
use crate::term::Term;
use crate::variable::{Variable, Variables};

pub(crate) type Octagon = Relational<0>;
pub(crate) type Affine = Relational<1>;
pub(crate) type Polyhedron = Relational<2>;

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Octagon,
    Affine,
    Polyhedron,
}

/// What a lattice stores, and the limits beyond which it gives a coarser result.
#[derive(Clone, Copy)]
struct Settings {
    family: Family,
    /// The most variables and inequalities in one group.
    group_size: usize,
    inequalities: usize,
    /// In how many directions the independent parts that a join puts together may extend.
    pack_extent: usize,
    /// The most operations on numbers for one linear program or one hull.
    steps: usize,
}

const SETTINGS: [Settings; 3] = [
    Settings { family: Family::Octagon, group_size: 16, inequalities: 64, pack_extent: 8, steps: 1_000_000 },
    Settings { family: Family::Affine, group_size: 24, inequalities: 24, pack_extent: 24, steps: 500_000 },
    Settings { family: Family::Polyhedron, group_size: 12, inequalities: 24, pack_extent: 6, steps: 500_000 },
];

/// An element of the lattice that has this place in [`SETTINGS`].
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Relational<const INDEX: usize> {
    region: Region,
    /// Only on the result of a widening that reduction has changed: what the next widening starts from, and its hash.
    outline: Option<Arc<(Outline, u64)>>,
}

impl<const INDEX: usize> Relational<INDEX> {
    const SETTINGS: &'static Settings = &SETTINGS[INDEX];

    fn new(region: Region) -> Self {
        Relational { region, outline: None }
    }

    fn with_outline(region: Region, outline: Outline) -> Self {
        let hash = scrambled_hash(&outline);
        Relational { outline: (outline != Outline::of(&region)).then(|| Arc::new((outline, hash))), region }
    }

    fn with_relations(mut conditions: Vec<Term>, constraints: &[linear::Constraint]) -> Vec<Term> {
        // The limits on groups and coefficients keep every constraint within what a term can be.
        conditions.extend(constraints.iter().flat_map(conditions::as_condition));
        conditions
    }
}

impl<const INDEX: usize> Hash for Relational<INDEX> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.region, self.outline.as_ref().map(|outline| outline.1)).hash(state);
    }
}

impl<const INDEX: usize> fmt::Display for Relational<INDEX> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        text::write(f, Self::SETTINGS, &self.region, self.outline.as_ref().map(|outline| &outline.0))
    }
}

impl<const INDEX: usize> Base for Relational<INDEX> {
    fn top() -> Self {
        Self::new(Region::of(BoxState::top()))
    }

    fn bottom() -> Self {
        Self::new(Region::empty())
    }

    fn parse(text: &str) -> Result<Self, String> {
        Ok(match text::parse(Self::SETTINGS, text)? {
            (region, Some(outline)) if !region.is_empty() => Self::with_outline(region, outline),
            (region, _) => Self::new(region),
        })
    }
}

impl<const INDEX: usize> Domain for Relational<INDEX> {
    fn is_bottom(&self) -> bool {
        self.region.is_empty()
    }

    fn leq(&self, other: &Self) -> bool {
        self.region.leq(Self::SETTINGS, &other.region)
    }

    /// Keeps the outline where the join adds nothing, so that a stable value stays equal to itself.
    fn join(&self, other: &Self) -> Self {
        let region = self.region.join(Self::SETTINGS, &other.region);
        [self, other].into_iter().find(|side| side.region == region).cloned().unwrap_or_else(|| Self::new(region))
    }

    fn meet(&self, other: &Self) -> Self {
        Self::new(self.region.meet(Self::SETTINGS, &other.region))
    }

    fn widen(&self, next: &Self, how: Widening) -> Self {
        if self.is_bottom() {
            return Self::new(next.region.clone());
        }
        if next.leq(self) {
            return self.clone();
        }
        let outline = self.outline.as_ref().map_or_else(|| Outline::of(&self.region), |outline| outline.0.clone());
        let (region, outline) = widening::widen(Self::SETTINGS, &self.region, &outline, &next.region, how);
        Self::with_outline(region, outline)
    }

    fn assign(self, assignments: &[(Variable, Term)]) -> Self {
        Self::new(self.region.assign(Self::SETTINGS, assignments))
    }

    fn assume(self, condition: &Term, truth: bool) -> Self {
        Self::new(self.region.assume(Self::SETTINGS, condition, truth))
    }

    fn forget(self, variables: &Variables) -> Self {
        Self::new(self.region.forget(Self::SETTINGS, variables))
    }

    fn keep(self, variables: &Variables) -> Self {
        Self::new(self.region.keep(Self::SETTINGS, variables))
    }

    fn rename(self, pairs: &[(Variable, Variable)]) -> Self {
        Self::new(self.region.rename(Self::SETTINGS, pairs))
    }

    fn add_rays(self, rays: &[Ray]) -> Self {
        Self::new(self.region.add_rays(Self::SETTINGS, rays))
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        self.region.bounds_of(Self::SETTINGS, term)
    }

    fn variables(&self) -> Vec<(Variable, usize)> {
        let related = self.region.related_variables().filter_map(|it| Some((it.clone(), self.region.width_of(it)?)));
        sorted(related.chain(self.region.bounds.variables()))
    }

    fn implies(&self, condition: &Term, truth: bool) -> bool {
        self.region.implies(Self::SETTINGS, condition, truth)
    }

    fn conditions(&self) -> Vec<Term> {
        Self::with_relations(self.region.bounds.conditions(), &self.region.constraints())
    }

    fn conditions_on(&self, variables: &Variables) -> Vec<Term> {
        let mut constraints = self.region.constraints_on(variables.iter());
        constraints.retain(|constraint| constraint.form.variables().any(|variable| variables.contains(variable)));
        Self::with_relations(self.region.bounds.conditions_on(variables), &constraints)
    }
}
