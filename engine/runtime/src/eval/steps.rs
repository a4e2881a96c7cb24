//! Nested-loop execution of a plan's steps.

use std::cmp::Ordering;

use latlog_syntax::ir::{Comparison, Test};
use smallvec::SmallVec;

use super::{Cause, Fault, Machine};
use crate::functors;
use crate::plan::{Aggregate, Code, Lookup, Operation, Pattern, Plan, Scan, Step};
use crate::solver::Table;
use crate::values::{Kind, Row, Word};

/// What scans read.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) tables: &'a [Table],
    /// The rows for [`Lookup::Changed`].
    pub(crate) changed: &'a [u32],
    /// The dataflow runs guards itself, as operators.
    pub(crate) run_guards: bool,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(plan: &'a Plan, tables: &'a [Table]) -> Self {
        Sources { plan, tables, changed: &[], run_guards: true }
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
        Ok(self.execute(steps, sources, frame, &mut |_, _| Ok(Next::Stop))? == Next::Stop)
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
        let visible = if scan.access.old_only { table.old } else { table.visible };
        let key: SmallVec<[Word; 8]> = scan.key.iter().map(|(_, operand)| operand.read(frame)).collect();
        let found;
        let (listed, all): (&[u32], u32) = match scan.access.lookup {
            Lookup::All => (&[], visible),
            Lookup::Changed => (sources.changed, 0),
            Lookup::Index(index) => (table.lookup(index, &key), 0),
            Lookup::Primary => {
                found = table.find(&key);
                (found.as_slice(), 0)
            }
        };
        let unindexed = if matches!(scan.access.lookup, Lookup::Changed) { scan.key.as_slice() } else { &[] };
        for id in listed.iter().copied().take_while(|&id| id < visible).chain(0..all) {
            self.tick()?;
            let row = table.row(id);
            if table.is_removed(id) || unindexed.iter().zip(&key).any(|((column, _), word)| row[*column] != *word) {
                continue;
            }
            scan.binds.iter().for_each(|&(column, slot)| frame[slot] = row[column]);
            if scan.checks.iter().any(|(column, operand)| row[*column] != operand.read(frame)) {
                continue;
            }
            let next = if rest.is_empty() { answer(self, frame)? } else { self.execute(rest, sources, frame, answer)? };
            if next == Next::Stop || scan.first_only {
                return Ok(next);
            }
        }
        Ok(Next::Continue)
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
        while let Some(number) = numbers(&mut self.heap) {
            self.tick()?;
            if self.matches(result, number, frame)? && self.execute(rest, sources, frame, answer)? == Next::Stop {
                return Ok(Next::Stop);
            }
        }
        Ok(Next::Continue)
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
