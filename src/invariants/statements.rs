//! Finds in a function's text where statements start, and the declarations that debug information does not scope.
//!
//! It reads the text before preprocessing, so it goes by punctuation alone and recovers from whatever it meets.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use latlog_llvm::Position;

use crate::c_text::SourceText;
use crate::c_text::tokens::{Kind, Token, Tokens};

/// Each starts a statement, even straight after a macro that has no semicolon.
const KEYWORDS: [&str; 11] =
    ["if", "else", "for", "while", "do", "switch", "case", "return", "break", "continue", "goto"];
const FOR_EVER: Position = (u32::MAX, 0);

/// What a statement evaluates itself, without the statements inside it. For a loop that is its condition.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Statement {
    pub extent: RangeInclusive<Position>,
    pub is_loop: bool,
}

/// A `static`, `extern`, `typedef`, `enum` or `#define` inside the function, which may take over any word in it.
pub(super) struct Declaration<'a> {
    pub words: Vec<&'a str>,
    pub extent: RangeInclusive<Position>,
    pub scope_end: Position,
    depth: usize,
}

impl Declaration<'_> {
    pub fn spans(&self, line: u32) -> bool {
        (self.extent.start().0..=self.extent.end().0).contains(&line)
    }
}

#[derive(Default)]
pub(super) struct Body<'a> {
    pub statements: Vec<Statement>,
    pub declarations: Vec<Declaration<'a>>,
    pub words: BTreeSet<&'a str>,
}

struct Piece<'a> {
    kind: Kind,
    text: &'a str,
    position: Position,
}

impl<'a> Body<'a> {
    /// The function is defined on `first_line`, and no statement of it starts after `last_line`.
    pub fn read(text: &'a SourceText, first_line: u32, last_line: u32) -> Body<'a> {
        let mut body = Body::default();
        let Some(start) = text.line_start(first_line) else { return body };
        let piece = |Token { kind, span }| {
            let (line, offset) = text.position(span.start);
            let text = str::from_utf8(&text.bytes()[span]).unwrap_or_default();
            Piece { kind, text, position: (line, offset as u32 + 1) }
        };
        let mut pieces = Vec::new();
        for piece in Tokens::new(text.bytes(), start).map(piece).take_while(|piece| piece.position.0 <= last_line) {
            match piece.kind {
                Kind::Comment => {}
                Kind::Directive => body.note_directive(&piece),
                _ => pieces.push(piece),
            }
        }
        body.words = words(&pieces).collect();
        let opening = pieces.iter().position(|piece| piece.kind == Kind::Mark(b'{'));
        body.read_statements(&pieces[opening.unwrap_or(pieces.len())..]);
        body
    }

    fn note_directive(&mut self, directive: &Piece<'a>) {
        let mut words = directive.text.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|it| !it.is_empty());
        if words.next() == Some("define") {
            let extent = directive.position..=directive.position;
            self.declarations.push(Declaration {
                words: words.take(1).collect(),
                extent,
                scope_end: FOR_EVER,
                depth: 0,
            });
        }
    }

    fn read_statements(&mut self, mut rest: &[Piece<'a>]) {
        let mut depth = 0usize;
        while let Some(first) = rest.first() {
            let taken = match (first.text, rest.get(1).map_or("", |second| second.text)) {
                ("{", _) => {
                    depth += 1;
                    1
                }
                ("}", _) => {
                    let open = self.declarations.iter_mut().filter(|it| it.scope_end == FOR_EVER && it.depth > 1);
                    open.filter(|it| it.depth == depth).for_each(|it| it.scope_end = first.position);
                    depth = depth.saturating_sub(1);
                    1
                }
                (";" | "else" | "do", _) => 1,
                ("case", _) => label_length(rest),
                (_, ":") if first.kind == Kind::Word => 2,
                ("if" | "switch" | "while" | "for", "(") => self.read_header(rest),
                _ => self.read_simple(rest, depth),
            };
            rest = &rest[taken..];
        }
    }

    fn add(&mut self, pieces: &[Piece], is_loop: bool) {
        if let (Some(first), Some(last)) = (pieces.first(), pieces.last()) {
            self.statements.push(Statement { extent: first.position..=last.position, is_loop });
        }
    }

    fn read_header(&mut self, rest: &[Piece]) -> usize {
        let (mut nesting, mut semicolons, mut end) = (Nesting::default(), Vec::new(), rest.len());
        for (index, piece) in rest.iter().enumerate().skip(1) {
            nesting.pass(piece);
            if piece.text == ";" && nesting.braces == 0 {
                semicolons.push(index);
            }
            if nesting.is_flat() || semicolons.len() > if rest[0].text == "for" { 2 } else { 0 } {
                end = index + 1;
                break;
            }
        }
        match (rest[0].text, &semicolons[..]) {
            ("for", &[first, second]) => self.add(&rest[first + 1..second], true),
            ("for", _) => {}
            ("while", _) => self.add(rest.get(2..end - 1).unwrap_or_default(), true),
            _ => self.add(&rest[..end], false),
        }
        end
    }

    fn read_simple(&mut self, rest: &[Piece<'a>], depth: usize) -> usize {
        let (mut nesting, mut may_hold_braces, mut end) = (Nesting::default(), rest[0].text == "(", rest.len());
        for (index, piece) in rest.iter().enumerate() {
            let starts_another = KEYWORDS.contains(&piece.text) || piece.text == "{" && !may_hold_braces;
            let is_over = nesting.braces == 0 && matches!(piece.text, ";" | "}") || nesting.is_flat() && starts_another;
            if index > 0 && is_over {
                end = index;
                break;
            }
            may_hold_braces |= nesting.is_flat() && matches!(piece.text, "=" | "return" | "struct" | "union" | "enum");
            nesting.pass(piece);
        }
        let pieces = &rest[..end];
        let has = |text: &str| pieces.iter().any(|piece| piece.text == text);
        if has("static") || has("extern") || has("typedef") || has("enum") && has("{") {
            let extent = pieces[0].position..=pieces[end - 1].position;
            self.declarations.push(Declaration { words: words(pieces).collect(), extent, scope_end: FOR_EVER, depth });
        }
        self.add(pieces, false);
        end
    }
}

fn words<'a>(pieces: &[Piece<'a>]) -> impl Iterator<Item = &'a str> {
    pieces.iter().filter(|piece| piece.kind == Kind::Word).map(|piece| piece.text)
}

/// Up to the colon that is not part of a `?:`.
fn label_length(rest: &[Piece]) -> usize {
    let mut open = 1;
    let closes = |piece: &Piece| {
        open += i32::from(piece.text == "?") - i32::from(piece.text == ":");
        open == 0
    };
    rest.iter().position(closes).map_or(rest.len(), |index| index + 1)
}

#[derive(Default)]
struct Nesting {
    brackets: usize,
    braces: usize,
}

impl Nesting {
    fn pass(&mut self, piece: &Piece) {
        match piece.kind {
            Kind::Mark(b'(' | b'[') => self.brackets += 1,
            Kind::Mark(b')' | b']') => self.brackets = self.brackets.saturating_sub(1),
            Kind::Mark(b'{') => self.braces += 1,
            Kind::Mark(b'}') => self.braces = self.braces.saturating_sub(1),
            _ => {}
        }
    }

    fn is_flat(&self) -> bool {
        self.brackets == 0 && self.braces == 0
    }
}
