//! The comments of a test: `// fails: KIND "part of the message"; holds: KIND` and `// options: ...`.

use std::collections::BTreeMap;
use std::fmt;

use crate::c_text::{SourceText, commented_line, comments};
use crate::report::{Check, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expect {
    /// Some check of the kind is open.
    Fails,
    /// There is a check of the kind, and all are safe.
    Holds,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Mark {
    /// Of the code that it speaks of.
    pub line: u32,
    pub expect: Expect,
    pub kind: String,
    /// Part of the message, or empty.
    pub text: String,
}

impl Mark {
    pub fn is_about(&self, check: &Check) -> bool {
        check.line == self.line && *check.kind == self.kind
    }

    pub fn is_met_by(&self, check: &Check) -> bool {
        let has_status = match self.expect {
            Expect::Fails => check.is_open(),
            Expect::Holds => check.status <= Status::Proved,
        };
        has_status && self.is_about(check) && check.message.contains(&self.text)
    }
}

impl fmt::Display for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = if self.expect == Expect::Fails { "fails" } else { "holds" };
        write!(f, "{word}: {}", self.kind)?;
        if self.text.is_empty() { Ok(()) } else { write!(f, " {:?}", self.text) }
    }
}

#[derive(Default)]
pub(super) struct Marks {
    pub marks: Vec<Mark>,
    /// What follows each `options:`, with its line.
    pub options: Vec<(u32, String)>,
}

/// An error comes with its line.
pub(super) fn read(text: &SourceText) -> Result<Marks, (u32, String)> {
    let spans: Vec<_> = comments(text.bytes()).collect();
    let lines = |span: &std::ops::Range<usize>| (text.position(span.start).0, commented_line(text, span));
    // Marks may be stacked above their code.
    let alone: BTreeMap<u32, u32> =
        spans.iter().filter(|span| lines(span).1 > text.position(span.end).0).map(lines).collect();
    let mut found = Marks::default();
    for span in &spans {
        let (first, mut line) = lines(span);
        while let Some(&next) = alone.get(&line) {
            line = next;
        }
        let body = String::from_utf8_lossy(&text.bytes()[span.start + 2..span.end]);
        let body = body.strip_suffix("*/").unwrap_or(&body).trim();
        match body.split_once(':').map_or((body, None), |(word, rest)| (word.trim_end(), Some(rest))) {
            ("options", Some(rest)) => found.options.push((first, rest.to_owned())),
            ("fails" | "holds", _) | ("fail" | "hold", Some(_)) => {
                if body.contains(char::REPLACEMENT_CHARACTER) {
                    return Err((first, "this mark is not UTF-8; save the file as UTF-8".into()));
                }
                let form = "write `fails: KIND` or `holds: KIND`, with part of the message in quotes if you like";
                let marks = parse(body, line).ok_or_else(|| (first, format!("this is no mark: {form}")))?;
                found.marks.extend(marks);
            }
            _ => {}
        }
    }
    Ok(found)
}

fn parse(mut rest: &str, line: u32) -> Option<Vec<Mark>> {
    let mut marks = Vec::new();
    loop {
        let expect = match word(&mut rest)? {
            "fails" => Expect::Fails,
            "holds" => Expect::Holds,
            _ => return None,
        };
        if !skip(&mut rest, ":") {
            marks.push(Mark { line, expect, kind: "assert".into(), text: String::new() });
        } else {
            loop {
                let kind = word(&mut rest)?.to_owned();
                let text = if skip(&mut rest, "\"") { quoted(&mut rest)? } else { String::new() };
                marks.push(Mark { line, expect, kind, text });
                if !skip(&mut rest, ",") {
                    break;
                }
            }
        }
        if !skip(&mut rest, ";") {
            return (rest.trim().is_empty() || skip(&mut rest, "--")).then_some(marks);
        }
    }
}

fn skip(rest: &mut &str, sign: &str) -> bool {
    rest.trim_start().strip_prefix(sign).map(|after| *rest = after).is_some()
}

fn word<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let text = rest.trim_start();
    let (word, after) =
        text.split_at(text.find(|c: char| c.is_whitespace() || ":,;\"".contains(c)).unwrap_or(text.len()));
    *rest = after;
    (!word.is_empty()).then_some(word)
}

/// Up to the closing quote. A backslash protects the next character.
fn quoted(rest: &mut &str) -> Option<String> {
    let (mut text, mut characters) = (String::new(), rest.chars());
    loop {
        match characters.next()? {
            '"' => break,
            '\\' => text.push(characters.next()?),
            other => text.push(other),
        }
    }
    *rest = characters.as_str();
    Some(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marks(source: &str) -> Result<Vec<String>, u32> {
        let found = read(&SourceText::new(source.as_bytes().into())).map_err(|(line, _)| line)?;
        Ok(found.marks.iter().map(|mark| format!("{} {mark}", mark.line)).collect())
    }

    #[test]
    fn a_mark_speaks_of_the_code_beside_it_or_else_below_it() {
        let source =
            "a; // fails: x, y \"p; \\\"q\"; holds: z -- why\r\n// holds\n/* fails: x */\nb;\n/* holds: y */ c;";
        let expected =
            ["1 fails: x", "1 fails: y \"p; \\\"q\"", "1 holds: z", "4 holds: assert", "4 fails: x", "5 holds: y"];
        assert_eq!(marks(source).unwrap(), expected);
    }

    #[test]
    fn prose_and_strings_are_no_marks() {
        assert_eq!(marks("// fails if x is 0: see below\nputs(\"// fails: x\"); // it holds"), Ok(Vec::new()));
    }

    #[test]
    fn a_faulty_mark_is_an_error() {
        for mark in ["fails:", "fails: a b", "fails: a,", "holds: a \"b", "hold: a", "fails: a; b", "holds: \"b\""] {
            assert_eq!(marks(&format!("\na; // {mark}")), Err(2), "{mark}");
        }
        assert!(read(&SourceText::new(b"a; // fails: a \"na\xefve\"".as_slice().into())).is_err());
    }
}
