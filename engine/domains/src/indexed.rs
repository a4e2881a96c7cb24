//! A persistent map whose entries can be found by the variables they mention.

use std::hash::{Hash, Hasher};

use crate::shared_map::{Key, SharedMap};
use crate::variable::{Variable, Variables};

pub(crate) trait Mentions {
    fn mentioned(&self) -> Variables;
}

impl Mentions for () {
    fn mentioned(&self) -> Variables {
        Variables::default()
    }
}

#[derive(Clone)]
pub(crate) struct Indexed<K, V> {
    entries: SharedMap<V, K>,
    /// Follows from the entries, so it takes no part in equality.
    keys: SharedMap<SharedMap<(), K>>,
}

impl<K: Key + Mentions, V: Clone + Eq + Hash + Mentions> Indexed<K, V> {
    pub(crate) fn new() -> Self {
        Indexed { entries: SharedMap::Empty, keys: SharedMap::Empty }
    }

    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key)
    }

    /// Sets the key's entry, or with `None` removes it.
    pub(crate) fn set(&mut self, key: &K, value: Option<V>) {
        if self.get(key) == value.as_ref() {
            return;
        }
        let [old, new] = [self.get(key), value.as_ref()].map(|value| match value {
            Some(value) => key.mentioned().iter().chain(value.mentioned().iter()).cloned().collect(),
            None => Variables::default(),
        });
        for (these, others, mark) in [(&old, &new, None), (&new, &old, Some(()))] {
            for variable in these.iter().filter(|variable| !others.contains(variable)) {
                let keys = self.keys.get(variable).unwrap_or(&SharedMap::Empty).with(key, mark);
                self.keys = self.keys.with(variable, Some(keys).filter(|keys| !matches!(keys, SharedMap::Empty)));
            }
        }
        self.entries = self.entries.with(key, value);
    }

    /// Sorted by key, as are the other lists.
    pub(crate) fn entries(&self) -> Vec<(&K, &V)> {
        self.entries.entries()
    }

    /// The entries that mention any of the variables.
    pub(crate) fn mentioning<'a>(&self, variables: impl IntoIterator<Item = &'a Variable>) -> Vec<(&K, &V)> {
        let mut found = Vec::new();
        for keys in variables.into_iter().filter_map(|variable| self.keys.get(variable)) {
            keys.visit(&mut |key, _| found.push(key));
        }
        crate::domain::sorted(found).into_iter().filter_map(|key| Some((key, self.get(key)?))).collect()
    }

    /// The entries that `other` lacks or has with another value. What the two share is not visited.
    pub(crate) fn beyond(&self, other: &Self) -> Vec<(K, V)> {
        let mut found = Vec::new();
        other.entries.covers(&self.entries, &mut |key, theirs, ours| {
            if theirs != Some(ours) {
                found.push((key.clone(), ours.clone()));
            }
            true
        });
        found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        found
    }

    /// The variables mentioned that are not among `kept`.
    pub(crate) fn variables_outside(&self, kept: &Variables) -> Vec<Variable> {
        let mut found = Vec::new();
        self.keys.visit(&mut |variable, _| found.extend((!kept.contains(variable)).then(|| variable.clone())));
        found
    }
}

impl<K: Key, V: Eq + Hash> PartialEq for Indexed<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.entries == other.entries
    }
}

impl<K: Key, V: Eq + Hash> Eq for Indexed<K, V> {}

impl<K: Key, V: Eq + Hash> Hash for Indexed<K, V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.entries.hash(state);
    }
}
