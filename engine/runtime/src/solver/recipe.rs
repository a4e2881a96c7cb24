//! A stage compiled for the solver: its tables, where they are filled from, and the plans of its rules.
//!
//! Within a solve the partition key is a constant, so tables leave its columns out.

use latlog_syntax::Span;
use latlog_syntax::ir::{Expr, Gather, Literal, Program, Query, RelationId, Variable};
use rustc_hash::FxHashMap;

use super::chain::{Chain, Link};
use super::keys;
use super::table::Shape;
use crate::plan::{self, Age, Lookup, Plan, Request, Slot, Step, walk};
use crate::profile::Profiler;
use crate::schedule::{Method, Schedule};
use crate::values::{Heap, Kind, Word};

pub(crate) struct Recipe {
    pub(crate) stage: usize,
    pub(crate) key_kinds: Vec<Kind>,
    pub(crate) tables: Vec<Shape>,
    pub(crate) feeds: Vec<Feed>,
    pub(crate) exports: Vec<Export>,
    pub(crate) is_partition: bool,
    pub(crate) chain: Chain,
    pub(super) layers: Vec<Layer>,
    pub(super) budget: Option<u64>,
    pub(super) order_matters: bool,
    pub(super) is_cached: bool,
    /// Stands for the rules and for what is asked of them.
    pub(super) digest: blake3::Hash,
}

pub(crate) struct Feed {
    pub(crate) relation: RelationId,
    pub(crate) table: usize,
    pub(crate) key_columns: Vec<usize>,
    /// Every key sees all of it.
    pub(crate) is_common: bool,
    /// The host's facts for a member, rather than an earlier stage's relation.
    pub(crate) is_given: bool,
}

pub(crate) struct Export {
    pub(crate) relation: RelationId,
    pub(crate) table: usize,
    pub(crate) key_columns: Vec<usize>,
    pub(super) reports_exhaustion: bool,
}

/// One stratum.
pub(super) struct Layer {
    pub(super) members: Vec<Member>,
    /// The rules that read no member.
    pub(super) initial: Vec<Rule>,
    pub(super) is_ordered: bool,
    pub(super) narrowing_passes: u32,
}

pub(super) struct Member {
    pub(super) table: usize,
    /// The rules to fire when it changes, each starting from its changed tuples.
    pub(super) triggers: Vec<Rule>,
    /// Likewise, giving a tuple to remove and the tuple that subsumes it.
    pub(super) subsumptions: Vec<Rule>,
    /// For narrowing: as `triggers`, but giving only the keys that a tuple bears on.
    pub(super) dependents: Vec<Rule>,
    /// For narrowing: its own rules, from a key to lattice values.
    pub(super) derivations: Vec<Rule>,
    pub(super) order: Option<Rule>,
    pub(super) widenings: Vec<Rule>,
    /// Indexes of its table.
    pub(super) choices: Vec<usize>,
    pub(super) size_limit: Option<usize>,
}

pub(super) struct Rule {
    pub(super) plan: Plan,
    /// What it derives, or is a hook of.
    pub(super) relation: RelationId,
    /// Its place among the layer's members.
    pub(super) head: usize,
    pub(super) key_slots: Vec<Slot>,
    /// Where the caller puts the tuple that a hook or a derivation is about.
    pub(super) argument_slots: Vec<Slot>,
}

impl Recipe {
    pub(crate) fn new(schedule: &Schedule, stage_index: usize, heap: &Heap) -> Recipe {
        let program = &*heap.store.program;
        let stage = &schedule.stages[stage_index];
        let partition = match stage.method {
            Method::Solver { partition } => partition.map(|partition| &program.partitions[partition]),
            Method::Dataflow { .. } => None,
        };
        let members = partition.map_or(&[][..], |partition| &partition.members);
        let mut builder = Builder {
            program,
            schedule,
            heap,
            key_columns: members.iter().map(|(member, columns)| (*member, columns.as_slice())).collect(),
            tables: Vec::new(),
            feeds: Vec::new(),
            derived: FxHashMap::default(),
        };
        for &relation in &stage.relations {
            let table = builder.add_table(relation, builder.key_of(relation), true);
            builder.derived.insert(relation, table);
        }
        let layers = stage.strata.iter().map(|&stratum| builder.layer(&program.strata[stratum].relations)).collect();

        let budget = partition.and_then(|partition| partition.budget.as_ref());
        let exports: Vec<Export> = (stage.relations.iter().filter(|&&relation| schedule.exported[relation]))
            .map(|&relation| Export {
                relation,
                table: builder.derived[&relation],
                key_columns: builder.key_of(relation).to_vec(),
                reports_exhaustion: budget.is_some_and(|budget| budget.exhausted == relation),
            })
            .collect();
        let gathers = partition.iter().flat_map(|partition| &partition.gathers);
        let chain = Chain::new(gathers.filter_map(|gather| builder.link(gather, &exports)).collect());
        let asked = (&stage.relations, exports.iter().map(|export| export.relation).collect::<Vec<_>>());
        let first = stage.relations[0];
        Recipe {
            stage: stage_index,
            key_kinds: builder.key_of(first).iter().map(|&column| kind_of(program, first, column)).collect(),
            digest: blake3::keyed_hash(&program.sources.digest(), format!("{asked:?}").as_bytes()),
            tables: builder.tables,
            feeds: builder.feeds,
            exports,
            is_partition: partition.is_some(),
            chain,
            layers,
            budget: budget.map(|budget| budget.steps),
            order_matters: stage.order_matters,
            is_cached: partition.is_some() && !schedule.sequential,
        }
    }

    pub(crate) fn is_keyed(&self) -> bool {
        !self.key_kinds.is_empty()
    }

    /// Makes `words` the whole tuple of which the export's table has stored this part.
    pub(crate) fn restore_key(&self, export: &Export, key: &[Word], stored: &[Word], words: &mut Vec<Word>) {
        words.resize(stored.len() + export.key_columns.len(), 0);
        for (&column, &word) in
            export.key_columns.iter().zip(key).chain(self.tables[export.table].columns.iter().zip(stored))
        {
            words[column] = word;
        }
    }

    pub(crate) fn explain(&self, profiler: &Profiler, heap: &Heap) {
        let sources = |table: usize| (self.tables[table].relation, Some(self.tables[table].columns.as_slice()));
        for layer in &self.layers {
            let triggers = layer.members.iter().flat_map(|member| member.triggers.iter().chain(&member.subsumptions));
            layer
                .initial
                .iter()
                .chain(triggers)
                .for_each(|rule| profiler.add_plan(rule.relation, &rule.plan, heap, &sources));
        }
    }
}

fn kind_of(program: &Program, relation: RelationId, column: usize) -> Kind {
    Kind::of(&program.types[program.relations[relation].columns[column].ty])
}

fn without<T: Clone>(items: &[T], columns: &[usize]) -> Vec<T> {
    items.iter().enumerate().filter(|(column, _)| !columns.contains(column)).map(|(_, item)| item.clone()).collect()
}

/// A query whose atoms name tables.
#[derive(Clone)]
struct Local {
    query: Query,
    key: Vec<Variable>,
    arguments: Vec<Variable>,
    relation: RelationId,
    head: usize,
}

struct Builder<'a> {
    program: &'a Program,
    schedule: &'a Schedule,
    heap: &'a Heap,
    key_columns: FxHashMap<RelationId, &'a [usize]>,
    tables: Vec<Shape>,
    feeds: Vec<Feed>,
    derived: FxHashMap<RelationId, usize>,
}

impl<'a> Builder<'a> {
    fn key_of(&self, relation: RelationId) -> &'a [usize] {
        self.key_columns.get(&relation).copied().unwrap_or_default()
    }

    fn add_table(&mut self, relation: RelationId, key_columns: &[usize], is_derived: bool) -> usize {
        let declared = &self.program.relations[relation].columns;
        let columns = without(&Vec::from_iter(0..declared.len()), key_columns);
        self.tables.push(Shape {
            relation,
            kinds: columns.iter().map(|&column| kind_of(self.program, relation, column)).collect(),
            columns,
            lattices: declared.iter().filter_map(|column| column.lattice).filter(|_| is_derived).collect(),
            indexes: Vec::new(),
            is_derived,
            is_common: false,
        });
        self.tables.len() - 1
    }

    fn feed(&mut self, relation: RelationId, key_columns: &[usize], is_common: bool) -> usize {
        if let Some(feed) = self.feeds.iter().find(|feed| feed.relation == relation && feed.key_columns == key_columns)
        {
            return feed.table;
        }
        let table = self.add_table(relation, key_columns, false);
        self.tables[table].is_common = is_common;
        let is_given = self.derived.contains_key(&relation);
        self.feeds.push(Feed { relation, table, key_columns: key_columns.to_vec(), is_common, is_given });
        table
    }

    /// `None` if nothing needs the target. It has no rules, so it has a feed for the host's facts.
    fn link(&mut self, gather: &Gather, exports: &[Export]) -> Option<Link> {
        let target = self.feeds.iter().position(|feed| feed.relation == gather.target)?;
        let source = exports.iter().position(|export| export.relation == gather.source)?;
        let table = self.feed(gather.along, &Vec::from_iter(0..self.key_of(gather.target).len()), false);
        Some(Link { target, source, along: self.feeds.iter().position(|feed| feed.table == table)?, span: gather.span })
    }

    fn localise(&mut self, query: &Query, key: Vec<Variable>, relation: RelationId, head: usize) -> Local {
        let mut query = query.clone();
        walk::atoms_mut(&mut query.body, &mut |source, arguments| {
            let (table, columns) = match (self.derived.get(source), keys::columns(&key, arguments)) {
                (Some(&table), _) => (table, self.key_of(*source).to_vec()),
                (None, Some(columns)) => (self.feed(*source, &columns, false), columns),
                (None, None) => (self.feed(*source, &[], true), Vec::new()),
            };
            *source = table;
            *arguments = without(arguments, &columns);
        });
        Local { query, key, arguments: Vec::new(), relation, head }
    }

    /// For a query whose results are one or more tuples of `relation`.
    fn localise_rule(&mut self, query: &Query, relation: RelationId, head: usize) -> Local {
        let columns = self.key_of(relation);
        let mut local = self.localise(query, keys::variables(query, columns), relation, head);
        let width = self.program.relations[relation].columns.len().max(1);
        local.query.results = query.results.chunks(width).flat_map(|tuple| without(tuple, columns)).collect();
        local
    }

    fn hook(&mut self, query: &Query, relation: RelationId, lattice_arguments: usize) -> Rule {
        let columns = self.key_of(relation);
        let count = columns.len() + self.tables[self.derived[&relation]].key_width() + lattice_arguments;
        let mut local = self.localise(query, columns.to_vec(), relation, 0);
        local.arguments = without(&Vec::from_iter(0..count), columns);
        self.plan(&local, None, &[])
    }

    /// The rule that copies the host's facts into a member.
    fn given(&mut self, relation: RelationId, head: usize, span: Span) -> Local {
        let table = self.feed(relation, self.key_of(relation), false);
        let declared = &self.program.relations[relation].columns;
        let variables: Vec<_> =
            self.tables[table].columns.iter().map(|&at| (declared[at].name.clone(), declared[at].ty)).collect();
        let results: Vec<Expr> = (0..variables.len()).map(Expr::Variable).collect();
        let body = vec![Literal::Atom { relation: table, arguments: results.clone() }];
        Local {
            query: Query { variables, body, results, span },
            key: Vec::new(),
            arguments: Vec::new(),
            relation,
            head,
        }
    }

    /// Atoms at the positions `old` skip the current round's tuples.
    fn plan(&mut self, local: &Local, first: Option<usize>, old: &[usize]) -> Rule {
        let bound = [local.key.as_slice(), &local.arguments].concat();
        let indexable = |table: usize| self.tables[table].key_width();
        let mut plan = plan::plan(
            &Request { query: &local.query, bound: &bound, first, indexable: &indexable, matches: None },
            self.heap,
        );
        Step::for_each_scan(&mut plan.steps, &mut |scan| {
            let shape = &mut self.tables[scan.source];
            scan.access.age = if scan.position.is_some_and(|at| old.contains(&at)) { Age::Old } else { Age::Any };
            scan.access.lookup = if first.is_some() && scan.position == first {
                Lookup::Changed
            } else if scan.key.is_empty() {
                Lookup::All
            } else if shape.is_derived && scan.key.len() == shape.key_width() {
                Lookup::Primary
            } else {
                Lookup::Index(shape.index_on(scan.key_columns()))
            };
        });
        Rule {
            plan,
            relation: local.relation,
            head: local.head,
            key_slots: local.key.clone(),
            argument_slots: local.arguments.clone(),
        }
    }

    fn member(&mut self, relation: RelationId) -> Member {
        let declared = &self.program.relations[relation];
        let table = self.derived[&relation];
        let shape = &mut self.tables[table];
        let choices = (declared.choice_domains.iter())
            .map(|domain| {
                shape.index_on((0..shape.key_width()).filter(|&at| domain.contains(&shape.columns[at])).collect())
            })
            .collect();
        Member {
            table,
            triggers: Vec::new(),
            subsumptions: Vec::new(),
            dependents: Vec::new(),
            derivations: Vec::new(),
            order: declared.order.as_ref().map(|order| self.hook(&order.query, relation, 0)),
            widenings: declared.widenings.iter().map(|widening| self.hook(&widening.query, relation, 2)).collect(),
            choices,
            size_limit: declared.size_limit,
        }
    }

    fn layer(&mut self, relations: &[RelationId]) -> Layer {
        let program = self.program;
        let members: Vec<Member> = relations.iter().map(|&relation| self.member(relation)).collect();
        let passes = relations.iter().map(|&relation| program.relations[relation].narrowing_passes).max();
        let is_ordered = members.iter().any(|member| member.order.is_some());
        let mut layer = Layer { members, initial: Vec::new(), is_ordered, narrowing_passes: passes.unwrap_or(0) };
        for (head, &relation) in relations.iter().enumerate() {
            if self.schedule.takes_facts[relation] {
                let local = self.given(relation, head, program.relations[relation].span);
                self.add_rule(&mut layer, &local);
            }
            for &rule in &self.schedule.rules_of[relation] {
                let local = self.localise_rule(&program.rules[rule].query, relation, head);
                self.add_rule(&mut layer, &local);
            }
            for subsumption in program.subsumptions.iter().filter(|subsumption| subsumption.relation == relation) {
                let local = self.localise_rule(&subsumption.query, relation, head);
                for (position, member) in member_atoms(&layer, &local.query) {
                    layer.members[member].subsumptions.push(self.plan(&local, Some(position), &[]));
                }
            }
        }
        layer
    }

    fn add_rule(&mut self, layer: &mut Layer, local: &Local) {
        let atoms = member_atoms(layer, &local.query);
        if atoms.is_empty() {
            layer.initial.push(self.plan(local, None, &[]));
        }
        for (index, &(position, member)) in atoms.iter().enumerate() {
            // Ranked changes are not taken oldest first, so there a tuple's id does not tell its round.
            let earlier = atoms[..index].iter().map(|&(position, _)| position).filter(|_| !layer.is_ordered);
            let rule = self.plan(local, Some(position), &earlier.collect::<Vec<_>>());
            layer.members[member].triggers.push(rule);
        }
        let shape = &self.tables[layer.members[local.head].table];
        if layer.narrowing_passes == 0 || shape.lattices.is_empty() {
            return;
        }
        let (mut keys, mut values) = (local.clone(), local.clone());
        values.query.results = keys.query.results.split_off(shape.key_width());
        for (result, &column) in keys.query.results.iter().zip(&shape.columns) {
            let variable = values.query.variables.len();
            values.query.variables.push(("@key".into(), self.program.relations[shape.relation].columns[column].ty));
            values.query.body.push(Literal::Equal(Expr::Variable(variable), result.clone()));
            values.arguments.push(variable);
        }
        layer.members[local.head].derivations.push(self.plan(&values, None, &[]));
        for (position, member) in atoms {
            layer.members[member].dependents.push(self.plan(&keys, Some(position), &[]));
        }
    }
}

/// The position of each atom that reads the layer itself, and the member that it reads.
fn member_atoms(layer: &Layer, query: &Query) -> Vec<(usize, usize)> {
    let member = |literal: &Literal| match literal {
        Literal::Atom { relation, .. } => layer.members.iter().position(|member| member.table == *relation),
        _ => None,
    };
    query.body.iter().enumerate().filter_map(|(position, literal)| Some((position, member(literal)?))).collect()
}
