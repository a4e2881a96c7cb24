//! Directives that say something about whole relations or about the program.

use rustc_hash::FxHashMap;

use crate::ast::{Identifier, Item};
use crate::components::{Placed, Scope};
use crate::diagnostics::{Diagnostic, Report};
use crate::ir::{Budget, Directive, DirectiveKind, Gather, Partition, RelationId};
use crate::schema::Schema;
use crate::source::Span;

#[derive(Default)]
pub(crate) struct Settings {
    /// As written: they may overlap, and lack members.
    pub(crate) partitions: Vec<Partition>,
    pub(crate) budgets: Vec<(RelationId, Budget, Span)>,
    pub(crate) gathers: Vec<Gather>,
    /// Those for the host to apply.
    pub(crate) pragmas: Vec<(String, String)>,
    pub(crate) is_quiet: bool,
    /// Relations whose rules get no warnings.
    pub(crate) quiet: Vec<bool>,
}

pub(crate) fn apply(items: &[Placed], schema: &mut Schema, report: &mut Report) -> Settings {
    let mut settings = Settings { quiet: vec![false; schema.relations.len()], ..Settings::default() };
    for Placed { item, scope, .. } in items {
        if report.is_full() {
            break;
        }
        let mut find = |names: &[Identifier]| -> Vec<(RelationId, Span)> {
            let found =
                names.iter().map(|name| schema.find_relation(name, scope).map(|id| (id, scope.span(name.span))));
            found.filter_map(|found| if report.is_full() { None } else { report.take(found) }).collect()
        };
        match item {
            Item::Directive(kind, names, parameters) => {
                let directive =
                    |(relation, span)| Directive { kind: *kind, relation, parameters: parameters.clone(), span };
                let found = find(names);
                schema.directives.extend(found.into_iter().map(directive));
            }
            Item::LimitSize(names, parameters) => {
                let size = parameters.iter().find(|(key, _)| key == "n").and_then(|(_, value)| value.parse().ok());
                for (relation, span) in find(names) {
                    if size.is_none() {
                        report.error(span, "`.limitsize` needs a size, as in `.limitsize r(n=100)`");
                    } else if std::mem::replace(&mut schema.relations[relation].checked.size_limit, size).is_some() {
                        report.error(span, format!("`{}` has a `.limitsize` already", schema.name(relation)));
                    }
                }
            }
            Item::Narrow(name, passes) => {
                for (relation, span) in find(std::slice::from_ref(name)) {
                    let relation = &mut schema.relations[relation];
                    if !relation.has_lattice() {
                        report.error(span, format!("`{}` has no lattice column to narrow", name.text));
                    }
                    relation.checked.narrowing_passes = relation.checked.narrowing_passes.max(*passes);
                }
            }
            Item::Budget { relation, steps, exhausted } => {
                if let [(relation, _), (exhausted, span)] = find(&[relation.clone(), exhausted.clone()])[..] {
                    settings.budgets.push((relation, Budget { steps: *steps, exhausted }, span));
                }
            }
            Item::Gather { target, source, along, span } => {
                if let [(target, _), (source, _), (along, _)] = find(&[target, source, along].map(Clone::clone))[..] {
                    settings.gathers.push(Gather { target, source, along, span: scope.span(*span) });
                }
            }
            Item::Partition { members, key, span } => {
                let keyed = |(relation, _)| Ok((relation, key_columns(schema, relation, key, scope)?));
                let span = scope.span(*span);
                let members = if members.is_empty() {
                    all_keyed(schema, key, scope, span)
                } else {
                    find(members).into_iter().map(keyed).collect()
                };
                let partition = |members| Partition { members, budget: None, gathers: Vec::new(), span };
                settings.partitions.extend(report.take(members).map(partition));
            }
            Item::Pragma { key, value, span } => pragma(key, value, *span, schema, &mut settings, report),
            _ => {}
        }
    }
    check_input_and_output(schema, report);
    settings
}

/// The members of `.partition *`: the relations declared in this very scope that have all the key's columns.
fn all_keyed(
    schema: &Schema,
    key: &[Identifier],
    scope: &Scope,
    span: Span,
) -> Result<Vec<(RelationId, Vec<usize>)>, Diagnostic> {
    let is_member = |&id: &RelationId| {
        let has_column = |name: &Identifier| schema.columns(id).iter().any(|column| column.name == *name.text);
        scope.declares(schema.name(id)) && !schema.relations[id].is_inline && key.iter().all(has_column)
    };
    let members: Vec<_> = (0..schema.relations.len()).filter(is_member).collect();
    if members.is_empty() {
        return Err(Diagnostic::error(span, "no relation that is declared here has the columns of this key"));
    }
    members.into_iter().map(|id| Ok((id, key_columns(schema, id, key, scope)?))).collect()
}

fn key_columns(
    schema: &Schema,
    relation: RelationId,
    key: &[Identifier],
    scope: &Scope,
) -> Result<Vec<usize>, Diagnostic> {
    let mut columns = Vec::new();
    for name in key {
        let column = schema.find_column(relation, name, scope)?;
        if schema.columns(relation)[column].lattice.is_some() || columns.contains(&column) {
            return Err(Diagnostic::error(
                scope.span(name.span),
                "a key is made of distinct columns that are not lattices",
            ));
        }
        columns.push(column);
    }
    Ok(columns)
}

fn pragma(key: &str, value: &str, span: Span, schema: &mut Schema, settings: &mut Settings, report: &mut Report) {
    let mut named = Vec::new();
    for name in value.split(',').map(str::trim) {
        match name {
            "*" if named.len() < schema.relations.len() => named.extend(0..schema.relations.len()),
            _ => named.extend(schema.relation_names.get(name)),
        }
    }
    match key {
        "magic-transform" => named.into_iter().for_each(|id| _ = schema.relations[id].magic.get_or_insert(true)),
        "magic-transform-exclude" => named.into_iter().for_each(|id| schema.relations[id].magic = Some(false)),
        "inline-exclude" => named.into_iter().for_each(|id| schema.relations[id].is_inline = false),
        "suppress-warnings" => named.into_iter().for_each(|id| settings.quiet[id] = true),
        "no-warn" => settings.is_quiet = true,
        "fact-dir" | "output-dir" => settings.pragmas.push((key.into(), value.into())),
        _ => report.add(Diagnostic::warning(span, format!("the pragma `{key}` has no effect")).suggest(
            key,
            [
                "magic-transform",
                "magic-transform-exclude",
                "inline-exclude",
                "suppress-warnings",
                "no-warn",
                "fact-dir",
                "output-dir",
            ],
        )),
    }
}

fn check_input_and_output(schema: &Schema, report: &mut Report) {
    let mut printed = FxHashMap::default();
    for &Directive { kind, relation, span, .. } in &schema.directives {
        let name = schema.name(relation);
        if schema.relations[relation].is_inline {
            let error = Diagnostic::error(span, format!("`{name}` is inline, so it cannot be read or written"));
            report.add(error.note(schema.relations[relation].checked.span, "declared `inline` here"));
        }
        if kind == DirectiveKind::PrintSize
            && let Some(earlier) = printed.insert(relation, span)
        {
            report.add(Diagnostic::error(span, format!("`{name}` has a `.printsize` already")).note(earlier, "here"));
        }
    }
}
