//! What the hosts of several processes say to each other before, during and after their one commit.
//!
//! A worker that aborts drops rows, so only the leader may abort and still use its results. The others go on
//! until it has taken those and tells them to stop, or until they fail, which fails the run.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use latlog_cluster::Cluster;
use latlog_syntax::ir::{Program, RelationId};
use serde::{Deserialize, Serialize};

use crate::blueprint::Blueprint;
use crate::control::{Control, Notes};
use crate::schedule::Schedule;
use crate::updates::Updates;
use crate::values::{Kind, Rows};
use crate::{Error, limits};

const NAP: Duration = Duration::from_millis(50);

#[derive(Serialize, Deserialize)]
enum Note {
    Ready(Work),
    Stop,
    Done { cut_stages: BTreeSet<usize>, warnings: BTreeSet<String> },
}

#[derive(Clone, Serialize, Deserialize)]
struct Work {
    rules: [u8; 32],
    observed: Vec<RelationId>,
    /// For each relation that has facts, how many, and a digest that their order does not change.
    facts: BTreeMap<RelationId, (usize, u128)>,
}

impl From<latlog_cluster::Error> for Error {
    fn from(error: latlog_cluster::Error) -> Error {
        Error::Limit(format!("error: {error}"))
    }
}

/// As for a live engine, since the solver would keep a whole recursion on one worker.
pub(crate) fn schedule(program: &Program, observed: &[RelationId], live: bool) -> Result<Schedule, Error> {
    assert!(!live, "several processes take one commit");
    if Schedule::new(program, observed, false)?.sequential {
        let cause = "`ord`, `autoinc` and `recursive_iteration_cnt` show the order of evaluation";
        return Err(Error::Unsupported(format!("error: {cause}, so rules that use them need a single process")));
    }
    Schedule::new(program, observed, true)
}

/// Makes the first deadline that passes everyone's.
pub(crate) fn keep_time(cluster: &Cluster, control: &Control) {
    if control.deadline().is_some_and(|deadline| Instant::now() >= deadline) {
        cluster.declare_late();
    } else if cluster.is_late() {
        control.set_deadline(Some(Instant::now()));
    }
}

pub(crate) struct Peers {
    cluster: Arc<Cluster>,
    blueprint: Arc<Blueprint>,
}

impl Peers {
    pub(crate) fn of(blueprint: &Arc<Blueprint>) -> Option<Peers> {
        Some(Peers { cluster: blueprint.settings.cluster.clone()?, blueprint: blueprint.clone() })
    }

    pub(crate) fn leads(&self) -> bool {
        self.cluster.leads()
    }

    /// Keeps this process's share of the facts, and waits until all have the same work.
    pub(crate) fn begin(&self, facts: &mut [(RelationId, Updates)]) -> Result<(), Error> {
        let (program, control) = (&self.blueprint.shared.program, &self.blueprint.shared.control);
        let facts = facts.iter_mut().filter(|(_, updates)| updates.added.len() > 0);
        let facts = facts.map(|(relation, updates)| (*relation, self.keep_share(*relation, &mut updates.added)));
        let own =
            Work { rules: program.sources.digest(), observed: self.blueprint.observed.clone(), facts: facts.collect() };
        self.tell_all(&Note::Ready(own.clone()));
        for peer in self.cluster.others() {
            let Note::Ready(work) = self.await_note(peer, control.deadline())? else {
                return Err(self.out_of_turn(peer));
            };
            if let Some(difference) = self.difference(&own, &work) {
                return Err(Error::Limit(format!("error: {} {difference}", self.cluster.name(peer))));
            }
        }
        Ok(())
    }

    /// Gives the count and the digest of all the rows.
    fn keep_share(&self, relation: RelationId, rows: &mut Rows) -> (usize, u128) {
        let (program, store) = (&self.blueprint.shared.program, &self.blueprint.shared.store);
        let kinds = Kind::of_columns(program, relation);
        let all = std::mem::replace(rows, Rows::new(kinds.len()));
        let mut sum = 0u128;
        for row in all.iter() {
            let digest = store.digest(0, row, &kinds);
            sum = sum.wrapping_add(digest);
            if digest as usize % self.cluster.processes() == self.cluster.process() {
                rows.push(row.iter().copied());
            }
        }
        self.cluster.tally.facts.fetch_add(rows.len() as u64, Ordering::Relaxed);
        (all.len(), sum)
    }

    fn difference(&self, own: &Work, other: &Work) -> Option<String> {
        if own.rules != other.rules {
            return Some("runs other rules".into());
        }
        if own.observed != other.observed {
            return Some("has other options: it asks for other results".into());
        }
        let program = &self.blueprint.shared.program;
        let id = (0..program.relations.len()).find(|id| own.facts.get(id) != other.facts.get(id))?;
        let [ours, theirs] = [own, other].map(|work| work.facts.get(&id).map_or(0, |(count, _)| *count));
        let (name, here) = (limits::name(program, id), self.cluster.process());
        Some(match ours == theirs {
            true => format!("has other facts for `{name}` than process {here}, though as many"),
            false => format!("has other facts for `{name}`: it has {theirs}, and process {here} has {ours}"),
        })
    }

    /// Stops the workers if a process has gone or the leader says so.
    pub(crate) fn watch(&self) {
        let control = &self.blueprint.shared.control;
        keep_time(&self.cluster, control);
        let heard =
            if self.leads() { self.cluster.check().map(|()| None) } else { self.cluster.receive(0, Duration::ZERO) };
        match heard {
            Ok(None) => {}
            Ok(Some(_stop)) => control.abort(),
            Err(error) => control.fail(error.into()),
        }
    }

    /// For when the workers have reported without an error. The others' notes become the leader's.
    pub(crate) fn end(&self, notes: &mut Notes) -> Result<(), Error> {
        self.cluster.tally.keys.store(notes.solved_keys.len() as u64, Ordering::Relaxed);
        if !self.leads() {
            self.cluster.settle()?;
            let (cut_stages, warnings) = (std::mem::take(&mut notes.cut_stages), std::mem::take(&mut notes.warnings));
            self.cluster.send(0, &encode(&Note::Done { cut_stages, warnings }));
            return Ok(());
        }
        if self.blueprint.shared.control.is_aborted() {
            self.tell_all(&Note::Stop);
        }
        for peer in self.cluster.others() {
            let Note::Done { cut_stages, warnings } = self.await_note(peer, None)? else {
                return Err(self.out_of_turn(peer));
            };
            notes.cut_stages.extend(cut_stages);
            warnings.into_iter().for_each(|warning| notes.warn(warning));
        }
        Ok(self.cluster.settle()?)
    }

    fn tell_all(&self, note: &Note) {
        let bytes = encode(note);
        self.cluster.others().for_each(|peer| self.cluster.send(peer, &bytes));
    }

    fn await_note(&self, peer: usize, deadline: Option<Instant>) -> Result<Note, Error> {
        loop {
            if let Some(bytes) = self.cluster.receive(peer, NAP)? {
                return postcard::from_bytes(&bytes).map_err(|_| self.out_of_turn(peer));
            }
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                let name = self.cluster.name(peer);
                return Err(Error::Limit(format!("error: the --timeout passed before {name} had its facts")));
            }
        }
    }

    fn out_of_turn(&self, peer: usize) -> Error {
        Error::Limit(format!("error: {} sent a message that makes no sense here", self.cluster.name(peer)))
    }
}

fn encode(note: &Note) -> Vec<u8> {
    postcard::to_stdvec(note).expect("plain data serialises")
}
