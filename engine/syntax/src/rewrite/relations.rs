//! Rewrites that add hidden relations: for `eqrel`, `debug_delta` and the wildcards of aggregates.

use rustc_hash::FxHashSet;

use crate::clause::{Clause, Goal, Kind, Op, Role, Term, Variables};
use crate::ir::{Column, Primitive, RelationId, TypeId};
use crate::schema::Schema;
use crate::types::UNSIGNED;
use crate::value::Value;

/// A rule over the variables `0..`, which have the given types.
fn rule(schema: &Schema, types: &[TypeId], head: (RelationId, &[usize]), body: &[(RelationId, &[usize])]) -> Clause {
    let span = schema.relations[head.0].checked.span;
    let mut variables = Variables::default();
    let terms: Vec<_> = types.iter().map(|&ty| variables.fresh(ty, span)).collect();
    let pick = |chosen: &[usize]| chosen.iter().map(|&variable| terms[variable].clone()).collect();
    let body = body.iter().map(|(relation, chosen)| Goal::new(Kind::Atom(*relation), pick(chosen), span)).collect();
    Clause::new(Role::Rule(head.0), variables, pick(head.1), body, span)
}

/// `to(x…) :- from(x…).`
pub(crate) fn copy_rule(schema: &Schema, to: RelationId, from: RelationId) -> Clause {
    let types: Vec<_> = schema.columns(to).iter().map(|column| column.ty).collect();
    let all: Vec<_> = (0..types.len()).collect();
    rule(schema, &types, (to, &all), &[(from, &all)])
}

/// What is asserted of an `eqrel` goes to a relation of links, and each element spreads along those. Joining the
/// closure with itself instead would take cubic time.
pub(crate) fn close_equivalences(clauses: &mut Vec<Clause>, schema: &mut Schema) {
    let mut links = vec![None; schema.relations.len()];
    let mut added = Vec::new();
    for (id, slot) in links.iter_mut().enumerate() {
        if !schema.relations[id].is_equivalence {
            continue;
        }
        let columns = schema.columns(id).to_vec();
        let types = [columns[0].ty; 3];
        let (given, link) = (schema.add_hidden(id, "given", columns.clone()), schema.add_hidden(id, "link", columns));
        schema.relations[id].checked.receiver = Some(given);
        *slot = Some(link);
        added.extend([
            copy_rule(schema, link, given),
            rule(schema, &types[..2], (link, &[1, 0]), &[(link, &[0, 1])]),
            rule(schema, &types[..2], (id, &[0, 0]), &[(link, &[0, 1])]),
            rule(schema, &types, (id, &[0, 2]), &[(id, &[0, 1]), (link, &[1, 2])]),
        ]);
    }
    for clause in clauses.iter_mut() {
        if let Role::Rule(head) = clause.role {
            clause.role = Role::Rule(links[head].unwrap_or(head));
        }
    }
    clauses.append(&mut added);
}

/// A `debug_delta` relation joins its original's recursion, and keeps the first round of each tuple.
pub(crate) fn record_rounds(clauses: &mut Vec<Clause>, schema: &Schema) {
    for (id, relation) in schema.relations.iter().enumerate() {
        let Some(original) = relation.delta_of else { continue };
        let types: Vec<_> = schema.columns(id).iter().map(|column| column.ty).collect();
        let all: Vec<_> = (0..types.len()).collect();
        let tuple = &all[..all.len() - 1];
        let mut record = rule(schema, &types[..tuple.len()], (id, tuple), &[(original, tuple)]);
        // A tuple is seen one round after the one that found it.
        let arguments = [Op::Primitive(Primitive::Round), Op::Constant(Value::Unsigned(1))]
            .map(|op| Term::leaf(op, UNSIGNED, record.span))
            .into();
        record.head.push(Term { op: Op::Primitive(Primitive::Subtract), arguments, ty: UNSIGNED, span: record.span });
        clauses.extend([record, rule(schema, &types, (original, tuple), &[(id, &all)])]);
    }
}

/// Soufflé aggregates over the tuples of a lone atom, but over the distinct values of the named variables when
/// the body is a join. There, an atom with wildcards is replaced by one of a relation without those columns.
pub(crate) fn project_wildcards(clauses: &mut Vec<Clause>, schema: &mut Schema) {
    let mut projections = Vec::new();
    for goal in clauses.iter_mut().flat_map(|clause| &mut clause.body) {
        goal.walk_mut(&mut |goal| {
            let counts_answers = goal.is_aggregate() && !goal.is_extremum();
            let Some(inner) = goal.inner.as_mut().filter(|inner| counts_answers && is_join(&inner.body)) else {
                return;
            };
            for atom in &mut inner.body {
                if let Some(relation) =
                    atom.relation().filter(|_| atom.terms.iter().any(|term| term.any(&Term::is_wildcard)))
                {
                    projections.push(project(relation, atom, schema));
                }
            }
        });
    }
    clauses.append(&mut projections);
}

fn is_join(body: &[Goal]) -> bool {
    let atoms = || body.iter().filter(|goal| goal.relation().is_some());
    let (mut seen, mut repeats) = (FxHashSet::default(), false);
    for term in atoms().flat_map(|atom| &atom.terms) {
        term.walk(&mut |term| repeats |= term.variable().is_some_and(|variable| !seen.insert(variable)));
    }
    atoms().count() > 1 || repeats || body.iter().any(Goal::is_aggregate)
}

fn project(relation: RelationId, atom: &mut Goal, schema: &mut Schema) -> Clause {
    fn keep(term: &mut Term, variables: &mut Variables, head: &mut Vec<Term>, arguments: &mut Vec<Term>) {
        if term.any(&Term::is_wildcard) {
            term.arguments.iter_mut().for_each(|part| keep(part, variables, head, arguments));
        } else {
            head.push(variables.fresh(term.ty, term.span));
            arguments.push(std::mem::replace(term, head[head.len() - 1].clone()));
        }
    }
    let (mut variables, mut head, mut arguments) = (Variables::default(), Vec::new(), Vec::new());
    atom.terms.iter_mut().for_each(|term| keep(term, &mut variables, &mut head, &mut arguments));
    let columns =
        head.iter().enumerate().map(|(at, term)| Column { name: format!("@{at}"), ty: term.ty, lattice: None });
    let projection = schema.add_hidden(relation, "distinct", columns.collect());
    let source = std::mem::replace(atom, Goal::new(Kind::Atom(projection), arguments, atom.span));
    Clause::new(Role::Rule(projection), variables, head, vec![source], atom.span)
}
