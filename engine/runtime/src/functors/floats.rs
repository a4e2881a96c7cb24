//! The functors of the lattice `Floats`, and from the values that `latlog/floats.dl` declares to its terms and actions.

use latlog_domains::{FloatAction, FloatCondition, FloatTerm};
use latlog_syntax::Parameter::{Lattice, Named};

use super::terms::Field::{Id, Number};
use super::terms::{Complaint, Reader};
use super::{Functor, functor, reader, test};
use crate::values::Word;

/// Parts can be shared, so a small value can stand for an enormous tree. This bounds the tree, and so its depth.
const MOST_PARTS: usize = 100;

pub(super) const APPLY: Functor =
    functor("float_apply", &[Lattice, Named("FloatAction")], Lattice, |machine, _, words| {
        let action = action(&mut reader(machine), words[1])?;
        let after = machine.heap.state(words[0]).apply_float(&action)?;
        Ok(machine.heap.new_state(after))
    });

pub(super) const ENTAILS: Functor = test("float_entails", &[Lattice, Named("FloatCondition")], |machine, _, words| {
    let condition = condition(&mut reader(machine), words[1])?;
    Ok(machine.heap.state(words[0]).entails_float(&condition)?.into())
});

pub(super) const DESCRIBE: Functor =
    functor("float_describe", &[Lattice, Named("FloatTerm")], Named("symbol"), |machine, _, words| {
        let term = term(&mut reader(machine), words[1])?;
        let text = machine.heap.state(words[0]).describe_float(&term)?;
        Ok(machine.heap.new_symbol(&text))
    })
    .not_monotone();

fn foreign() -> Complaint {
    "its argument is not of the type that \"latlog/floats.dl\" declares; include that file".into()
}

fn action(reader: &mut Reader, id: Word) -> Result<FloatAction, Complaint> {
    let (name, fields) = reader.open(id)?;
    Ok(match (name, &fields[..]) {
        ("FloatAssign", &[Id(list)]) => FloatAction::assign(
            reader.list(list, |reader, [name, value]| Ok((reader.variable(name)?, term(reader, value)?)))?,
        )?,
        ("FloatAssume", &[Id(tested)]) => FloatAction::assume(condition(reader, tested)?),
        ("FloatTest", &[Id(flag), Id(tested)]) => FloatAction::test(reader.variable(flag)?, condition(reader, tested)?),
        ("FloatToInteger", &[Id(name), Number(width), Id(operand)]) => {
            FloatAction::to_integer(reader.variable(name)?, width, term(reader, operand)?)?
        }
        _ => return Err(foreign()),
    })
}

fn condition(reader: &mut Reader, id: Word) -> Result<FloatCondition, Complaint> {
    let (name, fields) = reader.open(id)?;
    Ok(match (name, &fields[..]) {
        ("FloatCompare", &[Id(outcomes), Id(left), Id(right)]) => {
            FloatCondition::compare(reader.variable(outcomes)?.name(), term(reader, left)?, term(reader, right)?)?
        }
        ("FloatErrorWithin", &[Id(operand), Id(bound)]) => {
            FloatCondition::error_within(term(reader, operand)?, term(reader, bound)?)
        }
        _ => return Err(foreign()),
    })
}

fn term(reader: &mut Reader, id: Word) -> Result<FloatTerm, Complaint> {
    term_within(reader, id, &mut MOST_PARTS.to_owned())
}

fn term_within(reader: &mut Reader, id: Word, room: &mut usize) -> Result<FloatTerm, Complaint> {
    let too_large = || format!("a floating-point term has more than {MOST_PARTS} parts; assign some to variables");
    *room = room.checked_sub(1).ok_or_else(too_large)?;
    let (name, fields) = reader.open(id)?;
    Ok(match (name.strip_prefix("Float").ok_or_else(foreign)?, &fields[..]) {
        ("Variable", &[Id(name), Number(width)]) => FloatTerm::variable(reader.variable(name)?, width),
        ("Constant", &[Id(text), Number(width)]) => FloatTerm::constant(reader.variable(text)?.name(), width),
        ("Input", &[Number(width)]) => FloatTerm::input(width),
        ("Unknown", &[Number(width)]) => FloatTerm::unknown(width),
        ("OfInteger", &[Id(operand), Number(width)]) => FloatTerm::of_integer(reader.term(operand)?, width),
        ("Convert", &[Id(operand), Number(width)]) => term_within(reader, operand, room)?.converted(width),
        (operator, fields) => {
            let operands = fields.iter().map(|field| match field {
                Id(operand) => term_within(reader, *operand, room),
                _ => Err(foreign()),
            });
            FloatTerm::operation(operator, operands.collect::<Result<_, _>>()?)
        }
    }?)
}
