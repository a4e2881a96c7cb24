//! The functions that some calls may run, going by the facts alone.

use std::collections::BTreeSet;

use latlog_llvm::{Chunk, ChunkKind, Relation};

use crate::program::Program;

/// These take the address of what their third column names.
const MENTIONS: [Relation; 3] = [Relation::GlobalAddress, Relation::InitialAddress, Relation::Alias];

/// The ids of those that the `chosen` instructions of `caller` may run, directly or not.
pub(super) fn reached<'a>(program: &'a Program, caller: &'a Chunk, chosen: impl Fn(&str) -> bool) -> BTreeSet<&'a str> {
    let function = |id: &str| program.chunk(id).filter(|chunk| chunk.kind() == ChunkKind::Function);
    let mentions = |chunk| MENTIONS.into_iter().flat_map(move |relation| rows(chunk, relation)).map(|(_, id)| id);
    let mut taken = Some(program.chunks().flat_map(mentions));
    let (mut reached, mut pending) = (BTreeSet::new(), vec![(caller, false)]);
    while let Some((chunk, is_whole)) = pending.pop() {
        let made = |relation| rows(chunk, relation).filter(|(site, _)| is_whole || chosen(site));
        let named: Vec<&str> = made(Relation::Call).map(|(_, callee)| callee).collect();
        // An alias, or a function without a body, may lead wherever a pointer may.
        let is_open = made(Relation::IndirectCall).next().is_some() || named.iter().any(|id| function(id).is_none());
        let callees = named.into_iter().chain(taken.take_if(|_| is_open).into_iter().flatten()).filter_map(function);
        pending.extend(callees.filter(|callee| reached.insert(callee.id())).map(|callee| (callee, true)));
    }
    reached
}

/// The second and third columns.
fn rows(chunk: &Chunk, wanted: Relation) -> impl Iterator<Item = (&str, &str)> {
    let facts = chunk.facts();
    let tables = facts.tables().filter(move |(relation, _)| *relation == wanted);
    tables.flat_map(|(_, rows)| rows).map(|row| (facts.text(row[1]), facts.text(row[2])))
}
