//! The `latlog` command.

mod analysis;
mod c_text;
mod cache;
mod cluster;
mod commands;
mod configuration;
mod evaluation;
mod failure;
mod git;
mod invariants;
mod links;
mod options;
mod profile;
mod program;
mod repl;
mod report;
mod respell;
mod rule_tests;
mod session;
mod shipped;
mod signals;
mod spelling;
mod summary;
mod terminal;
mod text_file;
mod watcher;

use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};
use std::{panic, thread};

use clap::Parser;

use configuration::Invocation;
use failure::{Failure, Outcome};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Rule text and values nest deeply and are walked recursively. Only the pages in use take memory.
const STACK_BYTES: usize = 1 << 30;

/// Static analysis of C with lattice-valued Datalog, evaluated incrementally.
#[derive(Parser)]
#[command(
    name = "latlog",
    version,
    after_help = "Examples:
  latlog check a.c       # every check of a program, with its verdict
  latlog diff HEAD src   # what your edits have opened and fixed
  latlog repl a.c        # ask what is known, and why

Exit status: 0 no open check, 1 open checks, 2 bad usage or input, 3 a limit or an internal failure."
)]
struct CommandLine {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let run = || {
        signals::watch()?;
        let invocation = Invocation::read()?;
        CommandLine::parse_from(&invocation.arguments).command.run().map_err(|failure| invocation.blame(failure))
    };
    let result = guarded(run);
    signals::obey();
    match result {
        Ok(Outcome::Clean) => ExitCode::SUCCESS,
        Ok(Outcome::Open) => ExitCode::from(1),
        Err(failure) => {
            terminal::complain(&failure);
            ExitCode::from(failure.exit_status())
        }
    }
}

/// Runs `work` on a large stack, and turns a panic into an internal failure.
fn guarded(work: impl FnOnce() -> Result<Outcome, Failure> + Send + 'static) -> Result<Outcome, Failure> {
    // The hook only takes notes, because a panic that is caught on the way may still end as a plain input error.
    static PANICS: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let panics = || PANICS.lock().unwrap_or_else(PoisonError::into_inner);
    panic::set_hook(Box::new(move |panic| panics().push(panic.to_string().replace('\n', " "))));

    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(work).map_err(Failure::no_thread)?;
    worker.join().unwrap_or_else(|_| Err(Failure::Internal(panics().join("; "))))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_options_are_consistent() {
        CommandLine::command().debug_assert();
    }

    #[test]
    fn a_panic_becomes_an_internal_failure() {
        let result = guarded(|| panic!("out of cheese"));
        drop(panic::take_hook());
        let failure = result.unwrap_err();
        assert_eq!(failure.exit_status(), 3);
        assert!(failure.to_string().contains("internal failure") && failure.to_string().contains("out of cheese"));
    }
}
