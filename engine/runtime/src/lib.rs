//! Planning and evaluation of rule programs. Internal to Latlog: no stable interface.
//!
//! `schedule` cuts a program into stages and `plan` orders each rule. `dataflow` runs the stages as
//! differential operators, one of which holds the ordered `solver`. Both use the evaluator in `eval`.

mod contents;
mod control;
mod dataflow;
mod engine;
mod eval;
mod functors;
mod limits;
mod peers;
mod plan;
mod schedule;
mod solver;
mod trust;
mod values;

pub use control::Progress;
pub use engine::{Commit, Engine, MAX_WORKERS, Options};
pub use functors::library;
pub use limits::DEFAULT_MAX_ROUNDS;
pub use solver::Memo;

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
