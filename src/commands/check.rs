//! `latlog check`: every check of a program, with its verdict.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use crate::cluster::{self, ClusterOptions, Task};
use crate::failure::{Failure, Outcome};
use crate::invariants;
use crate::options::{CheckOptions, Format};
use crate::program::{Files, Program, Target};
use crate::report::{Report, annotated, html, json, sarif, text, witness_file};
use crate::session::{Session, Stats, Then};
use crate::terminal::{self, Reader};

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
    let mut session = Session::open_on(&options, &target, deadline, &mut stats)?;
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
        // A report from the cache comes without the program, which invariants need.
        let (report, files, program) = if matches!(options.format, Format::Html | Format::Annotated) {
            let snapshot = session.update(&target, Then::Stop, deadline, &mut stats)?;
            drop(session);
            (Report::of(&snapshot), snapshot.program.files.clone(), Some(snapshot.program))
        } else {
            let (report, files) = session.report(&target, deadline, &mut stats)?;
            session.abandon();
            (report, files, None)
        };
        if !cluster::follows(&cluster) {
            match program {
                Some(program) => write_with_source(&report, &program, &target, &options, deadline)?,
                None => write(&report, &files, &options)?,
            };
            write_witnesses(&report, witness)?;
        }
        options.show_stats(stats.stop());
        Ok(Outcome::open_if(report.has_open_checks()))
    })
}

fn write(report: &Report, files: &Files, options: &CheckOptions) -> Result<Reader, Failure> {
    terminal::print(|out| match options.format {
        Format::Json => json::write_report(out, report),
        Format::Sarif => sarif::write_report(out, report, files),
        _ => text::write_report(out, report, files, options.show),
    })
}

fn write_with_source(
    report: &Report,
    program: &Program,
    target: &Target,
    options: &CheckOptions,
    deadline: Option<Instant>,
) -> Result<Reader, Failure> {
    let invariants = match report.timed_out {
        true => None,
        false => invariants::of_program(options, program, deadline)?,
    };
    if invariants.is_none() {
        terminal::warn("the timeout passed, so the report has no invariants");
    }
    let sources: Vec<&str> = target.resolved.sources.iter().map(|source| &*source.name).collect();
    terminal::print(|out| match options.format {
        Format::Html => html::write(out, report, invariants.as_deref(), &sources, program),
        _ => annotated::write(out, report, invariants.as_deref().unwrap_or_default(), &sources, &program.files),
    })
}

fn write_witnesses(report: &Report, witness: Option<PathBuf>) -> Result<(), Failure> {
    if let Some(folder) = witness
        && witness_file::write_all(&folder, report)? == 0
    {
        terminal::warn("no check is violated, so there is no witness to write; --effort max looks for them");
    }
    Ok(())
}
