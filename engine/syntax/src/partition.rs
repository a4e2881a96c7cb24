//! Completes the partitions as written, and establishes what `ir::Partition` promises.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::clause::{Clause, Goal, Role, Term};
use crate::diagnostics::{Diagnostic, Report, counted};
use crate::directives::Settings;
use crate::graph;
use crate::ir::{Budget, DirectiveKind, Partition, RelationId, Stratum, Variable};
use crate::rewrite::relations::copy_rule;
use crate::schema::Schema;
use crate::source::Span;
use crate::strata::Dependencies;

/// Groups the relations that are solved together. Tying the members of each partition into a cycle makes one
/// component of them, their strata, and whatever lies on a path between them.
fn groups(dependencies: &Dependencies, partitions: &[Partition], budgets: &[(RelationId, Budget, Span)]) -> Vec<usize> {
    let mut reads = dependencies.reads.clone();
    let neighbours =
        partitions.iter().flat_map(|partition| partition.members.array_windows().map(|[one, other]| (one.0, other.0)));
    for (one, other) in neighbours.chain(budgets.iter().map(|(relation, budget, _)| (*relation, budget.exhausted))) {
        reads[one].push(other);
        reads[other].push(one);
    }
    graph::components(&reads)
}

/// For each relation, whether it will be a member of some partition.
pub(crate) fn membership(dependencies: &Dependencies, settings: &Settings) -> Vec<bool> {
    let group = groups(dependencies, &settings.partitions, &settings.budgets);
    let partitioned: BTreeSet<_> = settings.partitions.iter().map(|partition| group[partition.members[0].0]).collect();
    group.iter().map(|group| partitioned.contains(group)).collect()
}

/// In an order of evaluation in which the strata of each partition are adjacent.
pub(crate) fn strata(dependencies: &Dependencies, partitions: &[Partition]) -> Vec<Stratum> {
    let group = groups(dependencies, partitions, &[]);
    let mut strata = graph::members(&dependencies.stratum);
    strata.sort_by_key(|relations| group[relations[0]]);
    let stratum = |relations: Vec<RelationId>| Stratum {
        recursive: relations.len() > 1 || dependencies.reads[relations[0]].contains(&relations[0]),
        relations,
    };
    strata.into_iter().map(stratum).collect()
}

pub(crate) fn complete(
    clauses: &mut Vec<Clause>,
    schema: &mut Schema,
    settings: &Settings,
    report: &mut Report,
) -> Vec<Partition> {
    let dependencies = Dependencies::new(clauses, schema.relations.len());
    let group = groups(&dependencies, &settings.partitions, &settings.budgets);
    let members = graph::members(&group);
    let mut written: BTreeMap<usize, Vec<&Partition>> = BTreeMap::new();
    for partition in &settings.partitions {
        written.entry(group[partition.members[0].0]).or_default().push(partition);
    }
    let mut clauses_of = vec![Vec::new(); members.len()];
    for (index, clause) in clauses.iter().enumerate() {
        clause.role.relation().into_iter().for_each(|relation| clauses_of[group[relation]].push(index));
    }
    for (relation, _, span) in settings.budgets.iter().filter(|budget| !written.contains_key(&group[budget.0])) {
        report.error(*span, format!("`{}` needs a `.partition` to have a budget", schema.name(*relation)));
    }
    let mut partitions = Vec::new();
    for (id, directives) in written {
        let mut builder = Builder { schema, keys: BTreeMap::new(), members: &members[id], span: directives[0].span };
        let budgets: Vec<_> = settings.budgets.iter().filter(|budget| group[budget.0] == id).collect();
        let own = || clauses_of[id].iter().map(|&index| &clauses[index]);
        let outcome = builder.take_keys(&directives).and_then(|()| builder.take_budget(&budgets, own()));
        let Some(budget) = report.take(outcome.and_then(|budget| builder.infer_keys(own()).map(|()| budget))) else {
            continue;
        };
        let mut seeds = BTreeMap::new();
        for &index in &clauses_of[id] {
            report.take(builder.shape(&mut clauses[index], &mut seeds));
        }
        let Builder { keys, span, .. } = builder;
        clauses.extend(seeds.into_iter().map(|(member, seed)| copy_rule(schema, member, seed)));
        partitions.push(Partition { members: keys.into_iter().collect(), budget, gathers: Vec::new(), span });
    }
    partitions
}

struct Builder<'a, 'b> {
    schema: &'a mut Schema<'b>,
    /// Sorted.
    members: &'a [RelationId],
    keys: BTreeMap<RelationId, Vec<usize>>,
    span: Span,
}

impl Builder<'_, '_> {
    fn is_member(&self, relation: RelationId) -> bool {
        self.members.binary_search(&relation).is_ok()
    }

    fn key_types(&self, relation: RelationId, key: &[usize]) -> Vec<usize> {
        key.iter().map(|&column| self.schema.columns(relation)[column].ty).collect()
    }

    fn take_keys(&mut self, directives: &[&Partition]) -> Result<(), Diagnostic> {
        let (first, first_key) = &directives[0].members[0];
        for directive in directives {
            for (relation, key) in &directive.members {
                let is_contradicted = self.keys.insert(*relation, key.clone()).is_some_and(|earlier| earlier != *key);
                if is_contradicted || self.key_types(*relation, key) != self.key_types(*first, first_key) {
                    let (name, other) = (self.schema.name(*relation), self.schema.name(*first));
                    let message = if is_contradicted {
                        format!("`{name}` is given two different keys")
                    } else {
                        format!("`{name}` is solved together with `{other}`, but its key has other types")
                    };
                    let error = Diagnostic::error(directive.span, message);
                    return Err(if directive.span == self.span {
                        error
                    } else {
                        error.note(self.span, "the other partition")
                    });
                }
            }
        }
        Ok(())
    }

    fn take_budget<'c>(
        &mut self,
        budgets: &[&(RelationId, Budget, Span)],
        clauses: impl Iterator<Item = &'c Clause>,
    ) -> Result<Option<Budget>, Diagnostic> {
        let (budget, span) = match budgets {
            [] => return Ok(None),
            [(_, budget, span)] => (budget, *span),
            [first, second, ..] => {
                return Err(Diagnostic::error(second.2, "this partition has a budget already").note(first.2, "here"));
            }
        };
        let (exhausted, name) = (budget.exhausted, self.schema.name(budget.exhausted));
        let key: Vec<_> = (0..self.schema.columns(exhausted).len()).collect();
        let wanted = self.keys.first_key_value().map(|(&member, key)| self.key_types(member, key)).unwrap_or_default();
        if self.key_types(exhausted, &key) != wanted || !self.schema.relations[exhausted].is_plain() {
            let message = format!(
                "`{name}` must be a plain relation with the {} of the partition's key",
                counted(wanted.len(), "column")
            );
            return Err(Diagnostic::error(span, message).note(self.span, "the partition"));
        }
        let inputs =
            self.schema.directives.iter().filter(|d| d.relation == exhausted && d.kind == DirectiveKind::Input);
        let mut misuse = inputs.map(|directive| directive.span).next();
        for clause in clauses {
            misuse = misuse.or((clause.role.relation() == Some(exhausted)).then_some(clause.span));
            clause
                .for_all_atoms(&mut |relation, atom| misuse = misuse.or((relation == exhausted).then_some(atom.span)));
        }
        if let Some(misuse) = misuse {
            let message =
                format!("only the budget fills `{name}`, and nothing that the partition depends on can read it");
            return Err(Diagnostic::error(misuse, message).note(span, "the budget"));
        }
        self.keys.insert(exhausted, key);
        Ok(Some(budget.clone()))
    }

    /// The head, if it is made of columns, and the atoms of members.
    fn occurrences<'c>(&self, clause: &'c Clause) -> Vec<(RelationId, &'c [Term], Span)> {
        let mut found = Vec::new();
        if let Role::Rule(head) = clause.role {
            found.push((head, clause.head.as_slice(), clause.span));
        }
        clause.for_all_atoms(&mut |relation, atom| {
            found.extend(self.is_member(relation).then_some((relation, atom.terms.as_slice(), atom.span)))
        });
        found
    }

    fn key_variables(&self, relation: RelationId, terms: &[Term]) -> Option<Vec<Variable>> {
        let variables: Vec<_> =
            self.keys.get(&relation)?.iter().map(|&column| terms[column].variable()).collect::<Option<_>>()?;
        (1..variables.len()).all(|at| !variables[..at].contains(&variables[at])).then_some(variables)
    }

    /// The variables that hold the key in a clause of `relation`. A hook's parameters are its columns.
    fn head_variables(&self, clause: &Clause, relation: RelationId) -> Option<Vec<Variable>> {
        match clause.role {
            Role::Order(_) | Role::Widening(_) => self.keys.get(&relation).cloned(),
            _ => self.key_variables(relation, &clause.head),
        }
    }

    /// The column of each variable, if it has exactly one.
    fn columns_holding(&self, variables: &[Variable], relation: RelationId, terms: &[Term]) -> Option<Vec<usize>> {
        let plain = || (0..terms.len()).filter(|&column| self.schema.columns(relation)[column].lattice.is_none());
        let only_column = |&variable: &Variable| {
            let mut found = plain().filter(|&column| terms[column].variable() == Some(variable));
            found.next().filter(|_| found.next().is_none())
        };
        variables.iter().map(only_column).collect()
    }

    /// A member that no directive names has its key where the rules put the key of other members.
    fn infer_keys<'c>(&mut self, clauses: impl Iterator<Item = &'c Clause>) -> Result<(), Diagnostic> {
        if self.keys.values().all(Vec::is_empty) {
            self.keys.extend(self.members.iter().map(|&member| (member, Vec::new())));
        }
        let clauses: Vec<_> = clauses.map(|clause| (clause, self.occurrences(clause))).collect();
        let mut mentions: BTreeMap<RelationId, Vec<usize>> = BTreeMap::new();
        for (index, (_, occurrences)) in clauses.iter().enumerate() {
            occurrences.iter().for_each(|(relation, ..)| mentions.entry(*relation).or_default().push(index));
        }
        let mut pending: VecDeque<_> = (0..clauses.len()).collect();
        while let Some((clause, occurrences)) = pending.pop_front().map(|index| &clauses[index]) {
            let from_head = clause.role.relation().and_then(|relation| self.head_variables(clause, relation));
            let from_atoms =
                || occurrences.iter().find_map(|(relation, terms, _)| self.key_variables(*relation, terms));
            let Some(variables) = from_head.or_else(from_atoms) else { continue };
            for (relation, terms, _) in occurrences {
                if !self.keys.contains_key(relation)
                    && let Some(key) = self.columns_holding(&variables, *relation, terms)
                {
                    self.keys.insert(*relation, key);
                    pending.extend(&mentions[relation]);
                }
            }
        }
        let Some(&keyless) = self.members.iter().find(|member| !self.keys.contains_key(member)) else { return Ok(()) };
        let name = self.schema.name(keyless);
        Err(Diagnostic::error(
            self.schema.relations[keyless].checked.span,
            format!("`{name}` must be solved inside a partition, but has no column for the key"),
        )
        .note(self.span, "it both depends on this partition and feeds it")
        .help("give it the key and name it in the `.partition`, or split the partition in two"))
    }

    /// Checks that a clause stays within one key. A rule that reads no member can instead run outside, into a seed.
    fn shape(&mut self, clause: &mut Clause, seeds: &mut BTreeMap<RelationId, RelationId>) -> Result<(), Diagnostic> {
        let Some(head) = clause.role.relation().filter(|head| !self.keys[head].is_empty()) else { return Ok(()) };
        let is_rule = matches!(clause.role, Role::Rule(_));
        let variables = self.head_variables(clause, head);
        let holds_key = |atom: &Goal| {
            atom.relation().is_some()
                && variables.iter().flatten().all(|&key| atom.terms.iter().any(|term| term.variable() == Some(key)))
        };
        let has_source = !is_rule || clause.body.iter().any(holds_key);
        let atoms = self.occurrences(clause).split_off(usize::from(is_rule));
        if is_rule && atoms.is_empty() && (variables.is_none() || !has_source) {
            let columns = self.schema.columns(head).to_vec();
            clause.role =
                Role::Rule(*seeds.entry(head).or_insert_with(|| self.schema.add_hidden(head, "seed", columns)));
            return Ok(());
        }
        let name = self.schema.name(head);
        let (span, message) = if let Some(variables) = &variables {
            let key: Vec<_> =
                variables.iter().map(|&key| format!("`{}`", clause.variables.name(key).unwrap_or("_"))).collect();
            match atoms
                .iter()
                .find(|(relation, terms, _)| self.key_variables(*relation, terms).as_ref() != Some(variables))
            {
                Some((relation, _, span)) => (
                    *span,
                    format!(
                        "this atom of `{}` must have the same key as `{name}`: {}",
                        self.schema.name(*relation),
                        key.join(", ")
                    ),
                ),
                None if has_source => return Ok(()),
                None => (
                    clause.span,
                    format!("this rule needs a positive atom that holds the whole key: {}", key.join(", ")),
                ),
            }
        } else {
            (clause.span, format!("the key columns of `{name}` must hold distinct variables here"))
        };
        Err(Diagnostic::error(span, message)
            .note(self.span, "the partition")
            .help("each key is solved on its own, so a rule cannot pass anything from one key to another"))
    }
}
