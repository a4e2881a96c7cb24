//! The order of the passes. Each goes on past errors as long as later ones would not be mere echoes.

use crate::clause::{Allowance, Clause, Role};
use crate::diagnostics::Report;
use crate::directives::Settings;
use crate::ir::Program;
use crate::resolve::Resolver;
use crate::rewrite::{flatten, independent, inline, lattices, magic, relations};
use crate::schema::Schema;
use crate::source::Sources;
use crate::strata::Dependencies;
use crate::{Compiled, Diagnostics, Input, Library, Options, Sequel};
use crate::{
    binding, components, directives, gather, limits, lower, monotone, parser, partition, preprocess, query, scoping,
    typing,
};

pub(crate) fn run(input: Input, sequel: Sequel, options: &Options, library: &Library) -> Result<Compiled, Diagnostics> {
    let (mut sources, mut report) = (Sources::default(), Report::default());
    let outcome = check(input, sequel, options, library, &mut sources, &mut report);
    let diagnostics = report.finish(&sources);
    match outcome {
        Some((program, pragmas)) => {
            Ok(Compiled { program: Program { sources, ..program }, warnings: diagnostics, pragmas })
        }
        None => Err(diagnostics),
    }
}

fn unless_failed(report: &Report) -> Option<()> {
    (!report.has_errors()).then_some(())
}

fn check(
    input: Input,
    sequel: Sequel,
    options: &Options,
    library: &Library,
    sources: &mut Sources,
    report: &mut Report,
) -> Option<(Program, Vec<(String, String)>)> {
    let tokens = preprocess::preprocess(input, sequel, options, library, sources, report);
    let (tokens, asked) = report.take(tokens)?;
    let tokens = parser::join_tokens(tokens, sources);
    sources.digest = parser::digest(&tokens);
    let mut items = parser::parse(&tokens, sources, report);
    drop(tokens);
    let mut columns = Vec::new();
    if let Some(asked) = asked {
        let (body, span) = parser::parse_query(&parser::join_tokens(asked, sources), sources, report)?;
        let (more, names) = query::items(body, span);
        items.extend(more);
        columns = names;
    }
    unless_failed(report)?;
    let placed = components::flatten(&items, sources, report);
    unless_failed(report)?;

    let (mut schema, bodies) = Schema::declare(&placed, library, report);
    let settings = directives::apply(&placed, &mut schema, report);
    let allowance = &mut Allowance(limits::COPIES);
    let resolver = Resolver { schema: &mut schema, report, allowance, quiet: &settings.quiet, clauses: Vec::new() };
    let mut clauses = resolver.resolve_all(&placed, &bodies);
    check_clauses(&mut clauses, &mut schema, sources, allowance, report);

    let kept = kept_relations(&clauses, &schema, &settings);
    let mut clauses = inline::expand(clauses, &schema, &kept, allowance, report);
    for clause in &mut clauses {
        if !report.is_full() {
            binding::check(clause).into_iter().for_each(|error| report.add(error));
        }
    }
    unless_failed(report)?;

    relations::record_rounds(&mut clauses, &schema);
    relations::close_equivalences(&mut clauses, &mut schema);
    relations::project_wildcards(&mut clauses, &mut schema);
    clauses.iter_mut().for_each(|clause| flatten::flatten(clause, &schema));
    magic::transform(&mut clauses, &mut schema, &kept, &settings);
    independent::separate(&mut clauses, &mut schema, &settings);
    let mut partitions = partition::complete(&mut clauses, &mut schema, &settings, report);
    let dependencies = Dependencies::new(&clauses, schema.relations.len());
    dependencies.check_stratified(&schema, report);
    unless_failed(report)?;
    gather::attach(&settings.gathers, &mut partitions, &clauses, &schema, &dependencies, report);
    unless_failed(report)?;

    if settings.is_quiet {
        report.drop_warnings();
    }
    let strata = partition::strata(&dependencies, &partitions);
    let mut program = lower::program(clauses, schema, strata, partitions);
    query::finish(&mut program, &columns, report);
    unless_failed(report).map(|()| (program, settings.pragmas))
}

/// The checks that speak of the rules as the user wrote them.
fn check_clauses(
    clauses: &mut Vec<Clause>,
    schema: &mut Schema,
    sources: &Sources,
    allowance: &mut Allowance,
    report: &mut Report,
) {
    let dependencies = Dependencies::new(clauses, schema.relations.len());
    // A rule that was dropped for its errors may be what closes a recursion.
    if !report.has_errors() {
        clauses.iter().for_each(|clause| dependencies.check_plans(clause, report));
    }
    dependencies.check_stratified(schema, report);
    clauses.retain_mut(|clause| {
        dependencies.check_counter(clause, report);
        if report.is_full() || allowance.0 == 0 || report.take(scoping::resolve(clause, allowance)).is_none() {
            return false;
        }
        // A clause that could not be typed stays, so that its variables are still checked.
        if !schema.types.is_unreliable && typing::check(clause, schema, sources, report) {
            flatten::split_equations(&mut clause.body);
        }
        true
    });
    monotone::check(clauses, schema, &dependencies, report);
    for clause in clauses {
        report.take(lattices::introduce_meets(clause, schema));
    }
}

/// The relations that a subsumption, a hook or a partition names, which no rewrite may copy or remove.
fn kept_relations(clauses: &[Clause], schema: &Schema, settings: &Settings) -> Vec<bool> {
    let mut kept = vec![false; schema.relations.len()];
    let hooked = clauses
        .iter()
        .filter(|clause| !matches!(clause.role, Role::Rule(_)))
        .filter_map(|clause| clause.role.relation());
    let members = settings.partitions.iter().flat_map(|partition| &partition.members).map(|member| member.0);
    let watched = schema.relations.iter().filter_map(|relation| relation.delta_of);
    let links = settings.gathers.iter().map(|gather| gather.along);
    hooked.chain(members).chain(watched).chain(links).for_each(|relation| kept[relation] = true);
    kept
}
