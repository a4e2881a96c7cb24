//! A sequence of queries, bounded by steps and never by the clock.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::algebra;
use crate::backend::{self, Backend, Query, Theory, Verdict};
use crate::formula::{Formula, Formulas, Node, Sort};
use crate::model::{Evaluator, Model};

/// Z3 builds the circuit for wider values without counting its steps.
const MAX_WIDTH: usize = 1024;
/// Parts of earlier queries that the solver may hold, beyond a multiple of those of the query at hand.
const CLUTTER: usize = 2000;
/// What a query costs at least, besides its size.
const LEAST_STEPS: u64 = 500;

/// Says whether to give up at once. Another thread asks it while a query runs.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the solver was interrupted")
    }
}

impl std::error::Error for Interrupted {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The model has every symbol of the query, and has been checked against it.
    Sat(Model),
    Unsat,
    Unknown,
}

pub struct Session {
    /// One for each theory.
    backends: [Option<Backend>; 3],
    /// The theory in which a query on bits is tried first: the one that decided the last hard query.
    favoured: Theory,
    decided: FxHashMap<Formula, Answer>,
    steps_left: u64,
    scripts: Option<Vec<String>>,
}

impl Session {
    /// Once all queries together have taken `steps`, the answer to any that needs the solver is unknown.
    pub fn new(steps: u64, keeps_scripts: bool) -> Session {
        let scripts = keeps_scripts.then(Vec::new);
        Session {
            backends: [None, None, None],
            favoured: Theory::Bits,
            decided: FxHashMap::default(),
            steps_left: steps,
            scripts,
        }
    }

    /// The queries since the last call, in SMT-LIB, each with its answer.
    pub fn take_scripts(&mut self) -> Vec<String> {
        self.scripts.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// `condition` must be a Boolean. Takes what it spends from `steps`.
    pub fn solve(
        &mut self,
        formulas: &Formulas,
        condition: Formula,
        steps: &mut u64,
        stop: Stop,
    ) -> Result<Answer, Interrupted> {
        match (formulas.as_truth(condition), self.decided.get(&condition)) {
            (Some(truth), _) => return Ok(if truth { Answer::Sat(Model::default()) } else { Answer::Unsat }),
            (_, Some(answer)) => return Ok(answer.clone()),
            _ if stop() => return Err(Interrupted),
            _ => {}
        }
        let allowed = self.steps_left.min(*steps);
        if allowed == 0 {
            return Ok(Answer::Unknown);
        }
        let parts = formulas.parts(condition, |_| false);
        let sorts = || parts.iter().map(|&part| formulas.sort(part));
        let mut conjuncts = formulas.conjuncts(condition);
        conjuncts.extend(algebra::consequences(formulas, &conjuncts, &parts));
        let symbols = Vec::from_iter(parts.iter().copied().filter(|&it| matches!(formulas.node(it), Node::Symbol(..))));
        let theory = if sorts().any(|sort| sort == Sort::Integer) { Theory::Mixed } else { Theory::Bits };
        let query = Query { formulas, conjuncts: &conjuncts, symbols: &symbols, theory };
        let (answer, spent) = if sorts().any(|sort| matches!(sort, Sort::Bits(width) if width > MAX_WIDTH)) {
            (Answer::Unknown, 0)
        } else {
            self.decide(query, parts.len(), u32::try_from(allowed).unwrap_or(u32::MAX), stop)?
        };
        let spent = spent + LEAST_STEPS + parts.len() as u64;
        (*steps, self.steps_left) = (steps.saturating_sub(spent), self.steps_left.saturating_sub(spent));
        self.record(&query, &answer);
        if answer != Answer::Unknown {
            self.decided.insert(condition, answer.clone());
        }
        Ok(answer)
    }

    /// The incremental solver of each theory that fits has a short try, and then a new solver has a long one.
    fn decide(&mut self, query: Query, size: usize, steps: u32, stop: Stop) -> Result<(Answer, u64), Interrupted> {
        let tries: &[(Theory, u32)] = match (query.theory, self.favoured) {
            (Theory::Mixed, _) => &[(Theory::Mixed, steps / 4)],
            (_, Theory::Linear) => &[(Theory::Linear, steps / 2), (Theory::Bits, steps / 4)],
            _ => &[(Theory::Bits, steps / 4), (Theory::Linear, steps / 4)],
        };
        let mut spent = 0;
        for &(theory, share) in tries {
            let (query, slot) = (&Query { theory, ..query }, &mut self.backends[theory as usize]);
            // A model must give a value to all that the solver holds, so old queries slow down new ones.
            let mut backend = slot.take().filter(|backend| backend.size() <= 4 * size + CLUTTER);
            let (verdict, taken) = backend::with(&mut backend, |it| it.check_incrementally(query, share, stop))?;
            spent += u64::from(taken);
            // A solver that was stopped halfway is not trusted again.
            *slot = backend.filter(|_| !matches!(verdict, Verdict::Unknown));
            let answer = checked(query, verdict);
            if answer != Answer::Unknown {
                self.favoured = if theory == Theory::Mixed { self.favoured } else { theory };
                return Ok((answer, spent));
            }
        }
        let (verdict, taken) = backend::with(&mut None, |it| it.check_alone(&query, steps - steps / 4, stop))?;
        Ok((checked(&query, verdict), spent + u64::from(taken)))
    }

    /// In a context of its own, so that keeping scripts changes no answer.
    fn record(&mut self, query: &Query, answer: &Answer) {
        let Some(scripts) = &mut self.scripts else { return };
        let status = match answer {
            Answer::Sat(_) => ":status sat",
            Answer::Unsat => ":status unsat",
            Answer::Unknown => ":status unknown",
        };
        scripts.push(backend::with(&mut None, |backend| backend.script(query)).replacen(":status unknown", status, 1));
    }
}

/// A model counts only if it satisfies the query.
fn checked(query: &Query, verdict: Verdict) -> Answer {
    let satisfies = |model: &Model| {
        let mut evaluator = Evaluator::new(model);
        query.conjuncts.iter().all(|&conjunct| evaluator.holds(query.formulas, conjunct))
    };
    match verdict {
        Verdict::Sat(values) => Model::new(query.formulas, query.symbols.iter().copied().zip(values).collect())
            .filter(satisfies)
            .map_or(Answer::Unknown, Answer::Sat),
        Verdict::Unsat => Answer::Unsat,
        Verdict::Unknown => Answer::Unknown,
    }
}
