//! The ascending iteration of one layer: semi-naive rounds, taken in rank order, with joins and widening.

use std::time::{Duration, Instant};

use latlog_syntax::Span;
use latlog_syntax::ir::RelationId;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::agenda::{Agenda, Mark, Rank};
use super::recipe::{Layer, Member, Rule};
use super::{Recipe, Table};
use crate::control::Growth;
use crate::eval::{Cause, Fault, Machine, Next, Sources};
use crate::limits;
use crate::profile::RuleCost;
use crate::values::{Rows, Word};

/// Changed tuples propagated at a time; few enough that their consequences stay in the processor's cache.
const CHUNK: usize = 256;
/// A rule may give one answer a great many times. Beyond this many, repeats are dropped as they come.
const PLAIN_ANSWERS: usize = 1 << 20;

pub(super) type Tuple = SmallVec<[Word; 8]>;

pub(super) struct Solve<'a> {
    pub(super) machine: &'a mut Machine,
    pub(super) recipe: &'a Recipe,
    pub(super) tables: &'a mut [Table],
    pub(super) agenda: Agenda,
    /// The rule or hook that ran last, which is the one to name in an error.
    pub(super) rule: Span,
    key: &'a [Word],
    max_rounds: u32,
    steps_left: u64,
    /// The table that changed last, and the rule that changed it.
    growing: Option<(usize, Span)>,
    spare: Rows,
    /// Only under `--profile`.
    pub(super) meter: Option<Meter>,
}

#[derive(Default)]
pub(super) struct Meter {
    pub(super) rules: FxHashMap<(RelationId, Span), RuleCost>,
    /// A rule's time leaves out that of the hooks which its answers set off.
    counted: Duration,
}

impl Meter {
    fn cost_of(&mut self, rule: &Rule) -> &mut RuleCost {
        self.rules.entry((rule.relation, rule.plan.span)).or_default()
    }
}

impl<'a> Solve<'a> {
    pub(super) fn new(
        machine: &'a mut Machine,
        recipe: &'a Recipe,
        tables: &'a mut [Table],
        key: &'a [Word],
        max_rounds: u32,
    ) -> Self {
        Solve {
            meter: machine.shared.control.profiler.is_timing().then(Meter::default),
            machine,
            recipe,
            tables,
            agenda: Agenda::new(0),
            rule: Span::default(),
            key,
            // A budget bounds the work in its own way.
            max_rounds: if recipe.budget.is_some() { u32::MAX } else { max_rounds },
            steps_left: recipe.budget.unwrap_or(u64::MAX),
            growing: None,
            spare: Rows::default(),
        }
    }

    pub(super) fn settle(&mut self, layer: &Layer) -> Result<(), Fault> {
        self.agenda = Agenda::new(layer.members.len());
        let ending = self.ascend(layer).and_then(|()| self.descend(layer));
        if let (Err(_), Some((table, rule))) = (&ending, self.growing) {
            let (relation, tuples) = (self.recipe.tables[table].relation, self.tables[table].len() as usize);
            self.machine.shared.control.blame(Growth {
                tuples: tuples.max(self.machine.round as usize),
                relation,
                rule,
            });
        }
        ending
    }

    fn ascend(&mut self, layer: &Layer) -> Result<(), Fault> {
        self.machine.round = 0;
        for rule in &layer.initial {
            self.growing = Some((layer.members[rule.head].table, rule.plan.span));
            self.fire(layer, rule, &[])?;
        }
        let mut round = vec![Vec::new(); layer.members.len()];
        loop {
            layer.members.iter().for_each(|member| self.tables[member.table].reveal());
            if !self.agenda.next_round(&mut round) {
                return Ok(());
            }
            self.remove_subsumed(layer, &round)?;
            let is_full = |member: &Member| {
                member.size_limit.is_some_and(|limit| self.tables[member.table].len() as usize >= limit)
            };
            if layer.members.iter().any(is_full) {
                return Ok(());
            }
            if let (true, Some((table, rule))) = (self.machine.round > self.max_rounds, self.growing) {
                let (program, relation) = (&self.machine.shared.program, self.recipe.tables[table].relation);
                self.machine.shared.control.fail(limits::endless(program, relation, rule, self.max_rounds));
                return Err(Box::new(Cause::Interrupted));
            }
            self.machine.round = self.machine.round.saturating_add(1);
            for (member, changed) in layer.members.iter().zip(&round) {
                for chunk in changed.chunks(CHUNK) {
                    member.triggers.iter().try_for_each(|rule| self.fire(layer, rule, chunk))?;
                }
            }
        }
    }

    /// Runs a rule and lends its answers to `consume`.
    pub(super) fn with_answers<T>(
        &mut self,
        rule: &Rule,
        arguments: &[Word],
        changed: &[u32],
        consume: impl FnOnce(&mut Self, &Rows) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let started = self.meter.as_ref().map(|meter| (Instant::now(), meter.counted));
        let (mut answers, steps_left) = (std::mem::take(&mut self.spare), self.steps_left);
        let found = self.find_answers(rule, arguments, changed, &mut answers);
        let steps = steps_left - self.steps_left;
        let consumed = found.and_then(|()| consume(self, &answers));
        self.spare = answers;
        if let (Some(meter), Some((started, counted))) = (&mut self.meter, started) {
            let time = started.elapsed().saturating_sub(meter.counted - counted);
            meter.counted += time;
            meter.cost_of(rule).add(RuleCost { time, answers: steps, tuples: 0 });
        }
        consumed
    }

    fn find_answers(
        &mut self,
        rule: &Rule,
        arguments: &[Word],
        changed: &[u32],
        answers: &mut Rows,
    ) -> Result<(), Fault> {
        let plan = &rule.plan;
        self.rule = plan.span;
        let mut frame: SmallVec<[Word; 32]> = smallvec![0; plan.frame_size];
        rule.key_slots.iter().zip(self.key).for_each(|(&slot, &word)| frame[slot] = word);
        rule.argument_slots.iter().zip(arguments).for_each(|(&slot, &word)| frame[slot] = word);
        answers.reset(plan.results.len());
        let mut overflow: Option<Table> = None;
        let steps_left = &mut self.steps_left;
        let sources = Sources { changed, ..Sources::new(plan, self.tables) };
        self.machine.execute(&plan.steps, &sources, &mut frame, &mut |_, frame| {
            *steps_left = steps_left.checked_sub(1).ok_or_else(|| Box::new(Cause::OutOfSteps))?;
            let answer = plan.results.iter().map(|result| result.read(frame));
            if answers.len() < PLAIN_ANSWERS {
                answers.push(answer);
            } else {
                let set = overflow.get_or_insert_with(|| Table::set(plan.results.len()));
                set.insert(&answer.collect::<Tuple>()).ok();
            }
            Ok(Next::Continue)
        })?;
        if let Some(overflow) = overflow {
            overflow.into_rows().iter().for_each(|answer| answers.push(answer.iter().copied()));
        }
        Ok(())
    }

    fn fire(&mut self, layer: &Layer, rule: &Rule, changed: &[u32]) -> Result<(), Fault> {
        let member = &layer.members[rule.head];
        self.with_answers(rule, &[], changed, |solve, answers| {
            for answer in answers.iter() {
                solve.machine.tick()?;
                if let Some(id) = solve.insert(member, rule.head, answer)? {
                    solve.growing = Some((member.table, rule.plan.span));
                    solve.meter.iter_mut().for_each(|meter| meter.cost_of(rule).tuples += 1);
                    if !member.triggers.is_empty() || !member.subsumptions.is_empty() {
                        solve.agenda.add(rule.head, id);
                    }
                }
            }
            Ok(())
        })
    }

    /// The id of the tuple that was added or raised, if any.
    #[inline]
    fn insert(&mut self, member: &Member, head: usize, tuple: &[Word]) -> Result<Option<u32>, Fault> {
        let shape = &self.recipe.tables[member.table];
        let (key, values) = tuple.split_at(shape.key_width());
        let table = &mut self.tables[member.table];
        let is_plain = values.is_empty();
        if (!is_plain && self.machine.all_bottom(&shape.lattices, values)?)
            || (member.choices.iter().any(|&index| table.collides(index, tuple)) && table.find(key).is_none())
        {
            return Ok(None);
        }
        match table.insert(tuple) {
            Ok(id) => {
                if !is_plain || member.order.is_some() {
                    let mut mark = Mark::default();
                    mark.rank = self.rank(member, key)?;
                    self.agenda.marks[head].push(mark);
                }
                Ok(Some(id))
            }
            Err(_) if is_plain => Ok(None),
            Err(id) => Ok(self.raise(member, head, id, tuple)?.then_some(id)),
        }
    }

    /// A tuple that `.order` says nothing of goes last.
    fn rank(&mut self, member: &Member, key: &[Word]) -> Result<Rank, Fault> {
        let Some(order) = &member.order else { return Ok(Rank::new()) };
        self.with_answers(order, key, &[], |_, answers| {
            let ranks = answers.iter().map(|answer| answer.iter().map(|&word| word as i32).collect::<Rank>());
            Ok(ranks.min().unwrap_or_else(|| smallvec![i32::MAX; answers.width() + 1]))
        })
    }

    /// Joins the values of `tuple` into those of tuple `id`, and says whether they rose.
    fn raise(&mut self, member: &Member, head: usize, id: u32, tuple: &[Word]) -> Result<bool, Fault> {
        let shape = &self.recipe.tables[member.table];
        let (key, values) = tuple.split_at(shape.key_width());
        let old = Tuple::from_slice(self.tables[member.table].values_mut(id));
        let mut new = old.clone();
        self.join_into(member, &mut new, values)?;
        if new == old {
            return Ok(false);
        }
        let changes = self.agenda.marks[head][id as usize].changes;
        if let Some((delay, widened)) = self.widening(member, key, old[0], new[0])?
            && i64::from(changes) >= i64::from(delay)
            && widened != new[0]
        {
            new[0] = self.machine.raised_to(shape.lattices[0], new[0], widened)?;
            if new == old {
                return Ok(false);
            }
            self.agenda.marks[head][id as usize].was_widened = true;
        }
        self.agenda.marks[head][id as usize].changes = changes.saturating_add(1);
        self.tables[member.table].values_mut(id).copy_from_slice(&new);
        Ok(true)
    }

    pub(super) fn join_into(&mut self, member: &Member, joined: &mut [Word], values: &[Word]) -> Result<(), Fault> {
        for ((joined, &value), &lattice) in
            joined.iter_mut().zip(values).zip(&self.recipe.tables[member.table].lattices)
        {
            *joined = self.machine.join(lattice, *joined, value)?;
        }
        Ok(())
    }

    /// The delay and the widened value, from the first `.widen` that applies.
    fn widening(&mut self, member: &Member, key: &[Word], old: Word, new: Word) -> Result<Option<(i32, Word)>, Fault> {
        for widening in &member.widenings {
            let arguments: Tuple = key.iter().copied().chain([old, new]).collect();
            let first = |_: &mut Self, answers: &Rows| Ok(answers.iter().next().map(|it| (it[0] as i32, it[1])));
            if let Some(answer) = self.with_answers(widening, &arguments, &[], first)? {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }
}
