//! The ordered solver: a pure function from one key's input tuples to its output tuples.
//!
//! Widening, choice and subsumption give results that depend on the order of evaluation. Here that order is
//! fixed: inputs are sorted by content, tables keep insertion order, and `.order` ranks the changes. So a
//! solve's result can be cached under the digest of its inputs.

mod agenda;
pub(crate) mod chain;
mod fixpoint;
mod index;
pub(crate) mod keys;
mod memo;
mod narrowing;
mod recipe;
mod subsumption;
mod table;

use std::sync::Arc;

use latlog_syntax::Span;

pub use memo::Memo;
pub(crate) use recipe::{Feed, Recipe};
pub(crate) use table::Table;

use crate::eval::{Cause, Machine, Shared};
use crate::profile::{RuleCost, SolveCost};
use crate::values::{Heap, Rows, Word};
use fixpoint::Solve;

pub(crate) enum Outcome {
    /// The tuples of each export, without the key.
    Solved(Vec<Rows>),
    /// A rule refused its values; the word stands for the failure.
    Failed(Word),
    /// The deadline passed or the engine is stopping.
    Cut,
}

pub(crate) struct Solver {
    shared: Arc<Shared>,
    recipe: Arc<Recipe>,
    memo: Option<Arc<dyn Memo>>,
    max_rounds: u32,
    /// Only the common tables are filled between solves.
    tables: Vec<Table>,
    common_digest: blake3::Hash,
}

impl Solver {
    pub(crate) fn new(shared: Arc<Shared>, recipe: Arc<Recipe>, memo: Option<Arc<dyn Memo>>, max_rounds: u32) -> Self {
        let tables = recipe.tables.iter().map(Table::new).collect();
        let common_digest = recipe.digest;
        Solver { shared, recipe, memo, max_rounds, tables, common_digest }
    }

    /// Takes the tuples that every key sees: those of each feed for which [`Feed::is_common`] holds.
    pub(crate) fn set_common(&mut self, mut inputs: Vec<Rows>) {
        self.common_digest = self.put_in_order(self.recipe.digest, &mut inputs);
        for (feed, rows) in self.recipe.feeds.iter().zip(inputs).filter(|(feed, _)| feed.is_common) {
            self.tables[feed.table].hold(rows);
        }
    }

    /// `inputs` has the tuples of each feed, without the key.
    pub(crate) fn solve(&mut self, key: &[Word], mut inputs: Vec<Rows>) -> Outcome {
        let (shared, recipe) = (self.shared.clone(), self.recipe.clone());
        let heap = if recipe.is_keyed() { Heap::with_scratch(shared.store.clone()) } else { shared.heap() };
        let mut machine = Machine::new(shared.clone(), heap);
        // What has no key cannot be finished in part, so it runs until the engine is stopped.
        machine.deadline = shared.control.deadline().filter(|_| recipe.is_keyed());
        if recipe.order_matters {
            machine.solving.begin_sequence(recipe.budget, shared.query_folder.is_some());
        }
        if machine.poll().is_err() {
            return Outcome::Cut;
        }
        let key_digest = shared.store.digest(0, key, &recipe.key_kinds);
        let counted = recipe.is_keyed().then_some(key_digest);
        let seed = blake3::keyed_hash(self.common_digest.as_bytes(), &key_digest.to_le_bytes());
        let digest = *self.put_in_order(seed, &mut inputs).as_bytes();
        let memo = self.memo.clone().filter(|_| recipe.is_cached);
        if let Some(outputs) = memo.as_ref().and_then(|memo| memo::decode(&memo.get(&digest)?, &recipe, shared.heap()))
        {
            shared.control.notes().reused_keys.extend(counted);
            return Outcome::Solved(outputs);
        }

        match self.compute(&mut machine, key, inputs) {
            Ok(outputs) => {
                shared.control.notes().solved_keys.extend(counted);
                if let Some(memo) = memo.filter(|_| !machine.warned) {
                    memo.put(digest, memo::encode(&outputs, &recipe, &shared.store));
                }
                Outcome::Solved(outputs)
            }
            Err((cause, rule)) => shared.report(cause, recipe.stage, rule).map_or(Outcome::Cut, Outcome::Failed),
        }
    }

    fn compute(&mut self, machine: &mut Machine, key: &[Word], inputs: Vec<Rows>) -> Result<Vec<Rows>, (Cause, Span)> {
        let recipe = &*self.recipe;
        for (feed, rows) in recipe.feeds.iter().zip(inputs).filter(|(feed, _)| !feed.is_common) {
            self.tables[feed.table].hold(rows);
        }
        let mut solve = Solve::new(machine, recipe, &mut self.tables, key, self.max_rounds);
        let ending = recipe.layers.iter().try_for_each(|layer| solve.settle(layer));
        let rule = solve.rule;
        if let Some(meter) = solve.meter.take() {
            let (profiler, mut all) = (&self.shared.control.profiler, RuleCost::default());
            meter.rules.values().for_each(|cost| all.add(*cost));
            let slowest = meter.rules.iter().max_by_key(|(_, cost)| cost.time).map(|(&(head, _), _)| head);
            profiler.add_rules(meter.rules.into_iter().map(|((head, span), cost)| (head, span, cost)));
            let relation = slowest.unwrap_or(recipe.tables[0].relation);
            let key = machine.heap.decode_row(key, &recipe.key_kinds);
            profiler.add_solve(SolveCost { relation, key, time: all.time, steps: all.answers });
        }

        let outputs = (recipe.exports.iter())
            .map(|export| match ending.as_ref().map_err(|cause| &**cause) {
                Ok(()) => self.tables[export.table].take_rows(),
                Err(cause) => {
                    let mut rows = Rows::new(recipe.tables[export.table].kinds.len());
                    if export.reports_exhaustion && matches!(cause, Cause::OutOfSteps) {
                        rows.push([]);
                    }
                    rows
                }
            })
            .collect();
        for (table, _) in
            self.tables.iter_mut().zip(&recipe.tables).filter(|(it, shape)| !shape.is_common && it.len() > 0)
        {
            table.take_rows();
        }
        match ending.map_err(|cause| *cause) {
            Ok(()) | Err(Cause::OutOfSteps) => Ok(promoted(outputs, recipe, &mut machine.heap)),
            Err(cause) => Err((cause, rule)),
        }
    }

    /// Sorts the inputs by content where their order matters, and gives a digest of them if it will be used.
    fn put_in_order(&self, seed: blake3::Hash, inputs: &mut [Rows]) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new_keyed(seed.as_bytes());
        let heap = self.shared.heap();
        for (feed, rows) in self.recipe.feeds.iter().zip(inputs).filter(|_| self.recipe.order_matters) {
            let kinds = &self.recipe.tables[feed.table].kinds;
            let mut order: Vec<(u128, &[Word])> =
                rows.iter().map(|row| (heap.store.digest(0, row, kinds), row)).collect();
            // Digests sort faster, but outside a partition `choice-domain` is expected to favour small tuples.
            if self.recipe.is_partition {
                order.sort_unstable_by_key(|(digest, _)| *digest);
            } else {
                order.sort_unstable_by(|(_, left), (_, right)| heap.compare_rows(left, right, kinds));
            }
            let mut sorted = Rows::new(kinds.len());
            let mut digests = Vec::from((order.len() as u64).to_le_bytes());
            for (digest, row) in order {
                digests.extend(digest.to_le_bytes());
                sorted.push(row.iter().copied());
            }
            hasher.update(&digests);
            *rows = sorted;
        }
        hasher.finalize()
    }
}

fn promoted(mut outputs: Vec<Rows>, recipe: &Recipe, heap: &mut Heap) -> Vec<Rows> {
    for (export, rows) in recipe.exports.iter().zip(&mut outputs).filter(|_| recipe.is_keyed()) {
        for index in 0..rows.len() {
            for (word, &kind) in rows.get_mut(index).iter_mut().zip(&recipe.tables[export.table].kinds) {
                *word = heap.promote(*word, kind);
            }
        }
    }
    outputs
}
