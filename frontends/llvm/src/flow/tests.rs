//! The control-flow facts against their definitions, on random graphs.

use super::*;

struct Random(u64);

impl Random {
    fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as u32 % bound
    }
}

/// Graphs with self-loops, irreducible loops and unreachable blocks. As in LLVM, nothing leads to the entry.
fn graphs() -> impl Iterator<Item = (Vec<Vec<u32>>, Random)> {
    (0..1500).map(|seed| {
        let mut random = Random(seed);
        let blocks = 2 + random.below(13);
        let targets = |_| {
            let mut targets: Vec<u32> = (0..random.below(4)).map(|_| 1 + random.below(blocks - 1)).collect();
            targets.sort_unstable();
            targets.dedup();
            targets
        };
        ((0..blocks).map(targets).collect(), random)
    })
}

/// The blocks that paths from `start` reach while staying in `allowed`.
fn reached(successors: &[Vec<u32>], start: u32, allowed: impl Fn(u32) -> bool) -> Vec<u32> {
    let mut found: Vec<u32> = Some(start).filter(|start| allowed(*start)).into_iter().collect();
    let mut next = 0;
    while let Some(&block) = found.get(next) {
        for &target in &successors[block as usize] {
            if allowed(target) && !found.contains(&target) {
                found.push(target);
            }
        }
        next += 1;
    }
    found
}

#[test]
fn the_immediate_dominator_is_the_nearest_block_on_every_path() {
    for (successors, _) in graphs() {
        let mut reachable = reached(&successors, 0, |_| true);
        reachable.sort_unstable();
        let strict = |block: u32| -> Vec<u32> {
            let blocks_all_paths =
                |cut: &u32| *cut != block && !reached(&successors, 0, |b| b != *cut).contains(&block);
            reachable.iter().copied().filter(blocks_all_paths).collect()
        };
        let nearest = |block: &u32| Some((*block, strict(*block).into_iter().max_by_key(|d| strict(*d).len())?));
        let expected: Vec<_> = reachable.iter().filter_map(nearest).collect();
        assert_eq!(immediate_dominators(&Graph::new(&successors)), expected, "{successors:?}");
    }
}

#[test]
fn loops_and_ranks_form_a_weak_topological_order() {
    let mut irreducible_loops = 0;
    for (successors, _) in graphs() {
        let nest = LoopNest::new(&Graph::new(&successors));
        let blocks = 0..successors.len() as u32;
        let rank = |block: u32| nest.ranks[block as usize];
        let holds = |it: &loops::Loop, block: u32| (rank(it.head)..=it.last_rank).contains(&rank(block));
        let reachable = reached(&successors, 0, |_| true);
        let counts = |(from, to): &(u32, u32)| reachable.contains(from) || !reachable.contains(to);
        let edges = blocks.clone().flat_map(|from| successors[from as usize].iter().map(move |to| (from, *to)));
        let edges: Vec<_> = edges.filter(counts).collect();

        let mut ranks = nest.ranks.clone();
        ranks.sort_unstable();
        assert!(rank(0) == 0 && ranks.into_iter().eq(blocks.clone()), "{successors:?}");
        for &(from, to) in &edges {
            let closes_a_loop = nest.loops.iter().any(|it| it.head == to && holds(it, from));
            assert!(rank(from) < rank(to) || closes_a_loop, "{from} to {to} in {successors:?}");
        }
        for block in blocks.clone() {
            let innermost = nest.loops.iter().filter(|it| holds(it, block)).max_by_key(|it| it.depth);
            assert_eq!(nest.innermost[block as usize], innermost.map(|it| it.head), "{successors:?}");
        }
        for it in &nest.loops {
            let members: Vec<u32> = blocks.clone().filter(|block| holds(it, *block)).collect();
            for member in &members {
                assert_eq!(reached(&successors, *member, |b| holds(it, b)).len(), members.len(), "{successors:?}");
            }
            let outer: Vec<_> =
                nest.loops.iter().filter(|other| other.head != it.head && holds(other, it.head)).collect();
            assert_eq!((it.depth, it.parent), (outer.len() as u32 + 1, outer.last().map(|other| other.head)));
            let has_side_entry = edges.iter().any(|&(from, to)| !holds(it, from) && holds(it, to) && to != it.head);
            assert_eq!(it.is_irreducible, has_side_entry, "{successors:?}");
            irreducible_loops += usize::from(has_side_entry);
        }
    }
    assert!(irreducible_loops > 100);
}

#[test]
fn a_value_is_live_where_a_path_reaches_a_use_before_its_definition() {
    for (successors, mut random) in graphs() {
        let blocks = successors.len() as u32;
        let definitions: Vec<_> = (0..4).map(|_| (random.below(blocks), random.below(2) == 0)).collect();
        let uses: Vec<_> = (0..6).map(|_| (random.below(blocks), random.below(4))).collect();
        let mut expected = Vec::new();
        for block in 0..blocks {
            for (value, &(home, is_phi)) in (0..).zip(&definitions) {
                let used_from =
                    |start: u32| reached(&successors, start, |b| b != home).iter().any(|b| uses.contains(&(*b, value)));
                // A phi is not defined anew on the way from its own block's start.
                let is_live = if block == home {
                    is_phi
                        && (uses.contains(&(block, value)) || successors[block as usize].iter().any(|b| used_from(*b)))
                } else {
                    used_from(block)
                };
                expected.extend(is_live.then_some((block, value)));
            }
        }
        assert_eq!(live_in(&successors, Uses { definitions, uses }), expected, "{successors:?}");
    }
}

#[test]
fn a_very_long_function_needs_no_deep_stack() {
    let blocks = 30_000;
    let successors: Vec<Vec<u32>> = (1..=blocks).map(|next| (next..blocks).take(1).collect()).collect();
    assert_eq!(immediate_dominators(&Graph::new(&successors)).last(), Some(&(blocks - 1, blocks - 2)));
}
