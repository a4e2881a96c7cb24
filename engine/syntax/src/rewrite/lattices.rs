//! A variable that stands in several lattice columns means the meet of their values.

use std::collections::BTreeMap;

use crate::binding::Set;
use crate::clause::{Clause, Goal, Kind, Term, Variables};
use crate::diagnostics::Diagnostic;
use crate::ir::{Comparison, LatticeId, Variable};
use crate::schema::Schema;

pub(crate) fn introduce_meets(clause: &mut Clause, schema: &Schema) -> Result<(), Diagnostic> {
    meet_within(&mut clause.body, &Set::of(0..clause.parameters), &mut clause.variables, schema)
}

fn meet_within(
    body: &mut Vec<Goal>,
    given: &Set,
    variables: &mut Variables,
    schema: &Schema,
) -> Result<(), Diagnostic> {
    let mut uses: BTreeMap<Variable, Vec<(LatticeId, &mut Term)>> = BTreeMap::new();
    for goal in body.iter_mut() {
        if let Some(inner) = &mut goal.inner {
            meet_within(&mut inner.body, &Set::of(inner.inputs.iter().copied()), variables, schema)?;
        }
        let columns = goal.relation().map_or(&[][..], |relation| schema.columns(relation));
        for (term, column) in goal.terms.iter_mut().zip(columns) {
            if let Some((variable, lattice)) =
                term.variable().filter(|&variable| !given.has(variable)).zip(column.lattice)
            {
                uses.entry(variable).or_default().push((lattice, term));
            }
        }
    }
    let mut added = Vec::new();
    for mut uses in uses.into_values().filter(|uses| uses.len() > 1) {
        let (lattice, whole, second) = (uses[0].0, uses[0].1.clone(), uses[1].1.span);
        let (ty, span, subject) = (whole.ty, whole.span, variables.describe(&whole));
        let fault = |message: String| Diagnostic::error(second, message).note(span, "also here");
        if uses.iter().any(|(other, _)| *other != lattice) {
            return Err(fault(format!("{subject} stands in columns of different lattices")));
        }
        let (Some(meet), Some(bottom)) = (schema.operation(lattice, "meet"), schema.operation(lattice, "bottom"))
        else {
            return Err(fault(format!(
                "{subject} stands for the meet of two lattice columns, but the lattice has no `Glb`"
            )));
        };
        uses.iter_mut().for_each(|(_, term)| **term = variables.fresh(ty, term.span));
        let mut met = uses[0].1.clone();
        for (index, (_, part)) in uses.iter().enumerate().skip(1) {
            let name = if index + 1 == uses.len() { whole.clone() } else { variables.fresh(ty, span) };
            added.push(Goal::unify(
                name.clone(),
                Term { op: meet.clone(), arguments: vec![met, (**part).clone()], ty, span },
            ));
            met = name;
        }
        added.push(Goal::new(Kind::Compare(Comparison::NotEqual), vec![whole, Term::leaf(bottom, ty, span)], span));
    }
    body.append(&mut added);
    Ok(())
}
