//! Relations to and from files. Internal to Latlog: no stable interface.
//!
//! A [`Plan`] checks a program's directives before anything runs. Each [`Input`] then streams its tuples to
//! the caller, and each [`Output`] is staged in a [`Batch`], whose files appear together or not at all.

mod batch;
mod delimited;
mod destination;
mod error;
mod input;
mod json;
mod nested;
mod output;
mod parameters;
mod plan;
mod scalar;
mod schema;
mod sqlite;

pub use batch::Batch;
pub use error::Error;
pub use input::Input;
pub use output::Output;
pub use plan::{Folders, Plan};

use latlog_syntax::Value;

/// How deeply records and branches may nest in a file. Callers run on a stack of 1 GB, which holds that.
pub const MAX_DEPTH: usize = 200_000;

/// Takes each tuple as it is read. A refusal is reported with the tuple's place.
pub type Sink<'a> = &'a mut dyn FnMut(&[Value]) -> Result<(), String>;
