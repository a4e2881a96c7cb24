//! Rule text to a checked, stratified program. Internal to Latlog: no stable interface.

pub mod ir;
mod library;
mod source;
mod value;

use std::path::{Path, PathBuf};

pub use library::{Library, Parameter, Signature};
pub use source::{Sources, Span};
pub use value::{Float, Value};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub include_folders: Vec<PathBuf>,
    pub macros: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub enum Input<'a> {
    File(&'a Path),
    Text { name: &'a str, text: &'a str },
}

#[derive(Debug)]
pub struct Compiled {
    pub program: ir::Program,
    pub warnings: Diagnostics,
}

#[derive(Clone, Debug, Default)]
pub struct Diagnostics(Vec<String>);

impl Diagnostics {
    pub fn is_empty(&self) -> bool { self.0.is_empty() }
    pub fn render(&self, _colour: bool) -> String { self.0.join("\n") }
    pub fn paths(&self) -> Vec<PathBuf> { Vec::new() }
}
impl std::fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result { f.write_str(&self.render(false)) }
}
impl std::error::Error for Diagnostics {}

pub fn compile(_input: Input, _options: &Options, _library: &Library) -> Result<Compiled, Diagnostics> {
    Err(Diagnostics(vec!["the checker is being written".into()]))
}
