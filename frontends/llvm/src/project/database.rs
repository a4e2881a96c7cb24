//! Reads a `compile_commands.json`. Its commands are only taken apart, never run.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::{Error, paths};

pub(super) struct Entry {
    pub(super) directory: PathBuf,
    pub(super) file: PathBuf,
    /// The compiler, then its arguments.
    pub(super) arguments: Vec<String>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with \"directory\", \"file\" and \"command\" or \"arguments\"")]
struct WrittenEntry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

pub(super) fn read(path: &Path, name: &str) -> Result<Vec<Entry>, Error> {
    let bytes = std::fs::read(path).map_err(|cause| Error::unreadable(name, cause))?;
    let text = latlog_text::decode(bytes).map_err(|error| Error::Input(format!("{name}:{error}")))?;
    let written: Vec<WrittenEntry> = serde_json::from_str(&text)
        .map_err(|cause| Error::Input(format!("{name} is not a compilation database: {cause}")))?;
    let folder = path.parent().unwrap_or(path);
    let entry = |(index, entry): (usize, WrittenEntry)| {
        let fault = |cause| Error::Input(format!("{name}: entry {} ({}) {cause}", index + 1, entry.file.display()));
        let arguments = match (&entry.arguments, &entry.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => shlex::split(command).ok_or_else(|| fault("has a command with an open quote"))?,
            (None, None) => return Err(fault("has neither \"command\" nor \"arguments\"")),
        };
        let directory = paths::settle(&folder.join(&entry.directory));
        Ok(Entry { file: paths::settle(&directory.join(&entry.file)), directory, arguments })
    };
    written.into_iter().enumerate().map(entry).collect()
}
