//! Reads revisions through the `git` program. Nothing here writes to the repository, its index or its work tree.
//!
//! A user's text reaches git only in [`Repository::commit`], after `--end-of-options`. Everything else takes hashes.

mod checkout;
mod places;
mod strays;
mod trees;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Output, Stdio};

pub(crate) use trees::Trees;

use crate::failure::Failure;
use crate::program::current_folder;

pub(crate) struct Repository {
    /// The top of the work tree, without symbolic links.
    top: PathBuf,
    /// The current folder, relative to `top`.
    prefix: PathBuf,
}

/// The full hash of a commit.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct CommitId(String);

/// The files of a commit or of the index, by their path from the top.
pub(crate) type Listing = BTreeMap<PathBuf, Entry>;

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Entry {
    kind: EntryKind,
    object: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum EntryKind {
    File,
    Link,
    Submodule,
}

impl CommitId {
    pub fn full(&self) -> &str {
        &self.0
    }

    pub fn short(&self) -> &str {
        &self.0[..self.0.len().min(10)]
    }
}

impl Repository {
    /// The repository that the current folder is in.
    pub fn find() -> Result<Repository, Failure> {
        let folder = current_folder()?;
        let outside = |cause: &str| Failure::Input(format!("{} is not in a git work tree{cause}", folder.display()));
        let output = run(&["rev-parse", "--show-toplevel"])?;
        if !output.status.success() {
            return Err(outside(&format!(" (git says: {})", String::from_utf8_lossy(&output.stderr).trim())));
        }
        let top = Path::new(OsStr::from_bytes(output.stdout.strip_suffix(b"\n").unwrap_or(&output.stdout)));
        let top = top.canonicalize().map_err(|error| outside(&format!(": {error}")))?;
        let prefix = folder.strip_prefix(&top).map_err(|_| outside(""))?.to_owned();
        Ok(Repository { top, prefix })
    }

    /// The commit that `revision` names. As in git's ranges, an empty one is HEAD.
    pub fn commit(&self, revision: &str) -> Result<CommitId, Failure> {
        let revision = if revision.is_empty() { "HEAD" } else { revision };
        let resolve = |name: &str| -> Result<_, Failure> {
            let output = run(&["rev-parse", "--verify", "--quiet", "--end-of-options", name])?;
            let hash = String::from_utf8_lossy(&output.stdout).trim().to_owned();
            Ok((output.status.success() && hash.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(hash))
        };
        // Two steps, because a suffix would become part of a search such as `:/text`.
        let commit = resolve(revision)?.map(|object| resolve(&format!("{object}^{{commit}}"))).transpose()?.flatten();
        commit.map(CommitId).ok_or_else(|| {
            let shallow = text(&["rev-parse", "--is-shallow-repository"]).is_ok_and(|answer| answer == "true");
            let hint = if shallow { "; this clone is shallow, so fetch more history" } else { "" };
            Failure::Input(format!("unknown revision `{revision}`: it names no commit of this repository{hint}"))
        })
    }

    /// The ends of `A..B`, or for `A...B` their merge base and B. `None` if `revisions` is no range.
    pub fn range(&self, revisions: &str) -> Result<Option<(CommitId, CommitId)>, Failure> {
        let Some((from, to)) = revisions.split_once("..") else { return Ok(None) };
        let Some(to) = to.strip_prefix('.') else { return Ok(Some((self.commit(from)?, self.commit(to)?))) };
        let (from, to) = (self.commit(from)?, self.commit(to)?);
        let base = text(&["merge-base", from.full(), to.full()])
            .map_err(|_| Failure::Input(format!("the ends of `{revisions}` have no common ancestor in this clone")))?;
        Ok(Some((CommitId(base), to)))
    }

    /// Whether the current branch has no commit yet.
    pub fn is_unborn(&self) -> bool {
        self.commit("HEAD").is_err()
    }

    /// `from`, and then the commits that lead to `to` along first parents. Each comes with its subject.
    pub fn history(&self, from: &CommitId, to: &CommitId) -> Result<Vec<(CommitId, String)>, Failure> {
        let list = ["rev-list", "--no-commit-header", "--format=%H %s"];
        let first = text(&[&list[..], &["--max-count=1", from.full(), "--"]].concat())?;
        let range = format!("{}..{}", from.full(), to.full());
        let rest = text(&[&list[..], &["--first-parent", "--reverse", &range, "--"]].concat())?;
        let commit = |line: &str| {
            let (hash, subject) = line.split_once(' ').unwrap_or((line, ""));
            (CommitId(hash.to_owned()), subject.to_owned())
        };
        Ok(first.lines().chain(rest.lines()).map(commit).collect())
    }

    pub fn files_of(&self, commit: &CommitId) -> Result<Listing, Failure> {
        let listing = bytes(&["ls-tree", "-r", "-z", "--full-tree", commit.full()])?;
        records(&listing)
            .map(|record| entry(record).map(|(path, [mode, _, object])| (path, Entry::new(mode, object))))
            .collect()
    }

    pub fn staged_files(&self) -> Result<Listing, Failure> {
        let staged = |record| match entry(record)? {
            (path, [mode, object, "0"]) => Ok((path, Entry::new(mode, object))),
            (path, _) => Err(Failure::Input(format!("{} has an unresolved merge conflict", path.display()))),
        };
        records(&bytes(&["ls-files", "--stage", "-z", "--full-name", "--", ":/"])?).map(staged).collect()
    }

    fn tracked(&self) -> Result<Vec<PathBuf>, Failure> {
        let listing = bytes(&["ls-files", "-z", "--full-name", "--", ":/"])?;
        Ok(records(&listing).map(|name| OsStr::from_bytes(name).into()).collect())
    }

    /// The hash of the commit that the work tree has of a submodule, if it has any.
    fn submodule_commit(&self, path: &Path) -> Option<String> {
        let mut git = command(&["--git-dir"]);
        let output = git.arg(self.top.join(path).join(".git")).args(["rev-parse", "--verify", "HEAD"]).output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }

    /// The files and whole folders of the work tree that git ignores.
    fn ignored(&self) -> Result<Vec<PathBuf>, Failure> {
        let options = ["--others", "--ignored", "--exclude-standard", "--directory", "--full-name"];
        let listing = bytes(&[&["ls-files", "-z"], &options[..], &["--", ":/"]].concat())?;
        Ok(records(&listing).map(|name| Path::new(OsStr::from_bytes(name)).components().collect()).collect())
    }
}

impl Entry {
    fn new(mode: &str, object: &str) -> Entry {
        let kind = match mode {
            "120000" => EntryKind::Link,
            "160000" => EntryKind::Submodule,
            _ => EntryKind::File,
        };
        Entry { kind, object: object.to_owned() }
    }
}

fn records(listing: &[u8]) -> impl Iterator<Item = &[u8]> {
    listing.split(|&byte| byte == 0).filter(|record| !record.is_empty())
}

/// Three words, a tab and a path.
fn entry(record: &[u8]) -> Result<(PathBuf, [&str; 3]), Failure> {
    let parse = || {
        let tab = record.iter().position(|&byte| byte == b'\t')?;
        let words: Vec<&str> = str::from_utf8(&record[..tab]).ok()?.split(' ').collect();
        let path = PathBuf::from(OsStr::from_bytes(&record[tab + 1..]));
        // Git can store a path such as `../x`, which would lead out of the scratch folder.
        let stays_inside = path.components().all(|component| matches!(component, Component::Normal(_)));
        stays_inside.then_some((path, words.try_into().ok()?))
    };
    parse().ok_or_else(|| Failure::Input(format!("git lists an unusable file: {:?}", String::from_utf8_lossy(record))))
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new("git");
    // Without optional locks, git does not refresh the index as a side effect.
    command.env("GIT_OPTIONAL_LOCKS", "0").env_remove("GIT_LITERAL_PATHSPECS").args(arguments).stdin(Stdio::null());
    command
}

fn cannot_run(error: io::Error) -> Failure {
    Failure::Input(format!("cannot run git: {error}"))
}

fn run(arguments: &[&str]) -> Result<Output, Failure> {
    command(arguments).output().map_err(cannot_run)
}

fn bytes(arguments: &[&str]) -> Result<Vec<u8>, Failure> {
    let output = run(arguments)?;
    let failure = || format!("git {} failed: {}", arguments[0], String::from_utf8_lossy(&output.stderr).trim());
    if output.status.success() { Ok(output.stdout) } else { Err(Failure::Input(failure())) }
}

fn text(arguments: &[&str]) -> Result<String, Failure> {
    Ok(String::from_utf8_lossy(&bytes(arguments)?).trim_end_matches('\n').to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listed_path_may_hold_anything_but_must_stay_inside() {
        assert_eq!(entry(b"100644 blob 12\ta b\t-c\n.c").unwrap(), ("a b\t-c\n.c".into(), ["100644", "blob", "12"]));
        for record in ["100644 blob 12\t../a.c", "100644 blob 12\t/a.c", "100644 blob 12\ta/../../b", "100644"] {
            assert!(entry(record.as_bytes()).is_err(), "{record}");
        }
    }
}
