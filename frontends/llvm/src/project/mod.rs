//! From the paths on a command line to the files to compile, each with its flags.

mod database;
mod flags;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use walkdir::WalkDir;

pub use self::flags::split_path as split_path_flag;

use crate::{Error, paths};

/// How to read a command's paths.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// The facts name files as seen from here.
    pub root: PathBuf,
    /// Relative paths, flags and globs start here. If it is relative, as the default is, it starts at the root.
    pub directory: PathBuf,
    /// Whether a path may be missing or hold no C files, as in an old revision.
    pub lenient: bool,
    /// Globs for files and folders to leave out of a folder or a compilation database.
    pub excludes: Vec<String>,
    /// Flags for clang; they follow those of a compilation database.
    pub flags: Vec<String>,
}

/// One file to compile.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    /// Relative to the root if the file lies below it or was given so.
    pub name: String,
    /// Absolute.
    pub path: PathBuf,
    /// Where clang runs.
    pub directory: PathBuf,
    pub root: PathBuf,
    /// Only flags that bear on the program's meaning; none of them runs code or writes a file.
    pub flags: Vec<String>,
}

impl Source {
    /// Beside the contents of files and the version of clang, all that decides the facts. Equal in every checkout.
    pub fn key(&self) -> Vec<String> {
        let root = self.root.to_string_lossy();
        let directory = paths::below(&self.root, &self.directory).to_string_lossy();
        let mut key = vec![self.name.clone(), directory.into_owned()];
        let search_paths = ["CPATH", "C_INCLUDE_PATH"].map(|name| std::env::var_os(name).unwrap_or_default());
        key.extend(search_paths.iter().map(|folders| folders.to_string_lossy().into_owned()));
        // No flag holds a zero byte, so it can stand for the root.
        key.extend(self.flags.iter().map(|flag| match flags::split_path(flag) {
            Some((option, path)) if Path::new(path).starts_with(&*root) => format!("{option}\0{}", &path[root.len()..]),
            _ => flag.clone(),
        }));
        // Any other mention of this checkout means something else in the next.
        let is_tied = key[2..].iter().any(|text| text.contains(&*root));
        key.extend(is_tied.then(|| root.into_owned()));
        key
    }

    /// How clang is given the file.
    pub(crate) fn argument(&self) -> &Path {
        paths::below(&self.directory, &self.path)
    }

    pub(crate) fn language(&self) -> Language {
        Language::of(&self.path).unwrap_or(Language::C)
    }

    /// Whether the flags define signed overflow to wrap.
    pub(crate) fn wraps(&self) -> bool {
        let last = |yes: &str, no: &str| self.flags.iter().rfind(|it| *it == yes || *it == no).map(|it| it == yes);
        last("-fwrapv", "-fno-wrapv").or_else(|| last("-fno-strict-overflow", "-fstrict-overflow")).unwrap_or(false)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    C,
    Preprocessed,
    IrText,
    Bitcode,
}

impl Language {
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "c" => Some(Language::C),
            "i" => Some(Language::Preprocessed),
            "ll" => Some(Language::IrText),
            "bc" => Some(Language::Bitcode),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Resolved {
    /// Sorted by name. A file that was reached twice is listed once.
    pub sources: Vec<Source>,
    pub warnings: Vec<String>,
}

/// Finds the files of the program that `paths` form.
pub fn resolve(paths: &[PathBuf], selection: &Selection) -> Result<Resolved, Error> {
    let root = std::path::absolute(Path::new(".").join(&selection.root))
        .map_err(|cause| Error::unreadable("the current folder", cause))?;
    let mut resolver = Resolver {
        root: paths::settle(&root),
        directory: paths::settle(&root.join(&selection.directory)),
        lenient: selection.lenient,
        excludes: exclusions(&selection.excludes)?,
        flags: Vec::new(),
        sources: BTreeMap::new(),
        warnings: Vec::new(),
    };
    resolver.flags = flags::vet(&selection.flags, &resolver.directory, &mut resolver.warnings)?;
    for path in paths {
        resolver.add_path(path)?;
    }

    let Resolver { sources, mut warnings, .. } = resolver;
    let mut sources: Vec<Source> = sources.into_values().collect();
    sources.sort_by(|a, b| a.name.cmp(&b.name));
    if let Some(pair) = sources.windows(2).find(|pair| pair[0].name == pair[1].name) {
        return Err(Error::Input(format!("two files are both called {} in UTF-8; rename one", pair[0].name)));
    }
    warnings.sort();
    warnings.dedup();
    Ok(Resolved { sources, warnings })
}

fn exclusions(patterns: &[String]) -> Result<GlobSet, Error> {
    let invalid = |cause: globset::Error| Error::Input(format!("--exclude: {cause}"));
    let mut set = GlobSetBuilder::new();
    for pattern in patterns {
        let pattern = pattern.trim_start_matches("./").trim_end_matches('/');
        set.add(GlobBuilder::new(pattern).build().map_err(invalid)?);
    }
    set.build().map_err(invalid)
}

struct Resolver {
    root: PathBuf,
    directory: PathBuf,
    lenient: bool,
    excludes: GlobSet,
    flags: Vec<String>,
    /// By the file's real path.
    sources: BTreeMap<PathBuf, Source>,
    warnings: Vec<String>,
}

impl Resolver {
    fn add_path(&mut self, given: &Path) -> Result<(), Error> {
        let path = paths::settle(&self.directory.join(given));
        if self.lenient && path.try_exists().is_ok_and(|exists| !exists) {
            return Ok(());
        }
        let metadata = path.metadata().map_err(|cause| Error::unreadable(given.display(), cause))?;
        // A path that climbs out of the root keeps its relative name.
        let climbs = given.is_relative() && !path.starts_with(&self.root);
        let climbing_name = || paths::tidy(&paths::below(&self.root, &self.directory).join(given));
        let name = if climbs { climbing_name() } else { paths::below(&self.root, &path).to_path_buf() };
        let found = if metadata.is_dir() {
            self.add_folder(&path, &name)?
        } else if path.extension().is_some_and(|extension| extension == "json") {
            self.add_database(&path, &name)?
        } else if Language::of(&path).is_some() {
            self.add(self.source(path, &name));
            1
        } else {
            let expected = "a .c, .i, .ll or .bc file, a folder or a compile_commands.json";
            return Err(Error::Input(format!("{} is not {expected}", given.display())));
        };
        if found == 0 && !self.lenient {
            let unless = if self.excludes.is_empty() { "" } else { " that are not excluded" };
            return Err(Error::Input(format!("{} has no C files{unless}", given.display())));
        }
        Ok(())
    }

    fn source(&self, path: PathBuf, name: &Path) -> Source {
        let (name, root) = (name.to_string_lossy().into_owned(), self.root.clone());
        // An old revision may lack the folder.
        let directory = self.directory.ancestors().find(|folder| folder.is_dir()).unwrap_or(&root).to_path_buf();
        Source { name, path, directory, root, flags: self.flags.clone() }
    }

    fn add(&mut self, source: Source) {
        let real = source.path.canonicalize().unwrap_or_else(|_| source.path.clone());
        let first = self.sources.entry(real).or_insert_with(|| source.clone());
        if first.flags != source.flags {
            self.warnings.push(format!("{} is listed with different flags; the first are used", source.name));
        }
    }

    /// Whether a glob matches any run of whole components of `name`.
    fn is_excluded(&self, name: &Path) -> bool {
        !self.excludes.is_empty()
            && name.ancestors().filter(|ancestor| ancestor.file_name().is_some()).any(|ancestor| {
                let components: Vec<_> = ancestor.components().collect();
                (0..components.len())
                    .any(|start| self.excludes.is_match(components[start..].iter().collect::<PathBuf>()))
            })
    }

    /// Like [`Self::is_excluded`], but `folder` and those above it count only in a glob that spells out the path.
    fn is_excluded_in(&self, folder: &Path, path: &Path) -> bool {
        let is_spelt_out = |path: &Path| {
            let spellings = [path, paths::below(&self.directory, path), paths::below(&self.root, path)];
            spellings.iter().any(|spelling| self.excludes.is_match(spelling))
        };
        path.starts_with(folder) && self.is_excluded(paths::below(folder, path))
            || path.ancestors().take_while(|ancestor| !folder.starts_with(ancestor)).any(is_spelt_out)
    }

    fn add_folder(&mut self, folder: &Path, folder_name: &Path) -> Result<usize, Error> {
        let name = |path: &Path| folder_name.join(paths::below(folder, path));
        let is_wanted = |entry: &walkdir::DirEntry| {
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            entry.depth() == 0 || !(is_hidden || self.is_excluded_in(folder, entry.path()))
        };
        let mut found = Vec::new();
        for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_wanted) {
            match entry {
                Ok(entry) if entry.file_type().is_file() && Language::of(entry.path()) == Some(Language::C) => {
                    found.push(self.source(entry.path().into(), &name(entry.path())));
                }
                Ok(_) => {}
                Err(error) => {
                    let path = error.path().unwrap_or(folder);
                    let is_editor_lock = path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
                    let may_hide_c = path.is_dir() || Language::of(path) == Some(Language::C);
                    let is_left_out = is_editor_lock || self.is_excluded_in(folder, path);
                    if let Some(cause) = error.io_error().filter(|_| may_hide_c && !is_left_out) {
                        return Err(Error::unreadable(name(path).display(), cause));
                    }
                }
            }
        }
        let count = found.len();
        found.into_iter().for_each(|source| self.add(source));
        Ok(count)
    }

    fn add_database(&mut self, path: &Path, database_name: &Path) -> Result<usize, Error> {
        let mut count = 0;
        let mut foreign = Vec::new();
        for entry in database::read(path, &database_name.to_string_lossy())? {
            let name = paths::below(&self.root, &entry.file).to_path_buf();
            // The sources usually lie beside the folder of the build, not in it.
            let project = path.ancestors().find(|folder| entry.file.starts_with(folder)).unwrap_or(path);
            if self.is_excluded_in(project, &entry.file) {
                continue;
            }
            if !matches!(Language::of(&entry.file), Some(Language::C | Language::Preprocessed)) {
                foreign.push(name);
                continue;
            }
            let mut flags = flags::of_command(&entry.arguments, &entry.directory, &mut self.warnings)?;
            flags.extend(self.flags.iter().map(|flag| flags::anchored(flag, &self.directory)));
            // A build folder that is gone matters only to relative paths.
            let directory = if entry.directory.is_dir() {
                entry.directory
            } else {
                flags = flags.iter().map(|flag| flags::anchored(flag, &entry.directory)).collect();
                self.root.clone()
            };
            self.add(Source { directory, flags, ..self.source(entry.file, &name) });
            count += 1;
        }
        if let Some(first) = foreign.first() {
            let (database, number, first) = (database_name.display(), foreign.len(), first.display());
            self.warnings.push(format!("{database}: files that are not C are left out ({number}, such as {first})"));
        }
        Ok(count)
    }
}
