//! A commit of a stage whose keys gather from each other. One worker has them all.
//!
//! A key is solved again if its own inputs changed, or something that it gathers. So the effect of an edit ends at
//! the first keys that pass on what they did before.

use std::sync::atomic::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Entry, Keyed, by_feed};
use crate::solver::chain;
use crate::values::Row;

impl Keyed {
    pub(super) fn solve_in_waves(&mut self, changed: Vec<Row>) {
        if changed.is_empty() {
            return;
        }
        let recipe = self.recipe.clone();
        let needed = |entry: &Entry| {
            let links = entry.inputs.iter().filter(|((feed, _), _)| recipe.chain.is_ordered_by(*feed as usize));
            recipe.chain.needed(&by_feed(&recipe, &Vec::from_iter(links.cloned())))
        };
        let needs: FxHashMap<_, _> = self.entries.iter().map(|(key, entry)| (key.clone(), needed(entry))).collect();
        let (waves, stuck) = chain::waves(&needs);

        let (changed, mut passed_on) = (FxHashSet::from_iter(changed), FxHashSet::default());
        for key in waves.into_iter().flatten() {
            // A key that failed may have done so for a cycle that is gone.
            let has_failed = self.entries[&key].outputs.len() > recipe.exports.len();
            if has_failed || changed.contains(&key) || needs[&key].iter().any(|other| passed_on.contains(other)) {
                let letters = self.outbox.len();
                self.progress.queued.fetch_add(1, Ordering::Relaxed);
                self.solve(key.clone(), false);
                self.progress.finished.fetch_add(1, Ordering::Relaxed);
                if self.outbox.range(letters..).any(|letter| recipe.chain.passes_on(letter.export)) {
                    passed_on.insert(key);
                }
            }
        }
        stuck.into_iter().for_each(|key| self.solve(key, true));
    }
}
