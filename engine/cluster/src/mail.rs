//! What the links have heard: the other processes' notes, and which of them have gone.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::lock;

/// How a process ended.
#[derive(Clone)]
pub struct Ending {
    pub status: u8,
    /// Empty unless it failed.
    pub message: String,
}

impl Ending {
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        [&[self.status], self.message.as_bytes()].concat()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Ending> {
        let (&status, message) = bytes.split_first()?;
        Some(Ending { status, message: str::from_utf8(message).ok()?.into() })
    }
}

#[derive(Clone)]
pub(crate) enum Departure {
    Left(Ending),
    Broken(String),
    Silent,
}

type Loss = (usize, Departure);

struct State {
    /// By process.
    notes: Vec<VecDeque<Vec<u8>>>,
    /// In order, because the first is the cause of the rest.
    losses: Vec<Loss>,
    is_settled: bool,
}

pub(crate) struct Mail {
    state: Mutex<State>,
    changed: Condvar,
    pub(crate) is_late: AtomicBool,
}

impl Mail {
    pub(crate) fn new(processes: usize) -> Mail {
        let state = State { notes: vec![VecDeque::new(); processes], losses: Vec::new(), is_settled: false };
        Mail { state: Mutex::new(state), changed: Condvar::new(), is_late: false.into() }
    }

    pub(crate) fn deliver(&self, peer: usize, note: Vec<u8>) {
        lock(&self.state).notes[peer].push_back(note);
        self.changed.notify_all();
    }

    pub(crate) fn record(&self, peer: usize, departure: Departure) {
        lock(&self.state).losses.push((peer, departure));
        self.changed.notify_all();
    }

    pub(crate) fn receive(&self, peer: usize, wait: Duration) -> Result<Option<Vec<u8>>, Loss> {
        let mut state = self.wait_until(wait, |state| !state.notes[peer].is_empty() || !state.losses.is_empty());
        match (state.notes[peer].pop_front(), state.losses.first()) {
            (None, Some(loss)) => Err(loss.clone()),
            (note, _) => Ok(note),
        }
    }

    pub(crate) fn settle(&self) -> Result<(), Loss> {
        let mut state = lock(&self.state);
        if let Some(loss) = state.losses.first() {
            return Err(loss.clone());
        }
        state.is_settled = true;
        self.changed.notify_all();
        Ok(())
    }

    pub(crate) fn await_loss(&self) -> Option<Loss> {
        let state = self.wait_until(Duration::MAX, |state| state.is_settled || !state.losses.is_empty());
        state.losses.first().filter(|_| !state.is_settled).cloned()
    }

    pub(crate) fn await_departure(&self, peer: usize, wait: Duration) -> Option<Departure> {
        let find = |state: &State| state.losses.iter().find(|(lost, _)| *lost == peer).map(|(_, how)| how.clone());
        find(&self.wait_until(wait, |state| find(state).is_some()))
    }

    fn wait_until(&self, wait: Duration, is_met: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let waited = self.changed.wait_timeout_while(lock(&self.state), wait, |state| !is_met(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}
