//! Waits for files to change.
//!
//! It watches folders and not files, because many editors save by renaming a new file over the old one.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::event::ModifyKind;
use notify::{Config, Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::failure::Failure;

/// One save is often several writes.
const QUIET: Duration = Duration::from_millis(50);

pub(crate) struct Watcher {
    system: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    /// The folders being watched, and whether with everything below them.
    watched: BTreeMap<PathBuf, bool>,
    /// The files that matter, whether they exist or not.
    files: BTreeSet<PathBuf>,
    /// The folders in which a new C file matters.
    trees: Vec<PathBuf>,
}

impl Watcher {
    pub fn new() -> Result<Watcher, Failure> {
        let (sender, events) = mpsc::channel();
        let system = RecommendedWatcher::new(sender, Config::default().with_event_kinds(EventKindMask::CORE));
        let system = system.map_err(|error| Failure::Limit(format!("cannot watch files: {error}")))?;
        Ok(Watcher { system, events, watched: BTreeMap::new(), files: BTreeSet::new(), trees: Vec::new() })
    }

    /// Watches `files` from now on, and all below those of `paths` that are folders. True if that took a new watch.
    pub fn cover<'a>(&mut self, files: impl Iterator<Item = &'a PathBuf>, paths: &[PathBuf]) -> Result<bool, Failure> {
        self.files = real_names(files);
        self.trees = paths.iter().filter(|path| path.is_dir()).filter_map(|path| path.canonicalize().ok()).collect();
        let parents: BTreeSet<&Path> = self.files.iter().filter_map(|file| file.parent()).collect();
        let nearest = parents.into_iter().filter_map(|parent| parent.ancestors().find(|folder| folder.is_dir()));

        let mut is_new = false;
        for (folder, is_tree) in self.trees.iter().map(|tree| (tree.as_path(), true)).chain(nearest.map(|f| (f, false)))
        {
            let covers = |above: &Path| self.watched.get(above).is_some_and(|&all| all || above == folder && !is_tree);
            if folder.ancestors().any(covers) {
                continue;
            }
            let mode = if is_tree { RecursiveMode::Recursive } else { RecursiveMode::NonRecursive };
            match self.system.watch(folder, mode) {
                Ok(()) => drop(self.watched.insert(folder.to_owned(), is_tree)),
                // It was removed a moment ago.
                Err(_) if !folder.exists() => {}
                Err(error) => return Err(Failure::Limit(format!("cannot watch {}: {error}", folder.display()))),
            }
            is_new = true;
        }
        Ok(is_new)
    }

    /// The paths that matter and have changed. `None` if any may have: `patience` ran out, or events were lost.
    pub fn wait(&mut self, patience: Option<Duration>) -> Option<Vec<PathBuf>> {
        let mut until = patience.map(|patience| Instant::now() + patience);
        let mut changed = Vec::new();
        loop {
            let event = match until {
                Some(until) => self.events.recv_timeout(until.saturating_duration_since(Instant::now())).ok(),
                None => self.events.recv().ok(),
            };
            let Some(event) = event else { return Some(changed).filter(|changed| !changed.is_empty()) };
            let event = event.ok().filter(|event| !event.need_rescan())?;
            for path in event.paths {
                // The system's watch goes with a folder that is removed or renamed.
                if event.kind.is_remove() || matches!(event.kind, notify::EventKind::Modify(ModifyKind::Name(_))) {
                    self.watched.retain(|folder, _| !folder.starts_with(&path));
                }
                if self.matters(&path) {
                    until = Some(Instant::now() + QUIET);
                    changed.push(path);
                }
            }
        }
    }

    /// Whether any of the `changed` paths is, or holds, one of `files`.
    pub fn concerns(changed: &[PathBuf], files: &[PathBuf]) -> bool {
        real_names(files.iter()).iter().any(|file| changed.iter().any(|path| file.starts_with(path)))
    }

    fn matters(&self, path: &Path) -> bool {
        let mut from_here = self.files.range::<Path, _>((Bound::Included(path), Bound::Unbounded));
        let in_tree = || self.trees.iter().any(|tree| path.starts_with(tree));
        from_here.next().is_some_and(|file| file.starts_with(path))
            || in_tree() && (path.extension().is_some_and(|end| end == "c" || end == "h") || path.is_dir())
    }
}

/// Each file as events name it: below its folder's real path, and for a symbolic link also as its destination.
fn real_names<'a>(files: impl Iterator<Item = &'a PathBuf>) -> BTreeSet<PathBuf> {
    let mut folders: HashMap<PathBuf, PathBuf> = HashMap::new();
    let mut names = BTreeSet::new();
    for file in files.collect::<BTreeSet<_>>().into_iter().filter_map(|file| std::path::absolute(file).ok()) {
        if let (Some(folder), Some(name)) = (file.parent(), file.file_name()) {
            let real = |folder: &PathBuf| folder.canonicalize().unwrap_or_else(|_| folder.clone());
            names.insert(folders.entry(folder.to_owned()).or_insert_with_key(real).join(name));
        }
        if file.is_symlink() {
            names.extend(file.canonicalize());
        }
    }
    names
}
