//! `latlog check`: every check of a program, with its verdict.

use clap::Args;

use crate::failure::{Failure, Outcome};
use crate::options::{CheckOptions, Format};
use crate::program::Target;
use crate::report::{json, text};
use crate::session::{Session, Stats};
use crate::terminal;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: CheckOptions,
}

pub(crate) fn run(Arguments { options }: Arguments) -> Result<Outcome, Failure> {
    let (mut stats, deadline) = (Stats::start(), options.limits.deadline());
    let target = Target::here(&options.paths, &options.program)?;
    let mut session = Session::open(&options)?;
    let (report, files) = session.report(&target, deadline, &mut stats)?;
    session.abandon();
    // Checks may be missing from a report that was cut short, so it must not pass for a clean one.
    if report.timed_out && !report.has_open_checks() {
        return Err(Failure::timeout("the program's checks were known"));
    }
    terminal::print(|out| match options.format {
        Format::Text => text::write_report(out, &report, &files, options.show),
        Format::Json => json::write_report(out, &report),
    })?;
    options.show_stats(stats.stop());
    Ok(Outcome::open_if(report.has_open_checks()))
}
