//! The loop nest of any graph, reducible or not, and a weak topological order.
//!
//! A head is the target of an edge from one of its descendants in the depth-first search. Its loop is the descendants
//! that reach it through descendants (Havlak's loops). These are also the components of Bourdoncle's order.

use ascent::ascent_run;

use super::Graph;

#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) head: u32,
    pub(crate) parent: Option<u32>,
    pub(crate) depth: u32,
    pub(crate) last_rank: u32,
    pub(crate) is_irreducible: bool,
}

#[derive(Debug)]
pub(crate) struct LoopNest {
    /// By the rank of the head.
    pub(crate) loops: Vec<Loop>,
    /// For each block, the head of its innermost loop.
    pub(crate) innermost: Vec<Option<u32>>,
    pub(crate) ranks: Vec<u32>,
}

impl LoopNest {
    pub(crate) fn new(graph: &Graph) -> Self {
        let solution = ascent_run! {
            relation edge(u32, u32) = graph.edges.clone();
            relation member(u32, u32);
            relation irreducible(u32);

            member(head, head), member(head, from) <-- edge(from, head), if graph.descends(*from, *head);
            member(head, from) <-- member(head, to), edge(from, to), if to != head && graph.descends(*from, *head);
            irreducible(head) <-- member(head, to), edge(from, to), if to != head && !graph.descends(*from, *head);
        };

        let blocks = graph.order.len();
        let mut sizes = vec![0; blocks];
        // For each block, the heads of its loops and then the block itself, as places in reverse postorder.
        let mut paths = vec![Vec::new(); blocks];
        for &(head, block) in &solution.member {
            sizes[head as usize] += 1;
            if head != block {
                paths[block as usize].push((graph.order[head as usize], head));
            }
        }
        for (block, path) in (0..).zip(&mut paths) {
            path.sort_unstable();
            path.push((graph.order[block as usize], block));
        }
        let mut by_rank: Vec<usize> = (0..blocks).collect();
        by_rank.sort_unstable_by_key(|block| &paths[*block]);

        let mut is_irreducible = vec![false; blocks];
        for (head,) in solution.irreducible {
            is_irreducible[head as usize] = true;
        }
        let mut nest = Self { loops: Vec::new(), innermost: vec![None; blocks], ranks: vec![0; blocks] };
        for (rank, block) in (0..).zip(by_rank) {
            let parent = paths[block].iter().rev().nth(1).map(|(_, head)| *head);
            nest.ranks[block] = rank;
            nest.innermost[block] = if sizes[block] > 0 { Some(block as u32) } else { parent };
            if sizes[block] > 0 {
                let (head, depth, last_rank) = (block as u32, paths[block].len() as u32, rank + sizes[block] - 1);
                nest.loops.push(Loop { head, parent, depth, last_rank, is_irreducible: is_irreducible[block] });
            }
        }
        nest
    }
}
