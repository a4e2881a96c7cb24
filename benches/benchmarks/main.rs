//! The benchmarks behind `docs/performance.md`. Each prints Markdown tables; `scripts/bench` runs them.

mod analyses;
mod ascent_peer;
mod clocked;
mod clocked_program;
mod closure;
mod cluster;
mod datalog;
mod datalog_facts;
mod edits;
mod efforts;
mod formats;
mod history;
mod itc;
mod library;
mod measure;
mod memory;
mod programs;
mod repl;
mod report;
mod sources;
mod summaries;
mod svcomp;
mod table;
mod wcet;

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Parser, Subcommand};

use sources::Name;

/// The command's allocator, so that figures from the library compare with its own.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Without a name, runs every benchmark but `history`, `itc` and `svcomp`. LATLOG may name another binary to measure.
#[derive(Parser)]
#[command(bin_name = "scripts/bench")]
struct Arguments {
    /// Use tiny inputs, to see that the benchmarks work
    #[arg(long, global = true)]
    small: bool,
    /// Where relative paths start; Cargo runs benchmarks in the package's folder
    #[arg(long, hide = true, default_value = ".")]
    directory: PathBuf,
    #[command(subcommand)]
    benchmark: Option<Benchmark>,
}

#[derive(Subcommand)]
enum Benchmark {
    /// Time, memory and checks proved at `--effort fast`, beside `clang -O2`
    Programs {
        #[arg(default_values = ["zlib", "bzip2", "lua", "sqlite"])]
        programs: Vec<Name>,
    },
    /// The efforts and workers on SQLite, and files of 20 lines, beside clang
    Efforts,
    /// What small edits to sqlite3.c cost, live and from the cache
    Edits,
    /// How long the REPL takes to answer, beside its loading time
    Repl {
        #[arg(default_values = ["zlib", "sqlite"])]
        programs: Vec<Name>,
    },
    /// Each commit of a range against a run from scratch
    History {
        #[arg(value_name = "DIR")]
        repository: PathBuf,
        #[arg(value_name = "REV..REV")]
        range: String,
        /// Paths and options for `latlog replay`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true, default_value = ".")]
        arguments: Vec<String>,
    },
    /// Plain Datalog beside Ascent and Soufflé, at ten times the size, and with shuffled atoms
    Datalog,
    /// One workload in Ascent, which `datalog` runs as a process of its own
    #[command(hide = true)]
    Ascent { workload: ascent_peer::Workload },
    /// Deleting one edge of a transitive closure
    Closure,
    /// Plain Datalog and `check` on one, two and three processes, with the share of each
    Cluster {
        #[arg(default_values = ["zlib"])]
        programs: Vec<Name>,
    },
    /// Resident size over 1,000 updates that undo one another
    Memory,
    /// `intervals` against `predicated` on generated clocked code
    Clocked,
    /// `latlog wcet` on 20 to 200 pairs of exclusive branches, with cuts and without
    Wcet,
    /// One function called 1, 10 and 100 times: by its summary, and analysed afresh at each call
    Summaries,
    /// Proofs and witnesses at `--effort max` on folders of SV-COMP task definitions
    Svcomp {
        #[arg(value_name = "DIR", required = true)]
        folders: Vec<PathBuf>,
        /// The limit for each task
        #[arg(long, value_name = "SECONDS", default_value = "10")]
        timeout: String,
    },
    /// The marked defects and clean twins in a copy of the Toyota ITC suite
    Itc {
        #[arg(value_name = "DIR")]
        suite: PathBuf,
    },
    /// Time and size of each format of report
    Formats {
        #[arg(default_values = ["zlib", "lua"])]
        programs: Vec<Name>,
    },
    /// The lines of each library analysis, and what taint and typestate add to `--effort fast`
    Library {
        #[arg(default_values = ["lua", "sqlite"])]
        programs: Vec<Name>,
    },
    /// Time and checks proved for each shipped analysis
    Analyses {
        #[arg(default_values = ["zlib", "lua"])]
        programs: Vec<Name>,
        /// The limit for each run
        #[arg(long, value_name = "SECONDS", default_value = "600")]
        timeout: String,
    },
}

fn main() -> ExitCode {
    // `cargo bench` adds this flag at the end, and `cargo test --benches` gives no argument at all.
    if env::args_os().len() == 1 {
        return ExitCode::SUCCESS;
    }
    match run(Arguments::parse_from(env::args_os().filter(|argument| argument != "--bench"))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(Arguments { small, directory, benchmark }: Arguments) -> Result {
    env::set_current_dir(directory)?;
    match benchmark {
        Some(Benchmark::Programs { programs }) => programs::run(&sources::find(&programs, small)?),
        Some(Benchmark::Cluster { programs }) => cluster::run(&sources::find(&programs, small)?, small),
        Some(Benchmark::Efforts) => efforts::run(small),
        Some(Benchmark::Edits) => edits::run(small),
        Some(Benchmark::Repl { programs }) => repl::run(&sources::find(&programs, small)?),
        Some(Benchmark::History { repository, range, arguments }) => history::run(&repository, &range, &arguments),
        Some(Benchmark::Datalog) => datalog::run(small),
        Some(Benchmark::Ascent { workload }) => ascent_peer::run(workload),
        Some(Benchmark::Closure) => closure::run(small),
        Some(Benchmark::Memory) => memory::run(small),
        Some(Benchmark::Clocked) => clocked::run(small),
        Some(Benchmark::Formats { programs }) => formats::run(&sources::find(&programs, small)?),
        Some(Benchmark::Wcet) => wcet::run(small),
        Some(Benchmark::Summaries) => summaries::run(small),
        Some(Benchmark::Analyses { programs, timeout }) => analyses::run(&sources::find(&programs, small)?, &timeout),
        Some(Benchmark::Svcomp { folders, timeout }) => svcomp::run(&folders, &timeout),
        Some(Benchmark::Itc { suite }) => itc::run(&suite),
        Some(Benchmark::Library { programs }) => library::run(&sources::find(&programs, small)?),
        None => run_all(small),
    }
}

/// Each in a process of its own, so that none inherits another's memory.
fn run_all(small: bool) -> Result {
    let mut failed = Vec::new();
    for name in [
        "programs",
        "efforts",
        "edits",
        "repl",
        "datalog",
        "closure",
        "cluster",
        "memory",
        "clocked",
        "wcet",
        "summaries",
        "formats",
        "library",
        "analyses",
    ] {
        if !Command::new(env::current_exe()?).arg(name).args(small.then_some("--small")).status()?.success() {
            failed.push(name);
        }
    }
    if failed.is_empty() { Ok(()) } else { Err(format!("these failed: {}", failed.join(", ")).into()) }
}

fn repository_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}
