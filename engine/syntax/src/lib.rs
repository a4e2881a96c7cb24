//! Rule text to a checked, stratified program. Internal to Latlog: no stable interface.
//!
//! `pipeline` lists the passes in order: text becomes tokens, then the items of `ast`, then the typed clauses of
//! `clause`, which are checked and rewritten, and at last the program of `ir`.

mod ast;
mod binding;
mod clause;
mod components;
mod diagnostics;
mod directives;
mod gather;
mod graph;
pub mod ir;
mod lattice_types;
mod lexer;
mod library;
mod limits;
mod lower;
mod monotone;
mod operators;
mod parser;
mod partition;
mod pipeline;
mod preprocess;
mod query;
mod resolve;
mod rewrite;
mod schema;
mod scoping;
mod source;
mod strata;
mod types;
mod typing;
mod value;

use std::path::{Path, PathBuf};
use std::{panic, thread};

pub use diagnostics::Diagnostics;
pub use library::{Library, Parameter, Signature};
pub use query::ANSWERS;
pub use source::{Sources, Span};
pub use value::{Float, Value};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub include_folders: Vec<PathBuf>,
    /// Each holds definitions such as `NAME` or `NAME=value`, separated by spaces.
    pub macros: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub enum Input<'a> {
    File(&'a Path),
    /// Its includes are looked for in the include folders and the library only.
    Text {
        name: &'a str,
        text: &'a str,
    },
    /// Text whose includes are looked for in the current folder first.
    Typed {
        name: &'a str,
        text: &'a str,
    },
    /// The file that `.include` finds under this name, in the include folders or the library.
    Named(&'a str),
    /// One after the other, as if one file included them all.
    All(&'a [Input<'a>]),
}

#[derive(Debug)]
pub struct Compiled {
    pub program: ir::Program,
    pub warnings: Diagnostics,
    /// Each `fact-dir` and `output-dir` pragma with its value, for the host to apply.
    pub pragmas: Vec<(String, String)>,
}

/// What a host adds when it compiles a text again with more after it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sequel<'a> {
    /// The files that it read from disk are taken from it, so that an edit since then changes nothing.
    pub earlier: Option<&'a Sources>,
    /// A name and the text `?- BODY.`, whose answers become the relation [`ANSWERS`].
    pub query: Option<(&'a str, &'a str)>,
}

pub fn compile(input: Input, options: &Options, library: &Library) -> Result<Compiled, Diagnostics> {
    compile_sequel(input, Sequel::default(), options, library)
}

pub fn compile_sequel(
    input: Input,
    sequel: Sequel,
    options: &Options,
    library: &Library,
) -> Result<Compiled, Diagnostics> {
    let run = || pipeline::run(input, sequel, options, library);
    // The passes recurse over nested text, and the caller's stack may be small.
    thread::scope(|scope| match thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, run) {
        Ok(worker) => worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
        Err(_) => run(),
    })
}
