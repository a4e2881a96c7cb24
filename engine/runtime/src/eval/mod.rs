//! The one evaluator: it runs a plan's steps on a frame, for the dataflow and the solver alike.

mod aggregate;
mod arithmetic;
mod expression;
mod function;
mod lattice;
mod primitive;
mod steps;

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use latlog_syntax::Span;
use latlog_syntax::ir::Program;
use regex::Regex;
use rustc_hash::FxHashMap;

pub(crate) use lattice::Joiner;
pub(crate) use steps::{Next, Sources};

use self::function::Function;
use crate::Error;
use crate::control::{Control, Failure};
use crate::functors::{Solving, TermCache};
use crate::values::{Heap, Row, Store, Word};

/// Units of work between two looks at the clock and the abort flag.
const POLL_INTERVAL: u32 = 4096;

/// What every evaluator of one program shares.
pub(crate) struct Shared {
    pub(crate) program: Arc<Program>,
    pub(crate) store: Arc<Store>,
    pub(crate) control: Control,
    /// Where to write the queries to the solver.
    pub(crate) query_folder: Option<PathBuf>,
    /// Planned before any solve, whose scratch area could otherwise give a constant of theirs a second id.
    functions: Arc<[Function]>,
}

impl Shared {
    pub(crate) fn new(program: Arc<Program>, query_folder: Option<PathBuf>) -> Shared {
        let store = Arc::new(Store::new(program.clone()));
        let heap = Heap::new(store.clone());
        let functions = (0..program.functions.len()).map(|function| Function::new(function, &heap)).collect();
        Shared { program, store, control: Control::default(), query_folder, functions }
    }

    pub(crate) fn heap(&self) -> Heap {
        Heap::new(self.store.clone())
    }

    /// The word for a fault that is the rule's own doing. A limit stops the engine instead.
    pub(crate) fn report(&self, cause: Cause, stage: usize, rule: Span) -> Option<Word> {
        let render = |message: &str, help| self.program.sources.render_error(rule, message, help);
        match cause {
            Cause::Refused { message, values } => {
                let rendered = render(&message, values.as_deref());
                Some(self.control.failure_word(Failure { stage, rendered }))
            }
            Cause::Limit(message) => {
                self.control.fail(Error::Limit(render(&message, None)));
                None
            }
            Cause::Interrupted | Cause::OutOfSteps => None,
        }
    }
}

/// Boxed to keep results small on the evaluator's hot paths.
pub(crate) type Fault = Box<Cause>;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cause {
    /// An operation has no value for its arguments.
    Refused {
        message: String,
        values: Option<String>,
    },
    Limit(String),
    /// The deadline passed or the engine is stopping.
    Interrupted,
    OutOfSteps,
}

pub(crate) fn refuse<T>(message: String) -> Result<T, Fault> {
    Err(Box::new(Cause::Refused { message, values: None }))
}

pub(crate) fn exceed<T>(message: String) -> Result<T, Fault> {
    Err(Box::new(Cause::Limit(message)))
}

pub(crate) struct Machine {
    pub(crate) shared: Arc<Shared>,
    pub(crate) heap: Heap,
    pub(crate) terms: TermCache,
    pub(crate) solving: Solving,
    pub(crate) deadline: Option<Instant>,
    /// The solver's round, for `recursive_iteration_cnt()`.
    pub(crate) round: u32,
    /// A warning would be lost if this work were cached.
    pub(crate) warned: bool,
    /// Counted per machine: workers would contend for one shared reference count on every call.
    functions: Rc<Arc<[Function]>>,
    until_poll: u32,
    call_depth: usize,
    patterns: FxHashMap<Word, Option<Regex>>,
    bottoms: FxHashMap<usize, Word>,
    pub(crate) aggregates: Aggregates,
}

/// Results by the aggregate's address and inputs. An aggregate reads only finished tables, so they stay true.
pub(crate) type Aggregates = FxHashMap<(usize, Row), Option<Word>>;

impl Machine {
    pub(crate) fn new(shared: Arc<Shared>, heap: Heap) -> Machine {
        Machine {
            functions: Rc::new(shared.functions.clone()),
            shared,
            heap,
            terms: TermCache::default(),
            solving: Solving::default(),
            deadline: None,
            round: 0,
            warned: false,
            until_poll: POLL_INTERVAL,
            call_depth: 0,
            patterns: FxHashMap::default(),
            bottoms: FxHashMap::default(),
            aggregates: FxHashMap::default(),
        }
    }

    /// Counts one unit of work, and now and then asks whether to go on.
    #[inline]
    pub(crate) fn tick(&mut self) -> Result<(), Fault> {
        self.until_poll -= 1;
        if self.until_poll == 0 { self.poll() } else { Ok(()) }
    }

    pub(crate) fn poll(&mut self) -> Result<(), Fault> {
        if self.shared.control.is_aborted() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.until_poll = 1;
            return Err(Box::new(Cause::Interrupted));
        }
        self.until_poll = POLL_INTERVAL;
        Ok(())
    }

    fn warn(&mut self, warning: String) {
        self.warned = true;
        self.shared.control.warn(warning);
    }
}
