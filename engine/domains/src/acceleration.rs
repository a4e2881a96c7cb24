//! The effect of repeating a loop path that only adds constants, after Gonnord and Halbwachs, "Combining widening and
//! acceleration in linear relation analysis" (2006).

use dashu_int::IBig;

use crate::domain::Domain;
use crate::state::State;
use crate::term::{IllFormed, Operator, Shape, Term, checked_width};
use crate::variable::Variable;

/// A translation: a constant to add to the signed reading of each of some variables. It never wraps round; an
/// execution in which a sum does not fit ends there.
#[derive(Clone, Debug)]
pub struct Ray(Vec<(Variable, usize, IBig)>);

impl Ray {
    /// From each variable's name, width and step.
    pub fn new(mut steps: Vec<(Variable, i64, IBig)>) -> Result<Ray, IllFormed> {
        steps.sort();
        if let Some(pair) = steps.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(IllFormed(format!("a translation moves {:?} twice", pair[0].0.name())));
        }
        let mut checked = Vec::new();
        for (variable, width, step) in steps {
            let width = checked_width(width)?;
            let half = IBig::ONE << (width - 1);
            if !(-&half..half).contains(&step) {
                return Err(IllFormed(format!("the step {step} of {:?} does not fit {width} bits", variable.name())));
            }
            checked.extend((!step.is_zero()).then_some((variable, width, step)));
        }
        Ok(Ray(checked))
    }

    pub(crate) fn steps(&self) -> impl Iterator<Item = (&Variable, usize, &IBig)> {
        self.0.iter().map(|(variable, width, step)| (variable, *width, step))
    }

    fn as_assignments(&self) -> Result<Vec<(Variable, Term)>, IllFormed> {
        let assignments = self.steps().map(|(variable, width, step)| {
            let (old, step) = (Term::of_variable(variable, width), Term::of_constant(step.clone(), width));
            Ok((variable.clone(), Term::new(Shape::Exact(Operator::Add, old, step))?))
        });
        assignments.collect()
    }
}

impl State {
    /// Includes what comes of making the translations any number of times, in any order.
    pub fn with_rays(&self, rays: &[Ray]) -> State {
        self.clone().add_rays(rays)
    }

    /// Includes this state, and for each loop alone what comes of repeating it: test the condition, then translate.
    /// It also covers the interleavings that stay where all conditions hold. Others can be missing, so the caller
    /// must go on iterating until the result is inductive.
    pub fn accelerate(&self, loops: &[(Term, Ray)]) -> Result<State, IllFormed> {
        loops.iter().try_for_each(|(guard, _)| guard.require_condition())?;
        let repeated = |state: &State, loops: &[(Term, Ray)]| {
            let guarded = |state: State| loops.iter().fold(state, |state, (guard, _)| state.assume(guard, true));
            let rays: Vec<_> = loops.iter().map(|(_, ray)| ray.clone()).collect();
            guarded(guarded(state.clone()).add_rays(&rays))
        };
        let mut state = if loops.len() > 1 { self.join(&repeated(self, loops)) } else { self.clone() };
        for one in loops {
            let before_last_round = repeated(&state, std::slice::from_ref(one));
            state = state.join(&before_last_round.assign(&one.1.as_assignments()?));
        }
        Ok(state)
    }
}
