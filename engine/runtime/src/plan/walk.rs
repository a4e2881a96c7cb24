//! Traversals of the checked program's queries.

use latlog_syntax::ir::{Aggregator, Expr, Literal, Query, RelationId, Variable};

fn arguments(expr: &Expr) -> &[Expr] {
    match expr {
        Expr::Variable(_) | Expr::Wildcard | Expr::Constant(_) => &[],
        Expr::Construct(_, arguments)
        | Expr::Call(_, arguments)
        | Expr::Primitive { arguments, .. }
        | Expr::Builtin { arguments, .. } => arguments,
    }
}

/// Visits an expression and everything inside it.
pub(crate) fn subexpressions(expr: &Expr, visit: &mut impl FnMut(&Expr)) {
    visit(expr);
    arguments(expr).iter().for_each(|argument| subexpressions(argument, visit));
}

pub(crate) fn subquery(literal: &Literal) -> &[Literal] {
    match literal {
        Literal::Not(subquery) | Literal::Aggregate { subquery, .. } => &subquery.body,
        _ => &[],
    }
}

/// Visits every expression of a literal and of its subquery. A bound result counts as its variable.
pub(crate) fn expressions(literal: &Literal, visit: &mut impl FnMut(&Expr)) {
    match literal {
        Literal::Atom { arguments, .. } | Literal::Test { arguments, .. } => {
            arguments.iter().for_each(|argument| subexpressions(argument, visit));
        }
        Literal::Equal(left, right) | Literal::Compare { left, right, .. } => {
            subexpressions(left, visit);
            subexpressions(right, visit);
        }
        Literal::Range { result, arguments, .. } => {
            visit(&Expr::Variable(*result));
            arguments.iter().for_each(|argument| subexpressions(argument, visit));
        }
        Literal::Aggregate { result, operator, value, subquery, .. } => {
            visit(&Expr::Variable(*result));
            value.iter().for_each(|value| subexpressions(value, visit));
            if let Aggregator::Fold { initial, .. } = operator {
                subexpressions(initial, visit);
            }
            subquery.inputs.iter().for_each(|&input| visit(&Expr::Variable(input)));
        }
        Literal::Not(subquery) => subquery.inputs.iter().for_each(|&input| visit(&Expr::Variable(input))),
    }
    subquery(literal).iter().for_each(|inner| expressions(inner, visit));
}

pub(crate) fn query_expressions(query: &Query, visit: &mut impl FnMut(&Expr)) {
    query.body.iter().for_each(|literal| expressions(literal, visit));
    query.results.iter().for_each(|result| subexpressions(result, visit));
}

pub(crate) fn as_variable(expr: &Expr) -> Option<Variable> {
    match expr {
        Expr::Variable(variable) => Some(*variable),
        _ => None,
    }
}

/// What more tuples in a relation do to the answers of a query that reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Polarity {
    Adds,
    Removes,
    Changes,
}

pub(crate) fn relations(body: &[Literal], polarity: Polarity, visit: &mut impl FnMut(RelationId, Polarity)) {
    for literal in body {
        match (literal, polarity) {
            (Literal::Atom { relation, .. }, _) => visit(*relation, polarity),
            (Literal::Not(negated), Polarity::Adds) => relations(&negated.body, Polarity::Removes, visit),
            (Literal::Not(negated), Polarity::Removes) => relations(&negated.body, Polarity::Adds, visit),
            _ => relations(subquery(literal), Polarity::Changes, visit),
        }
    }
}

pub(crate) fn atoms_mut(body: &mut [Literal], visit: &mut impl FnMut(&mut RelationId, &mut Vec<Expr>)) {
    for literal in body {
        match literal {
            Literal::Atom { relation, arguments } => visit(relation, arguments),
            Literal::Not(subquery) | Literal::Aggregate { subquery, .. } => atoms_mut(&mut subquery.body, visit),
            _ => {}
        }
    }
}
