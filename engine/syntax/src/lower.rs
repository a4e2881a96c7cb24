//! Checked clauses to the checked program.

use crate::clause::{Aggregator, Clause, Goal, Kind, Op, Role, Term};
use crate::ir::{self, Expr, Literal, Partition, Program, Query, Stratum, Subquery};
use crate::schema::Schema;
use crate::source::Sources;
use crate::types::NUMBER;

pub(crate) fn program(
    clauses: Vec<Clause>,
    schema: Schema,
    strata: Vec<Stratum>,
    partitions: Vec<Partition>,
) -> Program {
    let function = |function: &crate::schema::Function| ir::Function {
        name: function.name.clone(),
        parameters: function.parameters.iter().map(|&ty| schema.types.representation(ty)).collect(),
        result: schema.types.representation(function.result),
        clauses: Vec::new(),
        span: function.span,
    };
    let mut program = Program {
        functions: schema.functions.iter().map(function).collect(),
        lattices: schema.checked_lattices(),
        types: schema.types.representations,
        constructors: schema.types.constructors,
        relations: schema.relations.into_iter().map(|relation| relation.checked).collect(),
        rules: Vec::new(),
        subsumptions: Vec::new(),
        strata,
        partitions,
        directives: schema.directives,
        sources: Sources::default(),
    };
    for clause in clauses {
        let (role, query) = (clause.role, query(clause));
        match role {
            Role::Rule(head) => program.rules.push(ir::Rule { head, query }),
            Role::Subsumption(relation) => program.subsumptions.push(ir::Subsumption { relation, query }),
            Role::Order(relation) => program.relations[relation].order = Some(ir::Order { query }),
            Role::Widening(relation) => program.relations[relation].widenings.push(ir::Widening { query }),
            Role::Function(function) => program.functions[function].clauses.push(query),
        }
    }
    program
}

fn query(mut clause: Clause) -> Query {
    // Rewrites leave variables unused, and every variable of a query must be one that can be bound.
    let mut numbers: Vec<_> = (0..clause.variables.len()).map(|old| (old < clause.parameters).then_some(old)).collect();
    let mut used: Vec<_> = (0..clause.parameters).collect();
    let mut renumber = |old: usize| {
        let new = *numbers[old].get_or_insert_with(|| {
            used.push(old);
            used.len() - 1
        });
        Some(Term::renamed(new))
    };
    clause.head.iter_mut().for_each(|term| term.substitute(&mut renumber));
    clause.body.iter_mut().for_each(|goal| goal.substitute(&mut renumber));
    let describe = |(new, old): (usize, usize)| {
        (clause.variables.name(old).map_or_else(|| format!("@{new}"), String::from), clause.variables.0[old].ty)
    };
    Query {
        variables: used.into_iter().enumerate().map(describe).collect(),
        body: clause.body.into_iter().map(literal).collect(),
        results: expressions(clause.head),
        span: clause.span,
    }
}

fn literal(goal: Goal) -> Literal {
    let first_type = goal.terms.first().map_or(NUMBER, |term| term.ty);
    let result = goal.terms.first().and_then(Term::variable).unwrap_or_default();
    let mut arguments = expressions(goal.terms);
    let (inputs, body, value) = goal.inner.map(|inner| (inner.inputs, inner.body, inner.value)).unwrap_or_default();
    let subquery = Subquery { inputs, body: body.into_iter().map(literal).collect() };
    match goal.kind {
        Kind::Atom(relation) => Literal::Atom { relation, arguments },
        Kind::Unify => Literal::Equal(arguments.remove(0), arguments.remove(0)),
        Kind::Compare(operator) => {
            Literal::Compare { operator, ty: first_type, left: arguments.remove(0), right: arguments.remove(0) }
        }
        Kind::Test { test, negated } => Literal::Test { test, arguments, negated },
        Kind::Not => Literal::Not(subquery),
        Kind::Range => Literal::Range { result, ty: first_type, arguments: arguments.split_off(1) },
        Kind::Aggregate(aggregator) => {
            let operator = match aggregator {
                Aggregator::Count => ir::Aggregator::Count,
                Aggregator::Sum => ir::Aggregator::Sum,
                Aggregator::Min => ir::Aggregator::Min,
                Aggregator::Max => ir::Aggregator::Max,
                Aggregator::Mean => ir::Aggregator::Mean,
                Aggregator::Fold(function) => ir::Aggregator::Fold { function, initial: arguments.remove(1) },
            };
            let ty = value.as_ref().map_or(NUMBER, |value| value.ty);
            Literal::Aggregate { result, operator, ty, value: value.map(expression), subquery }
        }
    }
}

fn expressions(terms: Vec<Term>) -> Vec<Expr> {
    terms.into_iter().map(expression).collect()
}

fn expression(term: Term) -> Expr {
    let first_type = term.arguments.first().map_or(NUMBER, |argument| argument.ty);
    let arguments = expressions(term.arguments);
    match term.op {
        Op::Variable(variable) => Expr::Variable(variable),
        Op::Wildcard => Expr::Wildcard,
        Op::Constant(value) => Expr::Constant(value),
        Op::Construct(constructor) => Expr::Construct(constructor, arguments),
        Op::Primitive(operator) => Expr::Primitive { operator, ty: first_type, arguments },
        Op::Call(function) => Expr::Call(function, arguments),
        Op::Builtin(functor) => Expr::Builtin { functor, ty: term.ty, arguments },
        Op::Numeral(_) | Op::Record | Op::Cast(_) => unreachable!("only typed clauses are lowered"),
    }
}
