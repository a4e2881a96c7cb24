//! The threads that share a stage's work.

use std::sync::{Mutex, PoisonError};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::Error;
use crate::limits::STACK_BYTES;

pub(super) struct Pool {
    /// The threads besides the caller's.
    others: Option<ThreadPool>,
}

/// Items that several threads take from the front.
pub(super) struct Queue<T>(Mutex<std::vec::IntoIter<T>>);

impl<T> Queue<T> {
    pub(super) fn new(items: Vec<T>) -> Self {
        Queue(Mutex::new(items.into_iter()))
    }

    pub(super) fn take(&self) -> Option<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).next()
    }
}

impl Pool {
    pub(super) fn new(workers: usize) -> Result<Pool, Error> {
        let start = || ThreadPoolBuilder::new().num_threads(workers - 1).stack_size(STACK_BYTES).build();
        let others = (workers > 1).then(start).transpose();
        Ok(Pool { others: others.map_err(Error::no_workers)? })
    }

    pub(super) fn workers(&self) -> usize {
        1 + self.others.as_ref().map_or(0, ThreadPool::current_num_threads)
    }

    /// Runs `work` on each of the states at once, the first on this thread.
    pub(super) fn on_each<S: Send>(&self, states: &mut [S], work: impl Fn(&mut S) + Sync) {
        match (&self.others, states) {
            (Some(others), [first, rest @ ..]) if !rest.is_empty() => others.in_place_scope(|scope| {
                rest.iter_mut().for_each(|state| scope.spawn(|_| work(state)));
                work(first);
            }),
            (_, states) => states.iter_mut().for_each(work),
        }
    }

    pub(super) fn for_each<T: Send>(&self, items: Vec<T>, work: impl Fn(T) + Sync) {
        let mut threads = vec![(); self.workers().min(items.len())];
        let queue = Queue::new(items);
        self.on_each(&mut threads, |()| std::iter::from_fn(|| queue.take()).for_each(&work));
    }
}
