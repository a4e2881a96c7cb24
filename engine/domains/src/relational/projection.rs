//! Removes dimensions from constraints: by substitution where an equality allows, else by Fourier–Motzkin elimination.

use super::Settings;
use super::canonical::drop_redundant;
use super::linear::{Constraint, Dimension, Empty, dimensions_of, tidy};
use super::simplex::Simplex;
use crate::boxes::BoxState;

/// What the constraints and the box imply about the dimensions that are not doomed.
pub(super) fn project(
    settings: &Settings,
    bounds: &BoxState,
    constraints: Vec<Constraint>,
    is_doomed: impl Fn(&Dimension) -> bool,
) -> Result<Vec<Constraint>, Empty> {
    if !constraints.iter().any(|constraint| constraint.form.dimensions().any(&is_doomed)) {
        return Ok(constraints);
    }
    let mut constraints = tidy(constraints.into_iter().map(|constraint| constraint.without_constants(bounds)))?;
    let mut doomed = dimensions_of(&constraints);
    doomed.retain(is_doomed);
    while let Some(cheapest) = (0..doomed.len()).min_by_key(|&index| cost(&constraints, &doomed[index])) {
        let dimension = doomed.remove(cheapest);
        constraints.extend(dimension.telling_bounds(bounds));
        constraints = tidy(eliminate(constraints, &dimension, 4 * settings.inequalities))?;
        if constraints.len() > settings.inequalities && !doomed.is_empty() {
            constraints = thinned(settings, bounds, constraints)?;
        }
    }
    Ok(constraints)
}

/// How many constraints eliminating the dimension makes.
fn cost(constraints: &[Constraint], dimension: &Dimension) -> usize {
    let mut counts = [1, 1];
    for constraint in constraints {
        match constraint.form.coefficient(dimension) {
            Some(_) if constraint.is_equality => return 0,
            Some(coefficient) => counts[usize::from(coefficient.is_negative())] += 1,
            None => {}
        }
    }
    counts[0] * counts[1]
}

fn eliminate(mut constraints: Vec<Constraint>, dimension: &Dimension, limit: usize) -> Vec<Constraint> {
    // The smallest coefficient loses the least of what divisibility says.
    let definitions = constraints.iter().enumerate().filter(|(_, constraint)| constraint.is_equality);
    let definition = definitions.filter_map(|(index, it)| Some((it.form.coefficient(dimension)?.abs(), index))).min();
    if let Some((_, index)) = definition {
        let definition = constraints.remove(index);
        return constraints.into_iter().map(|constraint| constraint.cancel(dimension, &definition)).collect();
    }
    let (mut lower, mut upper, mut rest) = (Vec::new(), Vec::new(), Vec::new());
    for constraint in constraints {
        match constraint.form.coefficient(dimension) {
            None => rest.push(constraint),
            Some(coefficient) if coefficient.is_positive() => lower.push(constraint),
            Some(_) => upper.push(constraint),
        }
    }
    let sums = lower.iter().flat_map(|low| upper.iter().map(|high| low.clone().cancel(dimension, high)));
    let mut sums: Vec<_> = sums.collect();
    sums.sort_by_key(Constraint::complexity);
    sums.truncate(limit);
    sums.extend(rest);
    sums
}

/// Keeps the count from growing with each dimension. Constraints of many groups may pass through here together, so
/// the limit goes by the dimensions.
fn thinned(settings: &Settings, bounds: &BoxState, constraints: Vec<Constraint>) -> Result<Vec<Constraint>, Empty> {
    let limit = settings.inequalities * dimensions_of(&constraints).len().div_ceil(settings.group_size);
    if constraints.len() <= limit {
        return Ok(constraints);
    }
    let mut problem = Simplex::new(bounds, &constraints, settings.steps)?;
    Ok(drop_redundant(&mut problem, constraints, limit))
}
