//! The worker threads. Each takes its share of a commit's facts, steps its copy of the dataflow until the
//! commit has passed through, and reports what reached the observed relations.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use differential_dataflow::collection;
use differential_dataflow::input::Input;
use latlog_syntax::ir::RelationId;
use rustc_hash::FxHashMap;
use timely::WorkerConfig;
use timely::communication::{Allocator, Config, WorkerGuards, initialize_from};
use timely::dataflow::ProbeHandle;
use timely::worker::Worker;

use super::graph::Graph;
use super::route::{Column, Router};
use super::{Blueprint, Collection, Epoch};
use crate::Error;
use crate::limits::STACK_BYTES;
use crate::updates::{Report, Updates};
use crate::values::Row;

/// How long an idle worker sleeps before it looks at the abort flag.
const NAP: Duration = Duration::from_millis(10);

type Facts = Arc<Vec<(RelationId, Updates)>>;

pub(crate) struct Workers {
    /// Declared before `_threads`: closing these is what ends the threads that its drop waits for.
    commits: Vec<Sender<Facts>>,
    pub(crate) reports: Receiver<Report>,
    _threads: WorkerGuards<()>,
}

impl Workers {
    pub(crate) fn start(blueprint: Arc<Blueprint>, count: usize) -> Result<Workers, Error> {
        let allocators = match &blueprint.settings.cluster {
            Some(cluster) => cluster.allocators(),
            None => {
                if count == 1 { Config::Thread } else { Config::Process(count) }.try_build().map(|(built, _)| built)
            }
        };
        let (report, reports) = channel();
        let (commits, inboxes): (Vec<_>, Vec<_>) = (0..count).map(|_| channel()).unzip();
        let inboxes: Vec<Mutex<Receiver<Facts>>> = inboxes.into_iter().map(Mutex::new).collect();
        let work = move |allocator: Allocator| {
            let Ok(inbox) = inboxes[allocator.index() % count].lock() else { return };
            let serve = || stacker::grow(STACK_BYTES, || serve(allocator, count, &blueprint, &inbox, &report));
            if catch_unwind(AssertUnwindSafe(serve)).is_err() {
                blueprint.shared.control.fail(Error::worker_failed());
                report.send(Report::new()).ok();
            }
        };
        let threads = allocators
            .and_then(|allocators| initialize_from(allocators, Box::new(()), work))
            .map_err(Error::no_workers)?;
        Ok(Workers { commits, reports, _threads: threads })
    }

    pub(crate) fn count(&self) -> usize {
        self.commits.len()
    }

    pub(crate) fn begin_commit(&self, facts: Vec<(RelationId, Updates)>) {
        let facts = Arc::new(facts);
        for commit in &self.commits {
            // A worker that is gone has left its error and a report.
            commit.send(facts.clone()).ok();
        }
    }
}

struct Outlet {
    updates: Rc<RefCell<Updates>>,
    probe: ProbeHandle<Epoch>,
}

impl Outlet {
    fn new(rows: Collection<'_, Epoch>, columns: Vec<Column>, router: &Router) -> Outlet {
        let updates = Rc::new(RefCell::new(Updates::new(columns.len())));
        let sink = updates.clone();
        let rows = router.gather(rows, columns).inspect_batch(move |_, batch| {
            let Updates { added, removed } = &mut *sink.borrow_mut();
            batch.iter().for_each(|(row, _, diff)| if *diff > 0 { added.push_row(row) } else { removed.push_row(row) });
        });
        Outlet { updates, probe: rows.probe().0 }
    }

    fn take(&self, epoch: Epoch) -> Option<Updates> {
        let width = self.updates.borrow().added.width();
        (!self.probe.less_equal(&epoch)).then(|| self.updates.replace(Updates::new(width)))
    }
}

/// The facts are shared among the `count` workers of this process.
fn serve(
    allocator: Allocator,
    count: usize,
    blueprint: &Blueprint,
    commits: &Receiver<Facts>,
    report: &Sender<Report>,
) {
    let mut worker = Worker::new(WorkerConfig::default(), allocator, Some(Instant::now()));
    let control = &blueprint.shared.control;
    let router = Router::new(&worker, blueprint);
    let mut graph = Graph::new(blueprint, router.clone());
    let (mut inputs, outlets) = worker.dataflow::<Epoch, _, _>(|scope| {
        let (mut inputs, mut given) = (FxHashMap::default(), FxHashMap::default());
        for (relation, _) in blueprint.schedule.takes_facts.iter().enumerate().filter(|(_, takes)| **takes) {
            let (input, rows) = scope.new_collection();
            inputs.insert(relation, input);
            given.insert(relation, rows);
        }
        let relations = graph.build(scope, &given);
        let outlet = |relation: &RelationId| {
            Outlet::new(relations.collections[relation].clone(), blueprint.columns(*relation), &router)
        };
        let mut outlets: Vec<Outlet> = blueprint.observed.iter().map(outlet).collect();
        let failures = router.distinct(collection::concatenate(scope, relations.failures), vec![Column::Failure]);
        outlets.push(Outlet::new(failures, vec![Column::Failure], &router));
        (inputs, outlets)
    });

    for (epoch, facts) in (0..).zip(commits) {
        for (relation, updates) in facts.iter() {
            let Some(input) = inputs.get_mut(relation) else { continue };
            for (rows, diff) in [(&updates.added, 1), (&updates.removed, -1)] {
                let share = (worker.index() % count..rows.len()).step_by(count);
                share.for_each(|index| input.update(Row::new(rows.get(index)), diff));
            }
        }
        drop(facts);
        for input in inputs.values_mut() {
            input.advance_to(epoch + 1);
            input.flush();
        }
        if !blueprint.settings.live {
            // Closed inputs let each operator free its state as soon as it is done.
            inputs.clear();
        }
        graph.sites.iter().for_each(|site| site.made.set(0));
        while outlets.iter().any(|outlet| outlet.probe.less_equal(&epoch)) && !control.is_aborted() {
            worker.step_or_park(Some(NAP));
        }
        if control.is_aborted() {
            graph.sites.iter().map(|site| site.growth()).filter(|it| it.tuples > 0).for_each(|it| control.blame(it));
        }
        report.send(outlets.iter().map(|outlet| outlet.take(epoch)).collect()).ok();
    }
}
