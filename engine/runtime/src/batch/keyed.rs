//! A stage for the ordered solver: its inputs are split by key, and the threads take the keys from one queue.

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::pool::Queue;
use super::{Batch, Stopped};
use crate::limits::DEFAULT_MAX_ROUNDS;
use crate::plan::Lookup;
use crate::solver::{Feed, Outcome, Recipe, Solver, Table};
use crate::values::{Row, Rows, Word};

/// What one thread has solved.
struct Harvest {
    /// By export, with the key put back.
    exports: Vec<Rows>,
    failures: Vec<Word>,
}

/// The input tables of a stage, each with the index that finds a key's rows, if they are split.
struct Inputs<'a> {
    recipe: &'a Recipe,
    tables: &'a [Table],
    indexes: Vec<Option<usize>>,
}

impl Batch<'_> {
    pub(super) fn run_keyed(&mut self, stage: usize) -> Result<(), Stopped> {
        let (blueprint, shared) = (self.blueprint, &self.blueprint.shared);
        let recipe = blueprint.recipe(stage);
        let indexes = recipe.feeds.iter().map(|feed| self.index_for(feed)).collect();
        self.update_indexes(recipe.feeds.iter().map(|feed| feed.relation).collect());
        let inputs = Inputs { recipe, tables: &self.tables, indexes };

        let mut keys = inputs.keys();
        // A deadline should leave as many keys as possible solved. Without one, no thread should be left with a large one.
        match shared.control.deadline() {
            Some(_) => keys.sort_by_key(|&(_, size)| size),
            None => keys.sort_by_key(|&(_, size)| Reverse(size)),
        }
        let shown = usize::from(recipe.is_keyed());
        blueprint.settings.progress.queued.fetch_add(shown * keys.len(), Ordering::Relaxed);
        let empty = || recipe.exports.iter().map(|it| Rows::new(shared.program.relations[it.relation].columns.len()));
        let harvest = |_| Harvest { exports: empty().collect(), failures: Vec::new() };
        let mut harvests: Vec<Harvest> = (0..self.pool.workers().min(keys.len())).map(harvest).collect();
        let queue = Queue::new(keys);
        self.pool.on_each(&mut harvests, |harvest| {
            let max_rounds = blueprint.settings.max_rounds.unwrap_or(DEFAULT_MAX_ROUNDS);
            let mut solver = Solver::new(shared.clone(), Arc::clone(recipe), blueprint.settings.memo.clone(), max_rounds);
            solver.set_common(inputs.of(None));
            while let Some((key, _)) = queue.take() {
                let key = &key.words()[..recipe.key_kinds.len()];
                match solver.solve(key, inputs.of(Some(key))) {
                    Outcome::Solved(outputs) => harvest.add(recipe, key, outputs),
                    Outcome::Failed(failure) => harvest.failures.push(failure),
                    Outcome::Cut => drop(shared.control.notes().cut_stages.insert(stage)),
                }
                blueprint.settings.progress.finished.fetch_add(shown, Ordering::Relaxed);
            }
        });

        let mut exports: Vec<Rows> = empty().collect();
        for harvest in harvests {
            self.failures.extend(harvest.failures);
            exports.iter_mut().zip(harvest.exports).for_each(|(all, part)| all.append(part));
        }
        recipe.exports.iter().zip(exports).for_each(|(export, rows)| self.tables[export.relation] = Table::of(rows));
        if shared.control.is_aborted() { Err(Stopped) } else { Ok(()) }
    }

    fn index_for(&mut self, feed: &Feed) -> Option<usize> {
        let table = &mut self.tables[feed.relation];
        let index = (!feed.key_columns.is_empty()).then(|| table.index_on(feed.key_columns.clone()))?;
        table.want(Lookup::Index(index));
        Some(index)
    }
}

impl Inputs<'_> {
    /// Each key with the number of its rows.
    fn keys(&self) -> Vec<(Row, usize)> {
        if !self.recipe.is_keyed() {
            return vec![(Row::EMPTY, 0)];
        }
        let mut sizes: FxHashMap<Row, usize> = FxHashMap::default();
        for (feed, index) in self.recipe.feeds.iter().zip(&self.indexes) {
            let table = &self.tables[feed.relation];
            for ids in index.iter().flat_map(|&index| table.groups(index)) {
                *sizes.entry(Row::pick(table.row(ids[0]), &feed.key_columns)).or_default() += ids.len();
            }
        }
        sizes.into_iter().collect()
    }

    /// By feed, the rows of one key, or without a key those that are common to all.
    fn of(&self, key: Option<&[Word]>) -> Vec<Rows> {
        let rows_of = |(feed, index): (&Feed, &Option<usize>)| {
            let (table, columns) = (&self.tables[feed.relation], &self.recipe.tables[feed.table].columns);
            let mut rows = Rows::new(columns.len());
            let copy = |id: u32| {
                let row = table.row(id);
                rows.push(columns.iter().map(|&column| row[column]));
            };
            match (key, index) {
                _ if feed.is_common == key.is_some() => {}
                (Some(key), Some(index)) => table.lookup(*index, key.iter().copied()).iter().copied().for_each(copy),
                _ => (0..table.len()).for_each(copy),
            }
            rows
        };
        self.recipe.feeds.iter().zip(&self.indexes).map(rows_of).collect()
    }
}

impl Harvest {
    fn add(&mut self, recipe: &Recipe, key: &[Word], outputs: Vec<Rows>) {
        let mut words = Vec::new();
        for ((export, all), rows) in recipe.exports.iter().zip(&mut self.exports).zip(outputs) {
            if key.is_empty() {
                all.append(rows);
                continue;
            }
            for stored in rows.iter() {
                recipe.restore_key(export, key, stored, &mut words);
                all.push(words.iter().copied());
            }
        }
    }
}
