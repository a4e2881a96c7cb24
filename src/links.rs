//! Follows symbolic links one at a time, for those who must know the links on the way and not only where they end.

use std::collections::{BTreeSet, HashMap};
use std::path::{Component, Path, PathBuf};

/// As many as Linux follows in one path. More means a loop.
pub(crate) const MOST_LINKS: usize = 40;

/// All that decides which files the absolute `paths` name: each link on the way, and each end, whether it exists or
/// not. They are named below their folders' real paths.
pub(crate) fn links_and_ends(paths: impl Iterator<Item = PathBuf>) -> BTreeSet<PathBuf> {
    let mut folders: HashMap<PathBuf, PathBuf> = HashMap::new();
    let mut found = BTreeSet::new();
    for path in paths.collect::<BTreeSet<_>>() {
        let (folder, name) = path.parent().zip(path.file_name()).unwrap_or((&path, "".as_ref()));
        let real = |folder: &PathBuf| follow(PathBuf::new(), folder, &mut found);
        let folder = folders.entry(folder.to_owned()).or_insert_with_key(real).clone();
        let end = follow(folder, name.as_ref(), &mut found);
        found.insert(end);
    }
    found
}

/// Where the absolute `path` leads, even if nothing is there.
pub(crate) fn end_of(path: &Path) -> PathBuf {
    follow(PathBuf::new(), path, &mut BTreeSet::new())
}

fn follow(mut reached: PathBuf, path: &Path, links: &mut BTreeSet<PathBuf>) -> PathBuf {
    let (mut rest, mut followed) = (path.to_owned(), 0);
    while let Some(first) = rest.components().next() {
        let mut after: PathBuf = rest.components().skip(1).collect();
        step(&mut reached, first);
        if followed < MOST_LINKS
            && let Ok(destination) = reached.read_link()
        {
            followed += 1;
            links.insert(reached.clone());
            reached.pop();
            after = destination.join(after);
        }
        rest = after;
    }
    reached
}

/// Moves on by one component. `reached` must not end in a link if that is `..`.
pub(crate) fn step(reached: &mut PathBuf, component: Component) {
    match component {
        Component::CurDir => {}
        Component::ParentDir => drop(reached.pop()),
        _ => reached.push(component),
    }
}
