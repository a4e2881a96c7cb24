//! Exact linear programming over constraints and a box.
//!
//! This is the simplex method with bounded unknowns of Dutertre and de Moura, "A fast linear-arithmetic solver for
//! DPLL(T)" (2006), so the box and the ranges of the types add no rows. Bland's rule picks the pivots. Once the steps
//! are used up, every answer comes from interval arithmetic.

use super::integer::{Integer, ONE, ZERO, common_divisor, dot_product};
use super::linear::{Constraint, Dimension, Empty, Linear, Range, dimensions_of};
use crate::boxes::BoxState;

/// The unknowns are the dimensions, and then each constraint's form without its constant.
pub(super) struct Simplex {
    bounds: BoxState,
    dimensions: Vec<Dimension>,
    /// The lower and upper limit of each unknown.
    limits: Vec<[Option<Integer>; 2]>,
    /// The unknown that each column stands for, and its present value.
    columns: Vec<usize>,
    values: Vec<Integer>,
    /// The other unknowns, in terms of the columns.
    rows: Vec<(usize, Row)>,
    steps_left: usize,
}

/// A linear function of the columns, divided by a positive scale.
#[derive(Clone)]
struct Row {
    cells: Vec<Integer>,
    scale: Integer,
}

/// A numerator and a positive denominator.
type Fraction = (Integer, Integer);

/// The limit that a moving column meets first.
struct Stop {
    distance: Fraction,
    /// `None` if the limit is the column's own.
    row: Option<usize>,
    limit: Integer,
}

impl Row {
    /// Adds `factor` times the other row's numerator, over both scales.
    fn absorb(&mut self, factor: &Integer, other: &Row) {
        self.cells.iter_mut().zip(&other.cells).for_each(|(cell, added)| cell.combine(&other.scale, factor, added));
        self.scale = &self.scale * &other.scale;
        if self.scale.is_unit() {
            return;
        }
        let divisor = common_divisor([&self.scale].into_iter().chain(&self.cells));
        if !divisor.is_unit() {
            self.cells.iter_mut().filter(|cell| !cell.is_zero()).for_each(|cell| *cell = cell.divide_down(&divisor));
            self.scale = self.scale.divide_down(&divisor);
        }
    }

    fn substitute(&mut self, column: usize, definition: &Row) {
        let factor = std::mem::replace(&mut self.cells[column], ZERO);
        if !factor.is_zero() {
            self.absorb(&factor, definition);
        }
    }
}

impl Simplex {
    pub(super) fn new(bounds: &BoxState, constraints: &[Constraint], steps: usize) -> Result<Simplex, Empty> {
        let dimensions = dimensions_of(constraints);
        let (mut limits, mut values, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for (low, high) in dimensions.iter().map(|dimension| dimension.range(bounds)) {
            values.push(ZERO.max(low.clone()).min(high.clone()));
            limits.push([Some(low), Some(high)]);
        }
        for Constraint { is_equality, form } in constraints {
            let cells = dimensions.iter().map(|dimension| form.coefficient(dimension).cloned().unwrap_or(ZERO));
            rows.push((limits.len(), Row { cells: cells.collect(), scale: ONE }));
            limits.push([Some(-&form.constant), is_equality.then(|| -&form.constant)]);
        }
        let columns = (0..dimensions.len()).collect();
        let mut simplex =
            Simplex { bounds: bounds.clone(), dimensions, limits, columns, values, rows, steps_left: steps };
        simplex.find_point()?;
        Ok(simplex)
    }

    /// No integer point gives the form a greater value.
    pub(super) fn maximum(&mut self, form: &Linear) -> Integer {
        let (objective, rest) = self.objective(form);
        match self.optimise(objective, true) {
            Some((numerator, denominator)) => &numerator.divide_down(&denominator) + &rest,
            None => form.range(&self.bounds).1,
        }
    }

    pub(super) fn minimum(&mut self, form: &Linear) -> Integer {
        -&self.maximum(&form.negated())
    }

    pub(super) fn range(&mut self, form: &Linear) -> Range {
        (self.minimum(form), self.maximum(form))
    }

    pub(super) fn entails(&mut self, constraint: &Constraint) -> bool {
        constraint.halves().all(|form| {
            let (objective, rest) = self.objective(&form.negated());
            self.can_pass(objective, true, &(&ONE - &rest), true) == Some(false)
        })
    }

    /// Whether every integer point lies on the boundary of the inequality with this index.
    pub(super) fn is_flat(&mut self, index: usize) -> bool {
        let unknown = self.dimensions.len() + index;
        let Some(next) = self.limits[unknown][0].as_ref().map(|low| low + &ONE) else { return false };
        self.can_pass(self.row_of(unknown), true, &next, true) == Some(false)
    }

    /// Narrows the box to what the constraints allow, and the problem to the box.
    pub(super) fn tighten(&mut self, bounds: &mut BoxState) -> Result<(), Empty> {
        // Rounding one bound can move another, in the worst case by one at a time across a whole type.
        const PASSES: usize = 4;
        for _ in 0..PASSES {
            let (mut rounded, mut attained) = (false, vec![[false; 2]; self.limits.len()]);
            for (unknown, dimension) in self.dimensions.clone().into_iter().enumerate() {
                let extremes = [false, true].map(|upward| self.extreme(unknown, upward, &mut attained));
                let [Some(below), Some(above)] = extremes else {
                    return Ok(());
                };
                let range = (below.0.divide_up(&below.1), above.0.divide_down(&above.1));
                if [Some(&range.0), Some(&range.1)] == self.limits[unknown].each_ref().map(Option::as_ref) {
                    continue;
                }
                dimension.confine(bounds, &range)?;
                let (low, high) = dimension.range(bounds);
                rounded |= &low * &below.1 > below.0 || &high * &above.1 < above.0;
                self.set_limits(unknown, [Some(low), Some(high)])?;
            }
            self.bounds = bounds.clone();
            if !rounded {
                break;
            }
        }
        Ok(())
    }

    /// Takes out the inequality with this index if the rest imply it, and says whether they do.
    pub(super) fn drop_if_redundant(&mut self, index: usize) -> bool {
        let unknown = self.dimensions.len() + index;
        let Some(low) = self.limits[unknown][0].take() else { return true };
        let is_redundant = self.can_pass(self.row_of(unknown), false, &low, false) == Some(false);
        self.limits[unknown][0] = (!is_redundant).then_some(low);
        is_redundant
    }

    fn set_limits(&mut self, unknown: usize, limits: [Option<Integer>; 2]) -> Result<(), Empty> {
        if let Some(column) = self.columns.iter().position(|&other| other == unknown) {
            let value = &mut self.values[column];
            let [low, high] = &limits;
            if let Some(limit) =
                low.as_ref().filter(|low| **low > *value).or(high.as_ref().filter(|high| **high < *value))
            {
                *value = limit.clone();
            }
        }
        self.limits[unknown] = limits;
        self.find_point()
    }

    fn take_step(&mut self) -> Option<()> {
        self.steps_left = self.steps_left.saturating_sub(1 + self.rows.len() * self.columns.len());
        (self.steps_left > 0).then_some(())
    }

    /// Moves to a point within all limits, unless the steps run out.
    fn find_point(&mut self) -> Result<(), Empty> {
        while self.take_step().is_some() {
            let violations = self.rows.iter().enumerate().filter_map(|(index, (unknown, row))| {
                let value = dot_product(&row.cells, &self.values);
                match &self.limits[*unknown] {
                    [Some(low), _] if value < low * &row.scale => Some((*unknown, index, true, low)),
                    [_, Some(high)] if value > high * &row.scale => Some((*unknown, index, false, high)),
                    _ => None,
                }
            });
            let Some((_, index, upward, limit)) = violations.min() else { break };
            let column = self.column_to_move(&self.rows[index].1, upward).ok_or(Empty)?;
            self.pivot(index, column, limit.clone());
        }
        Ok(())
    }

    /// A column that has room to move the row's value in the given direction.
    fn column_to_move(&self, row: &Row, upward: bool) -> Option<usize> {
        let movable = (0..self.columns.len()).filter(|&column| {
            let limit = &self.limits[self.columns[column]][usize::from(row.cells[column].is_positive() == upward)];
            !row.cells[column].is_zero() && limit.as_ref() != Some(&self.values[column])
        });
        movable.min_by_key(|&column| self.columns[column])
    }

    /// Swaps a row's unknown with a column's, and gives it a value.
    fn pivot(&mut self, index: usize, column: usize, value: Integer) {
        let (unknown, row) = &mut self.rows[index];
        std::mem::swap(unknown, &mut self.columns[column]);
        self.values[column] = value;
        let pivot = std::mem::replace(&mut row.cells[column], -&row.scale);
        row.scale = pivot.abs();
        if pivot.is_positive() {
            row.cells.iter_mut().for_each(|cell| *cell = -&*cell);
        }
        let (before, rest) = self.rows.split_at_mut(index);
        let (own, after) = rest.split_at_mut(1);
        before.iter_mut().chain(after).for_each(|(_, row)| row.substitute(column, &own[0].1));
    }

    fn row_of(&self, unknown: usize) -> Row {
        match self.rows.iter().find(|row| row.0 == unknown) {
            Some((_, row)) => row.clone(),
            None => {
                let cells = self.columns.iter().map(|&other| if other == unknown { ONE } else { ZERO });
                Row { cells: cells.collect(), scale: ONE }
            }
        }
    }

    /// `attained` notes the limits at which unknowns have been seen, since those need no search.
    fn extreme(&mut self, unknown: usize, upward: bool, attained: &mut [[bool; 2]]) -> Option<Fraction> {
        for (&other, value) in self.columns.iter().zip(&self.values) {
            (0..2).for_each(|end| attained[other][end] |= self.limits[other][end].as_ref() == Some(value));
        }
        match &self.limits[unknown][usize::from(upward)] {
            Some(limit) if attained[unknown][usize::from(upward)] => Some((limit.clone(), ONE)),
            _ => self.optimise(self.row_of(unknown), upward),
        }
    }

    /// The part of the form that is about our dimensions, and the maximum of the rest.
    fn objective(&self, form: &Linear) -> (Row, Integer) {
        let mut objective = Row { cells: vec![ZERO; self.columns.len()], scale: ONE };
        let mut rest = Linear::constant(form.constant.clone());
        for (dimension, coefficient) in &form.terms {
            match self.dimensions.binary_search(dimension) {
                Ok(unknown) => objective.absorb(&(coefficient * &objective.scale), &self.row_of(unknown)),
                Err(_) => rest.terms.push((dimension.clone(), coefficient.clone())),
            }
        }
        (objective, rest.range(&self.bounds).1)
    }

    /// `None` when the steps run out. Every dimension has limits, so there is an optimum.
    fn optimise(&mut self, mut objective: Row, upward: bool) -> Option<Fraction> {
        while self.steps_left > 0 {
            let Some(column) = self.column_to_move(&objective, upward) else {
                return Some((dot_product(&objective.cells, &self.values), objective.scale));
            };
            self.take_step()?;
            let stop = self.first_stop(column, objective.cells[column].is_positive() == upward)?;
            self.advance(column, stop, &mut objective);
        }
        None
    }

    /// Whether the objective can go beyond the mark, or if `inclusive` reach it. This is usually plain long before
    /// the optimum, and the point is left short of the mark.
    fn can_pass(&mut self, mut objective: Row, upward: bool, mark: &Integer, inclusive: bool) -> Option<bool> {
        let passes = |gain: &Integer, gap: &Integer| gain > gap || inclusive && gain == gap;
        while self.steps_left > 0 {
            let gap = &(mark * &objective.scale) - &dot_product(&objective.cells, &self.values);
            let gap = if upward { gap } else { -&gap };
            let column = self.column_to_move(&objective, upward).filter(|_| !passes(&ZERO, &gap));
            let Some(column) = column else { return Some(passes(&ZERO, &gap)) };
            self.take_step()?;
            let stop = self.first_stop(column, objective.cells[column].is_positive() == upward)?;
            if passes(&(&stop.distance.0 * &objective.cells[column].abs()), &(&gap * &stop.distance.1)) {
                return Some(true);
            }
            self.advance(column, stop, &mut objective);
        }
        None
    }

    fn advance(&mut self, column: usize, stop: Stop, objective: &mut Row) {
        match stop.row {
            None => self.values[column] = stop.limit,
            Some(index) => {
                self.pivot(index, column, stop.limit);
                objective.substitute(column, &self.rows[index].1);
            }
        }
    }

    fn first_stop(&self, column: usize, upward: bool) -> Option<Stop> {
        let own = self.limits[self.columns[column]][usize::from(upward)].as_ref();
        let own = own.map(|limit| (((limit - &self.values[column]).abs(), ONE), self.columns[column], None, limit));
        let others = self.rows.iter().enumerate().filter_map(|(index, (unknown, row))| {
            let rate = Some(&row.cells[column]).filter(|rate| !rate.is_zero())?;
            let limit = self.limits[*unknown][usize::from(rate.is_positive() == upward)].as_ref()?;
            let room = &(limit * &row.scale) - &dot_product(&row.cells, &self.values);
            Some(((room.abs(), rate.abs()), *unknown, Some(index), limit))
        });
        let first = own.into_iter().chain(others).min_by(|(ours, our_unknown, ..), (theirs, their_unknown, ..)| {
            (&ours.0 * &theirs.1).cmp(&(&theirs.0 * &ours.1)).then(our_unknown.cmp(their_unknown))
        });
        first.map(|(distance, _, row, limit)| Stop { distance, row, limit: limit.clone() })
    }
}
