//! Finding and reading rule files, on disk and in the library.

use std::io::Read;
use std::path::{Component, Path, PathBuf};

use super::Fatal;
use crate::diagnostics::Diagnostic;
use crate::source::{Sources, Span};
use crate::{Library, limits};

/// What makes two readings readings of the same file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Location {
    Disk(PathBuf),
    Memory(String),
}

pub(super) struct Found<'a> {
    pub(super) location: Location,
    /// As messages spell it.
    path: PathBuf,
    text: Option<&'a str>,
    /// Whether the files beside `path` are looked at.
    is_on_disk: bool,
}

impl<'a> Found<'a> {
    pub(super) fn on_disk(path: &Path) -> Self {
        let location = Location::Disk(path.canonicalize().unwrap_or_else(|_| path.into()));
        Found { location, path: path.into(), text: None, is_on_disk: true }
    }

    pub(super) fn in_memory(name: &str, text: &'a str) -> Self {
        Found { location: Location::Memory(name.into()), path: name.into(), text: Some(text), is_on_disk: false }
    }

    pub(super) fn typed(name: &str, text: &'a str) -> Self {
        Found { is_on_disk: true, ..Found::in_memory(name, text) }
    }

    /// Looks beside this file, then in `folders`, then in the library. Text from memory has nothing beside
    /// it on disk, so that what it means does not depend on the working folder.
    pub(super) fn find(
        &self,
        name: &str,
        at: Span,
        folders: &[PathBuf],
        library: &Library,
        earlier: Option<&Sources>,
    ) -> Fatal<Found<'static>> {
        let beside = self.path.parent().unwrap_or(Path::new("")).join(name);
        let is_on_disk = self.is_on_disk;
        let first = (is_on_disk || Path::new(name).is_absolute()).then(|| beside.clone());
        let mut candidates = first.into_iter().chain(folders.iter().map(|folder| folder.join(name)));
        if let Some(path) =
            candidates.find(|path| path.is_file() || earlier.is_some_and(|it| it.text_of(path).is_some()))
        {
            return Ok(Found::on_disk(&path));
        }
        for wanted in (!is_on_disk).then_some(beside.as_path()).into_iter().chain([Path::new(name)]).map(without_dots) {
            if let Some((name, text)) = library.files.iter().find(|(name, _)| Path::new(name) == wanted) {
                return Ok(Found::in_memory(name, text));
            }
        }
        let folder = self.path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let entries = is_on_disk.then(|| folder.read_dir().ok()).flatten().into_iter().flatten().flatten();
        let neighbours: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        Err(Diagnostic::error(at, format!("cannot find the file `{name}`"))
            .help("files are looked for beside the one that includes them, then in each `-I` folder")
            .suggest(name, neighbours.iter().map(String::as_str).chain(library.files.iter().map(|file| file.0))))
    }

    pub(super) fn load(&self, sources: &mut Sources, included_at: Span, earlier: Option<&Sources>) -> Fatal<u32> {
        let name = self.path.display().to_string();
        let fail = |message: String| Diagnostic::error(included_at, message);
        let too_big = || fail(format!("{name} is larger than {} MB", limits::FILE_BYTES >> 20));
        if let Some(text) = self.text {
            if text.len() as u64 > limits::FILE_BYTES {
                return Err(too_big());
            }
            return Ok(sources.add_file(name, text));
        }
        sources.paths.push(self.path.clone());
        if let Some(text) = earlier.and_then(|earlier| earlier.text_of(&self.path)) {
            return Ok(sources.add_file(name, text));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(&self.path)
            .and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| fail(format!("cannot read {name}: {error}")))?;
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(too_big());
        }
        let text = latlog_text::decode(bytes).map_err(|error| fail(format!("{name}:{error}")))?;
        Ok(sources.add_file(name, &text))
    }
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.pop() => {}
            other => plain.push(other),
        }
    }
    plain
}
