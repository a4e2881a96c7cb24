//! The host's side of an evaluation: facts go in, a commit runs, relations come out.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use latlog_cluster::Cluster;
use latlog_syntax::Value;
use latlog_syntax::ir::{Program, RelationId, Type};
use rustc_hash::FxHashMap;

use crate::backend::Backend;
use crate::blueprint::{Blueprint, Settings};
use crate::contents::{Given, Observed};
use crate::control::{Failure, Progress};
use crate::eval::Shared;
use crate::peers::{self, Peers};
use crate::profile::{Profile, Profiling};
use crate::schedule::Schedule;
use crate::trust::{self, Trust};
use crate::updates::Report;
use crate::values::{Heap, Kind, RecentSymbols, Row, Word};
use crate::view::{self, View, Watch};
use crate::{Error, Memo, limits};

/// How often memory and the clock are checked during a commit.
pub(crate) const WATCH_INTERVAL: Duration = Duration::from_millis(10);
/// After the deadline, the time left to carry what is already solved to the observed relations.
const GRACE: Duration = Duration::from_secs(2);
/// Each worker has a channel to every other for each operator, so their cost grows with the square.
pub const MAX_WORKERS: usize = 64;

#[derive(Clone, Default)]
pub struct Options {
    /// Zero means one for each core.
    pub workers: usize,
    /// Without it the engine takes exactly one commit, and keeps nothing for updates.
    pub live: bool,
    /// The relations that can be read afterwards. Only what they need is computed.
    pub observed: Vec<RelationId>,
    /// Keeps what [`Engine::view`] needs: the inputs, and all that is computed but for the inner members of keyed
    /// partitions.
    pub viewable: bool,
    /// While it is set, a commit ends as if its time were up, and a view gives an error.
    pub interrupt: Arc<AtomicBool>,
    pub deadline: Option<Instant>,
    /// In bytes, for the whole process.
    pub max_memory: Option<u64>,
    pub max_rounds: Option<u32>,
    pub memo: Option<Arc<dyn Memo>>,
    pub progress: Arc<Progress>,
    /// Each query to the solver is written here in SMT-LIB.
    pub query_folder: Option<PathBuf>,
    /// The processes that share the work of one commit. Each is given all the facts; only the leader gets tuples.
    pub cluster: Option<Arc<Cluster>>,
    pub profiling: Profiling,
}

#[derive(Clone, Debug, Default)]
pub struct Commit {
    /// Distinct partition keys that were solved.
    pub solved: usize,
    /// Distinct partition keys whose results all came from the memo.
    pub reused: usize,
    /// If not, the deadline passed, and observed relations hold only some of their true tuples.
    pub complete: bool,
    pub warnings: Vec<String>,
}

pub struct Engine {
    blueprint: Arc<Blueprint>,
    backend: Backend,
    peers: Option<Peers>,
    heap: Heap,
    recent: RecentSymbols,
    max_memory: Option<u64>,
    given: FxHashMap<RelationId, Given>,
    observed: FxHashMap<RelationId, Observed>,
    failures: BTreeSet<Failure>,
    is_finished: bool,
    interrupt: Arc<AtomicBool>,
}

impl Engine {
    pub fn new(program: Arc<Program>, options: Options) -> Result<Engine, Error> {
        let Options {
            workers,
            live,
            mut observed,
            deadline,
            max_memory,
            max_rounds,
            memo,
            progress,
            query_folder,
            cluster,
            profiling,
            viewable,
            interrupt,
        } = options;
        if viewable {
            observed = view::worth_holding(&program, observed, live)?;
        }
        if let Some(folder) = &query_folder {
            let fault = |cause| Error::Input(format!("error: cannot create {}: {cause}", folder.display()));
            std::fs::create_dir_all(folder).map_err(fault)?;
        }
        // A remembered partition asks no queries, and takes no time.
        let memo = memo.filter(|_| query_folder.is_none() && !profiling.costs);
        observed.sort_unstable();
        observed.dedup();
        let schedule = match cluster {
            Some(_) => peers::schedule(&program, &observed, live)?,
            None => Schedule::new(&program, &observed, live)?,
        };
        let workers = match cluster.as_ref().map_or(workers, |cluster| cluster.workers()) {
            _ if schedule.sequential => 1,
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            count => count,
        };
        let shared = Arc::new(Shared::new(program, query_folder));
        shared.control.set_deadline(deadline);
        shared.control.profiler.start(profiling);
        let heap = shared.heap();
        let contents = observed.iter().map(|&relation| (relation, Observed::new(live, viewable))).collect();
        let blueprint = Arc::new(Blueprint::new(
            shared,
            schedule,
            observed,
            Settings { live, max_rounds, memo, progress, cluster },
        ));
        Ok(Engine {
            backend: Backend::start(blueprint.clone(), workers.min(MAX_WORKERS))?,
            peers: Peers::of(&blueprint),
            blueprint,
            heap,
            recent: RecentSymbols::new(),
            max_memory: max_memory.or_else(limits::default_max_memory),
            given: FxHashMap::default(),
            observed: contents,
            failures: BTreeSet::new(),
            is_finished: false,
            interrupt,
        })
    }

    /// Whether facts for this relation have any effect on what is observed.
    pub fn reads(&self, relation: RelationId) -> bool {
        self.blueprint.schedule.takes_facts[self.receiver(relation)]
    }

    fn receiver(&self, relation: RelationId) -> RelationId {
        self.blueprint.shared.program.relations[relation].receiver.unwrap_or(relation)
    }

    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.blueprint.shared.control.set_deadline(deadline);
    }

    /// Inserting a fact that is there already changes nothing.
    pub fn insert(&mut self, relation: RelationId, tuple: &[Value]) -> Result<(), Error> {
        self.change(relation, tuple, true)
    }

    /// Retracting a fact that is not there changes nothing.
    pub fn retract(&mut self, relation: RelationId, tuple: &[Value]) -> Result<(), Error> {
        self.change(relation, tuple, false)
    }

    /// Whether the fact has been inserted, and not retracted since.
    pub fn is_given(&mut self, relation: RelationId, tuple: &[Value]) -> bool {
        let columns = &self.blueprint.shared.program.relations[relation].columns;
        let words = tuple.iter().zip(columns).map(|(value, column)| self.heap.encode(value, column.ty));
        let words: Result<Vec<Word>, _> = words.collect();
        words.is_ok_and(|words| self.given.get(&self.receiver(relation)).is_some_and(|it| it.has(&Row::new(&words))))
    }

    fn change(&mut self, relation: RelationId, tuple: &[Value], present: bool) -> Result<(), Error> {
        let program = &self.blueprint.shared.program;
        let declared = &program.relations[relation];
        let (name, width) = (&declared.name, declared.columns.len());
        if tuple.len() != width {
            return Err(Error::Input(format!("error: `{name}` has {width} columns, not {}", tuple.len())));
        }
        let mut words = smallvec::SmallVec::<[Word; 8]>::new();
        for (value, column) in tuple.iter().zip(&declared.columns) {
            let fault = |cause| Error::Input(format!("error: column `{}` of `{name}`: {cause}", column.name));
            words.push(match (value, &program.types[column.ty]) {
                (Value::Symbol(text), Type::Symbol) => self.recent.intern(text, &self.heap.store),
                _ => self.heap.encode(value, column.ty).map_err(fault)?,
            });
        }
        if self.reads(relation) {
            self.given
                .entry(self.receiver(relation))
                .or_insert_with(|| Given::new(width))
                .set(Row::new(&words), present);
        }
        Ok(())
    }

    /// Brings every observed relation up to date.
    ///
    /// After [`Error::Evaluation`] they stay as they were, and a live engine recovers once the cause is retracted.
    /// After any other error, or an incomplete commit, the engine takes no more commits.
    pub fn commit(&mut self) -> Result<Commit, Error> {
        if std::mem::replace(&mut self.is_finished, true) {
            return Err(Error::Unsupported("error: this engine has stopped and takes no more commits".into()));
        }
        let live = self.blueprint.settings.live;
        let mut facts: Vec<_> =
            self.given.iter_mut().map(|(&relation, given)| (relation, given.take_updates())).collect();
        if !live {
            self.given.clear();
        }
        self.peers.iter().try_for_each(|peers| peers.begin(&mut facts))?;
        self.backend.begin_commit(facts)?;
        let (mut reports, exceeded) = self.wait();
        let shared = self.blueprint.shared.clone();
        let mut notes = std::mem::take(&mut *shared.control.notes());
        if let Some(error) = notes.fatal {
            return Err(error);
        }
        if let Some(limit) = exceeded {
            return Err(limits::out_of_memory(&shared.program, limit, notes.growth));
        }
        self.peers.iter().try_for_each(|peers| peers.end(&mut notes))?;
        let (solved, reused) = (notes.solved_keys.len(), notes.reused_keys.difference(&notes.solved_keys).count());
        if self.follows() {
            return Ok(Commit { solved, reused, complete: true, warnings: Vec::new() });
        }
        let complete = notes.cut_stages.is_empty() && !shared.control.is_aborted();
        self.is_finished = !live || !complete;
        let trust = trust::by_stage(&self.blueprint, &notes.cut_stages);
        self.absorb(&mut reports, &trust);
        // Rules that saw partial relations may fail where a full run would not.
        if let Some(failure) = self.failures.iter().find(|failure| trust[failure.stage].is_true()) {
            return Err(Error::Evaluation(failure.rendered.clone()));
        }
        self.observed.values_mut().for_each(Observed::publish);
        Ok(Commit { solved, reused, complete, warnings: notes.warnings.into_iter().collect() })
    }

    /// What [`Options::profiling`] has recorded since the last call, even of a commit that failed.
    pub fn take_profile(&self) -> Profile {
        self.blueprint.shared.control.profiler.take()
    }

    /// Whether another process gathers the results, and decides when to give up on them.
    pub fn follows(&self) -> bool {
        self.peers.as_ref().is_some_and(|peers| !peers.leads())
    }

    /// Every worker's report, and the memory limit if that is what stopped them.
    fn wait(&self) -> (Vec<Report>, Option<u64>) {
        let control = &self.blueprint.shared.control;
        let (mut reports, mut exceeded) = (Vec::new(), None);
        let (arriving, count) = self.backend.reports();
        while reports.len() < count {
            match arriving.recv_timeout(WATCH_INTERVAL) {
                Ok(report) => reports.push(report),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {
                    if self.interrupt.load(Ordering::Relaxed) {
                        control.abort();
                    }
                    exceeded = exceeded.or(self.max_memory.filter(|&limit| limits::memory_in_use() > limit));
                    self.peers.iter().for_each(Peers::watch);
                    let is_overdue = control.deadline().is_some_and(|deadline| deadline.elapsed() > GRACE);
                    if exceeded.is_some() || (is_overdue && !self.follows()) {
                        control.abort();
                    }
                }
            }
        }
        (reports, exceeded)
    }

    fn absorb(&mut self, reports: &mut [Report], trust: &[Trust]) {
        let mut outlet =
            |index: usize| reports.iter_mut().map(|report| report[index].take()).collect::<Option<Vec<_>>>();
        for (index, relation) in self.blueprint.observed.iter().enumerate() {
            let trust = self.blueprint.schedule.stage_of[*relation].map_or(Trust::Whole, |stage| trust[stage]);
            let Some(contents) = self.observed.get_mut(relation) else { continue };
            match outlet(index).filter(|_| trust.is_true()) {
                Some(updates) => contents.receive(updates, trust == Trust::Whole),
                None => contents.discard(),
            }
        }
        let control = &self.blueprint.shared.control;
        for (row, diff) in outlet(self.blueprint.observed.len()).iter().flatten().flat_map(|updates| updates.iter()) {
            let failure = control.failure(row.words()[0]);
            if diff > 0 {
                self.failures.insert(failure)
            } else {
                self.failures.remove(&failure)
            };
        }
    }

    /// Every relation as of the last successful commit of an engine that is [`Options::viewable`].
    pub fn view(&self) -> Result<View, Error> {
        let watch = Watch::new(self.interrupt.clone(), self.max_memory);
        View::of(self.blueprint.shared.clone(), &self.observed, &self.given, watch)
    }

    /// After an incomplete commit, whether this relation has all its tuples nevertheless.
    pub fn is_whole(&self, relation: RelationId) -> bool {
        self.observed.get(&relation).is_some_and(Observed::is_whole)
    }

    /// Zero for a relation that is not observed.
    pub fn len(&self, relation: RelationId) -> usize {
        self.observed.get(&relation).map_or(0, Observed::len)
    }

    /// Sorted by content.
    pub fn tuples(&self, relation: RelationId) -> impl Iterator<Item = Vec<Value>> {
        let rows = self.observed.get(&relation).map(Observed::tuples).unwrap_or_default();
        self.sorted(relation, rows, |row| row).map(|(tuple, _)| tuple)
    }

    /// For a reader to whom the order makes no difference. It varies from run to run.
    pub fn unordered_tuples(&self, relation: RelationId) -> impl Iterator<Item = Vec<Value>> {
        let (rows, kinds) = (self.observed.get(&relation).map(Observed::tuples), self.kinds(relation));
        rows.into_iter().flatten().map(move |row| self.heap.decode_row(row, &kinds))
    }

    /// What the last successful commit added (`true`) and removed, sorted by content.
    pub fn changes(&self, relation: RelationId) -> impl Iterator<Item = (Vec<Value>, bool)> {
        let rows = self.observed.get(&relation).map(Observed::changes).unwrap_or_default();
        self.sorted(relation, rows, |(row, _)| row).map(|(tuple, (_, added))| (tuple, added))
    }

    fn kinds(&self, relation: RelationId) -> Vec<Kind> {
        Kind::of_columns(&self.blueprint.shared.program, relation)
    }

    fn sorted<T>(
        &self,
        relation: RelationId,
        mut items: Vec<T>,
        words: fn(&T) -> &[Word],
    ) -> impl Iterator<Item = (Vec<Value>, T)> {
        let kinds = self.kinds(relation);
        items.sort_unstable_by(|left, right| self.heap.compare_rows(words(left), words(right), &kinds));
        items.into_iter().map(move |item| (self.heap.decode_row(words(&item), &kinds), item))
    }
}
