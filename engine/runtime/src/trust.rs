//! What each stage's tuples are worth when a deadline has left some keys unsolved.

use std::collections::BTreeSet;

use crate::blueprint::Blueprint;
use crate::plan::walk::Polarity;

/// How a stage's relations compare with those of a full run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trust {
    Whole,
    Fewer,
    More,
    Unknown,
}

impl Trust {
    /// Whether a full run would have each of the tuples too.
    pub(crate) fn is_true(self) -> bool {
        matches!(self, Trust::Whole | Trust::Fewer)
    }

    fn through(self, polarity: Polarity) -> Trust {
        match (self, polarity) {
            (Trust::Whole, _) | (_, Polarity::Adds) => self,
            (Trust::Fewer, Polarity::Removes) => Trust::More,
            (Trust::More, Polarity::Removes) => Trust::Fewer,
            _ => Trust::Unknown,
        }
    }

    fn and(self, other: Trust) -> Trust {
        match (self, other) {
            (Trust::Whole, only) | (only, Trust::Whole) => only,
            _ if self == other => self,
            _ => Trust::Unknown,
        }
    }
}

pub(crate) fn by_stage(blueprint: &Blueprint, cut_stages: &BTreeSet<usize>) -> Vec<Trust> {
    let schedule = &blueprint.schedule;
    let mut trust: Vec<Trust> = Vec::new();
    for (index, stage) in schedule.stages.iter().enumerate() {
        let of = |read: usize| schedule.stage_of[read].map_or(Trust::Whole, |stage| trust[stage]);
        let inherited = stage.reads.iter().map(|(&read, &polarity)| of(read).through(polarity));
        let inherited = inherited.fold(Trust::Whole, Trust::and);
        // A keyed stage starts after those it reads, so once one of them is cut it solves nothing.
        let is_cut = cut_stages.contains(&index) || (inherited != Trust::Whole && blueprint.is_keyed(index));
        trust.push(if is_cut { Trust::Fewer } else { inherited });
    }
    trust
}
