//! The files that a unit's facts depend on: those that clang read, and those that it would have read had they existed.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use memchr::memmem;
use serde::{Deserialize, Serialize};

use super::directives::{self, Request};
use super::messages::Messages;
use crate::facts::Digest;
use crate::paths;
use crate::project::{Source, split_path_flag};

/// What a cached unit is valid for. A relative path starts at the root, and may lead through links and `..`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inputs {
    /// The source and every header that was read.
    pub files: Vec<(PathBuf, Digest)>,
    /// Files and folders that could shadow a header or satisfy a `__has_include` by appearing.
    pub absent: Vec<PathBuf>,
    /// False if the facts depend on more: the clock, or a file that changed while clang ran.
    pub cacheable: bool,
}

impl Inputs {
    pub(super) fn of_one_file(source: &Source, bytes: &[u8]) -> Self {
        let file = (PathBuf::from(&source.name), blake3::hash(bytes).into());
        Self { files: vec![file], absent: Vec::new(), cacheable: source.path.to_str().is_some() }
    }

    /// The relative ones of `files`, as the facts name them.
    pub fn displayed_files(&self, root: &Path) -> impl Iterator<Item = PathBuf> {
        self.files.iter().filter(|(file, _)| file.is_relative()).map(|(file, _)| paths::settle(&root.join(file)))
    }

    /// Whether compiling again under `root`, with the same clang and [`Source::key`], would give the same facts.
    pub fn are_current(&self, root: &Path) -> bool {
        let is_unchanged = |(file, digest): &(PathBuf, Digest)| {
            std::fs::read(root.join(file)).is_ok_and(|bytes| blake3::hash(&bytes) == *digest)
        };
        self.cacheable && self.files.iter().all(is_unchanged) && !self.absent.iter().any(|it| root.join(it).exists())
    }
}

/// The source and the files in clang's rule for `make`, as clang spelt them. The rule's file is removed.
pub(super) fn dependencies(rule_file: &Path, source: &Source) -> BTreeSet<PathBuf> {
    let rule = std::fs::read(rule_file).unwrap_or_default();
    let _ = std::fs::remove_file(rule_file);
    let mut rest = rule.strip_prefix(b"unit:").unwrap_or_default();
    let mut names = vec![Vec::new()];
    loop {
        let (byte, length) = match rest {
            [] => break,
            [b'\\', b'\n', ..] => (None, 2),
            [b' ' | b'\n', ..] => (None, 1),
            [b'\\', escaped @ (b' ' | b'#'), ..] | [b'$', escaped @ b'$', ..] => (Some(*escaped), 2),
            [byte, ..] => (Some(*byte), 1),
        };
        match (byte, names.last_mut()) {
            (Some(byte), Some(name)) => name.push(byte),
            _ => names.push(Vec::new()),
        }
        rest = &rest[length..];
    }
    let names = names.into_iter().filter(|name| !name.is_empty());
    names.map(|name| OsString::from_vec(name).into()).chain([source.argument().into()]).collect()
}

/// Works out [`Inputs`] from the text of the files that clang read. Paths stay as clang spelt them, since in another
/// checkout, or once a link has changed, the same spelling leads to another file.
pub(super) struct Survey<'a> {
    source: &'a Source,
    started: SystemTime,
    search_folders: Vec<PathBuf>,
    system_folders: Vec<PathBuf>,
    inputs: Inputs,
    /// Names that may have been looked up along the search path.
    names: BTreeSet<PathBuf>,
    /// Places that may have been tried.
    candidates: BTreeSet<PathBuf>,
    /// The folders of files that include a header through a macro.
    computing_folders: BTreeSet<PathBuf>,
    /// The macros of system headers that ask whether some header exists.
    testing_macros: BTreeSet<Vec<u8>>,
    own_texts: Vec<Vec<u8>>,
}

impl<'a> Survey<'a> {
    pub(super) fn new(source: &'a Source, messages: &Messages, started: SystemTime) -> Self {
        let forced = source.flags.iter().filter_map(|it| it.strip_prefix("-include").or(it.strip_prefix("-imacros")));
        let names: BTreeSet<PathBuf> = forced.map(PathBuf::from).collect();
        Self {
            source,
            started,
            search_folders: [&messages.search_folders[..], &messages.duplicate_folders].concat(),
            system_folders: messages.system_folders(source),
            inputs: Inputs { files: Vec::new(), absent: Vec::new(), cacheable: !messages.uses_the_clock() },
            candidates: messages.missing_folders.iter().chain(&names).cloned().collect(),
            names,
            computing_folders: BTreeSet::new(),
            testing_macros: BTreeSet::new(),
            own_texts: Vec::new(),
        }
    }

    /// Records a file that clang read, and returns its bytes.
    pub(super) fn add(&mut self, file: &Path) -> Option<Vec<u8>> {
        let path = self.source.directory.join(file);
        let bytes = std::fs::read(&path).ok();
        // A time in the future comes from a wrong clock, not from an edit.
        let is_edited = |time| (self.started..=SystemTime::now()).contains(&time);
        self.inputs.cacheable &= bytes.is_some() && !path.metadata().and_then(|it| it.modified()).is_ok_and(is_edited);
        let bytes = bytes?;
        self.inputs.files.push((file.into(), blake3::hash(&bytes).into()));
        let decoded = latlog_text::is_utf16(&bytes).then(|| latlog_text::decode(bytes.clone()).ok()).flatten();
        self.scan(file, decoded.as_ref().map_or(&bytes, |text| text.as_bytes()));
        Some(bytes)
    }

    /// Whether the program's own files hold this text.
    pub(super) fn mentions(&self, word: &[u8]) -> bool {
        self.own_texts.iter().any(|text| memmem::find(text, word).is_some())
    }

    fn scan(&mut self, file: &Path, text: &[u8]) {
        let settled = paths::settle(&self.source.directory.join(file));
        let is_own = !self.system_folders.iter().any(|folder| settled.starts_with(folder));
        let folder = file.parent().unwrap_or(file);
        self.own_texts.extend(is_own.then(|| text.to_vec()));
        // A pragma can silence the warning that reveals `__DATE__`.
        self.inputs.cacheable &= memmem::find(text, b"-Wdate-time").is_none();
        for request in directives::requests(text) {
            match request {
                Request::Named { name, is_quoted } => {
                    self.candidates.extend(is_quoted.then(|| folder.join(name)));
                    self.names.insert(name.into());
                }
                Request::Computed => drop(self.computing_folders.insert(folder.into())),
                // What a macro asks for leaves no trace when it is not there.
                Request::ComputedTest { .. } if is_own => self.inputs.cacheable = false,
                Request::ComputedTest { inside } => self.testing_macros.extend(inside.map(Vec::from)),
            }
        }
    }

    pub(super) fn finish(mut self) -> Inputs {
        if !self.computing_folders.is_empty() {
            for file in self.inputs.files.iter().map(|(file, _)| without_dots(file)) {
                for name in self.search_folders.iter().filter_map(|folder| file.strip_prefix(without_dots(folder)).ok())
                {
                    self.candidates.extend(self.computing_folders.iter().map(|folder| folder.join(name)));
                    self.names.insert(name.into());
                }
            }
        }
        for folder in &self.search_folders {
            self.candidates.extend(self.names.iter().map(|name| folder.join(name)));
        }

        // One missing folder stands for all the files that it could hold.
        let is_missing = |path: &&Path| !self.source.directory.join(path).exists();
        let missing =
            self.candidates.iter().filter_map(|candidate| candidate.ancestors().take_while(is_missing).last());
        let absent: BTreeSet<PathBuf> = missing.map(|path| self.stored(path)).collect();
        let mut files: Vec<_> = self.inputs.files.iter().map(|(file, digest)| (self.stored(file), *digest)).collect();
        files.sort();
        files.dedup();
        // Only paths in UTF-8 can be stored.
        let is_storable = files.iter().map(|(file, _)| file).chain(&absent).all(|path| path.to_str().is_some());
        let is_known = self.inputs.cacheable && !self.testing_macros.iter().any(|name| self.mentions(name));
        Inputs { files, absent: absent.into_iter().collect(), cacheable: is_known && is_storable }
    }

    /// Relative to the root if it moves with the root: if it starts at a place that [`Source::key`] makes relative.
    fn stored(&self, spelt: &Path) -> PathBuf {
        let Source { name, path, directory, root, flags } = self.source;
        if spelt.is_relative() {
            return without_dots(&paths::below(root, directory).join(spelt));
        }
        let beside_source = || {
            let rest = spelt.strip_prefix(path.parent().filter(|_| self.source.argument().is_absolute())?).ok()?;
            Some(Path::new(name).parent()?.join(rest))
        };
        let leads_there =
            |place: &Path| place.starts_with(root) && (spelt.starts_with(place) || place.starts_with(spelt));
        if flags.iter().filter_map(|flag| split_path_flag(flag)).any(|(_, place)| leads_there(place.as_ref())) {
            return paths::below(root, spelt).into();
        }
        beside_source().unwrap_or_else(|| spelt.into())
    }
}

fn without_dots(path: &Path) -> PathBuf {
    path.components().filter(|component| *component != Component::CurDir).collect()
}
