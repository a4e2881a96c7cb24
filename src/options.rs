//! The options that several commands share.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use latlog_llvm::Selection;

use crate::cache::Cache;
use crate::configuration::ConfigOptions;
use crate::failure::Failure;
use crate::respell::as_glob;
use crate::session::Stats;
use crate::terminal;

const MOST_JOBS: usize = 256;

/// What `check` takes, and so every command that reads C.
#[derive(Args, Clone)]
pub(crate) struct CheckOptions {
    /// The program: .c, .i, .ll or .bc files, folders of C files, or a compile_commands.json [default: the `paths`
    /// of latlog.toml]
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// How results are printed; sarif is for check and diff, html and annotated for check
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// Cut each list in a text report after this many entries
    #[arg(long, value_name = "N|all", value_parser = parse_count, default_value = "50", overrides_with = "show")]
    pub show: usize,
    /// Print where the time went, on standard error
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub analysis: AnalysisOptions,
    #[command(flatten)]
    pub program: ProgramOptions,
    #[command(flatten)]
    pub limits: Limits,
}

impl CheckOptions {
    pub fn cache(&self) -> Cache {
        Cache::open(&self.program, &self.limits)
    }

    pub fn show_stats(&self, stats: Stats) {
        if self.stats {
            terminal::note(stats);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
    Sarif,
    Html,
    Annotated,
}

/// The formats that every command has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Plain {
    Text,
    Json,
}

impl Format {
    /// For a command that has no others.
    pub fn plain(self, command: &str) -> Result<Plain, Failure> {
        match self {
            Format::Text => Ok(Plain::Text),
            Format::Json => Ok(Plain::Json),
            _ => Err(self.lacking(command, "text or json")),
        }
    }

    pub fn lacking(self, command: &str, offered: &str) -> Failure {
        let name = self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
        let owners = if self == Format::Sarif { "`check` and `diff`" } else { "`check`" };
        Failure::Input(format!("`latlog {command}` prints {offered}; --format {name} is for {owners}"))
    }
}

#[derive(Args, Clone, PartialEq)]
pub(crate) struct AnalysisOptions {
    /// Run one shipped analysis, or a rule file of your own
    #[arg(long, value_name = "NAME|FILE.dl")]
    pub analysis: Option<PathBuf>,
    /// How hard to try; more effort never proves less [default: default]
    #[arg(long, value_parser = ["fast", "default", "max"])]
    pub effort: Option<String>,
    /// Also run this analysis or rule file, on top of the effort or --analysis; may be repeated
    #[arg(long = "rules", value_name = "NAME|FILE.dl")]
    pub extra: Vec<PathBuf>,
    /// Decide only these kinds of check
    #[arg(long, value_name = "KIND,...", value_delimiter = ',')]
    pub checks: Vec<String>,
    /// Start at this function, not at main or every exported one; may be repeated
    #[arg(long, value_name = "NAME")]
    pub entry: Vec<String>,
    /// Change a setting of the analysis; an unknown NAME lists them, and NAME?=VALUE allows one
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_setting)]
    pub set: Vec<(String, i32)>,
    #[command(flatten)]
    pub rules: RuleOptions,
}

#[derive(Args, Clone, PartialEq)]
pub(crate) struct RuleOptions {
    /// Look for included rule files in this folder too
    #[arg(short = 'I', long = "include-dir", value_name = "DIR")]
    pub include_folders: Vec<PathBuf>,
    /// Define macros for the rule file: "NAME=VALUE OTHER"
    #[arg(short = 'M', long = "macro", value_name = "DEFS")]
    pub macros: Vec<String>,
}

impl RuleOptions {
    pub fn for_compiler(&self) -> latlog_syntax::Options {
        latlog_syntax::Options { include_folders: self.include_folders.clone(), macros: self.macros.clone() }
    }
}

/// How C is read.
#[derive(Args, Clone, Default)]
pub(crate) struct ProgramOptions {
    /// Leave out the files and folders that match
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Go on without the files that do not compile; the result is then incomplete
    #[arg(long)]
    pub keep_going: bool,
    /// Keep the cache in this folder [default: latlog in the user's cache folder]
    #[arg(long, value_name = "DIR", overrides_with_all = ["no_cache", "cache"])]
    pub cache: Option<PathBuf>,
    /// Neither read nor write a cache
    #[arg(long, overrides_with_all = ["no_cache", "cache"])]
    pub no_cache: bool,
    /// Drop the least recently used cache entries beyond this size
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value = "2G")]
    pub cache_size: u64,
    #[command(flatten)]
    pub project: ConfigOptions,
    /// Flags for clang, such as -I and -D
    #[arg(last = true, value_name = "CLANG_FLAG")]
    pub clang_flags: Vec<String>,
}

impl ProgramOptions {
    /// For paths and flags that start at `root`.
    pub fn selection(&self, root: &Path) -> Selection {
        let (mut excludes, flags) = (self.exclude.clone(), self.clang_flags.clone());
        // A glob may spell a path from the project's folder, wherever the command runs.
        if let Some(project) = self.project.config.as_deref().and_then(Path::parent) {
            let start = as_glob(&root.join(project));
            excludes.extend(self.exclude.iter().map(|glob| format!("{start}/{}", glob.trim_start_matches("./"))));
        }
        Selection { root: root.to_owned(), excludes, flags, ..Selection::default() }
    }
}

#[derive(Args, Clone)]
pub(crate) struct Limits {
    /// Number of worker threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", value_parser = parse_jobs)]
    pub jobs: Option<usize>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Stop when evaluation needs more memory than this, such as 512M or 4G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<u64>,
    /// Write each query to the solver into this folder, in SMT-LIB
    #[arg(long, value_name = "DIR")]
    pub dump_smt: Option<PathBuf>,
    /// Print the time and tuples of the slowest rules, relations and partitions, on standard error
    #[arg(long)]
    pub profile: bool,
    /// Print each rule's join order, on standard error
    #[arg(long)]
    pub explain_plan: bool,
    /// Whoever sets it stops the engines.
    #[arg(skip)]
    pub interrupt: Arc<AtomicBool>,
}

impl Limits {
    pub fn workers(&self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, NonZero::get).min(MOST_JOBS);
        self.jobs.filter(|&jobs| jobs > 0).unwrap_or_else(cores)
    }

    /// When the timeout passes, if it starts now.
    pub fn deadline(&self) -> Option<Instant> {
        self.timeout.and_then(|timeout| Instant::now().checked_add(timeout))
    }

    pub fn for_engine(&self) -> latlog_runtime::Options {
        let (max_memory, query_folder) = (self.max_memory, self.dump_smt.clone());
        let profiling = latlog_runtime::Profiling { costs: self.profile, plans: self.explain_plan };
        let (workers, interrupt) = (self.workers(), self.interrupt.clone());
        latlog_runtime::Options { workers, max_memory, query_folder, profiling, interrupt, ..Default::default() }
    }
}

fn parse_jobs(text: &str) -> Result<usize, String> {
    let jobs = if text == "auto" { Some(0) } else { text.parse().ok() };
    jobs.filter(|&jobs| jobs <= MOST_JOBS).ok_or(format!("expected a number up to {MOST_JOBS}, or `auto`"))
}

pub(crate) fn parse_count(text: &str) -> Result<usize, &'static str> {
    if text == "all" { Ok(usize::MAX) } else { text.parse().map_err(|_| "expected a number, or `all`") }
}

fn parse_setting(text: &str) -> Result<(String, i32), String> {
    let (name, value) = text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=VALUE")?;
    let value = value.parse().ok().filter(|&value| value >= 0);
    Ok((name.to_owned(), value.ok_or(format!("expected a whole number from 0 to {} after the `=`", i32::MAX))?))
}

pub(crate) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| seconds.is_finite() && *seconds > 0.0);
    let seconds = seconds.ok_or("expected a number of seconds above zero")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// A unit is required: a bare `4096` could mean bytes or megabytes.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power =
        ["K", "M", "G", "T"].iter().position(|prefix| matches!(unit.strip_prefix(prefix), Some("" | "B" | "IB")));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * (1024u64 << (10 * power)) as f64) as u64),
        _ => Err("expected a size above zero with a unit, such as 512M or 4G"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_need_a_unit() {
        assert_eq!(["64k", "512MB", "1.5 GiB"].map(parse_size), [Ok(64 << 10), Ok(512 << 20), Ok(3 << 29)]);
        for text in ["", "4096", "G", "0M", "-1G", "4X", "nanG", "4é"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn timeouts_are_positive_and_may_be_huge() {
        assert_eq!(["0.25", "1e300"].map(parse_seconds), [Ok(Duration::from_millis(250)), Ok(Duration::MAX)]);
        for text in ["0", "-1", "NaN", "inf", "5s"] {
            assert!(parse_seconds(text).is_err(), "{text}");
        }
    }
}
