//! Evaluation for one commit in one process, which needs no dataflow: nothing is ever retracted, so the stages run
//! one after another over flat tables, and all threads share the work inside each.

mod keyed;
mod ordering;
mod plain;
mod pool;
mod seen;
mod sketch;

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use latlog_syntax::ir::RelationId;

use self::ordering::Statistics;
use self::pool::Pool;
use crate::Error;
use crate::blueprint::Blueprint;
use crate::limits::STACK_BYTES;
use crate::schedule::{Method, Schedule, Stage};
use crate::solver::Table;
use crate::updates::{Report, Updates};
use crate::values::{Rows, Word};

/// The engine is stopping, and a stage was left unfinished.
struct Stopped;

struct Batch<'a> {
    blueprint: &'a Blueprint,
    pool: Pool,
    /// By relation. Until its stage has run, a table holds the host's facts.
    tables: Vec<Table>,
    statistics: Statistics,
    failures: Vec<Word>,
}

/// Gives what one worker of a dataflow would report.
pub(crate) fn evaluate(
    blueprint: &Blueprint,
    workers: usize,
    facts: Vec<(RelationId, Updates)>,
) -> Result<Report, Error> {
    let (order, is_over) = (running_order(&blueprint.schedule), AtomicBool::new(false));
    // On a small input, planning is most of the work, and the other threads have nothing to share.
    let plan_ahead = || {
        let solved = order.iter().filter(|&&index| !is_plain(&blueprint.schedule.stages[index]));
        solved.take_while(|_| !is_over.load(Ordering::Relaxed)).for_each(|&index| _ = blueprint.recipe(index));
    };
    thread::scope(|scope| {
        if workers > 1 {
            thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, plan_ahead)
                .map_err(Error::no_workers)?;
        }
        let report = Pool::new(workers).map(|pool| run_stages(blueprint, &order, pool, facts));
        is_over.store(true, Ordering::Relaxed);
        report
    })
}

fn run_stages(blueprint: &Blueprint, order: &[usize], pool: Pool, facts: Vec<(RelationId, Updates)>) -> Report {
    let (shared, schedule) = (&blueprint.shared, &blueprint.schedule);
    let mut tables: Vec<Table> = shared.program.relations.iter().map(|it| Table::set(it.columns.len())).collect();
    for (relation, updates) in facts {
        tables[relation] = Table::of(updates.added);
    }
    let mut batch = Batch { blueprint, pool, tables, statistics: Statistics::default(), failures: Vec::new() };

    let mut readers = vec![0_usize; batch.tables.len()];
    let reads = schedule.stages.iter().flat_map(|stage| stage.reads.keys());
    reads.chain(&blueprint.observed).for_each(|&relation| readers[relation] += 1);
    let mut is_finished = vec![false; schedule.stages.len()];
    for &index in order {
        let stage = &schedule.stages[index];
        let ending = if is_plain(stage) { batch.run_plain(index) } else { batch.run_keyed(index) };
        if ending.is_err() || shared.control.is_aborted() {
            break;
        }
        is_finished[index] = true;
        stage.reads.keys().for_each(|&read| readers[read] -= 1);
        for &relation in stage.reads.keys().chain(&stage.relations).filter(|&&relation| readers[relation] == 0) {
            batch.tables[relation] = Table::default();
        }
    }

    let only = |added: Rows| Updates { removed: Rows::new(added.width()), added };
    let mut failures = Rows::new(1);
    batch.failures.iter().for_each(|&failure| failures.push([failure]));
    let mut outlet = |&relation: &RelationId| {
        let is_whole = schedule.stage_of[relation].is_some_and(|stage| is_finished[stage]);
        is_whole.then(|| only(std::mem::take(&mut batch.tables[relation]).into_rows()))
    };
    blueprint.observed.iter().map(&mut outlet).chain([Some(only(failures))]).collect()
}

/// Whether its result is the same in any order of evaluation.
fn is_plain(stage: &Stage) -> bool {
    matches!(stage.method, Method::Dataflow { .. }) || !stage.order_matters
}

/// Every plain stage goes as early as it can. A deadline cuts the others, and what does not depend on them should be
/// there by then.
fn running_order(schedule: &Schedule) -> Vec<usize> {
    let mut waits_for: Vec<usize> = Vec::new();
    for (index, stage) in schedule.stages.iter().enumerate() {
        let earlier = stage.reads.keys().filter_map(|&read| schedule.stage_of[read]).map(|read| waits_for[read]);
        waits_for.push(if is_plain(stage) { earlier.max().unwrap_or(0) } else { index + 1 });
    }
    let mut order = Vec::from_iter(0..schedule.stages.len());
    order.sort_by_key(|&index| waits_for[index]);
    order
}

impl Batch<'_> {
    /// Brings the wanted indexes of these tables up to date, sharing the tables among the threads.
    fn update_indexes(&mut self, mut relations: Vec<RelationId>) {
        const WORTH_SHARING: usize = 4096;
        relations.sort_unstable();
        relations.dedup();
        let backlogs = || relations.iter().map(|&relation| self.tables[relation].backlog());
        if backlogs().sum::<usize>() - backlogs().max().unwrap_or(0) < WORTH_SHARING {
            return relations.into_iter().for_each(|relation| self.tables[relation].catch_up());
        }
        let wanted = self.tables.iter_mut().enumerate().filter(|(relation, _)| relations.contains(relation));
        let mut tables: Vec<&mut Table> = wanted.map(|(_, table)| table).collect();
        tables.sort_by_key(|table| std::cmp::Reverse(table.backlog()));
        self.pool.for_each(tables, Table::catch_up);
    }
}
