//! Tests and their consequences: `assume` (§4.1) and contraposition (§4.3).

use rustc_hash::FxHashSet;

use super::Predicated;
use super::guard::Guard;
use crate::domain::Domain;
use crate::formula::{Formula, Literal};
use crate::indexed::Mentions;
use crate::state::State;
use crate::term::{Shape, Term};
use crate::variable::Variable;

/// The entries that one test may look at. Consequences beyond them are not drawn.
const MAX_VISITS: usize = 4096;
const MAX_ATOM_SIZE: usize = 32;

/// The literal as a guard holds it, if it is one that a program may test again.
pub(super) fn tracked(literal: &Literal) -> Option<Literal> {
    let atom = literal.atom.determinate().filter(|atom| atom.size() <= MAX_ATOM_SIZE)?;
    let is_useful = atom.names().next().is_some() && !matches!(atom.shape(), Shape::Overflows(..));
    Literal::of(&atom, literal.truth).filter(|_| is_useful)
}

impl Predicated {
    /// Whether the context has the literal as a clause of its own.
    fn has(&self, literal: &Literal) -> bool {
        self.excluded.get(&Guard::of(literal.negated())).is_some()
    }

    pub(super) fn truth(&self, literal: &Literal) -> Option<bool> {
        match self.has(literal) {
            true => Some(true),
            false if self.has(&literal.negated()) => Some(false),
            false => self.always.decide(&literal.atom).map(|truth| truth == literal.truth),
        }
    }

    pub(super) fn is_true(&self, guard: &Guard) -> bool {
        guard.literals().iter().all(|literal| self.truth(literal) == Some(true))
    }

    /// The literals of the guard that are not known to be true, or `None` if one is false.
    pub(super) fn undecided(&self, guard: &Guard) -> Option<Vec<Literal>> {
        let mut open = Vec::new();
        for literal in guard.literals() {
            match self.truth(literal) {
                Some(true) => {}
                Some(false) => return None,
                None => open.push(literal.clone()),
            }
        }
        Some(open)
    }

    pub(super) fn assume_condition(&mut self, condition: &Term, truth: bool) {
        match Formula::of(condition, truth) {
            _ if self.is_bottom() => {}
            Formula::Both(sides) => sides.iter().for_each(|(side, truth)| self.assume_condition(side, *truth)),
            Formula::Either([a, b]) => *self = self.clone().assume(&a.0, a.1).join(&self.clone().assume(&b.0, b.1)),
            Formula::Literal(literal) => {
                // What is known already would only lengthen the guards of the next join.
                if let Some(literal) = tracked(&literal).filter(|literal| self.truth(literal) != Some(true)) {
                    self.add_to_context(&literal);
                }
                self.change_always(|always| always.assume(condition, truth));
                self.propagate(condition.names().collect());
            }
        }
    }

    fn add_to_context(&mut self, literal: &Literal) {
        if self.has(&literal.negated()) {
            self.set_always(self.always.to_bottom());
        } else if !self.is_bottom() {
            self.excluded.set(&Guard::of(literal.negated()), Some(()));
        }
    }

    /// Gives the variables concerned.
    fn learn(&mut self, literal: &Literal) -> Vec<Variable> {
        self.add_to_context(literal);
        self.change_always(|always| always.assume(&literal.atom, literal.truth));
        literal.atom.names().collect()
    }

    /// Meets the unconditional value with `state`, and gives the variables of which that says something new.
    pub(super) fn strengthen(&mut self, state: &State) -> Vec<Variable> {
        if self.always.leq(state) {
            return Vec::new();
        }
        let changed = state.difference(&self.always).variables();
        self.change_always(|always| always.meet(state));
        changed.into_iter().map(|(variable, _)| variable).collect()
    }

    /// Records that not all of these undecided literals hold, and gives the variables concerned.
    fn refute(&mut self, open: Vec<Literal>) -> Vec<Variable> {
        match &open[..] {
            [only] => return self.learn(&only.negated()),
            _ => Guard::new(open).into_iter().for_each(|guard| self.put(&guard, self.always.to_bottom())),
        }
        Vec::new()
    }

    /// Learns the last open literal of each clause on the variable, and gives the variables concerned.
    fn resolve_clauses(&mut self, variable: &Variable) -> Vec<Variable> {
        let mut changed = Vec::new();
        for (guard, ()) in self.excluded.clone().mentioning([variable]) {
            let open = match guard.literals() {
                [only] => (self.always.decide(&only.atom) == Some(only.truth)).then(Vec::new),
                _ => self.undecided(guard).filter(|open| open.len() < 2),
            };
            changed.extend(open.into_iter().flat_map(|open| self.refute(open)));
        }
        changed
    }

    /// Assumes the guard and what the context makes of it, but no facts. Also gives the variables concerned.
    pub(super) fn in_context(&self, guard: &Guard) -> (Predicated, Vec<Variable>) {
        let mut within = self.clone();
        within.change_always(|always| guard.restrict(always));
        // A literal that the base can hold by itself needs no clause.
        for literal in guard.literals() {
            if within.has(&literal.negated()) || within.always.decide(&literal.atom).is_none() {
                within.add_to_context(literal);
            }
        }
        let (mut concerned, mut next) = (Vec::from_iter(guard.mentioned().iter().cloned()), 0);
        while let Some(variable) = concerned.get(next).filter(|_| next < MAX_VISITS).cloned() {
            concerned.extend(within.resolve_clauses(&variable));
            next += 1;
        }
        (within, concerned)
    }

    /// Draws the consequences of knowing more about these variables. A true guard gives up its fact, and the guard
    /// of an impossible fact is false.
    pub(super) fn propagate(&mut self, mut changed: Vec<Variable>) {
        let (mut visits, mut finished) = (0, FxHashSet::default());
        let implications = self.implications.clone();
        while let Some(variable) = changed.pop().filter(|_| visits < MAX_VISITS && !self.is_bottom()) {
            changed.extend(self.resolve_clauses(&variable));
            for (guard, fact) in implications.mentioning([&variable]) {
                visits += 1;
                if finished.contains(guard) {
                    continue;
                }
                match self.undecided(guard) {
                    Some(open) if open.is_empty() => changed.extend(self.strengthen(&fact.state)),
                    Some(open) if fact.variables.contains(&variable) && self.always.meet(&fact.state).is_bottom() => {
                        changed.extend(self.refute(open));
                    }
                    Some(_) => continue,
                    None => {}
                }
                finished.insert(guard);
            }
        }
    }

    /// What the entries under the guard or a part of it say, without further consequences.
    pub(super) fn stated_under(&self, guard: &Guard) -> State {
        let weaker: Vec<Guard> = guard.weakenings().collect();
        if weaker.iter().any(|guard| self.excluded.get(guard).is_some()) {
            return self.always.to_bottom();
        }
        let facts = weaker.iter().filter_map(|guard| self.implications.get(guard));
        guard.restrict(facts.fold(State::clone(&self.always), |state, fact| state.meet(&fact.state)))
    }

    /// All that follows from the guard: the paper's `Φ ↓ p`.
    pub(super) fn consequence(&self, guard: &Guard) -> State {
        let (mut within, mut concerned) = self.in_context(guard);
        concerned.extend(within.strengthen(&self.stated_under(guard)));
        within.propagate(concerned);
        State::clone(&within.always)
    }

    pub(super) fn guarantees(&self, guard: &Guard, state: &State) -> bool {
        self.stated_under(guard).leq(state) || self.consequence(guard).leq(state)
    }
}
