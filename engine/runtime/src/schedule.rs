//! Groups the relations that the host needs into stages, and says how each is evaluated.

use std::collections::BTreeMap;

use latlog_syntax::ir::{DirectiveKind, Expr, Gather, Lattice, Primitive, Program, Query, RelationId};

use crate::Error;
use crate::plan::walk::{self, Polarity};

pub(crate) struct Schedule {
    /// Each comes after those it reads.
    pub(crate) stages: Vec<Stage>,
    /// By relation; `None` for one that nothing needs.
    pub(crate) stage_of: Vec<Option<usize>>,
    /// By relation: indexes into the program's rules.
    pub(crate) rules_of: Vec<Vec<usize>>,
    /// By relation: whether it is needed and takes facts from the host.
    pub(crate) takes_facts: Vec<bool>,
    /// By relation: whether the host or another stage reads it.
    pub(crate) exported: Vec<bool>,
    /// The program shows the order of evaluation, so one worker must do it all.
    pub(crate) sequential: bool,
}

pub(crate) struct Stage {
    pub(crate) strata: Vec<usize>,
    pub(crate) relations: Vec<RelationId>,
    pub(crate) method: Method,
    /// Whether the result depends on the order in which tuples are met.
    pub(crate) order_matters: bool,
    /// Other stages' relations.
    pub(crate) reads: BTreeMap<RelationId, Polarity>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Differential operators, in a loop if recursive.
    Dataflow { recursive: bool },
    /// The ordered solver, once per key of this partition or once for everything.
    Solver { partition: Option<usize> },
}

impl Schedule {
    pub(crate) fn new(program: &Program, observed: &[RelationId], live: bool) -> Result<Schedule, Error> {
        let count = program.relations.len();
        let mut rules_of = vec![Vec::new(); count];
        program.rules.iter().enumerate().for_each(|(index, rule)| rules_of[rule.head].push(index));
        let queries: Vec<_> = (0..count).map(|relation| queries_of(program, relation, &rules_of[relation])).collect();
        let needed = needed_strata(program, observed, &queries);

        let relations = needed.iter().flat_map(|&stratum| &program.strata[stratum].relations);
        let clauses = program.functions.iter().flat_map(|function| &function.clauses);
        let revealing = relations.flat_map(|&relation| queries[relation].iter().copied()).chain(clauses);
        let revealing = revealing.filter_map(|query| Some((query, order_revealing_functor(query)?))).next();
        if let (true, Some((query, functor))) = (live, revealing) {
            let message = format!("`{functor}` cannot be used in live mode");
            let help = "its value depends on what was computed before, so no update could match a fresh run";
            return Err(Error::Unsupported(program.sources.render_error(query.span, &message, Some(help))));
        }
        let sequential = revealing.is_some();

        let stages = group(program, &needed, &queries, live, sequential);
        let stages = in_dependency_order(program, stages)?;
        let mut stage_of = vec![None; count];
        let mut exported = vec![false; count];
        for (index, stage) in stages.iter().enumerate() {
            stage.relations.iter().for_each(|&relation| stage_of[relation] = Some(index));
            stage.reads.keys().chain(observed).for_each(|&relation| exported[relation] = true);
        }
        for gather in gathers(program).filter(|gather| stage_of[gather.target].is_some()) {
            exported[gather.source] = true;
        }
        let mut takes_facts: Vec<bool> = rules_of.iter().map(Vec::is_empty).collect();
        for budget in program.partitions.iter().filter_map(|partition| partition.budget.as_ref()) {
            takes_facts[budget.exhausted] = false;
        }
        for directive in program.directives.iter().filter(|directive| directive.kind == DirectiveKind::Input) {
            takes_facts[directive.relation] = true;
        }
        takes_facts.iter_mut().zip(&stage_of).for_each(|(takes, stage)| *takes &= stage.is_some());
        Ok(Schedule { stages, stage_of, rules_of, takes_facts, exported, sequential })
    }
}

pub(crate) fn gathers(program: &Program) -> impl Iterator<Item = &Gather> {
    program.partitions.iter().flat_map(|partition| &partition.gathers)
}

/// Everything that is evaluated to fill the relation.
pub(crate) fn queries_of<'a>(program: &'a Program, relation: RelationId, rules: &[usize]) -> Vec<&'a Query> {
    let declared = &program.relations[relation];
    let subsumptions = program.subsumptions.iter().filter(|subsumption| subsumption.relation == relation);
    (rules.iter().map(|&rule| &program.rules[rule].query))
        .chain(subsumptions.map(|subsumption| &subsumption.query))
        .chain(declared.order.iter().map(|order| &order.query))
        .chain(declared.widenings.iter().map(|widening| &widening.query))
        .collect()
}

fn order_revealing_functor(query: &Query) -> Option<&'static str> {
    let mut found = None;
    walk::query_expressions(query, &mut |expr| match expr {
        Expr::Primitive { operator: Primitive::Ordinal, .. } => found = Some("ord"),
        Expr::Primitive { operator: Primitive::Counter, .. } => found = Some("autoinc"),
        Expr::Primitive { operator: Primitive::Round, .. } => found = Some("recursive_iteration_cnt"),
        _ => {}
    });
    found
}

/// In the program's order.
fn needed_strata(program: &Program, observed: &[RelationId], queries: &[Vec<&Query>]) -> Vec<usize> {
    let mut stratum_of = vec![0; program.relations.len()];
    for (index, stratum) in program.strata.iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| stratum_of[relation] = index);
    }
    // What a key spends must not depend on which members the host happens to look at.
    let mut spends_with = vec![Vec::new(); program.relations.len()];
    for partition in &program.partitions {
        let Some(budget) = &partition.budget else { continue };
        for &(member, _) in &partition.members {
            spends_with[member].push(budget.exhausted);
            spends_with[budget.exhausted].push(member);
        }
    }
    let mut needed = vec![false; program.strata.len()];
    let mut pending = observed.to_vec();
    while let Some(relation) = pending.pop() {
        if std::mem::replace(&mut needed[stratum_of[relation]], true) {
            continue;
        }
        for &member in &program.strata[stratum_of[relation]].relations {
            queries[member]
                .iter()
                .for_each(|query| walk::relations(&query.body, Polarity::Adds, &mut |read, _| pending.push(read)));
        }
        pending.extend(gathers(program).filter(|it| it.target == relation).flat_map(|it| [it.source, it.along]));
        pending.extend(&spends_with[relation]);
    }
    (0..needed.len()).filter(|&stratum| needed[stratum]).collect()
}

fn needs_solver(program: &Program, relation: RelationId) -> bool {
    let declared = &program.relations[relation];
    // A reduced product's join need not be associative, so even that is done in a fixed order.
    let is_builtin = |lattice: usize| matches!(program.lattices[lattice], Lattice::Builtin(_));
    !declared.choice_domains.is_empty()
        || declared.size_limit.is_some()
        || declared.order.is_some()
        || !declared.widenings.is_empty()
        || declared.columns.iter().filter_map(|column| column.lattice).any(is_builtin)
        || program.subsumptions.iter().any(|subsumption| subsumption.relation == relation)
}

fn group(program: &Program, needed: &[usize], queries: &[Vec<&Query>], live: bool, sequential: bool) -> Vec<Stage> {
    let mut partition_of = vec![None; program.relations.len()];
    for (index, partition) in program.partitions.iter().enumerate() {
        partition.members.iter().for_each(|(member, _)| partition_of[*member] = Some(index));
    }
    let mut stages: Vec<Stage> = Vec::new();
    let mut stage_of_partition = vec![None; program.partitions.len()];
    for &index in needed {
        let stratum = &program.strata[index];
        let partition = partition_of[stratum.relations[0]];
        let ordered = partition.is_some()
            || stratum
                .relations
                .iter()
                .any(|&relation| needs_solver(program, relation) || (sequential && !queries[relation].is_empty()));
        // A differential loop keeps every round's history in case of a retraction; one commit needs none.
        let method = if ordered || (stratum.recursive && !live) {
            Method::Solver { partition }
        } else {
            Method::Dataflow { recursive: stratum.recursive }
        };
        let at = partition.map_or(stages.len(), |partition| *stage_of_partition[partition].get_or_insert(stages.len()));
        if at == stages.len() {
            let reads = BTreeMap::new();
            stages.push(Stage { strata: Vec::new(), relations: Vec::new(), method, order_matters: ordered, reads });
        }
        stages[at].strata.push(index);
        stages[at].relations.extend(&stratum.relations);
    }
    for stage in &mut stages {
        let mut columns = stage.relations.iter().flat_map(|&relation| &program.relations[relation].columns);
        stage.order_matters |= columns.any(|column| column.lattice.is_some());
        for query in stage.relations.iter().flat_map(|&relation| &queries[relation]) {
            let polarity = if stage.order_matters { Polarity::Changes } else { Polarity::Adds };
            walk::relations(&query.body, polarity, &mut |read, polarity| {
                let known = stage.reads.entry(read).or_insert(polarity);
                *known = if *known == polarity { polarity } else { Polarity::Changes };
            });
        }
        for gather in gathers(program).filter(|gather| stage.relations.contains(&gather.target)) {
            stage.reads.insert(gather.along, Polarity::Changes);
        }
        for own in &stage.relations {
            stage.reads.remove(own);
        }
    }
    stages
}

fn in_dependency_order(program: &Program, mut waiting: Vec<Stage>) -> Result<Vec<Stage>, Error> {
    let mut done = vec![false; program.relations.len()];
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let before = ordered.len();
        for stage in std::mem::take(&mut waiting) {
            if stage.reads.keys().all(|&read| done[read]) {
                stage.relations.iter().for_each(|&relation| done[relation] = true);
                ordered.push(stage);
            } else {
                waiting.push(stage);
            }
        }
        if ordered.len() == before {
            let relation = &program.relations[waiting[0].relations[0]];
            let message = format!("the partition of `{}` and another one each read the other", relation.name);
            let help = "name their relations in one `.partition`, or split one of them in two";
            return Err(Error::Input(program.sources.render_error(relation.span, &message, Some(help))));
        }
    }
    Ok(ordered)
}
