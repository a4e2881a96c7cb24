//! The facts of one function: the walk over its blocks, and its control flow.

use llvm_ir::Function;
use rustc_hash::FxHashMap;

use super::globals;
use super::names::Names;
use super::outline::Outline;
use crate::facts::{Cell::Integer, FactsBuilder, Text, row};
use crate::flow::{self, Graph, LoopNest, Uses};
use crate::notes::{Event, FunctionNotes, ModuleNotes, Note, Place, Shape, Symbol};
use crate::unit::{Chunk, ChunkKind, Places};
use crate::variables::{Assignment, Variables};

/// Writes the facts of one function. Its methods are spread over this folder by topic.
pub(super) struct Writer<'a> {
    pub(super) module: &'a ModuleNotes,
    pub(super) outline: &'a Outline<'a>,
    pub(super) facts: FactsBuilder,
    /// The function's id.
    pub(super) f: Text,
    id: String,
    /// The ids of locals, blocks and variables, by number.
    pub(super) locals: Vec<Text>,
    pub(super) blocks: Vec<Text>,
    pub(super) variables: Vec<Text>,
    /// The constants that have been described, by id.
    pub(super) constants: FxHashMap<String, Text>,
    pub(super) names: Names<'a>,
    /// What markers have said about the next instruction.
    pub(super) pending: Pending,
    /// The block being written, and the numbers of its first and its next local.
    pub(super) block: u32,
    block_start: usize,
    next: usize,
    /// Pairs of block and local.
    pub(super) uses: Vec<(u32, u32)>,
    /// For each local, whether it is an `alloca` of the entry block.
    pub(super) is_fixed: Vec<bool>,
    places: Vec<Place>,
    access_places: Vec<Place>,
    last_place: Place,
    definition: Option<Place>,
    history: Variables,
}

#[derive(Default)]
pub(super) struct Pending {
    /// Pairs of variable and value.
    pub(super) assignments: Vec<(Text, Text)>,
    pub(super) events: Vec<(Text, Event)>,
    /// The count of a shift, and whether it is a signed `<<`.
    pub(super) shift: Option<(Text, bool)>,
}

impl Pending {
    pub(super) fn assign(&mut self, (variable, value): (Text, Text)) {
        self.assignments.retain(|(earlier, _)| *earlier != variable);
        self.assignments.push((variable, value));
    }
}

pub(super) fn chunk(body: &Function, symbol: &Symbol, notes: &FunctionNotes, module: &ModuleNotes) -> Chunk {
    let outline = Outline::new(body, notes, module);
    let mut writer = Writer::new(symbol, notes, module, &outline);
    writer.write_header(symbol, notes);
    let mut terminators = Vec::new();
    for (number, chain) in (0..).zip(&outline.chains) {
        (writer.block, writer.block_start) = (number, writer.next);
        for block in chain {
            for (instruction, note) in body.basic_blocks[*block].instrs.iter().zip(&notes.blocks[*block]) {
                writer.write_instruction(instruction, note);
            }
        }
        let last = chain[chain.len() - 1];
        let note = &notes.blocks[last][body.basic_blocks[last].instrs.len()];
        writer.write_terminator(&body.basic_blocks[last].term, note);
        terminators.push(writer.locals[writer.next - 1]);
    }
    debug_assert_eq!(writer.next, outline.definitions.len());
    writer.write_flow(&terminators);
    writer.write_names();
    let places =
        Places::new(&module.files, Some(symbol.place.unwrap_or_default()), writer.places, writer.access_places);
    let places = places.with_variables(writer.history);
    Chunk::new(&symbol.id, &symbol.source.name, ChunkKind::Function, symbol.linkage, writer.facts.finish(), places)
}

impl<'a> Writer<'a> {
    fn new(symbol: &Symbol, notes: &'a FunctionNotes, module: &'a ModuleNotes, outline: &'a Outline) -> Self {
        let mut facts = FactsBuilder::new();
        let f = facts.text(&symbol.id);
        let mut ids = |letter: &str, count: usize| -> Vec<Text> {
            (0..count).map(|number| facts.unique_text(&format!("{}:{letter}{number}", symbol.id))).collect()
        };
        let (parameters, count) = (notes.parameters.len(), outline.definitions.len());
        Self {
            module,
            outline,
            f,
            id: symbol.id.clone(),
            locals: [ids("p", parameters), ids("", count - parameters)].concat(),
            blocks: ids("b", outline.chains.len()),
            variables: ids("v", notes.variables.len()),
            facts,
            constants: FxHashMap::default(),
            names: Names::new(&notes.variables, count),
            pending: Pending::default(),
            block: 0,
            block_start: parameters,
            next: parameters,
            uses: Vec::new(),
            is_fixed: vec![false; count],
            places: Vec::new(),
            access_places: Vec::new(),
            last_place: symbol.place.unwrap_or_default(),
            definition: symbol.place,
            history: Variables { declared: notes.declared.clone(), ..Variables::default() },
        }
    }

    fn write_header(&mut self, symbol: &Symbol, notes: &FunctionNotes) {
        let f = self.f;
        row!(self.facts, Function(f, &symbol.source.name, symbol.linkage.name(), self.blocks[0]));
        globals::add_attributes(symbol, &mut self.facts);
        for (position, shape) in notes.parameters.iter().enumerate() {
            row!(self.facts, Parameter(f, position, self.locals[position]));
            row!(self.facts, Value(f, self.locals[position], shape.kind, shape.width));
        }
        for passed in &notes.parameter_memory {
            row!(self.facts, ParameterMemory(f, passed.position, passed.kind, Integer(&passed.size)));
        }
        for (id, variable) in self.variables.iter().zip(&notes.variables) {
            row!(self.facts, Variable(f, *id, &variable.name, variable.sign));
        }
        for mentioned in &notes.mentions {
            self.address_of(&self.module.symbols[*mentioned]);
        }
    }

    /// The number of the instruction that was begun last.
    pub(super) fn current(&self) -> usize {
        self.next - 1
    }

    /// Starts the next instruction and returns its id.
    pub(super) fn begin(&mut self, kind: &str, note: &Note) -> Text {
        let (f, i) = (self.f, self.locals[self.next]);
        row!(self.facts, Instruction(f, i, self.blocks[self.block as usize], self.next - self.block_start, kind));
        if let Some(Shape { kind, width }) = note.result {
            row!(self.facts, Value(f, i, kind, width));
        }
        for (variable, value) in self.pending.assignments.drain(..) {
            row!(self.facts, VariableValue(f, i, variable, value));
        }
        for (object, event) in self.pending.events.drain(..) {
            let event = match event {
                Event::Enter => "enter",
                Event::Declare => "declare",
                Event::Leave => "leave",
            };
            row!(self.facts, Lifetime(f, i, object, event));
        }
        self.history.unplaced.extend(note.place.is_none().then_some(self.places.len() as u32));
        self.last_place = note.place.unwrap_or(self.last_place);
        self.places.push(self.last_place);
        self.next += 1;
        i
    }

    /// A read or an assignment that leaves no instruction, just before the next one.
    pub(super) fn access(&mut self, x: Text, how: &str, v: Text, note: &Note) {
        let order = self.access_places.len();
        let access = self.facts.unique_text(&format!("{}:a{order}", self.id));
        row!(self.facts, VariableAccess(self.f, access, self.locals[self.next], order, x, how, v));
        self.access_places.push(note.place.unwrap_or(self.last_place));
    }

    /// Notes that a variable gets or loses its value just before the next instruction.
    pub(super) fn note_assignment(&mut self, variable: Option<usize>, value: Option<Text>, place: Option<Place>) {
        self.history.assignments.extend(variable.map(|variable| Assignment {
            before: self.places.len() as u32,
            variable: variable as u32,
            value: value.map(|text| text.0),
            position: place.and_then(|place| place.position_in(self.definition)),
        }));
    }

    fn write_flow(&mut self, terminators: &[Text]) {
        let (f, blocks, successors) = (self.f, &self.blocks, &self.outline.successors);
        let id = |block: u32| blocks[block as usize];
        let graph = Graph::new(successors);
        let nest = LoopNest::new(&graph);
        for (block, targets) in successors.iter().enumerate() {
            row!(self.facts, Block(f, blocks[block], nest.ranks[block], terminators[block]));
            for to in targets {
                row!(self.facts, Edge(f, blocks[block], id(*to)));
            }
            if let Some(head) = nest.innermost[block] {
                row!(self.facts, BlockLoop(f, blocks[block], id(head)));
            }
        }
        for it in &nest.loops {
            let parent = it.parent.map_or_else(|| self.facts.text(""), id);
            row!(self.facts, Loop(f, id(it.head), parent, it.depth, it.last_rank, it.is_irreducible));
        }
        for (block, dominator) in flow::immediate_dominators(&graph) {
            row!(self.facts, ImmediateDominator(f, id(block), id(dominator)));
        }
        let mut uses = std::mem::take(&mut self.uses);
        uses.retain(|(_, local)| !self.is_fixed[*local as usize]);
        for (block, local) in flow::live_in(successors, Uses { definitions: self.outline.definitions.clone(), uses }) {
            row!(self.facts, LiveIn(f, id(block), self.locals[local as usize]));
        }
    }
}
