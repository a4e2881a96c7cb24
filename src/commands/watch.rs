//! `latlog watch`: analyse again on every save.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use crate::analysis::Analysis;
use crate::configuration;
use crate::failure::{Failure, Outcome};
use crate::options::{AnalysisOptions, CheckOptions, Plain};
use crate::program::Target;
use crate::report::{Changes, Counts, Report, json, text};
use crate::session::{Session, Snapshot, Stats, Then};
use crate::terminal::{self, Reader};
use crate::watcher::{Watcher, response_files, rule_files};

/// A file that failed does not tell what else it reads, so after a failure the program is also tried now and then.
const SHORTEST_RETRY: Duration = Duration::from_secs(1);
/// Those attempts take at most one part in this many of the time.
const RETRY_FACTOR: u32 = 10;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: CheckOptions,
}

struct Watch {
    options: CheckOptions,
    format: Plain,
    session: Session,
    /// The options that the session's rules were loaded with.
    loaded_with: AnalysisOptions,
    rules_changed: bool,
    /// The last result that was printed.
    last: Option<Snapshot>,
    /// Those of `last`, for the text format.
    counts: Counts,
    /// The failure of the last attempt, which is printed once.
    failure: Option<Failure>,
}

pub(crate) fn run(Arguments { options }: Arguments) -> Result<Outcome, Failure> {
    // Wrong paths or options end the command. Later faults are for the next save to mend.
    let format = options.format.plain("watch")?;
    Target::here(&options.paths, &options.program)?;
    let session = Session::open(&options)?;
    let mut watcher = Watcher::new()?;
    let mut watch = Watch {
        loaded_with: options.analysis.clone(),
        options,
        format,
        session,
        rules_changed: false,
        last: None,
        counts: Counts::default(),
        failure: None,
    };
    loop {
        let mut stats = Stats::start();
        let may_mend = match watch.attempt(&mut stats) {
            Ok(Reader::Present) => watch.last.as_ref().is_some_and(|last| !last.program.skipped.is_empty()),
            Ok(Reader::Gone) => return Ok(Outcome::Clean),
            Err(failure @ Failure::Internal(_)) => return Err(failure),
            Err(failure) => {
                if watch.failure.as_ref() != Some(&failure) {
                    terminal::complain(&failure);
                }
                let is_input = matches!(failure, Failure::Input(_));
                watch.failure = Some(failure);
                is_input
            }
        };
        let retry = may_mend.then(|| SHORTEST_RETRY.max(stats.stop().total * RETRY_FACTOR));
        let rule_files = rule_files(&watch.options, watch.session.analysis());
        let response_files = response_files(&watch.options);
        let files = watch.session.dependencies().chain(&rule_files).chain(&response_files).chain(&watch.options.paths);
        // What was saved between reading a file and watching it would go unseen, so a new watch means another look.
        let changed: Option<Vec<PathBuf>> =
            if watcher.cover(files, &watch.options.paths)? { None } else { watcher.wait(retry) };
        watch.rules_changed |= changed.is_none_or(|changed| Watcher::concerns(&changed, &rule_files));
    }
}

impl Watch {
    /// Prints a result unless nothing has changed since the last.
    fn attempt(&mut self, stats: &mut Stats) -> Result<Reader, Failure> {
        if self.rules_changed {
            self.options = configuration::current_options()?;
        }
        let options = &self.options;
        let reads_disk =
            !self.session.analysis().paths().is_empty() || !options.analysis.rules.include_folders.is_empty();
        if self.rules_changed && (reads_disk || options.analysis != self.loaded_with) {
            self.session.set_analysis(Analysis::load(&options.analysis, Some(self.session.analysis()))?);
            self.loaded_with = options.analysis.clone();
        }
        self.rules_changed = false;
        let target = Target::here(&options.paths, &options.program)?;
        let snapshot = self.session.update(&target, Then::Continue, options.limits.deadline(), stats)?;
        let comparable = self.last.as_ref().filter(|last| last.complete && snapshot.complete);
        let changes = comparable.map(|last| Changes::between(last, &snapshot));
        let stats = stats.stop();

        let is_same = self.last.as_ref().is_some_and(|last| {
            last.program.inputs == snapshot.program.inputs
                && last.analysis.key == snapshot.analysis.key
                && last.silences == snapshot.silences
                && last.complete == snapshot.complete
                && changes.as_ref().is_none_or(Changes::is_empty)
        });
        if self.failure.take().is_none() && is_same {
            return Ok(Reader::Present);
        }
        let files = &snapshot.program.files;
        options.show_stats(stats);
        let reader = terminal::print(|out| match (self.format, comparable.zip(changes)) {
            (Plain::Json, _) => json::write_report(out, &Report::of(&snapshot)),
            (Plain::Text, None) => {
                let report = Report::of(&snapshot);
                self.counts = Counts::of(&report.checks);
                text::write_report(out, &report, files, options.show)
            }
            (Plain::Text, Some((last, changes))) => {
                self.counts.follow(last, &snapshot);
                // What was wrong with the last version is of no more interest.
                let changes = Changes { skipped: snapshot.program.skipped.clone(), ..changes };
                writeln!(out)?;
                text::write_changes(out, &changes, files, options.show)?;
                text::write_counts(out, &self.counts)
            }
        });
        self.last = Some(snapshot);
        reader
    }
}
