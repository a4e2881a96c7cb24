//! JSON text to tuples, guided by the declared types, a row at a time.

use std::cell::Cell;
use std::fmt;

use latlog_syntax::Value;
use latlog_syntax::ir::{ConstructorId, Type, TypeId};
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::{MAX_DEPTH, too_deep};
use crate::error::{Fault, counted, excerpt};
use crate::schema::Schema;
use crate::{Sink, scalar};

pub(crate) fn read(text: &str, schema: &Schema, sink: Sink) -> Result<(), Fault> {
    let context = Context { text, schema, fault_offset: Cell::new(None) };
    let columns: Vec<_> = schema.columns().iter().map(|column| (column.name.clone(), column.ty)).collect();
    let row = Fields { context: &context, owner: &schema.relation.name, declared: &columns, depth: 0 };
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.disable_recursion_limit();
    parser.deserialize_seq(Rows { row, sink }).and_then(|()| parser.end()).map_err(|error| {
        let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = context.fault_offset.get().unwrap_or(line_start + error.column().saturating_sub(1));
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        Fault::new(offset, if error.is_data() { cause.into() } else { format!("not valid JSON: {cause}") })
    })
}

struct Context<'a> {
    text: &'a str,
    schema: &'a Schema<'a>,
    /// Where a faulty scalar starts; the parser knows only how far it has read.
    fault_offset: Cell<Option<usize>>,
}

struct Rows<'a, 'b> {
    row: Fields<'a>,
    sink: Sink<'b>,
}

impl<'de> Visitor<'de> for Rows<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "an array of the rows of `{}`", self.row.owner)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<(), A::Error> {
        while let Some(row) = rows.next_element_seed(self.row)? {
            (self.sink)(&self.row.present(row)?).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}

/// The fields of a row, a record or a branch; `None` for `null`.
#[derive(Clone, Copy)]
struct Fields<'a> {
    context: &'a Context<'a>,
    owner: &'a str,
    declared: &'a [(String, TypeId)],
    depth: usize,
}

impl<'a> Fields<'a> {
    fn field(self, index: usize) -> Field<'a> {
        Field { within: self, name: &self.declared[index].0, ty: self.declared[index].1 }
    }

    /// `null` will do where there are no fields, which is how Soufflé writes the empty tuple.
    fn present<E: de::Error>(self, fields: Option<Vec<Value>>) -> Result<Vec<Value>, E> {
        fields.or(self.declared.is_empty().then(Vec::new)).ok_or_else(|| E::invalid_type(de::Unexpected::Unit, &self))
    }

    fn miscounted<E: de::Error>(self, found: impl fmt::Display) -> E {
        E::custom(format!("`{}` has {}, but the array has {found}", self.owner, counted(self.declared.len(), "field")))
    }
}

impl<'de> DeserializeSeed<'de> for Fields<'_> {
    type Value = Option<Vec<Value>>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Self::Value, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Fields<'_> {
    type Value = Option<Vec<Value>>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "an array or an object with the fields of `{}`", self.owner)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Self::Value, E> {
        Ok(None)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        let mut fields = Vec::with_capacity(self.declared.len());
        for index in 0..self.declared.len() {
            fields.push(array.next_element_seed(self.field(index))?.ok_or_else(|| self.miscounted(index))?);
        }
        match array.next_element::<de::IgnoredAny>()? {
            None => Ok(Some(fields)),
            Some(_) => Err(self.miscounted("more")),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        let mut fields = vec![None; self.declared.len()];
        while let Some(key) = object.next_key::<String>()? {
            let Some(index) = self.declared.iter().position(|(name, _)| *name == key) else {
                let names: Vec<_> = self.declared.iter().map(|(name, _)| name.as_str()).collect();
                let cause = format!("`{}` has no field {}; it has ({})", self.owner, excerpt(&key), names.join(", "));
                return Err(de::Error::custom(cause));
            };
            if fields[index].is_some() {
                return Err(de::Error::custom(format!("the field `{key}` is given twice")));
            }
            fields[index] = Some(object.next_value_seed(self.field(index))?);
        }
        let missing = |name| de::Error::custom(format!("the field `{name}` of `{}` is missing", self.owner));
        let named = fields.into_iter().zip(self.declared);
        named.map(|(field, (name, _))| field.ok_or_else(|| missing(name))).collect::<Result<_, _>>().map(Some)
    }
}

/// One value of a declared type.
#[derive(Clone, Copy)]
struct Field<'a> {
    within: Fields<'a>,
    name: &'a str,
    ty: TypeId,
}

impl<'a> Field<'a> {
    fn fields_of<E: de::Error>(self, constructor: ConstructorId) -> Result<Fields<'a>, E> {
        let Fields { context, depth, .. } = self.within;
        let declared = context.schema.constructor(constructor);
        match depth <= MAX_DEPTH {
            true => Ok(Fields { context, owner: &declared.name, declared: &declared.fields, depth: depth + 1 }),
            false => Err(E::custom(too_deep())),
        }
    }

    /// Numbers are read from their own text, so none loses digits on the way through a double.
    fn scalar<E: de::Error>(self, raw: &str, ty: &Type) -> Result<Value, E> {
        let parsed = if raw.starts_with('"') {
            let text = serde_json::from_str::<String>(raw).map_err(|_| "half of a surrogate pair".to_string());
            text.and_then(|text| scalar::parse(&text, ty))
        } else if scalar::is_numeric(ty) {
            scalar::parse(raw, ty)
        } else {
            Err(format!("expected a string, found {}", excerpt(raw)))
        };
        parsed.map_err(|cause| {
            let context = self.within.context;
            context.fault_offset.set(Some(raw.as_ptr().addr() - context.text.as_ptr().addr()));
            E::custom(format!("field `{}` of `{}`: {cause}", self.name, self.within.owner))
        })
    }
}

impl<'de> DeserializeSeed<'de> for Field<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        let schema = self.within.context.schema;
        match schema.ty(self.ty) {
            Type::Record(record) => {
                let fields = self.fields_of(*record)?.deserialize(parser)?;
                Ok(fields.map_or(Value::Nil, |fields| schema.construct(*record, fields)))
            }
            Type::Adt { name, branches } => parser.deserialize_map(Branch { field: self, adt: name, branches }),
            ty => self.scalar(<&RawValue>::deserialize(parser)?.get(), ty),
        }
    }
}

struct Branch<'a> {
    field: Field<'a>,
    adt: &'a str,
    branches: &'a [ConstructorId],
}

impl<'de> Visitor<'de> for Branch<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "one branch of `{}`, as in {{\"$Name\": [fields]}}", self.adt)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Value, A::Error> {
        let schema = self.field.within.context.schema;
        let not_one = || de::Error::custom(format!("expected {}", &self as &dyn de::Expected));
        let key = object.next_key::<String>()?.ok_or_else(not_one)?;
        let name = key.strip_prefix('$').ok_or_else(not_one)?;
        let branch = schema.branch(self.adt, self.branches, name).map_err(de::Error::custom)?;
        let declared = self.field.fields_of(branch)?;
        let fields = declared.present(object.next_value_seed(declared)?)?;
        match object.next_key::<de::IgnoredAny>()? {
            None => Ok(schema.construct(branch, fields)),
            Some(_) => Err(not_one()),
        }
    }
}
