//! Brings an engine from one version of a program to the next, touching only the chunks that differ.

use std::convert::Infallible;
use std::time::Instant;

use latlog_cache::Key;
use latlog_llvm::{Chunk, ChunkKind, Column, Facts, Relation};
use latlog_runtime::Engine;
use latlog_syntax::Value;
use latlog_syntax::ir::{self, DirectiveKind, RelationId};

use super::Program;
use crate::cache;
use crate::failure::Failure;

pub(crate) struct Feed {
    /// For each relation of the frontend, the relation of the rules that takes its rows, if they are read.
    targets: Vec<Option<RelationId>>,
    reads_locations: bool,
}

impl Feed {
    pub fn new(rules: &ir::Program, engine: &Engine) -> Feed {
        // A relation that only rules fill is the rule file's own, whatever its name.
        let takes_facts = |&id: &RelationId| {
            rules.directives.iter().any(|directive| directive.relation == id && directive.kind == DirectiveKind::Input)
                || rules.rules.iter().all(|rule| rule.head != id)
        };
        let target = |name| rules.relation_named(name).filter(takes_facts).filter(|&id| engine.reads(id));
        let targets: Vec<_> = Relation::ALL.iter().map(|relation| target(relation.name())).collect();
        let reads_locations =
            Relation::ALL.iter().any(|&relation| relation.is_location() && targets[relation as usize].is_some());
        Feed { targets, reads_locations }
    }

    /// Equal for programs that give the rules the same facts.
    pub fn digest(&self, program: &Program) -> Key {
        cache::key("facts", &program.chunks().map(|chunk| self.version(chunk)).collect::<Vec<_>>())
    }

    /// Replaces the facts of `old` by those of `new`, without committing. False if there was nothing to change.
    pub fn update(
        &self,
        engine: &mut Engine,
        old: Option<&Program>,
        new: &Program,
        deadline: Option<Instant>,
    ) -> Result<bool, Failure> {
        let (mut gone, mut come) = match old {
            Some(old) => (self.missing_from(new, old), self.missing_from(old, new)),
            None => (Vec::new(), new.chunks().collect()),
        };
        // Modules share rows, so a retraction may take a row that an unchanged module still holds.
        let is_module = |chunk: &&Chunk| chunk.kind() == ChunkKind::Module;
        if gone.iter().any(is_module) {
            come.retain(|chunk| !is_module(chunk));
            come.extend(new.chunks().filter(is_module));
        }
        let changed = !gone.is_empty() || !come.is_empty();
        // All retractions come first, because a row can move from one chunk to another.
        for (chunks, insert) in [(&mut gone, false), (&mut come, true)] {
            for chunk in chunks.drain(..) {
                if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                    return Err(Failure::timeout("the program's facts were loaded"));
                }
                self.send(engine, chunk.facts(), insert)?;
                if self.reads_locations {
                    self.send(engine, &chunk.location_facts(), insert)?;
                }
            }
        }
        Ok(changed)
    }

    /// The chunks of `program` that `other` does not have in the same version.
    fn missing_from<'a>(&self, other: &Program, program: &'a Program) -> Vec<&'a Chunk> {
        let same = |one: &Chunk, two: &Chunk| std::ptr::eq(one, two) || self.version(one) == self.version(two);
        program.chunks().filter(|chunk| !other.chunk(chunk.id()).is_some_and(|found| same(chunk, found))).collect()
    }

    fn version(&self, chunk: &Chunk) -> Key {
        if !self.reads_locations {
            return *chunk.digest();
        }
        let mut hasher = blake3::Hasher::new_keyed(chunk.digest());
        let Ok(()) = for_each_row::<_, Infallible>(&chunk.location_facts(), Some, |relation, row| {
            hasher.update(format!("{}{row:?}", relation.name()).as_bytes());
            Ok(())
        });
        hasher.finalize().into()
    }

    fn send(&self, engine: &mut Engine, facts: &Facts, insert: bool) -> Result<(), latlog_runtime::Error> {
        let target = |relation| self.targets[relation as usize];
        for_each_row(facts, target, |id, row| if insert { engine.insert(id, row) } else { engine.retract(id, row) })
    }
}

/// Visits, as values, the rows of each relation for which `choose` gives something.
pub(crate) fn for_each_row<T: Copy, E>(
    facts: &Facts,
    choose: impl Fn(Relation) -> Option<T>,
    mut visit: impl FnMut(T, &[Value]) -> Result<(), E>,
) -> Result<(), E> {
    let mut symbols: Vec<Option<Value>> = vec![None; facts.text_count()];
    let mut row = Vec::new();
    for (relation, rows) in facts.tables() {
        let Some(chosen) = choose(relation) else { continue };
        for cells in rows {
            row.clear();
            row.extend(relation.columns().iter().zip(cells).map(|(column, &cell)| match column {
                Column::Symbol => symbols[cell as usize].get_or_insert_with(|| facts.text(cell).into()).clone(),
                Column::Integer => Value::Integer(facts.text(cell).parse().expect("the frontend writes decimals")),
                Column::Number => Value::Number(cell.cast_signed()),
            }));
            visit(chosen, &row)?;
        }
    }
    Ok(())
}
