//! The commits of a real repository, live against from scratch.

use std::path::Path;

use serde::Deserialize;

use crate::Result;
use crate::measure::{latlog, measure};
use crate::table::{self, cells, figure, median, percent};

#[derive(Deserialize)]
struct Replay {
    commits: Vec<Commit>,
}

#[derive(Deserialize)]
struct Commit {
    commit: String,
    status: String,
    seconds: f64,
    functions_solved: f64,
    from_scratch: Option<FromScratch>,
}

#[derive(Deserialize)]
struct FromScratch {
    seconds: f64,
}

pub fn run(repository: &Path, range: &str, arguments: &[String]) -> Result {
    if !repository.is_dir() {
        return Err(format!("{} is not a folder", repository.display()).into());
    }
    let mut command = latlog(repository)?;
    command.args(["replay", range, "--verify", "--no-cache", "--format", "json"]).args(arguments);
    // A difference from a run from scratch is exit status 3, and so an error here.
    let Replay { commits } = serde_json::from_str(&measure(&command, 1)?.stdout)?;
    let analysed: Vec<_> = commits.iter().filter(|commit| commit.status == "analysed").collect();
    let slowest = analysed.iter().max_by(|one, other| one.seconds.total_cmp(&other.seconds));
    let slowest = slowest.ok_or("no commit after the first could be analysed")?;

    let columns = ["Commit", "Functions solved", "Seconds", "From scratch", "Share"];
    table::start(&format!("The commits of `{range}`, compiling included"), 1, &columns);
    let row = |label: String, commits: &[&Commit]| {
        let solved = median(commits.iter().map(|commit| commit.functions_solved));
        let live = median(commits.iter().map(|commit| commit.seconds));
        let fresh = median(commits.iter().filter_map(|commit| Some(commit.from_scratch.as_ref()?.seconds)));
        cells![label, solved, figure(live), figure(fresh), percent(live, fresh)];
    };
    row(format!("Median of {}", analysed.len()), &analysed);
    row(format!("Slowest ({:.10})", slowest.commit), &[slowest]);
    let failed = commits.iter().filter(|commit| commit.status == "failed").count();
    println!("\nEvery result is the same as from scratch. Commits that do not compile: {failed}.");
    Ok(())
}
