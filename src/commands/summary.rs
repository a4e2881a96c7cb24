//! `latlog summary`: what functions do and what they need.

use clap::Args;

use crate::failure::{Failure, Outcome};
use crate::options::{CheckOptions, Plain};
use crate::program::Program;
use crate::report::json;
use crate::session::Stats;
use crate::{summary, terminal};

#[derive(Args)]
#[command(after_help = "Examples:
  latlog summary a.c --function divide   # the cases and the precondition of one function
  latlog summary src/ --format json      # those of every exported function")]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: CheckOptions,
    /// The function, by its name in the source [default: every exported one]
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
}

pub(crate) fn run(Arguments { options, function }: Arguments) -> Result<Outcome, Failure> {
    let format = options.format.plain("summary")?;
    let (mut stats, deadline) = (Stats::start(), options.limits.deadline());
    let CheckOptions { analysis, limits, .. } = &options;
    if analysis.analysis.is_some() || analysis.effort.is_some() {
        terminal::warn("--analysis and --effort have no effect on summary");
    }
    let cache = options.cache();
    let program = Program::load(&options.paths, &options.program, limits, &cache, deadline, &mut stats)?;
    let summaries = summary::describe(&program, function.as_deref(), analysis, limits, &cache, deadline, &mut stats)?;
    terminal::print(|out| match format {
        Plain::Json => json::write(out, &summaries),
        Plain::Text => summaries.write_text(out),
    })?;
    options.show_stats(stats.stop());
    Ok(Outcome::open_if(summaries.lacks_one()))
}
