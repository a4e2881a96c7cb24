//! The changed tuples of a layer that are still to be propagated.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

/// Lower goes first. A relation without `.order` has the empty rank, the lowest.
pub(super) type Rank = SmallVec<[i32; 4]>;

/// What is known of a tuple that is ranked or has a lattice value.
#[derive(Default)]
pub(super) struct Mark {
    pub(super) rank: Rank,
    pub(super) changes: u32,
    pub(super) was_widened: bool,
    is_waiting: bool,
}

pub(super) struct Agenda {
    /// By member and tuple id; empty for members that need none.
    pub(super) marks: Vec<Vec<Mark>>,
    unranked: Vec<Vec<u32>>,
    ranked: BinaryHeap<Reverse<(Rank, usize, u32)>>,
}

impl Agenda {
    pub(super) fn new(members: usize) -> Agenda {
        let marks = (0..members).map(|_| Vec::new()).collect();
        Agenda { marks, unranked: vec![Vec::new(); members], ranked: BinaryHeap::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, member: usize, id: u32) {
        if let Some(mark) = self.marks[member].get_mut(id as usize) {
            if std::mem::replace(&mut mark.is_waiting, true) {
                return;
            }
            if !mark.rank.is_empty() {
                return self.ranked.push(Reverse((mark.rank.clone(), member, id)));
            }
        }
        self.unranked[member].push(id);
    }

    /// Moves all tuples of the lowest rank into `round`, by member. False if none are left.
    pub(super) fn next_round(&mut self, round: &mut Vec<Vec<u32>>) -> bool {
        round.iter_mut().for_each(Vec::clear);
        if self.unranked.iter().any(|ids| !ids.is_empty()) {
            std::mem::swap(round, &mut self.unranked);
        } else if let Some(Reverse((lowest, member, id))) = self.ranked.pop() {
            round[member].push(id);
            while let Some(Reverse((rank, member, id))) = self.ranked.peek()
                && *rank == lowest
            {
                round[*member].push(*id);
                self.ranked.pop();
            }
        } else {
            return false;
        }
        for (marks, ids) in self.marks.iter_mut().zip(round).filter(|(marks, _)| !marks.is_empty()) {
            ids.iter().for_each(|&id| marks[id as usize].is_waiting = false);
        }
        true
    }
}
