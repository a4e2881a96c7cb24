//! The connections between the processes of one run. Internal to Latlog: no stable interface.
//!
//! timely's own start-up waits for ever, believes any connection, and panics when one breaks. So the processes
//! `meet` here, and timely gets a `lane` on each `link`, beside the heartbeats and the processes' own notes.

mod greeting;
mod hosts;
mod lane;
mod link;
mod mail;
mod meet;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks};

pub use hosts::Hosts;
pub use mail::Ending;

use lane::Lane;
use link::{Frame, Link};
use mail::{Departure, Mail};

/// How long a process that leaves waits for the others to have read why.
const PARTING: Duration = Duration::from_secs(2);

/// Why the processes cannot go on together.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

/// One process's idea of the run.
pub struct Membership {
    pub hosts: Hosts,
    pub process: usize,
    /// Threads in each process.
    pub workers: usize,
    /// How long another process may take to start, or stay silent.
    pub patience: Duration,
    /// When to stop waiting for the others in any case.
    pub deadline: Option<Instant>,
    /// What all must have in common. Of those that differ, the first is reported.
    pub terms: Vec<Term>,
}

pub struct Term {
    /// Completes "process 1 …", as in "runs other rules".
    pub complaint: &'static str,
    /// One line.
    pub value: String,
}

/// This process's part of the work.
#[derive(Default)]
pub struct Tally {
    pub facts: AtomicU64,
    /// Those that came to its indexes and its solver.
    pub tuples: AtomicU64,
    pub keys: AtomicU64,
}

/// A process that is connected to all the others. Process 0 leads: it gathers the results.
pub struct Cluster {
    membership: Membership,
    /// By process; `None` for this one.
    links: Vec<Option<Arc<Link>>>,
    lanes: Mutex<Option<Vec<Option<Lane>>>>,
    mail: Arc<Mail>,
    said_late: Once,
    pub tally: Tally,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cluster {
    /// Waits for all the other processes, and checks that they are part of the same run.
    pub fn join(membership: Membership) -> Result<Cluster, Error> {
        let mail = Arc::new(Mail::new(membership.hosts.count()));
        let (mut links, mut lanes) = (Vec::new(), Vec::new());
        for (peer, socket) in meet::everyone(&membership)?.into_iter().enumerate() {
            let opened = socket.map(|socket| Link::open(socket, peer, membership.patience, mail.clone())).transpose();
            let fault = |cause| Error(format!("cannot talk to {}: {cause}", membership.hosts.name(peer)));
            let (link, lane) = opened.map_err(fault)?.map(|(link, data)| (link.clone(), Lane::new(link, data))).unzip();
            links.push(link);
            lanes.push(lane);
        }
        Ok(Cluster {
            membership,
            links,
            lanes: Mutex::new(Some(lanes)),
            mail,
            said_late: Once::new(),
            tally: Tally::default(),
        })
    }

    pub fn process(&self) -> usize {
        self.membership.process
    }

    pub fn processes(&self) -> usize {
        self.links.len()
    }

    pub fn workers(&self) -> usize {
        self.membership.workers
    }

    pub fn leads(&self) -> bool {
        self.process() == 0
    }

    pub fn others(&self) -> impl Iterator<Item = usize> {
        (0..self.processes()).filter(|&peer| peer != self.process())
    }

    /// For messages: the number and the address.
    pub fn name(&self, process: usize) -> String {
        self.membership.hosts.name(process)
    }

    pub fn bytes_sent(&self) -> u64 {
        self.links.iter().flatten().map(|link| link.bytes_sent.load(Ordering::Relaxed)).sum()
    }

    /// One for each of this process's workers. The links carry one dataflow, so this works once.
    pub fn allocators(&self) -> Result<Vec<AllocatorBuilder>, String> {
        let lanes = lock(&self.lanes).take().ok_or("the processes have run their rules already")?;
        let (hooks, workers) = (Hooks::default(), self.workers());
        let local = ProcessBuilder::new_typed_vector(workers, hooks.refill.clone(), None);
        let (builders, threads) = initialize_networking_from_sockets(local, lanes, self.process(), workers, hooks)
            .map_err(|cause| cause.to_string())?;
        // They end with the links, which outlast the workers. Dropping their guard would wait for that.
        std::mem::forget(threads);
        Ok(builders.into_iter().map(AllocatorBuilder::Tcp).collect())
    }

    pub fn send(&self, peer: usize, note: &[u8]) {
        self.links[peer].iter().for_each(|link| link.send(Frame::Note, note));
    }

    /// The next note from `peer`, if one comes in time. Without one, fails if any process has gone.
    pub fn receive(&self, peer: usize, wait: Duration) -> Result<Option<Vec<u8>>, Error> {
        self.mail.receive(peer, wait).map_err(|(peer, departure)| self.explain(peer, &departure))
    }

    /// Tells the others that the time is up. They know it before they see anything that a worker sends after this.
    pub fn declare_late(&self) {
        self.said_late.call_once(|| self.links.iter().flatten().for_each(|link| link.send(Frame::Late, &[])));
    }

    /// Whether another process has declared that.
    pub fn is_late(&self) -> bool {
        self.mail.is_late.load(Ordering::SeqCst)
    }

    /// Fails if any process has gone.
    pub fn check(&self) -> Result<(), Error> {
        self.receive(self.process(), Duration::ZERO).map(drop)
    }

    /// Declares that this process's work no longer depends on the others. Fails if one has gone before that.
    pub fn settle(&self) -> Result<(), Error> {
        self.mail.settle().map_err(|(peer, departure)| self.explain(peer, &departure))
    }

    /// Waits until a process has gone, or with `None` until that no longer matters.
    pub fn await_loss(&self) -> Option<Error> {
        self.mail.await_loss().map(|(peer, departure)| self.explain(peer, &departure))
    }

    /// How the leader ended. It may take any time, as long as it stays alive.
    pub fn await_leader(&self) -> Result<Ending, Error> {
        match self.mail.await_departure(0, Duration::MAX) {
            Some(Departure::Left(ending)) => Ok(ending),
            other => Err(self.explain(0, &other.unwrap_or(Departure::Silent))),
        }
    }

    /// Tells the others how this process ends.
    pub fn leave(&self, ending: &Ending) {
        self.links.iter().flatten().for_each(|link| link.send(Frame::Farewell, &ending.to_bytes()));
        // Closing a socket that has unread bytes resets it, which could lose the farewell.
        let started = Instant::now();
        for peer in self.others() {
            self.mail.await_departure(peer, PARTING.saturating_sub(started.elapsed()));
        }
    }

    fn explain(&self, peer: usize, departure: &Departure) -> Error {
        let (name, patience) = (self.name(peer), self.membership.patience.as_secs_f64());
        Error(match departure {
            Departure::Left(Ending { message, .. }) if message.is_empty() => format!("{name} ended early"),
            Departure::Left(Ending { message, .. }) => format!("{name} stopped: {message}"),
            Departure::Broken(cause) => format!("lost the connection to {name}: {cause}"),
            Departure::Silent => {
                format!("{name} has been silent for {patience} s; if it is only slow, raise --peer-timeout")
            }
        })
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.links.iter().flatten().for_each(|link| link.close());
    }
}
