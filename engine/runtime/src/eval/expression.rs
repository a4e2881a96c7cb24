//! Expressions and patterns.

use latlog_syntax::ir::ConstructorId;
use smallvec::SmallVec;

use super::{Fault, Machine, exceed};
use crate::functors;
use crate::plan::{Code, Pattern};
use crate::values::{Kind, Object, Word};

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
                let Some(mut fields) = self.fields_of(value, *wanted) else { return Ok(false) };
                for (index, pattern) in patterns.iter().enumerate() {
                    let field = fields[index];
                    match pattern {
                        Pattern::Any => {}
                        Pattern::Bind(slot) => frame[*slot] = field,
                        Pattern::Same(Code::Operand(operand)) if operand.read(frame) == field => {}
                        // Matching may add to the heap, which moves the fields.
                        _ if self.matches(pattern, field, frame)? => {
                            fields = self.fields_of(value, *wanted).unwrap_or_default();
                        }
                        _ => return Ok(false),
                    }
                }
            }
        }
        Ok(true)
    }

    #[inline]
    fn fields_of(&self, value: Word, wanted: ConstructorId) -> Option<&[Word]> {
        match self.heap.get(value) {
            Object::Compound(constructor, fields) if *constructor == wanted => Some(fields),
            _ => None,
        }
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
