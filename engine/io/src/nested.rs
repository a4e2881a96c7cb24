//! The text of a field, records and branches included: `[1, a b]`, `nil`, `$Leaf`, `$Node("x, y", $Leaf)`.

use std::io;

use latlog_syntax::Value;
use latlog_syntax::ir::{ConstructorId, Type, TypeId};

use crate::MAX_DEPTH;
use crate::error::{Fault, counted, excerpt, unwritable};
use crate::scalar;
use crate::schema::Schema;

/// Reads all of `text` as one value.
pub(crate) fn parse(text: &str, ty: TypeId, schema: &Schema) -> Result<Value, Fault> {
    if !scalar::is_nested(schema.ty(ty)) {
        return scalar::parse(text, schema.ty(ty)).map_err(|cause| Fault::new(0, cause));
    }
    let (value, length) = parse_prefix(text, ty, schema)?;
    match text[length..].trim() {
        "" => Ok(value),
        rest => Err(Fault::new(length, format!("unexpected {} after the value", excerpt(rest)))),
    }
}

/// Reads the record or branch that `text` starts with, and gives its length too.
pub(crate) fn parse_prefix(text: &str, ty: TypeId, schema: &Schema) -> Result<(Value, usize), Fault> {
    let mut parser = Parser { text, position: 0, schema };
    let value = parser.value(ty, ']', 0)?;
    Ok((value, parser.position))
}

fn too_deep() -> String {
    format!("a value is nested more than {MAX_DEPTH} deep")
}

struct Parser<'a> {
    text: &'a str,
    position: usize,
    schema: &'a Schema<'a>,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn skip_spaces(&mut self) {
        self.position = self.text.len() - self.rest().trim_ascii_start().len();
    }

    /// Moves past `token` if it comes next, spaces aside.
    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest().trim_ascii_start().strip_prefix(token);
        self.position = rest.map_or(self.position, |rest| self.text.len() - rest.len());
        rest.is_some()
    }

    fn take_until(&mut self, stop: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(stop).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn expected(&mut self, what: &str) -> Fault {
        self.skip_spaces();
        let found = if self.rest().is_empty() { "the end of the field".into() } else { excerpt(self.rest()) };
        Fault::new(self.position, format!("expected {what}, found {found}"))
    }

    /// `close` is the bracket that ends the enclosing value.
    fn value(&mut self, ty: TypeId, close: char, depth: usize) -> Result<Value, Fault> {
        self.skip_spaces();
        let start = self.position;
        let here = |cause| Fault::new(start, cause);
        match self.schema.ty(ty) {
            Type::Record(_) if self.eat("nil") => Ok(Value::Nil),
            Type::Record(record) if self.eat("[") => self.fields(*record, "]", depth),
            Type::Record(_) => Err(self.expected("`[` or `nil`")),
            Type::Adt { name, branches } if self.eat("$") => {
                let spelt = self.take_until(|next| !next.is_alphanumeric() && !matches!(next, '_' | '?' | '.'));
                let branch = self.schema.branch(name, branches, spelt).map_err(here)?;
                if self.schema.constructor(branch).fields.is_empty() && !self.rest().starts_with('(') {
                    Ok(self.schema.construct(branch, Vec::new()))
                } else if self.eat("(") {
                    self.fields(branch, ")", depth)
                } else {
                    Err(self.expected("`(`"))
                }
            }
            Type::Adt { name, .. } => Err(self.expected(&format!("`$` and a branch of `{name}`"))),
            ty if !scalar::is_numeric(ty) && self.eat("\"") => scalar::parse(&self.quoted(start)?, ty).map_err(here),
            ty => scalar::parse(self.take_until(|next| next == ',' || next == close), ty).map_err(here),
        }
    }

    fn fields(&mut self, constructor: ConstructorId, close: &str, depth: usize) -> Result<Value, Fault> {
        if depth >= MAX_DEPTH {
            return Err(Fault::new(self.position, too_deep()));
        }
        let declared = self.schema.constructor(constructor);
        let wanting =
            |token| format!("`{token}` (`{}` has {})", declared.name, counted(declared.fields.len(), "field"));
        let mut fields = Vec::with_capacity(declared.fields.len());
        for (_, ty) in &declared.fields {
            if !fields.is_empty() && !self.eat(",") {
                return Err(self.expected(&wanting(",")));
            }
            fields.push(self.value(*ty, if declared.is_branch { ')' } else { ']' }, depth + 1)?);
        }
        if self.eat(close) {
            Ok(self.schema.construct(constructor, fields))
        } else {
            Err(self.expected(&wanting(close)))
        }
    }

    /// The rest of a quoted symbol, in which a backslash escapes only a quote or a backslash.
    fn quoted(&mut self, start: usize) -> Result<String, Fault> {
        let mut symbol = String::new();
        loop {
            symbol.push_str(self.take_until(|next| next == '"' || next == '\\'));
            let (character, length) = match self.rest().as_bytes() {
                [] => return Err(Fault::new(start, "this quote is never closed")),
                [b'"', ..] => {
                    self.position += 1;
                    return Ok(symbol);
                }
                [_, escaped @ (b'"' | b'\\'), ..] => (char::from(*escaped), 2),
                _ => ('\\', 1),
            };
            symbol.push(character);
            self.position += length;
        }
    }
}

/// When a symbol inside a record or a branch is quoted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quoting {
    Always,
    /// Only where the bare text would read back as something else.
    Needed,
}

/// Appends the text of a whole field.
pub(crate) fn print(value: &Value, quoting: Quoting, out: &mut String) -> io::Result<()> {
    print_inside(value, None, 0, quoting, out)
}

fn print_inside(
    value: &Value,
    close: Option<char>,
    depth: usize,
    quoting: Quoting,
    out: &mut String,
) -> io::Result<()> {
    let (fields, open, close) = match value {
        Value::Symbol(text) | Value::Lattice(text) => {
            print_symbol(text, close, quoting, out);
            return Ok(());
        }
        Value::Nil => {
            out.push_str("nil");
            return Ok(());
        }
        Value::Record(fields) => (fields, '[', ']'),
        Value::Branch(name, fields) => {
            out.push('$');
            out.push_str(name);
            if fields.is_empty() {
                return Ok(());
            }
            (fields, '(', ')')
        }
        _ if scalar::print_number(value, out) => return Ok(()),
        _ => return Err(unwritable(format!("{value} has no form in files"))),
    };
    if depth >= MAX_DEPTH {
        return Err(unwritable(too_deep()));
    }
    out.push(open);
    for (index, field) in fields.iter().enumerate() {
        out.push_str(if index > 0 { ", " } else { "" });
        print_inside(field, Some(close), depth + 1, quoting, out)?;
    }
    out.push(close);
    Ok(())
}

fn print_symbol(text: &str, close: Option<char>, quoting: Quoting, out: &mut String) {
    let misread = |close| {
        text.contains([',', close]) || text.starts_with(|first: char| first == '"' || first.is_ascii_whitespace())
    };
    if !close.is_some_and(|close| quoting == Quoting::Always || misread(close)) {
        return out.push_str(text);
    }
    out.push('"');
    for character in text.chars() {
        if matches!(character, '"' | '\\') {
            out.push('\\');
        }
        out.push(character);
    }
    out.push('"');
}
