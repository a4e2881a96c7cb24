//! Finds the relations that an extended program has in common with the one that it extends, and moves their
//! tuples between the two. Each program numbers its relations and interns its values in its own way.

use std::cell::RefCell;
use std::rc::Rc;

use latlog_syntax::Span;
use latlog_syntax::ir::{ConstructorId, Partition, Program, Query, RelationId};
use rustc_hash::FxHashMap;

use super::Layer;
use super::tuples::Probe;
use crate::Error;
use crate::plan::walk::{self, Polarity};
use crate::schedule::{Method, queries_of};
use crate::values::{Heap, Kind, Object, Rows, Word};

/// A relation of a lower layer.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub(super) link: usize,
    pub(super) relation: RelationId,
}

pub(super) struct Link {
    pub(super) layer: Rc<RefCell<Layer>>,
    up: Copier,
    down: Copier,
}

/// Copies values from one store to another.
struct Copier {
    constructors: Vec<Option<ConstructorId>>,
    copies: FxHashMap<Word, Word>,
}

impl Copier {
    fn new(from: &Program, to: &Program) -> Copier {
        let ids: FxHashMap<_, _> =
            to.constructors.iter().zip(0..).map(|(it, id)| ((&it.name, it.is_branch), id)).collect();
        let constructors = from.constructors.iter().map(|it| ids.get(&(&it.name, it.is_branch)).copied()).collect();
        Copier { constructors, copies: FxHashMap::default() }
    }

    fn copy(&mut self, word: Word, kind: Kind, from: &Heap, to: &Heap) -> Word {
        if kind != Kind::Object {
            return word;
        }
        if let Some(&copy) = self.copies.get(&word) {
            return copy;
        }
        let mut object = from.get(word).clone();
        if let Object::Compound(constructor, fields) = &mut object {
            for (field, &kind) in fields.iter_mut().zip(from.store.field_kinds(*constructor)) {
                *field = self.copy(*field, kind, from, to);
            }
            *constructor = self.constructors[*constructor].expect("both programs declare a shared relation's types");
        }
        let copy = to.store.intern(object);
        self.copies.insert(word, copy);
        copy
    }
}

impl Layer {
    /// Takes the unchanged relations that `below` has from further down, and those of its own that it `lends`.
    pub(super) fn inherit(
        &mut self,
        below: &Rc<RefCell<Layer>>,
        snapshot: &Rc<RefCell<Layer>>,
        lends: fn(&Layer, RelationId) -> bool,
    ) {
        let lower = below.borrow();
        for (relation, same) in unchanged(&lower, self, &[]).into_iter().enumerate() {
            let Some(same) = same else { continue };
            self.origins[relation] = match lower.origins[same] {
                Some(origin) => Some(self.link(&lower.links[origin.link].layer, origin.relation)),
                None => lends(&lower, same).then(|| self.link(below, same)),
            };
        }
        let engine = snapshot.borrow();
        for (relation, namesake) in namesakes(&engine.program, &self.program).into_iter().enumerate() {
            self.sources[relation] =
                namesake.filter(|it| engine.given.contains_key(it)).map(|it| self.link(snapshot, it));
        }
    }

    fn link(&mut self, layer: &Rc<RefCell<Layer>>, relation: RelationId) -> Origin {
        let link = self.links.iter().position(|link| Rc::ptr_eq(&link.layer, layer)).unwrap_or_else(|| {
            let lower = &layer.borrow().program;
            let (up, down) = (Copier::new(lower, &self.program), Copier::new(&self.program, lower));
            self.links.push(Link { layer: layer.clone(), up, down });
            self.links.len() - 1
        });
        Origin { link, relation }
    }

    /// What `ask` gives in the layer that has the relation.
    pub(super) fn borrow_from(
        &mut self,
        origin: Origin,
        relation: RelationId,
        probe: &Probe,
        ask: fn(&mut Layer, RelationId, &Probe) -> Result<Rows, Error>,
    ) -> Result<Rows, Error> {
        let kinds = self.kinds(relation);
        let Link { layer, up, down } = &mut self.links[origin.link];
        let lower = &mut *layer.borrow_mut();
        let lowered = |(word, &kind): (&Option<Word>, &Kind)| {
            word.map(|word| down.copy(word, kind, &self.machine.heap, &lower.machine.heap))
        };
        let probe: Vec<_> = probe.iter().zip(&kinds).map(lowered).collect();
        let mut rows = ask(lower, origin.relation, &probe)?;
        for index in 0..rows.len() {
            self.machine.tick().map_err(|_| super::watch::interrupted())?;
            for (word, &kind) in rows.get_mut(index).iter_mut().zip(&kinds) {
                *word = up.copy(*word, kind, &lower.machine.heap, &self.machine.heap);
            }
        }
        Ok(rows)
    }
}

/// For each relation of `new`, the one of `old` with its name. The number that ends the name of a relation made by a
/// rewrite differs between the two, so those are paired in order.
pub(super) fn namesakes(old: &Program, new: &Program) -> Vec<Option<RelationId>> {
    fn stem(name: &str) -> &str {
        name.rsplit_once('@').filter(|(_, end)| end.parse::<usize>().is_ok()).map_or(name, |(stem, _)| stem)
    }
    let mut by_stem = FxHashMap::<&str, Vec<RelationId>>::default();
    for (id, relation) in old.relations.iter().enumerate().rev() {
        by_stem.entry(stem(&relation.name)).or_default().push(id);
    }
    new.relations.iter().map(|relation| by_stem.get_mut(stem(&relation.name))?.pop()).collect()
}

/// What fills a relation. Text that is only extended keeps its spans, so they stand for the rules.
#[derive(PartialEq)]
struct Definition {
    queries: Vec<(Span, usize)>,
    reads: Vec<Option<RelationId>>,
    limits: (Option<usize>, u32),
}

impl Definition {
    fn of(layer: &Layer, relation: RelationId, rename: impl Fn(RelationId) -> Option<RelationId>) -> Definition {
        let program = &layer.program;
        let mut rules = [layer.schedule.rules_of[relation].as_slice(), &layer.stated[relation]].concat();
        rules.sort_unstable();
        rules.dedup();
        let queries: Vec<&Query> = queries_of(program, relation, &rules);
        let mut reads = Vec::new();
        for query in &queries {
            walk::relations(&query.body, Polarity::Adds, &mut |read, _| reads.push(rename(read)));
        }
        let declared = &program.relations[relation];
        let queries = queries.iter().map(|query| (query.span, query.body.len())).collect();
        Definition { queries, reads, limits: (declared.size_limit, declared.narrowing_passes) }
    }
}

/// For each relation of `new`, the one of `old` that has the same definition and edits, as has all that it reads.
/// Those that have `moved` are known to differ.
pub(super) fn unchanged(old: &Layer, new: &Layer, moved: &[bool]) -> Vec<Option<RelationId>> {
    let mut same = namesakes(&old.program, &new.program);
    same.iter_mut().zip(moved).filter(|(_, moved)| **moved).for_each(|(same, _)| *same = None);
    let forget =
        |same: &mut [Option<RelationId>], relations: &[RelationId]| relations.iter().for_each(|&it| same[it] = None);
    for stage in &new.schedule.stages {
        for relations in stage.strata.iter().map(|&stratum| &new.program.strata[stratum].relations) {
            let is_same = |&relation: &RelationId| {
                same[relation].is_some_and(|namesake| {
                    old.edits_of(namesake) == new.edits_of(relation)
                        && Definition::of(old, namesake, Some) == Definition::of(new, relation, |read| same[read])
                })
            };
            if !relations.iter().all(is_same) {
                forget(&mut same, relations);
            }
        }
        // Through a budget or a `.gather`, a member depends on others that it does not read.
        let Method::Solver { partition: Some(partition) } = stage.method else { continue };
        let Partition { budget, gathers, .. } = &new.program.partitions[partition];
        let mut tied = budget.iter().map(|budget| budget.exhausted).chain(gathers.iter().map(|gather| gather.target));
        let kept = stage.relations.iter().filter(|&&member| same[member].is_some()).count();
        let had = |member: RelationId| Some(old.schedule.stages[old.schedule.stage_of[same[member]?]?].relations.len());
        if tied.any(|member| had(member).is_none_or(|had| kept < had))
            || gathers.iter().any(|it| same[it.along].is_none())
        {
            forget(&mut same, &stage.relations);
        }
    }
    same
}
