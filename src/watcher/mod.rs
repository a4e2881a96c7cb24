//! Waits for files to change.
//!
//! It watches folders and not files, because many editors save by renaming a new file over the old one.

mod response_files;
mod rule_files;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::event::ModifyKind;
use notify::{Config, Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher as _};

pub(crate) use response_files::response_files;
pub(crate) use rule_files::rule_files;

use crate::failure::Failure;
use crate::links;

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
            if self.is_watched(folder, is_tree) {
                continue;
            }
            let mode = if is_tree { RecursiveMode::Recursive } else { RecursiveMode::NonRecursive };
            match self.system.watch(folder, mode) {
                Ok(()) => drop(self.watched.insert(folder.to_owned(), is_tree)),
                // It was removed a moment ago.
                Err(_) if !folder.exists() => {}
                // A file that might only appear, such as a latlog.toml far above, is no reason to give up.
                Err(_) if !is_tree && folder.read_dir().is_err() && !self.has_file_in(folder) => continue,
                Err(error) => return Err(Failure::Limit(format!("cannot watch {}: {error}", folder.display()))),
            }
            is_new = true;
        }
        Ok(self.cover_ancestors() || is_new)
    }

    /// A folder far above a file can be swapped too. One that may not be read is passed over.
    fn cover_ancestors(&mut self) -> bool {
        let above: BTreeSet<PathBuf> = self.watched.keys().flat_map(|it| it.ancestors()).map(Path::to_owned).collect();
        let mut is_new = false;
        for folder in above {
            if !self.is_watched(&folder, false) && self.system.watch(&folder, RecursiveMode::NonRecursive).is_ok() {
                self.watched.insert(folder, false);
                is_new = true;
            }
        }
        is_new
    }

    fn has_file_in(&self, folder: &Path) -> bool {
        self.files.iter().any(|file| file.parent() == Some(folder) && file.exists())
    }

    fn is_watched(&self, folder: &Path, as_tree: bool) -> bool {
        let covers = |above: &Path| self.watched.get(above).is_some_and(|&all| all || above == folder && !as_tree);
        folder.ancestors().any(covers)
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

/// Each file as events name it, and every symbolic link on the way to it.
fn real_names<'a>(files: impl Iterator<Item = &'a PathBuf>) -> BTreeSet<PathBuf> {
    let files = files.collect::<BTreeSet<_>>().into_iter();
    links::links_and_ends(files.filter_map(|file| std::path::absolute(file).ok()))
}
