//! Dominators as the greatest solution of `dom(b) = {b} ∪ ⋂ dom(predecessor)`.
//!
//! The sets are lists in descending reverse postorder that share their tails. So they take space in proportion to the
//! graph, an intersection ends at the first shared cell, and the immediate dominator is the first element.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use ascent::{Lattice, ascent_run};

use super::Graph;

/// The strict dominators of a block. Joining intersects.
#[derive(Clone, Default)]
struct Dominators(Option<Rc<Cell>>);

struct Cell {
    place: u32,
    rest: Dominators,
}

impl Dominators {
    fn places(&self) -> impl Iterator<Item = u32> {
        std::iter::successors(self.0.as_deref(), |cell| cell.rest.0.as_deref()).map(|cell| cell.place)
    }

    fn prepend(self, place: u32) -> Self {
        Self(Some(Rc::new(Cell { place, rest: self })))
    }

    /// The dominators that pass along an edge from `from` to `to`. Only blocks before `to` can dominate it.
    fn along(&self, from: u32, to: u32) -> Self {
        if from < to {
            return self.clone().prepend(from);
        }
        let mut rest = self;
        while let Some(cell) = rest.0.as_ref().filter(|cell| cell.place >= to) {
            rest = &cell.rest;
        }
        rest.clone()
    }

    /// The intersection with `other`, unless that is `self`.
    fn narrowed_by(&self, other: &Self) -> Option<Self> {
        let (mut mine, mut theirs) = (self, other);
        let mut kept = Vec::new();
        let mut has_lost = false;
        let tail = loop {
            let (Some(a), Some(b)) = (&mine.0, &theirs.0) else {
                has_lost |= mine.0.is_some();
                break Self::default();
            };
            if Rc::ptr_eq(a, b) {
                break mine.clone();
            }
            match a.place.cmp(&b.place) {
                Ordering::Greater => (mine, has_lost) = (&a.rest, true),
                Ordering::Less => theirs = &b.rest,
                Ordering::Equal => {
                    kept.push(a.place);
                    (mine, theirs) = (&a.rest, &b.rest);
                }
            }
        };
        has_lost.then(|| kept.into_iter().rev().fold(tail, Self::prepend))
    }
}

/// Frees a long list without recursion.
impl Drop for Dominators {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut cell) = next.and_then(Rc::into_inner) {
            next = cell.rest.0.take();
        }
    }
}

impl PartialOrd for Dominators {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self.narrowed_by(other), other.narrowed_by(self)) {
            (None, None) => Some(Ordering::Equal),
            (Some(_), None) => Some(Ordering::Less),
            (None, Some(_)) => Some(Ordering::Greater),
            (Some(_), Some(_)) => None,
        }
    }
}

impl PartialEq for Dominators {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl Eq for Dominators {}

impl Hash for Dominators {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.places().next().hash(state);
    }
}

impl Lattice for Dominators {
    fn join_mut(&mut self, other: Self) -> bool {
        self.narrowed_by(&other).map(|narrower| *self = narrower).is_some()
    }

    fn meet_mut(&mut self, other: Self) -> bool {
        let union: std::collections::BTreeSet<u32> = self.places().chain(other.places()).collect();
        let has_grown = union.len() > self.places().count();
        *self = union.into_iter().fold(Self::default(), Self::prepend);
        has_grown
    }
}

/// Pairs of a reachable block and its immediate dominator, by block.
pub(crate) fn immediate_dominators(graph: &Graph) -> Vec<(u32, u32)> {
    let place = |block: u32| graph.order[block as usize];
    let solution = ascent_run! {
        relation edge(u32, u32) = graph.edges.iter().map(|(from, to)| (place(*from), place(*to))).collect();
        lattice dominators(u32, Dominators);

        dominators(0, Dominators::default());
        dominators(to, above.along(*from, *to)) <-- dominators(from, above), edge(from, to);
    };
    let mut blocks = vec![0; graph.order.len()];
    for (block, place) in (0..).zip(&graph.order) {
        blocks[*place as usize] = block;
    }
    let nearest =
        |(place, above): &(u32, Dominators)| Some((blocks[*place as usize], blocks[above.places().next()? as usize]));
    let mut pairs: Vec<_> = solution.dominators.iter().filter_map(nearest).collect();
    pairs.sort_unstable();
    pairs
}
