//! A persistent map from variables or other keys, for states that differ little from their neighbours.
//!
//! It is a binary trie over [`Key::path_bit`] in which an entry sits as high as it can, so equal maps have
//! equal shapes. An update copies one path, every node caches the hash of its entries, and operations on two maps
//! skip the subtrees they share.

use std::fmt::Display;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::variable::Variable;

/// A hash whose bits all depend on the whole value, so that hashes can be summed and read bit by bit.
pub(crate) fn scrambled_hash(value: impl Hash) -> u64 {
    let hash = FxBuildHasher.hash_one(value);
    let hash = (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    hash ^ hash >> 29
}

pub(crate) trait Key: Clone + Ord + Hash + Display {
    fn scrambled(&self) -> u64;

    /// One bit of an endless string that differs between any two keys: first the hash, which keeps tries balanced,
    /// then each byte of the text behind a marker bit, which settles collisions.
    fn path_bit(&self, depth: usize) -> bool {
        let Some(bit) = depth.checked_sub(64) else { return self.scrambled() >> depth & 1 == 1 };
        self.to_string().as_bytes().get(bit / 9).is_some_and(|&byte| (0x100 | u32::from(byte)) >> (bit % 9) & 1 == 1)
    }
}

#[derive(Debug)]
pub(crate) enum SharedMap<V, K = Variable> {
    Empty,
    Leaf(Arc<Leaf<V, K>>),
    /// Holds at least two entries.
    Fork(Arc<Fork<V, K>>),
}

#[derive(Debug)]
pub(crate) struct Leaf<V, K> {
    hash: u64,
    key: K,
    value: V,
}

#[derive(Debug)]
pub(crate) struct Fork<V, K> {
    hash: u64,
    sides: [SharedMap<V, K>; 2],
}

impl<V, K> Clone for SharedMap<V, K> {
    fn clone(&self) -> Self {
        match self {
            Self::Empty => Self::Empty,
            Self::Leaf(leaf) => Self::Leaf(leaf.clone()),
            Self::Fork(fork) => Self::Fork(fork.clone()),
        }
    }
}

impl<V: Eq + Hash, K: Key> SharedMap<V, K> {
    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        self.find(key, 0).map(|leaf| &leaf.value)
    }

    /// Sets the key's entry, or with `None` removes it.
    pub(crate) fn with(&self, key: &K, value: Option<V>) -> Self {
        if self.get(key) == value.as_ref() {
            return self.clone();
        }
        self.graft(key, value.map_or(Self::Empty, |value| Self::leaf(key, value)), 0)
    }

    pub(crate) fn retain(&self, keep: &impl Fn(&K) -> bool) -> Self {
        match self {
            Self::Leaf(leaf) if !keep(&leaf.key) => Self::Empty,
            Self::Empty | Self::Leaf(_) => self.clone(),
            Self::Fork(fork) => self.rebuilt(fork.sides.each_ref().map(|side| side.retain(keep))),
        }
    }

    /// The keys of both maps, with values that differ combined. `None` drops the entry.
    pub(crate) fn intersect(&self, other: &Self, combine: &impl Fn(&K, &V, &V) -> Option<V>) -> Self {
        self.intersect_at(other, combine, 0)
    }

    /// Whether `test` passes for every entry of `other` and its counterpart here. Shared entries pass untested.
    pub(crate) fn covers(&self, other: &Self, test: &mut impl FnMut(&K, Option<&V>, &V) -> bool) -> bool {
        self.covers_at(other, test, 0)
    }

    /// Sorted by key.
    pub(crate) fn entries(&self) -> Vec<(&K, &V)> {
        let mut entries = Vec::new();
        self.visit(&mut |key, value| entries.push((key, value)));
        entries.sort_unstable_by_key(|entry| entry.0);
        entries
    }

    /// Shows every entry, in an order that depends on the keys alone.
    pub(crate) fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a K, &'a V)) {
        match self {
            Self::Empty => {}
            Self::Leaf(leaf) => visitor(&leaf.key, &leaf.value),
            Self::Fork(fork) => fork.sides.iter().for_each(|side| side.visit(visitor)),
        }
    }

    fn leaf(key: &K, value: V) -> Self {
        Self::Leaf(Arc::new(Leaf { hash: scrambled_hash((key, &value)), key: key.clone(), value }))
    }

    fn find(&self, key: &K, depth: usize) -> Option<&Arc<Leaf<V, K>>> {
        match self {
            Self::Empty => None,
            Self::Leaf(leaf) => (leaf.key == *key).then_some(leaf),
            Self::Fork(fork) => fork.sides[usize::from(key.path_bit(depth))].find(key, depth + 1),
        }
    }

    /// Puts `entry`, a leaf or nothing, in the key's place.
    fn graft(&self, key: &K, entry: Self, depth: usize) -> Self {
        let mut sides = match self {
            Self::Fork(fork) => fork.sides.clone(),
            Self::Leaf(leaf) if leaf.key != *key => {
                let mut sides = [Self::Empty, Self::Empty];
                sides[usize::from(leaf.key.path_bit(depth))] = self.clone();
                sides
            }
            Self::Empty | Self::Leaf(_) => return entry,
        };
        let side = &mut sides[usize::from(key.path_bit(depth))];
        *side = side.graft(key, entry, depth + 1);
        self.rebuilt(sides)
    }

    /// The map with these sides, which is `self` again if they are its own.
    fn rebuilt(&self, sides: [Self; 2]) -> Self {
        match sides {
            _ if self.has_sides(&sides) => self.clone(),
            [Self::Empty, only @ (Self::Empty | Self::Leaf(_))] | [only @ Self::Leaf(_), Self::Empty] => only,
            sides => Self::Fork(Arc::new(Fork { hash: sides[0].digest().wrapping_add(sides[1].digest()), sides })),
        }
    }

    fn has_sides(&self, sides: &[Self; 2]) -> bool {
        matches!(self, Self::Fork(fork) if fork.sides[0].is(&sides[0]) && fork.sides[1].is(&sides[1]))
    }

    fn intersect_at(&self, other: &Self, combine: &impl Fn(&K, &V, &V) -> Option<V>, depth: usize) -> Self {
        let pair = match (self, other) {
            _ if self.is(other) => return self.clone(),
            (Self::Empty, _) | (_, Self::Empty) => None,
            (Self::Leaf(ours), _) => Some(ours).zip(other.find(&ours.key, depth)),
            (_, Self::Leaf(theirs)) => self.find(&theirs.key, depth).zip(Some(theirs)),
            (Self::Fork(ours), Self::Fork(theirs)) => {
                let sides = [0, 1].map(|side| ours.sides[side].intersect_at(&theirs.sides[side], combine, depth + 1));
                return if other.has_sides(&sides) { other.clone() } else { self.rebuilt(sides) };
            }
        };
        let Some((ours, theirs)) = pair else { return Self::Empty };
        if ours.hash == theirs.hash && ours.value == theirs.value {
            return Self::Leaf(ours.clone());
        }
        match combine(&ours.key, &ours.value, &theirs.value) {
            None => Self::Empty,
            Some(value) if value == ours.value => Self::Leaf(ours.clone()),
            Some(value) if value == theirs.value => Self::Leaf(theirs.clone()),
            Some(value) => Self::leaf(&ours.key, value),
        }
    }

    fn covers_at(&self, other: &Self, test: &mut impl FnMut(&K, Option<&V>, &V) -> bool, depth: usize) -> bool {
        match (self, other) {
            _ if self.is(other) => true,
            (_, Self::Empty) => true,
            (_, Self::Leaf(leaf)) => test(&leaf.key, self.find(&leaf.key, depth).map(|ours| &ours.value), &leaf.value),
            (Self::Fork(ours), Self::Fork(theirs)) => {
                (0..2).all(|side| ours.sides[side].covers_at(&theirs.sides[side], test, depth + 1))
            }
            (_, Self::Fork(theirs)) => theirs.sides.iter().all(|side| self.covers_at(side, test, depth + 1)),
        }
    }

    /// Equality by identity.
    fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Empty, Self::Empty) => true,
            (Self::Leaf(ours), Self::Leaf(theirs)) => Arc::ptr_eq(ours, theirs),
            (Self::Fork(ours), Self::Fork(theirs)) => Arc::ptr_eq(ours, theirs),
            _ => false,
        }
    }

    fn digest(&self) -> u64 {
        match self {
            Self::Empty => 0,
            Self::Leaf(leaf) => leaf.hash,
            Self::Fork(fork) => fork.hash,
        }
    }
}

impl<V: Eq + Hash, K: Key> PartialEq for SharedMap<V, K> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            _ if self.digest() != other.digest() => false,
            _ if self.is(other) => true,
            (Self::Leaf(ours), Self::Leaf(theirs)) => ours.key == theirs.key && ours.value == theirs.value,
            (Self::Fork(ours), Self::Fork(theirs)) => ours.sides == theirs.sides,
            _ => false,
        }
    }
}

impl<V: Eq + Hash, K: Key> Eq for SharedMap<V, K> {}

impl<V: Eq + Hash, K: Key> Hash for SharedMap<V, K> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest());
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn agrees_with_an_ordered_map_even_when_hashes_collide() {
        let variables: Vec<_> = (0..24).map(|n| Variable::with_hash(&"\0x".repeat(12)[..n], n as u64 % 5)).collect();
        let (mut map, mut model) = (SharedMap::Empty, BTreeMap::new());
        for step in 0..400_u64 {
            let (earlier, earlier_model) = (map.clone(), model.clone());
            let variable = &variables[scrambled_hash(step) as usize % variables.len()];
            let value = Some(scrambled_hash(!step) % 4).filter(|&value| value != 0);
            map = map.with(variable, value);
            model.remove(variable);
            model.extend(value.map(|value| (variable, value)));

            let fresh = model.iter().fold(SharedMap::Empty, |map, (&variable, value)| map.with(variable, Some(*value)));
            assert_eq!(map.entries(), model.iter().map(|(variable, value)| (*variable, value)).collect::<Vec<_>>());
            assert_eq!(map, fresh);
            assert_eq!(
                fresh.covers(&earlier, &mut |_, ours, theirs| ours == Some(theirs)),
                earlier_model.iter().all(|(variable, value)| model.get(variable) == Some(value))
            );
            assert_eq!(
                fresh.intersect(&earlier, &|_, _, _| None),
                map.retain(&|variable| model.get(variable) == earlier_model.get(variable))
            );
        }
    }

    #[test]
    fn shared_entries_are_not_visited() {
        let large = (0..500).fold(SharedMap::Empty, |map, n| map.with(&Variable::new(&format!("v{n}")), Some(n)));
        let changed = large.with(&Variable::new("v7"), Some(-1));
        let visits = Cell::new(0);
        assert!(large.covers(&changed, &mut |_, _, _| visits.replace(visits.get() + 1) == 0));
        assert_eq!(visits.get(), 1);
        assert!(changed.intersect(&large, &|_, ours, theirs| Some(*ours.max(theirs))).is(&large));
    }
}
