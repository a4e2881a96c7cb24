//! Control-flow facts of one function, computed with `ascent`. Blocks and values are numbers; block 0 is the entry.

mod dominators;
mod liveness;
mod loops;
#[cfg(test)]
mod tests;

pub(crate) use dominators::immediate_dominators;
pub(crate) use liveness::{Uses, live_in};
pub(crate) use loops::LoopNest;

/// In a function with more blocks, nothing is done for each pair of a block and a value. The schema names the number.
pub(crate) const MANY_BLOCKS: usize = 1024;

/// A control-flow graph and a depth-first search of it.
pub(crate) struct Graph {
    /// All but those from an unreachable block to a reachable one.
    edges: Vec<(u32, u32)>,
    /// When the search reached each block, and the last such time among its descendants.
    visits: Vec<(u32, u32)>,
    /// Each block's place in reverse postorder. Blocks that the entry does not reach come last.
    order: Vec<u32>,
}

impl Graph {
    pub(crate) fn new(successors: &[Vec<u32>]) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let mut visits = vec![(UNSEEN, 0); successors.len()];
        let mut finished = Vec::with_capacity(successors.len());
        let mut reachable = 0;
        let mut clock = 0;
        for root in 0..successors.len() {
            if visits[root].0 != UNSEEN {
                continue;
            }
            visits[root].0 = clock;
            // The last successor is searched first, so that the order follows the source.
            let mut stack = vec![(root, successors[root].iter().rev())];
            while let Some((block, remaining)) = stack.last_mut() {
                match remaining.next().map(|next| *next as usize) {
                    Some(next) if visits[next].0 == UNSEEN => {
                        clock += 1;
                        visits[next].0 = clock;
                        stack.push((next, successors[next].iter().rev()));
                    }
                    Some(_) => {}
                    None => {
                        visits[*block].1 = clock;
                        finished.push(*block);
                        stack.pop();
                    }
                }
            }
            clock += 1;
            if root == 0 {
                reachable = finished.len();
            }
        }

        let (reached, unreached) = finished.split_at(reachable);
        let mut order = vec![0; successors.len()];
        for (place, block) in reached.iter().rev().chain(unreached.iter().rev()).enumerate() {
            order[*block] = place as u32;
        }
        let is_reachable = |block: u32| (order[block as usize] as usize) < reachable;
        let edges = (0..).zip(successors).flat_map(|(from, targets)| targets.iter().map(move |to| (from, *to)));
        let edges = edges.filter(|(from, to)| is_reachable(*from) || !is_reachable(*to)).collect();
        Self { edges, visits, order }
    }

    /// Whether the search reached `block` from `ancestor`, or they are the same.
    fn descends(&self, block: u32, ancestor: u32) -> bool {
        let (first, last) = self.visits[ancestor as usize];
        (first..=last).contains(&self.visits[block as usize].0)
    }
}
