//! One row to one tuple.

use std::borrow::Cow;

use latlog_syntax::Value;
use latlog_syntax::ir::TypeId;

use super::{Layout, escape};
use crate::error::{Fault, counted, excerpt};
use crate::schema::Schema;
use crate::{nested, scalar};

/// Walks the fields of a text, row by row.
pub(super) struct Cursor<'a> {
    text: &'a str,
    layout: &'a Layout,
    terminator: u8,
    /// Where the next field starts, or `None` after the row's last.
    field_start: Option<usize>,
    /// Where the fields of this line end.
    line_end: usize,
    next_line: usize,
    escaped: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, layout: &'a Layout, terminator: u8) -> Self {
        Self { text, layout, terminator, field_start: None, line_end: 0, next_line: 0, escaped: false }
    }

    /// Moves to the next row, and gives its offset and its first line.
    pub fn next_row(&mut self) -> Option<(usize, &'a str)> {
        let start = self.next_line;
        if start >= self.text.len() {
            return None;
        }
        self.find_line_end(start);
        let line = &self.text[start..self.line_end];
        let fields = escape::marked(line, &self.layout.delimiter).filter(|_| !self.layout.rfc4180);
        self.escaped = fields.is_some();
        self.line_end = start + fields.unwrap_or(line).len();
        self.field_start = Some(start);
        Some((start, line))
    }

    fn find_line_end(&mut self, from: usize) {
        let rest = &self.text[from..];
        let length = memchr::memchr(self.terminator, rest.as_bytes()).unwrap_or(rest.len());
        self.line_end = from + rest[..length].trim_end_matches('\r').len();
        self.next_line = from + length + 1;
    }

    /// The text of each remaining field of the row.
    pub fn remaining_fields(&mut self) -> Result<Vec<Cow<'a, str>>, Fault> {
        std::iter::from_fn(|| self.field_start.map(|start| self.field(start))).collect()
    }

    fn field(&mut self, start: usize) -> Result<Cow<'a, str>, Fault> {
        let rest = &self.text[start..self.line_end];
        let delimiter = self.layout.delimiter.as_str();
        if self.layout.rfc4180 && rest.starts_with('"') {
            return self.quoted(start);
        }
        let mut length = find(rest, delimiter);
        if self.layout.rfc4180 {
            if rest[..length.unwrap_or(rest.len())].trim_start().starts_with('"') {
                return Err(Fault::new(start, "there is a space before this field's opening quote; remove it"));
            }
        } else if !self.escaped && delimiter.contains(',') && rest[..length.unwrap_or(0)].contains('[') {
            length = find_outside_brackets(rest, delimiter).unwrap_or(length);
        }
        self.field_start = length.map(|length| start + length + delimiter.len());
        let field = &rest[..length.unwrap_or(rest.len())];
        if self.escaped { escape::unescape(field).map_err(|cause| Fault::new(start, cause)) } else { Ok(field.into()) }
    }

    fn quoted(&mut self, start: usize) -> Result<Cow<'a, str>, Fault> {
        let mut end = start + 1;
        loop {
            end += self.text[end..].find('"').ok_or_else(|| Fault::new(start, "this quote is never closed"))? + 1;
            if !self.text[end..].starts_with('"') {
                break;
            }
            end += 1;
        }
        if end > self.line_end {
            self.find_line_end(end);
        }
        self.end_field(end, "the closing quote (a quote inside a field is written twice)")?;
        let content = &self.text[start + 1..end - 1];
        Ok(if content.contains('"') { content.replace("\"\"", "\"").into() } else { content.into() })
    }

    /// After a field that marks its own end, only spaces may come before the delimiter.
    fn end_field(&mut self, mut end: usize, what: &str) -> Result<(), Fault> {
        let delimiter = self.layout.delimiter.as_str();
        self.field_start = loop {
            match &self.text[end..self.line_end] {
                "" => break None,
                rest if rest.starts_with(delimiter) => break Some(end + delimiter.len()),
                rest if rest.starts_with(' ') => end += 1,
                rest => {
                    return Err(Fault::new(
                        end,
                        format!("expected {delimiter:?} after {what}, found {}", excerpt(rest)),
                    ));
                }
            }
        };
        Ok(())
    }

    fn value(&mut self, start: usize, ty: TypeId, schema: &Schema) -> Result<Value, Fault> {
        let rest = &self.text[start..self.line_end];
        let moved = |fault: Fault| Fault::new(start + fault.offset, fault.cause);
        let may_hold_delimiter = scalar::is_nested(schema.ty(ty)) && self.layout.delimiter != "\t" && !self.escaped;
        if may_hold_delimiter && !rest.starts_with('"') {
            let (value, length) = nested::parse_prefix(rest, ty, schema).map_err(moved)?;
            self.end_field(start + length, "the value")?;
            return Ok(value);
        }
        match self.field(start)? {
            Cow::Borrowed(field) if rest.as_ptr() == field.as_ptr() => nested::parse(field, ty, schema).map_err(moved),
            decoded => nested::parse(&decoded, ty, schema).map_err(|fault| Fault::new(start, fault.cause)),
        }
    }
}

fn find(text: &str, delimiter: &str) -> Option<usize> {
    match delimiter.as_bytes() {
        [byte] => memchr::memchr(*byte, text.as_bytes()),
        _ => text.find(delimiter),
    }
}

/// Soufflé does not split at a comma between square brackets, even in a symbol. Gives `None` if they do not pair up.
fn find_outside_brackets(text: &str, delimiter: &str) -> Option<Option<usize>> {
    let mut depth = 0usize;
    for (index, character) in text.char_indices() {
        match character {
            _ if depth == 0 && text[index..].starts_with(delimiter) => return Some(Some(index)),
            '[' => depth += 1,
            ']' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    (depth == 0).then_some(None)
}

/// Which fields of a row fill which columns of a relation.
pub(super) struct RowReader<'a> {
    schema: &'a Schema<'a>,
    /// Field and column, in the order of the fields.
    wanted: Vec<(usize, usize)>,
    /// Whether `columns` chose the fields, so that others are expected.
    chosen: bool,
    only_symbols: bool,
}

impl<'a> RowReader<'a> {
    pub fn new(schema: &'a Schema<'a>, columns: Option<&[usize]>) -> Self {
        let field = |column| columns.map_or(column, |fields: &[usize]| fields[column]);
        let mut wanted: Vec<_> = (0..schema.columns().len()).map(|column| (field(column), column)).collect();
        wanted.sort_unstable();
        Self { schema, wanted, chosen: columns.is_some(), only_symbols: schema.holds_only_symbols() }
    }

    fn fields_needed(&self) -> usize {
        self.wanted.last().map_or(0, |&(field, _)| field.saturating_add(1))
    }

    /// Whether an empty line could be meant as a tuple.
    pub fn reads_one_symbol(&self) -> bool {
        self.only_symbols && self.fields_needed() == 1
    }

    /// A line of spaces and delimiters is blank, unless it is a complete row of symbols.
    pub fn is_blank(&self, line: &str, delimiter: &str) -> bool {
        let Some(first) = line.chars().next() else { return true };
        (first.is_whitespace() || delimiter.starts_with(first))
            && line.split(delimiter).all(|field| field.trim().is_empty())
            && !(self.only_symbols && line.split(delimiter).count() >= self.fields_needed())
    }

    /// Fills `tuple`, which has the relation's length, from the cursor's row.
    pub fn read(&self, cursor: &mut Cursor, tuple: &mut [Value]) -> Result<(), Fault> {
        let mut fields_read = 0;
        for &(field, column) in &self.wanted {
            while fields_read <= field {
                let Some(start) = cursor.field_start else {
                    let (found, needed) = (counted(fields_read, "field"), self.fields_needed());
                    let cause = format!("the row has {found}, but `{}` needs {needed}", self.schema.relation.name);
                    return Err(Fault::new(cursor.line_end, cause));
                };
                if fields_read == field {
                    tuple[column] = cursor
                        .value(start, self.schema.columns()[column].ty, self.schema)
                        .map_err(|fault| Fault::new(fault.offset, self.schema.in_column(column, &fault.cause)))?;
                } else {
                    cursor.field(start)?;
                }
                fields_read += 1;
            }
        }
        while let Some(start) = cursor.field_start {
            let extra = cursor.field(start)?;
            if !self.chosen && !extra.trim().is_empty() {
                let first: Vec<_> = (0..self.wanted.len()).map(|field| field.to_string()).collect();
                let cause = format!(
                    "`{}` has {}, but the row goes on with {}; `columns=\"{}\"` ignores further fields",
                    self.schema.relation.name,
                    counted(self.wanted.len(), "column"),
                    excerpt(&extra),
                    first.join(":")
                );
                return Err(Fault::new(start, cause));
            }
        }
        Ok(())
    }
}
