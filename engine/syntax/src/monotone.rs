//! Inside a recursion a lattice value is still growing. Unless an `.order` fixes the schedule, a rule may use
//! it only in ways that stay true as it grows, or the result would depend on which values happened to be seen.

use rustc_hash::FxHashSet;

use crate::binding::Set;
use crate::clause::{Clause, Goal, Kind, Op, Role, Term, variables_of};
use crate::diagnostics::{Diagnostic, Report};
use crate::ir::{Comparison, Primitive, RelationId, Test};
use crate::operators;
use crate::schema::Schema;
use crate::source::Span;
use crate::strata::Dependencies;

pub(crate) fn check(clauses: &[Clause], schema: &Schema, dependencies: &Dependencies, report: &mut Report) {
    let orders = clauses.iter().filter_map(|clause| if let Role::Order(id) = clause.role { Some(id) } else { None });
    let ordered: FxHashSet<_> = orders.map(|relation| dependencies.stratum[relation]).collect();
    for clause in clauses {
        let (Role::Rule(head) | Role::Subsumption(head)) = clause.role else { continue };
        let is_growing = |id: RelationId| dependencies.are_together(id, head) && schema.relations[id].has_lattice();
        let source =
            clause.body.iter().find_map(|goal| Some((goal.relation().filter(|&id| is_growing(id))?, goal.span)));
        if let Some((relation, span)) = source.filter(|_| !ordered.contains(&dependencies.stratum[head]))
            && let Err((fault, how)) = (Reader { schema, growing: Set::default() }).clause(clause, head, is_growing)
        {
            let name = fault.variable().and_then(|variable| clause.variables.name(variable));
            let subject = name.map_or("this lattice value".into(), |name| format!("the lattice value `{name}`"));
            let mut error = Diagnostic::error(fault.span, format!("{subject} is still growing, so it cannot {how}"));
            if !covers(span, fault.span) {
                error = error.note(span, format!("`{}` is in the same recursion as this rule", schema.name(relation)));
            }
            report.add(error.help(
                "pass it to a monotone `.function` whose result goes to a lattice column, \
                 read it outside the recursion, or give the recursion an `.order`",
            ));
        }
    }
}

fn covers(outer: Span, inner: Span) -> bool {
    outer.origin == inner.origin && outer.start <= inner.start && inner.end <= outer.end
}

type Fault<'a> = (&'a Term, String);

struct Reader<'a> {
    schema: &'a Schema<'a>,
    growing: Set,
}

impl Reader<'_> {
    fn clause<'a>(
        &mut self,
        clause: &'a Clause,
        head: RelationId,
        is_growing: impl Fn(RelationId) -> bool,
    ) -> Result<(), Fault<'a>> {
        let schema = self.schema;
        let columns = |relation: RelationId, terms: &'a [Term]| {
            terms
                .iter()
                .zip(schema.columns(relation).iter().cycle())
                .map(|(term, column)| (term, column.lattice.is_some()))
        };
        for goal in &clause.body {
            let Some(relation) = goal.relation().filter(|&relation| is_growing(relation)) else { continue };
            for (term, _) in
                columns(relation, &goal.terms).filter(|(term, is_lattice)| *is_lattice && !term.is_wildcard())
            {
                self.growing.add(term.variable().ok_or((term, "be matched against a pattern".to_string()))?);
            }
        }
        let mut rest: Vec<_> = clause.body.iter().collect();
        // `y = f(x)` only names a value. If something else binds `y` too, that is a comparison.
        let in_atoms = Set::of(variables_of(
            clause.body.iter().filter(|goal| goal.relation().is_some()).flat_map(|goal| &goal.terms),
        ));
        let mut definitions = Vec::new();
        while let Some((at, name, value)) = rest
            .iter()
            .enumerate()
            .find_map(|(at, goal)| self.definition(goal, &in_atoms).map(|(name, value)| (at, name, value)))
        {
            self.growing.add_all(name.variable());
            definitions.push(value);
            rest.remove(at);
        }
        definitions.into_iter().try_for_each(|value| self.flow(value))?;
        for goal in rest {
            match goal.kind {
                Kind::Atom(relation) => columns(relation, &goal.terms)
                    .filter(|(term, is_lattice)| !(*is_lattice && term.variable().is_some()))
                    .try_for_each(|(term, _)| self.forbid(term, "be looked up in a relation"))?,
                Kind::Test { test: Test::Builtin(functor), negated: false }
                    if schema.library.functors[functor].monotone =>
                {
                    goal.terms.iter().try_for_each(|term| self.flow(term))?;
                }
                _ => {
                    let how = match goal.kind {
                        Kind::Unify if goal.terms.iter().any(Term::is_transparent) => "be matched against a pattern",
                        Kind::Unify | Kind::Compare(_) => "be compared",
                        Kind::Not => "be used in a negation",
                        Kind::Aggregate(_) => "be used in an aggregate",
                        _ => "be tested",
                    };
                    goal.all_terms().into_iter().try_for_each(|term| self.forbid(term, how))?;
                }
            }
        }
        columns(head, &clause.head).try_for_each(|(term, is_lattice)| {
            if is_lattice { self.flow(term) } else { self.forbid(term, "go into a column that is not a lattice") }
        })
    }

    fn definition<'a>(&self, goal: &'a Goal, in_atoms: &Set) -> Option<(&'a Term, &'a Term)> {
        let (Kind::Unify | Kind::Compare(Comparison::Equal), [left, right]) = (goal.kind, goal.terms.as_slice()) else {
            return None;
        };
        [(left, right), (right, left)].into_iter().find(|(name, value)| {
            let is_new = |variable| {
                !self.growing.has(variable) && !in_atoms.has(variable) && !variables_of([*value]).contains(&variable)
            };
            self.find(value).is_some() && name.variable().is_some_and(is_new) && !value.any(&Term::is_wildcard)
        })
    }

    fn find<'a>(&self, term: &'a Term) -> Option<&'a Term> {
        term.find(&|term| term.variable().is_some_and(|variable| self.growing.has(variable)))
    }

    fn forbid<'a>(&self, term: &'a Term, how: &str) -> Result<(), Fault<'a>> {
        self.find(term).map_or(Ok(()), |found| Err((found, how.into())))
    }

    /// Checks a term whose value may grow.
    fn flow<'a>(&self, term: &'a Term) -> Result<(), Fault<'a>> {
        term.arguments.iter().enumerate().try_for_each(|(index, argument)| match term.op {
            Op::Builtin(functor) if !self.schema.library.functors[functor].monotone => self.forbid(
                argument,
                &format!("go to `@{}`, which is not monotone", self.schema.library.functors[functor].name),
            ),
            Op::Primitive(Primitive::Add | Primitive::Min | Primitive::Max) => self.flow(argument),
            Op::Primitive(Primitive::Subtract) if index == 0 => self.flow(argument),
            Op::Primitive(other) => {
                self.forbid(argument, &format!("go to `{}`, which is not monotone", operators::of(other).spelling))
            }
            _ => self.flow(argument),
        })
    }
}
