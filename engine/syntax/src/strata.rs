//! Dependencies between relations, and the checks that need them.

use ascent::{Dual, ascent_run};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::clause::{Clause, Goal, Kind, Op, Role};
use crate::diagnostics::{Diagnostic, Report, counted};
use crate::graph;
use crate::ir::{Primitive, RelationId};
use crate::schema::Schema;
use crate::source::Span;

/// Every way but the first needs the relation that is read to be complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Way {
    Positive,
    Negation,
    Aggregate,
    Hook,
}

struct Edge {
    reader: RelationId,
    read: RelationId,
    way: Way,
    span: Span,
}

pub(crate) struct Dependencies {
    edges: Vec<Edge>,
    /// What each relation reads.
    pub(crate) reads: Vec<Vec<RelationId>>,
    /// Each relation's stratum, numbered in an order of evaluation.
    pub(crate) stratum: Vec<usize>,
}

impl Dependencies {
    pub(crate) fn new(clauses: &[Clause], relations: usize) -> Self {
        fn collect(body: &[Goal], reader: RelationId, way: Way, edges: &mut Vec<Edge>) {
            for goal in body {
                edges.extend(goal.relation().map(|read| Edge { reader, read, way, span: goal.span }));
                if let Some(inner) = &goal.inner {
                    let own = if goal.kind == Kind::Not { Way::Negation } else { Way::Aggregate };
                    collect(&inner.body, reader, if way == Way::Positive { own } else { way }, edges);
                }
            }
        }
        let mut edges = Vec::new();
        for clause in clauses {
            match clause.role {
                Role::Rule(id) | Role::Subsumption(id) => collect(&clause.body, id, Way::Positive, &mut edges),
                Role::Order(id) | Role::Widening(id) => collect(&clause.body, id, Way::Hook, &mut edges),
                Role::Function(_) => {}
            }
        }
        let mut reads = vec![Vec::new(); relations];
        edges.iter().for_each(|edge| reads[edge.reader].push(edge.read));
        Dependencies { stratum: graph::components(&reads), edges, reads }
    }

    pub(crate) fn are_together(&self, one: RelationId, other: RelationId) -> bool {
        self.stratum[one] == self.stratum[other]
    }

    /// Reports the shortest cycle through one offending edge of each stratum that has any.
    pub(crate) fn check_stratified(&self, schema: &Schema, report: &mut Report) {
        let inside: Vec<_> = self.edges.iter().filter(|edge| self.are_together(edge.reader, edge.read)).collect();
        let mut faulty = FxHashSet::default();
        let offenders: Vec<_> = inside
            .iter()
            .filter(|edge| edge.way != Way::Positive && faulty.insert(self.stratum[edge.reader]))
            .collect();
        if offenders.is_empty() {
            return;
        }
        let steps = ascent_run! {
            relation reads(RelationId, RelationId) = inside.iter().map(|edge| (edge.reader, edge.read)).collect();
            // How far a relation is from its stratum's offending reader.
            lattice distance(RelationId, Dual<usize>) = offenders.iter().map(|edge| (edge.reader, Dual(0))).collect();
            distance(reader, Dual(length + 1)) <-- distance(read, ?Dual(length)), reads(reader, read);
        };
        let distance: FxHashMap<_, _> =
            steps.distance.into_iter().map(|(relation, Dual(length))| (relation, length)).collect();
        let mut closer = FxHashMap::default();
        for edge in inside
            .iter()
            .filter(|edge| distance.get(&edge.reader).copied() == distance.get(&edge.read).map(|length| length + 1))
        {
            closer.entry(edge.reader).or_insert(*edge);
        }
        for offender in offenders {
            let (reader, read) = (schema.name(offender.reader), schema.name(offender.read));
            let (what, sign) = match offender.way {
                Way::Negation => ("a negation", "!"),
                Way::Aggregate => ("an aggregate", ""),
                _ => ("a hook", ""),
            };
            let mut error = Diagnostic::error(offender.span, format!("`{reader}` depends on itself through {what}"));
            let mut cycle = format!("{reader} -> {sign}{read}");
            for edge in std::iter::successors(closer.get(&offender.read), |edge| closer.get(&edge.read)) {
                error =
                    error.note(edge.span, format!("`{}` reads `{}`", schema.name(edge.reader), schema.name(edge.read)));
                cycle += &format!(" -> {}{}", if edge.way == Way::Negation { "!" } else { "" }, schema.name(edge.read));
            }
            report.add(error.help(format!("{what} needs `{read}` to be complete first, so break the cycle {cycle}")));
        }
    }

    pub(crate) fn check_counter(&self, clause: &Clause, report: &mut Report) {
        let Some(head) = clause.role.relation() else { return };
        if clause.body.iter().filter_map(Goal::relation).any(|relation| self.are_together(relation, head))
            && let Some(counter) = clause.find_term(&|term| matches!(term.op, Op::Primitive(Primitive::Counter)))
        {
            let error = Diagnostic::error(counter.span, "a recursive rule cannot use the counter");
            report.add(error.help("each round would make new tuples, so the recursion would never end"));
        }
    }

    /// A plan is checked as Soufflé would check it, and then left to the planner.
    pub(crate) fn check_plans(&self, clause: &Clause, report: &mut Report) {
        let Some(head) = clause.role.relation() else { return };
        if clause.plans.is_empty() {
            return;
        }
        let atoms: Vec<_> = clause.body.iter().filter_map(Goal::relation).collect();
        let versions = atoms.iter().filter(|&&relation| self.are_together(relation, head)).count();
        for plan in &clause.plans {
            let mut order = plan.order.clone();
            order.sort_unstable();
            if !order.into_iter().eq(1..=atoms.len()) {
                let message = format!("a plan for this rule lists each number from 1 to {} once", atoms.len());
                report.error(plan.span, message);
            } else if versions == 0 {
                report.add(Diagnostic::warning(plan.span, "a plan has no effect on a rule that is not recursive"));
            } else if plan.version >= versions {
                let message = format!(
                    "there is no version {}, as this rule has {}",
                    plan.version,
                    counted(versions, "recursive atom")
                );
                report.add(Diagnostic::error(plan.span, message).help("versions are counted from 0"));
            }
        }
    }
}
