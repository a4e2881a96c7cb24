//! A relation as a table of an SQLite database. Names are quoted and values are bound, never spliced in.

use std::collections::BTreeSet;
use std::error::Error as StdError;
use std::path::Path;

use latlog_syntax::Value;
use latlog_syntax::ir::{Type, TypeId};
use rusqlite::types::{Value as Cell, ValueRef};
use rusqlite::{Connection, OpenFlags, OptionalExtension};

use crate::Sink;
use crate::error::{Error, counted};
use crate::nested::{self, Quoting};
use crate::schema::Schema;

type Outcome<T> = Result<T, Box<dyn StdError>>;

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn open(path: &Path, flags: OpenFlags) -> Outcome<Connection> {
    // An absolute path cannot be mistaken for a URI or for `:memory:`.
    let connection = Connection::open_with_flags(std::path::absolute(path)?, flags)?;
    connection.pragma_update(None, "trusted_schema", false)?;
    Ok(connection)
}

/// Gives each row of a table or view to `sink`, and returns the warnings.
pub(crate) fn read(
    path: &Path,
    table: &str,
    columns: Option<&[usize]>,
    schema: &Schema,
    sink: Sink,
) -> Result<Vec<String>, Error> {
    let place = format!("table `{table}` of {}", path.display());
    let warnings = open(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
        .and_then(|connection| read_rows(&connection, table, columns, schema, sink))
        .map_err(|cause| Error::reading(&place, cause))?;
    Ok(warnings.into_iter().map(|warning| format!("{place}: {warning}")).collect())
}

fn read_rows(
    connection: &Connection,
    table: &str,
    columns: Option<&[usize]>,
    schema: &Schema,
    sink: Sink,
) -> Outcome<Vec<String>> {
    let mut statement = connection.prepare(&format!("SELECT * FROM {}", quoted(table)))?;
    let (width, arity) = (statement.column_count(), schema.columns().len());
    let fields = columns.map_or_else(|| (0..arity).collect(), <[usize]>::to_vec);
    if let Some(last) = fields.iter().max().filter(|&&last| last >= width) {
        let (found, needed) = (counted(width, "column"), last.saturating_add(1));
        return Err(format!("it has {found}, but `{}` needs {needed}", schema.relation.name).into());
    }
    if columns.is_none() && width > arity.max(1) {
        let name = &schema.relation.name;
        return Err(format!("it has {width} columns, but `{name}` has {arity}; `columns` chooses among them").into());
    }
    let names: Vec<_> = statement.column_names().collect();
    let mut warnings = Vec::from_iter(schema.misordered(&names).filter(|_| columns.is_none()));
    let mut first_null = None;
    let mut tuple = Vec::with_capacity(arity);
    let mut rows = statement.query([])?;
    let mut number = 0;
    while let Some(row) = rows.next()? {
        number += 1;
        tuple.clear();
        for (column, (&field, declared)) in fields.iter().zip(schema.columns()).enumerate() {
            let here = |cause: &str| format!("row {number}, {}", schema.in_column(column, cause));
            tuple.push(match row.get_ref(field)? {
                ValueRef::Null if *schema.ty(declared.ty) == Type::Symbol => {
                    first_null.get_or_insert_with(|| here("NULL is read as the empty symbol"));
                    Value::from("")
                }
                cell => value(cell, declared.ty, schema).map_err(|cause| here(&cause))?,
            });
        }
        sink(&tuple).map_err(|cause| format!("row {number}: {cause}"))?;
    }
    warnings.extend(first_null);
    Ok(warnings)
}

fn value(cell: ValueRef, ty: TypeId, schema: &Schema) -> Result<Value, String> {
    let parse = |text: &str| nested::parse(text, ty, schema).map_err(|fault| fault.cause);
    match cell {
        ValueRef::Null if matches!(schema.ty(ty), Type::Record(_)) => Ok(Value::Nil),
        ValueRef::Null => Err("the value is NULL".into()),
        ValueRef::Integer(number) => parse(itoa::Buffer::new().format(number)),
        // A whole double is spelt with all its digits, which the shortest form would round.
        ValueRef::Real(number) if number.fract() == 0.0 && *schema.ty(ty) != Type::Symbol => {
            parse(&format!("{number:.0}"))
        }
        ValueRef::Real(number) => parse(&format!("{number:?}")),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            parse(str::from_utf8(bytes).map_err(|_| "the text is not UTF-8")?)
        }
    }
}

/// A database inside a transaction, which dropping it rolls back.
pub(crate) struct Database(Connection);

impl Database {
    /// The file must exist; an empty one is a new database.
    pub fn begin(path: &Path) -> Outcome<Self> {
        let connection = open(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        // With the lock held from here on, no reader can make the commit fail.
        connection.execute_batch("BEGIN EXCLUSIVE")?;
        Ok(Self(connection))
    }

    pub fn commit(self) -> Outcome<()> {
        Ok(self.0.execute_batch("COMMIT")?)
    }

    /// Replaces one table and leaves the others alone.
    pub fn write(
        &self,
        table: &str,
        schema: &Schema,
        tuples: impl Iterator<Item = impl AsRef<[Value]>>,
    ) -> Outcome<()> {
        self.remove(table)?;
        let definitions = column_definitions(schema);
        self.0.execute(&format!("CREATE TABLE {} ({})", quoted(table), definitions.join(", ")), [])?;
        let slots = vec!["?"; definitions.len()].join(", ");
        let mut insert = self.0.prepare(&format!("INSERT INTO {} VALUES ({slots})", quoted(table)))?;
        for tuple in tuples {
            let mut cells = tuple.as_ref().iter().map(cell).collect::<Outcome<Vec<_>>>()?;
            cells.resize(definitions.len(), Cell::Integer(1));
            insert.execute(rusqlite::params_from_iter(cells))?;
        }
        Ok(())
    }

    fn kind(&self, name: &str) -> Outcome<Option<String>> {
        let query = "SELECT type FROM sqlite_schema WHERE name = ?1 COLLATE NOCASE AND type IN ('table', 'view')";
        Ok(self.0.query_row(query, [name], |row| row.get(0)).optional()?)
    }

    fn remove(&self, table: &str) -> Outcome<()> {
        let statement = match self.kind(table)?.as_deref() {
            None => return Ok(()),
            Some("table") => format!("DROP TABLE {}", quoted(table)),
            // Soufflé stores a relation as a view of `_NAME` and a table of symbols.
            Some(_) if self.kind("__SymbolTable")?.is_some() && self.kind(&format!("_{table}"))?.is_some() => {
                format!("DROP VIEW {}; DROP TABLE {}", quoted(table), quoted(&format!("_{table}")))
            }
            Some(_) => return Err(format!("`{table}` is a view there; `name` chooses another table").into()),
        };
        Ok(self.0.execute_batch(&statement)?)
    }
}

fn column_definitions(schema: &Schema) -> Vec<String> {
    if schema.columns().is_empty() {
        return vec!["holds INTEGER".into()];
    }
    let mut taken = BTreeSet::new();
    let definitions = schema.columns().iter().map(|column| {
        // SQL does not tell `x` from `X`.
        let mut name = column.name.clone();
        while !taken.insert(name.to_ascii_lowercase()) {
            name.push('_');
        }
        let affinity = match schema.ty(column.ty) {
            Type::Number | Type::Unsigned => " INTEGER",
            // A numeric affinity would round big integers and lose the sign of zero.
            Type::Float | Type::Integer => "",
            _ => " TEXT",
        };
        quoted(&name) + affinity
    });
    definitions.collect()
}

fn cell(value: &Value) -> Outcome<Cell> {
    Ok(match value {
        Value::Number(number) => Cell::Integer((*number).into()),
        Value::Unsigned(number) => Cell::Integer((*number).into()),
        Value::Integer(number) => i64::try_from(number).map_or_else(|_| Cell::Text(number.to_string()), Cell::Integer),
        // The double nearest to the shortest decimal, so that `WHERE x = 0.1` finds it.
        Value::Float(number) if !number.0.is_nan() => Cell::Real(number.0.to_string().parse()?),
        _ => {
            let mut text = String::new();
            nested::print(value, Quoting::Needed, &mut text)?;
            Cell::Text(text)
        }
    })
}
