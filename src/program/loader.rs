//! Gets each unit from the last update, from the cache, or from clang, in that order.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{panic, thread};

use latlog_cache::Key;
use latlog_llvm::{Clang, Inputs, Source, Unit};
use latlog_runtime::Progress;

use super::{Files, Program, Target};
use crate::cache::{self, Cache};
use crate::failure::Failure;
use crate::session::Stats;
use crate::terminal::Activity;

/// How many versions of its headers are remembered for one version of a source, as on several branches.
const REMEMBERED_INPUTS: usize = 8;
const SHORT_FILE_BYTES: u64 = 64 << 10;
const STACK_BYTES: usize = 256 << 20;

pub(crate) struct Loader {
    clang: Clang,
    cache: Cache,
    workers: usize,
    keep_going: bool,
    /// The units of the last update, by their `Entry::command`.
    loaded: HashMap<Key, Loaded>,
}

#[derive(Clone)]
struct Loaded {
    inputs: Arc<Inputs>,
    /// Where the cache keeps the unit.
    key: Key,
    unit: Arc<Unit>,
}

/// A program's sources and what is known of them, found without compiling or decoding any unit.
pub(crate) struct Survey {
    entries: Vec<Entry>,
    files: Files,
    warnings: Vec<String>,
}

struct Entry {
    source: Source,
    /// A digest of how the source is compiled.
    command: Key,
    state: State,
}

enum State {
    Loaded(Loaded),
    Cached { inputs: Inputs, key: Key },
    Unknown,
}

/// Time spent on units, summed over threads.
#[derive(Default)]
struct Effort {
    clang: Duration,
    reading: Duration,
    busy: Duration,
    compiled: usize,
}

impl Survey {
    /// What [`Program::inputs`] will be, if no unit needs compiling.
    pub fn inputs(&self) -> Option<Key> {
        let key = |entry: &Entry| match entry.state {
            State::Loaded(Loaded { key, .. }) | State::Cached { key, .. } => Some(key),
            State::Unknown => None,
        };
        Some(program_key(self.entries.iter().map(key).collect::<Option<_>>()?, &self.warnings))
    }

    /// Whether there is something to compile, and so little that nobody would mind waiting for it.
    pub fn is_quick_to_compile(&self) -> bool {
        let size = |entry: &Entry| entry.source.path.metadata().map_or(0, |it| it.len());
        matches!(&self.entries[..], [only @ Entry { state: State::Unknown, .. }] if size(only) <= SHORT_FILE_BYTES)
    }

    pub fn unit_count(&self) -> usize {
        self.entries.len()
    }

    pub fn files(&self) -> &Files {
        &self.files
    }

    pub fn into_files(self) -> Files {
        self.files
    }
}

impl Loader {
    pub fn new(cache: Cache, workers: usize, keep_going: bool) -> Result<Loader, Failure> {
        Ok(Loader { clang: Clang::find()?, cache, workers, keep_going, loaded: HashMap::new() })
    }

    pub fn keeps_going(&self) -> bool {
        self.keep_going
    }

    /// One that has the same units, and leaves out no file.
    pub fn strict_copy(&self) -> Loader {
        let (clang, cache, loaded) = (self.clang.clone(), self.cache.clone(), self.loaded.clone());
        Loader { clang, cache, workers: self.workers, keep_going: false, loaded }
    }

    pub fn survey(&self, target: &Target) -> Survey {
        let files = Files::new(&target.root);
        let entry = |source: Source| {
            let command = cache::key("command", &(self.clang.identity(), source.key()));
            let state = match self.loaded.get(&command).filter(|loaded| files.agree_with(&loaded.inputs)) {
                Some(loaded) => State::Loaded(loaded.clone()),
                None => {
                    let mut earlier = self.earlier_inputs(&history_key(&command, &source, &files)).into_iter();
                    let cached = |inputs| State::Cached { key: unit_key(&command, &inputs), inputs };
                    earlier.find(|inputs| files.agree_with(inputs)).map_or(State::Unknown, cached)
                }
            };
            match &state {
                State::Loaded(loaded) => files.hold(&loaded.inputs),
                State::Cached { inputs, .. } => files.hold(inputs),
                State::Unknown => {}
            }
            Entry { source, command, state }
        };
        let entries = target.resolved.sources.iter().cloned().map(entry).collect();
        Survey { entries, files, warnings: target.resolved.warnings.clone() }
    }

    /// Compiles what the survey found missing, in parallel, and links. With `save`, new units go into the cache.
    pub fn load(
        &mut self,
        survey: Survey,
        save: bool,
        deadline: Option<Instant>,
        stats: &mut Stats,
    ) -> Result<Program, Failure> {
        let Survey { entries, files, mut warnings } = survey;
        let missing: Vec<_> = entries.iter().filter(|entry| !matches!(entry.state, State::Loaded(_))).collect();
        let (started, threads) = (Instant::now(), self.workers / missing.len().max(1));
        let obtain = |entry: &&Entry| match self.obtain(entry, &files, save, threads, deadline) {
            Err(Failure::Input(cause)) if self.keep_going => Ok(Err(cause)),
            result => result.map(Ok),
        };
        let results = in_parallel(&missing, self.workers, obtain)?;
        let elapsed = started.elapsed();

        // What did compile is kept even if another unit did not, for the update that mends that one.
        let (mut total, mut first_failure) = (Effort::default(), None);
        let (mut skipped, mut causes) = (Vec::new(), Vec::new());
        for (entry, result) in missing.iter().zip(results) {
            match result {
                Ok(Ok((loaded, effort))) => {
                    self.loaded.insert(entry.command, loaded);
                    total.clang += effort.clang;
                    total.reading += effort.reading;
                    total.busy += effort.busy;
                    total.compiled += effort.compiled;
                }
                Ok(Err(cause)) => {
                    self.loaded.remove(&entry.command);
                    skipped.push(entry.source.name.clone());
                    causes.push(cause);
                }
                Err(failure) => first_failure = first_failure.or(Some(failure)),
            }
        }
        // Threads overlap, so their sums are scaled to time on the clock.
        let scale = if total.busy > elapsed { elapsed.div_duration_f64(total.busy) } else { 1.0 };
        (stats.clang, stats.reading) = (total.clang.mul_f64(scale), total.reading.mul_f64(scale));
        (stats.compiled, stats.units) = (total.compiled, entries.len());
        if let Some(failure) = first_failure {
            return Err(failure);
        }

        if !skipped.is_empty() && skipped.len() == entries.len() {
            return Err(Failure::Input(format!("no file compiles:\n{}", causes.join("\n"))));
        }
        warnings.extend(causes.iter().map(|cause| format!("left out: {cause}")));

        let entries: Vec<_> = entries.iter().filter(|entry| self.loaded.contains_key(&entry.command)).collect();
        let current: Vec<Loaded> = entries.iter().map(|entry| self.loaded[&entry.command].clone()).collect();
        let inputs = program_key(current.iter().map(|loaded| loaded.key).collect(), &warnings);
        // Nothing records what a file read before it failed.
        let is_repeatable = skipped.is_empty() && current.iter().all(|loaded| loaded.inputs.cacheable);
        let units = current.iter().map(|loaded| loaded.unit.clone()).collect();
        self.loaded = entries.iter().map(|entry| entry.command).zip(current).collect();
        let mut program = Program::link(units, files, inputs, is_repeatable)?;
        program.warnings.splice(..0, warnings);
        skipped.sort();
        Ok(Program { skipped, ..program })
    }

    /// Every file whose change or creation would alter a loaded unit. Relative ones start at the target's root.
    pub fn dependencies(&self) -> impl Iterator<Item = &PathBuf> {
        let inputs = self.loaded.values().map(|loaded| &loaded.inputs);
        inputs.flat_map(|inputs| inputs.files.iter().map(|(path, _)| path).chain(&inputs.absent))
    }

    fn obtain(
        &self,
        entry: &Entry,
        files: &Files,
        save: bool,
        threads: usize,
        deadline: Option<Instant>,
    ) -> Result<(Loaded, Effort), Failure> {
        let started = Instant::now();
        if let State::Cached { inputs, key } = &entry.state
            && let Some(unit) = self.cache.load(key)
        {
            let loaded = Loaded { inputs: Arc::new(inputs.clone()), key: *key, unit };
            return Ok((loaded, Effort { busy: started.elapsed(), ..Effort::default() }));
        }
        let mut compiled = self.clang.compile(&entry.source, threads, deadline)?;
        files.hold(&compiled.inputs);
        // A file replaced since the survey read it may have an old timestamp, which tells the frontend nothing.
        compiled.inputs.cacheable = files.agree_with(&compiled.inputs);
        let key = unit_key(&entry.command, &compiled.inputs);
        if save && compiled.inputs.cacheable && self.cache.is_on() {
            let history = history_key(&entry.command, &entry.source, files);
            let mut earlier = self.earlier_inputs(&history);
            earlier.retain(|inputs| unit_key(&entry.command, inputs) != key);
            earlier.insert(0, compiled.inputs.clone());
            earlier.truncate(REMEMBERED_INPUTS);
            self.cache.save(history, &earlier);
            self.cache.save(key, &compiled.unit);
        }
        let (clang, reading) = (compiled.clang_time, compiled.reading_time);
        let loaded = Loaded { inputs: Arc::new(compiled.inputs), key, unit: Arc::new(compiled.unit) };
        Ok((loaded, Effort { clang, reading, busy: started.elapsed(), compiled: 1 }))
    }

    fn earlier_inputs(&self, history: &Key) -> Vec<Inputs> {
        self.cache.load(history).unwrap_or_default()
    }
}

/// Which headers a source includes is known only after compiling it, so this key leads to lists of them to try.
fn history_key(command: &Key, source: &Source, files: &Files) -> Key {
    cache::key("inputs", &(command, files.digest(&source.path)))
}

fn unit_key(command: &Key, inputs: &Inputs) -> Key {
    // As bytes, since serde refuses a path that is not UTF-8.
    let files: Vec<_> = inputs.files.iter().map(|(path, digest)| (path.as_os_str(), digest)).collect();
    let absent: Vec<_> = inputs.absent.iter().map(|path| path.as_os_str()).collect();
    cache::key("unit", &(command, files, absent))
}

fn program_key(units: Vec<Key>, warnings: &[String]) -> Key {
    cache::key("program", &(units, warnings))
}

/// The results for a prefix of `items`. Items start in order and none starts after a failure, so the first
/// failure in the list is the same for any number of workers.
fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    workers: usize,
    work: impl Fn(&T) -> Result<R, Failure> + Sync,
) -> Result<Vec<Result<R, Failure>>, Failure> {
    let progress = Arc::new(Progress::default());
    progress.queued.store(items.len(), Ordering::Relaxed);
    let _activity = Activity::start("compiling", "files", progress.clone());
    let (next, failed) = (AtomicUsize::new(0), AtomicBool::new(false));
    let worker = || {
        let mut results = Vec::new();
        while !failed.load(Ordering::Relaxed) {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { break };
            let result = work(item);
            failed.fetch_or(result.is_err(), Ordering::Relaxed);
            progress.finished.fetch_add(1, Ordering::Relaxed);
            results.push((index, result));
        }
        results
    };
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker);
        let threads: Result<Vec<_>, _> = (0..workers.min(items.len())).map(spawn).collect();
        let joined = threads.map_err(Failure::no_thread)?.into_iter().map(|thread| thread.join());
        let mut results: Vec<_> =
            joined.flat_map(|result| result.unwrap_or_else(|p| panic::resume_unwind(p))).collect();
        results.sort_by_key(|&(index, _)| index);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    })
}
