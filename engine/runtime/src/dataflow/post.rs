//! One worker's dealings with the workers of other processes.
//!
//! Ids mean nothing outside their process. So a row is packed for its receiver, and the values that are new to
//! that receiver go ahead of it in a parcel. All messages from one worker to another arrive in order, whatever
//! their channels, so the parcel is there when the row is.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use indexmap::IndexSet;
use latlog_cluster::Cluster;
use serde::{Deserialize, Serialize};
use timely::Bincode;
use timely::communication::{Pull, Push};
use timely::worker::Worker;

use super::route::Column;
use crate::Error;
use crate::control::Failure;
use crate::eval::Shared;
use crate::values::{Packer, Portable, Row, Unpacker, Word};

#[derive(Serialize, Deserialize)]
struct Parcel {
    from: usize,
    objects: Vec<Portable>,
    /// The stage and the text of each.
    failures: Vec<(usize, String)>,
}

/// What has passed between this worker and one other.
struct Correspondent {
    parcels: Box<dyn Push<Bincode<Parcel>>>,
    packer: Packer,
    unpacker: Unpacker,
    failures_packed: IndexSet<Word>,
    failures_sent: usize,
    failures_received: Vec<Word>,
}

pub(super) struct Post {
    pub(super) index: usize,
    shared: Arc<Shared>,
    cluster: Arc<Cluster>,
    /// By worker.
    correspondents: Vec<Correspondent>,
    parcels: Box<dyn Pull<Bincode<Parcel>>>,
}

impl Post {
    pub(super) fn new(worker: &Worker, shared: Arc<Shared>, cluster: Arc<Cluster>) -> Post {
        let (senders, parcels) = worker.allocate(worker.new_identifier(), [worker.next_dataflow_index()].into());
        let correspondent = |parcels| Correspondent {
            parcels,
            packer: Packer::default(),
            unpacker: Unpacker::default(),
            failures_packed: IndexSet::new(),
            failures_sent: 0,
            failures_received: Vec::new(),
        };
        let correspondents = senders.into_iter().map(correspondent).collect();
        Post { index: worker.index(), shared, cluster, correspondents, parcels }
    }

    pub(super) fn is_remote(&self, worker: usize) -> bool {
        worker / self.cluster.workers() != self.cluster.process()
    }

    pub(super) fn count_held(&self, tuples: usize) {
        self.cluster.tally.tuples.fetch_add(tuples as u64, Ordering::Relaxed);
    }

    /// The row may go once [`Post::dispatch`] has been called.
    pub(super) fn pack(&mut self, to: usize, row: &mut Row, columns: &[Column]) {
        let Correspondent { packer, failures_packed, .. } = &mut self.correspondents[to];
        for (word, column) in row.words_mut().iter_mut().zip(columns) {
            match column {
                Column::Bits => {}
                Column::Object => *word = packer.object(&self.shared.store, *word),
                Column::Failure => *word = failures_packed.insert_full(*word).0 as Word,
            }
        }
    }

    pub(super) fn dispatch(&mut self, to: usize) {
        let other = &mut self.correspondents[to];
        let failures = other.failures_packed.iter().skip(other.failures_sent);
        let failures = failures.map(|&word| self.shared.control.failure(word)).map(|it| (it.stage, it.rendered));
        let (failures, objects) = (Vec::from_iter(failures), std::mem::take(&mut other.packer.objects));
        other.failures_sent += failures.len();
        if !objects.is_empty() || !failures.is_empty() {
            other.parcels.send(Parcel { from: self.index, objects, failures }.into());
        }
    }

    /// Opens the parcels that have arrived.
    pub(super) fn collect(&mut self) {
        while let Some(parcel) = self.parcels.recv() {
            let Parcel { from, objects, failures } = parcel.payload;
            let (other, control) = (&mut self.correspondents[from], &self.shared.control);
            let word = |(stage, rendered)| control.failure_word(Failure { stage, rendered });
            other.failures_received.extend(failures.into_iter().map(word));
            if other.unpacker.extend(&mut self.shared.heap(), objects).is_none() {
                self.refuse(from);
            }
        }
    }

    /// Needs [`Post::collect`] first. False if the row makes no sense, which stops the engine.
    pub(super) fn unpack(&self, from: usize, row: &mut Row, columns: &[Column]) -> bool {
        let other = &self.correspondents[from];
        let unpack = |(word, column): (&mut Word, &Column)| {
            let local = match column {
                Column::Bits => Some(*word),
                Column::Object => other.unpacker.object(*word),
                Column::Failure => other.failures_received.get(*word as usize).copied(),
            };
            local.map(|local| *word = local).is_some()
        };
        let is_understood = row.words_mut().iter_mut().zip(columns).all(unpack);
        if !is_understood {
            self.refuse(from);
        }
        is_understood
    }

    fn refuse(&self, from: usize) {
        let sender = self.cluster.name(from / self.cluster.workers());
        self.shared.control.fail(Error::Internal(format!("{sender} sent a value that cannot be read")));
    }
}
