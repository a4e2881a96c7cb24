//! Finds the rule instances behind a tuple, after the fact: nothing is recorded while rules are evaluated.
//!
//! Outside a recursion any instance will do. Inside one, an instance may rest on the very tuple that it gives, so
//! the search goes backwards breadth first until some instance rests only on tuples that are themselves explained.

use std::collections::VecDeque;
use std::rc::Rc;

use latlog_syntax::Span;
use latlog_syntax::ir::{RelationId, Widening};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Layer;
use super::search::{Bound, Cursor};
use super::tuples::{self, Probe};
use crate::eval::Next;
use crate::plan::{self, Request, Step};
use crate::values::Word;
use crate::{Error, schedule};

pub(super) type Tuple = (RelationId, Vec<Word>);

/// A rule with values for its variables.
#[derive(Clone)]
pub(super) struct Instance {
    pub(super) bound: Rc<Bound>,
    pub(super) cursor: Cursor,
}

impl Instance {
    pub(super) fn tuples(&self) -> &[Tuple] {
        self.cursor.trail.as_deref().unwrap_or_default()
    }

    pub(super) fn head(&self) -> Vec<Word> {
        self.bound.plan.results.iter().map(|result| result.read(&self.cursor.frame)).collect()
    }
}

/// The instances that were chosen so far. Each rests only on those chosen before it.
pub(super) type Chosen = FxHashMap<Tuple, Instance>;

pub(super) fn exactly(row: &[Word]) -> Vec<Option<Word>> {
    row.iter().copied().map(Some).collect()
}

impl Layer {
    /// The facts in the text come first.
    pub(super) fn all_rules(&self, relation: RelationId) -> Vec<usize> {
        let stated = &self.stated[relation];
        let others = self.schedule.rules_of[relation].iter().filter(|rule| stated.binary_search(rule).is_err());
        stated.iter().chain(others).copied().collect()
    }

    pub(super) fn key_width(&self, relation: RelationId) -> usize {
        self.program.relations[relation].columns.iter().filter(|column| column.lattice.is_none()).count()
    }

    /// The first solutions of some of a rule's steps.
    pub(super) fn solutions(
        &mut self,
        bound: &Rc<Bound>,
        steps: &[Step],
        frame: &[Word],
        most: usize,
    ) -> Result<Vec<Instance>, Error> {
        let (mut found, mut cursor) = (Vec::new(), Cursor { frame: frame.to_vec(), trail: Some(Vec::new()) });
        self.search(&bound.plan, steps, &mut cursor, &mut |cursor| {
            found.push(Instance { bound: bound.clone(), cursor: cursor.clone() });
            if found.len() < most { Next::Continue } else { Next::Stop }
        })?;
        Ok(found)
    }

    /// The first instances whose head fits.
    pub(super) fn instances(
        &mut self,
        relation: RelationId,
        probe: &Probe,
        most: usize,
    ) -> Result<Vec<Instance>, Error> {
        let mut found = Vec::new();
        for rule in self.all_rules(relation) {
            if found.len() < most {
                let bound = self.plan_for(rule, &tuples::bound_columns(probe));
                let mut instances =
                    self.solutions(&bound, &bound.plan.steps, &bound.frame(probe), most - found.len())?;
                if self.stated[relation].contains(&rule) && self.edits_of(relation).is_some() {
                    let facts = self.given(relation, probe)?;
                    instances.retain(|instance| facts.iter().any(|fact| fact == instance.head()));
                }
                found.append(&mut instances);
            }
        }
        Ok(found)
    }

    /// `None` for a fact from the host, and for a tuple whose premises did not last: a lattice value that rose later,
    /// or a tuple that was subsumed.
    pub(super) fn choose(&mut self, tuple: &Tuple, chosen: &mut Chosen) -> Result<Option<Instance>, Error> {
        let program = self.program.clone();
        let stratum = program.strata.iter().find(|stratum| stratum.relations.contains(&tuple.0));
        let Some(stratum) = stratum.filter(|stratum| stratum.recursive) else {
            return Ok(self.instances(tuple.0, &exactly(&tuple.1), 1)?.pop());
        };
        // Each with the tuple that it gives, and the number of its premises that are not explained yet.
        let mut candidates: Vec<(Tuple, Instance, usize)> = Vec::new();
        let mut waiting = FxHashMap::<Tuple, Vec<usize>>::default();
        let (mut queue, mut seen) = (VecDeque::from([tuple.clone()]), FxHashSet::from_iter([tuple.clone()]));
        while let Some(goal) = queue.pop_front().filter(|_| !chosen.contains_key(tuple)) {
            let mut ready = VecDeque::new();
            for instance in self.instances(goal.0, &exactly(&goal.1), usize::MAX)? {
                let mut open = 0;
                for premise in instance.tuples().iter().filter(|premise| stratum.relations.contains(&premise.0)) {
                    let is_join = self.key_width(premise.0) < premise.1.len();
                    if !is_join && !chosen.contains_key(premise) && !self.is_given(premise)? {
                        open += 1;
                        waiting.entry(premise.clone()).or_default().push(candidates.len());
                        queue.extend(seen.insert(premise.clone()).then(|| premise.clone()));
                    }
                }
                ready.extend((open == 0).then_some(candidates.len()));
                candidates.push((goal.clone(), instance, open));
            }
            while let Some(index) = ready.pop_front() {
                let (head, instance, _) = candidates[index].clone();
                for dependent in waiting.remove(&head).unwrap_or_default() {
                    candidates[dependent].2 -= 1;
                    ready.extend((candidates[dependent].2 == 0).then_some(dependent));
                }
                chosen.entry(head).or_insert(instance);
            }
        }
        Ok(chosen.get(tuple).cloned())
    }

    pub(super) fn is_given(&mut self, (relation, row): &Tuple) -> Result<bool, Error> {
        Ok(self.given(*relation, &exactly(row))?.len() > 0)
    }

    /// The first `.widen` that applies to the tuple.
    pub(super) fn widening(&mut self, (relation, row): &Tuple) -> Result<Option<Span>, Error> {
        // The old and the joined value follow the key.
        let mut frame = [row.as_slice(), &row[row.len() - 1..]].concat();
        let bound = Vec::from_iter(0..frame.len());
        let plan =
            |hook: &Widening| plan::plan(&Request { bound: &bound, ..Request::new(&hook.query) }, &self.machine.heap);
        let plans = self.plans.widenings.entry(*relation);
        for plan in plans
            .or_insert_with(|| self.program.relations[*relation].widenings.iter().map(plan).collect())
            .clone()
            .iter()
        {
            frame.resize(plan.frame_size, 0);
            if self.is_satisfied(plan, &plan.steps, &frame)? {
                return Ok(Some(plan.span));
            }
        }
        Ok(None)
    }

    /// For a tuple that a `.gather` brings: its link to another key, and its original there.
    pub(super) fn gathered_from(&mut self, (relation, row): &Tuple) -> Result<Option<(Span, [Tuple; 2])>, Error> {
        let program = self.program.clone();
        for gather in schedule::gathers(&program).filter(|gather| gather.target == *relation) {
            let columns = self.key_columns(*relation);
            let links = self.links_of(gather, &Vec::from_iter(columns.iter().map(|&column| row[column])))?;
            for link in self.least(gather.along, &links, usize::MAX) {
                let mut original = row.clone();
                columns.iter().zip(&link[columns.len()..]).for_each(|(&column, &word)| original[column] = word);
                if self.lookup(gather.source, &exactly(&original))?.len() > 0 {
                    return Ok(Some((gather.span, [(gather.along, link.to_vec()), (gather.source, original)])));
                }
            }
        }
        Ok(None)
    }

    /// For steps without a solution: the one that the search got furthest to, and the first ways to get there.
    pub(super) fn dead_ends(
        &mut self,
        bound: &Rc<Bound>,
        steps: &[Step],
        frame: &[Word],
        most: usize,
    ) -> Result<(usize, Vec<Instance>), Error> {
        let mut passed = 0;
        while passed < steps.len() && self.is_satisfied(&bound.plan, &steps[..=passed], frame)? {
            passed += 1;
        }
        Ok((passed, self.solutions(bound, &steps[..passed], frame, most)?))
    }
}
