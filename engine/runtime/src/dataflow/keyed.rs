//! The operator that holds the ordered solver.
//!
//! It keeps each key's inputs and last outputs. When a commit's inputs are complete, it solves the keys whose
//! inputs changed, from nothing, and emits the difference in their outputs. That is why a widened value
//! shrinks again when its cause goes.

mod chained;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use differential_dataflow::consolidation::consolidate;
use differential_dataflow::{AsCollection, collection};
use latlog_syntax::ir::RelationId;
use rustc_hash::FxHashMap;
use timely::dataflow::Stream;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::vec::Partition;
use timely::dataflow::operators::{Capability, Operator};

use super::crossing::Cargo;
use super::rules::Relations;
use super::{Blueprint, Collection, Diff, Epoch};
use crate::control::Progress;
use crate::eval::Shared;
use crate::limits::DEFAULT_MAX_ROUNDS;
use crate::solver::{Feed, Outcome, Recipe, Solver};
use crate::values::{Row, Rows};

/// Rows emitted before the operators downstream get a turn to drain them.
const BURST: usize = 1 << 16;
const NO_FEED: u32 = u32::MAX;

/// The worker to go to, the feed, and the row.
type Routed = (u32, u32, Row);
/// An update to the export with this index, or to the failures.
type Emitted = (u64, (Row, Epoch, Diff));
/// Rows by feed, with their counts.
type Tagged = Vec<((u32, Row), Diff)>;

impl Cargo for Routed {
    fn visit(&mut self, mut visit: impl FnMut(usize, &mut Row)) {
        let (_, feed, row) = self;
        if *feed != NO_FEED {
            visit(*feed as usize, row);
        }
    }
}

pub(super) fn build<'scope>(
    blueprint: &Blueprint,
    stage: usize,
    given: &FxHashMap<RelationId, Collection<'scope, Epoch>>,
    relations: &mut Relations<'scope, Epoch>,
) {
    let recipe = blueprint.recipe(stage).clone();
    let scope = relations.unit.scope();
    let peers = scope.peers() as u32;
    // Stages without a key, or whose keys wait for each other, are spread over the workers by their number.
    let is_spread = recipe.is_keyed() && recipe.chain.is_empty();
    let home = if is_spread { 0 } else { stage as u64 };
    let layouts: Vec<_> = recipe.feeds.iter().map(|feed| blueprint.columns(feed.relation)).collect();
    let mut routed = Vec::new();
    for (feed, index) in recipe.feeds.iter().zip(0..) {
        let rows = if feed.is_given { &given[&feed.relation] } else { &relations.collections[&feed.relation] }.clone();
        let (key, layout) =
            (if is_spread { feed.key_columns.clone() } else { Vec::new() }, layouts[index as usize].clone());
        let router = relations.router.clone();
        routed.push(if feed.is_common {
            rows.flat_map(move |row| (0..peers).map(move |worker| (worker, index, row.clone())))
        } else {
            let hash = move |row: &Row| {
                Row::hash_of(key.iter().map(|&at| router.fingerprint(row.words()[at], layout[at]))) >> 32
            };
            rows.map(move |row| (((hash(&row) + home) % u64::from(peers)) as u32, index, row))
        });
    }
    if !recipe.is_keyed() {
        // A row of no feed, so that the one key exists even without inputs.
        routed.push(relations.unit.clone().map(move |row| ((home % u64::from(peers)) as u32, NO_FEED, row)));
    }

    let mut keyed = Keyed::new(blueprint, recipe.clone());
    let exchange = Exchange::new(|((worker, ..), ..): &(Routed, Epoch, Diff)| u64::from(*worker));
    let (exchange, router) = (relations.router.crossing(exchange, layouts), relations.router.clone());
    let outputs = collection::concatenate(scope, routed).inner.unary_frontier(exchange, "Solver", |_, info| {
        let activator = scope.activator_for(info.address);
        // The host waits for each commit, so only one time is ever in flight.
        let mut held: Option<Capability<Epoch>> = None;
        move |(input, frontier), output| {
            input.for_each(|time, updates: &mut Vec<(Routed, Epoch, Diff)>| {
                held = held.take().or_else(|| time.retain_least(0));
                updates.drain(..).for_each(|((_, feed, row), _, diff)| keyed.receive(feed, row, diff));
            });
            let Some(time) = held.as_ref().filter(|time| !frontier.less_equal(time.time())) else { return };
            router.solving(|| keyed.solve_changed());
            let mut session = output.session(time);
            let done = keyed.drain(|export, row, diff| session.give((export, (row, *time.time(), diff))));
            drop(session);
            if done { held = None } else { activator.activate() }
        }
    });
    let outputs: Stream<'scope, Epoch, Vec<Emitted>> = outputs;
    let mut parts = outputs.partition(recipe.exports.len() as u64 + 1, |tagged| tagged);
    relations.failures.extend(parts.pop().map(AsCollection::as_collection));
    for (export, part) in recipe.exports.iter().zip(parts) {
        relations.collections.insert(export.relation, part.as_collection());
    }
}

#[derive(Default)]
struct Entry {
    inputs: Tagged,
    /// By export, and then the failure if there is one.
    outputs: Vec<Rows>,
}

/// Output rows of one key and export that are still to be emitted.
struct Letter {
    key: Row,
    export: usize,
    rows: Rows,
    sent: usize,
    diff: Diff,
}

struct Keyed {
    shared: Arc<Shared>,
    recipe: Arc<Recipe>,
    progress: Arc<Progress>,
    solver: Solver,
    live: bool,
    entries: FxHashMap<Row, Entry>,
    arrived: FxHashMap<Row, Tagged>,
    common: Tagged,
    common_arrived: Tagged,
    outbox: VecDeque<Letter>,
}

impl Keyed {
    fn new(blueprint: &Blueprint, recipe: Arc<Recipe>) -> Keyed {
        let (shared, settings) = (blueprint.shared.clone(), &blueprint.settings);
        let max_rounds = settings.max_rounds.unwrap_or(DEFAULT_MAX_ROUNDS);
        let mut solver = Solver::new(shared.clone(), recipe.clone(), settings.memo.clone(), max_rounds);
        solver.set_common(by_feed(&recipe, &[]));
        Keyed {
            shared,
            recipe,
            progress: settings.progress.clone(),
            solver,
            live: settings.live,
            entries: FxHashMap::default(),
            arrived: FxHashMap::default(),
            common: Vec::new(),
            common_arrived: Vec::new(),
            outbox: VecDeque::new(),
        }
    }

    fn receive(&mut self, feed: u32, row: Row, diff: Diff) {
        let list = match self.recipe.feeds.get(feed as usize) {
            Some(Feed { is_common: true, .. }) => &mut self.common_arrived,
            Some(Feed { key_columns, .. }) => self.arrived.entry(Row::pick(row.words(), key_columns)).or_default(),
            None => self.arrived.entry(Row::EMPTY).or_default(),
        };
        list.push(((feed, row), diff));
    }

    fn solve_changed(&mut self) {
        let mut changed = Vec::new();
        for (key, mut arrived) in self.arrived.drain() {
            consolidate(&mut arrived);
            if !arrived.is_empty() {
                merge(&mut self.entries.entry(key.clone()).or_default().inputs, arrived);
                changed.push(key);
            }
        }
        consolidate(&mut self.common_arrived);
        if !self.common_arrived.is_empty() {
            merge(&mut self.common, std::mem::take(&mut self.common_arrived));
            self.solver.set_common(by_feed(&self.recipe, &self.common));
            changed = self.entries.keys().cloned().collect();
        }
        if !self.recipe.chain.is_empty() {
            return self.solve_in_waves(changed);
        }
        // Small keys first, so that a deadline leaves as many as possible solved.
        changed.sort_by_key(|key| self.entries[key].inputs.len());
        let shown = usize::from(self.recipe.is_keyed());
        self.progress.queued.fetch_add(shown * changed.len(), Ordering::Relaxed);
        for key in changed {
            self.solve(key, false);
            self.progress.finished.fetch_add(shown, Ordering::Relaxed);
        }
    }

    fn solve(&mut self, key: Row, is_on_cycle: bool) {
        let Some(mut entry) = self.entries.remove(&key) else { return };
        let exports = self.recipe.exports.len();
        let mut outputs = Vec::new();
        if !entry.inputs.is_empty() {
            let mut inputs = by_feed(&self.recipe, &entry.inputs);
            self.recipe.chain.gather(&mut inputs, |other| Some(&self.entries.get(other)?.outputs[..]));
            if !self.live && self.recipe.chain.is_empty() {
                entry.inputs = Vec::new();
            }
            let words = &key.words()[..self.recipe.key_kinds.len()];
            match if is_on_cycle { self.solver.refuse_cycle() } else { self.solver.solve(words, inputs) } {
                Outcome::Solved(rows) => outputs = rows,
                Outcome::Failed(failure) => {
                    outputs.resize(exports + 1, Rows::new(1));
                    outputs[exports].push([failure]);
                }
                Outcome::Cut => drop(self.shared.control.notes().cut_stages.insert(self.recipe.stage)),
            }
        }
        let old = std::mem::take(&mut entry.outputs);
        if !entry.inputs.is_empty() {
            entry.outputs = outputs.clone();
            self.entries.insert(key.clone(), entry);
        }
        let (mut old, mut new) = (old.into_iter(), outputs.into_iter());
        for export in 0..=exports {
            let (removed, added) = Rows::difference(old.next().unwrap_or_default(), new.next().unwrap_or_default());
            for (rows, diff) in [(removed, -1), (added, 1)].into_iter().filter(|(rows, _)| rows.len() > 0) {
                self.outbox.push_back(Letter { key: key.clone(), export, rows, sent: 0, diff });
            }
        }
    }

    /// Emits a burst of rows, with the key put back. True once none are left.
    fn drain(&mut self, mut emit: impl FnMut(u64, Row, Diff)) -> bool {
        let mut words = Vec::new();
        for _ in 0..BURST {
            let Some(letter) = self.outbox.front_mut() else { break };
            let stored = letter.rows.get(letter.sent);
            let row = match self.recipe.exports.get(letter.export).filter(|_| self.recipe.is_keyed()) {
                Some(export) => {
                    self.recipe.restore_key(export, letter.key.words(), stored, &mut words);
                    Row::new(&words)
                }
                None => Row::new(stored),
            };
            emit(letter.export as u64, row, letter.diff);
            letter.sent += 1;
            if letter.sent == letter.rows.len() {
                self.outbox.pop_front();
            }
        }
        self.outbox.is_empty()
    }
}

/// Both lists are consolidated, and so is the result.
fn merge(held: &mut Tagged, mut arrived: Tagged) {
    if held.is_empty() {
        arrived.shrink_to_fit();
        *held = arrived;
    } else {
        held.append(&mut arrived);
        consolidate(held);
    }
}

/// The rows of each feed, without the key.
fn by_feed(recipe: &Recipe, rows: &[((u32, Row), Diff)]) -> Vec<Rows> {
    let columns = |feed: &Feed| &recipe.tables[feed.table].columns;
    let mut inputs: Vec<Rows> = recipe.feeds.iter().map(|feed| Rows::new(columns(feed).len())).collect();
    for ((index, row), _) in rows {
        if let Some(feed) = recipe.feeds.get(*index as usize) {
            inputs[*index as usize].push(columns(feed).iter().map(|&column| row.words()[column]));
        }
    }
    inputs
}
