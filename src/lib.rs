//! Lattice-valued Datalog whose results follow their facts.
//!
//! Load rules into an [`Engine`], insert and retract facts, commit, and read the `.output` relations or what
//! changed in them. After each commit they are exactly what a fresh run on the same facts would give.
//!
//! ```
//! use latlog::{Change, Engine, Options, Value};
//!
//! let rules = "
//!     .decl edge, path(from: number, to: number)
//!     .output path
//!     path(x, y) :- edge(x, y).
//!     path(x, z) :- path(x, y), edge(y, z).";
//! let pair = |from: i32, to: i32| vec![Value::from(from), Value::from(to)];
//!
//! let mut engine = Engine::from_text(rules, &Options::default())?;
//! engine.insert("edge", &pair(1, 2))?;
//! engine.insert("edge", &pair(2, 3))?;
//! engine.commit()?;
//! assert_eq!(engine.tuples("path")?.collect::<Vec<_>>(), [pair(1, 2), pair(1, 3), pair(2, 3)]);
//!
//! engine.retract("edge", &pair(2, 3))?;
//! engine.commit()?;
//! let changes: Vec<_> = engine.changes("path")?.collect();
//! assert_eq!(changes, [Change::Removed(pair(1, 3)), Change::Removed(pair(2, 3))]);
//! # Ok::<(), latlog::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
mod shipped;

pub use api::{Change, Engine, Error, ErrorKind, Options};
pub use latlog_syntax::{Float, Value};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
