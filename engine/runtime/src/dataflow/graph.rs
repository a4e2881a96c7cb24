//! Wires a program's stages together on one worker.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use differential_dataflow::operators::iterate::VecVariable;
use differential_dataflow::{AsCollection, collection};
use latlog_syntax::ir::RelationId;
use rustc_hash::FxHashMap;
use timely::dataflow::Scope;
use timely::dataflow::operators::ToStream;
use timely::order::Product;

use super::route::{self, Column, Router};
use super::rules::Relations;
use super::scalar::{Joining, OK, Site};
use super::{Blueprint, Collection, Epoch, Time, growing, keyed};
use crate::eval::{Joiner, Machine};
use crate::limits::{self, DEFAULT_MAX_LIVE_ROUNDS};
use crate::plan::walk::{self, Polarity};
use crate::schedule::Method;
use crate::values::Row;

pub(super) struct Graph<'a> {
    blueprint: &'a Blueprint,
    router: Router,
    machine: Rc<RefCell<Machine>>,
    pub(super) sites: Vec<Rc<Site>>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(blueprint: &'a Blueprint, router: Router) -> Self {
        let machine = Machine::new(blueprint.shared.clone(), blueprint.shared.heap());
        Graph { blueprint, router, machine: Rc::new(RefCell::new(machine)), sites: Vec::new() }
    }

    /// From the host's facts to every exported relation. Each changes by at most one copy of a row per commit.
    pub(super) fn build<'scope>(
        &mut self,
        scope: Scope<'scope, Epoch>,
        given: &FxHashMap<RelationId, Collection<'scope, Epoch>>,
    ) -> Relations<'scope, Epoch> {
        let unit = (scope.index() == 0).then_some((Row::EMPTY, 0, 1)).to_stream(scope).as_collection();
        let mut relations = Relations::new(unit, self.router.clone());
        for (index, stage) in self.blueprint.schedule.stages.iter().enumerate() {
            match stage.method {
                Method::Solver { .. } => keyed::build(self.blueprint, index, given, &mut relations),
                Method::Dataflow { recursive: true } => self.recursion(scope, index, given, &mut relations),
                Method::Dataflow { recursive: false } => {
                    for &relation in &stage.relations {
                        let facts = given.get(&relation).cloned();
                        let rows = self.relation(index, relation, facts, &mut relations, |rows, _| rows);
                        relations.collections.insert(relation, rows);
                    }
                }
            }
        }
        relations
    }

    fn recursion<'scope>(
        &mut self,
        scope: Scope<'scope, Epoch>,
        index: usize,
        given: &FxHashMap<RelationId, Collection<'scope, Epoch>>,
        outer: &mut Relations<'scope, Epoch>,
    ) {
        let blueprint = self.blueprint;
        let stage = &blueprint.schedule.stages[index];
        let max_rounds = blueprint.settings.max_rounds.unwrap_or(DEFAULT_MAX_LIVE_ROUNDS);
        scope.iterative::<u32, _, _>(|looped| {
            let mut inner = Relations::new(outer.unit.clone().enter(looped), self.router.clone());
            for read in stage.reads.keys() {
                inner.collections.insert(*read, outer.collections[read].clone().enter(looped));
            }
            let mut variables = Vec::new();
            for &relation in &stage.relations {
                let (variable, rows) = VecVariable::new(looped, Product::new(0, 1));
                inner.collections.insert(relation, rows);
                variables.push((relation, variable));
            }
            for (relation, variable) in variables {
                let facts = given.get(&relation).map(|facts| facts.clone().enter(looped));
                let rows = self.relation(index, relation, facts, &mut inner, |rows, site| {
                    let (shared, rule) = (blueprint.shared.clone(), site.plan.span);
                    rows.inspect(move |(_, time, _)| {
                        // The last round that adds anything is followed by one that only repeats it.
                        if time.inner > max_rounds.saturating_add(1) {
                            shared.control.fail(limits::endless(&shared.program, relation, rule, max_rounds));
                        }
                    })
                });
                variable.set(rows.clone());
                if blueprint.schedule.exported[relation] {
                    let mut rows = rows.leave(scope);
                    if !self.only_grows(index) {
                        rows = self.router.consolidate(rows, blueprint.columns(relation));
                    }
                    outer.collections.insert(relation, rows);
                }
            }
            outer.failures.extend(inner.failures.into_iter().map(|failures| failures.leave(scope)));
        });
    }

    /// Within one commit, only a lattice value that rises takes a tuple back.
    fn only_grows(&self, stage: usize) -> bool {
        let relations = self.blueprint.schedule.stages[stage].relations.iter();
        let mut columns = relations.flat_map(|&relation| &self.blueprint.shared.program.relations[relation].columns);
        !self.blueprint.settings.live && columns.all(|column| column.lattice.is_none())
    }

    /// The set of a relation's tuples. `watch` sees the answers of each rule that reads a relation.
    fn relation<'scope, T: Time>(
        &mut self,
        stage: usize,
        relation: RelationId,
        given: Option<Collection<'scope, T>>,
        relations: &mut Relations<'scope, T>,
        watch: impl Fn(Collection<'scope, T>, &Site) -> Collection<'scope, T>,
    ) -> Collection<'scope, T> {
        let blueprint = self.blueprint;
        let rules = &blueprint.schedule.rules_of[relation];
        let mut parts = Vec::from_iter(given);
        let mut facts = Vec::new();
        for &rule in rules {
            let plan = blueprint.plan(rule).clone();
            let program = &blueprint.shared.program;
            let query = &program.rules[rule].query;
            let variables = query.variables.iter().map(|(_, ty)| Column::of(&program.types[*ty])).collect();
            let site = Rc::new(Site {
                machine: self.machine.clone(),
                plan,
                stage,
                head: relation,
                variables,
                made: Cell::new(0),
            });
            self.sites.push(site.clone());
            let mut reads = false;
            walk::relations(&query.body, Polarity::Adds, &mut |_, _| reads = true);
            if reads { parts.push(watch(relations.rule(site.clone()), &site)) } else { facts.push(site) }
        }
        if !facts.is_empty() {
            parts.push(relations.facts(facts));
        }
        let rows = collection::concatenate(relations.unit.scope(), parts);
        if let Some(joiner) = Joiner::of(&blueprint.shared.program, relation) {
            self.join_lattices(stage, relation, joiner, rows, relations)
        } else if rules.is_empty() {
            rows
        } else if self.only_grows(stage) {
            growing::distinct(&self.router, rows, blueprint.columns(relation))
        } else {
            self.router.distinct(rows, blueprint.columns(relation))
        }
    }

    fn join_lattices<'scope, T: Time>(
        &self,
        stage: usize,
        relation: RelationId,
        joiner: Joiner,
        rows: Collection<'scope, T>,
        relations: &mut Relations<'scope, T>,
    ) -> Collection<'scope, T> {
        let declared = &self.blueprint.shared.program.relations[relation];
        let (width, key_width) = (declared.columns.len(), declared.columns.len() - joiner.width());
        let joiner = Joining { machine: self.machine.clone(), joiner, stage, span: declared.span };
        let pairs =
            rows.map(move |row| (Row::new(&row.words()[..key_width]), Row::new(&row.words()[key_width..width])));
        let columns = self.blueprint.columns(relation);
        let index = self.router.arrange_by_key(pairs, columns[..key_width].into(), columns[key_width..].into());
        let joined = route::reduce(
            index,
            Box::new(move |_, values| joiner.join(values.iter().map(|(value, _)| value.words()).collect())),
        );
        let failure = |(_, tagged): (Row, Row)| (tagged.words()[0] != OK).then_some(tagged);
        relations.failures.push(joined.clone().flat_map(failure));
        joined.flat_map(move |(key, tagged)| {
            let word = |at: usize| if at < key_width { key.words()[at] } else { tagged.words()[at - key_width + 1] };
            (tagged.words()[0] == OK).then(|| Row::from_fn(width, word))
        })
    }
}
