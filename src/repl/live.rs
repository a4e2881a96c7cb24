//! The live engine, and what it has been told. It can be brought to any program and facts from any others, so it
//! need not be put back when a statement fails.

use std::sync::Arc;

use latlog_runtime::{Edits, Engine, Progress};
use latlog_syntax::Value;
use latlog_syntax::ir::{self, RelationId};

use crate::failure::Failure;
use crate::program::{Feed, Program};
use crate::terminal::{self, Activity};

/// What an engine computes from.
#[derive(Clone)]
pub(super) struct Inputs {
    pub rules: Arc<ir::Program>,
    pub program: Option<Arc<Program>>,
    /// From fact files and options.
    pub supplied: Arc<Edits>,
    /// From the prompt.
    pub edits: Edits,
}

/// The two layers of facts above the program's, as indices of `Live::overwritten`.
const SUPPLIED: usize = 0;
const EDITED: usize = 1;

pub(super) struct Live {
    pub engine: Engine,
    pub rules: Arc<ir::Program>,
    feed: Feed,
    progress: Arc<Progress>,
    program: Option<Arc<Program>>,
    supplied: Arc<Edits>,
    /// The facts whose presence was changed for `supplied` and for the edits, each with what it was before.
    overwritten: [Vec<(RelationId, Vec<Value>, bool)>; 2],
}

impl Live {
    pub fn new(rules: Arc<ir::Program>, options: latlog_runtime::Options) -> Result<Live, Failure> {
        let progress = options.progress.clone();
        let engine = Engine::new(rules.clone(), latlog_runtime::Options { live: true, viewable: true, ..options })?;
        let feed = Feed::new(&rules, &engine);
        Ok(Live {
            engine,
            rules,
            feed,
            progress,
            program: None,
            supplied: Arc::default(),
            overwritten: Default::default(),
        })
    }

    /// Whether the engine takes facts for the relation with this name.
    pub fn takes(&self, name: &str) -> Option<RelationId> {
        self.rules.relation_named(name).filter(|&relation| self.engine.reads(relation))
    }

    /// Gives the engine these inputs, which must have its rules. It takes no more commits if this fails in any way but
    /// by a rule's own fault.
    pub fn commit(&mut self, inputs: &Inputs) -> Result<(), latlog_runtime::Error> {
        let _activity = Activity::start("analysing", "functions", self.progress.clone());
        self.restore(EDITED)?;
        if !is_same(&self.program, &inputs.program) || !Arc::ptr_eq(&self.supplied, &inputs.supplied) {
            self.restore(SUPPLIED)?;
            if let Some(program) = &inputs.program {
                let fed = self.feed.update(&mut self.engine, self.program.as_deref(), program, None);
                fed.map_err(|failure| latlog_runtime::Error::Input(failure.to_string()))?;
            }
            self.overwrite(SUPPLIED, &inputs.supplied)?;
            (self.program, self.supplied) = (inputs.program.clone(), inputs.supplied.clone());
        }
        self.overwrite(EDITED, &inputs.edits)?;
        let commit = crate::profile::commit(&mut self.engine, &self.rules)?;
        commit.warnings.iter().for_each(terminal::warn);
        if commit.complete { Ok(()) } else { Err(latlog_runtime::Error::Limit("interrupted".into())) }
    }

    fn overwrite(&mut self, layer: usize, edits: &Edits) -> Result<(), latlog_runtime::Error> {
        for (name, facts) in edits {
            let Some(relation) = self.takes(name) else { continue };
            for (tuple, &present) in facts {
                if self.engine.is_given(relation, tuple) != present {
                    self.set(relation, tuple, present)?;
                    self.overwritten[layer].push((relation, tuple.clone(), !present));
                }
            }
        }
        Ok(())
    }

    fn restore(&mut self, layer: usize) -> Result<(), latlog_runtime::Error> {
        let overwritten = std::mem::take(&mut self.overwritten[layer]);
        overwritten.iter().try_for_each(|(relation, tuple, was)| self.set(*relation, tuple, *was))
    }

    fn set(&mut self, relation: RelationId, tuple: &[Value], present: bool) -> Result<(), latlog_runtime::Error> {
        if present { self.engine.insert(relation, tuple) } else { self.engine.retract(relation, tuple) }
    }
}

pub(super) fn is_same(one: &Option<Arc<Program>>, other: &Option<Arc<Program>>) -> bool {
    one.as_ref().map(Arc::as_ptr) == other.as_ref().map(Arc::as_ptr)
}
