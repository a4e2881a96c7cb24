//! The weak join (§3.3).
//!
//! With the context written as guards that imply bottom, its three cases are one: for a guard `p` of one side and `q`
//! of the other, where `true` counts as a guard, `p ∧ q` implies the join of what they imply.

use super::Predicated;
use super::guard::Guard;
use crate::domain::{Domain, sorted};
use crate::formula::Literal;
use crate::state::State;
use crate::term::{Comparison, Term};

/// The pairs of guards tried with a clause of a context, and those tried between two implications.
const MAX_CONTEXT_PAIRS: usize = 1024;
const MAX_OTHER_PAIRS: usize = 64;
/// The literals made up to tell two sides apart, and the variables examined for them.
const MAX_SEPARATORS: usize = 2;
const MAX_EXAMINED: usize = 32;

/// The guards that only one side has.
struct Side {
    excluded: Vec<Guard>,
    implying: Vec<Guard>,
}

impl Side {
    fn of(entries: &[(Guard, State)]) -> Side {
        let guards = |is_false| entries.iter().filter(move |it| it.1.is_bottom() == is_false).map(|it| it.0.clone());
        Side { excluded: guards(true).collect(), implying: guards(false).collect() }
    }

    /// Whether its context is false in `other`.
    fn is_apart_from(&self, other: &Predicated) -> bool {
        self.excluded.iter().any(|guard| other.is_true(guard))
    }
}

/// Literals that are true in `ours` and false in `theirs`.
///
/// In SSA form the variable that a branch tested is often dead by the join, and has left the context. What the
/// branches assigned, such as a flag, can then stand in for the test.
fn separators(ours: &State, theirs: &State) -> Vec<Literal> {
    let separator = |term: Term| {
        let ((low, high), (their_low, their_high)) = ours.bounds(&term).zip(theirs.bounds(&term))?;
        let (comparison, value, truth) = match () {
            _ if low == high => (Comparison::Equal, low, true),
            _ if their_low == their_high => (Comparison::Equal, their_low, false),
            _ if high < their_low => (Comparison::SignedLessOrEqual, high, true),
            _ => (Comparison::SignedLess, low, false),
        };
        let literal = Literal::of(&term.compared(comparison, value)?, truth)?;
        let decided = [ours, theirs].map(|state| state.decide(&literal.atom));
        (decided == [Some(literal.truth), Some(!literal.truth)]).then_some(literal)
    };
    let variables = ours.difference(theirs).variables().into_iter().take(MAX_EXAMINED);
    variables
        .filter_map(|(variable, width)| separator(Term::of_variable(&variable, width)))
        .take(MAX_SEPARATORS)
        .collect()
}

fn conjunctions<'a>(ours: &'a [Guard], theirs: &'a [Guard], most: usize) -> impl Iterator<Item = Guard> + 'a {
    ours.iter().flat_map(move |p| theirs.iter().map(move |q| (p, q))).take(most).filter_map(|(p, q)| p.and(q))
}

impl Predicated {
    pub(super) fn weak_join(&self, other: &Predicated) -> Predicated {
        let (only_ours, mut joined) = (self.beyond(other), self.clone());
        only_ours.iter().for_each(|(guard, state)| joined.remove(guard, state));
        joined.set_always(self.always.join(&other.always));

        let (mut ours, mut theirs) = (Side::of(&only_ours), Side::of(&other.beyond(self)));
        if !ours.is_apart_from(other) && !theirs.is_apart_from(self) {
            for literal in separators(&self.always, &other.always) {
                ours.excluded.push(Guard::of(literal.negated()));
                theirs.excluded.push(Guard::of(literal));
            }
        }
        let mut guards = [&ours.excluded[..], &theirs.excluded, &ours.implying, &theirs.implying].concat();
        // One side may know a literal through its values alone, and so have no clause for it.
        for (side, other) in [(&ours, other), (&theirs, self)] {
            let units = side.excluded.iter().filter_map(|guard| <&[Literal; 1]>::try_from(guard.literals()).ok());
            guards.extend(units.filter(|[it]| other.truth(it) == Some(true)).map(|[it]| Guard::of(it.negated())));
        }
        guards.extend(conjunctions(&ours.excluded, &theirs.excluded, MAX_CONTEXT_PAIRS));
        guards.extend(conjunctions(&ours.excluded, &theirs.implying, MAX_CONTEXT_PAIRS));
        guards.extend(conjunctions(&theirs.excluded, &ours.implying, MAX_CONTEXT_PAIRS));
        guards.extend(conjunctions(&ours.implying, &theirs.implying, MAX_OTHER_PAIRS));
        guards.retain(|guard| guard.literals().len() <= self.limit);

        let implied = |guard: Guard| {
            let state = self.stated_under(&guard).join(&other.stated_under(&guard));
            (guard, state)
        };
        // The context first and then short guards, since they make the most others redundant.
        let mut entries: Vec<(Guard, State)> = sorted(guards).into_iter().map(implied).collect();
        entries.sort_by_key(|(_, state)| !state.is_bottom());
        entries.iter().for_each(|(guard, state)| joined.put_if_new(guard, state));
        joined
    }
}
