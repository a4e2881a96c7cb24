//! The program that a command line names, in the work tree or in any revision.
//!
//! Files are named from the top of their tree, and every path into the work tree is led into the revision's copy.
//! So an unchanged file has the same facts and the same cache key everywhere.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, mem};

use latlog_llvm::{Resolved, Selection, Source, resolve, split_path_flag};

use super::checkout::Checkout;
use super::strays::{self, contents};
use super::{EntryKind, Listing, Repository};
use crate::failure::Failure;
use crate::options::ProgramOptions;
use crate::program::Target;
use crate::{links, terminal};

/// The variables in which clang finds more folders to search, each with the flag that does the same.
const SEARCH_VARIABLES: [(&str, &str); 2] = [("CPATH", "-I"), ("C_INCLUDE_PATH", "-isystem")];

pub(crate) struct Trees<'a> {
    repository: &'a Repository,
    options: &'a ProgramOptions,
    /// As given.
    paths: &'a [PathBuf],
    checkout: Checkout,
    warned_of_config: bool,
    /// The commit that the work tree has of each submodule, until a warning has named it.
    submodules: BTreeMap<PathBuf, Option<String>>,
}

impl<'a> Trees<'a> {
    /// Each path must be in the work tree or in one of `revisions`; it may be missing from the others.
    pub fn new(
        repository: &'a Repository,
        paths: &'a [PathBuf],
        options: &'a ProgramOptions,
        revisions: &[&Listing],
    ) -> Result<Trees<'a>, Failure> {
        let (checkout, submodules) = (Checkout::new(repository)?, BTreeMap::new());
        let trees = Trees { repository, options, paths, checkout, warned_of_config: false, submodules };
        for given in paths.iter().filter(|given| !given.exists()) {
            let path = trees.folder().join(given);
            let spellings = [repository.moved(&path, &repository.top), links::end_of(&path)];
            let names: Vec<_> = spellings.iter().filter_map(|path| path.strip_prefix(&repository.top).ok()).collect();
            let is_below = |file: &PathBuf| names.iter().any(|name| file.starts_with(name));
            if !revisions.iter().flat_map(|files| files.keys()).any(is_below) {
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
        self.warn_of_submodules(&files);
        self.checkout.switch_to(self.repository, files)?;
        // Otherwise a change could hide its findings by excluding them, and nobody would be told.
        if let Some(config) = &self.options.project.config {
            let there = self.moved(&self.folder().join(config), &self.checkout.root);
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

    /// Fails if the revision was not compiled from its own files. `inputs` are those that were read or looked for.
    pub fn refuse_strays<'p>(&self, inputs: impl Iterator<Item = &'p PathBuf>) -> Result<(), Failure> {
        // The revision's copy of such a folder is searched first, so what the work tree's lacks does not matter.
        let searched: Vec<_> = environment_folders().map(|(_, folder)| folder).filter(|it| it.is_absolute()).collect();
        let matters = |path: &PathBuf| !searched.iter().any(|folder| path.starts_with(folder)) || path.exists();
        let inputs = inputs.collect::<BTreeSet<_>>().into_iter().map(|path| self.checkout.root.join(path));
        strays::refuse(self.repository, &self.checkout, inputs.filter(matters))
    }

    fn warn_of_submodules(&mut self, files: &Listing) {
        for (path, entry) in files.iter().filter(|(_, entry)| entry.kind == EntryKind::Submodule) {
            let commit = self.submodules.entry(path.clone()).or_insert_with(|| self.repository.submodule_commit(path));
            if commit.take_if(|commit| *commit != entry.object).is_some() {
                let name = path.display();
                terminal::warn(format!(
                    "the submodule {name} is not the same in every revision; the work tree's is used for all"
                ));
            }
        }
    }

    /// The current folder.
    fn folder(&self) -> PathBuf {
        self.repository.top.join(&self.repository.prefix)
    }

    fn target(&self, root: &Path) -> Result<Target, Failure> {
        let flags: Vec<_> =
            self.options.clang_flags.iter().map(|flag| self.with_response_file_in(root, flag)).collect();
        let lenient =
            |folder: &Path| Selection { lenient: true, flags: flags.clone(), ..self.options.selection(folder) };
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

    fn with_response_file_in(&self, root: &Path, flag: &str) -> String {
        let Some(name) = flag.strip_prefix('@').map(Path::new) else { return flag.to_owned() };
        let file = self.moved(&self.folder().join(name), root);
        // The error for one that is missing should name it as it was given.
        if name.is_relative() && !file.exists() { flag.to_owned() } else { format!("@{}", file.display()) }
    }

    /// The same source in the tree at `root`. Its `directory` is in the work tree.
    fn transplant(&self, source: Source, root: &Path) -> Source {
        let moved = |path: &Path| self.moved(&source.directory.join(path), root);
        // A forced include that is not there is looked up along the search path.
        let is_searched = |flag: &String| {
            matches!(split_path_flag(flag), Some(("-include" | "-imacros", name))
                if Path::new(name).is_relative() && !moved(name.as_ref()).exists())
        };
        let flag = |flag: &String| match split_path_flag(flag).filter(|_| !is_searched(flag)) {
            Some((option, path)) => format!("{option}{}", moved(path.as_ref()).display()),
            None => flag.clone(),
        };
        let from_environment = environment_folders().map(|(option, it)| format!("{option}{}", moved(&it).display()));
        // Clang looks for it first where it runs, and the top may have another file of that name.
        let directory = source.flags.iter().any(is_searched).then(|| moved("".as_ref())).filter(|it| it.is_dir());
        let path = if source.path.starts_with(root) { source.path.clone() } else { self.moved(&source.path, root) };
        Source {
            name: path.strip_prefix(root).unwrap_or(&path).to_string_lossy().into_owned(),
            flags: source.flags.iter().map(flag).chain(from_environment).collect(),
            directory: directory.unwrap_or_else(|| root.to_owned()),
            root: root.to_owned(),
            path,
        }
    }

    fn moved(&self, path: &Path, root: &Path) -> PathBuf {
        self.repository.moved(path, root)
    }
}

/// Each with the flag that would name it.
fn environment_folders() -> impl Iterator<Item = (&'static str, PathBuf)> {
    SEARCH_VARIABLES.into_iter().flat_map(|(variable, option)| {
        let list = env::var_os(variable).filter(|list| !list.is_empty());
        list.iter().flat_map(env::split_paths).map(|folder| (option, folder)).collect::<Vec<_>>()
    })
}
