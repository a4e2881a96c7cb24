//! Moves stack slots into registers by dominance frontiers (Cytron et al., "Efficiently computing static single
//! assignment form and the control dependence graph", 1991).
//!
//! mem2reg walks the whole function for each slot, so a long function comes here first and leaves it nothing to do.

use rustc_hash::{FxHashMap, FxHashSet};

use super::llvm::{Block, Builder, Opcode, Value};
use crate::flow::{Graph, immediate_dominators};

/// What a slot holds.
#[derive(Clone, Copy)]
enum Content {
    Nothing,
    Value(Value),
    Phi(usize),
}

struct Phi {
    slot: usize,
    block: usize,
    incoming: Vec<(usize, Content)>,
}

struct Flow {
    blocks: Vec<Block>,
    /// With one entry for each edge, as a phi has.
    successors: Vec<Vec<u32>>,
    /// Of each reachable block but the entry.
    dominator: FxHashMap<u32, u32>,
}

impl Flow {
    fn of(function: Value) -> Self {
        let blocks: Vec<Block> = function.blocks().collect();
        let number: FxHashMap<Block, u32> = blocks.iter().copied().zip(0..).collect();
        let targets = |block: &Block| block.terminator().successors().map(|to| number[&to]).collect();
        let successors: Vec<Vec<u32>> = blocks.iter().map(targets).collect();
        let dominator = immediate_dominators(&Graph::new(&successors)).into_iter().collect();
        Self { blocks, successors, dominator }
    }

    fn is_reachable(&self, block: u32) -> bool {
        block == 0 || self.dominator.contains_key(&block)
    }

    fn frontiers(&self) -> Vec<Vec<usize>> {
        let mut frontiers = vec![Vec::new(); self.blocks.len()];
        let mut known = FxHashSet::default();
        for (from, targets) in (0..).zip(&self.successors).filter(|(from, _)| self.is_reachable(*from)) {
            for to in targets {
                let mut runner = from;
                while runner != self.dominator[to] && known.insert((runner, *to)) {
                    frontiers[runner as usize].push(*to as usize);
                    runner = self.dominator[&runner];
                }
            }
        }
        frontiers
    }

    /// The blocks that each block dominates directly. Unreachable ones count as the entry's, so that all are visited.
    fn children(&self) -> Vec<Vec<usize>> {
        let mut children = vec![Vec::new(); self.blocks.len()];
        for block in 1..self.blocks.len() {
            children[self.dominator.get(&(block as u32)).map_or(0, |parent| *parent as usize)].push(block);
        }
        children
    }
}

/// Each slot is only ever loaded and stored as a whole. Phis are named after their slots, as mem2reg names them.
pub(super) fn promote(function: Value, slots: &[Value], builder: &Builder) {
    let flow = Flow::of(function);
    let mut phis = place_phis(&flow, slots);
    let loads = rename(&flow, slots, &mut phis);

    let mut made = vec![None; phis.len()];
    let mut pending: Vec<Content> = loads.iter().map(|(_, content)| *content).collect();
    while let Some(content) = pending.pop() {
        let Content::Phi(index) = content else { continue };
        if made[index].is_none() {
            let (phi, slot) = (&phis[index], slots[phis[index].slot]);
            made[index] = Some(builder.phi(flow.blocks[phi.block], slot.allocated_type()));
            made[index].inspect(|it| it.set_name(&format!("{}.{index}", slot.name())));
            pending.extend(phi.incoming.iter().map(|(_, content)| *content));
        }
    }
    let value = |content: Content, like: Value| match content {
        Content::Nothing => like.type_of().undefined(),
        Content::Value(value) => value,
        Content::Phi(index) => made[index].expect("every phi that is used was made"),
    };
    for (phi, made) in phis.iter().zip(&made).filter_map(|(phi, made)| Some((phi, (*made)?))) {
        phi.incoming.iter().for_each(|(from, content)| made.add_incoming(value(*content, made), flow.blocks[*from]));
    }
    loads.iter().for_each(|(load, content)| load.replace_uses(value(*content, *load)));
    for slot in slots {
        slot.users().collect::<Vec<_>>().into_iter().for_each(Value::erase);
        slot.erase();
    }
}

fn place_phis(flow: &Flow, slots: &[Value]) -> Vec<Phi> {
    let number: FxHashMap<Block, usize> = flow.blocks.iter().copied().zip(0..).collect();
    let frontiers = flow.frontiers();
    let mut phis = Vec::new();
    for (slot, object) in slots.iter().enumerate() {
        let stores = object.users().filter(|user| user.is_instruction(Opcode::LLVMStore));
        let mut pending: Vec<usize> = stores.map(|store| number[&store.block()]).collect();
        let mut placed = FxHashSet::default();
        while let Some(writer) = pending.pop() {
            for &block in frontiers[writer].iter().filter(|block| placed.insert(**block)) {
                phis.push(Phi { slot, block, incoming: Vec::new() });
                pending.push(block);
            }
        }
    }
    phis
}

/// Fills in the phis, and gives what each load reads. That is never another of these loads.
fn rename(flow: &Flow, slots: &[Value], phis: &mut [Phi]) -> Vec<(Value, Content)> {
    enum Task {
        Visit(usize),
        Restore(usize, Content),
    }
    let number: FxHashMap<Value, usize> = slots.iter().copied().zip(0..).collect();
    let mut phis_of = vec![Vec::new(); flow.blocks.len()];
    phis.iter().enumerate().for_each(|(index, phi)| phis_of[phi.block].push(index));
    let children = flow.children();
    let mut contents = vec![Content::Nothing; slots.len()];
    let (mut loads, mut read) = (Vec::new(), FxHashMap::default());
    let mut tasks = vec![Task::Visit(0)];
    while let Some(task) = tasks.pop() {
        let block = match task {
            Task::Visit(block) => block,
            Task::Restore(slot, content) => {
                contents[slot] = content;
                continue;
            }
        };
        for &index in &phis_of[block] {
            let slot = phis[index].slot;
            tasks.push(Task::Restore(slot, std::mem::replace(&mut contents[slot], Content::Phi(index))));
        }
        // Unreachable code need not define a value before it stores it.
        let runs = flow.is_reachable(block as u32);
        for access in flow.blocks[block].instructions() {
            if access.is_instruction(Opcode::LLVMLoad)
                && let Some(&slot) = number.get(&access.operand(0))
            {
                read.insert(access, contents[slot]);
                loads.push((access, contents[slot]));
            } else if access.is_instruction(Opcode::LLVMStore)
                && let Some(&slot) = number.get(&access.operand(1)).filter(|_| runs)
            {
                let stored = access.operand(0);
                let content = read.get(&stored).copied().unwrap_or(Content::Value(stored));
                tasks.push(Task::Restore(slot, std::mem::replace(&mut contents[slot], content)));
            }
        }
        for &index in flow.successors[block].iter().flat_map(|to| &phis_of[*to as usize]) {
            let phi = &mut phis[index];
            phi.incoming.push((block, contents[phi.slot]));
        }
        tasks.extend(children[block].iter().copied().map(Task::Visit));
    }
    loads
}
