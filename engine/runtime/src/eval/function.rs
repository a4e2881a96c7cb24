//! Calls of rule-language functions.

use latlog_syntax::ir::{ConstructorId, FunctionId};
use smallvec::{SmallVec, smallvec};

use super::{Fault, Machine, Sources, exceed, refuse};
use crate::plan::{self, Code, Operand, Operation, Pattern, Plan, Request, Slot};
use crate::values::{Heap, Kind, Object, Word};

const MAX_CALL_DEPTH: usize = 50_000;

pub(super) struct Function {
    clauses: Vec<(Gate, Plan)>,
    frame_size: usize,
}

/// What a clause's first step asks of an argument. Most clauses fail there, and this is quicker to test.
enum Gate {
    Open,
    Built(Slot, ConstructorId),
    Equal(Slot, Word),
}

impl Function {
    pub(super) fn new(function: FunctionId, heap: &Heap) -> Function {
        let declared = &heap.store.program.functions[function];
        let bound: Vec<_> = (0..declared.parameters.len()).collect();
        let plans =
            declared.clauses.iter().map(|query| plan::plan(&Request { bound: &bound, ..Request::new(query) }, heap));
        let clauses: Vec<_> = plans.map(|plan| (Gate::of(&plan), plan)).collect();
        Function { frame_size: clauses.iter().map(|(_, plan)| plan.frame_size).fold(bound.len(), usize::max), clauses }
    }
}

impl Gate {
    fn of(clause: &Plan) -> Gate {
        let Some(Operation::Match { value: Code::Operand(value), pattern }) =
            clause.steps.first().map(|it| &it.operation)
        else {
            return Gate::Open;
        };
        match (*value, pattern) {
            (Operand::Slot(slot), Pattern::Fields(constructor, _)) => Gate::Built(slot, *constructor),
            (Operand::Slot(slot), &Pattern::Same(Code::Operand(Operand::Constant(word))))
            | (Operand::Constant(word), &Pattern::Same(Code::Operand(Operand::Slot(slot)))) => Gate::Equal(slot, word),
            _ => Gate::Open,
        }
    }

    #[inline]
    fn admits(&self, arguments: &[Word], heap: &Heap) -> bool {
        match *self {
            Gate::Open => true,
            Gate::Built(slot, wanted) => matches!(heap.get(arguments[slot]), Object::Compound(it, _) if *it == wanted),
            Gate::Equal(slot, word) => arguments[slot] == word,
        }
    }
}

impl Machine {
    pub(crate) fn call(&mut self, function: FunctionId, arguments: &[Word]) -> Result<Word, Fault> {
        self.tick()?;
        if self.call_depth == MAX_CALL_DEPTH {
            let name = &self.shared.program.functions[function].name;
            return exceed(format!("calls of `@{name}` are nested more than {MAX_CALL_DEPTH} deep"));
        }
        self.call_depth += 1;
        let result = self.first_clause(function, arguments);
        self.call_depth -= 1;
        result
    }

    fn first_clause(&mut self, function: FunctionId, arguments: &[Word]) -> Result<Word, Fault> {
        let functions = self.functions.clone();
        let Function { clauses, frame_size } = &functions[function];
        let mut frame: SmallVec<[Word; 32]> = smallvec![0; *frame_size];
        frame.iter_mut().zip(arguments).for_each(|(slot, &word)| *slot = word);
        for (gate, clause) in clauses {
            if gate.admits(arguments, &self.heap)
                && self.has_answer(&clause.steps, &Sources::new(clause, &[]), &mut frame)?
            {
                return Ok(clause.results[0].read(&frame));
            }
        }
        let program = &self.shared.program;
        let declared = &program.functions[function];
        let shown: Vec<String> = (arguments.iter().zip(&declared.parameters))
            .map(|(&word, &ty)| self.show(word, Kind::of(&program.types[ty])))
            .collect();
        let place = program.sources.place(declared.span);
        refuse(format!("no clause of the function at {place} matches `@{}({})`", declared.name, shown.join(", ")))
    }
}
