//! `--hosts` and `--process`: a command as one of several processes, which all end the same way.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{env, process, thread};

use clap::Args;
use latlog_cluster::{Cluster, Ending, Hosts, Membership, Term};
use latlog_llvm::Scratch;
use latlog_runtime::MAX_WORKERS;
use latlog_syntax::ir::Program;
use serde::Serialize;

use crate::failure::{Failure, Outcome};
use crate::options::{Limits, parse_seconds};
use crate::{cache, terminal};

/// After losing a peer, the time that the command gets to stop by itself. It may be deep in clang or in a read.
const GRACE: Duration = Duration::from_secs(2);
const DEFAULT_PATIENCE: Duration = Duration::from_secs(30);

#[derive(Args)]
pub(crate) struct ClusterOptions {
    /// Share the work with other processes: this file has a HOST:PORT line for each. For trusted networks only
    #[arg(long, value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// Which of the hosts this is, from 0. Process 0 writes the results
    #[arg(long, value_name = "N", requires = "hosts")]
    process: Option<usize>,
    /// Give up on a process that takes this long to start, or is silent for this long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "hosts")]
    peer_timeout: Option<Duration>,
}

/// What a command brings to a run.
pub(crate) struct Task<'a, T> {
    pub command: &'static str,
    pub rules: &'a Program,
    /// The options that change results, by name and by value.
    pub options: (&'static str, T),
    pub limits: &'a Limits,
    pub deadline: Option<Instant>,
    pub stats: bool,
}

/// Whether this process leaves the output to another.
pub(crate) fn follows(cluster: &Option<Arc<Cluster>>) -> bool {
    cluster.as_ref().is_some_and(|cluster| !cluster.leads())
}

impl ClusterOptions {
    /// Calls `work`, with the other processes if there are any. One that follows ends as the leader does.
    pub fn share(
        &self,
        task: Task<impl Serialize>,
        work: impl FnOnce(Option<Arc<Cluster>>) -> Result<Outcome, Failure>,
    ) -> Result<Outcome, Failure> {
        let Some(cluster) = self.join(&task)? else { return work(None) };
        let has_ended = watch(cluster.clone())?;
        let mut result = work(Some(cluster.clone()));
        has_ended.store(true, Ordering::Relaxed);
        if result.is_ok() && !cluster.leads() {
            result = as_leader_ends(&cluster);
        }
        cluster.leave(&match &result {
            Ok(outcome) => Ending { status: u8::from(*outcome == Outcome::Open), message: String::new() },
            Err(failure) => Ending { status: failure.exit_status(), message: unlabelled(failure).into() },
        });
        if task.stats && result.is_ok() {
            show_share(&cluster);
        }
        result
    }

    fn join(&self, task: &Task<impl Serialize>) -> Result<Option<Arc<Cluster>>, Failure> {
        let (Some(path), Some(process)) = (&self.hosts, self.process) else { return Ok(None) };
        let hosts = Hosts::read(path, process).map_err(Failure::Input)?;
        if hosts.count() == 1 {
            return Ok(None);
        }
        let workers = task.limits.workers().min(MAX_WORKERS);
        let short = |digest| format!("digest {}", &blake3::Hash::from_bytes(digest).to_hex()[..16]);
        let build = format!("{} {} {}", env!("CARGO_PKG_VERSION"), env::consts::ARCH, &env!("LATLOG_BUILD")[..16]);
        let terms = [
            ("runs another build of Latlog", build),
            ("runs another command", format!("`{}`", task.command)),
            ("has another number of workers", format!("-j {workers}")),
            ("has other options", format!("{} with {}", task.options.0, short(cache::key("options", &task.options.1)))),
            ("runs other rules", short(task.rules.sources.digest())),
        ];
        let terms = terms.into_iter().map(|(complaint, value)| Term { complaint, value }).collect();
        let patience = self.peer_timeout.unwrap_or(DEFAULT_PATIENCE);
        let cluster = Cluster::join(Membership { hosts, process, workers, patience, deadline: task.deadline, terms })?;
        Ok(Some(Arc::new(cluster)))
    }
}

/// Ends the process soon after the loss of a peer, unless the flag is set by then. No output can be under way,
/// because the engine hands out no results after a loss.
fn watch(cluster: Arc<Cluster>) -> Result<Arc<AtomicBool>, Failure> {
    let has_ended = Arc::new(AtomicBool::new(false));
    let flag = has_ended.clone();
    let watch = move || {
        let Some(loss) = cluster.await_loss() else { return };
        thread::sleep(GRACE);
        if !flag.load(Ordering::Relaxed) {
            let failure = Failure::from(loss);
            terminal::complain(&failure);
            Scratch::remove_all_before_exit();
            process::exit(failure.exit_status().into());
        }
    };
    thread::Builder::new().spawn(watch).map_err(Failure::no_thread)?;
    Ok(has_ended)
}

fn as_leader_ends(cluster: &Cluster) -> Result<Outcome, Failure> {
    let Ending { status, message } = cluster.await_leader()?;
    let message = format!("{} stopped: {message}", cluster.name(0));
    match status {
        0 | 1 => Ok(Outcome::open_if(status == 1)),
        2 => Err(Failure::Input(message)),
        _ => Err(Failure::Limit(message)),
    }
}

fn unlabelled(failure: &Failure) -> &str {
    failure.message().strip_prefix("error: ").unwrap_or(failure.message())
}

fn show_share(cluster: &Cluster) {
    let (tally, sent) = (&cluster.tally, cluster.bytes_sent());
    let [facts, tuples, keys] = [&tally.facts, &tally.tuples, &tally.keys].map(|count| count.load(Ordering::Relaxed));
    let place = format!("process {} of {}", cluster.process(), cluster.processes());
    terminal::note(format!(
        "stats: {place}, facts kept {facts}, tuples held {tuples}, keys solved {keys}, bytes sent {sent}"
    ));
}

impl From<latlog_cluster::Error> for Failure {
    fn from(error: latlog_cluster::Error) -> Self {
        Failure::Limit(error.0)
    }
}
