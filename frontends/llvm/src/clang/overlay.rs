//! Shows clang UTF-8 copies of UTF-16 files, under the originals' names.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::{Error, paths};

pub(super) struct Overlay<'a> {
    scratch: &'a Path,
    copies: BTreeMap<PathBuf, PathBuf>,
}

impl<'a> Overlay<'a> {
    pub(super) fn new(scratch: &'a Path) -> Self {
        Self { scratch, copies: BTreeMap::new() }
    }

    fn description(&self) -> PathBuf {
        self.scratch.join("overlay.json")
    }

    /// Makes a copy if the file needs one and has none; tells whether it did.
    pub(super) fn cover(&mut self, file: &Path, bytes: Vec<u8>, root: &Path) -> Result<bool, Error> {
        let is_c = file.extension().is_some_and(|it| ["c", "h", "i", "inc", "def"].iter().any(|known| it == *known));
        // Without a byte-order mark, this may be data for `#embed`.
        let is_marked = matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
        let file = paths::tidy(file);
        if !latlog_text::is_utf16(&bytes) || !(is_c || is_marked) || self.copies.contains_key(&file) {
            return Ok(false);
        }
        let text = latlog_text::decode(bytes)
            .map_err(|error| Error::Input(format!("{}:{error}", paths::display_name(root, &file))))?;
        let copy = self.scratch.join(format!("copy-{}", self.copies.len()));
        std::fs::write(&copy, text).map_err(Error::scratch)?;
        self.copies.insert(file, copy);

        let entry = |(file, copy): (&PathBuf, &PathBuf)| {
            let (file, copy) = (file.to_string_lossy(), copy.to_string_lossy());
            json!({"type": "file", "name": file, "external-contents": copy})
        };
        let roots: Vec<_> = self.copies.iter().map(entry).collect();
        let description = json!({"version": 0, "use-external-names": false, "roots": roots});
        std::fs::write(self.description(), description.to_string()).map_err(Error::scratch)?;
        Ok(true)
    }

    pub(super) fn flags(&self) -> Vec<OsString> {
        if self.copies.is_empty() { Vec::new() } else { vec!["-ivfsoverlay".into(), self.description().into()] }
    }
}
