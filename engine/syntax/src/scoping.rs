//! Decides what each variable inside an aggregate means, as Soufflé does. One that also occurs outside is an
//! input if it is bound there, and otherwise a witness. One that the aggregated value uses and the aggregate's
//! body binds hides its namesake outside. All the rest are local, and get numbers of their own.

use rustc_hash::FxHashMap;

use crate::binding::Set;
use crate::clause::{self, Allowance, Clause, Goal, Term, Variables, variables_of};
use crate::diagnostics::Diagnostic;
use crate::ir::Variable;
use crate::limits;
use crate::types::NUMBER;

pub(crate) fn resolve(clause: &mut Clause, allowance: &mut Allowance) -> Result<(), Diagnostic> {
    let parameters: Vec<_> = (0..clause.parameters).collect();
    Scoper { variables: &mut clause.variables, allowance }.level(&mut clause.body, &clause.head, &parameters)
}

struct Scoper<'a> {
    variables: &'a mut Variables,
    allowance: &'a mut Allowance,
}

impl Scoper<'_> {
    fn level(&mut self, body: &mut Vec<Goal>, results: &[Term], given: &[Variable]) -> Result<(), Diagnostic> {
        if !body.iter().any(Goal::is_aggregate) {
            return Ok(());
        }
        let mut visible = Set::of(given.iter().copied().chain(variables_of(results)));
        // The goals that witnesses bring may hold aggregates in turn.
        let mut done = 0;
        while done < body.len() {
            visible.add_all(own_variables(&body[done..]));
            let mut bound = Set::of(given.iter().copied());
            bound.run_all(body.iter());
            let mut added = Vec::new();
            for goal in body[done..].iter_mut().filter(|goal| goal.is_aggregate()) {
                self.hide_namesakes(goal, &bound);
                let witnesses = self.witnesses(goal, &visible, &bound);
                self.allowance.spend(clause::size(&witnesses), goal.span)?;
                added.extend(witnesses);
                if done + added.len() > limits::LITERALS {
                    let message = format!("witnesses make this rule longer than {} literals", limits::LITERALS);
                    return Err(Diagnostic::error(goal.span, message));
                }
            }
            done = body.len();
            body.append(&mut added);
        }
        for goal in body.iter_mut().filter(|goal| goal.is_aggregate()) {
            self.rename_inside(goal, |variable| !visible.has(variable));
            let shared = |goal: &Goal| -> Vec<_> {
                variables_of(goal.all_terms().split_off(1))
                    .into_iter()
                    .filter(|&variable| visible.has(variable))
                    .collect()
            };
            let inputs = shared(goal);
            if let Some(inner) = &mut goal.inner {
                self.level(&mut inner.body, inner.value.as_slice(), &inputs)?;
            }
            // An aggregate further in may have hidden some.
            let inputs = shared(goal);
            goal.inner.iter_mut().for_each(|inner| inner.inputs.clone_from(&inputs));
        }
        Ok(())
    }

    /// Gives new numbers to some variables in an aggregate's value and body.
    fn rename_inside(&mut self, aggregate: &mut Goal, should_rename: impl Fn(Variable) -> bool) {
        let mut renamed = FxHashMap::default();
        let outer = std::mem::take(&mut aggregate.terms);
        aggregate.substitute(&mut |variable| {
            let new = should_rename(variable)
                .then(|| *renamed.entry(variable).or_insert_with(|| self.variables.copy(variable)));
            new.map(Term::renamed)
        });
        aggregate.terms = outer;
    }

    fn hide_namesakes(&mut self, aggregate: &mut Goal, bound: &Set) {
        let Some(inner) = &aggregate.inner else { return };
        let used = variables_of(&inner.value);
        let mut inside = bound.clone();
        used.iter().for_each(|&variable| inside.remove(variable));
        inside.run_all(&inner.body);
        let hidden = Set::of(used.into_iter().filter(|&variable| bound.has(variable) && inside.has(variable)));
        self.rename_inside(aggregate, |variable| hidden.has(variable));
    }

    /// Makes the aggregate's witnesses local to it, and gives the goals that bind them outside.
    fn witnesses(&mut self, aggregate: &mut Goal, visible: &Set, bound: &Set) -> Vec<Goal> {
        let Some(inner) = &aggregate.inner else { return Vec::new() };
        let is_wanted = |variable: Variable| visible.has(variable) && !bound.has(variable);
        let offered = |extremum: &Goal| -> Vec<_> {
            let mut inside = bound.clone();
            bind_through_extrema(extremum, &mut inside);
            variables_of(extremum.all_terms())
                .into_iter()
                .filter(|&found| is_wanted(found) && inside.has(found))
                .collect()
        };
        let (mut witnesses, mut goals) = (Vec::new(), Vec::new());
        if aggregate.is_extremum() {
            // They come from any answer of the body whose value is the extreme one.
            witnesses = offered(aggregate);
            if !witnesses.is_empty() {
                let mut copy = aggregate.clone();
                self.rename_inside(&mut copy, |variable| !visible.has(variable));
                if let Some(inner) = copy.inner {
                    goals = inner.body;
                    goals.extend(inner.value.map(|value| Goal::unify(copy.terms.remove(0), value)));
                }
            }
        } else {
            // An extremum that does not depend on the aggregate round it can run outside as well.
            let own = Set::of(own_variables(&inner.body).into_iter().chain(variables_of(&inner.value)));
            for extremum in inner.body.iter().filter(|goal| goal.is_extremum()) {
                let used = variables_of(extremum.all_terms().split_off(1));
                let found = offered(extremum);
                if !found.is_empty() && used.iter().all(|&variable| !own.has(variable) || bound.has(variable)) {
                    let mut copy = extremum.clone();
                    copy.terms[0] = self.variables.fresh(NUMBER, copy.span);
                    witnesses.extend(found);
                    goals.push(copy);
                }
            }
        }
        let witnesses = Set::of(witnesses);
        self.rename_inside(aggregate, |variable| witnesses.has(variable));
        goals
    }
}

/// Those that occur outside the bodies of aggregates.
fn own_variables(body: &[Goal]) -> Vec<Variable> {
    variables_of(
        body.iter().flat_map(|goal| if goal.is_aggregate() { goal.terms.iter().collect() } else { goal.all_terms() }),
    )
}

fn bind_through_extrema(extremum: &Goal, bound: &mut Set) {
    let Some(inner) = &extremum.inner else { return };
    bound.run_all(&inner.body);
    inner.body.iter().filter(|goal| goal.is_extremum()).for_each(|goal| bind_through_extrema(goal, bound));
    bound.run_all(&inner.body);
}
