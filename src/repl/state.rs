//! What is loaded at one moment. A state never changes, so going back to one takes no work.

use std::collections::BTreeSet;
use std::sync::Arc;

use latlog_runtime::{Edits, View};
use latlog_syntax::ir;

use super::Arguments;
use super::live::Inputs;
use super::rules::{self, Addition};
use super::saved::Entry;
use crate::analysis::Analysis;
use crate::failure::Failure;
use crate::options::CheckOptions;
use crate::report::Silences;
use crate::report::text::plural;
use crate::session::{Snapshot, Verdicts};

/// All that a state is made from, but for the contents of files.
#[derive(Clone)]
pub(super) struct Setup {
    pub arguments: Arguments,
    /// What the command line and the project's file said when they were last read.
    pub configured: CheckOptions,
    pub additions: Vec<Addition>,
    pub edits: Edits,
    /// The statements that led to the additions and edits.
    pub entries: Vec<Entry>,
}

impl Setup {
    pub fn new(arguments: Arguments) -> Setup {
        let configured = arguments.options.clone();
        Setup { arguments, configured, additions: Vec::new(), edits: Edits::new(), entries: Vec::new() }
    }

    pub fn options(&self) -> &CheckOptions {
        &self.arguments.options
    }
}

#[derive(Clone)]
pub(super) struct State {
    /// Later states have greater ones.
    pub number: u64,
    pub setup: Setup,
    pub view: View,
    /// `None` without a C program.
    pub checked: Option<Snapshot>,
    /// The facts of files and options, for the engine and the view alike.
    pub supplied: Arc<Edits>,
    pub base: Base,
}

/// One commit of the engine.
#[derive(Clone)]
pub(super) struct Base {
    /// That of the engine's commit before it, if there was one, and its own.
    pub numbers: (Option<u64>, u64),
    pub inputs: Inputs,
    /// The relations that the engine takes facts for.
    pub taken: Arc<BTreeSet<String>>,
    pub view: View,
    pub analysis: Option<Arc<Analysis>>,
    pub verdicts: Verdicts,
    pub silences: Option<Arc<Silences>>,
}

impl State {
    pub fn rules(&self) -> &Arc<ir::Program> {
        self.view.program()
    }

    pub fn snapshot(&self) -> Result<&Snapshot, Failure> {
        self.checked.as_ref().ok_or_else(|| Failure::Input("no C program is loaded; `:load FILE.c` loads one".into()))
    }

    pub fn describe(&self) -> String {
        let relations = self.rules().relations.iter().filter(|relation| rules::is_written(relation)).count();
        let checks = self.checked.as_ref().map(super::checks::describe).unwrap_or_default();
        format!("{checks}{}", plural(relations, "relation"))
    }
}
