//! `latlog replay`: the commits of a range, one after the other, in one live engine.

use std::io::{self, Write};
use std::time::Duration;

use clap::Args;
use serde::Serialize;

use crate::failure::{Failure, Outcome};
use crate::git::{CommitId, Repository, Trees};
use crate::options::{CheckOptions, Plain};
use crate::report::{Changes, Check, Report, json, text};
use crate::session::{Session, Snapshot, Stats, Then};
use crate::terminal::{self, Reader, harmless};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The first is analysed as the baseline, then each commit up to the second, along first parents
    #[arg(value_name = "REV..REV")]
    revisions: String,
    /// Compare each result with a run from scratch, and time that too
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    options: CheckOptions,
}

/// What happened at one commit. The fields are those of the JSON report.
#[derive(Serialize)]
struct Step {
    commit: String,
    subject: String,
    status: Status,
    seconds: f64,
    functions_solved: usize,
    opened: Vec<Check>,
    closed: Vec<Check>,
    silenced: Vec<Check>,
    complete: bool,
    skipped: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    from_scratch: Option<Verification>,
    #[serde(skip)]
    short: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Status {
    /// The first commit that could be analysed, which has none to be compared with.
    Baseline,
    Analysed,
    /// It does not compile or link, or not from its own files.
    Failed,
    /// It ran out of time or memory.
    Stopped,
}

#[derive(Serialize)]
struct Verification {
    seconds: f64,
    /// `None` if the results are the same.
    difference: Option<String>,
}

struct Replay<'a> {
    repository: &'a Repository,
    trees: Trees<'a>,
    options: &'a CheckOptions,
    session: Session,
    /// The last commit that could be analysed.
    last: Option<Snapshot>,
    saw_c_files: bool,
}

pub(crate) fn run(Arguments { revisions, verify, options }: Arguments) -> Result<Outcome, Failure> {
    let format = options.format.plain("replay")?;
    let repository = Repository::find()?;
    let no_range = || Failure::Input(format!("`{revisions}` is not a range; write one such as HEAD~20..HEAD"));
    let (from, to) = repository.range(&revisions)?.ok_or_else(no_range)?;
    let history = repository.history(&from, &to)?;
    if history.len() < 2 {
        return Err(Failure::Input(format!("there are no commits in `{revisions}`; the older revision comes first")));
    }
    let ends = [&repository.files_of(&from)?, &repository.files_of(&to)?];
    let trees = Trees::new(&repository, &options.paths, &options.program, &ends)?;
    let session = Session::open(&options)?;
    let mut replay =
        Replay { repository: &repository, trees, options: &options, session, last: None, saw_c_files: false };

    let mut steps = Vec::new();
    for (commit, subject) in history {
        let step = replay.step(&commit, subject, verify).map_err(|failure| failure.within(commit.short()))?;
        let is_unread = format == Plain::Text && terminal::print(|out| step.write(out, options.show))? == Reader::Gone;
        steps.push(step);
        if is_unread {
            break;
        }
    }
    terminal::print(|out| match format {
        Plain::Text => write_summary(out, &steps),
        Plain::Json => json::write(out, &std::collections::BTreeMap::from([("commits", &steps)])),
    })?;
    replay.session.abandon();

    if let Some(step) = steps.iter().find(|step| step.difference().is_some()) {
        return Err(Failure::Internal(format!("the result for {} differs from a run from scratch", step.short)));
    }
    if let Some(step) = steps.iter().find(|step| step.status == Status::Stopped) {
        return Err(Failure::Limit(format!("a limit stopped the analysis of {}", step.short)));
    }
    match replay.last {
        None => Err(Failure::Input("no commit of this range could be analysed".into())),
        Some(_) if !replay.saw_c_files => Err(Failure::Input("these paths have no C files in this range".into())),
        Some(last) => Ok(Outcome::open_if(Report::of(&last).has_open_checks())),
    }
}

impl Replay<'_> {
    fn step(&mut self, commit: &CommitId, subject: String, verify: bool) -> Result<Step, Failure> {
        let (mut stats, deadline) = (Stats::start(), self.options.limits.deadline());
        self.trees.switch_to(self.repository.files_of(commit)?)?;
        let result = (self.trees.revision())
            .and_then(|target| self.session.update(&target, Then::Continue, deadline, &mut stats))
            .and_then(|snapshot| self.trees.refuse_strays(self.session.dependencies()).and(snapshot.whole()));
        let (status, changes) = match (&result, &self.last) {
            (Ok(snapshot), None) => (Status::Baseline, Changes::none(snapshot.program.skipped.clone())),
            (Ok(snapshot), Some(last)) => (Status::Analysed, Changes::between(last, snapshot)),
            (Err(Failure::Input(_)), _) => (Status::Failed, Changes::none(Vec::new())),
            (Err(Failure::Limit(_)), _) => (Status::Stopped, Changes::none(Vec::new())),
            (Err(failure @ Failure::Internal(_)), _) => return Err(failure.clone()),
        };
        if let Ok(snapshot) = &result {
            self.saw_c_files |= !snapshot.program.is_empty();
            self.last = Some(snapshot.clone());
        }
        let stats = stats.stop();
        self.options.show_stats(stats);
        Ok(Step {
            commit: commit.full().to_owned(),
            short: commit.short().to_owned(),
            subject,
            status,
            seconds: seconds(stats.total),
            functions_solved: stats.solved,
            opened: changes.opened,
            closed: changes.fixed,
            silenced: changes.silenced,
            complete: changes.complete && result.is_ok(),
            skipped: changes.skipped,
            error: result.as_ref().err().map(|failure| failure.message().to_owned()),
            from_scratch: (verify && status != Status::Stopped).then(|| self.verify(result.ok())).transpose()?,
        })
    }

    /// `live` is `None` for a commit that did not compile, which must then fail from scratch too.
    fn verify(&self, live: Option<Snapshot>) -> Result<Verification, Failure> {
        let (mut session, mut stats) = (self.session.afresh()?, Stats::start());
        let fresh = self.trees.revision().and_then(|target| session.update(&target, Then::Stop, None, &mut stats));
        let fresh = fresh.and_then(|fresh| self.trees.refuse_strays(session.dependencies()).and(Ok(fresh)));
        let seconds = seconds(stats.stop().total);
        let difference = match (live, fresh) {
            (Some(live), Ok(fresh)) => Report::of(&live).difference(&Report::of(&fresh)),
            (None, Err(Failure::Input(_))) => None,
            (None, Ok(_)) => Some("it fails only in the live run".into()),
            (Some(_), Err(Failure::Input(message))) => Some(format!("it fails only from scratch: {message}")),
            (_, Err(failure)) => return Err(failure),
        };
        Ok(Verification { seconds, difference })
    }
}

impl Step {
    fn difference(&self) -> Option<&str> {
        self.from_scratch.as_ref()?.difference.as_deref()
    }

    fn write(&self, out: &mut dyn Write, show: usize) -> io::Result<()> {
        let solved = text::plural(self.functions_solved, "function");
        let outcome = match self.status {
            Status::Baseline => format!("baseline, {solved} solved"),
            Status::Analysed => {
                let silenced = text::and_silenced(self.silenced.len());
                format!("{solved} re-solved, {} opened, {} closed{silenced}", self.opened.len(), self.closed.len())
            }
            Status::Failed | Status::Stopped => "passed over".into(),
        };
        let verified = self.from_scratch.as_ref().map_or(String::new(), |verification| {
            let verdict = if verification.difference.is_some() { "DIFFERENT" } else { "same" };
            format!(", {verdict} from scratch in {:.3} s", verification.seconds)
        });
        writeln!(out, "{} {:.3} s, {outcome}{verified}: {}", self.short, self.seconds, harmless(&self.subject))?;
        text::write_list(out, "    opened: ", &self.opened, show)?;
        text::write_list(out, "    closed: ", &self.closed, show)?;
        text::write_list(out, "    ", &self.silenced, show)?;
        text::write_skipped(out, "    ", &self.skipped)?;
        let mut remarks = self.error.as_deref().into_iter().chain(self.difference()).flat_map(str::lines);
        remarks.try_for_each(|line| writeln!(out, "    {}", harmless(line)))
    }
}

fn write_summary(out: &mut dyn Write, steps: &[Step]) -> io::Result<()> {
    let mut analysed: Vec<_> = steps.iter().filter(|step| step.status == Status::Analysed).collect();
    analysed.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    let passed_over = steps.iter().filter(|step| step.error.is_some()).count();
    write!(out, "{} analysed, {passed_over} passed over", text::plural(analysed.len(), "commit"))?;
    if let Some(slowest) = analysed.last() {
        let median = analysed[analysed.len() / 2].seconds;
        write!(out, "; median {median:.3} s, slowest {:.3} s ({})", slowest.seconds, slowest.short)?;
    }
    let mut from_scratch: Vec<_> =
        analysed.iter().filter_map(|step| Some(step.from_scratch.as_ref()?.seconds)).collect();
    from_scratch.sort_by(f64::total_cmp);
    if let Some(median) = from_scratch.get(from_scratch.len() / 2) {
        let different = steps.iter().filter_map(Step::difference).count();
        write!(out, "; from scratch median {median:.3} s, {}", text::plural(different, "difference"))?;
    }
    writeln!(out)
}

fn seconds(time: Duration) -> f64 {
    time.as_millis() as f64 / 1000.0
}
