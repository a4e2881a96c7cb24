//! Tuples as rows of 32-bit words, and the interned values that some of those words stand for.

mod convert;
mod heap;
mod portable;
mod recent;
mod row;
mod store;

pub(crate) use heap::Heap;
pub(crate) use portable::{Packer, Portable, Unpacker};
pub(crate) use recent::RecentSymbols;
pub(crate) use row::{Row, Rows};
pub(crate) use store::{NIL, Object, Store};

use latlog_syntax::ir::{Program, RelationId, Type};

/// A number's bits, or the id of an [`Object`]. Which of the two follows from the column's type.
pub(crate) type Word = u32;

/// How to read a [`Word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Number,
    Unsigned,
    Float,
    Object,
}

impl Kind {
    pub(crate) fn of(ty: &Type) -> Kind {
        match ty {
            Type::Number => Kind::Number,
            Type::Unsigned => Kind::Unsigned,
            Type::Float => Kind::Float,
            _ => Kind::Object,
        }
    }

    pub(crate) fn of_columns(program: &Program, relation: RelationId) -> Vec<Kind> {
        program.relations[relation].columns.iter().map(|column| Kind::of(&program.types[column.ty])).collect()
    }
}
