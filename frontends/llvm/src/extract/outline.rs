//! Numbers a function's blocks and instructions as the facts show them.
//!
//! A block that only its one predecessor jumps to is joined to it; that also closes the seams that the sanitizer's
//! checks left. A marker that only annotates gets no number, and an address gets one for each of its steps.

use llvm_ir::instruction::Call;
use llvm_ir::{Constant, Function, Instruction, Name, Operand, Terminator};
use rustc_hash::FxHashMap;

use crate::notes::{Detail, FunctionNotes, Marker, ModuleNotes, Symbol, SymbolKind};

pub(super) struct Outline<'a> {
    /// For each block of the facts, the blocks of the IR that it is made of.
    pub(super) chains: Vec<Vec<usize>>,
    /// For each block of the facts, without repeats.
    pub(super) successors: Vec<Vec<u32>>,
    /// For each block of the IR, the block of the facts that holds it.
    homes: FxHashMap<&'a Name, u32>,
    /// Parameters are numbered first, then instructions.
    locals: FxHashMap<&'a Name, u32>,
    /// For each local, its block and whether it has its value on entry to it.
    pub(super) definitions: Vec<(u32, bool)>,
    /// The `alloca` of each variable that is in memory.
    pub(super) objects: FxHashMap<usize, usize>,
}

impl<'a> Outline<'a> {
    pub(super) fn new(body: &'a Function, notes: &FunctionNotes, module: &ModuleNotes) -> Self {
        let targets = targets(body, notes);
        let chains = chains(body, &targets);
        let mut home_of = vec![0; targets.len()];
        for (home, chain) in (0..).zip(&chains) {
            chain.iter().for_each(|block| home_of[*block] = home);
        }
        let successors = chains.iter().map(|chain| {
            let mut seen = rustc_hash::FxHashSet::default();
            targets[chain[chain.len() - 1]].iter().map(|to| home_of[*to]).filter(|to| seen.insert(*to)).collect()
        });
        let mut outline = Self {
            successors: successors.collect(),
            homes: body.basic_blocks.iter().map(|block| &block.name).zip(home_of.iter().copied()).collect(),
            locals: FxHashMap::default(),
            definitions: Vec::new(),
            objects: FxHashMap::default(),
            chains: Vec::new(),
        };

        for parameter in &body.parameters {
            outline.number(Some(&parameter.name), 1, (0, true));
        }
        for (home, chain) in (0..).zip(&chains) {
            for block in chain {
                for (instruction, note) in body.basic_blocks[*block].instrs.iter().zip(&notes.blocks[*block]) {
                    if let Detail::Alloca { variable: Some(variable), .. } = note.detail {
                        outline.objects.insert(variable, outline.definitions.len());
                    }
                    let count = match (instruction, &note.detail) {
                        (_, Detail::Address(steps)) => steps.len(),
                        (Instruction::Call(call), _) => match marker(call, module) {
                            None | Some(Marker::Arbitrary | Marker::Read) => 1,
                            Some(_) => 0,
                        },
                        _ => 1,
                    };
                    outline.number(
                        instruction.try_get_result(),
                        count,
                        (home, matches!(instruction, Instruction::Phi(_))),
                    );
                }
            }
            outline.number(body.basic_blocks[chain[chain.len() - 1]].term.try_get_result(), 1, (home, false));
        }
        Self { chains, ..outline }
    }

    /// Takes `count` numbers, of which the last stands for `result`.
    fn number(&mut self, result: Option<&'a Name>, count: usize, definition: (u32, bool)) {
        self.definitions.extend(std::iter::repeat_n(definition, count));
        if let Some(name) = result {
            self.locals.insert(name, self.definitions.len() as u32 - 1);
        }
    }

    pub(super) fn block(&self, name: &Name) -> u32 {
        self.homes[name]
    }

    pub(super) fn local(&self, name: &Name) -> u32 {
        self.locals[name]
    }
}

/// The targets of each block of the IR, with repeats.
fn targets(body: &Function, notes: &FunctionNotes) -> Vec<Vec<usize>> {
    let indices: FxHashMap<&Name, usize> = body.basic_blocks.iter().map(|block| &block.name).zip(0..).collect();
    let blocks = body.basic_blocks.iter().zip(&notes.blocks);
    let targets = blocks.map(|(block, notes)| match (&block.term, notes.last().map(|note| &note.detail)) {
        (_, Some(Detail::Successors(targets, _))) => targets.clone(),
        (Terminator::Br(jump), _) => vec![indices[&jump.dest]],
        (Terminator::CondBr(branch), _) => vec![indices[&branch.true_dest], indices[&branch.false_dest]],
        (Terminator::Switch(switch), _) => {
            switch.dests.iter().map(|(_, to)| to).chain([&switch.default_dest]).map(|to| indices[to]).collect()
        }
        (Terminator::IndirectBr(goto), _) => goto.possible_dests.iter().map(|to| indices[to]).collect(),
        _ => Vec::new(),
    });
    targets.collect()
}

fn chains(body: &Function, targets: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let blocks = &body.basic_blocks;
    let mut entrances = vec![0; blocks.len()];
    targets.iter().flatten().for_each(|to| entrances[*to] += 1);
    let sequel = |block: usize| {
        let to = *targets[block].first().filter(|_| matches!(blocks[block].term, Terminator::Br(_)))?;
        (entrances[to] == 1 && !matches!(blocks[to].instrs.first(), Some(Instruction::Phi(_)))).then_some(to)
    };
    let mut is_sequel = vec![false; blocks.len()];
    (0..blocks.len()).filter_map(sequel).for_each(|to| is_sequel[to] = true);

    // In an unreachable cycle every block is a sequel, so a second round picks up what is left.
    let mut is_taken = vec![false; blocks.len()];
    let mut chains = Vec::new();
    for first in (0..blocks.len()).filter(|block| !is_sequel[*block]).chain(0..blocks.len()) {
        let links = std::iter::successors(Some(first), |block| sequel(*block));
        let chain: Vec<usize> = links.take_while(|block| !std::mem::replace(&mut is_taken[*block], true)).collect();
        chains.extend((!chain.is_empty()).then_some(chain));
    }
    chains
}

/// The global that a constant is the address of.
pub(super) fn symbol<'a>(constant: &Constant, module: &'a ModuleNotes) -> Option<&'a Symbol> {
    match constant {
        Constant::GlobalReference { name: Name::Name(index), .. } => module.symbols.get(index.parse::<usize>().ok()?),
        _ => None,
    }
}

/// The global that a call names directly.
pub(super) fn callee<'a>(call: &Call, module: &'a ModuleNotes) -> Option<&'a Symbol> {
    symbol(call.function.as_ref().right().and_then(Operand::as_constant)?, module)
}

pub(super) fn marker(call: &Call, module: &ModuleNotes) -> Option<Marker> {
    if let SymbolKind::Marker(marker) = callee(call, module)?.kind { Some(marker) } else { None }
}
