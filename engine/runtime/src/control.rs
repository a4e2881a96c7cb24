//! What the host and the workers share while a commit runs: limits, progress, and reasons to stop.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use latlog_syntax::Span;
use latlog_syntax::ir::RelationId;

use crate::Error;
use crate::profile::Profiler;
use crate::values::Word;

/// More would bury the first, and a rule can warn once for each tuple.
const MAX_WARNINGS: usize = 20;

/// Counts of partition keys, for a progress display.
#[derive(Debug, Default)]
pub struct Progress {
    pub queued: AtomicUsize,
    pub finished: AtomicUsize,
}

/// A rule that refused its values. It is data like any tuple: it goes away with its cause.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Failure {
    /// First, so that a cause is reported before its consequences.
    pub(crate) stage: usize,
    pub(crate) rendered: String,
}

/// The relation and rule to blame if memory runs out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Growth {
    pub(crate) tuples: usize,
    pub(crate) relation: RelationId,
    pub(crate) rule: Span,
}

/// What the workers leave for the host to collect after a commit.
#[derive(Default)]
pub(crate) struct Notes {
    pub(crate) fatal: Option<Error>,
    pub(crate) growth: Option<Growth>,
    pub(crate) warnings: BTreeSet<String>,
    /// Stages that skipped keys because the deadline had passed.
    pub(crate) cut_stages: BTreeSet<usize>,
    /// Content digests, so that one function solved by several stages counts once.
    pub(crate) solved_keys: BTreeSet<u128>,
    pub(crate) reused_keys: BTreeSet<u128>,
}

impl Notes {
    /// Keeps the least warnings, so that which ones are shown does not depend on timing.
    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.insert(warning);
        if self.warnings.len() > MAX_WARNINGS {
            self.warnings.pop_last();
        }
    }
}

#[derive(Default)]
pub(crate) struct Control {
    pub(crate) profiler: Profiler,
    aborted: Arc<AtomicBool>,
    deadline: Mutex<Option<Instant>>,
    notes: Mutex<Notes>,
    counter: AtomicU32,
    failures: Mutex<indexmap::IndexSet<Failure>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Control {
    /// One that is aborted for as long as the flag is set.
    pub(crate) fn stopped_by(aborted: Arc<AtomicBool>) -> Control {
        Control { aborted, ..Control::default() }
    }

    /// Makes every worker drop what it is doing. The engine cannot go on afterwards.
    pub(crate) fn abort(&self) {
        self.aborted.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_aborted(&self) -> bool {
        self.aborted.load(Ordering::Relaxed)
    }

    pub(crate) fn fail(&self, error: Error) {
        self.notes().fatal.get_or_insert(error);
        self.abort();
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        *lock(&self.deadline)
    }

    pub(crate) fn set_deadline(&self, deadline: Option<Instant>) {
        *lock(&self.deadline) = deadline;
    }

    pub(crate) fn notes(&self) -> MutexGuard<'_, Notes> {
        lock(&self.notes)
    }

    pub(crate) fn warn(&self, warning: String) {
        self.notes().warn(warning);
    }

    pub(crate) fn blame(&self, growth: Growth) {
        let worst = &mut self.notes().growth;
        if worst.is_none_or(|worst| worst.tuples < growth.tuples) {
            *worst = Some(growth);
        }
    }

    /// The next value of `autoinc()`.
    pub(crate) fn count(&self) -> Word {
        self.counter.fetch_add(1, Ordering::Relaxed)
    }

    /// A word that stands for the failure in the dataflow; never zero.
    pub(crate) fn failure_word(&self, failure: Failure) -> Word {
        lock(&self.failures).insert_full(failure).0 as Word + 1
    }

    pub(crate) fn failure(&self, word: Word) -> Failure {
        lock(&self.failures)[word as usize - 1].clone()
    }
}
