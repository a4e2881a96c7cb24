//! One module for each command.

mod check;
mod diff;
mod facts;
mod replay;
mod rules;
mod run;
mod summary;
mod watch;
mod wcet;

use clap::Subcommand;

use crate::failure::{Failure, Outcome};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Analyse a C program and report its checks
    Check(check::Arguments),
    /// Ask about a program or a rule file interactively: queries, invariants and explanations
    #[command(after_help = "Examples:
  latlog repl a.c                        # then :checks, :inv a.c:12, :why a.c:12 or :help
  latlog repl src/ --rules mine.dl       # with rules of your own on top
  latlog repl --rules graph.dl -F facts  # Datalog alone")]
    Repl(crate::repl::Arguments),
    /// Run a rule file on fact files or on a C program
    Run(run::Arguments),
    /// Write the facts of a C program as files that `run` reads
    Facts(facts::Arguments),
    /// Report the checks that a change opened and fixed
    Diff(diff::Arguments),
    /// Analyse each commit of a range, one after the other
    Replay(replay::Arguments),
    /// Analyse again whenever a C file, header or rule file is saved
    Watch(watch::Arguments),
    /// Show the cases of a function and the precondition that it needs
    Summary(summary::Arguments),
    /// Bound the cost of a function, and show its worst path
    Wcet(wcet::Arguments),
    /// List, show, start and test rule files
    Rules(rules::Arguments),
}

impl Command {
    pub fn run(self) -> Result<Outcome, Failure> {
        match self {
            Command::Check(arguments) => check::run(arguments),
            Command::Repl(arguments) => crate::repl::run(arguments),
            Command::Run(arguments) => run::run(arguments),
            Command::Facts(arguments) => facts::run(arguments),
            Command::Diff(arguments) => diff::run(arguments),
            Command::Replay(arguments) => replay::run(arguments),
            Command::Watch(arguments) => watch::run(arguments),
            Command::Summary(arguments) => summary::run(arguments),
            Command::Wcet(arguments) => wcet::run(arguments),
            Command::Rules(arguments) => rules::run(arguments),
        }
    }
}
