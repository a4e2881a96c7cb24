//! Expressions and patterns in the form that the evaluator runs.

use latlog_syntax::ir::{ConstructorId, Expr, FunctionId, Primitive, TypeId};

use super::Slot;
use crate::values::{Heap, Kind, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Slot(Slot),
    Constant(Word),
}

impl Operand {
    pub(crate) fn read(self, frame: &[Word]) -> Word {
        match self {
            Operand::Slot(slot) => frame[slot],
            Operand::Constant(word) => word,
        }
    }

    pub(crate) fn slot(self) -> Option<Slot> {
        match self {
            Operand::Slot(slot) => Some(slot),
            Operand::Constant(_) => None,
        }
    }
}

#[derive(Debug)]
pub(crate) enum Code {
    Operand(Operand),
    Construct(ConstructorId, Vec<Code>),
    /// The kind is that of the first argument.
    Primitive(Primitive, Kind, Vec<Code>),
    Call(FunctionId, Vec<Code>),
    Builtin(usize, TypeId, Vec<Code>),
}

#[derive(Debug)]
pub(crate) enum Pattern {
    Any,
    Bind(Slot),
    Same(Code),
    Fields(ConstructorId, Vec<Pattern>),
}

impl Code {
    pub(super) fn new(expr: &Expr, heap: &Heap) -> Code {
        let all = |arguments: &[Expr]| Code::all(arguments, heap);
        match expr {
            Expr::Variable(variable) => Code::Operand(Operand::Slot(*variable)),
            Expr::Constant(value) => Code::Operand(Operand::Constant(heap.constant(value))),
            Expr::Wildcard => unreachable!("a wildcard is never computed"),
            Expr::Construct(constructor, fields) => Code::construct(*constructor, all(fields), heap),
            Expr::Primitive { operator, ty, arguments } => {
                Code::Primitive(*operator, kind_of(*ty, heap), all(arguments))
            }
            Expr::Call(function, arguments) => Code::Call(*function, all(arguments)),
            Expr::Builtin { functor, ty, arguments } => Code::Builtin(*functor, *ty, all(arguments)),
        }
    }

    pub(super) fn all(exprs: &[Expr], heap: &Heap) -> Vec<Code> {
        exprs.iter().map(|expr| Code::new(expr, heap)).collect()
    }

    /// Builds a constant record once, so that matching against it compares two words.
    fn construct(constructor: ConstructorId, fields: Vec<Code>, heap: &Heap) -> Code {
        let constant = |field: &Code| match field {
            Code::Operand(Operand::Constant(word)) => Some(*word),
            _ => None,
        };
        let words = fields.iter().map(constant).collect::<Option<_>>();
        match words.map(|words| Heap::new(heap.store.clone()).new_compound(constructor, words)) {
            Some(Ok(word)) => Code::Operand(Operand::Constant(word)),
            _ => Code::Construct(constructor, fields),
        }
    }
}

impl Pattern {
    /// The slot that this pattern is, if it is a bound variable.
    pub(crate) fn compared_slot(&self) -> Option<Slot> {
        match self {
            Pattern::Same(Code::Operand(operand)) => operand.slot(),
            _ => None,
        }
    }

    /// Marks the variables that the pattern binds in `bound`, from left to right.
    pub(super) fn new(expr: &Expr, bound: &mut [bool], heap: &Heap) -> Pattern {
        match expr {
            Expr::Wildcard => Pattern::Any,
            Expr::Variable(variable) if !bound[*variable] => {
                bound[*variable] = true;
                Pattern::Bind(*variable)
            }
            // Even a record of known values is cheaper to take apart than to build.
            Expr::Construct(constructor, fields) if !is_constant(expr) => {
                Pattern::Fields(*constructor, fields.iter().map(|field| Pattern::new(field, bound, heap)).collect())
            }
            _ => Pattern::Same(Code::new(expr, heap)),
        }
    }
}

fn is_constant(expr: &Expr) -> bool {
    match expr {
        Expr::Constant(_) => true,
        Expr::Construct(_, fields) => fields.iter().all(is_constant),
        _ => false,
    }
}

pub(super) fn kind_of(ty: TypeId, heap: &Heap) -> Kind {
    Kind::of(&heap.store.program.types[ty])
}
