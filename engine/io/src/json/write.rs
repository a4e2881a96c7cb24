//! Tuples to JSON text, a row on each line.

use std::io::{self, Write};

use latlog_syntax::Value;
use latlog_syntax::ir::{ConstructorId, Type, TypeId};

use super::{MAX_DEPTH, Style, too_deep};
use crate::error::unwritable;
use crate::scalar;
use crate::schema::Schema;

pub(crate) fn write(
    out: &mut dyn Write,
    style: Style,
    schema: &Schema,
    tuples: impl Iterator<Item = impl AsRef<[Value]>>,
) -> io::Result<()> {
    let columns: Vec<_> = schema.columns().iter().map(|column| (column.name.clone(), column.ty)).collect();
    let mut writer = Writer { out, style, schema, number: String::new() };
    writer.put("[")?;
    for (index, tuple) in tuples.enumerate() {
        writer.put(if index > 0 { ",\n" } else { "" })?;
        writer.fields(tuple.as_ref(), &columns, 0)?;
    }
    writer.put("]\n")
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    schema: &'a Schema<'a>,
    number: String,
}

impl Writer<'_> {
    fn put(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(text.as_bytes())
    }

    fn string(&mut self, text: &str) -> io::Result<()> {
        Ok(serde_json::to_writer(&mut self.out, text)?)
    }

    fn fields(&mut self, values: &[Value], declared: &[(String, TypeId)], depth: usize) -> io::Result<()> {
        let (open, close) = if self.style == Style::Object { ("{", "}") } else { ("[", "]") };
        self.put(open)?;
        for (index, (value, (name, ty))) in values.iter().zip(declared).enumerate() {
            self.put(if index > 0 { ", " } else { "" })?;
            if self.style == Style::Object {
                self.string(name)?;
                self.put(": ")?;
            }
            self.value(value, *ty, depth)?;
        }
        self.put(close)
    }

    fn constructed(&mut self, values: &[Value], constructor: ConstructorId, depth: usize) -> io::Result<()> {
        if depth >= MAX_DEPTH && !values.is_empty() {
            return Err(unwritable(too_deep()));
        }
        self.fields(values, &self.schema.constructor(constructor).fields, depth + 1)
    }

    fn value(&mut self, value: &Value, ty: TypeId, depth: usize) -> io::Result<()> {
        self.number.clear();
        match (value, self.schema.ty(ty)) {
            (Value::Symbol(text) | Value::Lattice(text), _) => self.string(text),
            (Value::Nil, _) => self.put("null"),
            (Value::Record(fields), Type::Record(record)) => self.constructed(fields, *record, depth),
            (Value::Branch(name, fields), Type::Adt { name: adt, branches }) => {
                let branch = self.schema.branch(adt, branches, name).map_err(unwritable)?;
                self.put("{")?;
                self.string(&format!("${name}"))?;
                self.put(": ")?;
                self.constructed(fields, branch, depth)?;
                self.put("}")
            }
            _ if scalar::print_number(value, &mut self.number) => match value {
                // JSON has no number for these.
                Value::Float(number) if !number.0.is_finite() => write!(self.out, "\"{}\"", self.number),
                _ => self.out.write_all(self.number.as_bytes()),
            },
            _ => Err(unwritable(format!("{value} does not have its column's type"))),
        }
    }
}
