//! Changes of variables: `kill` (§4.1) and the light transfer under guards (§4.2).

use super::Predicated;
use super::assume::tracked;
use super::guard::Guard;
use crate::domain::{Domain, sorted};
use crate::formula::Literal;
use crate::state::State;
use crate::term::{Comparison, Term};
use crate::variable::{Variable, Variables};

/// The literals that may take over from the guards that one action kills.
const MAX_HEIRS: usize = 4;

/// The term before the assignments, in the variables after them: `y + 1` becomes `x` for `x := y + 1`.
fn restated(term: &Term, values: &[(&Variable, Term)], targets: &Variables) -> Option<Term> {
    match values.iter().find(|(_, value)| value == term) {
        Some((target, _)) => Some(Term::of_variable(target, term.width())),
        None if term.as_variable().is_some_and(|variable| targets.contains(variable)) => None,
        None => term.map_operands(|operand| restated(operand, values, targets)),
    }
}

impl Predicated {
    /// The entries of both tables that mention one of the variables.
    fn concerning(&self, variables: &Variables) -> Vec<(Guard, State)> {
        let context = self.excluded.mentioning(variables.iter()).into_iter().map(|it| (it.0, self.always.to_bottom()));
        let map = self.implications.mentioning(variables.iter()).into_iter().map(|it| (it.0, it.1.state.clone()));
        context.chain(map).map(|(guard, state)| (guard.clone(), state)).collect()
    }

    /// The guard with each atom replaced by its image. A literal without one is left out if it is true, and
    /// otherwise the guard is lost.
    fn carried(&self, guard: &Guard, image: impl Fn(&Term) -> Option<Term>) -> Option<Guard> {
        let mut literals = Vec::new();
        for literal in guard.literals() {
            match image(&literal.atom).and_then(|atom| Literal::of(&atom, literal.truth)) {
                Some(image) => literals.push(image),
                None if self.truth(literal) == Some(true) => {}
                None => return None,
            }
        }
        Guard::new(literals)
    }

    /// Replaces the entries that mention one of the variables by what `change` makes of each. An entry that comes out
    /// as it was stays shared.
    fn rewritten(&self, variables: &Variables, change: impl Fn(&Guard, &State) -> Vec<(Guard, State)>) -> Predicated {
        let (mut after, mut added) = (self.clone(), Vec::new());
        for entry in self.concerning(variables) {
            let images = change(&entry.0, &entry.1);
            if !images.contains(&entry) {
                after.remove(&entry.0, &entry.1);
            }
            added.extend(images.into_iter().filter(|image| *image != entry));
        }
        // An entry that has lost its whole guard has been drawn on already.
        added.retain(|(guard, _)| !guard.literals().is_empty());
        added.into_iter().for_each(|(guard, state)| after.put(&guard, state));
        after
    }

    /// Without all that the tables say of the variables.
    pub(super) fn killed(&self, variables: &Variables) -> Predicated {
        self.rewritten(variables, |guard, state| {
            let guard = self.carried(guard, |atom| (!atom.mentions(variables)).then(|| atom.clone()));
            Vec::from_iter(guard.map(|guard| (guard, state.clone().forget(variables))))
        })
    }

    /// Kills variables that are no longer wanted. Where a lost guard fixed the value of another variable, such as a
    /// flag, a test of that variable becomes a guard in its place.
    pub(super) fn after_dropping(self, variables: &Variables, drop: impl Fn(State) -> State) -> Predicated {
        let mut after = self.killed(variables);
        after.change_always(&drop);
        for heir in self.heirs(variables).into_iter().flat_map(|heir| [heir.negated(), heir]) {
            let guard = Guard::of(heir);
            after.put_if_new(&guard, &drop(self.consequence(&guard)));
        }
        after
    }

    fn heirs(&self, variables: &Variables) -> Vec<Literal> {
        let mut heirs = Vec::new();
        for (guard, fact) in self.implications.mentioning(variables.iter()) {
            let is_lost = |open: Vec<Literal>| open.iter().any(|literal| literal.atom.mentions(variables));
            if !guard.literals().iter().any(|it| it.atom.mentions(variables))
                || !self.undecided(guard).is_some_and(is_lost)
            {
                continue;
            }
            for (variable, width) in fact.state.variables().into_iter().filter(|it| !variables.contains(&it.0)) {
                let term = Term::of_variable(&variable, width);
                let value = fact.state.bounds(&term).filter(|(low, high)| low == high);
                let literal = value.and_then(|(value, _)| Literal::of(&term.compared(Comparison::Equal, value)?, true));
                heirs.extend(literal.map(|literal| Literal { truth: true, ..literal }));
            }
        }
        sorted(heirs).into_iter().filter(|heir| self.truth(heir).is_none()).take(MAX_HEIRS).collect()
    }

    /// A fact is evaluated only if it says something of what is read. A guard on what is copied is also put on the
    /// copy, which is how it passes through the phis of SSA form.
    pub(super) fn after_assigning(self, assignments: &[(Variable, Term)]) -> Predicated {
        let always = State::clone(&self.always).assign(assignments);
        let targets: Variables = assignments.iter().map(|(target, _)| target.clone()).collect();
        let read: Variables = assignments.iter().flat_map(|(_, term)| term.names()).collect();
        let values = assignments.iter().filter_map(|(target, term)| Some((target, term.determinate()?)));
        let values: Vec<_> = values.filter(|(_, value)| value.as_constant().is_none()).collect();
        let untouched = |atom: &Term| (!atom.mentions(&targets)).then(|| atom.clone());

        let mut after = self.rewritten(&targets.iter().chain(read.iter()).cloned().collect(), |guard, state| {
            let mut image = state.clone().forget(&targets);
            let is_read = !state.is_bottom() && self.implications.get(guard).is_some_and(|fact| fact.mentions(&read));
            if is_read && self.undecided(guard).is_some_and(|open| !open.is_empty()) {
                image = image.meet(&self.always.meet(state).assign(assignments).difference(&always));
            }
            let guards =
                [self.carried(guard, untouched), self.carried(guard, |atom| restated(atom, &values, &targets))];
            sorted(guards.into_iter().flatten()).into_iter().map(|guard| (guard, image.clone())).collect()
        });
        after.set_always(always);
        for (target, value) in &values {
            after.link(target, value, &targets);
        }
        after
    }

    /// After `target := value` for a condition, the two are equivalent.
    fn link(&mut self, target: &Variable, value: &Term, targets: &Variables) {
        let test = value.as_truth_value().and_then(|condition| tracked(&Literal::of(condition, true)?));
        let flag = Term::of_variable(target, value.width()).compared(Comparison::NotEqual, 0.into());
        let Some((test, flag)) = test.zip(flag.and_then(|flag| Literal::of(&flag, true))) else { return };
        if !test.atom.mentions(targets) && self.truth(&flag).is_none() {
            for guard in [[test.negated(), flag.clone()], [test, flag.negated()]].into_iter().filter_map(Guard::new) {
                self.put(&guard, self.always.to_bottom());
            }
        }
    }

    pub(super) fn after_renaming(self, pairs: &[(Variable, Variable)]) -> Predicated {
        let concerned = pairs.iter().flat_map(|(from, to)| [from.clone(), to.clone()]).collect();
        let mut after = self.rewritten(&concerned, |guard, state| {
            let guard = self.carried(guard, |atom| atom.renamed(pairs));
            Vec::from_iter(guard.map(|guard| (guard, state.clone().rename(pairs))))
        });
        after.change_always(|always| always.rename(pairs));
        after
    }
}
