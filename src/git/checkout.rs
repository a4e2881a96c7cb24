//! A copy of one revision after another in a scratch folder, for clang to read.
//!
//! The whole tree is copied, since a source may include any file. What git ignores, such as a generated `config.h`,
//! and what lies in submodules is lent from the work tree through symbolic links.

use std::collections::{BTreeSet, VecDeque};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::{env, mem, thread};

use latlog_llvm::Scratch;

use super::{Entry, EntryKind, Listing, Repository, places};
use crate::failure::Failure;

/// `..` and links lead from a lent folder back into the work tree, so folders are lent entry by entry, the shallowest
/// first. A build folder can be huge, so beyond this many entries they are lent whole.
const MOST_SINGLY_LENT: usize = 2000;

pub(super) struct Checkout {
    _scratch: Scratch,
    pub root: PathBuf,
    files: Listing,
    ignored: Vec<PathBuf>,
    /// The links that stand for something in the work tree. `None` before the first revision.
    lent: Option<BTreeSet<PathBuf>>,
}

impl Checkout {
    pub fn new(repository: &Repository) -> Result<Checkout, Failure> {
        let failure = |error| Failure::cannot_write(&env::temp_dir(), error);
        let scratch = Scratch::new().map_err(failure)?;
        let root = scratch.path().to_owned();
        Ok(Checkout { _scratch: scratch, root, files: Listing::new(), ignored: repository.ignored()?, lent: None })
    }

    /// Changes only the files that differ from the last listing. After a failure the copy is unusable.
    pub fn switch_to(&mut self, repository: &Repository, files: Listing) -> Result<(), Failure> {
        let is_copied = |entry: &Entry| entry.kind != EntryKind::Submodule;
        let old = mem::take(&mut self.files);
        let gone = old.iter().filter(|&(path, entry)| is_copied(entry) && files.get(path) != Some(entry));
        let has_same_gaps = old.iter().map(shape).eq(files.iter().map(shape));
        let outdated = self.lent.take_if(|_| !has_same_gaps);
        for path in outdated.iter().flatten().chain(gone.map(|(path, _)| path)) {
            self.remove(path).map_err(|error| Failure::cannot_write(&self.root.join(path), error))?;
        }
        let come = files.iter().filter(|&(path, entry)| is_copied(entry) && old.get(path) != Some(entry));
        self.write(repository, &come.collect::<Vec<_>>())?;

        // Through a link, `..` would lead from the current folder back into the work tree.
        self.make_folder(&repository.prefix).map_err(|error| Failure::cannot_write(&repository.prefix, error))?;
        if self.lent.is_none() {
            let submodules = files.iter().filter(|(_, entry)| !is_copied(entry)).map(|(path, _)| path.clone());
            self.lent = Some(self.lend(repository, submodules.chain(self.ignored.clone()).collect())?);
        }
        self.files = files;
        Ok(())
    }

    /// Removes a file or link, and the folders that this leaves empty.
    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(self.root.join(path))?;
        let mut folders = path.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
        folders.all(|folder| fs::remove_dir(self.root.join(folder)).is_ok());
        Ok(())
    }

    /// Fails rather than pass through a link, so that nothing is ever written outside the scratch folder.
    fn make_folder(&self, folder: &Path) -> io::Result<()> {
        let mut path = self.root.clone();
        for component in folder {
            path.push(component);
            if !path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
                fs::create_dir(&path)?;
            }
        }
        Ok(())
    }

    /// Fills the gaps between the revision's files with these paths of the work tree, and gives the links that it made.
    fn lend(&self, repository: &Repository, mut pending: VecDeque<PathBuf>) -> Result<BTreeSet<PathBuf>, Failure> {
        let (mut lent, mut allowance) = (BTreeSet::new(), MOST_SINGLY_LENT);
        let failure = |path: &Path, error| Failure::cannot_write(&self.root.join(path), error);
        while let Some(path) = pending.pop_front() {
            let (original, link) = (repository.top.join(&path), self.root.join(&path));
            if path.ancestors().any(|above| lent.contains(above)) {
                continue;
            }
            if let Ok(taken) = link.symlink_metadata() {
                pending.extend(taken.is_dir().then(|| entries(&original, &path, usize::MAX)).into_iter().flatten());
                continue;
            }
            let Ok(kind) = original.symlink_metadata() else { continue };
            let is_hidden = path.file_name().is_some_and(|name| name.as_bytes().starts_with(b"."));
            let inner = if kind.is_dir() && !is_hidden { entries(&original, &path, allowance + 1) } else { Vec::new() };
            if (1..=allowance).contains(&inner.len()) {
                allowance -= inner.len();
                pending.extend(inner);
            } else if self.make_folder(path.parent().unwrap_or(&path)).is_ok() {
                let destination = original.read_link().map_or(original, |it| repository.redirected(&path, &it));
                symlink(destination, link).map_err(|error| failure(&path, error))?;
                lent.insert(path);
            }
        }
        // A link to a file that came later is no part of this revision.
        for path in lent.extract_if(.., |path| !self.root.join(path).exists()) {
            self.remove(&path).map_err(|error| failure(&path, error))?;
        }
        Ok(lent)
    }

    fn write(&self, repository: &Repository, files: &[(&PathBuf, &Entry)]) -> Result<(), Failure> {
        let mut command = super::command(&["cat-file", "--batch"]);
        let mut git = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(super::cannot_run)?;
        let (mut requests, answers) = git.stdin.take().zip(git.stdout.take()).expect("both are piped");
        let written = thread::scope(|scope| {
            // From a thread of its own, or both pipes could fill up.
            scope.spawn(move || files.iter().try_for_each(|(_, entry)| writeln!(requests, "{}", entry.object)));
            let mut answers = BufReader::new(answers);
            files.iter().try_for_each(|(path, entry)| {
                let missing = || Failure::Input(format!("git does not have the contents of {}", path.display()));
                let size = blob_size(&mut answers).ok_or_else(missing)?;
                let copied = self.copy(repository, path, entry.kind, &mut answers.by_ref().take(size));
                copied.map_err(|error| Failure::cannot_write(&self.root.join(path), error))?;
                answers.read_exact(&mut [0]).map_err(|_| missing())
            })
        });
        git.wait().map_err(super::cannot_run)?;
        written
    }

    fn copy(&self, repository: &Repository, path: &Path, kind: EntryKind, contents: &mut impl Read) -> io::Result<()> {
        self.make_folder(path.parent().unwrap_or(path))?;
        if kind == EntryKind::Link {
            let mut destination = Vec::new();
            contents.read_to_end(&mut destination)?;
            let mut destination = PathBuf::from(OsStr::from_bytes(&destination));
            if !places::stays_inside(path, &destination) {
                destination = repository.redirected(path, &destination);
            }
            symlink(destination, self.root.join(path))
        } else {
            io::copy(contents, &mut File::create_new(self.root.join(path))?).map(drop)
        }
    }
}

/// What is lent depends on the revision's names and links, and not on the contents of its files.
fn shape<'a>((path, entry): (&'a PathBuf, &'a Entry)) -> (&'a PathBuf, Option<&'a Entry>) {
    (path, Some(entry).filter(|entry| entry.kind != EntryKind::File))
}

/// At most so many entries of `folder`, in order, named below `name`.
fn entries(folder: &Path, name: &Path, most: usize) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().map_while(Result::ok).take(most);
    let mut names: Vec<_> = entries.map(|entry| name.join(entry.file_name())).collect();
    names.sort();
    names
}

/// Reads the line before an object's contents: its hash, its type and its size.
fn blob_size(answers: &mut impl BufRead) -> Option<u64> {
    let mut header = String::new();
    answers.read_line(&mut header).ok()?;
    header.split_once(" blob ")?.1.trim_end().parse().ok()
}
