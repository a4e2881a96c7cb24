//! File names that do not depend on where a checkout lies.

use std::path::{Component, Path, PathBuf};

/// Removes `.` and `name/..` without asking the file system.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match (component, tidied.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(tidied.pop()),
            _ => tidied.push(component),
        }
    }
    tidied
}

/// A tidy name for the same file as the absolute `path`: after a symbolic link, `..` cannot just be dropped.
pub(crate) fn settle(path: &Path) -> PathBuf {
    let tidied = tidy(path);
    if !path.components().any(|component| component == Component::ParentDir) {
        return tidied;
    }
    match path.canonicalize() {
        Ok(real) if tidied.canonicalize().ok().as_ref() != Some(&real) => real,
        _ => tidied,
    }
}

/// `path` as seen from `root` if it lies below it, and otherwise unchanged.
pub(crate) fn below<'a>(root: &Path, path: &'a Path) -> &'a Path {
    path.strip_prefix(root).unwrap_or(path)
}

/// The name of the absolute `path` in facts and messages.
pub(crate) fn display_name(root: &Path, path: &Path) -> String {
    below(root, &settle(path)).to_string_lossy().into_owned()
}
