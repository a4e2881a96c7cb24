//! Verdicts for one version of a program after another. Every command that reports checks goes through here.
//!
//! An update does the least that it can: it compiles only the units whose inputs changed, takes verdicts from the
//! cache if the rules have seen these facts before, and otherwise tells a live engine about the changed chunks.

mod stats;
mod verdicts;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;
use std::{mem, panic, thread};

use latlog_cluster::Cluster;
use latlog_llvm::Digest;
use latlog_runtime::{Engine, Progress};

pub(crate) use stats::Stats;
pub(crate) use verdicts::{Evidence, FunctionVerdicts, Verdicts, Violation, Visit};

use crate::analysis::{Analysis, Role, STANDARD_KINDS};
use crate::cache::{self, Cache};
use crate::cluster;
use crate::failure::Failure;
use crate::options::{CheckOptions, Limits};
use crate::profile;
use crate::program::{Feed, Files, Loader, Program, Survey, Target};
use crate::report::{Report, Silences};
use crate::terminal::{self, Activity};

/// A report, its warnings, and the files in which it looked for silencing comments.
type CachedReport = (Report, BTreeSet<String>, Vec<(String, Option<Digest>)>);

pub(crate) struct Session {
    analysis: Arc<Analysis>,
    limits: Limits,
    cache: Cache,
    loader: Loader,
    /// What was done ahead for the first update.
    ahead: Option<Sources>,
    solver: Option<Solver>,
    cluster: Option<Arc<Cluster>>,
    /// The warnings of the last update, which the next does not repeat.
    warned: BTreeSet<String>,
}

/// How far an update's sources have come.
enum Sources {
    Surveyed(Survey),
    Loaded(Result<Program, Failure>),
}

/// What follows an update.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Then {
    /// Nothing, so a new engine need not be able to retract.
    Stop,
    /// One more update. If the cache knows this one's verdicts, no engine is loaded for it.
    OneMore,
    /// Any number. After the first, only partition results go into the cache: storing whole units and verdicts
    /// would cost in proportion to the program and not to the edit.
    Continue,
}

/// One version of a program with its verdicts.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub analysis: Arc<Analysis>,
    pub program: Arc<Program>,
    pub verdicts: Verdicts,
    pub silences: Arc<Silences>,
    /// False if the timeout cut it short.
    pub complete: bool,
}

impl Snapshot {
    /// For comparisons, where part of a result would make old checks look new, or hide new ones.
    pub fn whole(self) -> Result<Snapshot, Failure> {
        if self.complete { Ok(self) } else { Err(Failure::timeout("the analysis was finished")) }
    }

    fn silence_warnings(&self) -> Result<Vec<String>, Failure> {
        // A comment may name a built-in kind even if the chosen rules do not decide it.
        let (named, mut kinds) = (self.silences.named_kinds(), BTreeSet::from(STANDARD_KINDS));
        if !named.is_subset(&kinds) {
            kinds.extend(self.analysis.listed_kinds()?.iter().map(String::as_str));
        }
        // Rules need not list their kinds.
        if !named.is_subset(&kinds) {
            let checks = self.verdicts.functions.values().flat_map(|verdicts| verdicts.checks());
            kinds.extend(checks.map(|(_, kind, _)| &**kind));
        }
        Ok(self.silences.warnings(&kinds))
    }
}

struct Solver {
    engine: Engine,
    feed: Feed,
    progress: Arc<Progress>,
    /// The program that was last committed, whose verdicts these are.
    program: Option<Arc<Program>>,
    verdicts: Verdicts,
}

impl Session {
    pub fn new(analysis: Arc<Analysis>, cache: Cache, limits: &Limits, keep_going: bool) -> Result<Session, Failure> {
        Ok(Session::of(analysis, Loader::new(cache.clone(), limits.workers(), keep_going)?, cache, limits))
    }

    fn of(analysis: Arc<Analysis>, loader: Loader, cache: Cache, limits: &Limits) -> Session {
        let (limits, warned) = (limits.clone(), BTreeSet::new());
        Session { analysis, limits, cache, loader, ahead: None, solver: None, cluster: None, warned }
    }

    /// A session with the rules, cache and limits that the command line asks for.
    pub fn open(options: &CheckOptions) -> Result<Session, Failure> {
        let analysis = Arc::new(Analysis::load(&options.analysis, None)?);
        Session::new(analysis, options.cache(), &options.limits, options.program.keep_going)
    }

    /// As [`Session::open`], for a first update of `target`. A short file is compiled while the rules are, since
    /// those two are most of the time that checking it takes.
    pub fn open_on(
        options: &CheckOptions,
        target: &Target,
        deadline: Option<Instant>,
        stats: &mut Stats,
    ) -> Result<Session, Failure> {
        if options.limits.workers() == 1 {
            return Session::open(options);
        }
        let cache = options.cache();
        let compile = || {
            let mut loader = Loader::new(cache.clone(), options.limits.workers(), options.program.keep_going)?;
            let sources = match loader.survey(target) {
                survey if survey.is_quick_to_compile() => Sources::Loaded(loader.load(survey, true, deadline, stats)),
                survey => Sources::Surveyed(survey),
            };
            Ok::<_, Failure>((loader, sources))
        };
        let (analysis, (loader, sources)) = thread::scope(|scope| {
            let compiling = thread::Builder::new().spawn_scoped(scope, compile).map_err(Failure::no_thread)?;
            let analysis = Analysis::load(&options.analysis, None)?;
            Ok::<_, Failure>((analysis, compiling.join().unwrap_or_else(|panic| panic::resume_unwind(panic))?))
        })?;
        Ok(Session { ahead: Some(sources), ..Session::of(Arc::new(analysis), loader, cache, &options.limits) })
    }

    /// A session with the same rules that remembers nothing and has no cache.
    pub fn afresh(&self) -> Result<Session, Failure> {
        let session = Session::new(self.analysis.clone(), Cache::default(), &self.limits, self.loader.keeps_going())?;
        Ok(Session { warned: self.warned.clone(), ..session })
    }

    /// Shares the work of the one report that follows. Whole reports and verdicts are then not cached: every process
    /// must take part, and only the leader learns them.
    pub fn share_with(&mut self, cluster: Option<Arc<Cluster>>) {
        self.cluster = cluster;
    }

    pub fn analysis(&self) -> &Arc<Analysis> {
        &self.analysis
    }

    /// Changes the rules. The compiled units stay.
    pub fn set_analysis(&mut self, analysis: Analysis) {
        if analysis.key != self.analysis.key {
            self.solver = None;
        }
        self.analysis = Arc::new(analysis);
    }

    /// See [`Loader::dependencies`].
    pub fn dependencies(&self) -> impl Iterator<Item = &PathBuf> {
        self.loader.dependencies()
    }

    /// Ends the session without freeing its memory piece by piece, which takes long and helps no exiting process.
    pub fn abandon(self) {
        mem::forget(self);
    }

    pub fn update(
        &mut self,
        target: &Target,
        then: Then,
        deadline: Option<Instant>,
        stats: &mut Stats,
    ) -> Result<Snapshot, Failure> {
        let sources = self.sources(target);
        let snapshot = self.analyse(sources, then, deadline, stats);
        self.cache.flush();
        snapshot
    }

    /// The report of a single update. If no input has changed since it was cached, no facts are even decoded.
    pub fn report(
        &mut self,
        target: &Target,
        deadline: Option<Instant>,
        stats: &mut Stats,
    ) -> Result<(Report, Arc<Files>), Failure> {
        let (analysis, is_alone) = (self.analysis.key, self.cluster.is_none());
        let key = |inputs| cache::key("report", &(analysis, inputs));
        let sources = self.sources(target);
        let cached = |survey: &Survey| {
            let cached: CachedReport = self.cache.load(&key(survey.inputs().filter(|_| is_alone)?))?;
            let is_unchanged = |(file, digest): &(String, _)| survey.files().digest(Path::new(file)) == *digest;
            cached.2.iter().all(is_unchanged).then_some(cached)
        };
        let result = match sources {
            Sources::Surveyed(survey) if let Some((report, warnings, _)) = cached(&survey) => {
                self.warn(warnings);
                stats.units = survey.unit_count();
                Ok((report, Arc::new(survey.into_files())))
            }
            sources => self.analyse(sources, Then::Stop, deadline, stats).map(|snapshot| {
                let report = Report::of(&snapshot);
                if is_alone && snapshot.complete && snapshot.program.is_repeatable {
                    let digest = |file| (file, snapshot.program.files.digest(Path::new(file)));
                    let searched: Vec<(&str, _)> = snapshot.silences.files().map(digest).collect();
                    self.cache.save(key(snapshot.program.inputs), &(&report, &self.warned, searched));
                }
                (report, snapshot.program.files.clone())
            }),
        };
        self.cache.flush();
        result
    }

    fn sources(&mut self, target: &Target) -> Sources {
        self.ahead.take().unwrap_or_else(|| Sources::Surveyed(self.loader.survey(target)))
    }

    fn analyse(
        &mut self,
        sources: Sources,
        then: Then,
        deadline: Option<Instant>,
        stats: &mut Stats,
    ) -> Result<Snapshot, Failure> {
        let save = then != Then::Continue || self.solver.is_none();
        let program = Arc::new(match sources {
            Sources::Surveyed(survey) => self.loader.load(survey, save, deadline, stats)?,
            Sources::Loaded(program) => program?,
        });
        self.analysis.check_entries(&program)?;
        let silences = Arc::new(Silences::of(&program));
        let mut warnings: BTreeSet<String> = program.warnings.iter().cloned().collect();
        // A solver that fails or is cut short is not put back, since its state is no longer that of any program.
        let mut solver = match self.solver.take() {
            Some(solver) => solver,
            None => self.start_solver(then)?,
        };
        let key = (save && self.cache.is_on() && self.cluster.is_none())
            .then(|| cache::key("verdicts", &(self.analysis.key, solver.feed.digest(&program))));

        let cached = key.filter(|_| then != Then::Continue).and_then(|key| self.cache.load(&key));
        let (verdicts, complete, engine_warnings): (Verdicts, bool, Vec<String>) = match cached {
            Some((verdicts, engine_warnings)) => {
                self.solver = Some(solver).filter(|solver| solver.program.is_some());
                (verdicts, true, engine_warnings)
            }
            None => {
                let commit = solver.advance(&self.analysis, &program, deadline)?;
                let (verdicts, complete) = (solver.verdicts.clone(), commit.as_ref().is_none_or(|c| c.complete));
                (stats.solved, stats.reused) = commit.as_ref().map_or((0, 0), |commit| (commit.solved, commit.reused));
                let engine_warnings = commit.map(|commit| commit.warnings).unwrap_or_default();
                if let Some(key) = key.filter(|_| complete) {
                    self.cache.save(key, &(&verdicts, &engine_warnings));
                }
                self.solver = Some(solver).filter(|_| complete || then == Then::Stop);
                (verdicts, complete, engine_warnings)
            }
        };
        let snapshot = Snapshot { analysis: self.analysis.clone(), program, verdicts, silences, complete };
        warnings.extend(engine_warnings.into_iter().chain(snapshot.silence_warnings()?));
        if !cluster::follows(&self.cluster) {
            self.warn(warnings);
        }
        Ok(snapshot)
    }

    fn start_solver(&self, then: Then) -> Result<Solver, Failure> {
        let options = latlog_runtime::Options {
            live: then != Then::Stop,
            memo: self.cache.for_partitions(),
            cluster: self.cluster.clone(),
            ..self.limits.for_engine()
        };
        let progress = options.progress.clone();
        let engine = self.analysis.engine(options)?;
        let feed = Feed::new(&self.analysis.rules, &engine);
        Ok(Solver { engine, feed, progress, program: None, verdicts: Verdicts::default() })
    }

    fn warn(&mut self, warnings: BTreeSet<String>) {
        warnings.difference(&self.warned).for_each(terminal::warn);
        self.warned = warnings;
    }
}

impl Solver {
    /// Moves on to `program`. There is no commit if the rules see no difference.
    fn advance(
        &mut self,
        analysis: &Analysis,
        program: &Arc<Program>,
        deadline: Option<Instant>,
    ) -> Result<Option<latlog_runtime::Commit>, Failure> {
        let _activity = Activity::start("analysing", "functions", self.progress.clone());
        self.engine.set_deadline(deadline);
        let previous = self.program.replace(program.clone());
        let changed = self.feed.update(&mut self.engine, previous.as_deref(), program, deadline)?;
        if previous.is_some() && !changed {
            return Ok(None);
        }
        let commit = profile::commit(&mut self.engine, &analysis.rules)?;
        // A report that lacks checks could pass for a clean one.
        let is_cut = |&(role, relation): &(Role, _)| matches!(role, Role::Check) && !self.engine.is_whole(relation);
        if !commit.complete && analysis.outputs.iter().any(is_cut) {
            return Err(Failure::timeout("the program's checks were known"));
        }
        let from_changes = previous.is_some() && commit.complete;
        if !from_changes {
            self.verdicts = Verdicts::default();
        }
        for &(role, relation) in &analysis.outputs {
            if from_changes {
                self.engine.changes(relation).for_each(|(tuple, added)| self.verdicts.apply(role, &tuple, added));
            } else {
                self.engine.unordered_tuples(relation).for_each(|tuple| self.verdicts.apply(role, &tuple, true));
            }
        }
        Ok(Some(commit))
    }
}
