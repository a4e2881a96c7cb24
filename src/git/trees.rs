//! The program that a command line names, in the work tree or in any revision.
//!
//! Files are named from the top of their tree, and every path into the work tree is led into the revision's copy.
//! So an unchanged file has the same facts and the same cache key everywhere.

use std::path::{Path, PathBuf};
use std::{fs, mem};

use latlog_llvm::{Resolved, Selection, Source, resolve, split_path_flag};

use super::checkout::Checkout;
use super::{Listing, Repository};
use crate::failure::Failure;
use crate::options::ProgramOptions;
use crate::program::Target;
use crate::terminal;

pub(crate) struct Trees<'a> {
    repository: &'a Repository,
    options: &'a ProgramOptions,
    /// As given.
    paths: &'a [PathBuf],
    checkout: Checkout,
    warned_of_config: bool,
}

impl<'a> Trees<'a> {
    /// Each path must be in the work tree or in one of `revisions`; it may be missing from the others.
    pub fn new(
        repository: &'a Repository,
        paths: &'a [PathBuf],
        options: &'a ProgramOptions,
        revisions: &[&Listing],
    ) -> Result<Trees<'a>, Failure> {
        let trees = Trees { repository, options, paths, checkout: Checkout::new(repository)?, warned_of_config: false };
        for given in paths.iter().filter(|given| !given.exists()) {
            let path = trees.moved(&trees.folder().join(given), Path::new(""));
            if !revisions.iter().flat_map(|files| files.keys()).any(|file| file.starts_with(&path)) {
                let path = given.display();
                return Err(Failure::Input(format!("{path} is neither in the work tree nor in these revisions")));
            }
        }
        Ok(trees)
    }

    pub fn work_tree(&self) -> Result<Target, Failure> {
        self.target(&self.repository.top)
    }

    /// Lays out these files for [`Trees::revision`].
    pub fn switch_to(&mut self, files: Listing) -> Result<(), Failure> {
        self.checkout.switch_to(self.repository, files)?;
        // Otherwise a change could hide its findings by excluding them, and nobody would be told.
        if let Some(config) = &self.options.project.config {
            let there = self.moved(&self.folder().join(config), &self.checkout.root);
            let contents = |path: &Path| path.is_file().then(|| fs::read(path).ok()).flatten();
            if contents(&there) != contents(config) && !mem::replace(&mut self.warned_of_config, true) {
                let name = config.display();
                terminal::warn(format!("{name} is not the same in every revision; the work tree's is used for all"));
            }
        }
        Ok(())
    }

    pub fn revision(&self) -> Result<Target, Failure> {
        self.target(&self.checkout.root)
    }

    /// The current folder.
    fn folder(&self) -> PathBuf {
        self.repository.top.join(&self.repository.prefix)
    }

    fn target(&self, root: &Path) -> Result<Target, Failure> {
        let lenient = |folder: &Path| Selection { lenient: true, ..self.options.selection(folder) };
        // A compilation database comes from building the work tree, and is in no revision.
        let is_database = |path: &PathBuf| path.extension().is_some_and(|end| end == "json") && path.is_file();
        let (databases, paths): (Vec<_>, Vec<_>) = self.paths.iter().cloned().partition(is_database);
        let paths: Vec<_> = paths.iter().map(|path| self.moved(&self.folder().join(path), root)).collect();

        let Resolved { sources, mut warnings } = resolve(&paths, &lenient(&root.join(&self.repository.prefix)))?;
        let listed = resolve(&databases, &lenient(&self.folder()))?;
        warnings.extend(listed.warnings);
        let found = sources.into_iter().map(|source| Source { directory: self.folder(), ..source });
        let mut sources: Vec<_> = found.chain(listed.sources).map(|source| self.transplant(source, root)).collect();
        sources.retain(|source| source.path.exists());
        sources.sort_by(|one, other| one.name.cmp(&other.name));
        sources.dedup_by(|one, other| one.name == other.name);
        Ok(Target { root: root.to_owned(), resolved: Resolved { sources, warnings } })
    }

    /// The same source in the tree at `root`. Its `directory` is in the work tree.
    fn transplant(&self, source: Source, root: &Path) -> Source {
        let flag = |flag: &String| match split_path_flag(flag) {
            Some((option, path)) => {
                let path = self.moved(&source.directory.join(path), root);
                // A forced include that is not there is looked up along the search path.
                let is_searched = matches!(option, "-include" | "-imacros") && !path.exists();
                if is_searched { flag.clone() } else { format!("{option}{}", path.display()) }
            }
            None => flag.clone(),
        };
        let path = if source.path.starts_with(root) { source.path.clone() } else { self.moved(&source.path, root) };
        Source {
            name: path.strip_prefix(root).unwrap_or(&path).to_string_lossy().into_owned(),
            flags: source.flags.iter().map(flag).collect(),
            directory: root.to_owned(),
            root: root.to_owned(),
            path,
        }
    }

    /// Where an absolute path into the work tree lies below `root`. Any other path stays.
    fn moved(&self, path: &Path, root: &Path) -> PathBuf {
        // The work tree may be reached through `..` or a symbolic link, and the end of the path may not exist in it.
        let real = |folder: &Path| Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?));
        let path = path.ancestors().filter(|folder| folder.is_dir()).find_map(real).unwrap_or_else(|| path.to_owned());
        match path.strip_prefix(&self.repository.top) {
            Ok(inside) => root.components().chain(inside.components()).collect(),
            Err(_) => path.components().collect(),
        }
    }
}
