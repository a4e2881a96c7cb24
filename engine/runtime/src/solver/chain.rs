//! Keys that read the final results of other keys, as `.gather` asks.
//!
//! What a key gathers becomes part of its inputs. So its solve is as pure as any other, and if the keys that it
//! waits for give what they gave before, it has the same digest.

use latlog_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Outcome, Solver};
use crate::eval::Cause;
use crate::values::{Row, Rows};

/// One `.gather`.
pub(super) struct Link {
    /// A feed.
    pub(super) target: usize,
    /// An export.
    pub(super) source: usize,
    /// The feed whose rows are the keys to gather from.
    pub(super) along: usize,
    pub(super) span: Span,
}

pub(crate) struct Chain(Vec<Link>);

impl Chain {
    pub(super) fn new(links: Vec<Link>) -> Chain {
        Chain(links)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether other keys see this export.
    pub(crate) fn passes_on(&self, export: usize) -> bool {
        self.0.iter().any(|link| link.source == export)
    }

    /// Whether [`Chain::needed`] reads this feed.
    pub(crate) fn is_ordered_by(&self, feed: usize) -> bool {
        self.0.iter().any(|link| link.along == feed)
    }

    /// The keys that must be solved before the one with these inputs.
    pub(crate) fn needed(&self, inputs: &[Rows]) -> Vec<Row> {
        self.0.iter().flat_map(|link| inputs[link.along].iter().map(Row::new)).collect()
    }

    /// Adds to one key's inputs what it gathers. `outputs_of` gives the exports of a key that has any.
    pub(crate) fn gather<'a>(&self, inputs: &mut [Rows], outputs_of: impl Fn(&Row) -> Option<&'a [Rows]>) {
        for link in &self.0 {
            let sources = inputs[link.along].iter().filter_map(|key| outputs_of(&Row::new(key))?.get(link.source));
            let mut seen = FxHashSet::default();
            let rows: Vec<_> = sources.flat_map(Rows::iter).filter(|row| seen.insert(*row)).collect();
            rows.into_iter().for_each(|row| inputs[link.target].push(row.iter().copied()));
        }
    }
}

/// The keys in waves, each of which needs only earlier ones; and the keys that are on a cycle or wait for one.
/// A needed key that is not listed has no inputs, so nothing waits for it.
pub(crate) fn waves(needs: &FxHashMap<Row, Vec<Row>>) -> (Vec<Vec<Row>>, Vec<Row>) {
    let mut missing: FxHashMap<&Row, usize> = needs.keys().map(|key| (key, 0)).collect();
    let mut readers: FxHashMap<&Row, Vec<&Row>> = FxHashMap::default();
    for (key, needed) in needs {
        for other in needed.iter().filter(|other| needs.contains_key(other)) {
            readers.entry(other).or_default().push(key);
            *missing.entry(key).or_default() += 1;
        }
    }
    let mut waves = Vec::new();
    let mut wave: Vec<Row> = needs.keys().filter(|key| missing[key] == 0).cloned().collect();
    while !wave.is_empty() {
        let mut next = Vec::new();
        for &reader in wave.iter().filter_map(|key| readers.get(key)).flatten() {
            let left = missing.entry(reader).or_default();
            *left -= 1;
            next.extend((*left == 0).then(|| reader.clone()));
        }
        waves.push(std::mem::replace(&mut wave, next));
    }
    (waves, needs.keys().filter(|key| missing[key] > 0).cloned().collect())
}

impl Solver {
    /// The outcome of a key that [`waves`] could not place.
    pub(crate) fn refuse_cycle(&self) -> Outcome {
        let cause = Cause::Refused {
            message: "the keys of this `.gather` wait for each other in a cycle".into(),
            values: Some("give the members of a cycle one key, so that they are solved together".into()),
        };
        let span = self.recipe.chain.0.first().map(|link| link.span).unwrap_or_default();
        self.shared.report(cause, self.recipe.stage, span).map_or(Outcome::Cut, Outcome::Failed)
    }
}
