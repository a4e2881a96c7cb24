//! Engines that share one commit over loopback, each with ids and a clock of its own.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use latlog_cluster::{Cluster, Hosts, Membership};
use latlog_runtime::Options;

use super::harness::{Rules, Tables, seeds, table};
use super::random::Case;
use crate::cluster::write_hosts;

/// Runs `work` for each process on a thread of its own, and gives the results in order.
fn together<T: Send>(count: usize, workers: usize, work: impl Fn(usize, Options) -> T + Sync) -> Vec<T> {
    let file = tempfile::NamedTempFile::new().unwrap();
    write_hosts(file.path(), count);
    let member = |process| {
        let (hosts, patience) = (Hosts::read(file.path(), process).unwrap(), Duration::from_secs(60));
        let membership = Membership { hosts, process, workers, patience, deadline: None, terms: Vec::new() };
        let cluster = Arc::new(Cluster::join(membership).unwrap());
        // The links stay open until all are done.
        (work(process, Options { cluster: Some(cluster.clone()), ..Options::default() }), cluster)
    };
    let ended: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = (0..count).map(|process| scope.spawn(move || member(process))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    ended.into_iter().map(|(result, _)| result).collect()
}

#[test]
fn random_programs_give_what_one_process_gives() {
    for seed in seeds(12) {
        let Case { rules, facts, .. } = Case::new(seed + 2_000_000);
        let alone = rules.start(Options::default()).results(&facts);
        let (count, workers) = [(2, 1), (3, 1), (2, 2)][seed as usize % 3];
        let results = together(count, workers, |_, options| rules.start(options).results(&facts));
        rules.compare(&results[0], &alone, &facts, &format!("{count} processes of {workers} workers"));
    }
}

/// Solving the key 0 of `bad` never ends. Whoever solves `safe` must know that it was skipped.
const SKIPPED: &str = "
    .decl key, bad, safe(k: number)
    .decl any_bad()
    .partition bad by k
    .partition safe by k
    bad(k) :- key(k), k = 0, x = range(0, 2000000000), y = range(0, 2000000000), x + y = k - 1.
    any_bad() :- bad(_).
    safe(k) :- key(k), !any_bad().";

#[test]
fn no_process_builds_on_a_key_that_another_skipped() {
    let rules = Rules::new(SKIPPED);
    let facts = Tables::from([("key".into(), table((0..20).map(|key| [key])))]);
    for hurried in [0, 1] {
        // On a busy machine the time may pass before the two have begun.
        let attempt = |time: Duration| {
            let results = together(2, 1, |process, options| {
                let deadline = (process == hurried).then(|| Instant::now() + time);
                let mut run = rules.start(Options { deadline, ..options.clone() });
                let result = run.commit(&facts).map(|commit| (commit.complete, run.read()));
                let ending = latlog_cluster::Ending { status: 3, message: String::new() };
                options.cluster.iter().filter(|_| result.is_err()).for_each(|cluster| cluster.leave(&ending));
                result
            });
            results.into_iter().next()?.ok()
        };
        let (complete, tables) = [300, 2000, 10_000].map(Duration::from_millis).into_iter().find_map(attempt).unwrap();
        assert!(!complete && tables["key"].len() == 20 && tables["safe"].is_empty(), "{tables:?}");
    }
}
