//! The form in which rules, hooks and function clauses are checked and rewritten. It is the checked program's
//! form with spans and types on every term, and uniform nodes so that traversals stay short.

use crate::ast::{Numeral, Plan};
use crate::diagnostics::Diagnostic;
use crate::ir::{Comparison, ConstructorId, FunctionId, Primitive, RelationId, Test, TypeId, Variable};
use crate::limits;
use crate::source::{Name, Span};
use crate::types::DeclaredId;
use crate::value::Value;

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) role: Role,
    pub(crate) variables: Variables,
    /// This many variables are bound at the start.
    pub(crate) parameters: usize,
    pub(crate) head: Vec<Term>,
    pub(crate) body: Vec<Goal>,
    pub(crate) plans: Vec<Plan>,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Rule(RelationId),
    Subsumption(RelationId),
    Order(RelationId),
    Widening(RelationId),
    Function(FunctionId),
}

impl Role {
    pub(crate) fn relation(self) -> Option<RelationId> {
        match self {
            Role::Rule(id) | Role::Subsumption(id) | Role::Order(id) | Role::Widening(id) => Some(id),
            Role::Function(_) => None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Variables(pub(crate) Vec<VariableInfo>);

#[derive(Clone, Debug)]
pub(crate) struct VariableInfo {
    /// `None` if the compiler made it.
    pub(crate) name: Option<Name>,
    pub(crate) ty: TypeId,
}

impl Variables {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn add(&mut self, name: Option<Name>, ty: TypeId) -> Variable {
        self.0.push(VariableInfo { name, ty });
        self.0.len() - 1
    }

    pub(crate) fn fresh(&mut self, ty: TypeId, span: Span) -> Term {
        Term::leaf(Op::Variable(self.add(None, ty)), ty, span)
    }

    /// A new variable with the same name and type.
    pub(crate) fn copy(&mut self, variable: Variable) -> Variable {
        self.add(self.0[variable].name.clone(), self.0[variable].ty)
    }

    pub(crate) fn name(&self, variable: Variable) -> Option<&str> {
        self.0[variable].name.as_deref()
    }

    /// What a message calls a term.
    pub(crate) fn describe(&self, term: &Term) -> String {
        term.variable().and_then(|variable| self.name(variable)).map_or("this value".into(), |name| format!("`{name}`"))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub(crate) op: Op,
    pub(crate) arguments: Vec<Term>,
    pub(crate) ty: TypeId,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Op {
    Variable(Variable),
    Wildcard,
    Constant(Value),
    Construct(ConstructorId),
    Primitive(Primitive),
    Call(FunctionId),
    Builtin(usize),
    // Typing replaces these three.
    Numeral(Numeral),
    Record,
    Cast(DeclaredId),
}

impl Term {
    pub(crate) fn leaf(op: Op, ty: TypeId, span: Span) -> Self {
        Term { op, arguments: Vec::new(), ty, span }
    }

    /// A replacement that takes the type and the place of the variable that it replaces.
    pub(crate) fn renamed(variable: Variable) -> Self {
        Term::leaf(Op::Variable(variable), 0, Span::default())
    }

    pub(crate) fn variable(&self) -> Option<Variable> {
        if let Op::Variable(variable) = self.op { Some(variable) } else { None }
    }

    pub(crate) fn is_wildcard(&self) -> bool {
        matches!(self.op, Op::Wildcard)
    }

    /// Whether matching a value against it matches against its arguments.
    pub(crate) fn is_transparent(&self) -> bool {
        matches!(self.op, Op::Construct(_) | Op::Record | Op::Cast(_))
    }

    pub(crate) fn is_computation(&self) -> bool {
        matches!(self.op, Op::Primitive(_) | Op::Call(_) | Op::Builtin(_))
    }

    /// The first term, this one or one inside it, that passes the test.
    pub(crate) fn find(&self, test: &impl Fn(&Term) -> bool) -> Option<&Term> {
        if test(self) { Some(self) } else { self.arguments.iter().find_map(|argument| argument.find(test)) }
    }

    pub(crate) fn any(&self, test: &impl Fn(&Term) -> bool) -> bool {
        self.find(test).is_some()
    }

    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.arguments.iter().for_each(|argument| argument.walk(visit));
    }

    /// Visits a term after its arguments.
    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Term)) {
        self.arguments.iter_mut().for_each(|argument| argument.walk_mut(visit));
        visit(self);
    }

    /// Replaces each variable for which `replacement` gives a term.
    pub(crate) fn substitute(&mut self, replacement: &mut impl FnMut(Variable) -> Option<Term>) {
        self.walk_mut(&mut |term| {
            if let Some(new) = term.variable().and_then(&mut *replacement) {
                if new.span != Span::default() {
                    term.span = new.span;
                }
                (term.op, term.arguments) = (new.op, new.arguments);
            }
        });
    }
}

/// Sorted, without repeats.
pub(crate) fn variables_of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<Variable> {
    let mut variables = Vec::new();
    terms.into_iter().for_each(|term| term.walk(&mut |term| variables.extend(term.variable())));
    variables.sort_unstable();
    variables.dedup();
    variables
}

#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub(crate) kind: Kind,
    pub(crate) terms: Vec<Term>,
    /// Of a negation or an aggregate.
    pub(crate) inner: Option<Box<Inner>>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Inner {
    /// Its other variables occur nowhere else.
    pub(crate) inputs: Vec<Variable>,
    pub(crate) body: Vec<Goal>,
    pub(crate) value: Option<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Atom(RelationId),
    /// Equality by identity, which can bind.
    Unify,
    Compare(Comparison),
    Test {
        test: Test,
        negated: bool,
    },
    Not,
    /// The terms are the result and, for a fold, the initial value.
    Aggregate(Aggregator),
    /// The first term is the result.
    Range,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregator {
    Count,
    Sum,
    Min,
    Max,
    Mean,
    Fold(FunctionId),
}

impl Goal {
    pub(crate) fn new(kind: Kind, terms: Vec<Term>, span: Span) -> Self {
        Goal { kind, terms, inner: None, span }
    }

    pub(crate) fn unify(left: Term, right: Term) -> Self {
        let span = right.span;
        Goal::new(Kind::Unify, vec![left, right], span)
    }

    pub(crate) fn not(inputs: Vec<Variable>, body: Vec<Goal>, span: Span) -> Self {
        Goal { kind: Kind::Not, terms: Vec::new(), inner: Some(Box::new(Inner { inputs, body, value: None })), span }
    }

    pub(crate) fn relation(&self) -> Option<RelationId> {
        if let Kind::Atom(relation) = self.kind { Some(relation) } else { None }
    }

    pub(crate) fn is_aggregate(&self) -> bool {
        matches!(self.kind, Kind::Aggregate(_))
    }

    /// A `min` or `max`: it may have witnesses, and repeated values do not change it.
    pub(crate) fn is_extremum(&self) -> bool {
        matches!(self.kind, Kind::Aggregate(Aggregator::Min | Aggregator::Max))
    }

    /// Visits this goal and all those inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Goal)) {
        visit(self);
        self.inner.iter().flat_map(|inner| &inner.body).for_each(|goal| goal.walk(visit));
    }

    /// Visits a goal after those inside it.
    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Goal)) {
        self.inner.iter_mut().flat_map(|inner| &mut inner.body).for_each(|goal| goal.walk_mut(visit));
        visit(self);
    }

    /// The outermost terms of this goal and of all those inside it.
    pub(crate) fn all_terms(&self) -> Vec<&Term> {
        let mut terms = Vec::new();
        self.walk(&mut |goal| terms.extend(goal.terms.iter().chain(goal.inner.iter().flat_map(|inner| &inner.value))));
        terms
    }

    pub(crate) fn for_all_terms(&mut self, visit: &mut impl FnMut(&mut Term)) {
        self.walk_mut(&mut |goal| {
            goal.terms.iter_mut().chain(goal.inner.iter_mut().flat_map(|inner| &mut inner.value)).for_each(&mut *visit);
        });
    }

    pub(crate) fn substitute(&mut self, replacement: &mut impl FnMut(Variable) -> Option<Term>) {
        self.for_all_terms(&mut |term| term.substitute(replacement));
        self.walk_mut(&mut |goal| {
            if let Some(inner) = &mut goal.inner {
                let replaced = |&input| replacement(input).unwrap_or(Term::renamed(input));
                inner.inputs = variables_of(&inner.inputs.iter().map(replaced).collect::<Vec<_>>());
            }
        });
    }
}

/// The number of goals and terms.
pub(crate) fn size(body: &[Goal]) -> usize {
    let mut size = 0;
    for goal in body {
        goal.walk(&mut |_| size += 1);
        goal.all_terms().into_iter().for_each(|term| term.walk(&mut |_| size += 1));
    }
    size
}

impl Clause {
    pub(crate) fn new(role: Role, variables: Variables, head: Vec<Term>, body: Vec<Goal>, span: Span) -> Self {
        Clause { role, variables, parameters: 0, head, body, plans: Vec::new(), span }
    }

    /// Visits every atom, also in negations and aggregates.
    pub(crate) fn for_all_atoms<'a>(&'a self, visit: &mut impl FnMut(RelationId, &'a Goal)) {
        for goal in &self.body {
            goal.walk(&mut |goal| goal.relation().into_iter().for_each(|relation| visit(relation, goal)));
        }
    }

    pub(crate) fn find_term(&self, test: &impl Fn(&Term) -> bool) -> Option<&Term> {
        self.head.iter().chain(self.body.iter().flat_map(Goal::all_terms)).find_map(|term| term.find(test))
    }
}

/// How much more may be copied before the program counts as exploding.
pub(crate) struct Allowance(pub(crate) usize);

impl Allowance {
    pub(crate) fn spend(&mut self, size: usize, span: Span) -> Result<(), Diagnostic> {
        self.0 = self.0.saturating_sub(size);
        if self.0 > 0 {
            return Ok(());
        }
        let message =
            format!("disjunctions, witnesses and inline relations expand to more than {} terms", limits::COPIES);
        Err(Diagnostic::error(span, message).help("move a part of this rule into a relation of its own"))
    }
}
