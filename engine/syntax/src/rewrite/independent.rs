//! In `a(x) :- b(x), c(y), d(y).` only the existence of a `y` matters. Such a part of a body becomes a relation
//! without columns, so that its answers do not multiply those of the rest.

use std::collections::BTreeMap;

use crate::clause::{Clause, Goal, Kind, Op, Role, Term, variables_of};
use crate::directives::Settings;
use crate::ir::Primitive;
use crate::schema::Schema;
use crate::strata::Dependencies;
use crate::{graph, partition};

pub(crate) fn separate(clauses: &mut Vec<Clause>, schema: &mut Schema, settings: &Settings) {
    let dependencies = Dependencies::new(clauses, schema.relations.len());
    let is_partitioned = partition::membership(&dependencies, settings);
    let mut added = Vec::new();
    for rule in clauses.iter_mut().filter(|rule| rule.body.len() > 1) {
        let Role::Rule(head) = rule.role else { continue };
        // A budget and the counter both show how many answers a rule has.
        if is_partitioned[head]
            || rule.find_term(&|term| matches!(term.op, Op::Primitive(Primitive::Counter))).is_some()
        {
            continue;
        }
        // A goal that can fail may be guarded by the rest, and a recursive one would take a round longer.
        let can_move = |goal: &Goal| {
            !goal.is_aggregate()
                && !goal.all_terms().into_iter().any(|term| term.any(&Term::is_computation))
                && goal.relation().is_none_or(|read| !dependencies.are_together(read, head))
        };
        let mut moved = vec![false; rule.body.len()];
        for part in independent_parts(rule) {
            let goals: Vec<_> = part.iter().map(|&at| rule.body[at].clone()).collect();
            let is_join = goals.len() > 1 && goals.iter().any(|goal| goal.relation().is_some());
            if is_join && goals.len() < moved.len() && goals.iter().all(can_move) {
                let exists = schema.add_hidden(head, "exists", Vec::new());
                part.into_iter().for_each(|at| moved[at] = true);
                rule.body.push(Goal::new(Kind::Atom(exists), Vec::new(), goals[0].span));
                added.push(Clause::new(Role::Rule(exists), rule.variables.clone(), Vec::new(), goals, rule.span));
            }
        }
        let mut moved = moved.into_iter();
        rule.body.retain(|_| moved.next() != Some(true));
    }
    clauses.append(&mut added);
}

/// The groups of goals that share variables neither with each other nor with the head.
fn independent_parts(rule: &Clause) -> Vec<Vec<usize>> {
    // The nodes are the goals, the head and the variables.
    let head = rule.body.len();
    let mut neighbours = vec![Vec::new(); head + 1 + rule.variables.len()];
    let used = rule.body.iter().map(|goal| variables_of(goal.all_terms())).chain([variables_of(&rule.head)]);
    for (user, variables) in used.enumerate() {
        for node in variables.into_iter().map(|variable| head + 1 + variable) {
            neighbours[user].push(node);
            neighbours[node].push(user);
        }
    }
    let component = graph::components(&neighbours);
    let mut parts: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    (0..head)
        .filter(|&at| component[at] != component[head])
        .for_each(|at| parts.entry(component[at]).or_default().push(at));
    parts.into_values().collect()
}
