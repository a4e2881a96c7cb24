//! How far apart two states are: the range distance of Sankaranarayanan, Ivančić, Shlyakhter and Gupta, "Static
//! analysis in disjunctive numerical domains" (2006).

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, UnsignedAbs};

use crate::domain::{Domain, sorted};
use crate::state::State;
use crate::term::Term;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Distance {
    /// The variables that only one of the states bounds in some direction. Those with disjoint ranges count too,
    /// since they are what a later test can tell the states apart by.
    incompatible: usize,
    /// The sum of the Hausdorff distances between the ranges.
    sum: IBig,
}

pub(super) fn distance(a: &State, b: &State) -> Distance {
    let mut distance = Distance::default();
    for (variable, width) in sorted([a.difference(b), b.difference(a)].iter().flat_map(State::variables)) {
        let term = Term::of_variable(&variable, width);
        let Some((ours, theirs)) = a.bounds(&term).zip(b.bounds(&term)) else { continue };
        // Machine integers always have bounds. One near the end of a wide type stands for infinity.
        let is_open = |bound: &IBig| width > 8 && bound.unsigned_abs().bit_len() >= width - 1;
        let is_disjoint = ours.1 < theirs.0 || theirs.1 < ours.0;
        let ends = [(ours.0, theirs.0), (ours.1, theirs.1)];
        if is_disjoint || ends.iter().any(|(ours, theirs)| is_open(ours) != is_open(theirs)) {
            distance.incompatible += 1;
        }
        distance.sum += ends.into_iter().map(|(ours, theirs)| (ours - theirs).abs()).max().unwrap_or_default();
    }
    distance
}
