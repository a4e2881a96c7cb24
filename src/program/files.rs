//! The disk as one update saw it. Each file is read once however many units include it, and its text stays
//! at hand for excerpts after the disk has moved on.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use latlog_llvm::{Digest, Inputs};

use crate::c_text::SourceText;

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
        for path in inputs.displayed_files(&self.root) {
            self.read(&path);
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
