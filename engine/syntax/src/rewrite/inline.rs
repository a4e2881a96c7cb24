//! `inline`. A relation whose rules bind their own variables can always be computed, so its atoms are replaced
//! only where that cannot multiply rules. One whose rules need bindings from their user is replaced everywhere.

use rustc_hash::FxHashMap;

use super::flatten::split_equations;
use crate::binding;
use crate::clause::{self, Allowance, Clause, Goal, Kind, Op, Role, Term, Variables, variables_of};
use crate::diagnostics::{Diagnostic, Report};
use crate::ir::{Primitive, RelationId};
use crate::schema::Schema;
use crate::{graph, limits};

/// The size up to which the only rule of a relation is copied although it need not be.
const SMALL: usize = 100;

struct Definition {
    rules: Vec<Clause>,
    needs_bindings: bool,
}

pub(crate) fn expand(
    clauses: Vec<Clause>,
    schema: &Schema,
    kept: &[bool],
    allowance: &mut Allowance,
    report: &mut Report,
) -> Vec<Clause> {
    let is_inline = |id: RelationId| schema.relations[id].is_inline;
    if !(0..schema.relations.len()).any(is_inline) {
        return clauses;
    }
    let (mut rules, mut reads) = (vec![Vec::new(); schema.relations.len()], vec![Vec::new(); schema.relations.len()]);
    let mut others = Vec::new();
    for clause in clauses {
        match clause.role {
            Role::Rule(head) if is_inline(head) => {
                clause.for_all_atoms(&mut |read, _| reads[head].extend(is_inline(read).then_some(read)));
                rules[head].push(clause);
            }
            _ => others.push(clause),
        }
    }
    let mut inliner = Inliner { definitions: FxHashMap::default(), allowance };
    let mut expanded = Vec::new();
    for group in graph::members(&graph::components(&reads)).into_iter().filter(|group| is_inline(group[0])) {
        let id = group[0];
        if group.len() > 1 || reads[id].contains(&id) {
            let names: Vec<_> = group.iter().map(|&id| format!("`{}`", schema.name(id))).collect();
            let error = Diagnostic::error(
                schema.relations[id].checked.span,
                format!("inlining {} would never end", names.join(", ")),
            );
            report.add(error.help("every recursion needs a relation that is not `inline`"));
            return Vec::new();
        }
        let rules = inliner.clauses(std::mem::take(&mut rules[id]), report);
        let can_vanish = schema.relations[id].is_plain() && !kept[id];
        let needs_bindings = can_vanish && rules.iter().any(|rule| !binding::check(&mut rule.clone()).is_empty());
        if !needs_bindings {
            expanded.extend(rules.iter().cloned());
        }
        if needs_bindings || can_vanish && matches!(rules.as_slice(), [only] if is_worth_copying(only)) {
            inliner.definitions.insert(id, Definition { rules, needs_bindings });
        }
    }
    expanded.extend(inliner.clauses(others, report));
    expanded
}

fn is_worth_copying(rule: &Clause) -> bool {
    let counts = |term: &Term| matches!(term.op, Op::Primitive(Primitive::Counter | Primitive::Round));
    clause::size(&rule.body) <= SMALL && rule.find_term(&counts).is_none()
}

struct Inliner<'a> {
    definitions: FxHashMap<RelationId, Definition>,
    allowance: &'a mut Allowance,
}

impl Inliner<'_> {
    fn clauses(&mut self, clauses: Vec<Clause>, report: &mut Report) -> Vec<Clause> {
        let mut expanded = Vec::new();
        for clause in clauses {
            let mut is_affected = false;
            clause.for_all_atoms(&mut |relation, _| is_affected |= self.definitions.contains_key(&relation));
            if !is_affected {
                expanded.push(clause);
            } else if self.allowance.0 > 0 {
                expanded.extend(report.take(self.clause(clause)).unwrap_or_default());
            }
        }
        expanded
    }

    fn clause(&mut self, mut clause: Clause) -> Result<Vec<Clause>, Diagnostic> {
        let span = clause.span;
        let too_long = |what: &str, limit: usize| {
            Diagnostic::error(span, format!("inlining gives this rule more than {limit} {what}"))
        };
        let mut body = std::mem::take(&mut clause.body);
        self.inside_subqueries(&mut body, &mut clause.variables)?;
        let mut alternatives = vec![clause];
        for goal in body {
            let Some(definition) = goal.relation().and_then(|relation| self.definitions.get(&relation)) else {
                self.allowance.spend((alternatives.len() - 1) * clause::size(std::slice::from_ref(&goal)), span)?;
                alternatives.iter_mut().for_each(|alternative| alternative.body.push(goal.clone()));
                continue;
            };
            if alternatives.len() * definition.rules.len() > limits::ALTERNATIVES {
                return Err(too_long("alternatives", limits::ALTERNATIVES));
            }
            for start in std::mem::take(&mut alternatives) {
                for (rule, mut alternative) in
                    definition.rules.iter().zip(std::iter::repeat_n(start, definition.rules.len()))
                {
                    let copied = if definition.rules.len() > 1 {
                        clause::size(&alternative.body) + alternative.variables.len()
                    } else {
                        0
                    };
                    let goals = instantiate(rule, &goal, &mut alternative.variables);
                    self.allowance.spend(copied + clause::size(&goals) + rule.variables.len(), span)?;
                    alternative.body.extend(goals);
                    alternatives.push(alternative);
                }
            }
        }
        for alternative in &mut alternatives {
            split_equations(&mut alternative.body);
            if alternative.body.len() > limits::LITERALS {
                return Err(too_long("literals", limits::LITERALS));
            }
            if depth(&alternative.body) > limits::NESTING {
                return Err(too_long("levels of nesting", limits::NESTING));
            }
        }
        // `$A(x) = $B(y)` never holds, and would leave its variables unbound.
        let clashes =
            |goal: &Goal| goal.kind == Kind::Unify && goal.terms.iter().all(|side| matches!(side.op, Op::Construct(_)));
        if alternatives.iter().any(|alternative| !alternative.body.iter().any(clashes)) {
            alternatives.retain(|alternative| !alternative.body.iter().any(clashes));
        }
        if alternatives.len() > 1 && matches!(alternatives[0].role, Role::Order(_)) {
            return Err(Diagnostic::error(
                span,
                "the condition of an `.order` cannot have alternatives, which inlining gives it",
            ));
        }
        Ok(alternatives)
    }

    fn inside_subqueries(&mut self, body: &mut Vec<Goal>, variables: &mut Variables) -> Result<(), Diagnostic> {
        for mut goal in std::mem::take(body) {
            let (is_negation, is_extremum) = (goal.kind == Kind::Not, goal.is_extremum());
            let Some(inner) = &mut goal.inner else {
                body.push(goal);
                continue;
            };
            self.inside_subqueries(&mut inner.body, variables)?;
            let mut replacement = None;
            for atom in std::mem::take(&mut inner.body) {
                let definition = atom.relation().and_then(|relation| self.definitions.get(&relation));
                let Some(Definition { rules, .. }) = definition.filter(|definition| definition.needs_bindings) else {
                    inner.body.push(atom);
                    continue;
                };
                let inputs = variables_of(&atom.terms);
                let mut bodies = Vec::new();
                for rule in rules {
                    bodies.push(instantiate(rule, &atom, variables));
                    self.allowance.spend(clause::size(&bodies[bodies.len() - 1]) + rule.variables.len(), atom.span)?;
                }
                let has_one_answer =
                    |body: &[Goal]| !body.iter().any(|goal| matches!(goal.kind, Kind::Atom(_) | Kind::Range));
                if !is_negation && matches!(bodies.as_slice(), [only] if is_extremum || has_one_answer(only)) {
                    inner.body.extend(bodies.concat());
                    continue;
                }
                let no_rule_applies: Vec<_> =
                    bodies.into_iter().map(|body| Goal::not(inputs.clone(), body, atom.span)).collect();
                if is_negation {
                    replacement = Some(no_rule_applies);
                } else {
                    // As a test, the atom cannot make the aggregate count an answer twice.
                    inner.body.push(Goal::not(inputs, no_rule_applies, atom.span));
                }
            }
            body.extend(replacement.unwrap_or_else(|| vec![goal]));
        }
        Ok(())
    }
}

/// The rule's body, over new variables, and equations between its head and the atom's arguments.
fn instantiate(rule: &Clause, atom: &Goal, variables: &mut Variables) -> Vec<Goal> {
    let mut replacements: Vec<Option<Term>> = vec![None; rule.variables.len()];
    let mut equations = Vec::new();
    for (parameter, argument) in rule.head.iter().zip(&atom.terms) {
        let is_simple = |term: &Term| term.arguments.is_empty() && !term.is_wildcard() && !term.is_computation();
        let can_replace = is_simple(argument) || argument.is_transparent() && argument.arguments.iter().all(is_simple);
        // A variable without a name is the result of an aggregate or a range, and must stay a variable.
        match parameter
            .variable()
            .filter(|&variable| rule.variables.name(variable).is_some() && replacements[variable].is_none())
        {
            Some(variable) if can_replace => replacements[variable] = Some(argument.clone()),
            _ => equations.push((parameter.clone(), argument)),
        }
    }
    let mut replace = |variable: usize| {
        let info = &rule.variables.0[variable];
        let fresh = || Term::renamed(variables.add(info.name.clone(), info.ty));
        Some(replacements[variable].get_or_insert_with(fresh).clone())
    };
    let mut goals = Vec::new();
    for (mut parameter, argument) in equations {
        parameter.substitute(&mut replace);
        goals.push(Goal::unify(parameter, argument.clone()));
    }
    for mut goal in rule.body.iter().cloned() {
        goal.substitute(&mut replace);
        goals.push(goal);
    }
    goals
}

fn depth(body: &[Goal]) -> usize {
    fn height(term: &Term) -> usize {
        1 + term.arguments.iter().map(height).max().unwrap_or(0)
    }
    let of_goal =
        |goal: &Goal| goal.terms.iter().map(height).chain(goal.inner.iter().map(|inner| 1 + depth(&inner.body))).max();
    body.iter().filter_map(of_goal).max().unwrap_or(0)
}
