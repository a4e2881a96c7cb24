//! What every thread of either backend works from.

use std::sync::{Arc, OnceLock};

use latlog_cluster::Cluster;
use latlog_syntax::ir::{Literal, Partition, RelationId};

use crate::control::Progress;
use crate::eval::Shared;
use crate::plan::{self, Plan, Request};
use crate::schedule::{Method, Schedule};
use crate::solver::{Memo, Recipe};

/// All that a worker needs to evaluate the program. Each part is planned once, when it is first asked for.
pub(crate) struct Blueprint {
    pub(crate) shared: Arc<Shared>,
    pub(crate) schedule: Schedule,
    pub(crate) observed: Vec<RelationId>,
    pub(crate) settings: Settings,
    /// By rule, for those of dataflow stages.
    plans: Vec<OnceLock<Arc<Plan>>>,
    /// By stage, for solver stages.
    recipes: Vec<OnceLock<Arc<Recipe>>>,
}

pub(crate) struct Settings {
    pub(crate) live: bool,
    pub(crate) max_rounds: Option<u32>,
    pub(crate) memo: Option<Arc<dyn Memo>>,
    pub(crate) progress: Arc<Progress>,
    pub(crate) cluster: Option<Arc<Cluster>>,
}

impl Blueprint {
    pub(crate) fn new(shared: Arc<Shared>, schedule: Schedule, observed: Vec<RelationId>, settings: Settings) -> Self {
        let plans = shared.program.rules.iter().map(|_| OnceLock::new()).collect();
        let recipes = schedule.stages.iter().map(|_| OnceLock::new()).collect();
        Blueprint { shared, schedule, observed, settings, plans, recipes }
    }

    /// For a rule of a dataflow stage.
    pub(crate) fn plan(&self, rule: usize) -> &Arc<Plan> {
        self.plans[rule].get_or_init(|| {
            let (heap, rule, stage_of) = (self.shared.heap(), &self.shared.program.rules[rule], &self.schedule.stage_of);
            // Starting from the recursive atom avoids joining the fixed relations among themselves.
            let is_recursive = |literal: &Literal| {
                matches!(literal, Literal::Atom { relation, .. } if stage_of[*relation] == stage_of[rule.head])
            };
            let first = rule.query.body.iter().position(is_recursive);
            let plan = plan::plan(&Request { first, ..Request::new(&rule.query) }, &heap);
            self.shared.control.profiler.add_plan(rule.head, &plan, &heap, &|source| (source, None));
            Arc::new(plan)
        })
    }

    /// For a solver stage.
    pub(crate) fn recipe(&self, stage: usize) -> &Arc<Recipe> {
        self.recipes[stage].get_or_init(|| {
            let heap = self.shared.heap();
            let recipe = Recipe::new(&self.schedule, stage, &heap);
            recipe.explain(&self.shared.control.profiler, &heap);
            Arc::new(recipe)
        })
    }

    pub(crate) fn is_keyed(&self, stage: usize) -> bool {
        self.keyed_partition(stage).is_some()
    }

    pub(crate) fn keyed_partition(&self, stage: usize) -> Option<&Partition> {
        let Method::Solver { partition: Some(partition) } = self.schedule.stages[stage].method else { return None };
        Some(&self.shared.program.partitions[partition]).filter(|it| it.members.iter().any(|(_, key)| !key.is_empty()))
    }
}
