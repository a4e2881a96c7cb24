//! `latlog diff`: the checks that became open, and those that were fixed.

use clap::Args;

use crate::failure::{Failure, Outcome};
use crate::git::{Listing, Repository, Trees};
use crate::options::{CheckOptions, Format};
use crate::report::{Changes, json, sarif, text};
use crate::session::{Session, Snapshot, Stats, Then};
use crate::terminal;

#[derive(Args)]
pub(crate) struct Arguments {
    /// REV is compared with the work tree, A..B compares two revisions, and A...B starts at their merge base
    #[arg(value_name = "REV[..REV]")]
    revisions: String,
    /// Compare REV with what is staged, not with the work tree
    #[arg(long)]
    staged: bool,
    #[command(flatten)]
    options: CheckOptions,
}

/// One side of the comparison.
struct Side {
    name: String,
    /// `None` for the work tree.
    files: Option<Listing>,
}

pub(crate) fn run(Arguments { revisions, staged, options }: Arguments) -> Result<Outcome, Failure> {
    if matches!(options.format, Format::Html | Format::Annotated) {
        return Err(options.format.lacking("diff", "text, json or sarif"));
    }
    let deadline = options.limits.deadline();
    let repository = Repository::find()?;
    let sides = sides(&repository, &revisions, staged)?;
    let listings: Vec<_> = sides.iter().filter_map(|side| side.files.as_ref()).collect();
    let mut trees = Trees::new(&repository, &options.paths, &options.program, &listings)?;
    let mut session = Session::open(&options)?;

    let mut analyse = |Side { name, files }, then| {
        let mut stats = Stats::start();
        let is_revision = files.is_some();
        let target = match files {
            Some(files) => trees.switch_to(files).and_then(|()| trees.revision()),
            None => trees.work_tree(),
        };
        let snapshot = target.and_then(|target| session.update(&target, then, deadline, &mut stats));
        options.show_stats(stats.stop());
        let own = if is_revision && snapshot.is_ok() { trees.refuse_strays(session.dependencies()) } else { Ok(()) };
        own.and(snapshot).and_then(Snapshot::whole).map_err(|failure| failure.within(&name))
    };
    let [old, new] = sides;
    let (old, new) = (analyse(old, Then::OneMore)?, analyse(new, Then::Stop)?);
    session.abandon();
    if old.program.is_empty() && new.program.is_empty() {
        return Err(Failure::Input("these paths have no C files in either version".into()));
    }

    let changes = Changes::between(&old, &new);
    terminal::print(|out| match options.format {
        Format::Json => json::write(out, &changes),
        Format::Sarif => sarif::write_changes(out, &changes, &old, &new),
        _ => text::write_changes(out, &changes, &new.program.files, options.show),
    })?;
    Ok(Outcome::open_if(!changes.opened.is_empty()))
}

fn sides(repository: &Repository, revisions: &str, staged: bool) -> Result<[Side; 2], Failure> {
    let revision = |commit| -> Result<Side, Failure> {
        Ok(Side { files: Some(repository.files_of(&commit)?), name: format!("revision {}", commit.short()) })
    };
    match (repository.range(revisions)?, staged) {
        (Some(_), true) => Err(Failure::Input("--staged compares with one revision, not with a range".into())),
        (Some((from, to)), false) => Ok([revision(from)?, revision(to)?]),
        (None, false) => {
            Ok([revision(repository.commit(revisions)?)?, Side { name: "the work tree".into(), files: None }])
        }
        (None, true) => {
            // A pre-commit hook also runs for the very first commit.
            let old = match revisions == "HEAD" && repository.is_unborn() {
                true => Side { name: "the empty repository".into(), files: Some(Listing::new()) },
                false => revision(repository.commit(revisions)?)?,
            };
            Ok([old, Side { name: "the staged files".into(), files: Some(repository.staged_files()?) }])
        }
    }
}
