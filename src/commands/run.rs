//! `latlog run`: a rule file on fact files, on a C program, or on both.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use clap::{Args, value_parser};
use latlog_cluster::Cluster;
use latlog_io::{Batch, Folders, Input, Plan};
use latlog_runtime::Engine;
use latlog_syntax::Compiled;
use latlog_syntax::ir::Program;

use crate::cache::Cache;
use crate::cluster::{ClusterOptions, Task};
use crate::failure::{Failure, Outcome};
use crate::options::{Limits, ProgramOptions, RuleOptions};
use crate::program::{self, Feed};
use crate::session::Stats;
use crate::terminal::{self, Activity};
use crate::{profile, shipped};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The rule file
    #[arg(value_name = "RULES.dl")]
    file: PathBuf,
    /// Read `.input` relations from this folder [default: .]
    #[arg(short = 'F', long, value_name = "FACT_DIR")]
    fact_dir: Option<PathBuf>,
    /// Write `.output` relations to this folder, or with `-` to standard output [default: .]
    #[arg(short = 'D', long, value_name = "OUT_DIR")]
    output_dir: Option<PathBuf>,
    #[command(flatten)]
    rules: RuleOptions,
    #[command(flatten)]
    limits: Limits,
    /// Stop a recursion that has not settled after this many rounds
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    max_rounds: Option<u32>,
    /// Take the relations of latlog/schema.dl from this C program
    #[arg(long = "program", value_name = "PATH", num_args = 1..)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    program: ProgramOptions,
    #[command(flatten)]
    cluster: ClusterOptions,
    /// Print this process's share of the work, on standard error
    #[arg(long, requires = "hosts")]
    stats: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<Outcome, Failure> {
    // Huge pages take a quarter off the time to check a short file. Here they would only inflate the growing tables.
    #[cfg(target_os = "linux")]
    rustix::thread::disable_transparent_huge_pages(true).ok();
    let deadline = arguments.limits.deadline();
    let has_c_options = !arguments.program.clang_flags.is_empty() || !arguments.program.exclude.is_empty();
    if has_c_options && arguments.paths.is_empty() {
        return Err(Failure::Input("--exclude and flags for clang need a C program: give it with --program".into()));
    }
    let source = latlog_syntax::Input::File(&arguments.file);
    let compiled = latlog_syntax::compile(source, &arguments.rules.for_compiler(), &shipped::library())?;
    terminal::diagnose(&compiled.warnings);
    let folders = folders(&arguments, &compiled);
    let rules = Arc::new(compiled.program);
    let plan = Plan::new(&rules, &folders)?;
    plan.warnings.iter().for_each(terminal::warn);
    let task = Task {
        command: "run",
        rules: &rules,
        options: ("--max-rounds", arguments.max_rounds),
        limits: &arguments.limits,
        deadline,
        stats: arguments.stats,
    };
    arguments.cluster.share(task, |cluster| evaluate(&arguments, &rules, &plan, deadline, cluster))
}

fn evaluate(
    arguments: &Arguments,
    rules: &Arc<Program>,
    plan: &Plan,
    deadline: Option<Instant>,
    cluster: Option<Arc<Cluster>>,
) -> Result<Outcome, Failure> {
    let reads_c = !arguments.paths.is_empty();
    let mut options = arguments.limits.for_engine();
    options.observed = plan.outputs.iter().map(|output| output.relation).collect();
    options.observed.sort_unstable();
    options.observed.dedup();
    (options.deadline, options.max_rounds, options.cluster) = (deadline, arguments.max_rounds, cluster);
    let progress = options.progress.clone();
    let mut engine = Engine::new(rules.clone(), options)?;

    let from_c = |input: &&Input| reads_c && program::supplies(&rules.relations[input.relation].name);
    for input in plan.inputs.iter().filter(|input| !from_c(input)) {
        load(input, &mut engine, deadline)?;
    }
    if reads_c {
        if !rules.relations.iter().any(|relation| program::supplies(&relation.name)) {
            let cause = "reads no facts of the program; it needs `.include \"latlog/schema.dl\"`";
            return Err(Failure::Input(format!("{} {cause}", arguments.file.display())));
        }
        let Arguments { paths, program: options, limits, .. } = arguments;
        let cache = Cache::open(options, limits);
        let program = program::Program::load(paths, options, limits, &cache, deadline, &mut Stats::start())?;
        Feed::new(rules, &engine).update(&mut engine, None, &program, deadline)?;
    }

    let activity = Activity::start("evaluating", "partitions", progress);
    let commit = profile::commit(&mut engine, rules)?;
    drop(activity);
    if engine.follows() {
        return Ok(Outcome::Clean);
    }
    commit.warnings.iter().for_each(terminal::warn);
    if !commit.complete {
        return Err(Failure::timeout("the rules were evaluated; nothing is written"));
    }
    let mut batch = Batch::default();
    for output in &plan.outputs {
        output.write(&mut batch, engine.len(output.relation), || engine.tuples(output.relation))?;
    }
    batch.commit()?;
    Ok(Outcome::Clean)
}

/// The command line comes before a `.pragma`.
fn folders(arguments: &Arguments, compiled: &Compiled) -> Folders {
    let chosen = |given: &Option<PathBuf>, pragma: &str| {
        let declared = || compiled.pragmas.iter().rfind(|(key, _)| key == pragma).map(|(_, folder)| folder.into());
        given.clone().or_else(declared).unwrap_or_else(|| ".".into())
    };
    let output = Some(chosen(&arguments.output_dir, "output-dir")).filter(|folder| folder != Path::new("-"));
    Folders { facts: chosen(&arguments.fact_dir, "fact-dir"), output }
}

/// Reads even an input that no output depends on, so that a faulty file is never passed over.
fn load(input: &Input, engine: &mut Engine, deadline: Option<Instant>) -> Result<(), Failure> {
    let needed = engine.reads(input.relation);
    // A limit is no fault of the row at which it is reached.
    let mut limit = None;
    let warnings = input.read(&mut |tuple| {
        let inserted = if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Failure::timeout("the facts were read"))
        } else if needed {
            engine.insert(input.relation, tuple).map_err(Failure::from)
        } else {
            Ok(())
        };
        inserted.map_err(|failure| match failure {
            Failure::Input(cause) => cause.strip_prefix("error: ").unwrap_or(&cause).into(),
            other => limit.insert(other).message().into(),
        })
    });
    limit.map_or(Ok(()), Err)?;
    warnings?.iter().for_each(terminal::warn);
    Ok(())
}
