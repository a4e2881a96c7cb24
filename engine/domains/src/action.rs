//! Steps of a program, as relations between the values of variables before and after.

use std::sync::Arc;

use dashu_int::IBig;

use crate::domain::Domain;
use crate::state::State;
use crate::term::{IllFormed, MAX_DEPTH, Term};
use crate::variable::{Variable, Variables};

/// Like terms, actions can share parts, so the tree they stand for needs a bound.
const MAX_STEPS: usize = 1_000_000;

/// A well-formed action. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Action {
    step: Arc<Step>,
    depth: usize,
    size: usize,
}

/// The outermost form of an action.
#[derive(Debug)]
pub enum Step {
    Assign(Vec<(Variable, Term)>),
    Assume(Term),
    Forget(Variables),
    Keep(Variables),
    Direct(Directive),
    Sequence(Vec<Action>),
    Choice(Vec<Action>),
}

/// How a `Partitioned` lattice is to group executions. Each names a token, which has one label in each part.
#[derive(Clone, Debug)]
pub enum Directive {
    /// Labels by the cases, now and again whenever one of their variables is assigned.
    SplitStates(Variable, Cases),
    /// Labels by the cases as they are now.
    SplitTraces(Variable, Cases),
    Push(Variable, IBig),
    /// Adds one to the label, up to the limit.
    Advance(Variable, IBig),
    Drop(Variable),
    DropAll,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Cases {
    BySign(Term),
    ByValue(Term),
}

impl Action {
    /// Evaluates every term, then changes every variable.
    pub fn assign(mut assignments: Vec<(Variable, Term)>) -> Result<Action, IllFormed> {
        assignments.sort_by(|a, b| a.0.cmp(&b.0));
        match assignments.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(IllFormed(format!("$AssignAll assigns {:?} twice", pair[0].0.name()))),
            None => Ok(Action::single(Step::Assign(assignments))),
        }
    }

    pub fn assume(condition: Term) -> Result<Action, IllFormed> {
        condition.require_condition()?;
        Ok(Action::single(Step::Assume(condition)))
    }

    pub fn forget(variables: Variables) -> Action {
        Action::single(Step::Forget(variables))
    }

    pub fn keep(variables: Variables) -> Action {
        Action::single(Step::Keep(variables))
    }

    /// Changes no execution.
    pub fn direct(directive: Directive) -> Action {
        Action::single(Step::Direct(directive))
    }

    /// Each in turn. The empty sequence changes nothing.
    pub fn sequence(parts: Vec<Action>) -> Result<Action, IllFormed> {
        Action::compound(parts, Step::Sequence)
    }

    /// Any one of them. The empty choice ends every execution.
    pub fn choice(parts: Vec<Action>) -> Result<Action, IllFormed> {
        Action::compound(parts, Step::Choice)
    }

    fn single(step: Step) -> Action {
        Action { step: Arc::new(step), depth: 1, size: 1 }
    }

    fn compound(parts: Vec<Action>, step: fn(Vec<Action>) -> Step) -> Result<Action, IllFormed> {
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        let size = 1 + parts.iter().map(|part| part.size).sum::<usize>();
        if depth > MAX_DEPTH {
            return Err(IllFormed::too_deep());
        }
        Action::check_size(size)?;
        Ok(Action { step: Arc::new(step(parts)), depth, size })
    }

    /// Lets a reader give up on an enormous action before it has collected the parts.
    pub fn check_size(steps: usize) -> Result<(), IllFormed> {
        if steps > MAX_STEPS {
            return Err(IllFormed(format!("an action has more than {MAX_STEPS} steps; spread it over several edges")));
        }
        Ok(())
    }

    pub fn step(&self) -> &Step {
        &self.step
    }

    pub(crate) fn run(&self, state: State) -> State {
        if state.is_bottom() {
            return state;
        }
        match &*self.step {
            Step::Assign(assignments) => state.assign(assignments),
            Step::Assume(condition) => state.assume(condition, true),
            Step::Forget(variables) => state.forget(variables),
            Step::Keep(variables) => state.keep(variables),
            Step::Direct(directive) => state.direct(directive),
            Step::Sequence(parts) => parts.iter().fold(state, |state, part| part.run(state)),
            Step::Choice(parts) => {
                parts.iter().fold(state.to_bottom(), |joined, part| joined.join(&part.run(state.clone())))
            }
        }
    }
}
