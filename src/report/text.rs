//! Reports for people.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::findings::{Finding, findings};
use super::fingerprint::token_length;
use super::{Assumption, Changes, Check, Counts, Report, Status, witness};
use crate::c_text::without_mark;
use crate::program::Files;
use crate::terminal::{self, harmless};

/// How much of a line is kept on each side of a check. Generated code can have megabytes on one line.
const CONTEXT_BYTES: usize = 200;

/// How many other messages of a finding, and how many lines for each, are listed unless all is to be shown.
const REPEATS: usize = 6;

/// The statuses that the table counts. The last is left out if no check has it.
const COLUMNS: [Status; 4] = [Status::Proved, Status::Unreachable, Status::Unproved, Status::Violated];

/// The open checks with their source, the assumptions, and a count for each kind. Lists are cut after `show` entries.
pub(crate) fn write_report(out: &mut dyn Write, report: &Report, files: &Files, show: usize) -> io::Result<()> {
    write_findings(out, &report.checks, files, show)?;
    write_assumptions(out, report, show)?;
    write_counts(out, &Counts::of(&report.checks))?;
    write_incompleteness(out, report)
}

pub(super) fn write_incompleteness(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.timed_out {
        writeln!(out, "incomplete: the timeout passed, so checks may be missing or needlessly open")?;
    }
    write_skipped(out, "", &report.skipped)
}

/// The opened checks with their source in `files`, and the fixed ones by their old position.
pub(crate) fn write_changes(out: &mut dyn Write, changes: &Changes, files: &Files, show: usize) -> io::Result<()> {
    let Changes { opened, fixed, silenced, skipped, .. } = changes;
    write_findings(out, opened, files, show)?;
    write_list(out, "fixed: ", fixed, show)?;
    write_list(out, "", silenced, show)?;
    writeln!(out, "{} opened, {} fixed{}", opened.len(), fixed.len(), and_silenced(silenced.len()))?;
    write_skipped(out, "", skipped)
}

/// A line for each entry, after `prefix`.
pub(crate) fn write_list(out: &mut dyn Write, prefix: &str, entries: &[impl ToString], show: usize) -> io::Result<()> {
    entries.iter().take(show).try_for_each(|entry| writeln!(out, "{prefix}{}", harmless(&entry.to_string())))?;
    match entries.len().saturating_sub(show) {
        0 => Ok(()),
        rest => writeln!(out, "{prefix}{rest} more; see them with --show all"),
    }
}

pub(crate) fn write_skipped(out: &mut dyn Write, prefix: &str, skipped: &[String]) -> io::Result<()> {
    let mut files = skipped.iter().map(|file| harmless(file));
    files.try_for_each(|file| writeln!(out, "{prefix}incomplete: {file} does not compile and is left out"))
}

pub(crate) fn write_counts(out: &mut dyn Write, counts: &Counts) -> io::Result<()> {
    let silenced = |kind| counts.sum(kind, |_, silenced| silenced);
    let (kinds, any_silenced) = (counts.kinds(), silenced(None) > 0);
    let columns = COLUMNS.len() - usize::from(counts.sum(None, |status, _| status == Status::Violated) == 0);
    if let Some(width) = kinds.iter().map(|kind| kind.chars().count().max("kind".len())).max() {
        let mut row = |name: &str, statuses: [String; COLUMNS.len()], silenced: String| {
            let cells = statuses.into_iter().take(columns).chain(any_silenced.then_some(silenced));
            writeln!(out, "{name:width$}{}", cells.map(|cell| format!("{cell:>13}")).collect::<String>())
        };
        row("kind", COLUMNS.map(|status| status.name().to_owned()), "silenced".to_owned())?;
        for kind in kinds.iter().copied().map(Some).chain((kinds.len() > 1).then_some(None)) {
            let statuses = COLUMNS.map(|column| counts.sum(kind, |status, _| status == column).to_string());
            row(&harmless(kind.unwrap_or("all")), statuses, silenced(kind).to_string())?;
        }
    }
    let open = counts.sum(None, |status, silenced| status.is_open() && !silenced);
    writeln!(out, "{}, {open} open{}", plural(counts.sum(None, |_, _| true), "check"), and_silenced(silenced(None)))
}

/// To follow other counts.
pub(crate) fn and_silenced(count: usize) -> String {
    if count == 0 { String::new() } else { format!(", {count} silenced") }
}

pub(crate) fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn write_assumptions(out: &mut dyn Write, report: &Report, show: usize) -> io::Result<()> {
    if report.assumptions.is_empty() {
        return Ok(());
    }
    writeln!(out, "assumptions:")?;
    let assumptions: Vec<&Assumption> = report.assumptions.iter().collect();
    let line = |alike: &[&Assumption]| match alike.len() - 1 {
        0 => alike[0].to_string(),
        count => format!("{} (and at {})", alike[0], plural(count, "other place")),
    };
    let mut texts: Vec<_> = assumptions.chunk_by(|one, other| one.text == other.text).collect();
    // Those about the whole program must not fall to the cut.
    texts.sort_by_key(|alike| alike[0].place.is_some());
    write_list(out, "  ", &texts.into_iter().map(line).collect::<Vec<_>>(), show)?;
    writeln!(out)
}

fn write_findings(out: &mut dyn Write, checks: &[Check], files: &Files, show: usize) -> io::Result<()> {
    let renderer = if terminal::has_colour(&io::stdout()) { Renderer::styled() } else { Renderer::plain() };
    let findings = findings(checks);
    let (shown, rest) = findings.split_at(show.min(findings.len()));
    for finding in shown {
        let check = finding.lead;
        let level = if check.status == Status::Violated { Level::ERROR } else { Level::WARNING };
        let title = level.with_name(check.status.name()).primary_title(harmless(&check.message));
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
        let most = if show == usize::MAX { show } else { witness::LISTED_ITEMS };
        for (name, text) in check.witness.iter().flat_map(|witness| witness.summary(&check.file, most)) {
            group = group.element(Level::NOTE.with_name(name).message(harmless(&text).into_owned()));
        }
        let repeats = repeats(finding, if show == usize::MAX { show } else { REPEATS });
        group = group.elements(repeats.into_iter().map(|text| Level::NOTE.with_name("also").message(text)));
        writeln!(out, "{}\n", renderer.render(&[group]))?;
    }
    if !rest.is_empty() {
        let (count, checks) = (plural(rest.len(), "more finding"), rest.iter().map(Finding::size).sum());
        let checks = plural(checks, "open check");
        writeln!(out, "{count} with {checks}; see them with --show all, or choose kinds with --checks\n")?;
    }
    Ok(())
}

/// A line for each of the `most` first messages among the other checks of a finding.
fn repeats(finding: &Finding, most: usize) -> Vec<String> {
    let describe = |alike: &Vec<&Check>| {
        let mut lines: Vec<_> = alike.iter().map(|check| check.line.to_string()).collect();
        lines.dedup();
        let (noun, rest) = (if lines.len() == 1 { "line" } else { "lines" }, lines.len().saturating_sub(most));
        lines.truncate(most);
        let rest = if rest == 0 { String::new() } else { format!(" and {rest} more") };
        let Check { status, kind, message, .. } = alike[0];
        harmless(&format!("{}[{kind}] at {noun} {}{rest}: {message}", status.name(), lines.join(", "))).into_owned()
    };
    let rest: usize = finding.repeats.iter().skip(most).map(Vec::len).sum();
    let rest = (rest > 0).then(|| format!("{}; see them with --show all", plural(rest, "more check")));
    finding.repeats.iter().take(most).map(describe).chain(rest).collect()
}

/// A line made safe to print, and the token at `column` in it.
fn excerpt(line: &[u8], column: u32) -> (String, Range<usize>) {
    let start = (column as usize).saturating_sub(1).min(line.len());
    let last = line.len().min(start + CONTEXT_BYTES);
    let end = start + token_length(&line[start..last]);
    let before = &line[start.saturating_sub(CONTEXT_BYTES)..start];
    let [before, token, after] = [without_mark(before), &line[start..end], &line[end..last]]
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
