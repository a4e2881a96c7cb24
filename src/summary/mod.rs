//! The cases and preconditions of functions, in source names. The analysis and the wording are `latlog/summary.dl`.

mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use latlog_llvm::Chunk;
use latlog_syntax::Input;
use serde::Serialize;

use crate::analysis::{Choice, settings};
use crate::cache::Cache;
use crate::evaluation::{Evaluation, Interface};
use crate::failure::Failure;
use crate::options::{AnalysisOptions, Limits};
use crate::program::Program;
use crate::report::position;
use crate::session::Stats;
use crate::{shipped, spelling, terminal};

const INTERFACE: Interface = Interface {
    file: "latlog/summary.dl",
    instance: "printed_summaries",
    outputs: &["status", "case_number", "clause", "need", "unknown_kind"],
};

#[derive(Serialize)]
pub(crate) struct Summaries {
    complete: bool,
    summaries: Vec<Summary>,
    /// The sources that were left out because they do not compile.
    #[serde(skip)]
    skipped: Vec<String>,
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
    let inputs = [&[Input::Named(INTERFACE.file)], &Choice::of(options)?.inputs[1..]].concat();
    let (rules, warnings) = settings::compile("summary", Input::All(&inputs), options, &shipped::library())?;
    terminal::diagnose(&warnings);
    let mut evaluation = Evaluation::new(INTERFACE, rules, limits, cache, deadline)?;
    if let Some(name) = name {
        evaluation.request("printed_summaries.requested", &[name.into()])?;
    }
    for kind in &options.checks {
        evaluation.request("requested_kind", &[kind.trim().into()])?;
    }
    for entry in &options.entry {
        check_name(program, entry)?;
        evaluation.request("requested_entry", &[entry.as_str().into()])?;
    }
    // Part of a precondition would look like a weaker one.
    if !evaluation.run(program, stats)? {
        return Err(Failure::timeout("the summaries were finished"));
    }
    let summaries = Results { evaluation: &evaluation, program }.summaries()?;
    Ok(Summaries { complete: program.skipped.is_empty(), summaries, skipped: program.skipped.clone() })
}

fn check_name(program: &Program, name: &str) -> Result<(), Failure> {
    let names = || program.functions().map(Chunk::name);
    if names().any(|defined| defined == name) {
        return Ok(());
    }
    let nearest = spelling::nearest(name, names()).map(|nearest| format!("; the nearest name is `{nearest}`"));
    Err(Failure::Input(format!("the program defines no function `{name}`{}", nearest.unwrap_or_default())))
}

struct Results<'a> {
    evaluation: &'a Evaluation,
    program: &'a Program,
}

impl Results<'_> {
    fn check(&self, function: &str, site: &str, kind: String) -> Check {
        let (file, line, column) = position(self.program.chunk(function), site).unwrap_or_default();
        Check { file: file.to_owned(), line, column, function: self.program.name_of(function).to_owned(), kind }
    }

    fn summaries(&self) -> Result<Vec<Summary>, Failure> {
        if let Some([kind]) = self.evaluation.rows("unknown_kind")?.pop() {
            return Err(Failure::Input(format!("--checks: there is no kind of check `{kind}`")));
        }
        let mut cases: BTreeMap<String, BTreeMap<String, Case>> = BTreeMap::new();
        for [function, number] in self.evaluation.rows("case_number")? {
            cases.entry(function).or_default().insert(number, Case::default());
        }
        for [function, number, moment, _, text] in self.evaluation.rows("clause")? {
            let case = cases.entry(function).or_default().entry(number).or_default();
            if moment == "entry" { &mut case.when } else { &mut case.then }.push(text);
        }
        let mut needs: BTreeMap<String, BTreeMap<String, BTreeSet<Check>>> = BTreeMap::new();
        for [function, condition, owner, site, kind] in self.evaluation.rows("need")? {
            needs.entry(function).or_default().entry(condition).or_default().insert(self.check(&owner, &site, kind));
        }

        let mut summaries = Vec::new();
        for [id, obstacle] in self.evaluation.rows("status")? {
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
