//! `latlog run -j 2` on plain Datalog: beside its peers, on ten times the facts, and with its atoms in other orders.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use crate::datalog_facts::Facts;
use crate::measure::{Measured, best_of, finish, latlog};
use crate::sources::{self, Name};
use crate::table::{self, cells, figure};
use crate::{Result, repository_file};

const WORKLOADS: [&str; 4] = ["closure", "points_to", "reaching", "same_generation"];
/// Every order of three atoms.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
/// Each figure is from the quickest of so many runs.
const RUNS: usize = 3;
const MANY_RULES: usize = 2000;

pub fn run(small: bool) -> Result {
    let shrink = if small { 40 } else { 1 };
    let (once, tenfold, real) = (TempDir::new()?, TempDir::new()?, TempDir::new()?);
    Facts::new(1, shrink, 1).write(once.path())?;
    Facts::new(1, shrink, 10).write(tenfold.path())?;
    let program = sources::find(&[if small { Name::Zlib } else { Name::Sqlite }], small)?.remove(0);
    let mut extraction = latlog(real.path())?;
    extraction.arg("run").arg(rule_file("constraints")).args(["--no-cache", "--program"]).args(&program.files);
    finish(extraction.arg("--").args(program.flags), 0)?;

    let mut inputs: Vec<_> = WORKLOADS.iter().map(|&name| (format!("`{name}.dl`"), name, once.path())).collect();
    inputs.push((format!("`points_to.dl` on {}", program.title), "points_to", real.path()));
    beside_peers(&inputs)?;
    scaling(once.path(), tenfold.path())?;
    shuffled(&inputs)?;
    start_up()
}

fn rule_file(name: &str) -> std::path::PathBuf {
    repository_file(&format!("benches/datalog/{name}.dl"))
}

fn ours(rules: &Path, facts: &Path) -> Result<Measured> {
    best_of(RUNS, latlog(facts)?.args(["run", "-j", "2"]).arg(rules), 0)
}

fn size(run: &Measured) -> &str {
    run.stdout.split_whitespace().next_back().unwrap_or_default()
}

/// Another engine's run, or another order's, must find as many tuples.
fn agreeing(run: Measured, expected: &Measured) -> Result<Measured> {
    if size(&run) == size(expected) {
        Ok(run)
    } else {
        Err(format!("{} tuples, not {}", size(&run), size(expected)).into())
    }
}

/// `None` if Soufflé is not installed.
fn compiled_souffle(name: &str, facts: &Path) -> Result<Option<Measured>> {
    if Command::new("souffle").arg("--version").output().is_err() {
        return Ok(None);
    }
    let folder = TempDir::new()?;
    let binary = folder.path().join(name);
    finish(Command::new("souffle").args(["-j", "2", "-o"]).arg(&binary).arg(rule_file(name)), 0)?;
    best_of(RUNS, Command::new(binary).args(["-j", "2"]).current_dir(facts), 0).map(Some)
}

fn beside_peers(inputs: &[(String, &str, &Path)]) -> Result {
    let columns =
        ["Rules", "Tuples", "Seconds", "Peak MB", "Ascent seconds", "Its peak MB", "Times Ascent", "Soufflé seconds"];
    table::start("Plain Datalog beside its peers", 1, &columns);
    let mut product = 1.0;
    for (title, name, facts) in inputs {
        let ours = ours(&rule_file(name), facts)?;
        let ascent = best_of(RUNS, Command::new(env::current_exe()?).args(["ascent", name]).current_dir(facts), 0)?;
        let ascent = agreeing(ascent, &ours)?;
        let souffle = compiled_souffle(name, facts)?.map(|run| agreeing(run, &ours)).transpose()?;
        product *= ours.seconds / ascent.seconds;
        cells![
            title,
            size(&ours),
            figure(ours.seconds),
            ours.peak_megabytes,
            figure(ascent.seconds),
            ascent.peak_megabytes,
            figure(ours.seconds / ascent.seconds),
            souffle.map_or("not installed".into(), |run| figure(run.seconds))
        ];
    }
    println!("\nGeometric mean: {} times Ascent.", figure(product.powf(1.0 / inputs.len() as f64)));
    Ok(())
}

fn scaling(once: &Path, tenfold: &Path) -> Result {
    let columns = ["Rules", "Tuples", "Seconds", "Peak MB", "Times the tuples", "Times the time", "Times the memory"];
    table::start("At ten times the facts", 1, &columns);
    for name in WORKLOADS {
        let (small, large) = (ours(&rule_file(name), once)?, ours(&rule_file(name), tenfold)?);
        cells![
            format!("`{name}.dl`"),
            size(&large),
            figure(large.seconds),
            large.peak_megabytes,
            figure(size(&large).parse::<f64>()? / size(&small).parse::<f64>()?),
            figure(large.seconds / small.seconds),
            figure(large.peak_megabytes as f64 / small.peak_megabytes as f64)
        ];
    }
    Ok(())
}

fn shuffled(inputs: &[(String, &str, &Path)]) -> Result {
    table::start("With the atoms in each order", 1, &["Rules", "Quickest, seconds", "Slowest, seconds", "Ratio"]);
    let scratch = TempDir::new()?;
    for (title, name, facts) in inputs {
        let (text, file) = (fs::read_to_string(rule_file(name))?, scratch.path().join("shuffled.dl"));
        let mut runs: Vec<Measured> = Vec::new();
        for order in ORDERS {
            fs::write(&file, text.lines().map(|line| reordered(line, order) + "\n").collect::<String>())?;
            let run = best_of(1, latlog(facts)?.args(["run", "-j", "2"]).arg(&file), 0)?;
            runs.push(if let Some(first) = runs.first() { agreeing(run, first)? } else { run });
        }
        let seconds = || runs.iter().map(|run| run.seconds);
        let (quickest, slowest) = (seconds().fold(f64::INFINITY, f64::min), seconds().fold(0.0, f64::max));
        cells![title, figure(quickest), figure(slowest), figure(slowest / quickest)];
    }
    Ok(())
}

/// For rules of one line, with up to three literals of which only the last may be no atom.
fn reordered(line: &str, order: [usize; 3]) -> String {
    let Some((head, body)) = line.split_once(" :- ") else { return line.into() };
    let literals: Vec<&str> =
        body.trim_end_matches('.').split_inclusive("), ").map(|it| it.trim_end_matches(", ")).collect();
    format!("{head} :- {}.", order.iter().filter_map(|&at| literals.get(at).copied()).collect::<Vec<_>>().join(", "))
}

/// A chain of recursive relations, each made from the one before, on a handful of facts.
fn start_up() -> Result {
    let last = MANY_RULES / 2;
    let mut text = format!(".decl r0(x: number, y: number)\nr0(1, 2). r0(2, 3). r0(3, 1).\n.printsize r{last}\n");
    for (before, this) in (0..last).zip(1..) {
        text += &format!(".decl r{this}(x: number, y: number)\nr{this}(x, y) :- r{before}(y, x), !r0(x, x).\n");
        text += &format!("r{this}(x, z) :- r{this}(x, y), r{before}(y, z), x != z.\n");
    }
    let scratch = TempDir::new()?;
    fs::write(scratch.path().join("many.dl"), text)?;
    let run = ours(Path::new("many.dl"), scratch.path())?;
    table::start("Starting", 1, &["Rules", "Seconds", "Peak MB"]);
    cells![MANY_RULES, figure(run.seconds), run.peak_megabytes];
    Ok(())
}
