//! A program as timely and differential operators.
//!
//! Every collection holds [`Row`]s, and there are two kinds of time: the commit, and inside a recursion the
//! commit with the round. That keeps the operators to two instantiations each.

mod crossing;
mod graph;
mod keyed;
mod post;
mod route;
mod rules;
mod scalar;
mod worker;

use std::sync::Arc;

use differential_dataflow::VecCollection;
use differential_dataflow::lattice::Lattice;
use latlog_cluster::Cluster;
use latlog_syntax::ir::{Literal, RelationId};
use timely::progress::Timestamp;

pub(crate) use worker::{Report, Updates, Workers};

use self::route::Column;
use crate::control::Progress;
use crate::eval::Shared;
use crate::plan::{self, Plan, Request};
use crate::schedule::{Method, Schedule};
use crate::solver::{Memo, Recipe};
use crate::values::Row;

/// The number of a commit.
type Epoch = u32;
type Diff = i64;
type Collection<'scope, T, D = Row> = VecCollection<'scope, T, D, Diff>;

trait Time: Timestamp + Lattice + Ord {}
impl<T: Timestamp + Lattice + Ord> Time for T {}

/// All that a worker needs to build its copy of the dataflow. Planned once, on the host's thread.
pub(crate) struct Blueprint {
    pub(crate) shared: Arc<Shared>,
    pub(crate) schedule: Schedule,
    pub(crate) observed: Vec<RelationId>,
    pub(crate) settings: Settings,
    /// By rule, for those of dataflow stages.
    plans: Vec<Option<Arc<Plan>>>,
    /// By stage, for solver stages.
    recipes: Vec<Option<Arc<Recipe>>>,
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
        let heap = shared.heap();
        let plans = (shared.program.rules.iter())
            .map(|rule| {
                let stage = schedule.stage_of[rule.head]?;
                let Method::Dataflow { .. } = schedule.stages[stage].method else { return None };
                // Starting from the recursive atom avoids joining the fixed relations among themselves.
                let is_recursive = |literal: &Literal| {
                    matches!(literal, Literal::Atom { relation, .. } if schedule.stage_of[*relation] == Some(stage))
                };
                let first = rule.query.body.iter().position(is_recursive);
                Some(Arc::new(plan::plan(&Request { first, ..Request::new(&rule.query) }, &heap)))
            })
            .collect();
        let recipes = (schedule.stages.iter().enumerate())
            .map(|(index, stage)| {
                matches!(stage.method, Method::Solver { .. }).then(|| Arc::new(Recipe::new(&schedule, index, &heap)))
            })
            .collect();
        Blueprint { shared, schedule, observed, settings, plans, recipes }
    }

    pub(crate) fn is_keyed(&self, stage: usize) -> bool {
        self.recipes[stage].as_ref().is_some_and(|recipe| recipe.is_keyed())
    }

    fn columns(&self, relation: RelationId) -> Vec<Column> {
        let program = &self.shared.program;
        program.relations[relation].columns.iter().map(|column| Column::of(&program.types[column.ty])).collect()
    }
}
