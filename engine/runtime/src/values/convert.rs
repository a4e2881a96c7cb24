//! Words to and from the values that hosts and messages use.

use latlog_domains::State;
use latlog_syntax::ir::{ConstructorId, Type, TypeId};
use latlog_syntax::{Float, Value};

use super::{Heap, Kind, NIL, Object, Word};

impl Heap {
    /// Fails with the cause if `value` is not of type `ty`.
    pub(crate) fn encode(&mut self, value: &Value, ty: TypeId) -> Result<Word, String> {
        let program = &self.store.program;
        match (value, &program.types[ty]) {
            // Not straight into the store: a solve may know an equal value by its id in the scratch area.
            (Value::Symbol(text), Type::Symbol) => Ok(self.new_symbol(text)),
            (Value::Integer(number), Type::Integer) => Ok(self.new_integer(number.clone())),
            (Value::Number(_), Type::Number)
            | (Value::Unsigned(_), Type::Unsigned)
            | (Value::Float(_), Type::Float)
            | (Value::Nil, Type::Record(_)) => Ok(self.constant(value)),
            (Value::Record(fields), &Type::Record(constructor)) => self.encode_fields(constructor, fields),
            (Value::Branch(name, fields), Type::Adt { name: adt, branches }) => {
                let branch = branches.iter().find(|&&branch| program.constructors[branch].name == **name);
                let branch = *branch.ok_or_else(|| format!("`{adt}` has no branch `{name}`"))?;
                self.encode_fields(branch, fields)
            }
            (Value::Lattice(text), Type::Builtin(lattice)) => {
                let state = State::parse(lattice, text)?;
                Ok(self.new_state(state))
            }
            (_, expected) => {
                let expected = match expected {
                    Type::Number => "number",
                    Type::Unsigned => "unsigned",
                    Type::Float => "float",
                    Type::Symbol => "symbol",
                    Type::Integer => "integer",
                    Type::Record(constructor) => &program.constructors[*constructor].name,
                    Type::Adt { name, .. } | Type::Builtin(name) => name,
                };
                Err(format!("{value} is not of type `{expected}`"))
            }
        }
    }

    fn encode_fields(&mut self, constructor: ConstructorId, values: &[Value]) -> Result<Word, String> {
        let program = self.store.program.clone();
        let declared = &program.constructors[constructor];
        if values.len() != declared.fields.len() {
            return Err(format!("`{}` has {} fields, not {}", declared.name, declared.fields.len(), values.len()));
        }
        let fields = values.iter().zip(&declared.fields).map(|(value, (_, ty))| self.encode(value, *ty));
        let fields = fields.collect::<Result<_, _>>()?;
        self.new_compound(constructor, fields)
    }

    /// Encodes a value that needs no type: a number, a symbol or `nil`.
    pub(crate) fn constant(&self, value: &Value) -> Word {
        match value {
            Value::Number(number) => *number as Word,
            Value::Unsigned(number) => *number,
            Value::Float(number) => number.0.to_bits(),
            Value::Symbol(text) => self.store.intern(Object::Symbol(text.clone())),
            Value::Integer(number) => self.store.intern(Object::Integer(number.clone())),
            Value::Nil => NIL,
            _ => unreachable!("the checker builds {value} with a constructor"),
        }
    }

    pub(crate) fn decode(&self, word: Word, kind: Kind) -> Value {
        match kind {
            Kind::Number => Value::Number(word as i32),
            Kind::Unsigned => Value::Unsigned(word),
            Kind::Float => Value::Float(Float(f32::from_bits(word))),
            Kind::Object => match self.get(word) {
                Object::Nil => Value::Nil,
                Object::Symbol(text) => Value::Symbol(text.clone()),
                Object::Integer(number) => Value::Integer(number.clone()),
                Object::State(state) => Value::Lattice(state.to_string().into()),
                Object::Compound(constructor, fields) => {
                    self.compound(*constructor, self.decode_row(fields, self.store.field_kinds(*constructor)))
                }
            },
        }
    }

    /// The first `room` parts, with `nil` for the others. Values share parts, so the whole can be enormous.
    pub(crate) fn decode_start(&self, word: Word, kind: Kind, room: &mut usize) -> Value {
        let Some(left) = room.checked_sub(1) else { return Value::Nil };
        *room = left;
        let Some(Object::Compound(constructor, fields)) = (kind == Kind::Object).then(|| self.get(word)) else {
            return self.decode(word, kind);
        };
        let fields = fields.iter().zip(self.store.field_kinds(*constructor));
        self.compound(*constructor, fields.map(|(&word, &kind)| self.decode_start(word, kind, room)).collect())
    }

    fn compound(&self, constructor: ConstructorId, fields: Vec<Value>) -> Value {
        if self.store.program.constructors[constructor].is_branch {
            Value::Branch(self.store.constructor_name(constructor).clone(), fields.into())
        } else {
            Value::Record(fields.into())
        }
    }

    pub(crate) fn decode_row(&self, words: &[Word], kinds: &[Kind]) -> Vec<Value> {
        words.iter().zip(kinds).map(|(&word, &kind)| self.decode(word, kind)).collect()
    }
}
