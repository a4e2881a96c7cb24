//! Reduces constraints and a box by each other, to one form for each rational polyhedron.
//!
//! In that form the box holds the bounds of every variable, rounded inwards, and everything that is said of one
//! variable alone. All implied equalities are explicit and in reduced echelon form. No inequality mentions the first
//! variable of an equality, or follows from the rest and the box.

use super::linear::{Constraint, Empty, Linear, dimensions_of, tidy};
use super::packing::independent_parts;
use super::simplex::Simplex;
use super::{Family, Settings, octagon};
use crate::boxes::BoxState;

/// Keeps every constraint within what a term can say and the box can evaluate.
pub(super) const MAX_COEFFICIENT_BITS: usize = 256;
/// Each further round needs a new constant or equality, and few operations give more than one.
const ROUNDS: usize = 4;

/// Narrows the box, and returns the sorted constraints of each independent group.
pub(super) fn canonical_groups(
    settings: &Settings,
    bounds: &mut BoxState,
    constraints: Vec<Constraint>,
) -> Result<Vec<Vec<Constraint>>, Empty> {
    let mut groups = Vec::new();
    let constraints = move_bounds_to_box(bounds, constraints)?;
    for part in independent_parts(constraints, settings.group_size) {
        let part = approximate(settings, bounds, part)?;
        let mut part = minimise(settings, bounds, part)?;
        part.retain(|constraint| settings.can_store(constraint));
        part.sort_unstable();
        groups.extend(independent_parts(part, settings.group_size));
    }
    Ok(groups)
}

impl Settings {
    pub(super) fn can_store(&self, constraint: &Constraint) -> bool {
        let form = &constraint.form;
        let fits = form.coefficient_bits() <= MAX_COEFFICIENT_BITS && form.constant.bits() <= 2 * MAX_COEFFICIENT_BITS;
        fits && match self.family {
            Family::Octagon => octagon::is_octagonal(form),
            Family::Affine => constraint.is_equality,
            Family::Polyhedron => true,
        }
    }
}

/// Leaves only constraints on several variables, none of them constant.
fn move_bounds_to_box(bounds: &mut BoxState, mut constraints: Vec<Constraint>) -> Result<Vec<Constraint>, Empty> {
    loop {
        constraints = tidy(constraints.into_iter().map(|constraint| constraint.without_constants(bounds)))?;
        let mut found_constant = false;
        for Constraint { is_equality, form } in constraints.extract_if(.., |it| it.form.terms.len() == 1) {
            let (dimension, sign) = &form.terms[0];
            let (bound, (low, high)) = (-&(&form.constant * sign), dimension.range(bounds));
            let range = match sign.is_positive() {
                _ if is_equality => (bound.clone(), bound),
                true => (bound, high),
                false => (low, bound),
            };
            dimension.confine(bounds, &range)?;
            found_constant |= dimension.constant(bounds).is_some();
        }
        if !found_constant {
            return Ok(constraints);
        }
    }
}

/// Replaces the constraints that the lattice cannot store by consequences that it can.
fn approximate(settings: &Settings, bounds: &mut BoxState, part: Vec<Constraint>) -> Result<Vec<Constraint>, Empty> {
    if part.iter().all(|constraint| settings.can_store(constraint)) {
        return Ok(part);
    }
    let mut problem = Simplex::new(bounds, &part, settings.steps)?;
    problem.tighten(bounds)?;
    let (mut kept, foreign): (Vec<_>, Vec<_>) = part.into_iter().partition(|it| settings.can_store(it));
    match settings.family {
        Family::Octagon => {
            let enclosure = octagon::enclose(&dimensions_of(&foreign), &mut problem);
            kept.extend(enclosure.into_iter().filter(|it| it.form.range(bounds).0.is_negative() && it.is_modest()));
        }
        Family::Affine => {
            let flat = foreign.into_iter().filter(|constraint| !problem.maximum(&constraint.form).is_positive());
            kept.extend(flat.map(|constraint| Constraint::zero(constraint.form)));
        }
        Family::Polyhedron => {}
    }
    Ok(kept)
}

impl Constraint {
    /// A larger constant in a derived constraint comes from the range of a type, and says next to nothing.
    pub(super) fn is_modest(&self) -> bool {
        self.form.constant.bits() <= 30
    }
}

fn minimise(settings: &Settings, bounds: &mut BoxState, mut part: Vec<Constraint>) -> Result<Vec<Constraint>, Empty> {
    for _ in 0..ROUNDS {
        part = solve_equalities(bounds, part)?;
        let mut problem = Simplex::new(bounds, &part, settings.steps)?;
        problem.tighten(bounds)?;
        let has_constant = |form: &Linear| form.dimensions().any(|dimension| dimension.constant(bounds).is_some());
        let mut changed = part.iter().any(|constraint| has_constant(&constraint.form));
        for (index, constraint) in part.iter_mut().enumerate().filter(|(_, constraint)| !constraint.is_equality) {
            constraint.is_equality = problem.is_flat(index);
            changed |= constraint.is_equality;
        }
        if !changed {
            return Ok(drop_redundant(&mut problem, part, settings.inequalities));
        }
    }
    Ok(simplest(solve_equalities(bounds, part)?, settings.inequalities))
}

/// Gauss–Jordan elimination, carried through the inequalities.
fn solve_equalities(bounds: &mut BoxState, constraints: Vec<Constraint>) -> Result<Vec<Constraint>, Empty> {
    let constraints = constraints.into_iter().map(|constraint| constraint.without_constants(bounds));
    let (equalities, inequalities): (Vec<_>, Vec<_>) = constraints.partition(|constraint| constraint.is_equality);
    let mut solved: Vec<Constraint> = Vec::new();
    for equality in equalities {
        let Some(equality) = equality.reduced_by(&solved).normalised()? else { continue };
        solved = tidy(solved.into_iter().map(|earlier| earlier.reduced_by([&equality])))?;
        solved.push(equality);
    }
    let mut inequalities: Vec<_> = inequalities.into_iter().map(|inequality| inequality.reduced_by(&solved)).collect();
    inequalities.sort_unstable();
    solved.extend(inequalities);
    move_bounds_to_box(bounds, solved)
}

/// Drops the inequalities that follow from the rest, and then those over the limit. `problem` is made of the same
/// constraints.
pub(super) fn drop_redundant(problem: &mut Simplex, constraints: Vec<Constraint>, limit: usize) -> Vec<Constraint> {
    let mut kept = Vec::new();
    for (index, constraint) in constraints.into_iter().enumerate() {
        if constraint.is_equality || !problem.drop_if_redundant(index) {
            kept.push(constraint);
        }
    }
    simplest(kept, limit)
}

fn simplest(mut constraints: Vec<Constraint>, inequalities: usize) -> Vec<Constraint> {
    let limit = inequalities + constraints.iter().filter(|constraint| constraint.is_equality).count();
    if constraints.len() > limit {
        constraints.sort_by_key(Constraint::complexity);
        constraints.truncate(limit);
    }
    constraints
}
