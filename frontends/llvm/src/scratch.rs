//! Temporary folders that can all be removed at once, for a process that ends without unwinding.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io, mem};

/// A clang that is still running may add a file while its folder is emptied.
const ATTEMPTS: usize = 5;

static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn folders() -> MutexGuard<'static, Vec<PathBuf>> {
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove(folder: &Path) {
    (0..ATTEMPTS).any(|_| fs::remove_dir_all(folder).is_ok());
}

/// A new folder in the system's temporary one. Dropping this removes it.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new() -> io::Result<Scratch> {
        let mut folders = folders();
        let folder = tempfile::Builder::new().prefix("latlog-").tempdir()?;
        let path = folder.path().canonicalize()?;
        let _ = folder.keep();
        folders.push(path.clone());
        Ok(Scratch(path))
    }

    /// Absolute, and without links.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Removes every one. The caller must then end the process: a thread that makes or drops one waits for ever,
    /// so that it neither leaves a new one nor reports its own as missing.
    pub fn remove_all_before_exit() {
        let folders = folders();
        folders.iter().for_each(|folder| remove(folder));
        mem::forget(folders);
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut folders = folders();
        remove(&self.0);
        folders.retain(|folder| *folder != self.0);
    }
}
