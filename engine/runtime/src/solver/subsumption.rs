//! Removes the tuples that others subsume.

use rustc_hash::FxHashMap;

use super::fixpoint::Solve;
use super::recipe::Layer;
use crate::eval::Fault;

/// Few, because each changed tuple may be paired with the whole relation, and the next need not see the losers.
const CHUNK: usize = 16;

impl Solve<'_> {
    /// `round` holds each member's changed tuples.
    pub(super) fn remove_subsumed(&mut self, layer: &Layer, round: &[Vec<u32>]) -> Result<(), Fault> {
        for (member, changed) in layer.members.iter().zip(round).filter(|(member, _)| !member.subsumptions.is_empty()) {
            for (chunk, rule) in
                changed.chunks(CHUNK).flat_map(|it| member.subsumptions.iter().map(move |rule| (it, rule)))
            {
                self.with_answers(rule, &[], chunk, |solve, pairs| {
                    let table = &mut solve.tables[layer.members[rule.head].table];
                    let mut removed_by = FxHashMap::default();
                    for pair in pairs.iter() {
                        let (loser, winner) = pair.split_at(pair.len() / 2);
                        let (Some(loser), Some(mut winner)) = (table.find(loser), table.find(winner)) else { continue };
                        // Of tuples that subsume one another, one must stay.
                        while let Some(&next) = removed_by.get(&winner) {
                            winner = next;
                        }
                        if winner != loser && !table.is_removed(loser) {
                            table.remove(loser);
                            removed_by.insert(loser, winner);
                        }
                    }
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}
