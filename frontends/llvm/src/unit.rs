//! The facts of one source file, in chunks that change independently.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::facts::{Digest, Facts, FactsBuilder, row};
use crate::notes::{Linkage, Place};
use crate::variables::Variables;

/// What one source file contributes to the program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unit {
    pub name: String,
    pub chunks: Vec<Chunk>,
    pub warnings: Vec<String>,
    pub(crate) pointer_width: u32,
    pub(crate) is_big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ChunkKind {
    Function,
    /// A global variable, or an alias.
    Variable,
    /// What belongs to no definition. Other units' module chunks may hold the same rows.
    Module,
}

/// The facts of one definition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Chunk {
    id: String,
    name: String,
    kind: ChunkKind,
    pub(crate) linkage: Linkage,
    digest: Digest,
    facts: Facts,
    pub(crate) places: Places,
}

/// Where a chunk stands in the source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Places {
    files: Vec<String>,
    definition: Option<Place>,
    /// By the number in the instruction's id.
    pub(crate) instructions: Vec<Place>,
    /// By the number in the access's id.
    accesses: Vec<Place>,
    pub(crate) variables: Variables,
}

impl Places {
    /// Keeps those of the unit's `files` that the places name.
    pub(crate) fn new(
        files: &[String],
        mut definition: Option<Place>,
        mut instructions: Vec<Place>,
        mut accesses: Vec<Place>,
    ) -> Self {
        let mut used = Vec::new();
        for place in definition.iter_mut().chain(&mut instructions).chain(&mut accesses) {
            let index = used.iter().position(|file| *file == place.file).unwrap_or_else(|| {
                used.push(place.file);
                used.len() - 1
            });
            place.file = index as u32;
        }
        let files = used.iter().map(|file| files[*file as usize].clone()).collect();
        Self { files, definition, instructions, accesses, variables: Variables::default() }
    }

    pub(crate) fn with_variables(self, variables: Variables) -> Self {
        Self { variables, ..self }
    }

    fn location(&self, place: &Place) -> Location<'_> {
        Location { file: &self.files[place.file as usize], line: place.line, column: place.column }
    }
}

/// Line and column count from 1, the column in bytes of UTF-8; 0 is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: u32,
    pub column: u32,
}

impl Chunk {
    pub(crate) fn new(id: &str, name: &str, kind: ChunkKind, linkage: Linkage, facts: Facts, places: Places) -> Self {
        Self { id: id.into(), name: name.into(), kind, linkage, digest: facts.digest(), facts, places }
    }

    /// The id of the function or variable in the facts.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The name in the source.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn kind(&self) -> ChunkKind {
        self.kind
    }

    /// The hash of [`Chunk::facts`]; locations play no part.
    pub fn digest(&self) -> &Digest {
        &self.digest
    }

    /// Every row but the locations.
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// The rows of `location`, `access_location` and `definition_location`.
    pub fn location_facts(&self) -> Facts {
        let mut facts = FactsBuilder::new();
        if let Some(Location { file, line, .. }) = self.location() {
            row!(facts, DefinitionLocation(&self.id, file, line));
        }
        for (number, place) in self.places.instructions.iter().enumerate() {
            let Location { file, line, column } = self.places.location(place);
            let instruction = facts.unique_text(&format!("{}:{number}", self.id));
            row!(facts, Location(&self.id, instruction, file, line, column));
        }
        for (number, place) in self.places.accesses.iter().enumerate() {
            let Location { file, line, column } = self.places.location(place);
            let access = facts.unique_text(&format!("{}:a{number}", self.id));
            row!(facts, AccessLocation(&self.id, access, file, line, column));
        }
        facts.finish()
    }

    /// Where the definition starts.
    pub fn location(&self) -> Option<Location<'_>> {
        self.places.definition.as_ref().map(|place| self.places.location(place))
    }

    /// The files that its locations name.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.places.files.iter().map(String::as_str)
    }

    /// From the first to the last line of `file` that its locations name.
    pub fn lines_in(&self, file: &str) -> Option<RangeInclusive<u32>> {
        let file = self.files().position(|name| name == file)? as u32;
        let places = self.places.definition.iter().chain(&self.places.instructions);
        let lines = places.filter(|place| place.file == file && place.line > 0).map(|place| place.line);
        Some(lines.clone().min()?..=lines.max()?)
    }

    /// Where an instruction or an access of this function stands.
    pub fn locate(&self, instruction: &str) -> Option<Location<'_>> {
        let name = instruction.strip_prefix(&self.id)?.strip_prefix(':')?;
        let (places, number) = match name.strip_prefix('a') {
            Some(number) => (&self.places.accesses, number),
            None => (&self.places.instructions, name),
        };
        places.get(number.parse::<usize>().ok()?).map(|place| self.places.location(place))
    }
}
