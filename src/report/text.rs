//! Reports for people.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::fingerprint::token_length;
use super::{Assumption, Changes, Check, Report, Status};
use crate::program::Files;
use crate::terminal::{self, harmless};

/// How much of a line is kept on each side of a check. Generated code can have megabytes on one line.
const CONTEXT_BYTES: usize = 200;

/// The open checks with their source, the assumptions, and a count for each kind.
pub(crate) fn write_report(out: &mut dyn Write, report: &Report, files: &Files) -> io::Result<()> {
    write_excerpts(out, report.checks.iter().filter(|check| check.is_open()), files)?;
    write_assumptions(out, report)?;
    write_counts(out, report)
}

/// The opened checks with their source in `files`, and the fixed ones by their old position.
pub(crate) fn write_changes(out: &mut dyn Write, changes: &Changes, files: &Files) -> io::Result<()> {
    write_excerpts(out, changes.opened.iter(), files)?;
    for check in &changes.fixed {
        writeln!(out, "fixed: {}", harmless(&check.to_string()))?;
    }
    writeln!(out, "{} opened, {} fixed", changes.opened.len(), changes.fixed.len())
}

pub(crate) fn write_counts(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    const COLUMNS: [Status; 3] = [Status::Proved, Status::Unreachable, Status::Unproved];
    let mut counts: BTreeMap<&str, BTreeMap<Status, usize>> = BTreeMap::new();
    for check in &report.checks {
        *counts.entry(&check.kind).or_default().entry(check.status).or_default() += 1;
    }
    if let Some(width) = counts.keys().map(|kind| kind.chars().count().max("kind".len())).max() {
        let mut row = |kind: &str, cells: [String; 3]| {
            writeln!(out, "{kind:width$}{}", cells.map(|cell| format!("{cell:>13}")).concat())
        };
        row("kind", COLUMNS.map(|status| status.name().to_owned()))?;
        for (kind, counts) in &counts {
            row(&harmless(kind), COLUMNS.map(|status| counts.get(&status).unwrap_or(&0).to_string()))?;
        }
    }
    let open = report.checks.iter().filter(|check| check.is_open()).count();
    writeln!(out, "{}, {open} open", plural(report.checks.len(), "check"))?;
    if !report.complete {
        writeln!(out, "incomplete: the timeout passed, so checks may be missing or needlessly open")?;
    }
    Ok(())
}

pub(crate) fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn write_assumptions(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.assumptions.is_empty() {
        return Ok(());
    }
    writeln!(out, "assumptions:")?;
    let assumptions: Vec<&Assumption> = report.assumptions.iter().collect();
    for alike in assumptions.chunk_by(|one, other| one.text == other.text) {
        let others = match alike.len() - 1 {
            0 => String::new(),
            count => format!(" (and at {})", plural(count, "other place")),
        };
        writeln!(out, "  {}{others}", harmless(&alike[0].to_string()))?;
    }
    writeln!(out)
}

fn write_excerpts<'a>(out: &mut dyn Write, checks: impl Iterator<Item = &'a Check>, files: &Files) -> io::Result<()> {
    let renderer = if terminal::has_colour(&io::stdout()) { Renderer::styled() } else { Renderer::plain() };
    for check in checks {
        let title = Level::WARNING.with_name(check.status.name()).primary_title(harmless(&check.message));
        let mut group = Group::with_title(title.id(harmless(&check.kind)));
        let (file, owner) = (harmless(&check.file), format!("in {}", harmless(&check.function)));
        let (number, column) = (check.line as usize, check.column as usize);
        let text = files.text(Path::new(&*check.file));
        let line = text.as_ref().and_then(|text| text.line(check.line));
        // A snippet works out the column by itself, which it cannot once the start of the line is cut off.
        let names_itself = line.is_some() && column <= CONTEXT_BYTES;
        if !names_itself && number > 0 {
            group = group.element(Origin::path(file.clone()).line(number).char_column(column));
        }
        group = match line.map(|line| excerpt(line, check.column)) {
            Some((line, span)) => {
                let snippet = Snippet::source(line).line_start(number).path(names_itself.then_some(file));
                group.element(snippet.annotation(AnnotationKind::Primary.span(span).label(owner)))
            }
            None => group.element(Level::NOTE.message(owner)),
        };
        writeln!(out, "{}\n", renderer.render(&[group]))?;
    }
    Ok(())
}

/// A line made safe to print, and the token at `column` in it.
fn excerpt(line: &[u8], column: u32) -> (String, Range<usize>) {
    let start = (column as usize).saturating_sub(1).min(line.len());
    let last = line.len().min(start + CONTEXT_BYTES);
    let end = start + token_length(&line[start..last]);
    let before = &line[start.saturating_sub(CONTEXT_BYTES)..start];
    let [before, token, after] =
        [before.strip_prefix(b"\xef\xbb\xbf").unwrap_or(before), &line[start..end], &line[end..last]]
            .map(|bytes| harmless(&String::from_utf8_lossy(bytes)).into_owned());
    (format!("{before}{token}{after}"), before.len()..before.len() + token.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_excerpt_marks_its_token_in_any_encoding() {
        for line in ["/* é\x1b[2J */ a <<= b;".as_bytes(), b"/* \xe9\xe9\x1b[2J */ a <<= b;"] {
            let (text, span) = excerpt(line, 16);
            assert_eq!(&text[span], "<<=");
            assert!(!text.contains('\x1b'));
        }
    }

    #[test]
    fn a_column_outside_the_line_marks_its_end() {
        assert_eq!(excerpt(b"ab", 90), ("ab".into(), 2..2));
    }
}
