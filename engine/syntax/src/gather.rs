//! Gives each `.gather` to its partition, and establishes what `ir::Gather` promises.

use crate::clause::Clause;
use crate::diagnostics::{Diagnostic, Report, counted};
use crate::ir::{DirectiveKind, Gather, Partition, RelationId};
use crate::schema::Schema;
use crate::strata::Dependencies;

pub(crate) fn attach(
    gathers: &[Gather],
    partitions: &mut [Partition],
    clauses: &[Clause],
    schema: &Schema,
    dependencies: &Dependencies,
    report: &mut Report,
) {
    for gather in gathers {
        let has_target = |it: &&mut Partition| key_of(it, gather.target).is_some_and(|key| !key.is_empty());
        let Some(partition) = partitions.iter_mut().find(has_target) else {
            let name = schema.name(gather.target);
            report.error(gather.span, format!("`{name}` needs a `.partition` with a key to gather from other keys"));
            continue;
        };
        match fault(gather, partition, clauses, schema, dependencies) {
            Some(message) => report.add(Diagnostic::error(gather.span, message).note(partition.span, "the partition")),
            None => partition.gathers.push(gather.clone()),
        }
    }
}

fn key_of(partition: &Partition, relation: RelationId) -> Option<&[usize]> {
    partition.members.iter().find(|(member, _)| *member == relation).map(|(_, key)| key.as_slice())
}

fn fault(
    gather: &Gather,
    partition: &Partition,
    clauses: &[Clause],
    schema: &Schema,
    dependencies: &Dependencies,
) -> Option<String> {
    let [target, source, along] = [gather.target, gather.source, gather.along].map(|relation| schema.name(relation));
    let types = |relation| Vec::from_iter(schema.columns(relation).iter().map(|column| column.ty));
    let (key, target_types) = (key_of(partition, gather.target)?, types(gather.target));
    let is_filled = clauses.iter().any(|clause| clause.role.relation() == Some(gather.target))
        || schema.directives.iter().any(|it| it.relation == gather.target && it.kind == DirectiveKind::Input)
        || partition.gathers.iter().any(|earlier| earlier.target == gather.target)
        || partition.budget.as_ref().is_some_and(|budget| budget.exhausted == gather.target);
    let two_keys = key.iter().chain(key).map(|&column| target_types[column]);

    if key_of(partition, gather.source).is_none() {
        Some(format!("`{source}` must be in the same partition as `{target}`"))
    } else if key_of(partition, gather.source) != Some(key) || types(gather.source) != target_types {
        Some(format!("`{target}` must have the columns of `{source}`, with the key in the same ones"))
    } else if is_filled || !schema.relations[gather.target].is_plain() {
        Some(format!("`{target}` must be a plain relation that nothing but this `.gather` fills"))
    } else if !two_keys.eq(types(gather.along)) {
        let columns = counted(2 * key.len(), "column");
        Some(format!("`{along}` must have {columns}: a key of the partition, and then a key that it gathers from"))
    } else if depends_on(gather.along, partition, dependencies) {
        Some(format!("`{along}` decides the order of the keys, so it cannot be in the partition or depend on it"))
    } else {
        None
    }
}

fn depends_on(relation: RelationId, partition: &Partition, dependencies: &Dependencies) -> bool {
    let (mut seen, mut pending) = (vec![false; dependencies.reads.len()], vec![relation]);
    while let Some(next) = pending.pop() {
        if !std::mem::replace(&mut seen[next], true) {
            pending.extend(&dependencies.reads[next]);
        }
    }
    partition.members.iter().any(|(member, _)| seen[*member])
}
