//! From a description of what is loaded to its relations and verdicts.
//!
//! The engine runs the rule files that the options choose. What is added at the prompt lives in a view above it, which
//! takes from the engine every relation that the additions leave as it is.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use latlog_io::{Folders, Plan};
use latlog_runtime::{Edits, View};
use latlog_syntax::ir::{self, RelationId};
use latlog_syntax::{Compiled, Value};

use super::live::{self, Inputs, Live};
use super::rules;
use super::state::{Base, Setup, State};
use crate::analysis::Analysis;
use crate::cache::Cache;
use crate::failure::Failure;
use crate::options::{CheckOptions, Limits};
use crate::program::{self, Loader, Program, Target};
use crate::report::Silences;
use crate::session::{Snapshot, Stats};
use crate::{invariants, terminal};

pub(super) struct Workspace {
    pub cache: Cache,
    limits: Limits,
    pub loader: Option<Loader>,
    /// With the number of its last commit.
    live: Option<(Live, Option<u64>)>,
    /// The last number that was given to a commit or a state.
    numbers: u64,
    /// The warnings that were shown already.
    warned: BTreeSet<String>,
}

impl Workspace {
    pub fn new(options: &CheckOptions) -> Workspace {
        let (cache, limits) = (options.cache(), options.limits.clone());
        Workspace { cache, limits, loader: None, live: None, numbers: 0, warned: BTreeSet::new() }
    }

    /// One with an engine of its own, that does not repeat the warnings of this one.
    pub fn beside(&self) -> Workspace {
        let (cache, limits, warned) = (self.cache.clone(), self.limits.clone(), self.warned.clone());
        // The count goes on, so that none of its commits is taken for that of an earlier state.
        Workspace { cache, limits, loader: None, live: None, numbers: self.numbers, warned }
    }

    /// Reads every file again. Of the engine's work, it repeats only what differs from the last commit.
    pub fn read(&mut self, setup: Setup, earlier: Option<&State>) -> Result<State, Failure> {
        let options = setup.options();
        let mut program = None;
        if !options.paths.is_empty() {
            let target = Target::here(&options.paths, &options.program)?;
            let loader = match self.loader.take().filter(|it| it.keeps_going() == options.program.keep_going) {
                Some(loader) => self.loader.insert(loader),
                None => self.loader.insert(Loader::new(
                    self.cache.clone(),
                    self.limits.workers(),
                    options.program.keep_going,
                )?),
            };
            let loaded = loader.load(loader.survey(&target), true, None, &mut Stats::start());
            self.cache.flush();
            let loaded = loaded?;
            self.warn(loaded.warnings.iter().cloned());
            program = Some(Arc::new(loaded));
        }
        self.analyse(setup, program, earlier)
    }

    /// Reads the rule files and fact files again.
    pub fn analyse(
        &mut self,
        setup: Setup,
        program: Option<Arc<Program>>,
        earlier: Option<&State>,
    ) -> Result<State, Failure> {
        let (old, mut analysis) = (earlier.map(|earlier| &earlier.base), None);
        let mut base_rules = match &program {
            Some(program) => {
                let loaded = Analysis::load(&rules::options(&setup), old.and_then(|old| old.analysis.as_deref()))?;
                loaded.check_entries(program)?;
                analysis.insert(Arc::new(loaded)).rules.clone()
            }
            None => self.accept(rules::compile_base(&setup)?, ""),
        };
        // An engine cannot be emptied of a program.
        let can_stay = |old: &&Base| old.inputs.program.is_some() == program.is_some();
        if let Some(old) = old.filter(can_stay).filter(|old| rules::have_same_text(&old.inputs.rules, &base_rules)) {
            base_rules = old.inputs.rules.clone();
        }
        let all_rules = match setup.additions.is_empty() {
            true => base_rules.clone(),
            false => self.accept(rules::compile_after(&setup, &[], &base_rules.sources)?, ""),
        };
        let mut supplied = self.read_facts(&setup, &all_rules, &Edits::new())?;
        for (name, values) in
            analysis.iter().flat_map(|it| [("requested_kind", &it.kinds), ("requested_entry", &it.entries)])
        {
            supplied.insert(name.into(), values.iter().map(|value| (vec![value.as_str().into()], true)).collect());
        }
        let supplied = Arc::new(supplied);
        let inputs = Inputs { rules: base_rules, program, supplied: supplied.clone(), edits: setup.edits.clone() };
        let base = self.commit(&setup, inputs, analysis, old)?;
        if !setup.options().analysis.entry.is_empty()
            && base.analysis.is_some()
            && !base.taken.contains("requested_entry")
        {
            return Err(Failure::Input("--entry: the analysis does not read `requested_entry`".into()));
        }
        self.state(setup, supplied, base.view.clone(), all_rules, base)
    }

    /// For a setup with more additions or other edits than the earlier one. It reads no file twice.
    pub fn amend(&mut self, setup: Setup, rules: Arc<ir::Program>, earlier: &State) -> Result<State, Failure> {
        let (old, mut supplied) = (&earlier.base, earlier.supplied.clone());
        let more = self.read_facts(&setup, &rules, &supplied)?;
        if !more.is_empty() {
            Arc::make_mut(&mut supplied).extend(more);
        }
        if old.taken.iter().all(|name| setup.edits.get(name) == old.inputs.edits.get(name)) {
            return self.state(setup, supplied, earlier.view.clone(), rules, old.clone());
        }
        let inputs = Inputs { edits: setup.edits.clone(), ..old.inputs.clone() };
        let base = self.commit(&setup, inputs, old.analysis.clone(), Some(old))?;
        self.state(setup, supplied, base.view.clone(), rules, base)
    }

    /// Shows the warnings that are new and mention `about`.
    pub fn accept(&mut self, compiled: Compiled, about: &str) -> Arc<ir::Program> {
        let warnings = compiled.warnings.render(false);
        self.warn(warnings.split("\n\n").filter(|it| !it.is_empty() && it.contains(about)).map(String::from));
        Arc::new(compiled.program)
    }

    fn warn(&mut self, warnings: impl Iterator<Item = String>) {
        warnings.filter(|warning| self.warned.insert(warning.clone())).for_each(terminal::warn);
    }

    /// Brings the engine to these inputs, starting one if need be. It comes with the numbers of its commit before
    /// this one, and of this one.
    fn advance(
        &mut self,
        setup: &Setup,
        inputs: &Inputs,
        analysis: Option<&Analysis>,
    ) -> Result<(&Live, Option<u64>, u64), Failure> {
        let (mut live, previous) = match self.live.take().filter(|(live, _)| Arc::ptr_eq(&live.rules, &inputs.rules)) {
            Some(kept) => kept,
            None => {
                let mut observed = rules::watched(setup, &inputs.rules, &inputs.rules);
                observed.extend(analysis.iter().flat_map(|it| &it.outputs).map(|&(_, relation)| relation));
                observed.extend(invariants::observed(&inputs.rules));
                let options =
                    latlog_runtime::Options { observed, memo: self.cache.for_partitions(), ..self.limits.for_engine() };
                (Live::new(inputs.rules.clone(), options)?, None)
            }
        };
        let committed = live.commit(inputs);
        self.cache.flush();
        if let Err(error) = committed {
            self.live = matches!(error, latlog_runtime::Error::Evaluation(_)).then_some((live, previous));
            return Err(error.into());
        }
        self.numbers += 1;
        Ok((&self.live.insert((live, Some(self.numbers))).0, previous, self.numbers))
    }

    /// What the relations would hold with these facts too. The engine drops them again with its next commit.
    pub fn suppose<const N: usize>(
        &mut self,
        state: &State,
        facts: Edits,
        relations: [RelationId; N],
    ) -> Result<[Vec<Vec<Value>>; N], Failure> {
        let mut tuples = relations.map(|_| Vec::new());
        if let Some(held) = relations.iter().map(|&it| state.view.in_engine(it)).collect::<Option<Vec<_>>>() {
            let mut inputs = state.base.inputs.clone();
            inputs.edits.extend(facts);
            let (live, ..) = self.advance(&state.setup, &inputs, state.base.analysis.as_deref())?;
            tuples.iter_mut().zip(held).for_each(|(tuples, held)| tuples.extend(live.engine.tuples(held)));
        } else {
            let view = state.view.inquire(state.rules().clone(), facts)?;
            tuples
                .iter_mut()
                .zip(relations)
                .try_for_each(|(tuples, it)| all(&view, it).map(|found| *tuples = found))?;
        }
        Ok(tuples)
    }

    fn commit(
        &mut self,
        setup: &Setup,
        inputs: Inputs,
        analysis: Option<Arc<Analysis>>,
        old: Option<&Base>,
    ) -> Result<Base, Failure> {
        let outputs = analysis.as_ref().map_or(&[][..], |analysis| &analysis.outputs);
        let (live, previous, number) = self.advance(setup, &inputs, analysis.as_deref())?;
        let followed = old.filter(|old| Some(old.numbers.1) == previous);
        let mut verdicts = followed.map(|old| old.verdicts.clone()).unwrap_or_default();
        for &(role, relation) in outputs {
            match followed {
                Some(_) => live.engine.changes(relation).for_each(|(tuple, added)| verdicts.apply(role, &tuple, added)),
                None => live.engine.tuples(relation).for_each(|tuple| verdicts.apply(role, &tuple, true)),
            }
        }
        let names = inputs.rules.relations.iter().enumerate().filter(|&(relation, _)| live.engine.reads(relation));
        let silences =
            old.filter(|old| live::is_same(&old.inputs.program, &inputs.program)).map(|old| old.silences.clone());
        Ok(Base {
            numbers: (previous, number),
            taken: Arc::new(names.map(|(_, relation)| relation.name.clone()).collect()),
            view: live.engine.view()?,
            silences: silences
                .unwrap_or_else(|| inputs.program.as_ref().map(|program| Arc::new(Silences::of(program)))),
            inputs,
            analysis,
            verdicts,
        })
    }

    fn state(
        &mut self,
        setup: Setup,
        supplied: Arc<Edits>,
        below: View,
        rules: Arc<ir::Program>,
        base: Base,
    ) -> Result<State, Failure> {
        let mut edits = Edits::new();
        for (name, facts) in supplied.iter().chain(&setup.edits) {
            // The engine cannot retract a fact that stands in the text.
            let is_stated =
                || rules.rules.iter().any(|rule| rules::is_fact(rule) && rules.relations[rule.head].name == *name);
            if !base.taken.contains(name) || facts.values().any(|present| !present) && is_stated() {
                edits.entry(name.clone()).or_default().extend(facts.clone());
            }
        }
        let view = below.extend(rules, edits)?;
        let mut checked = None;
        if let (Some(analysis), Some(program), Some(silences)) = (&base.analysis, &base.inputs.program, &base.silences)
        {
            let mut verdicts = base.verdicts.clone();
            for &(role, relation) in &analysis.outputs {
                let namesake = view.program().relation_named(&analysis.rules.relations[relation].name);
                if let Some(now) = namesake.filter(|&now| view.in_engine(now).is_none()) {
                    let changes = difference(all(&base.view, relation)?, all(&view, now)?);
                    changes.iter().for_each(|(tuple, added)| verdicts.apply(role, tuple, *added));
                }
            }
            let (analysis, program, silences) = (analysis.clone(), program.clone(), silences.clone());
            checked = Some(Snapshot { analysis, program, verdicts, silences, complete: true });
        }
        self.numbers += 1;
        Ok(State { number: self.numbers, setup, view, checked, supplied, base })
    }

    /// The files of the `.input` relations that neither the C program supplies nor are `known`. One that is missing
    /// leaves its relation to be filled at the prompt.
    fn read_facts(&mut self, setup: &Setup, rules: &ir::Program, known: &Edits) -> Result<Edits, Failure> {
        let folder = setup.arguments.fact_dir.clone().unwrap_or_else(|| PathBuf::from("."));
        let mut facts = Edits::new();
        for input in Plan::new(rules, &Folders { facts: folder, output: None })?.inputs {
            let name = &rules.relations[input.relation].name;
            let is_from_c = program::supplies(name) && !setup.options().paths.is_empty();
            if is_from_c || known.contains_key(name) {
                continue;
            }
            let tuples = facts.entry(name.clone()).or_default();
            let is_schema = rules::is_shipped(rules, input.relation);
            let warnings = match input.path() {
                Some(path) if path.exists() => input.read(&mut |tuple| {
                    tuples.insert(tuple.to_vec(), true);
                    Ok(())
                })?,
                _ if is_schema => Vec::new(),
                Some(path) => vec![format!("`{name}` starts empty, as there is no file {}", path.display())],
                None => vec![format!("`{name}` starts empty, as standard input is for statements")],
            };
            self.warn(warnings.into_iter());
        }
        Ok(facts)
    }

    /// What was added to (`true`) and removed from a relation of the new state, in order.
    pub fn changes(&self, old: &State, new: &State, relation: RelationId) -> Result<Vec<(Vec<Value>, bool)>, Failure> {
        let namesake = old.rules().relation_named(&new.rules().relations[relation].name);
        let held = new.view.in_engine(relation).filter(|_| namesake.and_then(|it| old.view.in_engine(it)).is_some());
        if let (Some(held), Some((live, last))) = (held, &self.live)
            && new.base.numbers == (Some(old.base.numbers.1), last.unwrap_or_default())
        {
            return Ok(live.engine.changes(held).collect());
        }
        let before = namesake.map(|namesake| all(&old.view, namesake)).transpose();
        // The fact that made a rule fail must be able to go.
        let before =
            before.or_else(|failure| if matches!(failure, Failure::Input(_)) { Ok(None) } else { Err(failure) })?;
        Ok(difference(before.unwrap_or_default(), all(&new.view, relation)?))
    }
}

fn all(view: &View, relation: RelationId) -> Result<Vec<Vec<Value>>, Failure> {
    Ok(view.select(relation, &[], usize::MAX)?.first)
}

fn difference(old: Vec<Vec<Value>>, new: Vec<Vec<Value>>) -> Vec<(Vec<Value>, bool)> {
    let (old, new) = (BTreeSet::from_iter(old), BTreeSet::from_iter(new));
    old.symmetric_difference(&new).map(|tuple| (tuple.clone(), new.contains(tuple))).collect()
}
