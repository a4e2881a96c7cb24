//! The source with its invariants and verdicts as comments. It compiles as the source did.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::witness::LISTED_ITEMS;
use super::{Check, Counts, Report, text};
use crate::c_text::tokens::{Kind, Tokens, splice_length};
use crate::c_text::{SourceText, without_mark};
use crate::invariants::Invariant;
use crate::program::Files;
use crate::terminal::harmless;

/// Chooses among several files, which could not be compiled as one.
const CHOICE: &str = "LATLOG_FILE";
const C_EXTENSIONS: [&str; 6] = ["c", "i", "h", "inc", "inl", "def"];
const COMMENT_WIDTH: usize = 100;

/// A `#line` directive can name any file on the disk, and a report is to hold only C.
pub(super) fn is_c(name: &str) -> bool {
    Path::new(name).extension().is_some_and(|own| C_EXTENSIONS.iter().any(|known| own == *known))
}

/// `sources` are the program's own files. Others, such as headers, follow if they have checks.
pub(crate) fn write(
    out: &mut dyn Write,
    report: &Report,
    invariants: &[Invariant],
    sources: &[&str],
    files: &Files,
) -> io::Result<()> {
    let mut comments: BTreeMap<&str, BTreeMap<u32, Vec<String>>> = BTreeMap::new();
    for invariant in invariants {
        comments.entry(&invariant.file).or_default().entry(invariant.line).or_default().extend(describe(invariant));
    }
    for line in report.checks.chunk_by(|one, other| (&one.file, one.line) == (&other.file, other.line)) {
        comments.entry(&line[0].file).or_default().entry(line[0].line).or_default().extend(verdicts(line));
    }
    let checked: BTreeSet<&str> = report.checks.iter().map(|check| &*check.file).collect();
    let names = sources.iter().copied().chain(checked.into_iter().filter(|name| !sources.contains(name)));
    let texts: Vec<(&str, Arc<SourceText>)> =
        names.filter(|name| is_c(name)).filter_map(|name| Some((name, files.text(Path::new(name))?))).collect();

    let has_line =
        |check: &&Check| texts.iter().any(|(name, text)| **name == *check.file && text.line(check.line).is_some());
    write_preamble(out, report, report.checks.iter().filter(|check| !has_line(check)))?;
    if texts.len() > 1 {
        write_comment(out, b"", &format!("There are {} files. Compile one with -D{CHOICE}=NUMBER.", texts.len()))?;
        writeln!(out, "#ifndef {CHOICE}\n#define {CHOICE} 1\n#endif")?;
    }
    for (number, (name, text)) in (1..).zip(&texts) {
        if texts.len() > 1 {
            write!(out, "\n#if {CHOICE} == {number} ")?;
            write_comment(out, b"", name)?;
        }
        write_file(out, text, comments.remove(name).unwrap_or_default())?;
        if texts.len() > 1 {
            // The empty line ends a last line that is continued.
            writeln!(out, "\n#endif")?;
        }
    }
    Ok(())
}

fn write_preamble<'a>(
    out: &mut dyn Write,
    report: &Report,
    homeless: impl Iterator<Item = &'a Check>,
) -> io::Result<()> {
    let mut summary = Vec::new();
    text::write_counts(&mut summary, &Counts::of(&report.checks))?;
    text::write_incompleteness(&mut summary, report)?;
    let mut lines: Vec<String> = String::from_utf8_lossy(&summary).lines().map(str::to_owned).collect();
    lines.extend(report.assumptions.iter().map(|assumption| format!("assumption: {assumption}")));
    lines.extend(homeless.map(Check::to_string));
    writeln!(out, "/* Annotated by Latlog. Each comment is about the line below it.\n *")?;
    lines.iter().try_for_each(|line| writeln!(out, " * {}", inside_comment(line)))?;
    writeln!(out, " */")
}

/// Clauses share a line as far as they fit, but each case has its own.
fn describe(invariant: &Invariant) -> Vec<String> {
    let label = if invariant.is_loop { "loop invariant:" } else { "invariant:" };
    let parts = invariant.lines();
    let mut lines = match parts[0].trim_start() {
        "0" => return vec!["never reached".into()],
        "1" => return Vec::new(),
        first => vec![format!("{label} {first}")],
    };
    for part in &parts[1..] {
        let is_clause = part.starts_with("&&") && !part.starts_with("&& ( ");
        match lines.last_mut().filter(|line| is_clause && line.len() + part.len() < COMMENT_WIDTH) {
            Some(line) => *line += &format!(" {part}"),
            None => lines.push(format!("{:width$}{part}", "", width = label.len() - 2)),
        }
    }
    lines
}

/// The safe checks of a line by their kinds, and each other one with its message.
fn verdicts(checks: &[Check]) -> Vec<String> {
    let mut safe: BTreeMap<_, BTreeMap<&str, usize>> = BTreeMap::new();
    for check in checks.iter().filter(|check| !check.status.is_open()) {
        *safe.entry(check.status).or_default().entry(&check.kind).or_default() += 1;
    }
    let counted = |(kind, count): (&str, usize)| if count == 1 { kind.to_owned() } else { format!("{kind} ({count})") };
    let list = |kinds: BTreeMap<&str, usize>| kinds.into_iter().map(counted).collect::<Vec<_>>().join(", ");
    let mut lines: Vec<_> =
        safe.into_iter().map(|(status, kinds)| format!("{}: {}", status.name(), list(kinds))).collect();
    for check in checks.iter().filter(|check| check.status.is_open()) {
        let Check { kind, column, message, .. } = check;
        let silenced = if check.silenced { "silenced " } else { "" };
        lines.push(format!("{silenced}{} {kind} at column {column}: {message}", check.status.name()));
        let witness = check.witness.iter().flat_map(|witness| witness.summary(&check.file, LISTED_ITEMS));
        lines.extend(witness.map(|(name, text)| format!("  {name}: {text}")));
    }
    lines
}

fn write_file(out: &mut dyn Write, text: &SourceText, comments: BTreeMap<u32, Vec<String>>) -> io::Result<()> {
    let (bytes, layout) = (text.bytes(), Layout::of(text));
    let mut placed: BTreeMap<u32, Vec<String>> = BTreeMap::new();
    for (line, lines) in comments.into_iter().filter(|(line, _)| text.line(*line).is_some()) {
        let home = layout.free_line(line);
        let label = (home != line && !lines.is_empty())
            .then(|| format!("{} below:", text::plural((line - home + 1) as usize, "line")));
        placed.entry(home).or_default().extend(label.into_iter().chain(lines));
    }
    for line in &layout.numbered {
        placed.entry(layout.free_line(*line)).or_default();
    }

    let mut written = bytes.len() - without_mark(bytes).len();
    for (line, lines) in placed {
        let start = text.line_start(line).unwrap_or_default().max(written);
        out.write_all(&bytes[std::mem::replace(&mut written, start)..start])?;
        let indent = &bytes[start..][..bytes[start..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()];
        lines.iter().try_for_each(|comment| write_comment(out, indent, comment))?;
        if layout.numbered.range(line..).next().is_some_and(|next| layout.free_line(*next) == line) {
            writeln!(out, "#line {line}")?;
        }
    }
    out.write_all(&bytes[written..])?;
    if bytes.ends_with(b"\n") { Ok(()) } else { writeln!(out) }
}

/// Where lines can be added to a file.
struct Layout {
    /// The lines that begin inside a token or comment, or that continue the one before.
    bound: BTreeSet<u32>,
    /// The lines that must keep their numbers, because they mention `__LINE__`.
    numbered: BTreeSet<u32>,
}

impl Layout {
    fn of(text: &SourceText) -> Layout {
        let (bytes, line_of) = (text.bytes(), |offset| text.position(offset).0);
        let (mut bound, mut numbered, mut numbers_itself) = (BTreeSet::new(), BTreeSet::new(), false);
        for token in Tokens::new(bytes, 0) {
            let (first, spelling) = (line_of(token.span.start), &bytes[token.span.clone()]);
            bound.extend(first + 1..=line_of(token.span.end - 1));
            if matches!(token.kind, Kind::Word | Kind::Directive)
                && memchr::memmem::find(spelling, b"__LINE__").is_some()
            {
                numbered.insert(first);
            }
            let directive = spelling[1..].trim_ascii_start();
            numbers_itself |= token.kind == Kind::Directive
                && (directive.starts_with(b"line") || directive.first().is_some_and(u8::is_ascii_digit));
        }
        let splices = memchr::memchr_iter(b'\\', bytes).filter(|offset| splice_length(&bytes[*offset..]).is_some());
        bound.extend(splices.map(|offset| line_of(offset) + 1));
        let trigraphs = memchr::memmem::find_iter(bytes, b"??/").map(line_of);
        bound.extend(
            trigraphs.filter(|line| text.line(*line).is_some_and(|it| it.ends_with(b"??/"))).map(|line| line + 1),
        );
        Layout { bound, numbered: if numbers_itself { BTreeSet::new() } else { numbered } }
    }

    /// The nearest line, from this one upwards, before which another may stand.
    fn free_line(&self, line: u32) -> u32 {
        (1..=line).rev().find(|line| !self.bound.contains(line)).unwrap_or(1)
    }
}

fn write_comment(out: &mut dyn Write, indent: &[u8], text: &str) -> io::Result<()> {
    out.write_all(indent)?;
    writeln!(out, "/* {} */", inside_comment(text))
}

/// Text that can neither end a comment nor seem to open one or to continue its line.
fn inside_comment(text: &str) -> String {
    let text = harmless(text).replace("*/", "* /").replace("/*", "/ *").replace("??/", "?? /");
    if text.trim_end().ends_with('\\') { text + "." } else { text }
}
