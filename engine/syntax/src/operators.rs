//! The built-in operators and functors: how each is written, and what it takes and gives.

use crate::ir::Primitive::{self, *};
use crate::types::Kinds;

pub(crate) struct Operator {
    pub(crate) primitive: Primitive,
    pub(crate) spelling: &'static str,
    pub(crate) notation: Notation,
    /// The last entry stands for all further arguments.
    pub(crate) takes: &'static [Kinds],
    /// Without one, the arguments and the result all have the same type.
    pub(crate) gives: Option<Kinds>,
}

#[derive(Clone, Copy)]
pub(crate) enum Notation {
    /// A greater level binds more tightly.
    Infix(u8),
    Prefix,
    /// With the least and the greatest number of arguments.
    Functor(usize, usize),
}

/// The level of the prefix operators.
pub(crate) const UNARY: u8 = 10;

const fn uniform(
    primitive: Primitive,
    spelling: &'static str,
    notation: Notation,
    takes: &'static [Kinds],
) -> Operator {
    Operator { primitive, spelling, notation, takes, gives: None }
}

const fn functor(primitive: Primitive, spelling: &'static str, takes: &'static [Kinds], gives: Kinds) -> Operator {
    Operator { primitive, spelling, notation: Notation::Functor(takes.len(), takes.len()), takes, gives: Some(gives) }
}

const WHOLE: &[Kinds] = &[Kinds::WHOLE];
const NUMERIC: &[Kinds] = &[Kinds::NUMERIC];
const ORDERED: &[Kinds] = &[Kinds::ORDERED];

pub(crate) static ALL: [Operator; 31] = [
    uniform(LogicalOr, "lor", Notation::Infix(1), WHOLE),
    uniform(LogicalXor, "lxor", Notation::Infix(2), WHOLE),
    uniform(LogicalAnd, "land", Notation::Infix(3), WHOLE),
    uniform(BitOr, "bor", Notation::Infix(4), WHOLE),
    uniform(BitXor, "bxor", Notation::Infix(5), WHOLE),
    uniform(BitAnd, "band", Notation::Infix(6), WHOLE),
    uniform(ShiftLeft, "bshl", Notation::Infix(7), WHOLE),
    uniform(ShiftRight, "bshr", Notation::Infix(7), WHOLE),
    uniform(ShiftRightUnsigned, "bshru", Notation::Infix(7), WHOLE),
    uniform(Add, "+", Notation::Infix(8), ORDERED),
    uniform(Subtract, "-", Notation::Infix(8), NUMERIC),
    uniform(Multiply, "*", Notation::Infix(9), NUMERIC),
    uniform(Divide, "/", Notation::Infix(9), NUMERIC),
    uniform(Remainder, "%", Notation::Infix(9), WHOLE),
    uniform(Power, "^", Notation::Infix(UNARY + 1), NUMERIC),
    uniform(Negate, "-", Notation::Prefix, NUMERIC),
    uniform(BitNot, "bnot", Notation::Prefix, WHOLE),
    uniform(LogicalNot, "lnot", Notation::Prefix, WHOLE),
    uniform(Min, "min", Notation::Functor(1, usize::MAX), ORDERED),
    uniform(Max, "max", Notation::Functor(1, usize::MAX), ORDERED),
    uniform(Concatenate, "cat", Notation::Functor(1, usize::MAX), &[Kinds::SYMBOL]),
    functor(Length, "strlen", &[Kinds::SYMBOL], Kinds::NUMBER),
    functor(Substring, "substr", &[Kinds::SYMBOL, Kinds::NUMBER, Kinds::NUMBER], Kinds::SYMBOL),
    functor(Ordinal, "ord", &[Kinds::ANY], Kinds::NUMBER),
    functor(ToNumber, "to_number", ORDERED, Kinds::NUMBER),
    functor(ToUnsigned, "to_unsigned", ORDERED, Kinds::UNSIGNED),
    functor(ToFloat, "to_float", ORDERED, Kinds::FLOAT),
    functor(ToInteger, "to_integer", ORDERED, Kinds::INTEGER),
    functor(ToString, "to_string", &[Kinds::ANY], Kinds::SYMBOL),
    functor(Counter, "autoinc", &[], Kinds::NUMBER),
    functor(Round, "recursive_iteration_cnt", &[], Kinds::UNSIGNED),
];

pub(crate) fn spelt(text: &str) -> impl Iterator<Item = &'static Operator> {
    ALL.iter().filter(move |operator| operator.spelling == text)
}

pub(crate) fn of(primitive: Primitive) -> &'static Operator {
    ALL.iter().find(|operator| operator.primitive == primitive).expect("the table lists every primitive")
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_lists_every_operator() {
        let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/language.md")).unwrap();
        let section = page.split_once("## Operators and functors").unwrap().1.split("\n## ").next().unwrap();
        let entries = section.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
        let code = entries.flat_map(|entry| entry.split('`').skip(1).step_by(2));
        let listed: Vec<_> = code.filter_map(|code| code.split('(').next()).collect();
        for operator in &super::ALL {
            assert!(listed.contains(&operator.spelling), "`{}` has no row", operator.spelling);
        }
    }
}
