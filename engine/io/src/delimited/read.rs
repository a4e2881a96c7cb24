//! A whole text to tuples: headers, blank lines, and advice when a file is not laid out as its directive says.

use latlog_syntax::Value;

use super::row::{Cursor, RowReader};
use super::{EMPTY_TUPLE, Layout};
use crate::Sink;
use crate::error::{Fault, excerpt, line_terminator};
use crate::schema::Schema;

/// Gives each row to `sink`, and returns the warnings.
pub(crate) fn read(
    text: &str,
    layout: &Layout,
    columns: Option<&[usize]>,
    schema: &Schema,
    sink: Sink,
) -> Result<Vec<Fault>, Fault> {
    let mut cursor = Cursor::new(text, layout, line_terminator(text));
    if schema.columns().is_empty() {
        return read_nullary(cursor, layout, schema, sink).map(|()| Vec::new());
    }
    let reader = RowReader::new(schema, columns);
    let mut tuple = vec![Value::Nil; schema.columns().len()];
    let mut warnings = Vec::new();
    let header_warning = if layout.headers { skip_header(&mut cursor, layout, columns, schema)? } else { None };
    let mut first_empty_line = None;
    let mut could_be_header = true;
    let header_advice =
        if layout.headers { "`headers=true` skips only the first line" } else { "`headers=true` skips a header" };
    while let Some((start, line)) = cursor.next_row() {
        if reader.is_blank(line, &layout.delimiter) {
            first_empty_line.get_or_insert(start);
            continue;
        }
        let is_header = std::mem::take(&mut could_be_header) && names_the_columns(line, layout, schema);
        if let Err(fault) = reader.read(&mut cursor, &mut tuple) {
            let advice = (is_header.then(|| header_advice.into()))
                .or_else(|| layout_advice(line, layout, schema))
                .or_else(|| Some(format!("note the first line: {}", header_warning.as_ref()?.cause)));
            let cause = advice.map_or(fault.cause.clone(), |advice| format!("{}; {advice}", fault.cause));
            return Err(Fault::new(fault.offset, cause));
        }
        if is_header {
            let cause = format!("this row repeats the column names, and is read as a tuple; {header_advice}");
            warnings.push(Fault::new(start, cause));
        }
        sink(&tuple).map_err(|cause| Fault::new(start, cause))?;
    }
    if let Some(start) = first_empty_line.filter(|_| reader.reads_one_symbol()) {
        let spelling = if layout.rfc4180 { "two quotes".into() } else { format!("only {:?}", layout.delimiter) };
        warnings
            .push(Fault::new(start, format!("blank lines are skipped; the empty symbol is a line with {spelling}")));
    }
    Ok(header_warning.into_iter().chain(warnings).collect())
}

/// As in Soufflé, even an empty line makes a relation without columns hold.
fn read_nullary(mut cursor: Cursor, layout: &Layout, schema: &Schema, sink: Sink) -> Result<(), Fault> {
    for (start, line) in std::iter::from_fn(|| cursor.next_row()).skip(usize::from(layout.headers)) {
        if !matches!(line.trim(), "" | EMPTY_TUPLE) {
            let name = &schema.relation.name;
            return Err(Fault::new(
                start,
                format!("`{name}` has no columns, so its row is `()`, not {}", excerpt(line)),
            ));
        }
        sink(&[]).map_err(|cause| Fault::new(start, cause))?;
    }
    Ok(())
}

/// Moves past the first line that is not blank, with a warning if skipping it could lose something.
fn skip_header(
    cursor: &mut Cursor,
    layout: &Layout,
    columns: Option<&[usize]>,
    schema: &Schema,
) -> Result<Option<Fault>, Fault> {
    let Some((start, line)) = std::iter::from_fn(|| cursor.next_row()).find(|(_, line)| !line.trim().is_empty()) else {
        return Ok(None);
    };
    let names = cursor.remaining_fields()?;
    let mut again = Cursor::new(line, layout, b'\n');
    again.next_row();
    let mut tuple = vec![Value::Nil; schema.columns().len()];
    let cause = if !schema.holds_only_symbols()
        && !names_the_columns(line, layout, schema)
        && RowReader::new(schema, columns).read(&mut again, &mut tuple).is_ok()
    {
        Some("`headers=true` skips this line, which looks like a tuple".into())
    } else {
        schema.misordered(&names.iter().map(|name| name.trim()).collect::<Vec<_>>()).filter(|_| columns.is_none())
    };
    Ok(cause.map(|cause| Fault::new(start, cause)))
}

fn names_the_columns(line: &str, layout: &Layout, schema: &Schema) -> bool {
    let names = line.split(&layout.delimiter).map(|name| name.trim().trim_matches('"').to_lowercase());
    names.eq(schema.column_names().map(str::to_lowercase))
}

/// The parameter that would make sense of a faulty line, if there is a likely one.
fn layout_advice(line: &str, layout: &Layout, schema: &Schema) -> Option<String> {
    let arity = schema.columns().len();
    if arity > 1 && !line.contains(&layout.delimiter) {
        let fits = |delimiter: &&str| line.split(delimiter).count() == arity;
        return Some(match ["\t", ";", ",", "|", " "].into_iter().find(fits) {
            Some(other) => format!("this line would need `delimiter={other:?}`"),
            None => format!("fields are separated by {:?}", layout.delimiter),
        });
    }
    let quoted = line.split(&layout.delimiter).any(|field| field.starts_with('"'));
    (quoted && !layout.rfc4180).then(|| "quoted fields need `rfc4180=true`".into())
}
