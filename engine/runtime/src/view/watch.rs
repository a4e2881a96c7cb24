//! Stops a view's work when the host asks, or when memory runs out.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;

use crate::engine::WATCH_INTERVAL;
use crate::{Error, limits};

#[derive(Clone)]
pub(crate) struct Watch {
    /// What the evaluators of all layers poll. Unlike an engine, a view can go on after it was set.
    pub(super) stop: Arc<AtomicBool>,
    interrupt: Arc<AtomicBool>,
    max_memory: Option<u64>,
}

impl Watch {
    pub(crate) fn new(interrupt: Arc<AtomicBool>, max_memory: Option<u64>) -> Watch {
        Watch { stop: Arc::default(), interrupt, max_memory }
    }

    pub(super) fn over<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(interrupted());
        }
        self.stop.store(false, Ordering::Relaxed);
        thread::scope(|scope| {
            let (working, finished) = channel::<()>();
            let watch = move || {
                while finished.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    let exceeded = self.max_memory.filter(|&limit| limits::memory_in_use() > limit);
                    if exceeded.is_some() || self.interrupt.load(Ordering::Relaxed) {
                        self.stop.store(true, Ordering::Relaxed);
                        return exceeded;
                    }
                }
                None
            };
            let no_thread = |cause| Error::Limit(format!("error: cannot start a thread: {cause}"));
            let watcher = thread::Builder::new().spawn_scoped(scope, watch).map_err(no_thread)?;
            let result = work();
            drop(working);
            match (result, watcher.join()) {
                (Err(_), Ok(Some(limit))) => Err(Error::Limit(format!(
                    "error: the answer outgrew the memory limit of {} MB; bind more columns, or raise --max-memory",
                    limit.div_ceil(1 << 20)
                ))),
                (result, _) => result,
            }
        })
    }
}

pub(super) fn interrupted() -> Error {
    Error::Limit("error: interrupted".into())
}
