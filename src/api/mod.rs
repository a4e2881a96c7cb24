//! The public interface. It wraps the inner crates, so that they stay free to change.

mod engine;
mod error;

use std::path::PathBuf;

use latlog_syntax::Value;

pub use engine::Engine;
pub use error::{Error, ErrorKind};

/// How rules are loaded and evaluated. Start from [`Options::default`] and set what you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Further folders in which to look for included files, as with `-I`.
    pub include_folders: Vec<PathBuf>,
    /// Macro definitions such as `DEPTH=3`, as with `-M`.
    pub macros: Vec<String>,
    /// The number of worker threads; 0 means one for each core. Results do not depend on it.
    pub workers: usize,
    /// Evaluation stops when the whole process holds more bytes than this. `None` keeps the default limit.
    pub max_memory: Option<u64>,
    /// A recursion that has not settled after this many rounds is stopped. `None` keeps the default limit.
    pub max_rounds: Option<u32>,
}

/// What a commit did to one tuple. A lattice value that changes is removed, and the new one added.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// The tuple holds now, and did not before.
    Added(Vec<Value>),
    /// The tuple held before, and does not now.
    Removed(Vec<Value>),
}
