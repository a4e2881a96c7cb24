//! Chooses among the definitions of each name, as a linker would.

use std::cmp::Reverse;

use crate::Error;
use crate::notes::Linkage;
use crate::unit::{Chunk, Unit};

/// The chunks that make up a program.
#[derive(Clone, Debug)]
pub struct Linked<'a> {
    /// Sorted by id; no id occurs twice.
    pub chunks: Vec<&'a Chunk>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy)]
struct Definition<'a> {
    unit: &'a Unit,
    chunk: &'a Chunk,
}

impl Definition<'_> {
    fn place(self) -> String {
        match self.chunk.location().filter(|location| location.line > 0) {
            Some(at) if at.file == self.unit.name => format!("{}:{}", at.file, at.line),
            Some(at) => format!("{}:{} (compiling {})", at.file, at.line, self.unit.name),
            None => self.unit.name.clone(),
        }
    }
}

/// Joins units into one program. Their order does not matter.
pub fn link<'a>(units: impl IntoIterator<Item = &'a Unit>) -> Result<Linked<'a>, Error> {
    let mut units: Vec<&Unit> = units.into_iter().collect();
    units.sort_by_key(|unit| &unit.name);
    check_targets(&units)?;

    let chunks_of = |unit: &&'a Unit| {
        let unit = *unit;
        unit.chunks.iter().map(move |chunk| Definition { unit, chunk })
    };
    let mut definitions: Vec<Definition> = units.iter().flat_map(chunks_of).collect();
    definitions.sort_by_key(|definition| (definition.chunk.id(), Reverse(definition.chunk.linkage)));

    let mut linked = Linked { chunks: Vec::new(), warnings: Vec::new() };
    let mut clashes = Vec::new();
    for rivals in definitions.chunk_by(|a, b| a.chunk.id() == b.chunk.id()) {
        let winner = rivals[0];
        linked.chunks.push(winner.chunk);
        for loser in &rivals[1..] {
            let name = winner.chunk.name();
            let is_equal_claim = loser.chunk.linkage == winner.chunk.linkage;
            let may_be_used = match loser.chunk.linkage {
                Linkage::External | Linkage::Internal => {
                    clashes.push(format!("`{name}` is defined twice: in {} and in {}", winner.place(), loser.place()));
                    break;
                }
                Linkage::Inline => true,
                Linkage::Weak => is_equal_claim,
                Linkage::Literal | Linkage::Common { .. } => false,
            };
            let is_same_text = loser.chunk.location() == winner.chunk.location() && !is_equal_claim;
            if may_be_used && !is_same_text && loser.chunk.digest() != winner.chunk.digest() {
                let (used, unused) = (winner.place(), loser.place());
                linked.warnings.push(format!("`{name}` is analysed as defined in {used}, not as in {unused}"));
            }
        }
    }
    if clashes.is_empty() { Ok(linked) } else { Err(clash_error(clashes)) }
}

fn clash_error(mut clashes: Vec<String>) -> Error {
    const SHOWN: usize = 10;
    if clashes.len() > SHOWN {
        let hidden = clashes.len() - SHOWN;
        clashes.truncate(SHOWN);
        clashes.push(format!("and {hidden} more"));
    }
    clashes.push("all paths form one program: analyse separate programs separately, or use --exclude".into());
    Error::Input(clashes.join("\n"))
}

fn check_targets(units: &[&Unit]) -> Result<(), Error> {
    let target = |unit: &Unit| {
        format!("a {}-bit {}-endian machine", unit.pointer_width, if unit.is_big_endian { "big" } else { "little" })
    };
    match units.windows(2).find(|pair| target(pair[0]) != target(pair[1])) {
        Some(&[a, b]) => {
            Err(Error::Input(format!("{} is compiled for {}, but {} for {}", a.name, target(a), b.name, target(b))))
        }
        _ => Ok(()),
    }
}
