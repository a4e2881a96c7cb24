//! A transitive closure in a live dataflow.

use std::time::Instant;

use fastrand::Rng;
use latlog::{Engine, Options};

use crate::datalog_facts::{Facts, Pair, tuple};
use crate::table::{self, cells, figure, median, percent};
use crate::{Result, repository_file};

const DELETIONS: usize = 51;

/// The transitive closure of these edges, committed.
pub fn engine(edges: &[Pair]) -> Result<Engine> {
    let mut engine = Engine::from_file(repository_file("benches/datalog/closure.dl"), &Options::default())?;
    edges.iter().try_for_each(|&edge| engine.insert("edge", &tuple(edge)))?;
    engine.commit()?;
    Ok(engine)
}

pub fn run(small: bool) -> Result {
    let edges = &Facts::new(1, if small { 40 } else { 1 }, 1).relations["edge"];
    let started = Instant::now();
    let mut engine = engine(edges)?;
    let first = started.elapsed().as_secs_f64();

    let mut deletions = Vec::new();
    for &edge in Rng::with_seed(1).choose_multiple(edges, DELETIONS) {
        let started = Instant::now();
        engine.retract("edge", &tuple(edge))?;
        engine.commit()?;
        deletions.push(started.elapsed().as_secs_f64());
        engine.insert("edge", &tuple(edge))?;
        engine.commit()?;
    }
    table::start("`closure.dl` live, through the library", 1, &["Update", "Seconds", "Of the first run"]);
    let slowest = deletions.iter().copied().fold(0.0, f64::max);
    let typical = format!("Deleting one edge, median of {DELETIONS}");
    for (update, seconds) in
        [("First run", first), (&typical, median(deletions)), ("Deleting one edge, slowest", slowest)]
    {
        cells![update, figure(seconds), percent(seconds, first)];
    }
    Ok(())
}
