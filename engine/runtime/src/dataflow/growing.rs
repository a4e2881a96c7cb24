//! `distinct` for a collection that only grows and takes one commit.
//!
//! Differential's keeps the sorted history of its input and of its output, in case of a retraction. Without those,
//! a hash set of the rows seen is enough.

use std::collections::BTreeMap;

use differential_dataflow::AsCollection;
use rustc_hash::FxHashSet;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::{Capability, Operator};

use super::route::{Column, Router};
use super::{Collection, Diff, Time};
use crate::values::Row;

/// Each row once, in the first round that has it.
pub(super) fn distinct<'scope, T: Time>(
    router: &Router,
    rows: Collection<'scope, T>,
    columns: Vec<Column>,
) -> Collection<'scope, T> {
    let (hasher, layouts) = (router.clone(), vec![columns.clone()]);
    let exchange = Exchange::new(move |(row, ..): &(Row, T, Diff)| hasher.hash(row, &columns));
    let firsts = rows.inner.unary_frontier(router.crossing(exchange, layouts), "Growing", |_, _| {
        let mut seen: FxHashSet<Row> = FxHashSet::default();
        // A round waits for those before it, so that the number of rounds does not depend on timing.
        let mut waiting: BTreeMap<T, (Capability<T>, Vec<Row>)> = BTreeMap::new();
        move |(input, frontier), output| {
            input.for_each(|stamp, updates: &mut Vec<(Row, T, Diff)>| {
                for (row, time, diff) in updates.drain(..) {
                    assert!(diff > 0, "a growing collection lost a row");
                    if !seen.contains(&row) {
                        waiting.entry(time).or_insert_with_key(|time| (stamp.delayed(time, 0), Vec::new())).1.push(row);
                    }
                }
            });
            while let Some(round) = waiting.first_entry().filter(|round| !frontier.less_than(round.key())) {
                let (time, rows) = round.remove();
                let new = rows.into_iter().filter(|row| seen.insert(row.clone()));
                output.session(&time).give_iterator(new.map(|row| (row, time.time().clone(), 1)));
            }
            if frontier.is_empty() {
                seen = FxHashSet::default();
            }
        }
    });
    firsts.as_collection()
}
