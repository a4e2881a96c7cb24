//! The files that a unit's facts depend on: those that clang read, and those that it would have read had they existed.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use memchr::memmem;
use serde::{Deserialize, Serialize};

use super::messages::Messages;
use crate::facts::Digest;
use crate::paths;
use crate::project::Source;

/// What a cached unit is valid for. Paths below the root are relative to it.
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
        let file = (paths::below(&source.root, &source.path).into(), blake3::hash(bytes).into());
        Self { files: vec![file], absent: Vec::new(), cacheable: source.path.to_str().is_some() }
    }

    /// Whether compiling again under `root`, with the same clang and [`Source::key`], would give the same facts.
    pub fn are_current(&self, root: &Path) -> bool {
        let is_unchanged = |(file, digest): &(PathBuf, Digest)| {
            std::fs::read(root.join(file)).is_ok_and(|bytes| blake3::hash(&bytes) == *digest)
        };
        self.cacheable && self.files.iter().all(is_unchanged) && !self.absent.iter().any(|it| root.join(it).exists())
    }
}

/// The source and the files in clang's rule for `make`, as absolute paths. The rule's file is removed.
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
    names.map(|name| source.directory.join(OsString::from_vec(name))).chain([source.path.clone()]).collect()
}

/// Works out [`Inputs`] from the text of the files that clang read.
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
    /// Whether the program's own files mention `__LINE__`.
    pub(super) uses_line: bool,
}

impl<'a> Survey<'a> {
    pub(super) fn new(source: &'a Source, messages: &Messages, started: SystemTime) -> Self {
        let absolute = |folders: &[PathBuf]| folders.iter().map(|it| source.directory.join(it)).collect::<Vec<_>>();
        let forced = source.flags.iter().filter_map(|it| it.strip_prefix("-include").or(it.strip_prefix("-imacros")));
        let names: BTreeSet<PathBuf> = forced.map(PathBuf::from).collect();
        let mut candidates = BTreeSet::from_iter(absolute(&messages.missing_folders));
        candidates.extend(names.iter().map(|name| source.directory.join(name)));
        Self {
            source,
            started,
            search_folders: absolute(&messages.search_folders),
            system_folders: messages.system_folders(source),
            inputs: Inputs { files: Vec::new(), absent: Vec::new(), cacheable: !messages.uses_the_clock() },
            names,
            candidates,
            computing_folders: BTreeSet::new(),
            uses_line: false,
        }
    }

    /// Records a file that clang read, and returns its bytes.
    pub(super) fn add(&mut self, file: &Path) -> Option<Vec<u8>> {
        let bytes = std::fs::read(file).ok();
        // A time in the future comes from a wrong clock, not from an edit.
        let is_edited = |time| (self.started..=SystemTime::now()).contains(&time);
        self.inputs.cacheable &= bytes.is_some() && !file.metadata().and_then(|it| it.modified()).is_ok_and(is_edited);
        let bytes = bytes?;
        self.inputs.files.push((file.into(), blake3::hash(&bytes).into()));
        let decoded = latlog_text::is_utf16(&bytes).then(|| latlog_text::decode(bytes.clone()).ok()).flatten();
        self.scan(file, decoded.as_ref().map_or(&bytes, |text| text.as_bytes()));
        Some(bytes)
    }

    /// Finds the names of headers. One in a comment or a skipped branch only makes the list longer.
    fn scan(&mut self, file: &Path, text: &[u8]) {
        let settled = paths::settle(file);
        let is_own = !self.system_folders.iter().any(|folder| settled.starts_with(folder));
        let folder = file.parent().unwrap_or(file);
        self.uses_line |= is_own && memmem::find(text, b"__LINE__").is_some();
        // A pragma can silence the warning that reveals `__DATE__`.
        self.inputs.cacheable &= memmem::find(text, b"-Wdate-time").is_none();
        for keyword in ["include", "embed"] {
            for start in memmem::find_iter(text, keyword) {
                let (before, after) = (&text[..start], &text[start + keyword.len()..]);
                let is_test = before.ends_with(b"__has_");
                if !is_test && !before.trim_ascii_end().ends_with(b"#") {
                    continue;
                }
                let after = after.strip_prefix(b"_next").unwrap_or(after).trim_ascii_start();
                let Some(operand) = (if is_test { after.strip_prefix(b"(") } else { Some(after) }) else { continue };
                match operand.trim_ascii_start() {
                    [open @ (b'"' | b'<'), rest @ ..] => {
                        let name = rest.iter().take_while(|byte| !matches!(byte, b'"' | b'>' | b'\n'));
                        let name = PathBuf::from(OsString::from_vec(name.copied().collect()));
                        self.candidates.extend((*open == b'"').then(|| folder.join(&name)));
                        self.names.insert(name);
                    }
                    // What a macro asks for leaves no trace when it is not there.
                    _ if is_test => self.inputs.cacheable &= !is_own,
                    _ => drop(self.computing_folders.insert(folder.into())),
                }
            }
        }
    }

    pub(super) fn finish(mut self) -> Inputs {
        if !self.computing_folders.is_empty() {
            for (file, _) in &self.inputs.files {
                for name in self.search_folders.iter().filter_map(|folder| file.strip_prefix(folder).ok()) {
                    self.candidates.extend(self.computing_folders.iter().map(|folder| folder.join(name)));
                    self.names.insert(name.into());
                }
            }
        }
        for folder in &self.search_folders {
            self.candidates.extend(self.names.iter().map(|name| folder.join(name)));
        }

        let root = &self.source.root;
        let stored = |path: &Path| paths::below(root, &paths::settle(path)).to_path_buf();
        let mut absent = BTreeSet::new();
        for candidate in &self.candidates {
            // One missing folder stands for all the files that it could hold.
            if let Some(missing) = candidate.ancestors().take_while(|path| !path.exists()).last() {
                self.inputs.cacheable &= !root.join(stored(missing)).exists();
                absent.insert(stored(missing));
            }
        }
        let mut files: Vec<_> = self.inputs.files.iter().map(|(file, digest)| (stored(file), *digest)).collect();
        files.sort();
        files.dedup();
        // Only paths in UTF-8 can be stored.
        let is_storable = files.iter().map(|(file, _)| file).chain(&absent).all(|path| path.to_str().is_some());
        Inputs { files, absent: absent.into_iter().collect(), cacheable: self.inputs.cacheable && is_storable }
    }
}
