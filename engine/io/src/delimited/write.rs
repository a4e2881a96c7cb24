//! Tuples to rows that read back the same.

use std::io::{self, Write};

use latlog_syntax::Value;

use super::row::{Cursor, RowReader};
use super::{EMPTY_TUPLE, Layout, escape};
use crate::error::{excerpt, unwritable};
use crate::nested::{self, Quoting};
use crate::schema::Schema;

pub(crate) fn header(schema: &Schema, layout: &Layout) -> String {
    schema.column_names().collect::<Vec<_>>().join(&layout.delimiter)
}

pub(crate) struct Writer<'a> {
    out: &'a mut dyn Write,
    layout: &'a Layout,
    /// Tries out rows in which the delimiter could be mistaken. Without it they are all escaped.
    reader: Option<RowReader<'a>>,
    at_file_start: bool,
    line: String,
    field: String,
}

impl<'a> Writer<'a> {
    pub fn new(
        out: &'a mut dyn Write,
        layout: &'a Layout,
        schema: Option<&'a Schema<'a>>,
        at_file_start: bool,
    ) -> Self {
        let reader = schema.map(|schema| RowReader::new(schema, None));
        Self { out, layout, reader, at_file_start, line: String::new(), field: String::new() }
    }

    pub fn write(&mut self, tuple: &[Value]) -> io::Result<()> {
        self.line.clear();
        if tuple.is_empty() {
            self.line.push_str(EMPTY_TUPLE);
        } else if self.layout.rfc4180 {
            self.quoted_row(tuple)?;
        } else if !self.plain_row(tuple)? {
            self.escaped_row(tuple)?;
        }
        self.line.push('\n');
        // A file that happens to start like UTF-16 or a database says that it is UTF-8.
        if std::mem::take(&mut self.at_file_start) && (self.line.starts_with('\u{feff}') || self.line.contains('\0')) {
            self.line.insert(0, '\u{feff}');
        }
        self.out.write_all(self.line.as_bytes())
    }

    /// Tells whether the row holds the tuple.
    fn plain_row(&mut self, tuple: &[Value]) -> io::Result<bool> {
        let delimiter = self.layout.delimiter.as_str();
        let mut doubtful = false;
        for (index, value) in tuple.iter().enumerate() {
            self.line.push_str(if index > 0 { delimiter } else { "" });
            let start = self.line.len();
            nested::print(value, Quoting::Needed, &mut self.line)?;
            let field = &self.line[start..];
            if delimiter == "\t" {
                if memchr::memchr3(b'\t', b'\n', b'\r', field.as_bytes()).is_some() {
                    return Ok(false);
                }
            } else if field.contains(['\n', '\r']) {
                return Ok(false);
            } else {
                doubtful |= field.contains(|character| character == '[' || delimiter.contains(character));
            }
        }
        if self.line.is_empty() {
            // An empty line would be skipped. Soufflé reads this as the empty symbol too.
            self.line.push_str(delimiter);
        }
        Ok(escape::marked(&self.line, delimiter).is_none() && (!doubtful || self.reads_back(tuple)))
    }

    fn escaped_row(&mut self, tuple: &[Value]) -> io::Result<()> {
        let delimiter = self.layout.delimiter.as_str();
        self.line.clear();
        for value in tuple {
            self.field.clear();
            nested::print(value, Quoting::Needed, &mut self.field)?;
            escape::escape(&self.field, delimiter, &mut self.line);
            self.line.push_str(delimiter);
        }
        self.line.push_str(escape::MARKER);
        // A delimiter such as `t` or `2` also occurs in the escapes.
        if delimiter == "\t" || self.reads_back(tuple) {
            return Ok(());
        }
        let shown = tuple.iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
        Err(unwritable(format!(
            "the tuple {} would not read back with the delimiter {delimiter:?}; `rfc4180=true` holds any value",
            excerpt(&shown)
        )))
    }

    fn reads_back(&self, tuple: &[Value]) -> bool {
        let Some(reader) = &self.reader else { return false };
        let mut cursor = Cursor::new(&self.line, self.layout, b'\n');
        let mut read = vec![Value::Nil; tuple.len()];
        cursor.next_row().is_some_and(|(_, line)| !reader.is_blank(line, &self.layout.delimiter))
            && reader.read(&mut cursor, &mut read).is_ok()
            && read == tuple
    }

    fn quoted_row(&mut self, tuple: &[Value]) -> io::Result<()> {
        let delimiter = self.layout.delimiter.as_str();
        for (index, value) in tuple.iter().enumerate() {
            self.line.push_str(if index > 0 { delimiter } else { "" });
            self.field.clear();
            nested::print(value, Quoting::Always, &mut self.field)?;
            let numeric = matches!(value, Value::Number(_) | Value::Unsigned(_) | Value::Float(_) | Value::Integer(_));
            if numeric && !self.field.contains(|character| delimiter.contains(character)) {
                self.line.push_str(&self.field);
            } else {
                self.line.extend(["\"", &self.field.replace('"', "\"\""), "\""]);
            }
        }
        Ok(())
    }
}
