//! A function's blocks and edges, with the source lines and the checks of each block.

use std::collections::{BTreeMap, BTreeSet};

use latlog_llvm::{Chunk, Position, Relation};
use serde::Serialize;

use crate::invariants::{events, rows};
use crate::program::Program;
use crate::report::{Check, columns};
use crate::terminal::harmless;

#[derive(Serialize)]
pub(super) struct Function {
    name: String,
    first: u32,
    last: u32,
    /// In the compiler's order, which follows the source. The entry is the first.
    blocks: Vec<Block>,
}

/// The line and unit where it starts, its lines, its successors, its depth in loops, and its open checks.
#[derive(Serialize)]
struct Block(Option<(u32, usize)>, BTreeSet<u32>, Vec<usize>, u32, BTreeSet<usize>);

impl Function {
    /// `checks` are sorted by position.
    pub fn of(chunk: &Chunk, program: &Program, checks: &[Check]) -> Option<Function> {
        let file = chunk.location()?.file;
        let (lines, text) = (chunk.lines_in(file)?, program.text_of(file));
        let indices: BTreeMap<u32, usize> = rows(chunk, Relation::Block).map(|row| row[1]).zip(0..).collect();
        let (mut positions, mut events) = (vec![Vec::new(); indices.len()], events(chunk, file));
        events.sort_by_key(|event| event.order);
        events.iter().for_each(|event| positions[indices[&event.block]].push(event.position));
        let open_at = |&(line, column): &Position| {
            let place = (file, line, column);
            let start = checks.partition_point(|check| (&*check.file, check.line, check.column) < place);
            let here =
                checks[start..].iter().take_while(move |check| (&*check.file, check.line, check.column) == place);
            (start..).zip(here).filter(|(_, check)| check.is_open()).map(|(index, _)| index)
        };
        let block = |positions: &Vec<Position>| {
            let unit = |line, column| Some(columns::token_at(text.as_ref()?, line, column)?.start);
            // The branch that ends a block stands at the keyword of its statement, which says less.
            let start = positions.iter().take(positions.len().max(2) - 1).min();
            let start = start.map(|&(line, column)| (line, unit(line, column).unwrap_or(0)));
            let lines = positions.iter().map(|(line, _)| *line).collect();
            Block(start, lines, Vec::new(), 0, positions.iter().flat_map(open_at).collect())
        };
        let mut blocks: Vec<Block> = positions.iter().map(block).collect();
        rows(chunk, Relation::Edge).for_each(|row| blocks[indices[&row[1]]].2.push(indices[&row[2]]));
        let depths: BTreeMap<u32, u32> = rows(chunk, Relation::Loop).map(|row| (row[1], row[3])).collect();
        rows(chunk, Relation::BlockLoop).for_each(|row| blocks[indices[&row[1]]].3 = depths[&row[2]]);
        Some(Function { name: harmless(chunk.name()).into_owned(), first: *lines.start(), last: *lines.end(), blocks })
    }
}
