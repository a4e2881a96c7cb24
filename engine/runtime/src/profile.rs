//! Where a commit's time went, and the join orders that it used.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use latlog_syntax::ir::RelationId;
use latlog_syntax::{Span, Value};

use crate::plan::{self, Plan, SourceNames};
use crate::values::Heap;

/// What to record.
#[derive(Clone, Copy, Debug, Default)]
pub struct Profiling {
    pub costs: bool,
    pub plans: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// By head and place. A hook counts as a rule of its relation.
    pub rules: BTreeMap<(RelationId, Span), RuleCost>,
    pub solves: Vec<SolveCost>,
    /// By place and head: each plan that was used, a step a line.
    pub plans: BTreeMap<(Span, RelationId), BTreeSet<Vec<String>>>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct RuleCost {
    /// Summed over the threads.
    pub time: Duration,
    /// With repeats.
    pub answers: u64,
    /// The answers that added a tuple or raised one.
    pub tuples: u64,
}

/// One key of one partition.
#[derive(Clone, Debug)]
pub struct SolveCost {
    /// The head of the rule that took longest.
    pub relation: RelationId,
    pub key: Vec<Value>,
    pub time: Duration,
    pub steps: u64,
}

impl RuleCost {
    pub fn add(&mut self, other: RuleCost) {
        self.time += other.time;
        self.answers += other.answers;
        self.tuples += other.tuples;
    }
}

#[derive(Default)]
pub(crate) struct Profiler {
    wanted: std::sync::OnceLock<Profiling>,
    profile: Mutex<Profile>,
}

impl Profiler {
    pub(crate) fn start(&self, wanted: Profiling) {
        self.wanted.get_or_init(|| wanted);
    }

    pub(crate) fn is_timing(&self) -> bool {
        self.wanted.get().is_some_and(|wanted| wanted.costs)
    }

    pub(crate) fn is_explaining(&self) -> bool {
        self.wanted.get().is_some_and(|wanted| wanted.plans)
    }

    fn profile(&self) -> MutexGuard<'_, Profile> {
        self.profile.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// All that was recorded since the last call.
    pub(crate) fn take(&self) -> Profile {
        std::mem::take(&mut self.profile())
    }

    pub(crate) fn add_rules(&self, costs: impl Iterator<Item = (RelationId, Span, RuleCost)>) {
        let rules = &mut self.profile().rules;
        costs.for_each(|(head, span, cost)| rules.entry((head, span)).or_default().add(cost));
    }

    pub(crate) fn add_solve(&self, cost: SolveCost) {
        self.profile().solves.push(cost);
    }

    pub(crate) fn add_plan(&self, head: RelationId, plan: &Plan, heap: &Heap, sources: &SourceNames) {
        if self.is_explaining() && plan.reads_a_relation() {
            let steps = plan::describe(plan, heap, sources);
            self.profile().plans.entry((plan.span, head)).or_default().insert(steps);
        }
    }
}
