//! Where a partition's keys come from: the atoms that hold all of a rule's key variables.

use latlog_syntax::ir::{Expr, Literal, Partition, Program, Query, RelationId, Variable};

use crate::plan::walk;
use crate::schedule::Schedule;

/// For a query whose results start with a tuple that has its key in these columns.
pub(super) fn variables(query: &Query, key_columns: &[usize]) -> Vec<Variable> {
    key_columns.iter().filter_map(|&column| walk::as_variable(&query.results[column])).collect()
}

/// The column of an atom that holds each of the variables, if it has them all.
pub(super) fn columns(key: &[Variable], arguments: &[Expr]) -> Option<Vec<usize>> {
    key.iter().map(|&variable| arguments.iter().position(|it| *it == Expr::Variable(variable))).collect()
}

/// False only if a partition has no key, given the relations that have tuples. This is far cheaper than planning it.
pub(crate) fn may_exist(
    program: &Program,
    schedule: &Schedule,
    partition: &Partition,
    has_tuples: &impl Fn(RelationId) -> bool,
) -> bool {
    let mut needed = partition.members.iter().filter(|(member, _)| schedule.stage_of[*member].is_some());
    partition.gathers.iter().any(|gather| has_tuples(gather.along))
        || needed.any(|(member, key_columns)| {
            let declared = &program.relations[*member];
            let rules = schedule.rules_of[*member].iter().map(|&rule| &program.rules[rule].query);
            let subsumptions = program.subsumptions.iter().filter(|it| it.relation == *member).map(|it| &it.query);
            let mut rules = rules.chain(subsumptions);
            let mut hooks =
                declared.order.iter().map(|it| &it.query).chain(declared.widenings.iter().map(|it| &it.query));
            has_tuples(*member)
                || rules.any(|query| supplies(&query.body, &variables(query, key_columns), has_tuples))
                || hooks.any(|query| supplies(&query.body, key_columns, has_tuples))
        })
}

fn supplies(body: &[Literal], key: &[Variable], has_tuples: &impl Fn(RelationId) -> bool) -> bool {
    body.iter().any(|literal| match literal {
        Literal::Atom { relation, arguments } => has_tuples(*relation) && columns(key, arguments).is_some(),
        _ => supplies(walk::subquery(literal), key, has_tuples),
    })
}
