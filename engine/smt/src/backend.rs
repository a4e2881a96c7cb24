//! One Z3 context and the incremental solver in it.
//!
//! Each conjunct of a query is asserted once, behind a switch, and a query is the set of switches that it turns
//! on. So queries that share conjuncts share their translation and what was learned from them.

use std::cell::RefCell;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use dashu_int::IBig;
use rustc_hash::FxHashMap;
use z3::ast::Bool;
use z3::{Config, Context, Params, SatResult, Solver, StatisticsValue};

use crate::formula::{Formula, Formulas};
use crate::integers::IntegerTranslator;
use crate::session::{Interrupted, Stop};
use crate::translate::Translator;

/// How often a running query asks whether to stop.
const WATCH_INTERVAL: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub(crate) formulas: &'a Formulas,
    pub(crate) conjuncts: &'a [Formula],
    pub(crate) symbols: &'a [Formula],
    pub(crate) theory: Theory,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Theory {
    Bits,
    /// The query has integers of its own.
    Mixed,
    /// The query has only bits, which are read as integers. Its models may be false.
    Linear,
}

pub(crate) enum Verdict {
    /// A value for each symbol of the query.
    Sat(Vec<IBig>),
    Unsat,
    Unknown,
}

pub(crate) struct Backend {
    context: Context,
    translator: Translator,
    /// Only one of the two is ever used.
    integer_translator: IntegerTranslator,
    solver: Option<Solver>,
    switches: FxHashMap<Formula, Bool>,
    /// Z3 counts steps for the whole context.
    steps_counted: u32,
}

thread_local! {
    /// The `z3` crate builds in a thread's current context, and changes that only round a closure that is `Send`.
    /// A backend is not, so it goes in and out through here.
    static HANDED_OVER: RefCell<Option<Backend>> = const { RefCell::new(None) };
}

/// Does the work on the backend in `slot`, or on a new one with a context of its own.
pub(crate) fn with<R: Send + Sync>(
    slot: &mut Option<Backend>,
    work: impl FnOnce(&mut Backend) -> R + Send + Sync,
) -> R {
    let backend = slot.take().unwrap_or_else(|| {
        z3::with_z3_config(&Config::new(), || HANDED_OVER.set(Some(Backend::in_current_context())));
        HANDED_OVER.take().expect("it was just made")
    });
    let context = backend.context.clone();
    HANDED_OVER.set(Some(backend));
    let result = z3::with_z3_context(&context, || {
        HANDED_OVER.with_borrow_mut(|backend| work(backend.as_mut().expect("it was just handed over")))
    });
    *slot = HANDED_OVER.take();
    result
}

impl Backend {
    fn in_current_context() -> Backend {
        Backend {
            context: Context::thread_local(),
            translator: Translator::default(),
            integer_translator: IntegerTranslator::default(),
            solver: None,
            switches: FxHashMap::default(),
            steps_counted: 0,
        }
    }

    /// The formulas that it has translated.
    pub(crate) fn size(&self) -> usize {
        self.translator.len() + self.integer_translator.len()
    }

    /// The verdict and the steps that it took. All queries to one backend must agree on the theory.
    pub(crate) fn check_incrementally(
        &mut self,
        query: &Query,
        steps: u32,
        stop: Stop,
    ) -> Result<(Verdict, u32), Interrupted> {
        let solver = self.solver.take().unwrap_or_else(|| new_solver(query));
        let mut switches = Vec::new();
        for &conjunct in query.conjuncts {
            let switch = self.switches.entry(conjunct).or_insert_with(|| {
                let switch = Bool::fresh_const("switch");
                solver.assert(switch.implies(match query.theory {
                    Theory::Linear => self.integer_translator.boolean(query.formulas, conjunct),
                    Theory::Bits | Theory::Mixed => self.translator.boolean(query.formulas, conjunct),
                }));
                switch
            });
            switches.push(switch.clone());
        }
        self.integer_translator.take_ranges().iter().for_each(|range| solver.assert(range));
        let outcome = self.check(&solver, &switches, query, steps, stop);
        self.solver = Some(solver);
        outcome
    }

    /// Slower to start, but Z3 first simplifies the query as a whole.
    pub(crate) fn check_alone(&mut self, query: &Query, steps: u32, stop: Stop) -> Result<(Verdict, u32), Interrupted> {
        let solver = self.holding(query);
        self.check(&solver, &[], query, steps, stop)
    }

    pub(crate) fn script(&mut self, query: &Query) -> String {
        // Z3's first line is a comment that says nothing.
        self.holding(query).to_smt2().lines().skip(1).flat_map(|line| [line, "\n"]).collect()
    }

    fn holding(&mut self, query: &Query) -> Solver {
        let solver = new_solver(query);
        query.conjuncts.iter().for_each(|&conjunct| solver.assert(self.translator.boolean(query.formulas, conjunct)));
        solver
    }

    fn check(
        &mut self,
        solver: &Solver,
        switches: &[Bool],
        query: &Query,
        steps: u32,
        stop: Stop,
    ) -> Result<(Verdict, u32), Interrupted> {
        // Setting it on the solver takes longer than most queries do. To Z3, zero means no limit.
        self.context.update_param_value("rlimit", &steps.max(1).to_string());
        let verdict = match self.watched(stop, || solver.check_assumptions(switches))? {
            SatResult::Unsat => Verdict::Unsat,
            SatResult::Unknown => return Ok((Verdict::Unknown, steps)),
            SatResult::Sat => (solver.get_model())
                .and_then(|model| {
                    query.symbols.iter().map(|&symbol| self.value(query.theory, &model, symbol)).collect()
                })
                .map_or(Verdict::Unknown, Verdict::Sat),
        };
        let spent = match solver.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.wrapping_sub(std::mem::replace(&mut self.steps_counted, count)),
            _ => steps,
        };
        Ok((verdict, spent.min(steps)))
    }

    fn value(&self, theory: Theory, model: &z3::Model, symbol: Formula) -> Option<IBig> {
        match theory {
            Theory::Linear => self.integer_translator.value(model, symbol),
            Theory::Bits | Theory::Mixed => self.translator.value(model, symbol),
        }
    }

    fn watched(&self, stop: Stop, check: impl FnOnce() -> SatResult) -> Result<SatResult, Interrupted> {
        let handle = self.context.handle();
        let (running, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let watch = move || {
                let mut has_interrupted = false;
                while ended.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    if stop() {
                        has_interrupted = true;
                        handle.interrupt();
                    }
                }
                has_interrupted
            };
            // Without a watcher the query still ends, at its limit.
            let watcher = std::thread::Builder::new().spawn_scoped(scope, watch);
            let result = check();
            drop(running);
            if watcher.is_ok_and(|watcher| watcher.join().unwrap_or(true)) { Err(Interrupted) } else { Ok(result) }
        })
    }
}

fn new_solver(query: &Query) -> Solver {
    let solver = match query.theory {
        Theory::Bits => Solver::new_for_logic("QF_BV").unwrap_or_default(),
        Theory::Mixed | Theory::Linear => Solver::new(),
    };
    let mut parameters = Params::new();
    // Or else Z3 takes the interrupt signal for itself.
    parameters.set_bool("ctrl_c", false);
    solver.set_params(&parameters);
    solver
}
