//! The equalities that hold on both of two sides.
//!
//! There may be no finite set of them all (Gulwani, Tiwari and Necula, "Join algorithms for the theory of
//! uninterpreted functions", 2004). This finds those among the terms of either side and their common patterns.

use std::collections::BTreeMap;

use super::rules::{Equality, Rules};
use crate::domain::sorted;
use crate::term::Term;

/// The pairs of terms in which a common pattern is sought.
const MAX_PAIRS: usize = 1024;

/// Terms by what they rewrite to on each side.
type Classes = BTreeMap<[Term; 2], Vec<Term>>;

pub(super) fn join(ours: &Rules, theirs: &Rules) -> Option<Rules> {
    let [only_ours, only_theirs] = [ours.0.beyond(&theirs.0), theirs.0.beyond(&ours.0)];
    let mut shared = ours.clone();
    only_ours.iter().for_each(|(left, _)| shared.0.set(left, None));

    let mut classes = Classes::new();
    let add = |classes: &mut Classes, term: Term| {
        classes.entry([ours.normal(&term), theirs.normal(&term)]).or_default().push(term);
    };
    for term in sorted(only_ours.iter().chain(&only_theirs).flat_map(|(left, right)| [left, right])) {
        add(&mut classes, term.clone());
    }
    let compound = |rules: &[Equality]| rules.iter().map(|rule| rule.0.clone()).filter(|it| it.size() > 1).collect();
    let (lefts, rights): (Vec<Term>, Vec<Term>) = (compound(&only_ours), compound(&only_theirs));
    let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))).take(MAX_PAIRS);
    let patterns = pairs.filter_map(|(left, right)| same_form(left, right, &classes));
    // `x / 3` and `x / 5` may have the pattern `x / d`, which is arbitrary where `d` is zero.
    let patterns = sorted(patterns.filter_map(|pattern| pattern.determinate()));
    patterns.into_iter().for_each(|pattern| add(&mut classes, pattern));

    let equalities = classes.values().flat_map(|class| class[1..].iter().map(|term| (class[0].clone(), term.clone())));
    shared.with(equalities.collect())
}

/// A term that may be `left` on one side and `right` on the other: `i + 1` for `0 + 1` and `5 + 1`.
fn same_form(left: &Term, right: &Term, classes: &Classes) -> Option<Term> {
    let mut others = right.operands();
    left.map_operands(|ours| {
        let theirs = others.next()?;
        match classes.get(&[ours.clone(), theirs.clone()]) {
            _ if ours == theirs => Some(ours.clone()),
            Some(class) => Some(class[0].clone()),
            None => same_form(ours, theirs, classes).filter(|_| ours.size() > 1),
        }
    })
}
