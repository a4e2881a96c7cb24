//! Any relation of a program, on demand, beside an engine that keeps only some of them current.
//!
//! A view is a stack of layers. The lowest is a snapshot of what an engine holds. Each other has a program that
//! extends the one below it, takes from there every relation that the new text leaves as it is (`inherit`), and
//! computes the rest when asked, for just the columns that are bound (`demand`). `why` explains the tuples.

mod demand;
mod inherit;
mod layer;
mod reasons;
mod search;
mod tuples;
mod watch;
mod why;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use latlog_syntax::Value;
use latlog_syntax::ir::{DirectiveKind, Program, RelationId};
use rustc_hash::FxHashMap;

pub use reasons::{Explanation, Ground, Reason};
pub(crate) use watch::Watch;

use self::layer::Layer;
use self::tuples::Tuples;
use crate::Error;
use crate::contents::{Given, Observed};
use crate::control::Control;
use crate::eval::Shared;
use crate::plan::Scan;
use crate::schedule::Schedule;
use crate::values::Rows;

/// By the name of a relation, the facts that are added (`true`) to those of the engine and the text, or taken away.
pub type Edits = BTreeMap<String, BTreeMap<Vec<Value>, bool>>;

/// Relations as of one commit. Later commits leave it as it is, and a copy shares what has been computed.
#[derive(Clone)]
pub struct View {
    layer: Rc<RefCell<Layer>>,
    /// The engine's layer, which computes nothing.
    snapshot: Rc<RefCell<Layer>>,
    program: Arc<Program>,
    watch: Watch,
}

/// The first answers in the order of their content, and how many there are in all.
pub struct Answers {
    pub first: Vec<Vec<Value>>,
    pub count: usize,
}

/// The inputs, and what an engine computes anyway for `wanted`. Of a keyed partition that is only what leaves it: the
/// rest is many times larger, and one key is soon solved again.
pub(crate) fn worth_holding(
    program: &Program,
    mut wanted: Vec<RelationId>,
    live: bool,
) -> Result<Vec<RelationId>, Error> {
    wanted.extend(program.directives.iter().filter(|it| it.kind == DirectiveKind::Input).map(|it| it.relation));
    let schedule = Schedule::new(program, &wanted, live)?;
    let mut is_held: Vec<bool> = schedule.stage_of.iter().map(Option::is_some).collect();
    for (member, key) in program.partitions.iter().flat_map(|partition| &partition.members) {
        is_held[*member] &= key.is_empty() || schedule.exported[*member];
    }
    Ok((0..is_held.len()).filter(|&relation| is_held[relation]).collect())
}

impl View {
    pub(crate) fn of(
        shared: Arc<Shared>,
        observed: &FxHashMap<RelationId, Observed>,
        given: &FxHashMap<RelationId, Given>,
        watch: Watch,
    ) -> Result<View, Error> {
        let mut layer = Layer::new(shared)?;
        for (&relation, tuples) in observed {
            let Some(tuples) = tuples.shared() else { continue };
            let is_only_facts =
                layer.schedule.rules_of[relation].is_empty() && layer.key_width(relation) == tuples.width();
            if is_only_facts && given.contains_key(&relation) {
                layer.given.insert(relation, Tuples::new(tuples.clone()));
            }
            layer.whole.insert(relation, Tuples::new(tuples));
        }
        for (&relation, facts) in given {
            layer.given.entry(relation).or_insert_with(|| Tuples::new(Arc::new(facts.rows())));
        }
        let (program, snapshot) = (layer.program.clone(), Rc::new(RefCell::new(layer)));
        View { layer: snapshot.clone(), snapshot, program: program.clone(), watch }.extend(program, Edits::new())
    }

    /// A view of `program`, whose text must begin with that of this view's. It shares what is computed so far.
    pub fn extend(&self, program: Arc<Program>, edits: Edits) -> Result<View, Error> {
        self.stack(program, edits, Layer::has_computed)
    }

    /// Like [`View::extend`] for a passing question: what it needs of this view's relations is kept in this view.
    pub fn inquire(&self, program: Arc<Program>, more: Edits) -> Result<View, Error> {
        let mut edits = self.layer.borrow().edits.clone();
        edits.extend(more);
        self.stack(program, edits, |_, _| true)
    }

    fn stack(&self, program: Arc<Program>, edits: Edits, lends: fn(&Layer, RelationId) -> bool) -> Result<View, Error> {
        let mut shared = Shared::new(program.clone(), None);
        shared.control = Control::stopped_by(self.watch.stop.clone());
        let mut layer = Layer { edits, ..Layer::new(Arc::new(shared))? };
        layer.inherit(&self.layer, &self.snapshot, lends);
        let edited: Vec<_> = (0..program.relations.len()).filter(|&it| layer.edits_of(it).is_some()).collect();
        for relation in edited {
            layer.schedule.takes_facts[relation] = true;
            layer.schedule.rules_of[relation].retain(|rule| layer.stated[relation].binary_search(rule).is_err());
        }
        Ok(View { layer: Rc::new(RefCell::new(layer)), program, ..self.clone() })
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    fn work<T>(&self, task: impl FnOnce(&mut Layer) -> Result<T, Error>) -> Result<T, Error> {
        self.watch.over(|| task(&mut self.layer.borrow_mut()))
    }

    /// The tuples that have the values of `pattern` in their first columns. At most `most` are decoded.
    pub fn select(&self, relation: RelationId, pattern: &[Option<Value>], most: usize) -> Result<Answers, Error> {
        self.work(|layer| {
            let probe = layer.probe(relation, pattern)?;
            let rows = layer.lookup(relation, &probe)?;
            Ok(Answers { first: layer.decode(relation, &rows, most), count: rows.len() })
        })
    }

    /// What a rule gives on the relations as they are.
    pub fn answers_of(&self, rule: usize) -> Result<Vec<Vec<Value>>, Error> {
        self.work(|layer| {
            let relation = layer.program.rules[rule].head;
            let mut rows = Rows::new(layer.width(relation));
            layer.derive(rule, &vec![None; rows.width()], &mut rows)?;
            Ok(layer.decode(relation, &tuples::distinct(rows), usize::MAX))
        })
    }

    /// The tuples of the rule's first atom that take part in one of its answers.
    pub fn first_premises(&self, rule: usize) -> Result<Vec<Vec<Value>>, Error> {
        self.work(|layer| {
            let bound = layer.plan_for(rule, &[]);
            let is_first = |scan: &&Scan| scan.position == Some(0);
            let Some(scan) = search::scans(&bound.plan).find(is_first) else { return Ok(Vec::new()) };
            let mut rows = Rows::new(layer.width(scan.source));
            for solution in layer.solutions(&bound, &bound.plan.steps, &bound.frame(&[]), usize::MAX)? {
                // The search takes one tuple for all that differ only where the atom has `_`.
                let (frame, mut probe) = (&solution.cursor.frame, layer.probe_of(scan, &solution.cursor.frame));
                scan.binds.iter().for_each(|&(column, slot)| probe[column] = Some(frame[slot]));
                scan.checks.iter().for_each(|&(column, operand)| probe[column] = Some(operand.read(frame)));
                layer.lookup(scan.source, &probe)?.iter().for_each(|row| rows.push(row.iter().copied()));
            }
            Ok(layer.decode(scan.source, &tuples::distinct(rows), usize::MAX))
        })
    }

    /// The facts, from the host or the text, that are this tuple or are joined into it.
    pub fn facts_of(&self, relation: RelationId, tuple: &[Value]) -> Result<Vec<Vec<Value>>, Error> {
        self.work(|layer| {
            let receiver = layer.program.relations[relation].receiver.unwrap_or(relation);
            let key = Vec::from_iter(tuple.iter().take(layer.key_width(receiver)).cloned().map(Some));
            let probe = layer.probe(receiver, &key)?;
            let mut rows = layer.given(receiver, &probe)?;
            if layer.edits_of(receiver).is_none() {
                layer.stated[receiver]
                    .clone()
                    .into_iter()
                    .try_for_each(|rule| layer.derive(rule, &probe, &mut rows))?;
            }
            Ok(layer.decode(receiver, &tuples::distinct(rows), usize::MAX))
        })
    }

    /// The relation of the engine that has exactly these tuples, if there is one.
    pub fn in_engine(&self, relation: RelationId) -> Option<RelationId> {
        let layer = self.layer.borrow();
        let origin = layer.origins[relation]?;
        Rc::ptr_eq(&layer.links[origin.link].layer, &self.snapshot).then_some(origin.relation)
    }

    /// By relation, whether it is sure to have the same tuples in `earlier`, whose text this view's must begin with.
    pub fn unchanged_since(&self, earlier: &View) -> Vec<bool> {
        let (old, new) = (earlier.snapshot.borrow(), self.snapshot.borrow());
        let has_moved = |held: RelationId| match (old.whole.get(&held), new.whole.get(&held)) {
            (Some(old), Some(new)) => !old.is_same(new),
            (old, new) => old.is_some() || new.is_some(),
        };
        let moved: Vec<_> =
            inherit::namesakes(&new.program, &self.program).iter().map(|it| it.is_some_and(has_moved)).collect();
        inherit::unchanged(&earlier.layer.borrow(), &self.layer.borrow(), &moved).iter().map(Option::is_some).collect()
    }

    /// The number of tuples, if that takes no work.
    pub fn known_size(&self, relation: RelationId) -> Option<usize> {
        let layer = self.layer.borrow();
        match layer.origins[relation] {
            Some(origin) => layer.links[origin.link].layer.borrow().whole.get(&origin.relation).map(Tuples::len),
            None => layer.whole.get(&relation).map(Tuples::len),
        }
    }

    /// What the rules warned of since the last call.
    pub fn take_warnings(&self) -> Vec<String> {
        let layer = self.layer.borrow();
        let take = |layer: &Layer| std::mem::take(&mut layer.machine.shared.control.notes().warnings);
        take(&layer).into_iter().chain(layer.links.iter().flat_map(|link| take(&link.layer.borrow()))).collect()
    }
}
