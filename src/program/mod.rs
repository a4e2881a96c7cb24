//! A C program as facts: compiling its units, remembering them, and feeding them to an engine.

mod feed;
mod files;
mod loader;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;
use std::{env, ptr};

use latlog_cache::Key;
use latlog_llvm::{Chunk, ChunkKind, Relation, Resolved, Unit};

pub(crate) use feed::{Feed, for_each_row};
pub(crate) use files::Files;
pub(crate) use loader::{Loader, Survey};

use crate::c_text::SourceText;
use crate::cache::Cache;
use crate::failure::Failure;
use crate::options::{Limits, ProgramOptions};
use crate::session::Stats;
use crate::terminal;

/// The files of a program, and how each is compiled.
pub(crate) struct Target {
    /// Where the relative names of files start.
    pub root: PathBuf,
    pub resolved: Resolved,
}

impl Target {
    /// The program as the command line names it.
    pub fn here(paths: &[PathBuf], options: &ProgramOptions) -> Result<Target, Failure> {
        let root = current_folder()?;
        Ok(Target { resolved: latlog_llvm::resolve(paths, &options.selection(&root))?, root })
    }
}

pub(crate) fn current_folder() -> Result<PathBuf, Failure> {
    env::current_dir().map_err(|error| Failure::Input(format!("cannot find the current folder: {error}")))
}

/// One version of a program, linked.
pub(crate) struct Program {
    units: Vec<Arc<Unit>>,
    /// A unit and a chunk in it, in the order of their ids.
    linked: Vec<(usize, usize)>,
    /// The text that it was compiled from.
    pub files: Arc<Files>,
    /// A digest of all that compiling read.
    pub inputs: Key,
    /// False if the same inputs could compile to other facts.
    pub is_repeatable: bool,
    /// The sources that `--keep-going` left out because they do not compile.
    pub skipped: Vec<String>,
    pub warnings: Vec<String>,
}

impl Program {
    fn link(units: Vec<Arc<Unit>>, files: Files, inputs: Key, is_repeatable: bool) -> Result<Program, Failure> {
        let mut positions = HashMap::new();
        for (unit_index, unit) in units.iter().enumerate() {
            let chunks = unit.chunks.iter().enumerate();
            positions.extend(chunks.map(|(index, chunk)| (ptr::from_ref(chunk), (unit_index, index))));
        }
        let result = latlog_llvm::link(units.iter().map(Arc::as_ref))?;
        let linked = result.chunks.iter().map(|&chunk| positions[&ptr::from_ref(chunk)]).collect();
        let warnings = units.iter().flat_map(|unit| unit.warnings.clone()).chain(result.warnings).collect();
        Ok(Program { units, linked, files: Arc::new(files), inputs, is_repeatable, skipped: Vec::new(), warnings })
    }

    /// Compiles a program once, for the commands that want only its facts.
    pub fn load(
        paths: &[PathBuf],
        options: &ProgramOptions,
        limits: &Limits,
        cache: &Cache,
        deadline: Option<Instant>,
        stats: &mut Stats,
    ) -> Result<Program, Failure> {
        let mut loader = Loader::new(cache.clone(), limits.workers(), options.keep_going)?;
        let survey = loader.survey(&Target::here(paths, options)?);
        let program = loader.load(survey, true, deadline, stats);
        cache.flush();
        program.inspect(|program| program.warnings.iter().for_each(terminal::warn))
    }

    pub fn is_empty(&self) -> bool {
        self.units.is_empty()
    }

    /// In the order of their ids.
    pub fn chunks(&self) -> impl Iterator<Item = &Chunk> {
        self.linked.iter().map(|&position| self.at(position))
    }

    /// The chunks that are defined functions.
    pub fn functions(&self) -> impl Iterator<Item = &Chunk> {
        self.chunks().filter(|chunk| chunk.kind() == ChunkKind::Function)
    }

    pub fn chunk(&self, id: &str) -> Option<&Chunk> {
        let found = self.linked.binary_search_by(|&position| self.at(position).id().cmp(id));
        found.ok().map(|index| self.at(self.linked[index]))
    }

    /// The source name of a function. Rules may also report on one that the program does not define.
    pub fn name_of<'a>(&'a self, id: &'a str) -> &'a str {
        self.chunk(id).map_or(id, Chunk::name)
    }

    pub fn text_of(&self, file: &str) -> Option<Arc<SourceText>> {
        self.files.text(Path::new(file))
    }

    fn at(&self, (unit, chunk): (usize, usize)) -> &Chunk {
        &self.units[unit].chunks[chunk]
    }
}

/// Whether the frontend gives the facts of the relation with this name.
pub(crate) fn supplies(name: &str) -> bool {
    Relation::ALL.iter().any(|relation| relation.name() == name)
}
