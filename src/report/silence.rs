//! Comments that silence checks: `// latlog: ignore KIND, KIND -- why`.

use std::collections::{BTreeMap, BTreeSet};

use latlog_llvm::Chunk;
use memchr::memmem;

use crate::c_text::{SourceText, commented_line, comments};
use crate::program::Program;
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
            let (first, target) = (text.position(span.start).0, commented_line(text, &span));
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
    fn comments_are_found_where_clang_finds_them() {
        assert_eq!(lines("p[1'000]; // latlog: ignore\n*q;"), [1]);
        assert_eq!(lines("*p = L'a' / 0x1.f'fp0; /* latlog: ignore */"), [1]);
        assert_eq!(lines("#define A \"//\" // latlog: ignore\n*q;"), [1]);
        assert_eq!(lines("s = R\"(\n// latlog: ignore\n)\"; *p;"), [0; 0]);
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
