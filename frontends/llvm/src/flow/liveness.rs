//! Liveness of SSA values, traced backwards from each use to the definition.

use ascent::ascent_run;

use super::MANY_BLOCKS;

/// Where values are defined and used.
#[derive(Default)]
pub(crate) struct Uses {
    /// For each value, the block that defines it and whether it does so on entry, as a phi or parameter.
    pub(crate) definitions: Vec<(u32, bool)>,
    /// Pairs of block and value. A phi's use counts in the block that the value comes from.
    pub(crate) uses: Vec<(u32, u32)>,
}

/// The sorted pairs of a block and a value that is live once the block's phis are assigned. Of a long
/// function only the uses are given: the schema has a rule for the rest, which runs if an analysis reads them.
pub(crate) fn live_in(successors: &[Vec<u32>], uses: Uses) -> Vec<(u32, u32)> {
    let Uses { definitions, mut uses } = uses;
    let home = |value: &u32| definitions[*value as usize].0;
    let exists_on_entry = |block: &u32, value: &u32| home(value) != *block || definitions[*value as usize].1;
    uses.retain(|(block, value)| exists_on_entry(block, value));
    uses.sort_unstable();
    uses.dedup();
    if successors.len() > MANY_BLOCKS {
        return uses;
    }
    let edges = (0..).zip(successors).flat_map(|(from, targets)| targets.iter().map(move |to| (from, *to)));
    let mut live = ascent_run! {
        relation edge(u32, u32) = edges.collect();
        relation live(u32, u32) = uses;

        live(from, value) <-- live(to, value), edge(from, to), if home(value) != *to && exists_on_entry(from, value);
    }
    .live;
    live.sort_unstable();
    live
}
