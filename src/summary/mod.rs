//! The cases and preconditions of functions, in source names. The analysis and the wording are `latlog/summary.dl`.

mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use latlog_llvm::{Chunk, ChunkKind};
use latlog_runtime::Engine;
use latlog_syntax::ir::{self, RelationId};
use latlog_syntax::{Input, Value};
use serde::Serialize;

use crate::analysis::{Choice, settings};
use crate::cache::Cache;
use crate::failure::Failure;
use crate::options::{AnalysisOptions, Limits};
use crate::program::{Feed, Program};
use crate::session::Stats;
use crate::terminal::{self, Activity};
use crate::{profile, shipped, spelling};

const RULES: Input = Input::Named("latlog/summary.dl");
const OUTPUTS: [&str; 5] = ["status", "case_number", "clause", "need", "unknown_kind"];

#[derive(Serialize)]
pub(crate) struct Summaries {
    complete: bool,
    summaries: Vec<Summary>,
}

#[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Summary {
    file: String,
    line: u32,
    function: String,
    /// Why there is no summary.
    obstacle: Option<String>,
    cases: Vec<Case>,
    precondition: Vec<Requirement>,
    /// The checks that may fail even where the precondition holds.
    uncovered: BTreeSet<Check>,
}

/// Each is a list of conditions that all hold.
#[derive(Default, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Case {
    when: Vec<String>,
    then: Vec<String>,
}

#[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Requirement {
    condition: String,
    checks: BTreeSet<Check>,
}

#[derive(Clone, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Check {
    file: String,
    line: u32,
    column: u32,
    function: String,
    kind: String,
}

impl Summaries {
    pub fn lacks_one(&self) -> bool {
        self.summaries.iter().any(|summary| summary.obstacle.is_some())
    }
}

/// The summary of each function with this name in the source, or without a name of each exported one.
pub(crate) fn describe(
    program: &Program,
    name: Option<&str>,
    options: &AnalysisOptions,
    limits: &Limits,
    cache: &Cache,
    deadline: Option<Instant>,
    stats: &mut Stats,
) -> Result<Summaries, Failure> {
    name.map_or(Ok(()), |name| check_name(program, name))?;
    // The files of `--rules` may model functions or add checks.
    let inputs = [&[RULES], &Choice::of(options)?.inputs[1..]].concat();
    let (rules, warnings) = settings::compile("summary", Input::All(&inputs), options, &shipped::library())?;
    terminal::diagnose(&warnings);
    let observed = OUTPUTS.iter().map(|name| own_relation(&rules, name)).collect::<Result<_, _>>()?;
    let settings = latlog_runtime::Options { observed, deadline, memo: cache.for_partitions(), ..limits.for_engine() };
    let activity = Activity::start("analysing", "functions", settings.progress.clone());
    let mut engine = Engine::new(Arc::clone(&rules), settings)?;

    if let Some(name) = name {
        engine.insert(own_relation(&rules, "requested")?, &[name.into()])?;
    }
    for kind in &options.checks {
        engine.insert(relation(&rules, "requested_kind")?, &[kind.trim().into()])?;
    }
    for entry in &options.entry {
        check_name(program, entry)?;
        engine.insert(relation(&rules, "requested_entry")?, &[entry.as_str().into()])?;
    }
    Feed::new(&rules, &engine).update(&mut engine, None, program, deadline)?;
    let commit = profile::commit(&mut engine, &rules)?;
    drop(activity);
    cache.flush();
    commit.warnings.iter().for_each(terminal::warn);
    (stats.solved, stats.reused) = (commit.solved, commit.reused);
    // Part of a precondition would look like a weaker one.
    if !commit.complete {
        return Err(Failure::timeout("the summaries were finished"));
    }
    let summaries = Results { rules: &rules, engine: &engine, program }.summaries()?;
    Ok(Summaries { complete: program.skipped.is_empty(), summaries })
}

fn check_name(program: &Program, name: &str) -> Result<(), Failure> {
    let names = || program.chunks().filter(|chunk| chunk.kind() == ChunkKind::Function).map(Chunk::name);
    if names().any(|defined| defined == name) {
        return Ok(());
    }
    let nearest = spelling::nearest(name, names()).map(|nearest| format!("; the nearest name is `{nearest}`"));
    Err(Failure::Input(format!("the program defines no function `{name}`{}", nearest.unwrap_or_default())))
}

fn relation(rules: &ir::Program, name: &str) -> Result<RelationId, Failure> {
    rules.relation_named(name).ok_or_else(|| unlike_shipped(name))
}

fn own_relation(rules: &ir::Program, name: &str) -> Result<RelationId, Failure> {
    relation(rules, &format!("printed_summaries.{name}"))
}

/// An `-I` folder can replace the shipped rules.
fn unlike_shipped(name: &str) -> Failure {
    Failure::Input(format!("latlog/summary.dl must declare `{name}` as the shipped file does"))
}

struct Results<'a> {
    rules: &'a ir::Program,
    engine: &'a Engine,
    program: &'a Program,
}

impl Results<'_> {
    /// In the order of the relation, so numbers ascend.
    fn rows<const COLUMNS: usize>(&self, name: &str) -> Result<Vec<[String; COLUMNS]>, Failure> {
        let text = |value: Value| if let Value::Symbol(text) = value { text.to_string() } else { value.to_string() };
        let texts = self.engine.tuples(own_relation(self.rules, name)?).map(|tuple| tuple.into_iter().map(text));
        texts.map(|texts| Vec::from_iter(texts).try_into().map_err(|_| unlike_shipped(name))).collect()
    }

    fn check(&self, function: &str, site: &str, kind: String) -> Check {
        let location = self.program.chunk(function).and_then(|chunk| chunk.locate(site).or_else(|| chunk.location()));
        let (file, line, column) = location.map(|at| (at.file.to_owned(), at.line, at.column)).unwrap_or_default();
        Check { file, line, column, function: self.program.name_of(function).to_owned(), kind }
    }

    fn summaries(&self) -> Result<Vec<Summary>, Failure> {
        if let Some([kind]) = self.rows("unknown_kind")?.pop() {
            return Err(Failure::Input(format!("--checks: there is no kind of check `{kind}`")));
        }
        let mut cases: BTreeMap<String, BTreeMap<String, Case>> = BTreeMap::new();
        for [function, number] in self.rows("case_number")? {
            cases.entry(function).or_default().insert(number, Case::default());
        }
        for [function, number, moment, _, text] in self.rows("clause")? {
            let case = cases.entry(function).or_default().entry(number).or_default();
            if moment == "entry" { &mut case.when } else { &mut case.then }.push(text);
        }
        let mut needs: BTreeMap<String, BTreeMap<String, BTreeSet<Check>>> = BTreeMap::new();
        for [function, condition, owner, site, kind] in self.rows("need")? {
            needs.entry(function).or_default().entry(condition).or_default().insert(self.check(&owner, &site, kind));
        }

        let mut summaries = Vec::new();
        for [id, obstacle] in self.rows("status")? {
            let Check { file, line, function, .. } = self.check(&id, "", String::new());
            let mut cases = Vec::from_iter(cases.remove(&id).unwrap_or_default().into_values());
            // What can be said only in general comes last.
            cases.sort_by_key(|case| (case.when.iter().any(|text| text.starts_with("!separate(")), case.when.clone()));
            let mut needs = needs.remove(&id).unwrap_or_default();
            let uncovered = needs.remove("").unwrap_or_default();
            let mut precondition: Vec<_> =
                needs.into_iter().map(|(condition, checks)| Requirement { condition, checks }).collect();
            // In the order of the source, and for one access with the pointer's being there first.
            let place = |check: &Check| (check.file.clone(), check.line, check.kind != "null", check.clone());
            precondition.sort_by_key(|requirement| requirement.checks.iter().map(place).min());
            let obstacle = Some(obstacle).filter(|text| !text.is_empty());
            summaries.push(Summary { file, line, function, obstacle, cases, precondition, uncovered });
        }
        // A function in a header has a copy in each unit.
        summaries.sort();
        summaries.dedup();
        Ok(summaries)
    }
}
