//! Builds one clause from written literals and expressions. Aggregates and ranges become goals of their own.

use rustc_hash::FxHashMap;

use super::alternatives::{Leaf, alternatives};
use crate::ast::{self, Atom, Expr, ExprKind, Formula, Identifier, Literal};
use crate::clause::{Aggregator, Clause, Goal, Inner, Kind, Op, Role, Term, Variables, variables_of};
use crate::components::Scope;
use crate::diagnostics::{Diagnostic, Report, wrong_count};
use crate::ir::{Comparison, RelationId, Test, Variable};
use crate::limits;
use crate::operators::{self, Notation};
use crate::schema::Schema;
use crate::source::{Name, Span};
use crate::types::NUMBER;
use crate::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wildcards {
    Allowed,
    Refused,
    InHead,
}

pub(super) struct Builder<'a, 'b> {
    pub(super) schema: &'a mut Schema<'b>,
    pub(super) scope: &'a Scope,
    pub(super) variables: Variables,
    pub(super) goals: Vec<Goal>,
    pub(super) in_function: bool,
    report: &'a mut Report,
    names: FxHashMap<Name, Variable>,
    parameters: usize,
    /// What the coming `_` stand for, last first.
    placeholders: Vec<Term>,
    has_failed: bool,
}

impl<'a, 'b> Builder<'a, 'b> {
    pub(super) fn new(schema: &'a mut Schema<'b>, scope: &'a Scope, report: &'a mut Report) -> Self {
        Builder {
            schema,
            scope,
            variables: Variables(Vec::with_capacity(8)),
            goals: Vec::new(),
            in_function: false,
            report,
            names: FxHashMap::with_capacity_and_hasher(14, Default::default()),
            parameters: 0,
            placeholders: Vec::new(),
            has_failed: false,
        }
    }

    pub(super) fn finish(mut self, started: Option<(Role, Vec<Term>)>, span: Span) -> Option<Clause> {
        let mut literals = 0;
        self.goals.iter().for_each(|goal| goal.walk(&mut |_| literals += 1));
        if literals > limits::LITERALS {
            return self
                .fail(Diagnostic::error(span, format!("this rule has more than {} literals", limits::LITERALS)));
        }
        let is_relational = |goal: &&Goal| goal.inner.is_some() || matches!(goal.kind, Kind::Atom(_) | Kind::Range);
        if let Some(goal) = self.goals.iter().filter(|_| self.in_function).find(is_relational) {
            let error = Diagnostic::error(goal.span, "a function cannot use atoms, aggregates or ranges");
            return self.fail(error.help("look the value up in the rule, and pass it as an argument"));
        }
        let (role, head) = started.filter(|_| !self.has_failed)?;
        Some(Clause { parameters: self.parameters, ..Clause::new(role, self.variables, head, self.goals, span) })
    }

    pub(super) fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.has_failed = true;
        self.report.add(error);
        None
    }

    /// Looking for a suggestion is slow, and pointless once no more errors are shown.
    fn fail_lazily<T>(&mut self, error: impl FnOnce(&Self) -> Diagnostic) -> Option<T> {
        self.has_failed = true;
        if self.report.is_full() { None } else { self.fail(error(self)) }
    }

    fn check_count(&mut self, span: Span, subject: &str, wanted: usize, given: usize) -> Option<()> {
        if wanted == given {
            Some(())
        } else {
            self.fail(wrong_count(span, subject, "takes", wanted, "argument", given))
        }
    }

    pub(super) fn parameters(&mut self, count: usize, span: Span) -> Vec<Term> {
        self.parameters = count;
        (0..count).map(|_| self.variables.fresh(NUMBER, self.scope.span(span))).collect()
    }

    pub(super) fn name_if_unused(&mut self, variable: Variable, name: &Name) -> bool {
        let is_unused = !self.names.contains_key(name);
        if is_unused {
            self.names.insert(name.clone(), variable);
            self.variables.0[variable].name.get_or_insert_with(|| name.clone());
        }
        is_unused
    }

    pub(super) fn match_parameters(&mut self, parameters: &[Term], patterns: &[Expr]) {
        for (index, (parameter, pattern)) in parameters.iter().zip(patterns).enumerate() {
            if !matches!(&pattern.kind, ExprKind::Variable(name) if self.name_if_unused(index, name)) {
                let pattern = self.term(pattern, Wildcards::Allowed);
                self.goals.push(Goal::unify(parameter.clone(), pattern));
            }
        }
    }

    /// An expression in which each `_` stands for the next of `values`.
    pub(super) fn with_placeholders(&mut self, expr: &Expr, mut values: Vec<Term>, meaning: &str) -> Term {
        let mut wildcards = 0;
        expr.walk(&mut |expr| wildcards += usize::from(matches!(expr.kind, ExprKind::Wildcard)));
        if !values.is_empty() && wildcards != values.len() {
            self.fail::<()>(Diagnostic::error(
                self.scope.span(expr.span),
                format!("expected two `_` here, for {meaning}"),
            ));
            return values.remove(0);
        }
        values.reverse();
        self.placeholders = values;
        self.term(expr, Wildcards::Refused)
    }

    pub(super) fn relation(&mut self, atom: &Atom) -> Option<RelationId> {
        if self.report.is_full() {
            self.has_failed = true;
            return None;
        }
        let relation =
            self.schema.find_relation(&atom.relation, self.scope).map_or_else(|error| self.fail(error), Some)?;
        let (wanted, given) = (self.schema.columns(relation).len(), atom.arguments.len());
        if wanted != given {
            let error = wrong_count(self.scope.span(atom.span), &atom.relation.text, "has", wanted, "column", given);
            return self.fail(error.note(self.schema.relations[relation].checked.span, "declared here"));
        }
        Some(relation)
    }

    pub(super) fn atom(&mut self, atom: &Atom, wildcards: Wildcards) -> Option<(RelationId, Vec<Term>)> {
        self.relation(atom).zip(Some(self.terms(&atom.arguments, wildcards)))
    }

    pub(super) fn literals(&mut self, leaves: &[Leaf], span: Span) {
        self.goals.reserve_exact(leaves.len());
        for leaf in leaves {
            let goal = match *leaf {
                Leaf::Literal { literal, negated } => self.literal(literal, negated),
                Leaf::False => {
                    let zero = Term::leaf(Op::Constant(Value::Number(0)), NUMBER, span);
                    Some(Goal::new(Kind::Compare(Comparison::NotEqual), vec![zero; 2], span))
                }
            };
            self.goals.extend(goal);
        }
    }

    fn literal(&mut self, literal: &Literal, negated: bool) -> Option<Goal> {
        match literal {
            Literal::Atom(atom) => {
                let (relation, terms) = self.atom(atom, Wildcards::Allowed)?;
                let goal = Goal::new(Kind::Atom(relation), terms, self.scope.span(atom.span));
                Some(if negated {
                    Goal::not(variables_of(&goal.terms), vec![goal], self.scope.span(atom.span))
                } else {
                    goal
                })
            }
            Literal::Compare(operator, sides, span) => {
                let operator = if negated { opposite(*operator) } else { *operator };
                let wildcards = if operator == Comparison::Equal { Wildcards::Allowed } else { Wildcards::Refused };
                Some(Goal::new(Kind::Compare(operator), self.terms(sides, wildcards), self.scope.span(*span)))
            }
            Literal::Test { name, is_functor, arguments, span } => {
                let (terms, span) = (self.terms(arguments, Wildcards::Refused), self.scope.span(*span));
                let test = if *is_functor {
                    match self.functor(name, terms.len(), span)? {
                        Op::Builtin(functor) if self.schema.library.functors[functor].result.is_none() => {
                            Test::Builtin(functor)
                        }
                        _ => {
                            let error = Diagnostic::error(
                                span,
                                format!("`@{}` gives a value, so it is not a literal", name.text),
                            );
                            return self.fail(error.help("compare the value with something"));
                        }
                    }
                } else {
                    self.check_count(span, &name.text, 2, terms.len())?;
                    if &*name.text == "match" { Test::Match } else { Test::Contains }
                };
                Some(Goal::new(Kind::Test { test, negated }, terms, span))
            }
        }
    }

    /// A function of the program, or else a functor of the library.
    fn functor(&mut self, name: &Identifier, given: usize, call: Span) -> Option<Op> {
        let (text, span) = (&*name.text, self.scope.span(name.span));
        let (op, wanted) = if let Some(function) = self.scope.find(&self.schema.function_names, text) {
            (Op::Call(function), self.schema.functions[function].parameters.len())
        } else if let Some(declared) = self.scope.find(&self.schema.foreign, text) {
            return self.fail(
                Diagnostic::error(
                    span,
                    format!("the functor `{text}` has no definition, and C++ libraries are not loaded"),
                )
                .note(declared, "declared here")
                .help(format!("define it in the rule language, with `.function {text}`")),
            );
        } else if let Some(functor) = self.schema.library_functor(text) {
            (Op::Builtin(functor), self.schema.library.functors[functor].parameters.len())
        } else {
            return self.fail_lazily(|Builder { schema, scope, .. }| {
                let known = scope.names(&schema.function_names).chain(schema.library.functors.iter().map(|f| f.name));
                let error = Diagnostic::error(span, format!("unknown function `{text}`"));
                error.help("a function is defined with `.function`").suggest(text, known)
            });
        };
        self.check_count(call, &format!("@{text}"), wanted, given).map(|()| op)
    }

    fn terms(&mut self, exprs: &[Expr], wildcards: Wildcards) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr, wildcards)).collect()
    }

    pub(super) fn term(&mut self, expr: &Expr, wildcards: Wildcards) -> Term {
        let span = self.scope.span(expr.span);
        let (op, arguments) = match &expr.kind {
            ExprKind::Aggregate(aggregator, body) => {
                (self.aggregate(aggregator, &expr.arguments, body, span), Vec::new())
            }
            ExprKind::Range => (self.range(&expr.arguments, span), Vec::new()),
            ExprKind::Record | ExprKind::Branch(_) | ExprKind::Cast(_) => {
                (self.op(expr, wildcards, span), self.terms(&expr.arguments, wildcards))
            }
            _ => (self.op(expr, wildcards, span), self.terms(&expr.arguments, Wildcards::Refused)),
        };
        Term { op: op.unwrap_or(Op::Wildcard), arguments, ty: NUMBER, span }
    }

    fn op(&mut self, expr: &Expr, wildcards: Wildcards, span: Span) -> Option<Op> {
        let given = expr.arguments.len();
        Some(match &expr.kind {
            ExprKind::Variable(name) => Op::Variable(
                *self.names.entry(name.clone()).or_insert_with(|| self.variables.add(Some(name.clone()), NUMBER)),
            ),
            ExprKind::Wildcard => match (self.placeholders.pop(), wildcards) {
                (Some(value), _) => value.op,
                (None, Wildcards::Allowed) => Op::Wildcard,
                (None, Wildcards::InHead) => {
                    self.fail(Diagnostic::error(span, "`_` cannot stand in a head, which needs a value"))?
                }
                (None, Wildcards::Refused) => {
                    self.fail(Diagnostic::error(span, "`_` has no value, and one is needed here"))?
                }
            },
            ExprKind::Numeral(numeral) => Op::Numeral(numeral.clone()),
            ExprKind::Text(text) => Op::Constant(Value::Symbol((**text).into())),
            ExprKind::Nil => Op::Constant(Value::Nil),
            ExprKind::Record => Op::Record,
            ExprKind::Cast(ty) => Op::Cast(self.schema.types.resolve(ty, self.scope, self.report)),
            ExprKind::Branch(Identifier { text, span: name }) => {
                let Some(branch) = self.scope.find(&self.schema.types.branches, text) else {
                    return self.fail_lazily(|Builder { schema, scope, .. }| {
                        let error = Diagnostic::error(scope.span(*name), format!("unknown branch `{text}`"));
                        error.suggest(text, scope.names(&schema.types.branches))
                    });
                };
                self.check_count(
                    span,
                    &format!("${text}"),
                    self.schema.types.constructors[branch].fields.len(),
                    given,
                )?;
                Op::Construct(branch)
            }
            ExprKind::Call(name) => match self.functor(name, given, span)? {
                Op::Builtin(functor) if self.schema.library.functors[functor].result.is_none() => {
                    let error = Diagnostic::error(span, format!("`@{}` is a test and has no value", name.text));
                    self.fail(error.help("write it as a literal of the body"))?
                }
                op => op,
            },
            ExprKind::Primitive(primitive) => {
                let operator = operators::of(*primitive);
                if let Notation::Functor(least, most) = operator.notation {
                    self.check_count(span, operator.spelling, given.clamp(least, most), given)?;
                }
                Op::Primitive(*primitive)
            }
            ExprKind::Range | ExprKind::Aggregate(..) => return None,
        })
    }

    fn range(&mut self, bounds: &[Expr], span: Span) -> Option<Op> {
        self.check_count(span, "range", bounds.len().clamp(2, 3), bounds.len())?;
        let result = self.variables.fresh(NUMBER, span);
        let terms = [vec![result.clone()], self.terms(bounds, Wildcards::Refused)].concat();
        self.goals.push(Goal::new(Kind::Range, terms, span));
        Some(result.op)
    }

    fn aggregate(&mut self, written: &ast::Aggregator, arguments: &[Expr], body: &Formula, span: Span) -> Option<Op> {
        let aggregator = match written {
            ast::Aggregator::Count => Aggregator::Count,
            ast::Aggregator::Sum => Aggregator::Sum,
            ast::Aggregator::Min => Aggregator::Min,
            ast::Aggregator::Max => Aggregator::Max,
            ast::Aggregator::Mean => Aggregator::Mean,
            ast::Aggregator::Fold(name) => match self.functor(name, 2, span)? {
                Op::Call(function) => Aggregator::Fold(function),
                _ => self.fail(Diagnostic::error(span, "`@@` needs a `.function`, not a built-in functor"))?,
            },
        };
        let alternatives = alternatives(body, span).map_or_else(|error| self.fail(error), Some)?;
        let [literals] = alternatives.as_slice() else {
            let error = Diagnostic::error(span, "the body of an aggregate cannot have alternatives");
            return self.fail(error.help("collect them in a relation, and aggregate over that"));
        };
        let result = self.variables.fresh(NUMBER, span);
        let terms =
            [vec![result.clone()], self.terms(arguments.get(1..).unwrap_or_default(), Wildcards::Refused)].concat();
        let outer = std::mem::take(&mut self.goals);
        let value = arguments.first().map(|value| self.term(value, Wildcards::Refused));
        self.literals(literals, span);
        let inner = Inner { inputs: Vec::new(), body: std::mem::replace(&mut self.goals, outer), value };
        self.goals.push(Goal { kind: Kind::Aggregate(aggregator), terms, inner: Some(Box::new(inner)), span });
        Some(result.op)
    }
}

fn opposite(operator: Comparison) -> Comparison {
    match operator {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}
