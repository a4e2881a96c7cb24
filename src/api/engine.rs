//! A live evaluation, addressed by relation names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use std::{fmt, thread};

use latlog_syntax::ir::{DirectiveKind, Program, RelationId};
use latlog_syntax::{Input, Value};

use super::{Change, Error, ErrorKind, Options};
use crate::shipped;

/// Rule text may nest more deeply than the caller's stack allows. Only the pages in use take memory.
const LOADING_STACK_BYTES: usize = 256 << 20;

/// Rules, their current facts, and what follows from them.
///
/// A relation takes facts if it has no rules or is marked `.input`, and can be read if it is marked `.output` or
/// `.printsize`. The directives themselves touch no file here. Dropping the engine ends its threads.
pub struct Engine {
    runtime: latlog_runtime::Engine,
    relations: BTreeMap<String, RelationId>,
    readable: Vec<RelationId>,
    writable: BTreeSet<RelationId>,
    warnings: Vec<String>,
    /// The error after which the engine cannot go on.
    fatal: Option<Error>,
}

impl Engine {
    /// Loads a rule file. Nothing is evaluated before the first [`commit`](Self::commit).
    pub fn from_file(path: impl AsRef<Path>, options: &Options) -> Result<Engine, Error> {
        Self::load(Input::File(path.as_ref()), options)
    }

    /// Loads rules from text, which messages call `<rules>`.
    pub fn from_text(rules: &str, options: &Options) -> Result<Engine, Error> {
        Self::load(Input::Text { name: "<rules>", text: rules }, options)
    }

    fn load(input: Input, options: &Options) -> Result<Engine, Error> {
        thread::scope(|scope| {
            let loader = thread::Builder::new()
                .stack_size(LOADING_STACK_BYTES)
                .spawn_scoped(scope, || Self::load_on_this_stack(input, options))
                .map_err(|cause| Error::new(ErrorKind::Limit, format!("cannot start a thread: {cause}")))?;
            loader.join().unwrap_or_else(|_| Err(Error::new(ErrorKind::Internal, "loading the rules panicked")))
        })
    }

    fn load_on_this_stack(input: Input, options: &Options) -> Result<Engine, Error> {
        let Options { include_folders, macros, workers, max_memory, max_rounds } = options.clone();
        let compiled =
            latlog_syntax::compile(input, &latlog_syntax::Options { include_folders, macros }, &shipped::library())
                .map_err(|diagnostics| Error::new(ErrorKind::Rules, diagnostics))?;
        let warnings = Vec::from_iter((!compiled.warnings.is_empty()).then(|| compiled.warnings.to_string()));
        let program = compiled.program;
        let declared = program.relations.iter().enumerate().filter(|(_, relation)| !relation.name.contains('@'));
        let relations = declared.map(|(id, relation)| (relation.name.clone(), id)).collect();
        let outputs = program.directives.iter().filter(|directive| directive.kind != DirectiveKind::Input);
        let mut readable: Vec<_> = outputs.map(|directive| directive.relation).collect();
        readable.sort_unstable();
        readable.dedup();
        let (observed, writable) = (readable.clone(), takers_of_facts(&program));
        let options =
            latlog_runtime::Options { live: true, observed, workers, max_memory, max_rounds, ..Default::default() };
        let runtime = latlog_runtime::Engine::new(Arc::new(program), options).map_err(Error::of_runtime)?;
        Ok(Engine { runtime, relations, readable, writable, warnings, fatal: None })
    }

    /// Adds a fact, as of the next commit. Facts are a set: adding one twice is the same as adding it once.
    pub fn insert(&mut self, relation: &str, tuple: &[Value]) -> Result<(), Error> {
        self.runtime.insert(self.writable(relation)?, tuple).map_err(Error::of_runtime)
    }

    /// Takes back an inserted fact, as of the next commit. Any other tuple is left as it is.
    pub fn retract(&mut self, relation: &str, tuple: &[Value]) -> Result<(), Error> {
        self.runtime.retract(self.writable(relation)?, tuple).map_err(Error::of_runtime)
    }

    /// Brings every readable relation up to date with the facts.
    ///
    /// After an [`ErrorKind::Evaluation`] the facts stay as they were set, and reading gives the results of the
    /// last commit that succeeded.
    pub fn commit(&mut self) -> Result<(), Error> {
        self.fatal.clone().map_or(Ok(()), Err)?;
        let commit = self.runtime.commit().map_err(Error::of_runtime);
        self.fatal = commit.as_ref().err().filter(|error| error.kind() != ErrorKind::Evaluation).cloned();
        self.warnings.extend(commit?.warnings);
        Ok(())
    }

    /// The tuples of a relation after the last commit, in ascending order.
    pub fn tuples<'a>(&'a self, relation: &str) -> Result<impl Iterator<Item = Vec<Value>> + use<'a>, Error> {
        Ok(self.runtime.tuples(self.readable(relation)?))
    }

    /// What the last commit changed in a relation, in ascending order of the tuples.
    pub fn changes<'a>(&'a self, relation: &str) -> Result<impl Iterator<Item = Change> + use<'a>, Error> {
        let changes = self.runtime.changes(self.readable(relation)?);
        Ok(changes.map(|(tuple, added)| if added { Change::Added(tuple) } else { Change::Removed(tuple) }))
    }

    /// The warnings from loading and committing that have not been taken yet.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn relation(&self, name: &str) -> Result<RelationId, Error> {
        let unknown = || Error::new(ErrorKind::Input, format!("the rules declare no relation `{name}`"));
        self.relations.get(name).copied().ok_or_else(unknown)
    }

    fn writable(&self, name: &str) -> Result<RelationId, Error> {
        let derived =
            || Error::new(ErrorKind::Input, format!("`{name}` is derived; add `.input {name}` to give it facts"));
        self.writable.get(&self.relation(name)?).copied().ok_or_else(derived)
    }

    fn readable(&self, name: &str) -> Result<RelationId, Error> {
        let relation = self.relation(name)?;
        let unmarked =
            |_| Error::new(ErrorKind::Input, format!("`{name}` is not kept; add `.output {name}` to read it"));
        self.readable.binary_search(&relation).map(|_| relation).map_err(unmarked)
    }
}

/// The runtime passes over facts for any other relation without a word.
fn takers_of_facts(program: &Program) -> BTreeSet<RelationId> {
    let budgets = program.partitions.iter().filter_map(|partition| Some(partition.budget.as_ref()?.exhausted));
    let gathered = program.partitions.iter().flat_map(|partition| &partition.gathers).map(|gather| gather.target);
    let derived: BTreeSet<_> = program.rules.iter().map(|rule| rule.head).chain(budgets).chain(gathered).collect();
    let inputs = program.directives.iter().filter(|directive| directive.kind == DirectiveKind::Input);
    (0..program.relations.len())
        .filter(|&relation| !derived.contains(&program.relations[relation].receiver.unwrap_or(relation)))
        .chain(inputs.map(|directive| directive.relation))
        .collect()
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("relations", &self.relations.keys()).finish_non_exhaustive()
    }
}
