//! A stage for the ordered solver: its inputs are split by key, and the threads take the keys from one queue.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::pool::Queue;
use super::{Batch, Stopped};
use crate::blueprint::Blueprint;
use crate::limits::DEFAULT_MAX_ROUNDS;
use crate::plan::Lookup;
use crate::solver::{Feed, Outcome, Recipe, Solver, Table, chain, keys};
use crate::values::{Row, Rows, Word};

/// One thread's solver, and what it has solved.
struct Harvest {
    solver: Option<Solver>,
    /// By export, with the key put back.
    exports: Vec<Rows>,
    /// For other keys to gather.
    passed_on: Vec<(Row, Vec<Rows>)>,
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
        if self.is_idle(stage) {
            return Ok(());
        }
        let recipe = blueprint.recipe(stage);
        let indexes = recipe.feeds.iter().map(|feed| self.index_for(feed)).collect();
        self.update_indexes(recipe.feeds.iter().map(|feed| feed.relation).collect());
        let inputs = Inputs { recipe, tables: &self.tables, indexes };

        let sizes = inputs.keys();
        let (waves, stuck) = inputs.waves(&sizes);
        let shown = usize::from(recipe.is_keyed());
        blueprint.settings.progress.queued.fetch_add(shown * sizes.len(), Ordering::Relaxed);
        let empty = || recipe.exports.iter().map(|it| Rows::new(shared.program.relations[it.relation].columns.len()));
        let harvest =
            |_| Harvest { solver: None, exports: empty().collect(), passed_on: Vec::new(), failures: Vec::new() };
        let mut harvests: Vec<Harvest> = (0..self.pool.workers().min(sizes.len())).map(harvest).collect();
        let mut finished: FxHashMap<Row, Vec<Rows>> = FxHashMap::default();
        for (mut keys, is_on_cycle) in waves.into_iter().map(|wave| (wave, false)).chain([(stuck, true)]) {
            // A deadline should leave as many keys as possible solved. Without one, no thread should end on a large one.
            keys.sort_by_key(|key| sizes[key]);
            if shared.control.deadline().is_none() {
                keys.reverse();
            }
            let (threads, queue) = (harvests.len().min(keys.len()), Queue::new(keys));
            self.pool.on_each(&mut harvests[..threads], |harvest| {
                while let Some(key) = queue.take() {
                    let solver = harvest.solver.get_or_insert_with(|| inputs.solver(blueprint));
                    let key = &key.words()[..recipe.key_kinds.len()];
                    let mut rows = inputs.of(Some(key));
                    recipe.chain.gather(&mut rows, |other| finished.get(other).map(Vec::as_slice));
                    match if is_on_cycle { solver.refuse_cycle() } else { solver.solve(key, rows) } {
                        Outcome::Solved(outputs) => harvest.add(recipe, key, outputs),
                        Outcome::Failed(failure) => harvest.failures.push(failure),
                        Outcome::Cut => drop(shared.control.notes().cut_stages.insert(stage)),
                    }
                    blueprint.settings.progress.finished.fetch_add(shown, Ordering::Relaxed);
                }
            });
            finished.extend(harvests.iter_mut().flat_map(|harvest| harvest.passed_on.drain(..)));
        }

        let mut exports: Vec<Rows> = empty().collect();
        for harvest in harvests {
            self.failures.extend(harvest.failures);
            exports.iter_mut().zip(harvest.exports).for_each(|(all, part)| all.append(part));
        }
        recipe.exports.iter().zip(exports).for_each(|(export, rows)| self.tables[export.relation] = Table::of(rows));
        if shared.control.is_aborted() { Err(Stopped) } else { Ok(()) }
    }

    /// Whether it has no key to solve, and nobody has asked to see its plans.
    fn is_idle(&self, stage: usize) -> bool {
        let (shared, schedule) = (&self.blueprint.shared, &self.blueprint.schedule);
        let has_tuples = |relation: usize| self.tables[relation].len() > 0;
        !shared.control.profiler.is_explaining()
            && (self.blueprint.keyed_partition(stage))
                .is_some_and(|partition| !keys::may_exist(&shared.program, schedule, partition, &has_tuples))
    }

    fn index_for(&mut self, feed: &Feed) -> Option<usize> {
        let table = &mut self.tables[feed.relation];
        let index = (!feed.key_columns.is_empty()).then(|| table.index_on(feed.key_columns.clone()))?;
        table.want(Lookup::Index(index));
        Some(index)
    }
}

impl Inputs<'_> {
    fn solver(&self, blueprint: &Blueprint) -> Solver {
        let (settings, recipe) = (&blueprint.settings, blueprint.recipe(self.recipe.stage).clone());
        let max_rounds = settings.max_rounds.unwrap_or(DEFAULT_MAX_ROUNDS);
        let mut solver = Solver::new(blueprint.shared.clone(), recipe, settings.memo.clone(), max_rounds);
        solver.set_common(self.of(None));
        solver
    }

    /// Each key with the number of its rows.
    fn keys(&self) -> FxHashMap<Row, usize> {
        let mut sizes = FxHashMap::from_iter((!self.recipe.is_keyed()).then_some((Row::EMPTY, 0)));
        for (feed, index) in self.recipe.feeds.iter().zip(&self.indexes) {
            let table = &self.tables[feed.relation];
            for ids in index.iter().flat_map(|&index| table.groups(index)) {
                *sizes.entry(Row::pick(table.row(ids[0]), &feed.key_columns)).or_default() += ids.len();
            }
        }
        sizes
    }

    /// As [`chain::waves`].
    fn waves(&self, keys: &FxHashMap<Row, usize>) -> (Vec<Vec<Row>>, Vec<Row>) {
        let chain = &self.recipe.chain;
        if chain.is_empty() {
            return (vec![keys.keys().cloned().collect()], Vec::new());
        }
        let needed = |key: &Row| chain.needed(&self.of(Some(&key.words()[..self.recipe.key_kinds.len()])));
        chain::waves(&keys.keys().map(|key| (key.clone(), needed(key))).collect())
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
        if !recipe.chain.is_empty() {
            let kept = |(export, rows): (usize, &Rows)| {
                if recipe.chain.passes_on(export) { rows.clone() } else { Rows::default() }
            };
            self.passed_on.push((Row::new(key), outputs.iter().enumerate().map(kept).collect()));
        }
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
