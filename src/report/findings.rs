//! Open checks gathered by cause, so that a person reads about each pointer or variable once.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::Check;

/// The open checks of one function that have the same cause.
pub(super) struct Finding<'a> {
    /// The first of those with the worst status.
    pub lead: &'a Check,
    /// The others, in runs that have the same status, kind and message. The worst status comes first.
    pub repeats: Vec<Vec<&'a Check>>,
}

impl Finding<'_> {
    pub fn size(&self) -> usize {
        1 + self.repeats.iter().map(Vec::len).sum::<usize>()
    }
}

/// The worst status first, and then in the order of `checks`.
pub(super) fn findings(checks: &[Check]) -> Vec<Finding<'_>> {
    let mut open: Vec<&Check> = checks.iter().filter(|check| check.is_open()).collect();
    open.sort_by_key(|check| Reverse(check.status));
    let causes = gather(open, |check| Some((&check.file, &check.function, check.cause.as_ref()?)));
    let finding = |mut checks: Vec<_>| Finding {
        lead: checks.remove(0),
        repeats: gather(checks, |check| Some((check.status, &check.kind, &check.message))),
    };
    causes.into_iter().map(finding).collect()
}

/// Lists of the checks with equal keys, in the order of their first members. One without a key stays alone.
fn gather<'a, K: Eq + std::hash::Hash>(
    checks: Vec<&'a Check>,
    key: impl Fn(&'a Check) -> Option<K>,
) -> Vec<Vec<&'a Check>> {
    let (mut lists, mut places) = (Vec::<Vec<_>>::new(), HashMap::new());
    for check in checks {
        let place = key(check).map_or(lists.len(), |key| *places.entry(key).or_insert(lists.len()));
        match lists.get_mut(place) {
            Some(list) => list.push(check),
            None => lists.push(vec![check]),
        }
    }
    lists
}
