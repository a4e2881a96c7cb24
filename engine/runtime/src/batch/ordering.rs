//! Chooses a rule's join order from the sizes of the tables that it is about to read.
//!
//! Each atom is tried as the first. The planner follows it with the atoms that multiply the answers least, and the
//! plan with the least estimated work wins. A plain stage's result is a set, so the choice cannot show in it.

use latlog_syntax::ir::{Expr, Literal, Query, RelationId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::sketch::Sketch;
use crate::plan::{self, Age, Operation, Plan, Request, Scan};
use crate::solver::Table;
use crate::values::Heap;

/// The work of these, with that of reading one row as 1.
const LOOKUP: f64 = 3.0;
const INDEXING: f64 = 6.0;
const CALL: f64 = 10.0;
/// An index on a finished table is taken to serve a recursion for so many rounds.
const ROUNDS: f64 = 16.0;

#[derive(Default)]
pub(super) struct Statistics {
    columns: FxHashMap<(RelationId, usize), Sketch>,
}

/// A rule, and which tuples each literal of its body is to see.
pub(super) struct Variant<'a> {
    pub(super) query: &'a Query,
    pub(super) ages: Vec<Age>,
    /// The positions of the atoms that read the rule's own stratum.
    pub(super) members: Vec<usize>,
}

impl Variant<'_> {
    /// Each atom outside any subquery, with its position.
    pub(super) fn atoms(&self) -> impl Iterator<Item = (usize, RelationId, &[Expr])> {
        self.query.body.iter().enumerate().filter_map(|(position, literal)| match literal {
            Literal::Atom { relation, arguments } => Some((position, *relation, arguments.as_slice())),
            _ => None,
        })
    }

    /// How many tuples each atom sees.
    pub(super) fn sizes(&self, tables: &[Table]) -> impl Iterator<Item = usize> {
        self.atoms().map(|(position, relation, _)| tables[relation].ids(self.ages[position]).len())
    }

    /// Without a look at the data.
    pub(super) fn plain_plan(&self, heap: &Heap) -> Plan {
        let first = self.ages.iter().position(|age| *age == Age::New);
        plan::plan(&Request { first, ..Request::new(self.query) }, heap)
    }

    /// The best plan, and its work.
    pub(super) fn cheapest_plan(&self, tables: &[Table], statistics: &mut Statistics, heap: &Heap) -> (Plan, f64) {
        let estimator = Estimator::new(self, tables, statistics);
        let matches = |position: usize, bound: &[bool]| estimator.matches(position, |variable| bound[variable]);
        let candidates = self.atoms().map(|(position, ..)| {
            let request = Request { first: Some(position), matches: Some(&matches), ..Request::new(self.query) };
            let plan = plan::plan(&request, heap);
            let work = estimator.work(&plan);
            (plan, work)
        });
        candidates.min_by(|one, other| one.1.total_cmp(&other.1)).unwrap_or_else(|| (self.plain_plan(heap), 0.0))
    }
}

struct Estimator<'a> {
    variant: &'a Variant<'a>,
    tables: &'a [Table],
    /// By variable that joins two atoms: the most values that it has in any.
    domains: Vec<f64>,
    /// By position: the share of the tuples that have the atom's constants.
    shares: Vec<f64>,
}

impl<'a> Estimator<'a> {
    fn new(variant: &'a Variant, tables: &'a [Table], statistics: &mut Statistics) -> Self {
        let mut domains = vec![1.0_f64; variant.query.variables.len()];
        let mut shares = vec![1.0; variant.ages.len()];
        let mut uses = vec![0; domains.len()];
        for literal in &variant.query.body {
            plan::walk::expressions(literal, &mut |expr| {
                plan::walk::as_variable(expr).iter().for_each(|&v| uses[v] += 1)
            });
        }
        for (position, relation, arguments) in variant.atoms() {
            for (column, argument) in arguments.iter().enumerate() {
                let mut distinct =
                    || statistics.columns.entry((relation, column)).or_default().distinct(&tables[relation], column);
                match *argument {
                    Expr::Variable(variable) if uses[variable] > 1 => {
                        domains[variable] = domains[variable].max(distinct())
                    }
                    Expr::Constant(_) => shares[position] /= distinct(),
                    _ => {}
                }
            }
        }
        Estimator { variant, tables, domains, shares }
    }

    /// How many tuples the atom has for one binding of the bound variables.
    fn matches(&self, position: usize, is_bound: impl Fn(usize) -> bool) -> f64 {
        let Literal::Atom { relation, arguments } = &self.variant.query.body[position] else { return 1.0 };
        let table = &self.tables[*relation];
        let domains =
            || arguments.iter().filter_map(plan::walk::as_variable).filter(|&v| is_bound(v)).map(|v| self.domains[v]);
        // Columns are seldom independent, so several are taken to single out one tuple at best.
        let keys = domains().product::<f64>().min(domains().fold(f64::from(table.len()), f64::max));
        table.ids(self.variant.ages[position]).len() as f64 * self.shares[position] / keys.max(1.0)
    }

    fn work(&self, plan: &Plan) -> f64 {
        let (mut frames, mut work, mut indexes) = (1.0, 0.0, FxHashSet::default());
        for (index, step) in plan.steps.iter().enumerate() {
            match &step.operation {
                Operation::Scan(scan @ Scan { position: Some(position), .. }) => {
                    let table = &self.tables[scan.source];
                    let is_recursive = self.variant.ages.contains(&Age::New);
                    let rounds = if is_recursive && !self.variant.members.contains(position) { ROUNDS } else { 1.0 };
                    work += match index {
                        0 => table.ids(self.variant.ages[*position]).len() as f64,
                        _ if !indexes.insert((scan.source, scan.key_columns())) => frames * LOOKUP,
                        _ => frames * LOOKUP + INDEXING * table.unindexed(&scan.key_columns()) as f64 / rounds,
                    };
                    let matches = self.matches(*position, |variable| step.reads.contains(&variable));
                    frames *= if scan.first_only { matches.min(1.0) } else { matches };
                    work += frames;
                }
                Operation::Not { .. } | Operation::Aggregate(_) => work += frames * LOOKUP,
                _ => work += frames * if step.fallible { CALL } else { 1.0 },
            }
        }
        // Repeats are paid for as well, and an atom that only filters makes fewer of them when it comes late.
        work + frames * LOOKUP
    }
}
