//! `Predicated<A, L>`: facts that hold under conditions, after Blazy, Bühler and Yakobowski, "Improving static
//! analyses of C programs with conditional predicates" (2016).
//!
//! An element is the paper's context and implication map, with the value under `true` kept apart. Guards and the
//! clauses of the context have at most `L` literals. The work of an operation follows what it changes:
//!
//! - Both tables are indexed by variable, and a guard holds only what the value under `true` lacks (§4.2).
//! - A test does not rewrite the guards that it decides; it only draws their consequences. So both branches go on
//!   sharing the map, and their join skips it (§3.3).

mod assume;
mod guard;
mod join;
mod kill;
mod text;

use std::sync::Arc;

use dashu_int::IBig;

use self::guard::{Fact, Guard};
use crate::action::Directive;
use crate::combinators::{greater, lesser};
use crate::description::Description;
use crate::domain::{Domain, Ray, Widening, moved_by, sorted};
use crate::indexed::{Indexed, Mentions};
use crate::state::State;
use crate::term::Term;
use crate::variable::{Variable, Variables};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Predicated {
    /// What holds unconditionally. If it is bottom, the tables are empty.
    always: Arc<State>,
    /// The context, as the guards that are false: each is the negation of one of its clauses.
    excluded: Indexed<Guard, ()>,
    implications: Indexed<Guard, Fact>,
    limit: usize,
}

impl Predicated {
    pub(crate) fn of(always: State, limit: usize) -> Predicated {
        Predicated { always: Arc::new(always), excluded: Indexed::new(), implications: Indexed::new(), limit }
    }

    fn set_always(&mut self, state: State) {
        if state.is_bottom() {
            *self = Predicated::of(state, self.limit);
        } else {
            self.always = Arc::new(state);
        }
    }

    fn change_always(&mut self, change: impl FnOnce(State) -> State) {
        self.set_always(change(State::clone(&self.always)));
    }

    /// Records that `state` holds under the guard, and draws no consequences.
    fn put(&mut self, guard: &Guard, state: State) {
        if guard.literals().is_empty() {
            return self.change_always(|always| always.meet(&state));
        }
        if self.is_bottom() || guard.literals().len() > self.limit {
            return;
        }
        if state.is_bottom() {
            return self.excluded.set(guard, Some(()));
        }
        let state = self.implications.get(guard).map_or(state.clone(), |fact| fact.state.meet(&state));
        if state.is_bottom() {
            self.excluded.set(guard, Some(()));
        } else if let Some(fact) = Fact::new(state) {
            self.implications.set(guard, Some(fact));
        }
    }

    /// Records as much of `state` under the guard as does not follow already: the paper's `reduce`.
    ///
    /// What follows only through a chain of facts is recorded all the same, since the chain breaks when a variable in
    /// it dies.
    fn put_if_new(&mut self, guard: &Guard, state: &State) {
        let (within, concerned) = self.in_context(guard);
        let mut known = State::clone(&within.always);
        if known.leq(state) {
            return;
        }
        if !state.is_bottom() {
            let facts = within.implications.mentioning(&concerned).into_iter().filter(|it| within.is_true(it.0));
            known = facts.fold(known, |known, (_, fact)| known.meet(&fact.state));
        }
        if !known.leq(state) {
            self.put(guard, state.difference(&known));
        }
    }

    /// The entries of both tables that `other` lacks. A false guard implies bottom.
    fn beyond(&self, other: &Predicated) -> Vec<(Guard, State)> {
        let context = self.excluded.beyond(&other.excluded).into_iter().map(|it| (it.0, self.always.to_bottom()));
        context.chain(self.implications.beyond(&other.implications).into_iter().map(|it| (it.0, it.1.state))).collect()
    }

    fn remove(&mut self, guard: &Guard, state: &State) {
        if state.is_bottom() { self.excluded.set(guard, None) } else { self.implications.set(guard, None) }
    }
}

impl Domain for Predicated {
    fn is_bottom(&self) -> bool {
        self.always.is_bottom()
    }

    fn leq(&self, other: &Self) -> bool {
        self.is_bottom()
            || self.always.leq(&other.always)
                && other.beyond(self).iter().all(|(guard, state)| self.guarantees(guard, state))
    }

    fn join(&self, other: &Self) -> Self {
        greater(self, other).cloned().unwrap_or_else(|| self.weak_join(other))
    }

    fn meet(&self, other: &Self) -> Self {
        lesser(self, other).cloned().unwrap_or_else(|| {
            let mut met = self.clone();
            let mut changed = met.strengthen(&other.always);
            for (guard, state) in other.beyond(self) {
                changed.extend(guard.mentioned().iter().cloned());
                met.put(&guard, state);
            }
            met.propagate(changed);
            met
        })
    }

    /// New guards are admitted only while the unconditional value grows, which it does finitely often. After that
    /// guards can only go, and each fact follows a widening sequence of the base.
    fn widen(&self, next: &Self, how: Widening) -> Self {
        if self.is_bottom() || next.leq(self) {
            return self.join(next);
        }
        let mut widened = self.clone();
        if !next.always.leq(&self.always) {
            widened = self.join(next);
            widened.set_always(self.always.widen_with(&widened.always, how));
            return widened;
        }
        for (guard, old) in self.beyond(next).into_iter().filter(|(guard, old)| !next.guarantees(guard, old)) {
            widened.remove(&guard, &old);
            if !old.is_bottom() {
                widened.put(&guard, old.widen_with(&old.join(&next.consequence(&guard)), how));
            }
        }
        widened
    }

    fn assign(self, assignments: &[(Variable, Term)]) -> Self {
        self.after_assigning(assignments)
    }

    fn assume(mut self, condition: &Term, truth: bool) -> Self {
        self.assume_condition(condition, truth);
        self
    }

    fn forget(self, variables: &Variables) -> Self {
        self.after_dropping(variables, |always| always.forget(variables))
    }

    fn keep(self, variables: &Variables) -> Self {
        let others = [self.excluded.variables_outside(variables), self.implications.variables_outside(variables)];
        self.after_dropping(&others.into_iter().flatten().collect(), |always| always.keep(variables))
    }

    fn rename(self, pairs: &[(Variable, Variable)]) -> Self {
        self.after_renaming(pairs)
    }

    fn add_rays(self, rays: &[Ray]) -> Self {
        let mut after = self.killed(&moved_by(rays));
        after.change_always(|always| always.add_rays(rays));
        after
    }

    fn direct(mut self, directive: &Directive) -> Self {
        self.change_always(|always| always.direct(directive));
        self
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        self.always.bounds(term)
    }

    fn description(&self) -> Description {
        let entries = self.beyond(&Predicated::of(self.always.to_top(), self.limit));
        let implications = entries.iter().filter_map(|(guard, state)| {
            let escapes = guard.literals().iter().map(|it| it.negated().to_term().map(Description::Condition));
            escapes.chain([Some(state.description())]).collect::<Option<_>>().map(Description::AnyOf)
        });
        Description::All([self.always.description()].into_iter().chain(implications).collect())
    }

    fn conditions(&self) -> Vec<Term> {
        let units = self.excluded.entries().into_iter().filter_map(|(guard, ())| match guard.literals() {
            [literal] => literal.negated().to_term(),
            _ => None,
        });
        self.always.conditions().into_iter().chain(units).collect()
    }

    fn variables(&self) -> Vec<(Variable, usize)> {
        let entries = self.beyond(&Predicated::of(self.always.to_top(), self.limit));
        let atoms = entries.iter().flat_map(|(guard, _)| guard.literals()).flat_map(|it| it.atom.variables());
        sorted(atoms.chain(entries.iter().flat_map(|(_, state)| state.variables())).chain(self.always.variables()))
    }

    fn implies(&self, condition: &Term, truth: bool) -> bool {
        self.always.implies(condition, truth) || self.clone().assume(condition, !truth).is_bottom()
    }
}
