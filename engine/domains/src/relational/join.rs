//! The join of two regions.
//!
//! What both sides say alike is a common factor, and stays as it is (Singh et al., "Fast polyhedra abstract domain",
//! 2017). All the rest can become related, even variables that differ only in their bounds, so it is put into as few
//! packs as the limits allow, and each pack has a hull of its own.

use super::hull::convex_hull;
use super::linear::{Constraint, Dimension, Empty, Linear, RELATED_WIDTHS, dimensions_of};
use super::packing::independent_parts;
use super::projection::project;
use super::region::Region;
use super::simplex::Simplex;
use super::{Family, Settings, octagon};
use crate::domain::Domain;
use crate::variable::Variable;

/// A facet with more variables, or more bits in all its coefficients, mostly links far corners of two boxes. It would
/// prove nothing and make every later operation slower.
const MAX_FACET_TERMS: usize = 5;
const MAX_FACET_BITS: usize = 18;
/// Each direction that is bounded at both ends doubles the vertices.
const MAX_BOUNDED: usize = 7;

/// Dimensions whose hull is taken together.
struct Pack {
    dimensions: Vec<Dimension>,
    /// In how many directions the sides extend, at most. Their vertices grow exponentially with it.
    extent: usize,
}

/// One side's constraints, without those that are a common factor.
struct Side<'a> {
    region: &'a Region,
    constraints: Vec<Constraint>,
}

impl Region {
    pub(super) fn join(&self, settings: &Settings, other: &Region) -> Region {
        if other.leq(settings, self) {
            return self.clone();
        }
        if self.leq(settings, other) {
            return other.clone();
        }
        let mut open = [self.related_unlike(other), other.related_unlike(self)].concat();
        open.extend([self.bounds.entries_unlike(&other.bounds), other.bounds.entries_unlike(&self.bounds)].concat());
        open.sort_unstable();
        open.dedup();
        let sides = match [Side::new(settings, self, other, &open), Side::new(settings, other, self, &open)] {
            [Ok(ours), Ok(theirs)] => [ours, theirs],
            [Err(Empty), _] => return other.clone(),
            [_, Err(Empty)] => return self.clone(),
        };
        let mut constraints = Vec::new();
        for pack in packs(settings, &sides, &open).iter().filter(|pack| pack.dimensions.len() > 1) {
            constraints.extend(join_pack(settings, &sides, &pack.dimensions));
        }
        constraints.sort_unstable();
        constraints.sort_by_key(Constraint::complexity);
        let mut joined = self.clone();
        joined.detach(&open);
        joined.bounds = self.bounds.join(&other.bounds);
        joined.attach(settings, constraints)
    }

    fn knows(&self, dimension: &Dimension) -> bool {
        dimension.variable().and_then(|variable| self.width_of(variable)) == Some(dimension.width())
    }
}

impl<'a> Side<'a> {
    /// A variable that is arbitrary on the other side is arbitrary in the join.
    fn new(settings: &Settings, region: &'a Region, other: &Region, open: &[Variable]) -> Result<Side<'a>, Empty> {
        let constraints = project(settings, &region.bounds, region.constraints_on(open), |it| !other.knows(it))?;
        Ok(Side { region, constraints })
    }

    fn within(&self, dimensions: &[Dimension]) -> Vec<Constraint> {
        let is_inside = |it: &&Constraint| it.form.dimensions().all(|it| dimensions.binary_search(it).is_ok());
        self.constraints.iter().filter(is_inside).cloned().collect()
    }

    /// Spares a hull that would only run out of steps.
    fn has_few_corners(&self, dimensions: &[Dimension]) -> bool {
        let bounded = dimensions.iter().filter(|it| it.telling_bounds(&self.region.bounds).len() == 2).count();
        bounded <= MAX_BOUNDED + self.within(dimensions).iter().filter(|it| it.is_equality).count()
    }

    /// With the bounds that belong in a hull.
    fn described(&self, dimensions: &[Dimension]) -> Vec<Constraint> {
        let bounds = dimensions.iter().flat_map(|dimension| dimension.telling_bounds(&self.region.bounds));
        self.within(dimensions).into_iter().chain(bounds).collect()
    }
}

/// First fit: related variables, then those that are constant on both sides, then the others.
fn packs(settings: &Settings, sides: &[Side; 2], open: &[Variable]) -> Vec<Pack> {
    let mut pieces = Vec::new();
    let mut constraints: Vec<_> = sides.iter().flat_map(|side| &side.constraints).cloned().collect();
    constraints.sort_unstable();
    let related = dimensions_of(&constraints);
    constraints.sort_by_key(Constraint::complexity);
    for part in independent_parts(constraints, 2 * settings.group_size) {
        let dimensions = dimensions_of(&part);
        let equalities =
            sides.iter().map(|side| side.described(&dimensions).iter().filter(|it| it.is_equality).count());
        pieces.push(Pack { extent: dimensions.len().saturating_sub(equalities.min().unwrap_or(0)), dimensions });
    }
    let first_loose = pieces.len();
    for variable in open {
        let Some(width) = sides[0].region.width_of(variable).filter(|it| RELATED_WIDTHS.contains(it)) else { continue };
        let dimension = Dimension::Variable(variable.clone(), width);
        if related.binary_search(&dimension).is_ok() || !sides[1].region.knows(&dimension) {
            continue;
        }
        let [ours, theirs] = sides.each_ref().map(|side| dimension.telling_bounds(&side.region.bounds));
        let is_constant = ours.iter().chain(&theirs).all(|bound| bound.is_equality);
        if ours != theirs
            && !ours.is_empty()
            && !theirs.is_empty()
            && (is_constant || settings.family != Family::Affine)
        {
            pieces.push(Pack { dimensions: vec![dimension], extent: usize::from(!is_constant) });
        }
    }
    pieces[first_loose..].sort_by_key(|piece| piece.extent);

    let mut packs: Vec<Pack> = Vec::new();
    for piece in pieces {
        let has_room = |pack: &&mut Pack| {
            pack.dimensions.len() + piece.dimensions.len() <= settings.group_size
                && pack.extent + piece.extent <= settings.pack_extent
        };
        match packs.iter_mut().find(has_room) {
            Some(pack) => {
                pack.extent += piece.extent;
                pack.dimensions.extend(piece.dimensions);
                pack.dimensions.sort_unstable();
            }
            None => packs.push(piece),
        }
    }
    packs
}

fn join_pack(settings: &Settings, sides: &[Side; 2], dimensions: &[Dimension]) -> Vec<Constraint> {
    let [ours, theirs] = sides.each_ref().map(|side| side.described(dimensions));
    // The steps that a hull takes depend on the order, and the result must not.
    let described = if ours <= theirs { [&ours[..], &theirs] } else { [&theirs[..], &ours] };
    let hull = match settings.family {
        Family::Octagon => Some(octagon::hull(dimensions, described)),
        Family::Polyhedron if sides.iter().all(|side| side.has_few_corners(dimensions)) => {
            convex_hull(dimensions, described, settings.steps)
        }
        Family::Polyhedron | Family::Affine => None,
    };
    let mut constraints = hull.unwrap_or_else(|| {
        let flats = described.map(|side| side.iter().filter(|it| it.is_equality).cloned().collect::<Vec<_>>());
        let hull = convex_hull(dimensions, [&flats[0], &flats[1]], settings.steps).unwrap_or_default();
        hull.into_iter().filter(|it| it.is_equality || settings.family != Family::Affine).collect()
    });
    let bits = |form: &Linear| form.terms.iter().map(|term| term.1.bits()).sum::<usize>();
    constraints
        .retain(|it| it.is_equality || it.form.terms.len() <= MAX_FACET_TERMS && bits(&it.form) <= MAX_FACET_BITS);
    if settings.family != Family::Affine {
        constraints.extend(relaxed(settings, sides, dimensions));
    }
    constraints
}

/// Each side's constraints, moved outwards until they hold on the other side too. This is all the inequalities there
/// are when a hull takes too many steps, and otherwise makes up for the facets and bounds that it leaves out.
fn relaxed(settings: &Settings, sides: &[Side; 2], dimensions: &[Dimension]) -> Vec<Constraint> {
    let own = sides.each_ref().map(|side| side.within(dimensions));
    let mut constraints = Vec::new();
    for (ours, theirs) in [(0, 1), (1, 0)] {
        let Ok(mut problem) = Simplex::new(&sides[theirs].region.bounds, &own[theirs], settings.steps) else {
            continue;
        };
        for constraint in &own[ours] {
            if own[theirs].contains(constraint) {
                constraints.push(constraint.clone());
                continue;
            }
            for form in constraint.halves() {
                let least = problem.minimum(&form);
                let holds = !least.is_negative();
                let moved = Constraint::not_negative(if holds { form } else { form.minus(&Linear::constant(least)) });
                constraints.extend((holds || moved.is_modest()).then_some(moved));
            }
        }
    }
    constraints
}
