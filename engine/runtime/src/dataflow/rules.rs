//! One rule's plan as a chain of operators: a join for each scan, a map for the steps between.

use std::rc::Rc;

use latlog_syntax::ir::RelationId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::route::{self, Column, Index, Router};
use super::scalar::{OK, Site};
use super::{Collection, Time};
use crate::plan::{Aggregate, Operand, Operation, Pattern, Scan, Slot, Step};
use crate::values::{Row, Word};

/// The tuples of a relation that have these constants and these columns equal.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Selection {
    relation: RelationId,
    constants: Vec<(usize, Word)>,
    equalities: Vec<(usize, usize)>,
}

/// The frames that reach a step.
#[derive(Clone)]
struct Flow<'scope, T: Time> {
    rows: Collection<'scope, T>,
    /// The slots that the rows hold, each with its column.
    layout: Vec<(Slot, usize)>,
    /// Set while the rows are a relation's own, whose indexes all rules share.
    selection: Option<Selection>,
}

impl<'scope, T: Time> Flow<'scope, T> {
    fn new(rows: Collection<'scope, T>, slots: &[Slot]) -> Self {
        Flow { rows, layout: slots.iter().copied().zip(0..).collect(), selection: None }
    }

    fn column(&self, slot: Slot) -> Option<usize> {
        self.layout.iter().find(|(held, _)| *held == slot).map(|(_, column)| *column)
    }

    fn columns(&self, slots: &[Slot]) -> Vec<usize> {
        slots.iter().map(|&slot| self.column(slot).expect("a step reads only bound slots")).collect()
    }

    fn held_of(&self, slots: &[Slot]) -> Vec<Slot> {
        self.layout.iter().map(|(slot, _)| *slot).filter(|slot| slots.contains(slot)).collect()
    }

    fn project(&self, slots: &[Slot]) -> Collection<'scope, T> {
        let columns = self.columns(slots);
        self.rows.clone().map(move |row| Row::pick(row.words(), &columns))
    }
}

/// Where a list of steps stands in its plan, so that an operator can find it again.
#[derive(Clone)]
struct Place {
    site: Rc<Site>,
    /// Each step entered, and whether by its guard rather than its subquery.
    path: Vec<(usize, bool)>,
}

impl Place {
    fn steps(&self) -> &[Step] {
        self.path.iter().fold(&self.site.plan.steps, |steps, &(index, guard)| match &steps[index].operation {
            Operation::Not { steps, .. } if !guard => steps,
            Operation::Aggregate(aggregate) if !guard => &aggregate.steps,
            _ => &steps[index].guard,
        })
    }

    fn inside(&self, index: usize, guard: bool) -> Place {
        Place { site: self.site.clone(), path: [self.path.as_slice(), &[(index, guard)]].concat() }
    }

    fn aggregate(&self, index: usize) -> &Aggregate {
        match &self.steps()[index].operation {
            Operation::Aggregate(aggregate) => aggregate,
            _ => unreachable!("the operator was built for an aggregate"),
        }
    }
}

/// The failures of a list of steps: rows of the `context` slots and then the failure.
struct Failures<'scope, T: Time> {
    context: Vec<Slot>,
    rows: Vec<Collection<'scope, T>>,
}

/// The relations of one scope.
pub(super) struct Relations<'scope, T: Time> {
    pub(super) collections: FxHashMap<RelationId, Collection<'scope, T>>,
    /// One empty row.
    pub(super) unit: Collection<'scope, T>,
    /// Rows of one word.
    pub(super) failures: Vec<Collection<'scope, T>>,
    pub(super) router: Router,
    indexes: FxHashMap<(Selection, Vec<usize>, Vec<usize>), Index<'scope, T>>,
}

fn with(slots: &[Slot], more: &[Slot]) -> Vec<Slot> {
    let mut all = slots.to_vec();
    for slot in more {
        if !all.contains(slot) {
            all.push(*slot);
        }
    }
    all
}

/// `wanted`, and all that the steps or their guards read.
fn needed_by(steps: &[Step], wanted: &[Slot]) -> Vec<Slot> {
    steps.iter().fold(wanted.to_vec(), |needed, step| needed_by(&step.guard, &with(&needed, &step.reads)))
}

fn is_scalar(step: &Step) -> bool {
    !matches!(step.operation, Operation::Scan(_) | Operation::Not { .. } | Operation::Aggregate(_))
}

impl<'scope, T: Time> Relations<'scope, T> {
    pub(super) fn new(unit: Collection<'scope, T>, router: Router) -> Self {
        Relations {
            collections: FxHashMap::default(),
            unit,
            failures: Vec::new(),
            router,
            indexes: FxHashMap::default(),
        }
    }

    /// The rule's answers, with repeats.
    pub(super) fn rule(&mut self, site: Rc<Site>) -> Collection<'scope, T> {
        let results = site.plan.results.clone();
        let wanted: Vec<Slot> = results.iter().filter_map(|result| result.slot()).collect();
        let mut failures = Failures { context: Vec::new(), rows: Vec::new() };
        let flow = self.steps(&Place { site: site.clone(), path: Vec::new() }, None, &wanted, &mut failures);
        self.failures.append(&mut failures.rows);
        let in_row = |result: &Operand| result.slot().and_then(|slot| flow.column(slot)).map_or(*result, Operand::Slot);
        let results: Vec<Operand> = results.iter().map(in_row).collect();
        flow.rows.map(move |row| {
            site.count(1);
            Row::from_fn(results.len(), |column| results[column].read(row.words()))
        })
    }

    /// The answers of rules that read no relation. A program may have a great many, so they share an operator.
    pub(super) fn facts(&mut self, sites: Vec<Rc<Site>>) -> Collection<'scope, T> {
        let tagged = self.unit.clone().flat_map(move |_| {
            let mut rows = Vec::new();
            for site in &sites {
                let results = &site.plan.results;
                site.run(&site.plan.steps, &mut site.frame(), |tag, frame| {
                    rows.push((tag, Row::from_fn(results.len(), |column| results[column].read(frame))));
                });
            }
            rows
        });
        self.failures.push(tagged.clone().flat_map(|(tag, _)| (tag != OK).then(|| Row::new(&[tag]))));
        tagged.flat_map(|(tag, row)| (tag == OK).then_some(row))
    }

    /// Without a `start`, the steps begin from nothing bound.
    fn steps(
        &mut self,
        place: &Place,
        start: Option<Flow<'scope, T>>,
        wanted: &[Slot],
        failures: &mut Failures<'scope, T>,
    ) -> Flow<'scope, T> {
        let steps = place.steps();
        let wanted = with(wanted, &failures.context);
        let (mut flow, mut index) = match (start, steps.first().map(|step| &step.operation)) {
            (Some(start), _) => (start, 0),
            (None, Some(Operation::Scan(scan))) => (self.select(scan), 1),
            (None, _) => (Flow::new(self.unit.clone(), &[]), 0),
        };
        while let Some(step) = steps.get(index) {
            let run = steps[index..].iter().take_while(|step| is_scalar(step) && !step.fallible).count();
            let end = index + run.max(1);
            let after = needed_by(&steps[end..], &wanted);
            let (next, failed) = match &step.operation {
                Operation::Scan(scan) => {
                    let key: Vec<Slot> = with(&[], &Vec::from_iter(scan.key.iter().filter_map(|(_, it)| it.slot())));
                    (self.join(&place.site, &flow, &self.select(scan), &key, &after), None)
                }
                Operation::Not { inputs, .. } => self.negate(place, index, inputs, &flow, &after, &failures.context),
                Operation::Aggregate(_) => self.aggregate(place, index, &flow, &after, &failures.context),
                _ => self.compute(place, index..end, &flow, &after, &failures.context),
            };
            if let Some(failed) = failed {
                let slots = with(&failures.context, &[place.site.failure_slot()]);
                let unguarded = self.steps(&place.inside(index, true), Some(failed), &slots, failures);
                failures.rows.push(unguarded.project(&slots));
            }
            (flow, index) = (next, end);
        }
        flow
    }

    fn select(&self, scan: &Scan) -> Flow<'scope, T> {
        let mut selection = Selection { relation: scan.source, constants: Vec::new(), equalities: Vec::new() };
        let mut layout: Vec<(Slot, usize)> = scan.binds.iter().map(|&(column, slot)| (slot, column)).collect();
        for &(column, operand) in scan.key.iter().chain(&scan.checks) {
            match (operand, layout.iter().find(|(slot, _)| operand.slot() == Some(*slot))) {
                (Operand::Constant(word), _) => selection.constants.push((column, word)),
                (_, Some(&(_, other))) => selection.equalities.push((column, other)),
                (Operand::Slot(slot), None) => layout.push((slot, column)),
            }
        }
        let mut rows = self.collections[&scan.source].clone();
        if !selection.constants.is_empty() || !selection.equalities.is_empty() {
            let Selection { constants, equalities, .. } = selection.clone();
            rows = rows.filter(move |row| {
                let row = row.words();
                constants.iter().all(|&(column, word)| row[column] == word)
                    && equalities.iter().all(|&(column, other)| row[column] == row[other])
            });
        }
        Flow { rows, layout, selection: Some(selection) }
    }

    fn index(&mut self, site: &Site, flow: &Flow<'scope, T>, key: &[Slot], values: &[Slot]) -> Index<'scope, T> {
        let (key_columns, value_columns) = (site.columns(key), site.columns(values));
        let (key, values) = (flow.columns(key), flow.columns(values));
        let name = flow.selection.clone().map(|selection| (selection, key.clone(), values.clone()));
        let arrange = || {
            let split = move |row: Row| (Row::pick(row.words(), &key), Row::pick(row.words(), &values));
            self.router.arrange_by_key(flow.rows.clone().map(split), key_columns, value_columns)
        };
        match name {
            Some(name) => self.indexes.entry(name).or_insert_with(arrange).clone(),
            None => arrange(),
        }
    }

    /// Where both sides hold a slot outside the key, the right one's value is taken.
    fn join(
        &mut self,
        site: &Rc<Site>,
        left: &Flow<'scope, T>,
        right: &Flow<'scope, T>,
        key: &[Slot],
        wanted: &[Slot],
    ) -> Flow<'scope, T> {
        let values =
            |flow: &Flow<'scope, T>| Vec::from_iter(flow.held_of(wanted).into_iter().filter(|it| !key.contains(it)));
        let parts = [key.to_vec(), values(left), values(right)];
        let slots = with(&left.held_of(wanted), &right.held_of(wanted));
        let origin =
            |slot: &Slot| (0..3).rev().find_map(|part| Some((part, parts[part].iter().position(|it| it == slot)?)));
        let origins: Vec<(usize, usize)> = slots.iter().filter_map(origin).collect();
        let (left, right) = (self.index(site, left, key, &parts[1]), self.index(site, right, key, &parts[2]));
        let site = site.clone();
        let rows = left.join_core(right, move |key: &Row, left: &Row, right: &Row| {
            site.count(1);
            let parts = [key.words(), left.words(), right.words()];
            let row = || Row::from_fn(origins.len(), |column| parts[origins[column].0][origins[column].1]);
            (!site.machine.borrow().shared.control.is_aborted()).then(row)
        });
        Flow::new(rows, &slots)
    }

    /// Steps that read no relation. One that can fail comes alone, and also gives the frames that it fails on.
    fn compute(
        &mut self,
        place: &Place,
        range: std::ops::Range<usize>,
        flow: &Flow<'scope, T>,
        wanted: &[Slot],
        context: &[Slot],
    ) -> (Flow<'scope, T>, Option<Flow<'scope, T>>) {
        let steps = &place.steps()[range.clone()];
        let bound = steps.iter().flat_map(|step| &step.binds).copied().filter(|slot| wanted.contains(slot));
        let slots = with(&flow.held_of(wanted), &Vec::from_iter(bound));
        let failure_slot = place.site.failure_slot();
        let failed_slots = with(&flow.held_of(&needed_by(&steps[0].guard, context)), &[failure_slot]);
        let fallible = steps[0].fallible;

        let (place, layout, outputs) = (place.clone(), flow.layout.clone(), [slots.clone(), failed_slots.clone()]);
        let mut frame = place.site.frame();
        let tagged = flow.rows.clone().flat_map(move |row| {
            layout.iter().for_each(|&(slot, column)| frame[slot] = row.words()[column]);
            let mut rows: SmallVec<[(bool, Row); 1]> = SmallVec::new();
            place.site.run(&place.steps()[range.clone()], &mut frame, |tag, frame| {
                let slots = &outputs[usize::from(tag != OK)];
                let word = |at: usize| if tag != OK && slots[at] == failure_slot { tag } else { frame[slots[at]] };
                rows.push((tag == OK, Row::from_fn(slots.len(), word)));
            });
            rows
        });
        let part = |wanted: bool| tagged.clone().flat_map(move |(ok, row)| (ok == wanted).then_some(row));
        (Flow::new(part(true), &slots), fallible.then(|| Flow::new(part(false), &failed_slots)))
    }

    /// A subquery's answers for each distinct binding of its inputs, those bindings, and its failures.
    fn subquery(
        &mut self,
        place: &Place,
        flow: &Flow<'scope, T>,
        inputs: &[Slot],
        wanted: &[Slot],
    ) -> (Flow<'scope, T>, Collection<'scope, T>, Vec<Collection<'scope, T>>) {
        let bindings = self.router.distinct(flow.project(inputs), place.site.columns(inputs));
        let mut failures = Failures { context: inputs.to_vec(), rows: Vec::new() };
        let answers = self.steps(place, Some(Flow::new(bindings.clone(), inputs)), wanted, &mut failures);
        (answers, bindings, failures.rows)
    }

    /// The frames of `flow` whose subquery failed.
    fn failed_frames(
        &mut self,
        place: &Place,
        index: usize,
        flow: &Flow<'scope, T>,
        inputs: &[Slot],
        mut failed: Vec<Collection<'scope, T>>,
        context: &[Slot],
    ) -> Option<Flow<'scope, T>> {
        let failure_slot = [place.site.failure_slot()];
        let failed = Flow::new(failed.pop()?.concatenate(failed), &with(inputs, &failure_slot));
        let wanted = needed_by(&place.steps()[index].guard, &with(context, &failure_slot));
        Some(self.join(&place.site, flow, &failed, inputs, &wanted))
    }

    fn negate(
        &mut self,
        place: &Place,
        index: usize,
        inputs: &[Slot],
        flow: &Flow<'scope, T>,
        wanted: &[Slot],
        context: &[Slot],
    ) -> (Flow<'scope, T>, Option<Flow<'scope, T>>) {
        let inner = place.inside(index, false);
        let (answers, failed) = match inner.steps() {
            [Step { operation: Operation::Scan(scan), reads, .. }] if reads == inputs => {
                (self.select(scan), Vec::new())
            }
            _ => {
                let (answers, _, failed) = self.subquery(&inner, flow, inputs, &[]);
                (answers, failed)
            }
        };
        let present = Flow::new(self.router.distinct(answers.project(inputs), place.site.columns(inputs)), inputs);
        let slots = flow.held_of(wanted);
        let excluded = self.join(&place.site, flow, &present, inputs, &slots).project(&slots);
        // Consolidated, so that later steps never work on a frame that is about to cancel out.
        let rows = self.router.consolidate(flow.project(&slots).concat(excluded.negate()), place.site.columns(&slots));
        (Flow::new(rows, &slots), self.failed_frames(place, index, flow, inputs, failed, context))
    }

    fn aggregate(
        &mut self,
        place: &Place,
        index: usize,
        flow: &Flow<'scope, T>,
        wanted: &[Slot],
        context: &[Slot],
    ) -> (Flow<'scope, T>, Option<Flow<'scope, T>>) {
        let Aggregate { inputs, value, kind, result, .. } = place.aggregate(index);
        let (answers, groups, mut failed) =
            self.subquery(&place.inside(index, false), flow, inputs, value.slot().as_slice());
        let key = answers.columns(inputs);
        let value = value.slot().and_then(|slot| answers.column(slot)).map_or(*value, Operand::Slot);
        // A group's own empty row makes it present when it has no values.
        let values =
            answers.rows.map(move |row| (Row::pick(row.words(), &key), Row::new(&[1, value.read(row.words())])));
        let reducer = place.clone();
        let values = values.concat(groups.map(|group| (group, Row::EMPTY)));
        let values = self.router.arrange_by_key(values, place.site.columns(inputs), vec![Column::Bits, (*kind).into()]);
        let reduced = route::reduce(
            values,
            Box::new(move |group, rows| {
                let values = rows.iter().filter(|(row, count)| **row != Row::EMPTY && *count > 0);
                let values = values.map(|(row, count)| (row.words()[1], *count)).collect();
                reducer.site.reduce(reducer.aggregate(index), group, values)
            }),
        );

        let width = inputs.len();
        let part = |ok: bool| {
            reduced.clone().flat_map(move |(group, row): (Row, Row)| {
                let word = |at: usize| if at < width { group.words()[at] } else { row.words()[usize::from(ok)] };
                ((row.words()[0] == OK) == ok).then(|| Row::from_fn(width + 1, word))
            })
        };
        if place.steps()[index].fallible {
            failed.push(part(false));
        }
        let mut results = Flow::new(part(true), inputs);
        let mut key = inputs.clone();
        match result {
            Pattern::Bind(slot) => results.layout.push((*slot, width)),
            _ => {
                let slot = result.compared_slot().expect("an aggregate's result is a variable");
                match results.column(slot) {
                    Some(column) => {
                        results.rows = results.rows.filter(move |row| row.words()[column] == row.words()[width])
                    }
                    None => {
                        results.layout.push((slot, width));
                        key.push(slot);
                    }
                }
            }
        }
        let next = self.join(&place.site, flow, &results, &key, wanted);
        (next, self.failed_frames(place, index, flow, inputs, failed, context))
    }
}
