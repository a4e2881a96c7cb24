//! One run of a shipped rule file on a C program, for a command that reads its relations by name.

use std::sync::Arc;
use std::time::Instant;

use latlog_runtime::{Engine, Progress};
use latlog_syntax::Value;
use latlog_syntax::ir::{self, RelationId};

use crate::cache::Cache;
use crate::failure::Failure;
use crate::options::Limits;
use crate::profile;
use crate::program::{Feed, Program};
use crate::session::Stats;
use crate::terminal::{self, Activity};

/// What a command expects of its rule file.
pub(crate) struct Interface {
    pub file: &'static str,
    /// The instance that holds the outputs.
    pub instance: &'static str,
    pub outputs: &'static [&'static str],
}

pub(crate) struct Evaluation {
    interface: Interface,
    rules: Arc<ir::Program>,
    engine: Engine,
    cache: Cache,
    progress: Arc<Progress>,
    deadline: Option<Instant>,
}

impl Interface {
    fn relation(&self, rules: &ir::Program, name: &str) -> Result<RelationId, Failure> {
        rules.relation_named(name).ok_or_else(|| self.unmet(name))
    }

    fn output(&self, rules: &ir::Program, name: &str) -> Result<RelationId, Failure> {
        self.relation(rules, &format!("{}.{name}", self.instance))
    }

    /// An `-I` folder can replace the shipped rules.
    fn unmet(&self, name: &str) -> Failure {
        Failure::Input(format!("{} must declare `{name}` as the shipped file does", self.file))
    }
}

impl Evaluation {
    pub fn new(
        interface: Interface,
        rules: Arc<ir::Program>,
        limits: &Limits,
        cache: &Cache,
        deadline: Option<Instant>,
    ) -> Result<Evaluation, Failure> {
        let observed = interface.outputs.iter().map(|name| interface.output(&rules, name)).collect::<Result<_, _>>()?;
        let options =
            latlog_runtime::Options { observed, deadline, memo: cache.for_partitions(), ..limits.for_engine() };
        let progress = options.progress.clone();
        let engine = Engine::new(rules.clone(), options)?;
        Ok(Evaluation { interface, rules, engine, cache: cache.clone(), progress, deadline })
    }

    /// Adds a fact to the relation with this full name.
    pub fn request(&mut self, relation: &str, tuple: &[Value]) -> Result<(), Failure> {
        Ok(self.engine.insert(self.interface.relation(&self.rules, relation)?, tuple)?)
    }

    /// False if the deadline cut it short.
    pub fn run(&mut self, program: &Program, stats: &mut Stats) -> Result<bool, Failure> {
        let activity = Activity::start("analysing", "functions", self.progress.clone());
        Feed::new(&self.rules, &self.engine).update(&mut self.engine, None, program, self.deadline)?;
        let commit = profile::commit(&mut self.engine, &self.rules)?;
        drop(activity);
        self.cache.flush();
        commit.warnings.iter().for_each(terminal::warn);
        (stats.solved, stats.reused) = (commit.solved, commit.reused);
        Ok(commit.complete)
    }

    /// The tuples of an output as text. They are in the order of their values, so numbers ascend.
    pub fn rows<const COLUMNS: usize>(&self, output: &str) -> Result<Vec<[String; COLUMNS]>, Failure> {
        let text = |value: Value| if let Value::Symbol(text) = value { text.to_string() } else { value.to_string() };
        let row = |tuple: Vec<Value>| Vec::from_iter(tuple.into_iter().map(text)).try_into();
        let tuples = self.engine.tuples(self.interface.output(&self.rules, output)?);
        tuples.map(|tuple| row(tuple).map_err(|_| self.interface.unmet(output))).collect()
    }
}
