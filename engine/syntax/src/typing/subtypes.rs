//! Subtypes and unions. Each place that a variable stands in narrows its type, and what is left must fit the
//! head. Constants and the results of operators fit any subtype of their representation.

use std::borrow::Cow;

use super::{parameter_types, result_type};
use crate::clause::{Clause, Goal, Kind, Op, Role, Term};
use crate::diagnostics::Diagnostic;
use crate::ir::{Comparison, Variable};
use crate::schema::Schema;
use crate::source::Span;
use crate::types::{DeclaredId, INTEGER};

pub(super) fn check(clause: &Clause, schema: &Schema) -> Vec<Diagnostic> {
    let count = clause.variables.len();
    let mut checker =
        Checker { schema, clause, leaders: (0..count).collect(), known: vec![None; count], errors: Vec::new() };
    for (parameter, declared) in parameter_types(clause.role, schema).into_iter().enumerate() {
        checker.known[parameter] = Some(checker.declared(declared, clause.span));
    }
    for goal in &clause.body {
        checker.atoms(goal);
    }
    for term in clause.head.iter().chain(clause.body.iter().flat_map(Goal::all_terms)) {
        term.walk(&mut |term| checker.arguments(term));
    }
    for goal in &clause.body {
        goal.walk(&mut |goal| checker.constraint(goal));
    }
    if checker.errors.is_empty() && !matches!(clause.role, Role::Subsumption(_)) {
        clause.head.iter().enumerate().for_each(|(index, term)| checker.result(index, term));
    }
    checker.errors
}

#[derive(Clone)]
struct Known<'a> {
    members: Cow<'a, [DeclaredId]>,
    /// The declared type that last narrowed it, and where.
    reason: (DeclaredId, Span),
}

struct Checker<'a> {
    schema: &'a Schema<'a>,
    clause: &'a Clause,
    /// Variables that are compared share a type, which is kept at their leader.
    leaders: Vec<Variable>,
    known: Vec<Option<Known<'a>>>,
    errors: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    fn declared(&self, declared: DeclaredId, span: Span) -> Known<'a> {
        Known { members: Cow::Borrowed(&self.schema.types.declared[declared].members), reason: (declared, span) }
    }

    fn leader(&self, term: &Term) -> Option<Variable> {
        std::iter::successors(term.variable(), |&at| Some(self.leaders[at]).filter(|next| *next != at)).last()
    }

    fn type_of(&self, term: &Term) -> Option<Known<'a>> {
        match term.op {
            Op::Cast(declared) => Some(self.declared(declared, term.span)),
            Op::Call(id) => {
                Some(self.schema.functions[id].result).filter(|ty| *ty > INTEGER).map(|ty| self.declared(ty, term.span))
            }
            _ => self.known[self.leader(term)?].clone(),
        }
    }

    fn name(&self, known: &Known) -> String {
        let declared = &self.schema.types.declared;
        if declared[known.reason.0].members == *known.members {
            return declared[known.reason.0].name.clone();
        }
        known.members.iter().map(|&member| declared[member].name.as_str()).collect::<Vec<_>>().join(" | ")
    }

    fn meet(&self, old: &Known<'a>, new: &Known) -> Option<Known<'a>> {
        if old.members == new.members && old.members.len() == 1 {
            return Some(old.clone());
        }
        let types = &self.schema.types;
        let mut members: Vec<_> =
            old.members.iter().copied().filter(|&member| types.is_within(member, &new.members)).collect();
        members.extend(new.members.iter().filter(|&&member| types.is_within(member, &old.members)));
        members.sort_unstable();
        members.dedup();
        let reason = if members == *old.members { old.reason } else { new.reason };
        (!members.is_empty()).then_some(Known { members: members.into(), reason })
    }

    /// Says whether the term can have that type.
    fn narrow(&mut self, term: &Term, new: Known<'a>, must: bool) -> bool {
        let met = match self.type_of(term).map(|old| self.meet(&old, &new).ok_or(old)) {
            None => new,
            Some(Ok(met)) => met,
            Some(Err(old)) => {
                let (subject, one, other) = (self.clause.variables.describe(term), self.name(&old), self.name(&new));
                let mut error =
                    Diagnostic::error(term.span, format!("{subject} cannot have both type `{one}` and type `{other}`"));
                if old.reason.1 != term.span {
                    error = error.note(old.reason.1, format!("it has type `{one}` here"));
                }
                self.errors.extend(must.then(|| error.help("`as(value, Type)` changes the type of a value")));
                return false;
            }
        };
        if let Some(leader) = self.leader(term) {
            self.known[leader] = Some(met);
        }
        true
    }

    fn narrow_all(&mut self, terms: &[Term], types: &[DeclaredId]) {
        for (term, &declared) in terms.iter().zip(types).filter(|(term, _)| term.ty <= INTEGER) {
            self.narrow(term, self.declared(declared, term.span), true);
        }
    }

    /// A negated atom says nothing about the values that pass it.
    fn atoms(&mut self, goal: &Goal) {
        match (goal.kind, &goal.inner) {
            (Kind::Atom(relation), _) => self.narrow_all(&goal.terms, &self.schema.relations[relation].declared),
            (Kind::Aggregate(_), Some(inner)) => inner.body.iter().for_each(|goal| self.atoms(goal)),
            _ => {}
        }
    }

    fn arguments(&mut self, term: &Term) {
        match term.op {
            Op::Construct(constructor) => {
                self.narrow_all(&term.arguments, &self.schema.types.signatures[constructor].1)
            }
            Op::Call(function) => self.narrow_all(&term.arguments, &self.schema.functions[function].parameters),
            _ => {}
        }
    }

    fn constraint(&mut self, goal: &Goal) {
        let value = goal.inner.as_ref().and_then(|inner| inner.value.as_ref()).filter(|_| goal.is_extremum());
        let (left, right) = match (goal.kind, value) {
            (Kind::Unify | Kind::Compare(_), _) => (&goal.terms[0], &goal.terms[1]),
            (_, Some(value)) => (&goal.terms[0], value),
            _ => return,
        };
        let must = !matches!(goal.kind, Kind::Compare(operator) if operator != Comparison::Equal);
        let fits = |checker: &mut Self, one: &Term, other: &Term| {
            checker.type_of(other).is_none_or(|known| checker.narrow(one, known, must))
        };
        if fits(self, left, right)
            && fits(self, right, left)
            && let (Some(one), Some(other)) = (self.leader(left), self.leader(right))
        {
            self.leaders[one.max(other)] = one.min(other);
        }
    }

    fn result(&mut self, index: usize, term: &Term) {
        let (declared, place) = result_type(self.clause.role, index, self.schema);
        let wanted = &self.schema.types.declared[declared];
        let fits =
            |known: &Known| known.members.iter().all(|&member| self.schema.types.is_within(member, &wanted.members));
        let Some(known) = self.type_of(term).filter(|known| !fits(known)) else { return };
        let (subject, found, place) =
            (self.clause.variables.describe(term), self.name(&known), place.describe(self.schema));
        let mut error = Diagnostic::error(
            term.span,
            format!("{subject} has type `{found}`, but {place} needs type `{}`", wanted.name),
        );
        if known.reason.1 != term.span && known.reason.1 != self.clause.span {
            error = error.note(known.reason.1, "it gets its type here");
        }
        self.errors.push(error.help(format!("`as(..., {})` changes the type of a value", wanted.name)));
    }
}
