//! One module for each command.

mod check;
mod completions;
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
    #[command(after_help = "Examples:
  latlog check a.c                                  # the open checks of one file
  latlog check src -- -Iinclude -DNDEBUG            # a folder, with flags for clang
  latlog check compile_commands.json --checks null  # one kind, in a whole build
  latlog check a.c --effort max --witness out       # look for failing inputs too
  latlog check src --format html > report.html      # a page with the source and its invariants")]
    Check(check::Arguments),
    /// Ask about a program or a rule file interactively: queries, invariants and explanations
    #[command(after_help = "Examples:
  latlog repl a.c                        # then :checks, :inv a.c:12, :why a.c:12 or :help
  latlog repl src/ --rules mine.dl       # with rules of your own on top
  latlog repl --rules graph.dl -F facts  # Datalog alone")]
    Repl(crate::repl::Arguments),
    /// Run a rule file on fact files or on a C program
    #[command(after_help = "Examples:
  latlog run paths.dl -F facts -D out     # read facts/*.facts and write out/*.csv
  latlog run calls.dl --program a.c -D -  # take the facts of a C program, and print the results")]
    Run(run::Arguments),
    /// Write the facts of a C program as files that `run` reads
    #[command(after_help = "Examples:
  latlog facts a.c -D facts          # one file for each relation
  latlog facts src -D facts -- -m32  # for another target")]
    Facts(facts::Arguments),
    /// Report the checks that a change opened and fixed
    #[command(after_help = "Examples:
  latlog diff HEAD src                        # what the work tree has opened and fixed
  latlog diff --staged HEAD src               # the same for what is staged
  latlog diff main...HEAD src --format sarif  # for a branch, since it left main")]
    Diff(diff::Arguments),
    /// Analyse each commit of a range, one after the other
    #[command(after_help = "Examples:
  latlog replay HEAD~20..HEAD src        # the last 20 commits, with timings
  latlog replay v1.0..main src --verify  # compare each with a run from scratch")]
    Replay(replay::Arguments),
    /// Analyse again whenever a C file, header or rule file is saved
    #[command(after_help = "Examples:
  latlog watch src                     # print what each save opens and fixes
  latlog watch a.c --analysis mine.dl  # follow a rule file too")]
    Watch(watch::Arguments),
    /// Show the cases of a function and the precondition that it needs
    Summary(summary::Arguments),
    /// Bound the cost of a function, and show its worst path
    #[command(after_help = "Examples:
  latlog wcet a.c                             # for one call of main
  latlog wcet src --entry step --format json  # for another function")]
    Wcet(wcet::Arguments),
    /// List, show, start and test rule files
    Rules(rules::Arguments),
    /// Print a script that completes commands and options in a shell
    Completions(completions::Arguments),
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
            Command::Completions(arguments) => completions::run(arguments),
        }
    }
}
