//! The disk as one update saw it. Each file is read once however many units include it, and its text stays
//! at hand for excerpts after the disk has moved on.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use latlog_llvm::{Digest, Inputs};

pub(crate) struct Files {
    root: PathBuf,
    /// `None` for a file that cannot be read.
    contents: Mutex<HashMap<PathBuf, Option<Arc<Contents>>>>,
    exists: Mutex<HashMap<PathBuf, bool>>,
}

struct Contents {
    bytes: Arc<[u8]>,
    digest: Digest,
    text: OnceLock<Arc<SourceText>>,
}

impl Files {
    /// Relative paths start at `root`.
    pub fn new(root: &Path) -> Files {
        Files { root: root.to_owned(), contents: Mutex::default(), exists: Mutex::default() }
    }

    pub fn digest(&self, path: &Path) -> Option<Digest> {
        Some(self.read(path)?.digest)
    }

    pub fn text(&self, path: &Path) -> Option<Arc<SourceText>> {
        let contents = self.read(path)?;
        Some(contents.text.get_or_init(|| Arc::new(SourceText::new(contents.bytes.clone()))).clone())
    }

    /// Whether a compiler would read now what it read then. Contents decide, since two edits can share a timestamp.
    pub fn agree_with(&self, inputs: &Inputs) -> bool {
        inputs.cacheable
            && inputs.files.iter().all(|(path, digest)| self.digest(path) == Some(*digest))
            && !inputs.absent.iter().any(|path| self.exists(path))
    }

    /// Reads now what may be wanted later.
    pub fn hold(&self, inputs: &Inputs) {
        for (path, _) in &inputs.files {
            self.read(path);
        }
    }

    fn read(&self, path: &Path) -> Option<Arc<Contents>> {
        let read = |path: &PathBuf| {
            // A `#line` directive or debug information can name anything, and a pipe or device may never end.
            let bytes = path.is_file().then(|| fs::read(path).ok())??;
            Some(Arc::new(Contents { digest: blake3::hash(&bytes).into(), bytes: bytes.into(), text: OnceLock::new() }))
        };
        lock(&self.contents).entry(self.root.join(path)).or_insert_with_key(read).clone()
    }

    fn exists(&self, path: &Path) -> bool {
        let known = lock(&self.exists).get(path).copied();
        known.unwrap_or_else(|| {
            let exists = self.root.join(path).exists();
            lock(&self.exists).insert(path.to_owned(), exists);
            exists
        })
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A source file by lines. It stays bytes, because clang's columns count bytes in any encoding.
pub(crate) struct SourceText {
    bytes: Arc<[u8]>,
    line_starts: Vec<usize>,
}

impl SourceText {
    pub fn new(mut bytes: Arc<[u8]>) -> SourceText {
        if latlog_text::is_utf16(&bytes)
            && let Ok(text) = latlog_text::decode(bytes.to_vec())
        {
            bytes = text.into_bytes().into();
        }
        let ends_line = |&index: &usize| bytes[index] == b'\n' || bytes.get(index + 1) != Some(&b'\n');
        let breaks = memchr::memchr2_iter(b'\n', b'\r', &bytes).filter(ends_line);
        let line_starts = [0].into_iter().chain(breaks.map(|index| index + 1)).collect();
        SourceText { bytes, line_starts }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The line of the byte at `offset`, and how many bytes precede it there.
    pub fn position(&self, offset: usize) -> (u32, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line as u32, offset - self.line_starts[line - 1])
    }

    /// The offset of a line, which is counted from 1.
    pub fn line_start(&self, number: u32) -> Option<usize> {
        self.line_starts.get((number as usize).checked_sub(1)?).copied()
    }

    /// Counted from 1, and without trailing white space.
    pub fn line(&self, number: u32) -> Option<&[u8]> {
        let index = (number as usize).checked_sub(1)?;
        let end = self.line_starts.get(index + 1).copied().unwrap_or(self.bytes.len());
        Some(self.bytes[*self.line_starts.get(index)?..end].trim_ascii_end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_end_as_clang_ends_them() {
        let text = SourceText::new(b"one\r\ntwo\rthree\n\nfive".as_slice().into());
        let lines: Vec<_> = (0..7).map(|number| text.line(number).map(|line| str::from_utf8(line).unwrap())).collect();
        assert_eq!(lines, [None, Some("one"), Some("two"), Some("three"), Some(""), Some("five"), None]);
    }
}
