//! Runs a rule's plan by nested loops whose scans are demands.

use std::rc::Rc;

use latlog_syntax::ir::{Expr, Literal, RelationId};
use rustc_hash::FxHashMap;

use super::Layer;
use super::tuples::{self, Probe};
use crate::Error;
use crate::eval::{Cause, Next, Sources};
use crate::plan::{self, Aggregate, Operation, Plan, Request, Scan, Slot, Step};
use crate::values::{Row, Rows, Word};

#[derive(Default)]
pub(super) struct Plans {
    /// By rule and the columns of its head that are bound.
    made: FxHashMap<(usize, Vec<usize>), Rc<Bound>>,
    /// By relation: its `.widen`s.
    pub(super) widenings: FxHashMap<RelationId, Rc<[Plan]>>,
    /// By the aggregate's address, which is never used again since plans are kept, and its inputs.
    aggregates: FxHashMap<(usize, Row), Option<Word>>,
}

/// A rule that is planned for known values in some columns of its head.
pub(super) struct Bound {
    pub(super) rule: usize,
    pub(super) plan: Plan,
    /// One for each of those columns.
    pub(super) slots: Vec<Slot>,
}

impl Bound {
    pub(super) fn frame(&self, probe: &Probe) -> Vec<Word> {
        let mut frame = vec![0; self.plan.frame_size];
        self.slots.iter().zip(probe.iter().flatten()).for_each(|(&slot, &word)| frame[slot] = word);
        frame
    }

    /// Whether the first scan makes no use of the known values.
    pub(super) fn starts_blind(&self) -> bool {
        scans(&self.plan).next().is_some_and(|scan| scan.key.iter().all(|(_, operand)| operand.slot().is_none()))
    }
}

/// Those outside negations and aggregates.
pub(super) fn scans(plan: &Plan) -> impl Iterator<Item = &Scan> {
    plan.steps.iter().filter_map(|step| if let Operation::Scan(scan) = &step.operation { Some(scan) } else { None })
}

/// Where a search stands.
#[derive(Clone)]
pub(super) struct Cursor {
    pub(super) frame: Vec<Word>,
    /// The tuple that each scan so far has taken. If it is kept, scans go in the order of content.
    pub(super) trail: Option<Vec<(RelationId, Vec<Word>)>>,
}

type Answer<'a> = dyn FnMut(&Cursor) -> Next + 'a;

impl Layer {
    pub(super) fn plan_for(&mut self, rule: usize, columns: &[usize]) -> Rc<Bound> {
        let plan = || {
            let (head, mut query) = (self.program.rules[rule].head, self.program.rules[rule].query.clone());
            let mut slots = Vec::new();
            for &column in columns {
                match query.results[column].clone() {
                    Expr::Variable(variable) if !slots.contains(&variable) => slots.push(variable),
                    result => {
                        slots.push(query.variables.len());
                        query.body.push(Literal::Equal(Expr::Variable(query.variables.len()), result));
                        query.variables.push(("@head".into(), self.program.relations[head].columns[column].ty));
                    }
                }
            }
            let plan = plan::plan(&Request { bound: &slots, ..Request::new(&query) }, &self.machine.heap);
            Rc::new(Bound { rule, plan, slots })
        };
        self.plans.made.entry((rule, columns.to_vec())).or_insert_with(plan).clone()
    }

    /// Adds the rule's answers that fit to `rows`.
    pub(super) fn derive(&mut self, rule: usize, probe: &Probe, rows: &mut Rows) -> Result<(), Error> {
        let bound = self.plan_for(rule, &tuples::bound_columns(probe));
        let (plan, mut cursor) = (&bound.plan, Cursor { frame: bound.frame(probe), trail: None });
        let is_closed = probe.iter().all(Option::is_some);
        self.search(plan, &plan.steps, &mut cursor, &mut |cursor| {
            rows.push(plan.results.iter().map(|result| result.read(&cursor.frame)));
            if is_closed { Next::Stop } else { Next::Continue }
        })
        .map(drop)
    }

    /// Calls `answer` for each solution of the steps, until it says to stop.
    pub(super) fn search(
        &mut self,
        plan: &Plan,
        mut steps: &[Step],
        cursor: &mut Cursor,
        answer: &mut Answer,
    ) -> Result<Next, Error> {
        let sources = Sources { run_guards: false, ..Sources::new(plan, &[]) };
        while let Some((step, rest)) = steps.split_first() {
            let alone = std::slice::from_ref(step);
            let passed = match &step.operation {
                Operation::Scan(scan) => return self.scan(plan, scan, rest, cursor, answer),
                Operation::Not { steps, .. } => self.is_satisfied(plan, steps, &cursor.frame).map(|found| !found),
                Operation::Aggregate(aggregate) => self.aggregate(plan, aggregate, &mut cursor.frame),
                Operation::Range { .. } => {
                    let mut values = Rows::new(step.binds.len());
                    let ending = self.machine.execute(alone, &sources, &mut cursor.frame, &mut |_, frame| {
                        values.push(step.binds.iter().map(|&slot| frame[slot]));
                        Ok(Next::Continue)
                    });
                    match ending {
                        Ok(_) => return self.each(plan, step, &values, rest, cursor, answer),
                        Err(fault) => Err(self.error(*fault, plan)),
                    }
                }
                _ => self
                    .machine
                    .has_answer(alone, &sources, &mut cursor.frame)
                    .map_err(|fault| self.error(*fault, plan)),
            };
            match passed {
                Ok(true) => steps = rest,
                Ok(false) => return Ok(Next::Continue),
                Err(Error::Evaluation(_))
                    if step.fallible && !self.is_satisfied(plan, &step.guard, &cursor.frame)? =>
                {
                    return Ok(Next::Continue);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(answer(cursor))
    }

    pub(super) fn is_satisfied(&mut self, plan: &Plan, steps: &[Step], frame: &[Word]) -> Result<bool, Error> {
        let mut cursor = Cursor { frame: frame.to_vec(), trail: None };
        Ok(self.search(plan, steps, &mut cursor, &mut |_| Next::Stop)? == Next::Stop)
    }

    pub(super) fn probe_of(&self, scan: &Scan, frame: &[Word]) -> Vec<Option<Word>> {
        let mut probe = vec![None; self.width(scan.source)];
        scan.key.iter().for_each(|&(column, operand)| probe[column] = Some(operand.read(frame)));
        probe
    }

    fn scan(
        &mut self,
        plan: &Plan,
        scan: &Scan,
        rest: &[Step],
        cursor: &mut Cursor,
        answer: &mut Answer,
    ) -> Result<Next, Error> {
        let rows = self.lookup(scan.source, &self.probe_of(scan, &cursor.frame))?;
        let sorted = cursor.trail.is_some().then(|| self.least(scan.source, &rows, usize::MAX));
        for index in 0..rows.len() {
            self.machine.tick().map_err(|_| self.stopped())?;
            let row = sorted.as_ref().map_or_else(|| rows.get(index), |sorted| sorted[index]);
            scan.binds.iter().for_each(|&(column, slot)| cursor.frame[slot] = row[column]);
            if scan.checks.iter().any(|(column, operand)| row[*column] != operand.read(&cursor.frame)) {
                continue;
            }
            cursor.trail.iter_mut().for_each(|trail| trail.push((scan.source, row.to_vec())));
            let next = self.search(plan, rest, cursor, answer)?;
            cursor.trail.iter_mut().for_each(|trail| drop(trail.pop()));
            if next == Next::Stop || scan.first_only {
                return Ok(next);
            }
        }
        Ok(Next::Continue)
    }

    /// Goes on from a step once for each row of the values that it binds.
    fn each(
        &mut self,
        plan: &Plan,
        step: &Step,
        values: &Rows,
        rest: &[Step],
        cursor: &mut Cursor,
        answer: &mut Answer,
    ) -> Result<Next, Error> {
        for row in values.iter() {
            self.machine.tick().map_err(|_| self.stopped())?;
            step.binds.iter().zip(row).for_each(|(&slot, &word)| cursor.frame[slot] = word);
            if self.search(plan, rest, cursor, answer)? == Next::Stop {
                return Ok(Next::Stop);
            }
        }
        Ok(Next::Continue)
    }

    fn aggregate(&mut self, plan: &Plan, aggregate: &Aggregate, frame: &mut [Word]) -> Result<bool, Error> {
        let Some(result) = self.value_of(plan, aggregate, frame)? else { return Ok(false) };
        self.machine.matches(&aggregate.result, result, frame).map_err(|fault| self.error(*fault, plan))
    }

    pub(super) fn value_of(
        &mut self,
        plan: &Plan,
        aggregate: &Aggregate,
        frame: &[Word],
    ) -> Result<Option<Word>, Error> {
        let key = (std::ptr::from_ref(aggregate).addr(), Row::pick(frame, &aggregate.inputs));
        if let Some(&known) = self.plans.aggregates.get(&key) {
            return Ok(known);
        }
        let mut counts = FxHashMap::<Word, i64>::default();
        self.search(plan, &aggregate.steps, &mut Cursor { frame: frame.to_vec(), trail: None }, &mut |cursor| {
            *counts.entry(aggregate.value.read(&cursor.frame)).or_default() += 1;
            Next::Continue
        })?;
        let result = self.machine.reduce(aggregate, counts.into_iter().collect(), frame);
        let result = result.map_err(|fault| self.error(*fault, plan))?;
        self.plans.aggregates.insert(key, result);
        Ok(result)
    }

    pub(super) fn error(&self, cause: Cause, plan: &Plan) -> Error {
        let render = |message: &str, help| self.program.sources.render_error(plan.span, message, help);
        match cause {
            Cause::Refused { message, values } => Error::Evaluation(render(&message, values.as_deref())),
            Cause::Limit(message) => Error::Limit(render(&message, None)),
            _ => self.stopped(),
        }
    }
}
