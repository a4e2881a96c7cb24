//! `latlog wcet`: a bound on the cost of one function. The analysis is `latlog/wcet.dl`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use latlog_syntax::{Input, Value};

use crate::analysis::settings;
use crate::evaluation::{Evaluation, Interface};
use crate::failure::{Failure, Outcome};
use crate::options::{AnalysisOptions, CheckOptions, Plain};
use crate::program::Program;
use crate::report::json;
use crate::report::worst_case::{Cost, Obstacle, Place, Portion, WorstCase};
use crate::session::Stats;
use crate::{shipped, terminal, text_file};

const RULES: Input = Input::Text { name: "wcet", text: ".include \"latlog/wcet.dl\"\n" };

const INTERFACE: Interface = Interface {
    file: "latlog/wcet.dl",
    instance: "wcet",
    outputs: &[
        "mistake",
        "syntactic",
        "tightened",
        "reached",
        "obstacle",
        "portion",
        "portion_cost",
        "step",
        "outside",
    ],
};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: CheckOptions,
    /// The cost is what the code adds to this variable [default: the instructions executed]
    #[arg(long, value_name = "NAME", conflicts_with = "costs")]
    counter: Option<String>,
    /// The cost of each block, as lines of a block's id, a tab and a number
    #[arg(long, value_name = "FILE")]
    costs: Option<PathBuf>,
    /// Leave out the cuts, to see what they save
    #[arg(long)]
    no_cuts: bool,
}

pub(crate) fn run(Arguments { options, counter, costs, no_cuts }: Arguments) -> Result<Outcome, Failure> {
    let format = options.format.plain("wcet")?;
    let (mut stats, deadline) = (Stats::start(), options.limits.deadline());
    let function = match &options.analysis.entry[..] {
        [] => "main",
        [name] => name,
        _ => return Err(Failure::Input("wcet bounds one function, so give --entry once".into())),
    };
    let AnalysisOptions { analysis, effort, extra, checks, .. } = &options.analysis;
    if analysis.is_some() || effort.is_some() || !extra.is_empty() || !checks.is_empty() {
        terminal::warn("--analysis, --effort, --rules and --checks have no effect on wcet");
    }
    let table = costs.as_deref().map(read_costs).transpose()?;
    let (rules, warnings) = settings::compile("wcet", RULES, &options.analysis, &shipped::library())?;
    terminal::diagnose(&warnings);

    let cache = options.cache();
    let program = Program::load(&options.paths, &options.program, &options.limits, &cache, deadline, &mut stats)?;
    let mut evaluation = Evaluation::new(INTERFACE, rules, &options.limits, &cache, deadline)?;
    evaluation.request("requested_entry", &[function.into()])?;
    evaluation.request("wcet.requested_cuts", &[Value::Number(i32::from(!no_cuts))])?;
    if let Some(name) = &counter {
        evaluation.request("wcet.requested_counter", &[name.as_str().into()])?;
    }
    if let Some(table) = &table {
        evaluation.request("wcet.requested_table", &[])?;
        for (block, &cost) in table {
            evaluation.request("wcet.requested_cost", &[block.as_str().into(), Value::Integer(cost.into())])?;
        }
    }
    let is_finished = evaluation.run(&program, &mut stats)?;

    let unit = if counter.is_some() { "counter" } else { table.map_or("instructions", |_| "table") };
    let complete = is_finished && program.skipped.is_empty();
    let result = worst_case(&evaluation, function, unit, complete)?;
    if result.bound.is_none() && result.obstacles.is_empty() {
        let unexplained = || Failure::Internal(format!("the rules give `{function}` no bound and no reason"));
        return Err(if is_finished { unexplained() } else { Failure::timeout("any bound was known") });
    }
    terminal::print(|out| match format {
        Plain::Text => result.write_text(out, options.show),
        Plain::Json => json::write(out, &result),
    })?;
    options.show_stats(stats.stop());
    Ok(Outcome::open_if(result.bound.is_none()))
}

fn read_costs(path: &Path) -> Result<BTreeMap<String, u64>, Failure> {
    let mut costs = BTreeMap::new();
    for (line, number) in text_file::read(path)?.lines().zip(1..) {
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let fault = |why: &str| Failure::Input(format!("{}:{number}: {why}", path.display()));
        let (block, cost) = line.rsplit_once(['\t', ' ']).ok_or_else(|| fault("expected a block, a tab and a cost"))?;
        let cost = cost.parse().map_err(|_| fault(&format!("the cost `{cost}` is not a whole number from 0 up")))?;
        if costs.insert(block.trim_end().to_owned(), cost).is_some() {
            return Err(fault(&format!("`{}` has a cost already", block.trim_end())));
        }
    }
    Ok(costs)
}

fn worst_case(results: &Evaluation, function: &str, unit: &'static str, complete: bool) -> Result<WorstCase, Failure> {
    if let Some([mistake]) = results.rows("mistake")?.into_iter().next() {
        return Err(Failure::Input(mistake));
    }
    let place = |function, file, line: String| Place { file, line: line.parse().unwrap_or(0), function };
    let mut paths: BTreeMap<_, Vec<Place>> = BTreeMap::new();
    for [root, top, _, name, file, line] in results.rows("step")? {
        paths.entry((root, top)).or_default().push(place(name, file, line));
    }
    paths.values_mut().for_each(Vec::dedup);
    let costs = results.rows("portion_cost")?.into_iter().map(|[root, top, cost]| ((root, top), Cost(cost)));
    let mut costs: BTreeMap<_, _> = costs.collect();

    let (mut path, mut loops, mut calls) = (Vec::new(), Vec::new(), Vec::new());
    for [root, top, kind, times, name, file, line] in results.rows("portion")? {
        let (key, place) = ((root, top), place(name, file, line));
        let (cost, steps) = (costs.remove(&key), paths.remove(&key).unwrap_or_default());
        match kind.as_str() {
            "loop" => loops.push(Portion { place, rounds: Some(Cost(times)), cost, path: steps }),
            "call" => calls.push(Portion { place, rounds: None, cost, path: steps }),
            _ => path = steps,
        }
    }
    let obstacles = results.rows("obstacle")?.into_iter();
    let mut obstacles: Vec<_> =
        obstacles.map(|[message, name, file, line]| Obstacle { place: place(name, file, line), message }).collect();
    obstacles.sort();
    let cost = |output| Ok::<_, Failure>(results.rows(output)?.pop().map(|[cost]| Cost(cost)));
    let syntactic = cost("syntactic")?;
    Ok(WorstCase {
        complete,
        function: function.to_owned(),
        unit,
        bound: cost("tightened")?.or_else(|| syntactic.clone()),
        syntactic,
        path_cost: cost("reached")?,
        path,
        loops,
        calls,
        obstacles,
        uncounted: results.rows("outside")?.into_iter().map(|[name]| name).collect(),
    })
}
