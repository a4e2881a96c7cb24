//! Expressions, patterns and calls of rule-language functions.

use latlog_syntax::ir::FunctionId;
use smallvec::{SmallVec, smallvec};

use super::{Fault, Machine, Sources, exceed, refuse};
use crate::functors;
use crate::plan::{Code, Pattern};
use crate::values::{Kind, Object, Word};

const MAX_CALL_DEPTH: usize = 50_000;
/// Characters of a value that a message shows.
const MAX_SHOWN: usize = 200;

impl Machine {
    #[inline]
    pub(crate) fn evaluate(&mut self, code: &Code, frame: &[Word]) -> Result<Word, Fault> {
        match code {
            Code::Operand(operand) => Ok(operand.read(frame)),
            _ => self.compute(code, frame),
        }
    }

    fn compute(&mut self, code: &Code, frame: &[Word]) -> Result<Word, Fault> {
        match code {
            Code::Operand(operand) => Ok(operand.read(frame)),
            Code::Construct(constructor, fields) => {
                let fields = self.evaluate_all(fields, frame)?;
                self.heap.new_compound(*constructor, fields).or_else(exceed)
            }
            Code::Primitive(operator, kind, arguments) => {
                let words = self.evaluate_all(arguments, frame)?;
                self.primitive(*operator, *kind, &words)
            }
            Code::Call(function, arguments) => {
                let words = self.evaluate_all(arguments, frame)?;
                self.call(*function, &words)
            }
            Code::Builtin(functor, ty, arguments) => {
                let words = self.evaluate_all(arguments, frame)?;
                functors::call(self, *functor, Some(*ty), &words)
            }
        }
    }

    pub(super) fn evaluate_all(&mut self, codes: &[Code], frame: &[Word]) -> Result<SmallVec<[Word; 4]>, Fault> {
        let mut words = SmallVec::new();
        for code in codes {
            words.push(self.evaluate(code, frame)?);
        }
        Ok(words)
    }

    pub(crate) fn matches(&mut self, pattern: &Pattern, value: Word, frame: &mut [Word]) -> Result<bool, Fault> {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(slot) => frame[*slot] = value,
            Pattern::Same(code) => return Ok(self.evaluate(code, frame)? == value),
            Pattern::Fields(wanted, patterns) => {
                let fields: SmallVec<[Word; 4]> = match self.heap.get(value) {
                    Object::Compound(constructor, fields) if constructor == wanted => SmallVec::from_slice(fields),
                    _ => return Ok(false),
                };
                for (pattern, field) in patterns.iter().zip(fields) {
                    if !self.matches(pattern, field, frame)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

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
        let clauses = self.functions.clone();
        let mut frame: SmallVec<[Word; 32]> = smallvec![];
        for clause in &clauses[function] {
            frame.clear();
            frame.extend_from_slice(arguments);
            frame.resize(clause.frame_size.max(arguments.len()), 0);
            if self.has_answer(&clause.steps, &Sources::new(clause, &[]), &mut frame)? {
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

    /// A value as rule text, shortened for a message.
    pub(crate) fn show(&self, word: Word, kind: Kind) -> String {
        let text = self.heap.decode_start(word, kind, &mut { MAX_SHOWN }).to_string();
        match text.char_indices().nth(MAX_SHOWN) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }
}
