//! Planning and evaluation of rule programs. Internal to Latlog: no stable interface.
//!
//! `schedule` cuts a program into stages and `plan` orders each rule. `dataflow` runs the stages as
//! differential operators, and `batch` runs them once over flat tables. Both hand partitions to the ordered `solver`,
//! and all three use the evaluator in `eval`.

mod backend;
mod batch;
mod blueprint;
mod contents;
mod control;
mod dataflow;
mod engine;
mod eval;
mod functors;
mod limits;
mod peers;
mod plan;
mod profile;
mod schedule;
mod solver;
mod trust;
mod updates;
mod values;
mod view;

pub use control::Progress;
pub use engine::{Commit, Engine, MAX_WORKERS, Options};
pub use functors::library;
pub use limits::DEFAULT_MAX_ROUNDS;
pub use profile::{Profile, Profiling, RuleCost, SolveCost};
pub use solver::Memo;
pub use view::{Answers, Edits, Explanation, Ground, Reason, View};

/// Each holds a message that is ready to print.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A fact that does not fit its relation, or rules that cannot be scheduled.
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Unsupported(String),
    /// A rule refused its values, as in a division by zero.
    #[error("{0}")]
    Evaluation(String),
    #[error("{0}")]
    Limit(String),
    #[error("{0}")]
    Internal(String),
}

impl Error {
    fn no_workers(cause: impl std::fmt::Display) -> Error {
        Error::Limit(format!("error: cannot start the workers: {cause}"))
    }

    fn worker_failed() -> Error {
        Error::Internal("error: a worker failed; this is a bug".into())
    }
}
