//! Written rules, hooks and functions to clauses: one for each head and alternative, with names resolved.

mod alternatives;
mod terms;

use std::ptr;

use rustc_hash::{FxHashMap, FxHashSet};

use self::alternatives::alternatives;
use self::terms::{Builder, Wildcards};
use crate::ast::{self, Atom, Expr, ExprKind, Formula, Item, Rule};
use crate::clause::{self, Allowance, Clause, Goal, Kind, Op, Role, Term};
use crate::components::{Placed, Scope};
use crate::diagnostics::{Diagnostic, Report, wrong_count};
use crate::ir::{FunctionId, Primitive, RelationId};
use crate::schema::{Body, Schema};
use crate::source::{Name, Span};
use crate::types::NUMBER;
use crate::value::Value;

const TRUE: Formula = Formula::All(Vec::new());

pub(crate) struct Resolver<'a, 'b> {
    pub(crate) schema: &'a mut Schema<'b>,
    pub(crate) report: &'a mut Report,
    pub(crate) allowance: &'a mut Allowance,
    pub(crate) quiet: &'a [bool],
    pub(crate) clauses: Vec<Clause>,
}

impl Resolver<'_, '_> {
    pub(crate) fn resolve_all(mut self, items: &[Placed], bodies: &[(Body, &Scope)]) -> Vec<Clause> {
        for (id, (body, scope)) in bodies.iter().enumerate() {
            match body {
                Body::Clauses(function) => self.function(id, function, scope),
                Body::Operation(value) => self.operation(id, value, scope),
            }
        }
        let mut orders = FxHashMap::default();
        let mut without_warnings = FxHashSet::default();
        for Placed { item, scope, overridden } in items {
            match item {
                Item::Rule(rule) => self.rule(rule, scope, overridden, &mut without_warnings),
                Item::Order { atom, ranks, condition } => self.order(atom, ranks, condition, scope, &mut orders),
                Item::Widen { atom, using, delay, condition } => {
                    self.widening(atom, using.as_ref(), delay.as_ref(), condition, scope);
                }
                _ => {}
            }
        }
        self.clauses
    }

    /// Makes a clause of each alternative of `condition`, and gives their number. `start` gives its role and
    /// head; the body is added afterwards, so that parameters can be the first variables.
    fn add(
        &mut self,
        condition: &Formula,
        scope: &Scope,
        span: Span,
        mut start: impl FnMut(&mut Builder) -> Option<(Role, Vec<Term>)>,
    ) -> usize {
        let span = scope.span(span);
        if self.report.is_full() || self.allowance.0 == 0 {
            return 0;
        }
        let Some(alternatives) = self.report.take(alternatives(condition, span)) else { return 0 };
        for (index, literals) in alternatives.iter().enumerate() {
            let mut builder = Builder::new(self.schema, scope, self.report);
            let started = start(&mut builder);
            builder.literals(literals, span);
            let Some(clause) = builder.finish(started, span) else { return 0 };
            let size = if index > 0 { clause::size(&clause.body) + clause.head.len() } else { 0 };
            if self.report.take(self.allowance.spend(size, span)).is_none() {
                return 0;
            }
            self.clauses.push(clause);
        }
        alternatives.len()
    }

    /// `clean` has the rules in which no variable occurs once, so that no other instance need look again.
    fn rule(&mut self, rule: &Rule, scope: &Scope, overridden: &FxHashSet<Name>, clean: &mut FxHashSet<*const Rule>) {
        let first = self.clauses.len();
        let is_overridden = |head: &Atom| {
            !overridden.is_empty() && overridden.contains(head.relation.text.split('.').next().unwrap_or_default())
        };
        for head in rule.heads.iter().filter(|head| !is_overridden(head)) {
            let before = self.clauses.len();
            self.add(rule.body.as_ref().unwrap_or(&TRUE), scope, rule.span, |builder| match &rule.dominant {
                Some(dominant) => subsumption(builder, head, dominant),
                None => builder.atom(head, Wildcards::InHead).map(|(relation, terms)| (Role::Rule(relation), terms)),
            });
            if let Some(clause) = self.clauses.get(before).filter(|_| before > first) {
                self.report.take(self.allowance.spend(clause::size(&clause.body), clause.span));
            }
        }
        for clause in &mut self.clauses[first..] {
            clause
                .plans
                .extend(rule.plans.iter().map(|plan| ast::Plan { span: scope.span(plan.span), ..plan.clone() }));
        }
        let Some(clause) = self.clauses.get(first) else { return };
        if rule.body.is_none() {
            if let Some(counter) = clause.find_term(&|term| matches!(term.op, Op::Primitive(Primitive::Counter))) {
                self.report.error(counter.span, "a fact cannot use the counter, since its arguments must be constant");
            }
        } else if clause.role.relation().is_some_and(|relation| !self.quiet[relation])
            && !clean.contains(&ptr::from_ref(rule))
            && !warn_of_single_uses(rule, scope, self.report)
        {
            clean.insert(rule);
        }
    }

    fn function(&mut self, id: FunctionId, function: &ast::Function, scope: &Scope) {
        for clause in function.clauses.iter().flatten() {
            let patterns = clause.patterns.as_deref();
            if let Some(given) = patterns.map(<[Expr]>::len).filter(|given| *given != function.parameters.len()) {
                let (span, wanted) = (scope.span(clause.span), function.parameters.len());
                self.report.add(wrong_count(span, &function.name.text, "has", wanted, "parameter", given));
                continue;
            }
            self.add(&clause.guard, scope, clause.span, |builder| {
                builder.in_function = true;
                let parameters = builder.parameters(function.parameters.len(), clause.span);
                builder.match_parameters(&parameters, patterns.unwrap_or_default());
                // A pattern's variable hides the parameter of that name.
                for (index, parameter) in function.parameters.iter().enumerate() {
                    builder.name_if_unused(index, &parameter.name.text);
                }
                Some((Role::Function(id), vec![builder.term(&clause.value, Wildcards::Refused)]))
            });
        }
    }

    fn operation(&mut self, id: FunctionId, value: &Expr, scope: &Scope) {
        let count = self.schema.functions[id].parameters.len();
        self.add(&TRUE, scope, value.span, |builder| {
            builder.in_function = true;
            let parameters = builder.parameters(count, value.span);
            Some((Role::Function(id), vec![builder.with_placeholders(value, parameters, "the two operands")]))
        });
    }

    fn order(
        &mut self,
        atom: &Atom,
        ranks: &[Expr],
        condition: &Formula,
        scope: &Scope,
        seen: &mut FxHashMap<RelationId, Span>,
    ) {
        let count = self.add(condition, scope, atom.span, |builder| {
            let (relation, _) = hook(builder, atom, 0)?;
            Some((Role::Order(relation), ranks.iter().map(|rank| builder.term(rank, Wildcards::Refused)).collect()))
        });
        let span = scope.span(atom.span);
        let relation = self.clauses.last().filter(|_| count > 0).and_then(|clause| clause.role.relation());
        if count > 1 {
            let error = Diagnostic::error(span, "the condition of an `.order` cannot have alternatives");
            self.report.add(error.help("derive the rank in a relation of its own"));
        } else if let Some(earlier) = relation.and_then(|relation| seen.insert(relation, span)) {
            let error = Diagnostic::error(span, format!("`{}` has an `.order` already", atom.relation.text));
            self.report.add(error.note(earlier, "here"));
        }
    }

    fn widening(
        &mut self,
        atom: &Atom,
        using: Option<&Expr>,
        delay: Option<&Expr>,
        condition: &Formula,
        scope: &Scope,
    ) {
        let span = scope.span(atom.span);
        self.add(condition, scope, atom.span, |builder| {
            let (relation, values) = hook(builder, atom, 2)?;
            let lattices: Vec<_> =
                builder.schema.columns(relation).iter().filter_map(|column| column.lattice).collect();
            let [lattice] = lattices[..] else {
                let message = format!("`{}` must have exactly one lattice column to be widened", atom.relation.text);
                return builder.fail(Diagnostic::error(span, message));
            };
            let zero = Term::leaf(Op::Constant(Value::Number(0)), NUMBER, span);
            let delay = delay.map_or(zero, |delay| builder.term(delay, Wildcards::Refused));
            let widened = match (using, builder.schema.operation(lattice, "widen")) {
                (Some(using), _) => builder.with_placeholders(using, values, "the old and the joined value"),
                (None, Some(op)) => Term { op, arguments: values, ty: NUMBER, span },
                (None, None) => {
                    let error =
                        Diagnostic::error(span, format!("the lattice of `{}` has no `Widen`", atom.relation.text));
                    return builder.fail(error.help("give it one, or add `using @f(_, _)` here"));
                }
            };
            Some((Role::Widening(relation), vec![delay, widened]))
        });
    }
}

/// Matches the non-lattice columns, which are the first parameters, and gives the `extra` parameters after them.
fn hook(builder: &mut Builder, atom: &Atom, extra: usize) -> Option<(RelationId, Vec<Term>)> {
    let relation = builder.relation(atom)?;
    let plain = builder.schema.columns(relation).iter().filter(|column| column.lattice.is_none()).count();
    if let Some(value) = atom.arguments[plain..].iter().find(|value| !matches!(value.kind, ExprKind::Wildcard)) {
        return builder.fail(Diagnostic::error(builder.scope.span(value.span), "a hook has `_` in a lattice column"));
    }
    let mut parameters = builder.parameters(plain + extra, atom.span);
    builder.match_parameters(&parameters, &atom.arguments[..plain]);
    Some((relation, parameters.split_off(plain)))
}

fn subsumption(builder: &mut Builder, dominated: &Atom, dominant: &Atom) -> Option<(Role, Vec<Term>)> {
    let (relation, other) = (builder.relation(dominated), builder.relation(dominant));
    let (relation, span) = (relation?, builder.scope.span(dominated.span));
    if other? != relation {
        return builder.fail(Diagnostic::error(
            builder.scope.span(dominant.span),
            "both sides of `<=` must be of the same relation",
        ));
    }
    let declared = &builder.schema.relations[relation];
    if declared.checked.columns.is_empty() || declared.has_lattice() || declared.is_equivalence {
        let message = "subsumption needs a relation that has columns, none of them a lattice, and is not `eqrel`";
        return builder.fail(Diagnostic::error(span, message));
    }
    let mut head = Vec::new();
    for atom in [dominated, dominant] {
        let (_, mut terms) = builder.atom(atom, Wildcards::Allowed)?;
        for term in terms.iter_mut().filter(|term| term.variable().is_none()) {
            let variable = builder.variables.fresh(NUMBER, term.span);
            builder.goals.push(Goal::unify(variable.clone(), std::mem::replace(term, variable)));
        }
        head.extend(terms.iter().cloned());
        builder.goals.push(Goal::new(Kind::Atom(relation), terms, builder.scope.span(atom.span)));
    }
    Some((Role::Subsumption(relation), head))
}

/// A variable that occurs once is often a misspelling of another. Says whether there is any.
fn warn_of_single_uses(rule: &Rule, scope: &Scope, report: &mut Report) -> bool {
    let (mut uses, mut has_warned) = (Vec::with_capacity(32), false);
    let mut visit = |expr: &'_ Expr| {
        if let ExprKind::Variable(name) = &expr.kind {
            uses.push((name.clone(), expr.span));
        }
    };
    let atoms = rule.heads.iter().chain(rule.dominant.as_deref());
    atoms.flat_map(|atom| &atom.arguments).for_each(|argument| argument.walk(&mut visit));
    rule.body.iter().for_each(|body| body.walk(&mut visit));
    uses.sort_unstable_by(|one, other| one.0.bytes().cmp(other.0.bytes()));
    for group in uses.chunk_by(|left, right| left.0 == right.0) {
        if let [(name, span)] = group
            && !name.starts_with('_')
        {
            let warning = Diagnostic::warning(scope.span(*span), format!("the variable `{name}` occurs only once"));
            report.add(warning.help(format!("if that is meant, write `_` or `_{name}`")));
            has_warned = true;
        }
    }
    has_warned
}
