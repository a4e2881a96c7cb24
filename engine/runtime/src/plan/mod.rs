//! Queries as sequences of steps over a frame of slots. The dataflow and the solver run the same plans.

mod code;
mod describe;
mod planner;
pub(crate) mod walk;

pub(crate) use code::{Code, Operand, Pattern};
pub(crate) use describe::{SourceNames, describe};
pub(crate) use planner::{Request, plan};

use latlog_syntax::Span;
use latlog_syntax::ir::{Comparison, FunctionId, Test};

use crate::values::Kind;

/// A place in the frame. A query's variables keep their numbers; temporaries follow.
pub(crate) type Slot = usize;

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) steps: Vec<Step>,
    pub(crate) results: Vec<Operand>,
    pub(crate) frame_size: usize,
    /// The user's variables that a step may name when it fails.
    pub(crate) names: Vec<(Slot, String, Kind)>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct Step {
    pub(crate) operation: Operation,
    pub(crate) reads: Vec<Slot>,
    pub(crate) binds: Vec<Slot>,
    pub(crate) fallible: bool,
    /// What is left of the body without this step's results. If it has no answer then the rule guards
    /// against the failure, and the failure does not count.
    pub(crate) guard: Vec<Step>,
}

#[derive(Debug)]
pub(crate) enum Operation {
    Scan(Scan),
    Match { value: Code, pattern: Pattern },
    Compare { operator: Comparison, kind: Kind, left: Code, right: Code },
    Test { test: Test, arguments: Vec<Code>, negated: bool },
    Range { result: Pattern, kind: Kind, arguments: Vec<Code> },
    Not { inputs: Vec<Slot>, steps: Vec<Step> },
    Aggregate(Box<Aggregate>),
}

#[derive(Debug)]
pub(crate) struct Scan {
    /// A relation in the dataflow, a table in the solver.
    pub(crate) source: usize,
    /// The atom's place in the body, for those outside any subquery.
    pub(crate) position: Option<usize>,
    /// Columns whose value is known beforehand, in ascending order.
    pub(crate) key: Vec<(usize, Operand)>,
    pub(crate) binds: Vec<(usize, Slot)>,
    /// Columns compared after binding: a repeated variable, or a column that cannot be indexed.
    pub(crate) checks: Vec<(usize, Operand)>,
    /// One matching tuple is as good as many.
    pub(crate) first_only: bool,
    /// Filled in by the solver.
    pub(crate) access: Access,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Access {
    pub(crate) lookup: Lookup,
    pub(crate) age: Age,
}

/// Which of a table's tuples a scan sees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Age {
    #[default]
    Any,
    /// Those that the last round added.
    New,
    /// The others. Another variant of the rule takes the new ones.
    Old,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Lookup {
    #[default]
    All,
    /// The tuples that the solver is propagating.
    Changed,
    /// One thread's part of the table.
    Share,
    Primary,
    Index(usize),
}

impl Lookup {
    /// Whether the rows come from the caller, so that the key has to be compared with each.
    pub(crate) fn is_given(self) -> bool {
        matches!(self, Lookup::Changed | Lookup::Share)
    }
}

#[derive(Debug)]
pub(crate) struct Aggregate {
    pub(crate) inputs: Vec<Slot>,
    pub(crate) steps: Vec<Step>,
    pub(crate) value: Operand,
    pub(crate) kind: Kind,
    pub(crate) reducer: Reducer,
    pub(crate) result: Pattern,
}

#[derive(Debug)]
pub(crate) enum Reducer {
    Count,
    Sum,
    Min,
    Max,
    Mean,
    Fold { function: FunctionId, initial: Code },
}

impl Plan {
    pub(crate) fn reads_a_relation(&self) -> bool {
        let reads = |step: &Step| {
            matches!(step.operation, Operation::Scan(_) | Operation::Not { .. } | Operation::Aggregate(_))
        };
        self.steps.iter().any(reads)
    }
}

impl Scan {
    pub(crate) fn key_columns(&self) -> Vec<usize> {
        self.key.iter().map(|&(column, _)| column).collect()
    }
}

impl Step {
    /// Visits every scan of the steps, their subqueries and their guards.
    pub(crate) fn for_each_scan(steps: &mut [Step], visit: &mut impl FnMut(&mut Scan)) {
        for step in steps {
            match &mut step.operation {
                Operation::Scan(scan) => visit(scan),
                Operation::Not { steps, .. } => Step::for_each_scan(steps, visit),
                Operation::Aggregate(aggregate) => Step::for_each_scan(&mut aggregate.steps, visit),
                _ => {}
            }
            Step::for_each_scan(&mut step.guard, visit);
        }
    }
}
