//! `latlog check`: every check of a program, with its verdict.

use std::path::PathBuf;

use clap::Args;

use crate::cluster::{self, ClusterOptions, Task};
use crate::failure::{Failure, Outcome};
use crate::options::{CheckOptions, Format};
use crate::program::{Files, Target};
use crate::report::{Report, json, text, witness_file};
use crate::session::{Session, Stats};
use crate::terminal;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: CheckOptions,
    /// For each violated check, write into this folder a C file that supplies the failing inputs
    #[arg(long, value_name = "DIR")]
    witness: Option<PathBuf>,
    #[command(flatten)]
    cluster: ClusterOptions,
}

pub(crate) fn run(Arguments { options, witness, cluster }: Arguments) -> Result<Outcome, Failure> {
    let (mut stats, deadline) = (Stats::start(), options.limits.deadline());
    let target = Target::here(&options.paths, &options.program)?;
    let mut session = Session::open(&options)?;
    let analysis = session.analysis().clone();
    let task = Task {
        command: "check",
        rules: &analysis.rules,
        options: ("--checks and --entry", (&analysis.kinds, &analysis.entries)),
        limits: &options.limits,
        deadline,
        stats: options.stats,
    };
    cluster.share(task, |cluster| {
        session.share_with(cluster.clone());
        let (report, files) = session.report(&target, deadline, &mut stats)?;
        session.abandon();
        if !cluster::follows(&cluster) {
            write(&report, &files, &options, witness)?;
        }
        options.show_stats(stats.stop());
        Ok(Outcome::open_if(report.has_open_checks()))
    })
}

fn write(report: &Report, files: &Files, options: &CheckOptions, witness: Option<PathBuf>) -> Result<(), Failure> {
    terminal::print(|out| match options.format {
        Format::Text => text::write_report(out, report, files, options.show),
        Format::Json => json::write_report(out, report),
    })?;
    if let Some(folder) = witness
        && witness_file::write_all(&folder, report)? == 0
    {
        terminal::warn("no check is violated, so there is no witness to write; --effort max looks for them");
    }
    Ok(())
}
