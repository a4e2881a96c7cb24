//! The threads behind an engine: a dataflow if there will be updates or other processes, and otherwise a batch.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::thread;

use latlog_syntax::ir::RelationId;

use crate::blueprint::Blueprint;
use crate::dataflow::Workers;
use crate::updates::{Report, Updates};
use crate::{Error, batch, limits};

pub(crate) enum Backend {
    Dataflow(Workers),
    Batch { blueprint: Arc<Blueprint>, workers: usize, report: Receiver<Report> },
}

impl Backend {
    pub(crate) fn start(blueprint: Arc<Blueprint>, workers: usize) -> Result<Backend, Error> {
        if blueprint.settings.live || blueprint.settings.cluster.is_some() {
            return Workers::start(blueprint, workers).map(Backend::Dataflow);
        }
        Ok(Backend::Batch { blueprint, workers, report: channel().1 })
    }

    pub(crate) fn begin_commit(&mut self, facts: Vec<(RelationId, Updates)>) -> Result<(), Error> {
        match self {
            Backend::Dataflow(workers) => workers.begin_commit(facts),
            Backend::Batch { blueprint, workers, report } => {
                let (blueprint, workers, (sender, receiver)) = (blueprint.clone(), *workers, channel());
                *report = receiver;
                let work = move || {
                    let evaluated = catch_unwind(AssertUnwindSafe(|| batch::evaluate(&blueprint, workers, facts)));
                    let evaluated = evaluated.unwrap_or_else(|_| Err(Error::worker_failed()));
                    sender
                        .send(evaluated.map_err(|error| blueprint.shared.control.fail(error)).unwrap_or_default())
                        .ok();
                };
                thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(work).map_err(Error::no_workers)?;
            }
        }
        Ok(())
    }

    /// Where a commit's reports arrive, and how many will.
    pub(crate) fn reports(&self) -> (&Receiver<Report>, usize) {
        match self {
            Backend::Dataflow(workers) => (&workers.reports, workers.count()),
            Backend::Batch { report, .. } => (report, 1),
        }
    }
}
