//! From the lattices' own terms to the values that `latlog/terms.dl` declares.

use std::fmt::Debug;

use latlog_domains::{Shape, Term};
use latlog_syntax::Value;
use latlog_syntax::ir::{Type, TypeId};

use super::terms::{Complaint, foreign};
use crate::values::{Heap, NIL, Word};

/// A list of type `Conditions`. Encoding checks each value against the declared type, which may be a user's own.
pub(super) fn write(heap: &mut Heap, ty: Option<TypeId>, conditions: &[Term]) -> Result<Word, Complaint> {
    let program = heap.store.program.clone();
    let Some((ty, &Type::Record(cell))) = ty.map(|ty| (ty, &program.types[ty])) else {
        return Err(foreign());
    };
    let condition_type = match program.constructors[cell].fields[..] {
        [(_, condition), (_, rest)] if rest == ty => condition,
        _ => return Err(foreign()),
    };
    conditions.iter().rev().try_fold(NIL, |rest, condition| {
        let condition = heap.encode(&value(condition), condition_type).map_err(|_| foreign())?;
        Ok(heap.new_compound(cell, [condition, rest].into_iter().collect())?)
    })
}

fn branch(name: &str, fields: Vec<Value>) -> Value {
    Value::Branch(name.into(), fields.into())
}

fn tag(choice: &dyn Debug) -> Value {
    branch(&format!("{choice:?}"), Vec::new())
}

fn value(term: &Term) -> Value {
    let width = Value::Number(term.width() as i32);
    match term.shape() {
        Shape::Variable(variable, _) => branch("Variable", vec![Value::Symbol(variable.name().into()), width]),
        Shape::Constant(constant, _) => branch("Constant", vec![Value::Integer(constant.clone()), width]),
        Shape::Any(_) => branch("Any", vec![width]),
        Shape::Binary(operator, left, right) => branch("Binary", vec![tag(operator), value(left), value(right)]),
        Shape::Exact(operator, left, right) => branch("Exact", vec![tag(operator), value(left), value(right)]),
        Shape::Overflows(operator, left, right) => branch("Overflows", vec![tag(operator), value(left), value(right)]),
        Shape::Compare(comparison, left, right) => branch("Compare", vec![tag(comparison), value(left), value(right)]),
        Shape::Convert(conversion, operand, _) => branch("Convert", vec![tag(conversion), value(operand), width]),
        Shape::Not(operand) => branch("Not", vec![value(operand)]),
        Shape::IfThenElse(condition, if_true, if_false) => {
            branch("IfThenElse", vec![value(condition), value(if_true), value(if_false)])
        }
    }
}
