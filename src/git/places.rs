//! Leads paths from the work tree into a copy of it.

use std::path::{Component, Path, PathBuf};

use super::Repository;
use crate::links::{self, MOST_LINKS};

impl Repository {
    /// Where an absolute path into the work tree lies below `root`. Any other path stays outside.
    ///
    /// Links inside the repository stay as they are spelt, since each revision has its own.
    pub(super) fn moved(&self, path: &Path, root: &Path) -> PathBuf {
        let below_root = |path: &Path| match path.strip_prefix(&self.top) {
            Ok(inside) => root.components().chain(inside.components()).collect(),
            Err(_) => path.to_owned(),
        };
        let (mut reached, mut rest, mut followed) = (PathBuf::new(), path.to_owned(), 0);
        while let Some(first) = rest.components().next() {
            // A link outside may lead in, and `..` starts from where a link ends.
            let must_follow = !reached.starts_with(&self.top) || first == Component::ParentDir;
            let destination = (must_follow && followed < MOST_LINKS).then(|| below_root(&reached).read_link().ok());
            // What is lent is a link to its namesake in the work tree.
            if let Some(destination) = destination.flatten().filter(|destination| *destination != reached) {
                followed += 1;
                reached.pop();
                rest = destination.join(rest);
            } else {
                links::step(&mut reached, first);
                rest = rest.components().skip(1).collect();
            }
            // The path may end in a link that leads in.
            if rest.as_os_str().is_empty() && !reached.starts_with(&self.top) && reached.is_symlink() {
                let leads_in = links::links_and_ends([reached.clone()].into_iter());
                if followed < MOST_LINKS && leads_in.iter().any(|place| place.starts_with(&self.top)) {
                    rest.push(".");
                }
            }
        }
        below_root(&reached)
    }

    /// What the link at `path` from the top must hold in a copy, to mean what `destination` does in the work tree.
    pub(super) fn redirected(&self, path: &Path, destination: &Path) -> PathBuf {
        let folder = path.parent().unwrap_or(path);
        let end = self.moved(&self.top.join(folder).join(destination), &self.top);
        let Ok(inside) = end.strip_prefix(&self.top) else { return end };
        let way_up = folder.components().map(|_| Component::ParentDir);
        [Component::CurDir].into_iter().chain(way_up).chain(inside.components()).collect()
    }
}

/// Whether the link at `path` from the top stays inside its tree, as far as its spelling tells.
pub(super) fn stays_inside(path: &Path, destination: &Path) -> bool {
    let mut depth = path.components().count().checked_sub(1);
    for component in destination.components() {
        depth = match component {
            Component::Normal(_) => depth.map(|depth| depth + 1),
            Component::CurDir => depth,
            Component::ParentDir => depth.and_then(|depth| depth.checked_sub(1)),
            _ => None,
        };
    }
    depth.is_some()
}
