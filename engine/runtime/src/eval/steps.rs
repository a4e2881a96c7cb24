//! Nested-loop execution of a plan's steps.

use std::cmp::Ordering;

use latlog_syntax::ir::{Comparison, Test};

use super::{Cause, Fault, Machine};
use crate::functors;
use crate::plan::{Aggregate, Code, Lookup, Operand, Operation, Pattern, Plan, Scan, Step};
use crate::solver::Table;
use crate::values::{Kind, Row, Word};

/// What scans read.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) tables: &'a [Table],
    /// The rows for [`Lookup::Changed`].
    pub(crate) changed: &'a [u32],
    /// The first id and the end for [`Lookup::Share`].
    pub(crate) share: (u32, u32),
    /// The dataflow runs guards itself, as operators.
    pub(crate) run_guards: bool,
    /// The rows are in no fixed order, so a refusal does not end the search, and the least one is given at its end.
    pub(crate) is_exhaustive: bool,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(plan: &'a Plan, tables: &'a [Table]) -> Self {
        Sources { plan, tables, changed: &[], share: (0, 0), run_guards: true, is_exhaustive: false }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Next {
    Continue,
    Stop,
}

type Answer<'a> = dyn FnMut(&mut Machine, &mut [Word]) -> Result<Next, Fault> + 'a;

impl Machine {
    /// Calls `answer` with the frame of each solution, until it says to stop.
    pub(crate) fn execute(
        &mut self,
        mut steps: &[Step],
        sources: &Sources,
        frame: &mut [Word],
        answer: &mut Answer,
    ) -> Result<Next, Fault> {
        while let Some((step, rest)) = steps.split_first() {
            let passed = match &step.operation {
                Operation::Scan(scan) => return self.scan(scan, rest, sources, frame, answer),
                Operation::Range { result, kind, arguments } => match self.evaluate_all(arguments, frame) {
                    Ok(bounds) => return self.range(result, *kind, &bounds, rest, sources, frame, answer),
                    Err(fault) => Err(fault),
                },
                Operation::Match { value, pattern } => {
                    self.evaluate(value, frame).and_then(|value| self.matches(pattern, value, frame))
                }
                Operation::Compare { operator, kind, left, right } => {
                    self.compare(*operator, *kind, left, right, frame)
                }
                Operation::Test { test, arguments, negated } => self.test(*test, arguments, *negated, frame),
                Operation::Not { steps, .. } => self.has_answer(steps, sources, frame).map(|found| !found),
                Operation::Aggregate(aggregate) => self.aggregate(aggregate, sources, frame),
            };
            match passed {
                Ok(true) => steps = rest,
                Ok(false) => return Ok(Next::Continue),
                Err(fault) => return self.unless_guarded(fault, step, sources, frame),
            }
        }
        answer(self, frame)
    }

    pub(crate) fn has_answer(&mut self, steps: &[Step], sources: &Sources, frame: &mut [Word]) -> Result<bool, Fault> {
        let (mut found, goes_on) = (false, sources.is_exhaustive && steps.iter().any(|step| step.fallible));
        self.execute(steps, sources, frame, &mut |_, _| {
            found = true;
            Ok(if goes_on { Next::Continue } else { Next::Stop })
        })?;
        Ok(found)
    }

    #[cold]
    fn unless_guarded(
        &mut self,
        mut fault: Fault,
        step: &Step,
        sources: &Sources,
        frame: &mut [Word],
    ) -> Result<Next, Fault> {
        let Cause::Refused { values, .. } = &mut *fault else { return Err(fault) };
        if values.is_none() && self.call_depth == 0 {
            let shown: Vec<String> = (sources.plan.names.iter())
                .filter(|(slot, ..)| step.reads.contains(slot))
                .map(|(slot, name, kind)| format!("{name} = {}", self.show(frame[*slot], *kind)))
                .collect();
            *values = (!shown.is_empty()).then(|| format!("here {}", shown.join(", ")));
        }
        if sources.run_guards && !self.has_answer(&step.guard, sources, frame)? {
            return Ok(Next::Continue);
        }
        Err(fault)
    }

    fn scan(
        &mut self,
        scan: &Scan,
        rest: &[Step],
        sources: &Sources,
        frame: &mut [Word],
        answer: &mut Answer,
    ) -> Result<Next, Fault> {
        let table = &sources.tables[scan.source];
        let ids = table.ids(scan.access.age);
        let key = scan.key.iter().map(|(_, operand)| operand.read(frame));
        let found;
        let mut listed = match scan.access.lookup {
            Lookup::All => return self.visit(ids, scan, rest, sources, frame, answer),
            Lookup::Share => return self.visit(sources.share.0..sources.share.1, scan, rest, sources, frame, answer),
            Lookup::Changed => return self.visit(sources.changed.iter().copied(), scan, rest, sources, frame, answer),
            Lookup::Index(index) => table.lookup(index, key),
            Lookup::Primary => {
                found = table.find_key(key);
                found.as_slice()
            }
        };
        if listed.last().is_some_and(|&last| last >= ids.end) {
            listed = &listed[..listed.partition_point(|&id| id < ids.end)];
        }
        if listed.first().is_some_and(|&first| first < ids.start) {
            listed = &listed[listed.partition_point(|&id| id < ids.start)..];
        }
        if listed.is_empty() {
            return Ok(Next::Continue);
        }
        self.visit(listed.iter().copied(), scan, rest, sources, frame, answer)
    }

    fn visit(
        &mut self,
        ids: impl Iterator<Item = u32>,
        scan: &Scan,
        rest: &[Step],
        sources: &Sources,
        frame: &mut [Word],
        answer: &mut Answer,
    ) -> Result<Next, Fault> {
        let table = &sources.tables[scan.source];
        let unindexed = if scan.access.lookup.is_given() { scan.key.as_slice() } else { &[] };
        let mut refusal = None;
        for id in ids {
            self.tick()?;
            let row = table.row(id);
            if table.is_removed(id) || differs(row, unindexed, frame) {
                continue;
            }
            scan.binds.iter().for_each(|&(column, slot)| frame[slot] = row[column]);
            if differs(row, &scan.checks, frame) {
                continue;
            }
            match if rest.is_empty() { answer(self, frame) } else { self.execute(rest, sources, frame, answer) } {
                Ok(Next::Continue) => {}
                Ok(Next::Stop) => return Ok(Next::Stop),
                Err(fault) => keep_least(&mut refusal, fault, sources)?,
            }
            if scan.first_only {
                break;
            }
        }
        refusal.map_or(Ok(Next::Continue), Err)
    }

    #[expect(clippy::too_many_arguments, reason = "three describe the range, four the continuation")]
    fn range(
        &mut self,
        result: &Pattern,
        kind: Kind,
        bounds: &[Word],
        rest: &[Step],
        sources: &Sources,
        frame: &mut [Word],
        answer: &mut Answer,
    ) -> Result<Next, Fault> {
        let mut numbers = self.numbers_between(kind, bounds);
        let mut refusal = None;
        while let Some(number) = numbers(&mut self.heap) {
            self.tick()?;
            if self.matches(result, number, frame)? {
                match self.execute(rest, sources, frame, answer) {
                    Ok(Next::Continue) => {}
                    Ok(Next::Stop) => return Ok(Next::Stop),
                    Err(fault) => keep_least(&mut refusal, fault, sources)?,
                }
            }
        }
        refusal.map_or(Ok(Next::Continue), Err)
    }

    fn compare(
        &mut self,
        operator: Comparison,
        kind: Kind,
        left: &Code,
        right: &Code,
        frame: &[Word],
    ) -> Result<bool, Fault> {
        let (left, right) = (self.evaluate(left, frame)?, self.evaluate(right, frame)?);
        let ordering = match (kind, operator) {
            (Kind::Float, _) => f32::from_bits(left).partial_cmp(&f32::from_bits(right)),
            (_, Comparison::Equal | Comparison::NotEqual) => Some(left.cmp(&right)),
            _ => Some(self.heap.compare(left, right, kind)),
        };
        Ok(match operator {
            Comparison::Equal => ordering == Some(Ordering::Equal),
            Comparison::NotEqual => ordering != Some(Ordering::Equal),
            Comparison::Less => ordering.is_some_and(Ordering::is_lt),
            Comparison::LessOrEqual => ordering.is_some_and(Ordering::is_le),
            Comparison::Greater => ordering.is_some_and(Ordering::is_gt),
            Comparison::GreaterOrEqual => ordering.is_some_and(Ordering::is_ge),
        })
    }

    fn test(&mut self, test: Test, arguments: &[Code], negated: bool, frame: &[Word]) -> Result<bool, Fault> {
        let words = self.evaluate_all(arguments, frame)?;
        let holds = match test {
            Test::Contains => Some(self.heap.symbol(words[1]).contains(self.heap.symbol(words[0]))),
            Test::Match => self.regex_matches(words[0], words[1]),
            Test::Builtin(functor) => Some(functors::call(self, functor, None, &words)? != 0),
        };
        Ok(holds == Some(!negated))
    }

    fn aggregate(&mut self, aggregate: &Aggregate, sources: &Sources, frame: &mut [Word]) -> Result<bool, Fault> {
        let key = (std::ptr::from_ref(aggregate).addr(), Row::pick(frame, &aggregate.inputs));
        let result = match self.aggregates.get(&key) {
            Some(&known) => known,
            None => {
                let mut values: Vec<(Word, i64)> = Vec::new();
                self.execute(&aggregate.steps, sources, frame, &mut |_, frame| {
                    let value = aggregate.value.read(frame);
                    match values.last_mut() {
                        Some((last, count)) if *last == value => *count += 1,
                        _ => values.push((value, 1)),
                    }
                    Ok(Next::Continue)
                })?;
                let result = self.reduce(aggregate, values, frame)?;
                self.aggregates.insert(key, result);
                result
            }
        };
        result.map_or(Ok(false), |result| self.matches(&aggregate.result, result, frame))
    }
}

#[inline]
fn differs(row: &[Word], columns: &[(usize, Operand)], frame: &[Word]) -> bool {
    columns.iter().any(|(column, operand)| row[*column] != operand.read(frame))
}

/// Puts off a refusal if the search is exhaustive. Any other fault ends it.
#[cold]
fn keep_least(least: &mut Option<Fault>, fault: Fault, sources: &Sources) -> Result<(), Fault> {
    if !sources.is_exhaustive || !matches!(*fault, Cause::Refused { .. }) {
        return Err(fault);
    }
    *least = least.take().into_iter().chain([fault]).min();
    Ok(())
}
