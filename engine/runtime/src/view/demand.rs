//! Computes the part of a relation that is asked for.
//!
//! A relation without recursion is derived from the top down, with the bound columns put into its rules. Any other
//! goes to the solver: a partition for just the key that is bound, since a solve depends on that key's inputs alone.

use std::sync::Arc;

use latlog_syntax::ir::{Gather, RelationId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Layer;
use super::tuples::{self, Probe, Tuples};
use crate::Error;
use crate::limits::DEFAULT_MAX_ROUNDS;
use crate::schedule::{Method, gathers};
use crate::solver::{Feed, Outcome, Recipe, Solver};
use crate::values::{Row, Rows, Word};

/// After this many demands that each read a whole relation, deriving everything once is the cheaper way.
const BLIND_DEMANDS: usize = 8;

#[derive(Default)]
pub(super) struct Solvers {
    /// By stage and the one relation that is kept; with `None` all are.
    idle: FxHashMap<(usize, Option<RelationId>), (Arc<Recipe>, Solver)>,
    /// By relation and key.
    solved: FxHashMap<RelationId, FxHashMap<Row, Tuples>>,
    derived: FxHashMap<(RelationId, Vec<Option<Word>>), Rows>,
    blind_demands: FxHashMap<RelationId, usize>,
    /// The targets and keys that are waiting for other keys.
    gathering: Vec<(RelationId, Row)>,
}

impl Layer {
    pub(super) fn has_computed(&self, relation: RelationId) -> bool {
        self.whole.contains_key(&relation) || self.solvers.solved.contains_key(&relation)
    }

    /// The distinct tuples that fit, in no particular order.
    pub(super) fn lookup(&mut self, relation: RelationId, probe: &Probe) -> Result<Rows, Error> {
        if let Some(whole) = self.whole.get_mut(&relation) {
            return Ok(whole.select(probe));
        }
        if let Some(origin) = self.origins[relation] {
            return self.borrow_from(origin, relation, probe, Layer::lookup);
        }
        let index = self.schedule.stage_of[relation].expect("a view schedules every relation");
        let stage = &self.schedule.stages[index];
        if stage.method == (Method::Dataflow { recursive: false }) && !stage.order_matters {
            return self.top_down(relation, probe);
        }
        let key_columns = self.key_columns(relation);
        match key_columns.iter().map(|&column| probe[column]).collect::<Option<Vec<Word>>>() {
            Some(key) => self.of_key(index, relation, &key, probe),
            None => {
                let rows = self.with_solver(index, Some(relation), |layer, recipe, solver| {
                    let mut rows = Rows::new(probe.len());
                    for key in layer.keys(recipe)? {
                        let outputs = layer.solve(recipe, solver, &key.words()[..key_columns.len()])?;
                        let wanted =
                            recipe.exports.iter().zip(&outputs).filter(|(export, _)| export.relation == relation);
                        wanted.flat_map(|(_, rows)| rows.iter()).for_each(|row| rows.push(row.iter().copied()));
                    }
                    Ok(rows)
                })?;
                Ok(self.keep_whole(relation, rows, probe))
            }
        }
    }

    fn keep_whole(&mut self, relation: RelationId, rows: Rows, probe: &Probe) -> Rows {
        self.whole.entry(relation).or_insert(Tuples::new(Arc::new(rows))).select(probe)
    }

    fn top_down(&mut self, relation: RelationId, probe: &Probe) -> Result<Rows, Error> {
        let rules = self.schedule.rules_of[relation].clone();
        if rules.is_empty() {
            return self.given(relation, probe);
        }
        let question = (relation, probe.to_vec());
        if let Some(rows) = self.solvers.derived.get(&question) {
            return Ok(rows.clone());
        }
        let columns = tuples::bound_columns(probe);
        let is_table = rules.len() == self.stated[relation].len() && self.edits_of(relation).is_none();
        let is_blind = !is_table && rules.iter().any(|&rule| self.plan_for(rule, &columns).starts_blind());
        let blind_demands = self.solvers.blind_demands.entry(relation).or_default();
        *blind_demands += usize::from(is_blind);
        let wants_all = columns.is_empty() || is_table || *blind_demands > BLIND_DEMANDS;

        let all = vec![None; probe.len()];
        let asked = if wants_all { &all } else { probe };
        let mut rows = self.given(relation, asked)?;
        rules.iter().try_for_each(|&rule| self.derive(rule, asked, &mut rows))?;
        let rows = tuples::distinct(rows);
        if wants_all {
            return Ok(self.keep_whole(relation, rows, probe));
        }
        self.solvers.derived.insert(question, rows.clone());
        Ok(rows)
    }

    pub(super) fn key_columns(&self, relation: RelationId) -> Vec<usize> {
        let method = self.schedule.stage_of[relation].map(|stage| self.schedule.stages[stage].method);
        let Some(Method::Solver { partition: Some(partition) }) = method else { return Vec::new() };
        let members = &self.program.partitions[partition].members;
        members.iter().find(|(member, _)| *member == relation).map(|(_, key)| key.clone()).unwrap_or_default()
    }

    fn of_key(&mut self, stage: usize, relation: RelationId, key: &[Word], probe: &Probe) -> Result<Rows, Error> {
        let row = Row::new(key);
        if !self.solvers.solved.get(&relation).is_some_and(|solved| solved.contains_key(&row)) {
            self.with_solver(stage, None, |layer, recipe, solver| {
                for (export, rows) in recipe.exports.iter().zip(layer.solve(recipe, solver, key)?) {
                    let solved = layer.solvers.solved.entry(export.relation).or_default();
                    solved.insert(row.clone(), Tuples::new(Arc::new(rows)));
                }
                Ok(())
            })?;
        }
        let solved = self.solvers.solved.get_mut(&relation).and_then(|solved| solved.get_mut(&row));
        Ok(solved.expect("a solve keeps every member that is not inherited").select(probe))
    }

    /// Keeping all members for all keys would take many times the memory of the engine, hence `only`.
    fn with_solver<T>(
        &mut self,
        stage: usize,
        only: Option<RelationId>,
        work: impl FnOnce(&mut Layer, &Recipe, &mut Solver) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (recipe, mut solver) = match self.solvers.idle.remove(&(stage, only)) {
            Some(idle) => idle,
            None => {
                for &member in &self.schedule.stages[stage].relations {
                    self.schedule.exported[member] = only.map_or(self.origins[member].is_none(), |only| only == member);
                }
                gathers(&self.program).for_each(|gather| self.schedule.exported[gather.source] = true);
                let recipe = Arc::new(Recipe::new(&self.schedule, stage, &self.machine.heap));
                let mut solver = Solver::new(self.machine.shared.clone(), recipe.clone(), None, DEFAULT_MAX_ROUNDS);
                solver.set_common(self.inputs(&recipe, &[], true)?);
                (recipe, solver)
            }
        };
        let result = work(self, &recipe, &mut solver);
        self.solvers.idle.insert((stage, only), (recipe, solver));
        result
    }

    fn feed(&mut self, feed: &Feed, key: &[Word]) -> Result<Rows, Error> {
        let mut probe = vec![None; self.width(feed.relation)];
        feed.key_columns.iter().zip(key).for_each(|(&column, &word)| probe[column] = Some(word));
        if !feed.is_given {
            return self.lookup(feed.relation, &probe);
        }
        let (program, mut rows) = (self.program.clone(), self.given(feed.relation, &probe)?);
        for gather in gathers(&program).filter(|gather| gather.target == feed.relation && !key.is_empty()) {
            if self.solvers.gathering.contains(&(gather.target, Row::new(key))) {
                let message = "the keys of this `.gather` wait for each other in a cycle";
                return Err(Error::Evaluation(program.sources.render_error(gather.span, message, None)));
            }
            self.solvers.gathering.push((gather.target, Row::new(key)));
            let gathered = self.gather(gather, &feed.key_columns, key, &mut rows);
            self.solvers.gathering.pop();
            gathered?;
        }
        Ok(tuples::distinct(rows))
    }

    pub(super) fn links_of(&mut self, gather: &Gather, key: &[Word]) -> Result<Rows, Error> {
        self.lookup(gather.along, &Vec::from_iter((0..2 * key.len()).map(|column| key.get(column).copied())))
    }

    fn gather(&mut self, gather: &Gather, key_columns: &[usize], key: &[Word], rows: &mut Rows) -> Result<(), Error> {
        for link in self.links_of(gather, key)?.iter() {
            let mut probe = vec![None; rows.width()];
            key_columns.iter().zip(&link[key.len()..]).for_each(|(&column, &word)| probe[column] = Some(word));
            for row in self.lookup(gather.source, &probe)?.iter() {
                let own = |(column, word)| key_columns.iter().position(|it| *it == column).map_or(word, |at| key[at]);
                rows.push(row.iter().copied().enumerate().map(own));
            }
        }
        Ok(())
    }

    /// The rows of the feeds that are `common`, or of the others, without the key.
    fn inputs(&mut self, recipe: &Recipe, key: &[Word], common: bool) -> Result<Vec<Rows>, Error> {
        let input = |feed: &Feed| {
            let columns = &recipe.tables[feed.table].columns;
            let mut rows = Rows::new(columns.len());
            if feed.is_common == common {
                self.feed(feed, key)?.iter().for_each(|row| rows.push(columns.iter().map(|&column| row[column])));
            }
            Ok(rows)
        };
        recipe.feeds.iter().map(input).collect()
    }

    fn keys(&mut self, recipe: &Recipe) -> Result<FxHashSet<Row>, Error> {
        let mut keys = FxHashSet::default();
        for feed in recipe.feeds.iter().filter(|feed| !feed.is_common) {
            keys.extend(self.feed(feed, &[])?.iter().map(|row| Row::pick(row, &feed.key_columns)));
        }
        Ok(keys)
    }

    /// The tuples of each export, with the key.
    fn solve(&mut self, recipe: &Recipe, solver: &mut Solver, key: &[Word]) -> Result<Vec<Rows>, Error> {
        let outputs = match solver.solve(key, self.inputs(recipe, key, false)?) {
            Outcome::Solved(outputs) => outputs,
            Outcome::Failed(word) => return Err(Error::Evaluation(self.machine.shared.control.failure(word).rendered)),
            Outcome::Cut => return Err(self.stopped()),
        };
        let mut tuples = Vec::new();
        for (export, stored) in recipe.exports.iter().zip(outputs) {
            let mut words = vec![0; self.width(export.relation)];
            let mut rows = Rows::new(words.len());
            for row in stored.iter() {
                let others = recipe.tables[export.table].columns.iter().zip(row);
                export.key_columns.iter().zip(key).chain(others).for_each(|(&column, &word)| words[column] = word);
                rows.push(words.iter().copied());
            }
            tuples.push(rows);
        }
        Ok(tuples)
    }

    /// Why the evaluator was stopped.
    pub(super) fn stopped(&self) -> Error {
        self.machine.shared.control.notes().fatal.take().unwrap_or_else(super::watch::interrupted)
    }
}
