//! Comments that silence checks: `// latlog: ignore KIND, KIND -- why`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use latlog_llvm::Chunk;
use memchr::{memchr2, memchr3, memmem};

use super::fingerprint::token_length;
use crate::program::{Program, SourceText};
use crate::spelling;

const MARKER: &str = "latlog:";
const VERB: &str = "ignore";

/// The silencing comments in the files that hold a program's code.
#[derive(Default, PartialEq, Eq)]
pub(crate) struct Silences {
    /// For each file, even one that has none: the comments by the line that they silence.
    files: BTreeMap<String, BTreeMap<u32, Vec<Comment>>>,
    /// The places of comments that start with the marker and go on wrongly.
    malformed: Vec<(String, u32)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Comment {
    line: u32,
    /// Empty means all.
    kinds: Vec<String>,
}

impl Silences {
    pub fn of(program: &Program) -> Silences {
        let mut silences = Silences::default();
        for file in program.chunks().flat_map(Chunk::files).collect::<BTreeSet<_>>() {
            silences.files.insert(file.to_owned(), BTreeMap::new());
            if let Some(text) = program.text_of(file) {
                silences.read(file, &text);
            }
        }
        silences
    }

    /// The files that were searched. Through `#line` or debug information, some may be no input of the compiler.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    pub fn covers(&self, file: &str, line: u32, kind: &str) -> bool {
        let mut comments = self.files.get(file).and_then(|lines| lines.get(&line)).into_iter().flatten();
        comments.any(|comment| comment.kinds.is_empty() || comment.kinds.iter().any(|named| named == kind))
    }

    /// False if no check of this function can be silenced.
    pub fn reach(&self, chunk: &Chunk) -> bool {
        chunk.files().any(|file| {
            let lines = self.files.get(file).filter(|lines| !lines.is_empty());
            lines.is_some_and(|lines| chunk.lines_in(file).is_some_and(|span| lines.range(span).next().is_some()))
        })
    }

    pub fn named_kinds(&self) -> BTreeSet<&str> {
        self.mentions().map(|(_, _, kind)| kind).collect()
    }

    /// About the comments that do not do what their writer meant.
    pub fn warnings(&self, kinds: &BTreeSet<&str>) -> Vec<String> {
        let misspelt = self.mentions().filter(|(_, _, kind)| !kinds.contains(kind)).map(|(file, line, kind)| {
            let help = match spelling::close_to(kind, kinds.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "a reason goes after `--`".to_owned(),
            };
            format!("{file}:{line}: `{kind}` is no kind of check, so it silences nothing; {help}")
        });
        let malformed = self.malformed.iter().map(|(file, line)| {
            format!("{file}:{line}: this comment silences nothing; write `{MARKER} {VERB}` or `{MARKER} {VERB} KIND`")
        });
        misspelt.chain(malformed).collect()
    }

    fn mentions(&self) -> impl Iterator<Item = (&str, u32, &str)> {
        self.files.iter().flat_map(|(file, lines)| {
            let comments = lines.values().flatten();
            comments.flat_map(move |comment| comment.kinds.iter().map(move |kind| (&**file, comment.line, &**kind)))
        })
    }

    fn read(&mut self, file: &str, text: &SourceText) {
        let (bytes, marker) = (text.bytes(), memmem::Finder::new(MARKER));
        if marker.find(bytes).is_none() {
            return;
        }
        for span in comments(bytes).filter(|span| marker.find(&bytes[span.clone()]).is_some()) {
            let (first, target) = (text.position(span.start).0, silenced_line(text, &span));
            let body = &bytes[span.start + 2..span.end];
            let body = SourceText::new(body.strip_suffix(b"*/").unwrap_or(body).into());
            for (line, words) in (first..).zip((1..).map_while(|number| body.line(number))) {
                let words = String::from_utf8_lossy(words);
                let words = words.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '*' | '/' | '!'));
                match words.strip_prefix(MARKER).map(kinds) {
                    Some(Some(kinds)) => {
                        let lines = self.files.entry(file.to_owned()).or_default();
                        lines.entry(target).or_default().push(Comment { line, kinds });
                    }
                    Some(None) => self.malformed.push((file.to_owned(), line)),
                    None => {}
                }
            }
        }
    }
}

/// The kinds in what follows the marker, if it starts with the verb.
fn kinds(text: &str) -> Option<Vec<String>> {
    let text = text.split("--").next().unwrap_or_default().trim_end_matches('*');
    let mut words = text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
    (words.next() == Some(VERB)).then(|| words.map(String::from).collect())
}

/// The line of the code beside a comment, or the next line if it stands alone.
pub(crate) fn silenced_line(text: &SourceText, comment: &Range<usize>) -> u32 {
    let ((first, start), (last, end)) = (text.position(comment.start), text.position(comment.end));
    let before = text.line(first).and_then(|line| line.get(..start)).unwrap_or_default();
    let after = text.line(last).and_then(|line| line.get(end..)).unwrap_or_default();
    match (has_code(before.strip_prefix(b"\xef\xbb\xbf").unwrap_or(before)), has_code(after)) {
        (true, _) => first,
        (false, true) => last,
        (false, false) => last + 1,
    }
}

fn has_code(bytes: &[u8]) -> bool {
    let mut start = 0;
    let mut gaps = comments(bytes).chain([Range { start: bytes.len(), end: bytes.len() }]);
    gaps.any(|comment| !bytes[std::mem::replace(&mut start, comment.end)..comment.start].trim_ascii().is_empty())
}

/// The comments of a C file, with their delimiters.
pub(crate) fn comments(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        loop {
            let start = end + memchr3(b'/', b'"', b'\'', &bytes[end..])?;
            let rest = &bytes[start..];
            let (length, is_comment) = match rest {
                [b'/', b'*', body @ ..] => (memmem::find(body, b"*/").map_or(rest.len(), |index| index + 4), true),
                [b'/', b'/', ..] => (logical_line(rest).len(), true),
                [b'/', ..] => (1, false),
                // A lone quote, as in the text of an `#error`, reaches no further than its line.
                _ => (logical_line(&rest[..token_length(rest)]).len(), false),
            };
            end = start + length;
            if is_comment {
                return Some(start..end);
            }
        }
    })
}

/// Up to the first line break that has no backslash before it.
fn logical_line(bytes: &[u8]) -> &[u8] {
    let mut end = 0;
    while let Some(index) = memchr2(b'\n', b'\r', &bytes[end..]) {
        end += index;
        if !bytes[..end].ends_with(b"\\") {
            return &bytes[..end];
        }
        end += if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 };
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(source: &str) -> Silences {
        let mut silences = Silences::default();
        silences.read("a.c", &SourceText::new(source.as_bytes().into()));
        silences
    }

    /// The lines on which `null` is silenced.
    fn lines(source: &str) -> Vec<u32> {
        let silences = read(source);
        (0..9).filter(|&line| silences.covers("a.c", line, "null")).collect()
    }

    #[test]
    fn a_comment_silences_the_code_beside_it_or_else_below_it() {
        assert_eq!(lines("*p; // latlog: ignore\n*q;"), [1]);
        assert_eq!(lines("\u{feff}// latlog: ignore bounds,null -- why\r\n*p;\r\n*q;"), [2]);
        assert_eq!(lines("/* latlog: ignore null */ *p;\n*q;"), [1]);
        assert_eq!(lines("/* a */ /*latlog:ignore**/ // b\n*q;"), [2]);
        assert_eq!(lines("/* Never null.\r * latlog: ignore null\r */\r*p;"), [4]);
        assert_eq!(lines("#error don't\nc = '\"'; // latlog: ignore"), [2]);
    }

    #[test]
    fn nothing_else_silences() {
        for source in [
            "*p; // latlog: ignore bounds -- not null",
            "puts(\"// latlog: ignore \");",
            "puts(\"a\\\"\\\r\n /* latlog: ignore */\");",
            "latlog: ignore;",
            "*p; // do not write latlog: ignore",
            "*p; // latlog: ignored",
            "*p; // latlog: ignore(bounds)",
            "*p; /* latlog:",
        ] {
            assert_eq!(lines(source), [0; 0], "{source}");
        }
    }

    #[test]
    fn mistakes_are_warned_of() {
        let source = "// latlog: ignore nul\n// latlog: ignore null harmless\n// latlog: ingore\n";
        assert_eq!(
            read(source).warnings(&["bounds", "null"].into()),
            [
                "a.c:1: `nul` is no kind of check, so it silences nothing; did you mean `null`?",
                "a.c:2: `harmless` is no kind of check, so it silences nothing; a reason goes after `--`",
                "a.c:3: this comment silences nothing; write `latlog: ignore` or `latlog: ignore KIND`",
            ]
        );
    }
}
