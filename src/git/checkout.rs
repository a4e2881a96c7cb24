//! A copy of one revision after another in a scratch folder, for clang to read.
//!
//! The whole tree is copied, since a source may include any file. What git ignores, such as a generated `config.h`,
//! and what lies in submodules is lent from the work tree through symbolic links.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::{env, mem, thread};

use latlog_llvm::Scratch;

use super::{Entry, EntryKind, Listing, Repository};
use crate::failure::Failure;

pub(super) struct Checkout {
    _scratch: Scratch,
    pub root: PathBuf,
    files: Listing,
    ignored: Vec<PathBuf>,
    /// The links into the work tree.
    lent: Vec<PathBuf>,
}

impl Checkout {
    pub fn new(repository: &Repository) -> Result<Checkout, Failure> {
        let failure = |error| Failure::cannot_write(&env::temp_dir(), error);
        let scratch = Scratch::new().map_err(failure)?;
        let root = scratch.path().to_owned();
        Ok(Checkout {
            _scratch: scratch,
            root,
            files: Listing::new(),
            ignored: repository.ignored()?,
            lent: Vec::new(),
        })
    }

    /// Changes only the files that differ from the last listing. After a failure the copy is unusable.
    pub fn switch_to(&mut self, repository: &Repository, files: Listing) -> Result<(), Failure> {
        let is_copied = |entry: &Entry| entry.kind != EntryKind::Submodule;
        let old = mem::take(&mut self.files);
        let gone = old.iter().filter(|&(path, entry)| is_copied(entry) && files.get(path) != Some(entry));
        for path in mem::take(&mut self.lent).iter().chain(gone.map(|(path, _)| path)) {
            self.remove(path).map_err(|error| Failure::cannot_write(&self.root.join(path), error))?;
        }
        let come = files.iter().filter(|&(path, entry)| is_copied(entry) && old.get(path) != Some(entry));
        self.write(&come.collect::<Vec<_>>())?;

        // Through a link, `..` would lead from the current folder back into the work tree.
        self.make_folder(&repository.prefix).map_err(|error| Failure::cannot_write(&repository.prefix, error))?;
        let submodules = files.iter().filter(|(_, entry)| !is_copied(entry)).map(|(path, _)| path.clone());
        for path in submodules.chain(self.ignored.clone()) {
            self.lend(repository, &path).map_err(|error| Failure::cannot_write(&self.root.join(&path), error))?;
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

    fn lend(&mut self, repository: &Repository, path: &Path) -> io::Result<()> {
        let (original, link) = (repository.top.join(path), self.root.join(path));
        match link.symlink_metadata() {
            Ok(_) if self.lent.iter().any(|lent| path.starts_with(lent)) => {}
            // The revision's own files come first, and the work tree fills the gaps between them.
            Ok(metadata) if metadata.is_dir() => {
                for entry in fs::read_dir(&original).into_iter().flatten() {
                    self.lend(repository, &path.join(entry?.file_name()))?;
                }
            }
            Err(_) if original.exists() && self.make_folder(path.parent().unwrap_or(path)).is_ok() => {
                symlink(original, link)?;
                self.lent.push(path.to_owned());
            }
            _ => {}
        }
        Ok(())
    }

    fn write(&self, files: &[(&PathBuf, &Entry)]) -> Result<(), Failure> {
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
                let copied = self.copy(path, entry.kind, &mut answers.by_ref().take(size));
                copied.map_err(|error| Failure::cannot_write(&self.root.join(path), error))?;
                answers.read_exact(&mut [0]).map_err(|_| missing())
            })
        });
        git.wait().map_err(super::cannot_run)?;
        written
    }

    fn copy(&self, path: &Path, kind: EntryKind, contents: &mut impl Read) -> io::Result<()> {
        self.make_folder(path.parent().unwrap_or(path))?;
        if kind == EntryKind::Link {
            let mut destination = Vec::new();
            contents.read_to_end(&mut destination)?;
            symlink(OsStr::from_bytes(&destination), self.root.join(path))
        } else {
            io::copy(contents, &mut File::create_new(self.root.join(path))?).map(drop)
        }
    }
}

/// Reads the line before an object's contents: its hash, its type and its size.
fn blob_size(answers: &mut impl BufRead) -> Option<u64> {
    let mut header = String::new();
    answers.read_line(&mut header).ok()?;
    header.split_once(" blob ")?.1.trim_end().parse().ok()
}
