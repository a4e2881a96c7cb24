//! `Powerset<A, K>`: up to `K` elements of which any one holds. When there are more, the nearest two are joined
//! (Sankaranarayanan, Ivančić, Shlyakhter and Gupta, "Static analysis in disjunctive numerical domains", 2006).

use std::fmt;
use std::sync::Arc;

use dashu_int::IBig;

use super::distance::{Distance, distance};
use super::{bounds_of_any, greater, hull, lesser, memberwise};
use crate::action::Directive;
use crate::description::Description;
use crate::domain::{Domain, Ray, Widening, sorted};
use crate::formula::{Formula, Literal};
use crate::lattice::Lattice;
use crate::shared_map::scrambled_hash;
use crate::state::State;
use crate::term::{Comparison, Shape, Term};
use crate::text::{Reader, write_list};
use crate::variable::{Variable, Variables};

/// For each disjunct allowed, how often a sequence of widenings may admit or merge disjuncts without widening them.
const REGROUPINGS: usize = 6;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Powerset {
    /// None is bottom or below another. Their order depends on their content alone.
    disjuncts: Arc<[State]>,
    limit: usize,
    /// Of the widenings that made this element, how many regrouped. Any other operation starts again from zero.
    regrouped: usize,
}

/// Adds a disjunct unless one covers it, and removes those that it covers.
fn admit(disjuncts: &mut Vec<State>, new: State) {
    if !new.is_bottom() && !disjuncts.iter().any(|old| new.leq(old)) {
        disjuncts.retain(|old| !old.leq(&new));
        disjuncts.push(new);
    }
}

/// Joins the nearest two until few enough are left. Each distance is measured once.
fn merge_nearest(disjuncts: Vec<State>, limit: usize) -> Vec<State> {
    let (mut slots, mut pairs) = (Vec::<Option<State>>::new(), Vec::<(Distance, usize, usize)>::new());
    let mut arriving = disjuncts;
    loop {
        for new in arriving.drain(..) {
            slots.iter_mut().for_each(|slot| drop(slot.take_if(|old| old.leq(&new))));
            let live = slots.iter().enumerate().filter_map(|(index, slot)| Some((index, slot.as_ref()?)));
            pairs.extend(live.map(|(index, old)| (distance(old, &new), index, slots.len())));
            slots.push(Some(new));
        }
        pairs.retain(|&(_, a, b)| slots[a].is_some() && slots[b].is_some());
        match pairs.iter().min() {
            Some(&(_, a, b)) if slots.iter().flatten().count() > limit => {
                arriving.extend(hull([slots[a].take(), slots[b].take()].iter().flatten()));
            }
            _ => return slots.into_iter().flatten().collect(),
        }
    }
}

fn put_in_order(disjuncts: &mut [State]) {
    disjuncts.sort_by(|a, b| scrambled_hash(a).cmp(&scrambled_hash(b)).then_with(|| a.to_string().cmp(&b.to_string())));
}

/// The executions of `state` in which the condition has this truth value, in at most `room` pieces.
fn cases(state: State, condition: &Term, truth: bool, room: usize) -> Vec<State> {
    let whole = state.assume(condition, truth);
    if room < 2 || whole.is_bottom() || whole.implies(condition, truth) {
        return vec![whole];
    }
    let sides = match Formula::of(condition, truth) {
        Formula::Both([a, b]) => {
            let firsts = cases(whole, &a.0, a.1, room);
            let room = room / firsts.len();
            return firsts.into_iter().flat_map(|first| cases(first, &b.0, b.1, room)).collect();
        }
        Formula::Either(sides) => sides,
        Formula::Literal(Literal { atom, truth: false })
            if let Shape::Compare(Comparison::Equal, left, right) = atom.shape()
                && let Ok(less) = Term::new(Shape::Compare(Comparison::SignedLess, left.clone(), right.clone()))
                && let Ok(more) = Term::new(Shape::Compare(Comparison::SignedLess, right.clone(), left.clone())) =>
        {
            [(less, true), (more, true)]
        }
        Formula::Literal(_) => return vec![whole],
    };
    sides.iter().flat_map(|(side, truth)| cases(whole.clone(), side, *truth, room / 2)).collect()
}

impl Powerset {
    pub(crate) fn of(state: State, limit: usize) -> Powerset {
        Powerset::new([state], limit)
    }

    fn new(states: impl IntoIterator<Item = State>, limit: usize) -> Powerset {
        let mut disjuncts = Vec::new();
        states.into_iter().for_each(|state| admit(&mut disjuncts, state));
        put_in_order(&mut disjuncts);
        if disjuncts.len() > limit {
            disjuncts = merge_nearest(disjuncts, limit);
            put_in_order(&mut disjuncts);
        }
        Powerset { disjuncts: disjuncts.into(), limit, regrouped: 0 }
    }

    pub(crate) fn read(reader: &mut Reader, base: &'static Lattice, limit: usize) -> Result<Powerset, String> {
        let disjuncts = reader.list("|", |reader| base.read_element(reader))?;
        if disjuncts.len() > limit {
            return Err(format!("at most {limit} disjuncts"));
        }
        let count = if reader.take("regrouped") { reader.integer()? } else { IBig::ZERO };
        Ok(Powerset { regrouped: count.try_into().map_err(|_| "a count")?, ..Powerset::new(disjuncts, limit) })
    }

    fn map(&self, change: impl Fn(State) -> State) -> Powerset {
        Powerset::new(self.disjuncts.iter().cloned().map(change), self.limit)
    }

    fn covers(&self, state: &State) -> bool {
        self.disjuncts.iter().any(|disjunct| state.leq(disjunct))
    }

    /// Follows the grouping of `next`: a disjunct that grew is widened, and a new or merged one is taken as it is.
    fn widen_regrouping(&self, next: &Self, how: Widening) -> Self {
        let (mut widened, mut has_regrouped) = (Vec::new(), false);
        for new in next.disjuncts.iter() {
            let covered: Vec<&State> = self.disjuncts.iter().filter(|old| old.leq(new)).collect();
            has_regrouped |= covered.len() != 1;
            widened.push(match hull(covered) {
                Some(old) if !new.leq(&old) => old.widen_with(new, how),
                _ => new.clone(),
            });
        }
        Powerset { regrouped: self.regrouped + usize::from(has_regrouped), ..Powerset::new(widened, self.limit) }
    }

    /// Widens into the disjuncts that there are. Each then follows a widening sequence of the base, so this ends.
    fn widen_in_place(&self, next: &Self, how: Widening) -> Self {
        let mut slots = self.disjuncts.to_vec();
        for new in next.disjuncts.iter().filter(|new| !self.covers(new)) {
            if let Some(nearest) = slots.iter_mut().min_by_key(|old| (!old.leq(new), distance(old, new))) {
                *nearest = nearest.widen_with(&nearest.join(new), how);
            }
        }
        Powerset { regrouped: self.regrouped, ..Powerset::new(slots, self.limit) }
    }
}

impl Domain for Powerset {
    memberwise! {
        assign(assignments: &[(Variable, Term)]);
        forget(variables: &Variables);
        keep(variables: &Variables);
        rename(pairs: &[(Variable, Variable)]);
        add_rays(rays: &[Ray]);
        direct(directive: &Directive);
    }

    fn is_bottom(&self) -> bool {
        self.disjuncts.is_empty()
    }

    fn leq(&self, other: &Self) -> bool {
        self.disjuncts.iter().all(|disjunct| other.covers(disjunct))
    }

    fn join(&self, other: &Self) -> Self {
        let all = self.disjuncts.iter().chain(other.disjuncts.iter()).cloned();
        greater(self, other).cloned().unwrap_or_else(|| Powerset::new(all, self.limit))
    }

    fn meet(&self, other: &Self) -> Self {
        let within = |ours: &State| {
            let pieces = other.disjuncts.iter().map(|theirs| ours.meet(theirs));
            Powerset::new(pieces, self.limit).disjuncts.to_vec()
        };
        lesser(self, other)
            .cloned()
            .unwrap_or_else(|| Powerset::new(self.disjuncts.iter().flat_map(within), self.limit))
    }

    fn widen(&self, next: &Self, how: Widening) -> Self {
        match self.join(next) {
            joined if self.is_bottom() || joined == *self => joined,
            joined if self.regrouped < REGROUPINGS * self.limit => self.widen_regrouping(&joined, how),
            joined => self.widen_in_place(&joined, how),
        }
    }

    fn assume(self, condition: &Term, truth: bool) -> Self {
        let room = (self.limit + 1).saturating_sub(self.disjuncts.len());
        Powerset::new(self.disjuncts.iter().flat_map(|state| cases(state.clone(), condition, truth, room)), self.limit)
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        bounds_of_any(self.disjuncts.iter(), term)
    }

    fn description(&self) -> Description {
        Description::AnyOf(self.disjuncts.iter().map(State::description).collect())
    }

    fn conditions(&self) -> Vec<Term> {
        hull(self.disjuncts.iter()).iter().flat_map(State::conditions).collect()
    }

    fn variables(&self) -> Vec<(Variable, usize)> {
        sorted(self.disjuncts.iter().flat_map(State::variables))
    }

    fn implies(&self, condition: &Term, truth: bool) -> bool {
        let refutes = |state: &State| cases(state.clone(), condition, !truth, 4).iter().all(State::is_bottom);
        self.disjuncts.iter().all(refutes)
    }
}

impl fmt::Display for Powerset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(")?;
        write_list(f, sorted(self.disjuncts.iter().map(State::to_string)), " | ")?;
        if self.regrouped > 0 {
            write!(f, " regrouped {}", self.regrouped)?;
        }
        f.write_str(")")
    }
}
