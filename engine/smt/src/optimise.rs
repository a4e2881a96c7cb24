//! The greatest or least value of a formula, by bisection. Whenever it stops, the bound so far is a true one.

use dashu_int::IBig;
use latlog_domains::{Comparison, signed_limits};

use crate::formula::{Formula, Formulas, Node, Sort};
use crate::model::{Evaluator, Model};
use crate::session::{Answer, Interrupted, Session, Stop};

/// An integer that can be improved by 2 to this power is taken to have no bound.
const LONGEST_STRIDE: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Up,
    Down,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Optimum {
    /// The model gives the objective the signed reading `reached`, and none goes beyond `bound`.
    Found {
        reached: IBig,
        bound: Option<IBig>,
        model: Model,
    },
    Infeasible,
    Undecided,
}

impl Session {
    /// `constraint` must be a Boolean.
    pub fn optimise(
        &mut self,
        formulas: &mut Formulas,
        constraint: Formula,
        (objective, direction): (Formula, Direction),
        mut steps: u64,
        stop: Stop,
    ) -> Result<Optimum, Interrupted> {
        let mut model = match self.solve(formulas, constraint, &mut steps, stop)? {
            Answer::Sat(model) => model,
            Answer::Unsat => return Ok(Optimum::Infeasible),
            Answer::Unknown => return Ok(Optimum::Undecided),
        };
        // The search always goes up, on values that are negated if need be.
        let oriented = |value: IBig| if direction == Direction::Up { value } else { -value };
        let sort = formulas.sort(objective);
        let mut reached = oriented(Evaluator::new(&model).value(formulas, objective));
        let mut bound = match sort {
            Sort::Bits(width) => {
                Some(if direction == Direction::Up { signed_limits(width).1 } else { -signed_limits(width).0 })
            }
            Sort::Integer => None,
        };
        // Values up to here are reached, or too hard to decide.
        let mut floor = reached.clone();
        // Optima tend to be near the first model, so strides grow from there until one goes too far.
        let mut stride = 0;
        while steps > 0 && bound.as_ref().map_or(stride <= LONGEST_STRIDE, |bound| floor < *bound) {
            let halfway = bound.as_ref().map(|bound| (&floor + bound + IBig::ONE) >> 1);
            let target = halfway.into_iter().fold(&floor + (IBig::ONE << stride), IBig::min);
            stride += stride.clamp(1, 64);
            let limit = formulas.constant(oriented(target.clone()), sort);
            let (low, high) = if direction == Direction::Up { (limit, objective) } else { (objective, limit) };
            let beyond = formulas.build(Node::Compare(Comparison::SignedLessOrEqual, low, high));
            let query = formulas.and(constraint, beyond);
            // One hard query must leave steps for the easier ones further out.
            let mut share = steps.div_ceil(2);
            steps -= share;
            match self.solve(formulas, query, &mut share, stop)? {
                Answer::Sat(better) => {
                    reached = oriented(Evaluator::new(&better).value(formulas, objective));
                    (model, floor) = (better, reached.clone());
                }
                Answer::Unsat => bound = Some(target - IBig::ONE),
                Answer::Unknown => floor = target,
            }
            // Even an answer that was known costs a step, so that the search ends.
            steps += share.saturating_sub(1);
        }
        Ok(Optimum::Found { reached: oriented(reached), bound: bound.map(oriented), model })
    }
}
