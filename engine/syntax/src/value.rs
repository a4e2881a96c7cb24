//! Values as they stand in rule text, in files and at the library's interface.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::IBig;

/// One field of a tuple. Values are ordered by content, never by when they were made.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    Number(i32),
    Unsigned(u32),
    Float(Float),
    Symbol(Arc<str>),
    /// An exact integer of any size.
    Integer(IBig),
    /// The empty value of every record type.
    Nil,
    Record(Arc<[Value]>),
    /// A branch of an algebraic data type: its name, without `$`, and its fields.
    Branch(Arc<str>, Arc<[Value]>),
    /// An element of a built-in lattice, in that lattice's text form.
    Lattice(Arc<str>),
}

/// A `float`, compared by IEEE 754's total order so that it can be part of a tuple.
#[derive(Clone, Copy, Debug)]
pub struct Float(pub f32);

impl PartialEq for Float {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Float {}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl Hash for Float {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        Value::Number(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Value::Symbol(text.into())
    }
}

/// Writes the value as rule text.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |fields: &[Value]| fields.iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Value::Number(number) => write!(f, "{number}"),
            Value::Unsigned(number) => write!(f, "{number}"),
            Value::Float(number) => write!(f, "{:?}", number.0),
            Value::Symbol(text) => write!(f, "{text:?}"),
            Value::Integer(number) => write!(f, "{number}"),
            Value::Nil => f.write_str("nil"),
            Value::Record(fields) => write!(f, "[{}]", list(fields)),
            Value::Branch(name, fields) => write!(f, "${name}({})", list(fields)),
            Value::Lattice(text) => f.write_str(text),
        }
    }
}
