//! Brings goals into the simple shapes that the checked program promises.

use crate::binding::{Set, are_alike};
use crate::clause::{Clause, Goal, Kind, Op, Term, Variables};
use crate::schema::Schema;

/// Turns `[a, b] = [c, d]` into `a = c, b = d`, so that each part can bind in its own direction.
pub(crate) fn split_equations(body: &mut Vec<Goal>) {
    fn split(goal: Goal, into: &mut Vec<Goal>) {
        match goal.terms.as_slice() {
            [left, right] if goal.kind == Kind::Unify && are_alike(left, right) => {
                let mut sides = goal.terms.into_iter().map(|side| side.arguments);
                let pairs = sides.next().unwrap_or_default().into_iter().zip(sides.next().unwrap_or_default());
                pairs.for_each(|(left, right)| split(Goal::new(Kind::Unify, vec![left, right], goal.span), into));
            }
            // Anything matches `_`, and this asks for no computing.
            [left, right]
                if goal.kind == Kind::Unify
                    && (left.is_wildcard() || right.is_wildcard())
                    && goal.terms.iter().all(|side| side.is_wildcard() || side.variable().is_some()) => {}
            _ => into.push(goal),
        }
    }
    if body.iter().all(|goal| goal.kind != Kind::Unify && goal.inner.is_none()) {
        return;
    }
    for mut goal in std::mem::replace(body, Vec::with_capacity(body.len())) {
        goal.inner.iter_mut().for_each(|inner| split_equations(&mut inner.body));
        split(goal, body);
    }
}

/// Leaves only variables, constants and wildcards in atoms, and no computation inside a pattern, where it
/// might need a variable that the same pattern binds.
pub(crate) fn flatten(clause: &mut Clause, schema: &Schema) {
    flatten_body(&mut clause.body, Set::of(0..clause.parameters), &mut clause.variables, schema);
}

fn flatten_body(body: &mut Vec<Goal>, mut taken: Set, variables: &mut Variables, schema: &Schema) {
    for goal in body.iter() {
        let columns = goal.relation().map_or(&[][..], |relation| schema.columns(relation));
        let plain = goal.terms.iter().zip(columns).filter(|(_, column)| column.lattice.is_none());
        taken.add_all(plain.filter_map(|(term, _)| term.variable()));
    }
    let mut pending = std::mem::replace(body, Vec::with_capacity(body.len() + 1));
    pending.reverse();
    while let Some(mut goal) = pending.pop() {
        let mut named = Vec::new();
        let mut name = |term: &mut Term| {
            let variable = variables.fresh(term.ty, term.span);
            named.push(Goal::unify(variable.clone(), std::mem::replace(term, variable)));
        };
        match goal.kind {
            Kind::Atom(relation) => {
                for (term, column) in goal.terms.iter_mut().zip(schema.columns(relation)) {
                    match term.op {
                        Op::Wildcard => {}
                        Op::Variable(_) | Op::Constant(_) if column.lattice.is_none() => {}
                        Op::Variable(variable) if taken.add(variable) => {}
                        _ => name(term),
                    }
                }
            }
            Kind::Unify => goal.terms.iter_mut().for_each(|side| name_computations(side, &mut name)),
            _ => {}
        }
        if let Some(inner) = &mut goal.inner {
            flatten_body(&mut inner.body, Set::of(inner.inputs.iter().copied()), variables, schema);
        }
        body.push(goal);
        pending.extend(named.into_iter().rev());
    }
}

fn name_computations(pattern: &mut Term, name: &mut impl FnMut(&mut Term)) {
    if pattern.is_transparent() {
        for part in &mut pattern.arguments {
            if part.is_computation() { name(part) } else { name_computations(part, name) }
        }
    }
}
