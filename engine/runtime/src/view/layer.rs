//! One program of a view, with its facts and what has been computed of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use latlog_syntax::Value;
use latlog_syntax::ir::{Column, Program, RelationId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Edits;
use super::demand::Solvers;
use super::inherit::{Link, Origin};
use super::search::Plans;
use super::tuples::{self, Probe, Tuples};
use crate::Error;
use crate::eval::{Machine, Shared};
use crate::plan::walk::{self, Polarity};
use crate::schedule::Schedule;
use crate::values::{Kind, Row, Rows, Word};

pub(super) struct Layer {
    pub(super) program: Arc<Program>,
    pub(super) machine: Machine,
    /// Of all relations. The rules of one with edits leave out the facts in its text, which are in `given`.
    pub(super) schedule: Schedule,
    pub(super) edits: Edits,
    /// By relation; `None` for one that this layer computes.
    pub(super) origins: Vec<Option<Origin>>,
    pub(super) links: Vec<Link>,
    /// Where the engine's facts for each relation are.
    pub(super) sources: Vec<Option<Origin>>,
    pub(super) given: FxHashMap<RelationId, Tuples>,
    pub(super) whole: FxHashMap<RelationId, Tuples>,
    /// By relation: its rules that read nothing.
    pub(super) stated: Vec<Vec<usize>>,
    pub(super) plans: Plans,
    pub(super) solvers: Solvers,
}

impl Layer {
    pub(super) fn new(shared: Arc<Shared>) -> Result<Layer, Error> {
        let program = shared.program.clone();
        let count = program.relations.len();
        let schedule = Schedule::new(&program, &Vec::from_iter(0..count), false)?;
        let reads_nothing = |&rule: &usize| {
            let mut reads = false;
            walk::relations(&program.rules[rule].query.body, Polarity::Adds, &mut |_, _| reads = true);
            !reads
        };
        Ok(Layer {
            stated: schedule
                .rules_of
                .iter()
                .map(|rules| rules.iter().copied().filter(reads_nothing).collect())
                .collect(),
            machine: Machine::new(shared.clone(), shared.heap()),
            schedule,
            edits: Edits::new(),
            origins: vec![None; count],
            links: Vec::new(),
            sources: vec![None; count],
            given: FxHashMap::default(),
            whole: FxHashMap::default(),
            plans: Plans::default(),
            solvers: Solvers::default(),
            program,
        })
    }

    /// The edits whose facts go to this relation.
    pub(super) fn edits_of(&self, relation: RelationId) -> Option<&BTreeMap<Vec<Value>, bool>> {
        let declared = &self.program.relations[relation];
        let name = declared.name.strip_suffix("@given").unwrap_or(&declared.name);
        self.edits.get(name).filter(|edits| declared.receiver.is_none() && !edits.is_empty())
    }

    pub(super) fn width(&self, relation: RelationId) -> usize {
        self.program.relations[relation].columns.len()
    }

    pub(super) fn kinds(&self, relation: RelationId) -> Vec<Kind> {
        Kind::of_columns(&self.program, relation)
    }

    pub(super) fn probe(
        &mut self,
        relation: RelationId,
        pattern: &[Option<Value>],
    ) -> Result<Vec<Option<Word>>, Error> {
        let declared = &self.program.relations[relation];
        let encode = |(at, column): (usize, &Column)| {
            let word = pattern.get(at).and_then(Option::as_ref).map(|value| self.machine.heap.encode(value, column.ty));
            let fault =
                |cause| Error::Input(format!("error: column `{}` of `{}`: {cause}", column.name, declared.name));
            word.transpose().map_err(fault)
        };
        declared.columns.iter().enumerate().map(encode).collect()
    }

    /// The `most` least rows by content.
    pub(super) fn least<'a>(&self, relation: RelationId, rows: &'a Rows, most: usize) -> Vec<&'a [Word]> {
        let kinds = self.kinds(relation);
        let by_content = |left: &&[Word], right: &&[Word]| self.machine.heap.compare_rows(left, right, &kinds);
        let mut rows: Vec<_> = rows.iter().collect();
        if most < rows.len() {
            rows.select_nth_unstable_by(most, by_content);
            rows.truncate(most);
        }
        rows.sort_unstable_by(by_content);
        rows
    }

    pub(super) fn decode(&self, relation: RelationId, rows: &Rows, most: usize) -> Vec<Vec<Value>> {
        let kinds = self.kinds(relation);
        self.least(relation, rows, most).into_iter().map(|row| self.machine.heap.decode_row(row, &kinds)).collect()
    }

    /// The facts of the engine and the edits. If there are edits, also those of the text.
    pub(super) fn given(&mut self, relation: RelationId, probe: &Probe) -> Result<Rows, Error> {
        let (all, source) = (vec![None; probe.len()], self.sources[relation]);
        let from_engine = |layer: &mut Layer, probe: &Probe| match source {
            Some(source) => layer.borrow_from(source, relation, probe, Layer::given),
            None => Ok(Rows::new(probe.len())),
        };
        if !self.given.contains_key(&relation) {
            let Some(edits) = self.edits_of(relation).cloned() else { return from_engine(self, probe) };
            let mut rows = from_engine(self, &all)?;
            for rule in self.stated[relation].clone() {
                self.derive(rule, &all, &mut rows)?;
            }
            let mut removed = FxHashSet::default();
            for (tuple, is_added) in edits {
                let words = self.probe(relation, &Vec::from_iter(tuple.into_iter().map(Some)))?;
                let words: Vec<_> = words.into_iter().flatten().collect();
                if words.len() != rows.width() {
                    let name = &self.program.relations[relation].name;
                    return Err(Error::Input(format!(
                        "error: `{name}` has {} columns, not {}",
                        rows.width(),
                        words.len()
                    )));
                }
                if is_added { rows.push(words) } else { removed.extend([Row::new(&words)]) }
            }
            let rows = tuples::filtered(&rows, |row| !removed.contains(&Row::new(row)));
            self.given.insert(relation, Tuples::new(Arc::new(tuples::distinct(rows))));
        }
        Ok(self.given.get_mut(&relation).map_or_else(Rows::default, |given| given.select(probe)))
    }
}
