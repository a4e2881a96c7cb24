//! Magic sets (Bancilhon, Maier, Sagiv and Ullman, 1986): an atom with known arguments reads a copy of its
//! relation that holds only the tuples demanded. The original keeps its rules, and is computed only if something
//! still reads it.

use rustc_hash::FxHashMap;

use super::flatten::flatten;
use crate::binding::Set;
use crate::clause::{self, Clause, Goal, Kind, Op, Role, Term, variables_of};
use crate::directives::Settings;
use crate::ir::{DirectiveKind, Primitive, RelationId};
use crate::schema::Schema;
use crate::strata::Dependencies;
use crate::{graph, partition};

/// The most terms that are copied. Beyond it atoms read the originals, which gives the same answers.
const ALLOWANCE: usize = 1_000_000;

/// `kept` marks the relations that must stay as they are.
pub(crate) fn transform(clauses: &mut Vec<Clause>, schema: &mut Schema, kept: &[bool], settings: &Settings) {
    if !schema.relations.iter().any(|relation| relation.magic == Some(true)) {
        return;
    }
    let count = schema.relations.len();
    let dependencies = Dependencies::new(clauses, count);
    let is_partitioned = partition::membership(&dependencies, settings);
    let mut rules = vec![Vec::new(); count];
    let mut is_ordinary: Vec<_> = (0..count)
        .map(|id| schema.relations[id].is_plain() && !is_partitioned[id] && kept.get(id) != Some(&true))
        .collect();
    for (index, clause) in clauses.iter().enumerate() {
        let Role::Rule(head) = clause.role else { continue };
        rules[head].push(index);
        is_ordinary[head] &=
            clause.find_term(&|term| matches!(term.op, Op::Primitive(Primitive::Counter | Primitive::Round))).is_none();
    }
    let strata = graph::members(&dependencies.stratum);
    for stratum in strata.iter().filter(|stratum| stratum.iter().any(|&id| !is_ordinary[id])).collect::<Vec<_>>() {
        stratum.iter().for_each(|&id| is_ordinary[id] = false);
    }
    let has_body = |id: RelationId| rules[id].iter().any(|&index| !clauses[index].body.is_empty());
    let mut is_candidate: Vec<_> =
        (0..count).map(|id| is_ordinary[id] && schema.relations[id].magic == Some(true) && has_body(id)).collect();
    let mut wanted = Vec::new();
    for directive in &schema.directives {
        match directive.kind {
            DirectiveKind::Input => is_candidate[directive.relation] = false,
            _ => wanted.push(directive.relation),
        }
    }
    // What is computed in full anyway is not worth a copy.
    wanted.iter().for_each(|&id| is_candidate[id] = false);

    let mut magic = Magic {
        schema,
        originals: &clauses.clone(),
        rules: &rules,
        is_candidate,
        copies: FxHashMap::default(),
        pending: Vec::new(),
        wanted,
        added: Vec::new(),
        allowance: ALLOWANCE,
    };
    let mut is_done = vec![false; count];
    while let Some(root) = magic.wanted.pop() {
        if std::mem::replace(&mut is_done[root], true) {
            continue;
        }
        if !is_ordinary[root] {
            magic.wanted.extend(&dependencies.reads[root]);
            continue;
        }
        for &index in &rules[root] {
            magic.pass_bindings(&mut clauses[index], None, dependencies.stratum[root], &dependencies);
        }
        while let Some(copy) = magic.pending.pop() {
            magic.define(&copy, &dependencies);
        }
    }
    clauses.append(&mut magic.added);
}

/// Each stratum that is computed in full has copies of its own. If they were shared, the demand of a later
/// stratum could reach an earlier one through a negation.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Request {
    stratum: usize,
    relation: RelationId,
    known: Vec<usize>,
}

struct Magic<'a, 'b> {
    schema: &'a mut Schema<'b>,
    originals: &'a [Clause],
    rules: &'a [Vec<usize>],
    is_candidate: Vec<bool>,
    /// The copy, and the relation of its demands.
    copies: FxHashMap<Request, (RelationId, RelationId)>,
    pending: Vec<Request>,
    /// Relations that are read in full.
    wanted: Vec<RelationId>,
    added: Vec<Clause>,
    allowance: usize,
}

impl Magic<'_, '_> {
    fn define(&mut self, request: &Request, dependencies: &Dependencies) {
        let (copy, demands) = self.copies[request];
        for &index in &self.rules[request.relation] {
            let mut rule = self.originals[index].clone();
            rule.role = Role::Rule(copy);
            let demand = Goal::new(
                Kind::Atom(demands),
                request.known.iter().map(|&column| rule.head[column].clone()).collect(),
                rule.span,
            );
            rule.body.insert(0, demand);
            flatten(&mut rule, self.schema);
            self.allowance = self.allowance.saturating_sub(clause::size(&rule.body));
            let first = self.added.len();
            self.pass_bindings(&mut rule, Some(0), request.stratum, dependencies);
            self.added.push(rule);
            // The planner breaks ties by position. A recursion starts from its new tuples anyway, and there a
            // demand that is only partly known is the worst thing to join next.
            let mut reads = self.originals[index].body.iter().filter_map(Goal::relation);
            if reads.any(|read| dependencies.are_together(read, request.relation)) {
                self.added[first..].iter_mut().for_each(|rule| rule.body.rotate_left(1));
            }
        }
    }

    /// Takes the atoms in turn, each time one with the most known arguments, and demands of each what those
    /// before it allow.
    fn pass_bindings(&mut self, rule: &mut Clause, demand: Option<usize>, stratum: usize, dependencies: &Dependencies) {
        for inner in rule.body.iter().filter(|goal| goal.inner.is_some()) {
            inner.walk(&mut |goal| self.wanted.extend(goal.relation()));
        }
        let mut waiting: Vec<_> = (0..rule.body.len()).filter(|&at| Some(at) != demand).collect();
        let mut before: Vec<_> = demand.map(|at| rule.body[at].clone()).into_iter().collect();
        let mut bound = Set::of(before.iter().flat_map(|goal| variables_of(&goal.terms)));
        // Computing new values from a demand alone could make demands without end. These come from relations.
        let mut finite = Set::default();
        loop {
            while let Some(at) = waiting.iter().position(|&at| can_run(&rule.body[at], &bound, &finite)) {
                let goal = &rule.body[waiting.remove(at)];
                bound.run(goal);
                before.push(goal.clone());
                finite.run_all(before.iter().skip(demand.iter().len()));
            }
            let known = |goal: &Goal| -> Vec<_> {
                (0..goal.terms.len()).filter(|&at| bound.can_compute(&goal.terms[at])).collect()
            };
            let is_candidate = |relation: RelationId| self.is_candidate.get(relation) == Some(&true);
            let rank = |goal: &Goal| goal.relation().map(|relation| (known(goal).len(), !is_candidate(relation)));
            let ranked = waiting
                .iter()
                .enumerate()
                .filter_map(|(at, &goal)| Some((rank(&rule.body[goal])?, std::cmp::Reverse(at))));
            let Some((_, std::cmp::Reverse(at))) = ranked.max() else { return };
            let atom = &mut rule.body[waiting.remove(at)];
            let Kind::Atom(relation) = atom.kind else { return };
            let known = known(atom);
            if is_candidate(relation)
                && !known.is_empty()
                && dependencies.stratum[relation] != stratum
                && self.allowance > 0
            {
                let head = known.iter().map(|&column| atom.terms[column].clone()).collect();
                let (copy, demands) = self.copy(Request { stratum, relation, known });
                self.allowance = self.allowance.saturating_sub(clause::size(&before) + rule.variables.len());
                self.added.push(Clause::new(
                    Role::Rule(demands),
                    rule.variables.clone(),
                    head,
                    before.clone(),
                    rule.span,
                ));
                atom.kind = Kind::Atom(copy);
            } else {
                self.wanted.push(relation);
            }
            bound.run(atom);
            before.push(atom.clone());
            finite.run_all(before.iter().skip(demand.iter().len()));
        }
    }

    fn copy(&mut self, request: Request) -> (RelationId, RelationId) {
        *self.copies.entry(request).or_insert_with_key(|request| {
            let columns = self.schema.columns(request.relation).to_vec();
            let pattern: String =
                (0..columns.len()).map(|at| if request.known.contains(&at) { 'b' } else { 'f' }).collect();
            let known = request.known.iter().map(|&column| columns[column].clone()).collect();
            self.pending.push(request.clone());
            let demands = self.schema.add_hidden(request.relation, &format!("demand_{pattern}"), known);
            (self.schema.add_hidden(request.relation, &pattern, columns), demands)
        })
    }
}

/// Whether a goal other than an atom can help to make a demand. One that may fail cannot, since the goals that
/// guard it may come later.
fn can_run(goal: &Goal, bound: &Set, finite: &Set) -> bool {
    let may_fail = |term: &Term| match term.op {
        Op::Primitive(Primitive::Divide | Primitive::Remainder) => !matches!(term.arguments[1].op, Op::Constant(_)),
        Op::Primitive(Primitive::ToNumber | Primitive::ToUnsigned | Primitive::ToFloat | Primitive::ToInteger) => true,
        Op::Call(_) | Op::Builtin(_) => true,
        _ => false,
    };
    let is_known = |term: &Term| bound.can_compute(term);
    let can_be_source = |term: &Term| is_known(term) && (term.arguments.is_empty() || finite.can_compute(term));
    let is_ready = match (goal.kind, goal.terms.as_slice()) {
        (Kind::Unify, [left, right]) => {
            let gives = |from: &Term, to: &Term| can_be_source(from) && !to.is_computation();
            is_known(left) && is_known(right) || gives(left, right) || gives(right, left)
        }
        (Kind::Compare(_) | Kind::Test { .. }, terms) => terms.iter().all(is_known),
        (Kind::Not, _) => goal.inner.iter().flat_map(|inner| &inner.inputs).all(|&input| bound.has(input)),
        (Kind::Range, terms) => terms[1..].iter().all(|term| finite.can_compute(term)),
        _ => false,
    };
    is_ready && !goal.all_terms().into_iter().any(|term| term.any(&may_fail))
}
