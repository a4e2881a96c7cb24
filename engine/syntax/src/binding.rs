//! Which variables a body binds, whatever the order of its goals.

use crate::clause::{Clause, Goal, Kind, Op, Term, Variables};
use crate::diagnostics::Diagnostic;
use crate::ir::{Comparison, Variable};

/// A set of variables.
#[derive(Clone, Debug, Default)]
pub(crate) struct Set(Vec<bool>);

impl Set {
    pub(crate) fn has(&self, variable: Variable) -> bool {
        self.0.get(variable) == Some(&true)
    }

    /// Whether it was new.
    pub(crate) fn add(&mut self, variable: Variable) -> bool {
        if self.0.len() <= variable {
            self.0.resize((variable + 1).next_multiple_of(32), false);
        }
        !std::mem::replace(&mut self.0[variable], true)
    }

    pub(crate) fn remove(&mut self, variable: Variable) {
        self.0.get_mut(variable).into_iter().for_each(|has| *has = false);
    }

    pub(crate) fn add_all(&mut self, variables: impl IntoIterator<Item = Variable>) {
        variables.into_iter().for_each(|variable| _ = self.add(variable));
    }

    pub(crate) fn of(variables: impl IntoIterator<Item = Variable>) -> Self {
        let mut set = Set::default();
        set.add_all(variables);
        set
    }

    pub(crate) fn can_compute(&self, term: &Term) -> bool {
        !term.any(&|term| term.is_wildcard() || term.variable().is_some_and(|variable| !self.has(variable)))
    }

    /// Binds what matching against `term` binds, and says whether any of it is new.
    fn match_pattern(&mut self, term: &Term) -> bool {
        match term.op {
            Op::Variable(variable) => self.add(variable),
            _ if term.is_transparent() => term.arguments.iter().filter(|part| self.match_pattern(part)).count() > 0,
            _ => false,
        }
    }

    fn equate(&mut self, left: &Term, right: &Term) -> bool {
        if are_alike(left, right) {
            return left
                .arguments
                .iter()
                .zip(&right.arguments)
                .filter(|(left, right)| self.equate(left, right))
                .count()
                > 0;
        }
        self.can_compute(left) && self.match_pattern(right) || self.can_compute(right) && self.match_pattern(left)
    }

    /// Binds what the goal can bind now. An aggregate whose inputs are not yet known has none, and so can run.
    pub(crate) fn run(&mut self, goal: &Goal) -> bool {
        match goal.kind {
            Kind::Atom(_) => goal.terms.iter().filter(|term| self.match_pattern(term)).count() > 0,
            Kind::Unify | Kind::Compare(Comparison::Equal) => self.equate(&goal.terms[0], &goal.terms[1]),
            Kind::Aggregate(_) | Kind::Range => {
                goal.inner.iter().flat_map(|inner| &inner.inputs).all(|&input| self.has(input))
                    && goal.terms[1..].iter().all(|term| self.can_compute(term))
                    && self.match_pattern(&goal.terms[0])
            }
            _ => false,
        }
    }

    pub(crate) fn run_all<'a>(&mut self, goals: impl IntoIterator<Item = &'a Goal>) {
        let mut goals: Vec<_> = goals.into_iter().collect();
        while goals.iter().filter(|goal| self.run(goal)).count() > 0 {
            // Turning round settles a chain that is written backwards as fast as one written forwards.
            goals.reverse();
        }
    }
}

/// Whether both are built by the same constructor, so that they are equal when their arguments are.
pub(crate) fn are_alike(left: &Term, right: &Term) -> bool {
    match (&left.op, &right.op) {
        (Op::Construct(one), Op::Construct(other)) => one == other,
        (Op::Record, Op::Record) => left.arguments.len() == right.arguments.len(),
        _ => false,
    }
}

/// Finds the variables that nothing binds. On the way it settles each `=` between floats: it binds if one
/// side is bound by nothing else, and otherwise compares.
pub(crate) fn check(clause: &mut Clause) -> Vec<Diagnostic> {
    let mut checker =
        Checker { bound: Set::of(0..clause.parameters), variables: &clause.variables, errors: Vec::new() };
    checker.body(&mut clause.body, &clause.head);
    checker.errors
}

struct Checker<'a> {
    bound: Set,
    variables: &'a Variables,
    errors: Vec<Diagnostic>,
}

impl Checker<'_> {
    fn body(&mut self, body: &mut [Goal], results: &[Term]) {
        let is_undecided = |goal: &Goal| goal.kind == Kind::Compare(Comparison::Equal);
        loop {
            self.bound.run_all(body.iter().filter(|goal| !is_undecided(goal)));
            match body.iter().position(|goal| is_undecided(goal) && self.bound.run(goal)) {
                Some(binder) => body[binder].kind = Kind::Unify,
                None => break,
            }
        }
        let before = self.errors.len();
        // Causes first: blaming a result for its unbound argument would only confuse.
        for term in body.iter().filter(|goal| !is_undecided(goal) && goal.kind != Kind::Unify).flat_map(Self::needs) {
            self.require(term, body);
        }
        for term in
            body.iter().filter(|goal| is_undecided(goal) || goal.kind == Kind::Unify).flat_map(|goal| &goal.terms)
        {
            term.walk(&mut |term| {
                term.arguments.iter().filter(|_| term.is_computation()).for_each(|part| self.require(part, body))
            });
        }
        for term in results.iter().chain(body.iter().flat_map(|goal| &goal.terms)) {
            self.require(term, body);
        }
        for goal in body {
            if self.errors.len() == before
                && (goal.kind == Kind::Unify || is_undecided(goal))
                && goal.terms.iter().all(|side| side.any(&Term::is_wildcard))
                && !are_alike(&goal.terms[0], &goal.terms[1])
            {
                self.errors.push(Diagnostic::error(goal.span, "only one side of `=` can hold `_`"));
            }
            if let Some(inner) = &mut goal.inner {
                self.body(&mut inner.body, inner.value.as_slice());
            }
        }
    }

    /// The variables that a goal uses, as it spells them, other than its own result and locals.
    fn needs(goal: &Goal) -> Vec<&Term> {
        let mut terms: Vec<_> =
            goal.terms.iter().skip(usize::from(goal.is_aggregate() || goal.kind == Kind::Range)).collect();
        if let Some(inner) = &goal.inner {
            let is_input =
                |term: &Term| term.variable().is_some_and(|variable| inner.inputs.binary_search(&variable).is_ok());
            goal.all_terms()
                .into_iter()
                .for_each(|term| term.walk(&mut |term| terms.extend(is_input(term).then_some(term))));
        }
        terms
    }

    fn require(&mut self, term: &Term, body: &[Goal]) {
        while let Some(unbound) = term.find(&|term| term.variable().is_some_and(|variable| !self.bound.has(variable))) {
            let Some(variable) = unbound.variable() else { break };
            if self.errors.len() <= crate::limits::MESSAGES {
                self.errors.push(self.explain(variable, unbound, body));
            }
            self.bound.add(variable);
            if self.errors.len() <= crate::limits::MESSAGES {
                self.bound.run_all(body);
            }
        }
    }

    fn explain(&self, variable: Variable, term: &Term, body: &[Goal]) -> Diagnostic {
        let Some(name) = self.variables.name(variable) else {
            return Diagnostic::error(term.span, "nothing binds this value");
        };
        let takes_it = |goal: &&Goal| goal.inner.as_ref().is_some_and(|inner| inner.inputs.contains(&variable));
        let help = match body.iter().find(takes_it).map(|goal| goal.kind) {
            Some(Kind::Not) => "a negated atom binds nothing; write `_` for any value",
            Some(_) => {
                "it also occurs outside the aggregate, so bind it there first; only `min` and `max` give witnesses"
            }
            None if body.is_empty() => "a symbol is written in double quotes",
            None => "a variable is bound by a positive atom, or by `=` from a value that is known",
        };
        let others = (0..self.variables.len()).filter(|&other| self.bound.has(other));
        Diagnostic::error(term.span, format!("nothing binds the variable `{name}`"))
            .help(help)
            .suggest(name, others.filter_map(|other| self.variables.name(other)))
    }
}
