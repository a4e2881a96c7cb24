//! Tokens to items. After an error it skips to the next item, so one run finds many.

mod declarations;
mod expressions;
mod rules;
mod type_names;

use crate::ast::{Formula, Identifier, Item};
use crate::diagnostics::{Diagnostic, Report};
use crate::lexer::{self, Kind, Token};
use crate::limits;
use crate::source::{Sources, Span};

type Parsed<T> = Result<T, Diagnostic>;

const SOUFFLE_DIRECTIVES: [&str; 15] = [
    "decl",
    "type",
    "input",
    "output",
    "printsize",
    "limitsize",
    "comp",
    "init",
    "override",
    "functor",
    "lattice",
    "pragma",
    "plan",
    "number_type",
    "symbol_type",
];

/// These are directives only where Soufflé would refuse the text.
const OWN_DIRECTIVES: [&str; 7] = ["function", "partition", "order", "widen", "narrow", "budget", "gather"];

/// Joins the pieces of names that hold `?`, and each directive with its full stop.
pub(crate) fn join_tokens(tokens: Vec<Token>, sources: &Sources) -> Vec<Token> {
    let mut joined: Vec<Token> = Vec::with_capacity(tokens.len() + 1);
    let mut tokens = tokens.into_iter().peekable();
    while let Some(mut token) = tokens.next() {
        if token.kind == Kind::Word {
            let mut text = None;
            let mut after_mark = token.is("?");
            let is_piece = |next: &Token| !next.spaced && matches!(next.kind, Kind::Word | Kind::Numeral);
            while let Some(piece) = tokens.next_if(|next| is_piece(next) && (after_mark || next.is("?"))) {
                text.get_or_insert_with(|| token.text.to_string()).push_str(&piece.text);
                after_mark = piece.is("?");
                token.span = sources.cover(token.span, piece.span);
            }
            token.text = text.map_or(token.text, Into::into);
            if let [.., before, stop] | [before @ stop] = joined.as_slice()
                && stop.is(".")
                && !token.spaced
            {
                let next = tokens.peek();
                let is_souffle = SOUFFLE_DIRECTIVES.contains(&&*token.text) && next.is_none_or(|next| next.spaced);
                let is_own = OWN_DIRECTIVES.contains(&&*token.text)
                    && (stop.spaced || before.kind != Kind::Word)
                    && next.is_some_and(|next| next.kind == Kind::Word || next.is("*") && stop.spaced);
                if is_souffle || is_own {
                    let (text, span) = (format!(".{}", token.text).into(), sources.cover(stop.span, token.span));
                    token = Token { kind: Kind::Directive, text, span, ..stop.clone() };
                    joined.pop();
                }
            }
        }
        joined.push(token);
    }
    let end = joined.last().map_or(Span::default(), |last| Span { start: last.span.end, ..last.span });
    let text = "".into();
    joined.push(Token { kind: Kind::End, text, span: end, spaced: true, starts_line: true, never_expands: false });
    joined
}

/// Covers all that the parser looks at.
pub(crate) fn digest(tokens: &[Token]) -> [u8; 32] {
    let mut bytes = Vec::new();
    let mut after_stop = false;
    for token in tokens {
        bytes.extend_from_slice(token.text.as_bytes());
        // Neither byte occurs in UTF-8.
        bytes.push(if token.is(".") && token.starts_line || after_stop && !token.spaced { 0xfe } else { 0xff });
        after_stop = token.is(".");
    }
    blake3::hash(&bytes).into()
}

pub(crate) fn parse(tokens: &[Token], sources: &Sources, report: &mut Report) -> Vec<Item> {
    parser(tokens, sources, report).items(false)
}

/// `?- BODY.`, in which all but the body may be left out.
pub(crate) fn parse_query(tokens: &[Token], sources: &Sources, report: &mut Report) -> Option<(Formula, Span)> {
    let mut parser = parser(tokens, sources, report);
    parser.at = if parser.is("?") && parser.ahead(1).is("-") { 2 } else { 0 };
    let start = parser.at;
    let parsed = parser.formula().and_then(|body| {
        let span = parser.since(start);
        let expected = if parser.eat(".") { "the end of the query" } else { "`,`, `;` or `.`" };
        if parser.peek().kind == Kind::End { Ok((body, span)) } else { Err(parser.expected(expected)) }
    });
    report.take(parsed)
}

fn parser<'a>(tokens: &'a [Token], sources: &'a Sources, report: &'a mut Report) -> Parser<'a> {
    let mut closers = vec![tokens.len() - 1; tokens.len()];
    let mut open = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        match &*token.text {
            "(" | "[" | "{" => open.push(at),
            ")" | "]" | "}" => open.pop().into_iter().for_each(|opener| closers[opener] = at),
            _ => {}
        }
    }
    Parser { tokens, closers, at: 0, depth: 0, aggregate_depth: 0, half_read: None, sources, report }
}

struct Parser<'a> {
    /// The last is `End`.
    tokens: &'a [Token],
    /// For each opening bracket, where it closes. This settles what `(` starts without backtracking.
    closers: Vec<usize>,
    at: usize,
    depth: usize,
    aggregate_depth: usize,
    /// The place of a `>>` whose first half has closed a list of type arguments.
    half_read: Option<usize>,
    sources: &'a Sources,
    report: &'a mut Report,
}

impl<'a> Parser<'a> {
    fn items(&mut self, is_in_component: bool) -> Vec<Item> {
        let mut items = Vec::new();
        self.repeat_with_recovery(is_in_component, |parser| {
            parser.skip_annotations();
            if parser.peek().kind != Kind::End && !(is_in_component && parser.is("}")) {
                items.push(parser.item()?);
            }
            Ok(())
        });
        items
    }

    /// Runs `step` up to the end of the text or of the block.
    fn repeat_with_recovery(&mut self, is_in_block: bool, mut step: impl FnMut(&mut Self) -> Parsed<()>) {
        let depths = (self.depth, self.aggregate_depth);
        while self.peek().kind != Kind::End && !(is_in_block && self.is("}")) && !self.report.is_full() {
            let start = self.at;
            if let Err(error) = step(self) {
                self.report.add(error);
                (self.depth, self.aggregate_depth) = depths;
                self.recover(start, is_in_block);
            }
        }
    }

    /// Moves to where the next item is likely to start.
    fn recover(&mut self, start: usize, is_in_block: bool) {
        let failed = self.at;
        self.at = start;
        while self.peek().kind != Kind::End {
            let (token, next) = (self.peek(), self.ahead(1));
            let is_past = self.at >= failed && self.at > start;
            let is_misspelt_directive = token.is(".") && token.starts_line && next.kind == Kind::Word && !next.spaced;
            let is_directive = token.kind == Kind::Directive && !token.is(".plan") || is_misspelt_directive;
            if is_past && (is_directive || is_in_block && token.is("}")) {
                return;
            }
            if token.is("{") && self.token(self.closers[self.at]).is("}") {
                self.at = self.closers[self.at];
            }
            self.at += 1;
            if self.at > failed && token.is(".") && next.spaced && !next.is(".plan") {
                return;
            }
        }
    }

    fn token(&self, at: usize) -> &'a Token {
        &self.tokens[at.min(self.tokens.len() - 1)]
    }

    fn ahead(&self, steps: usize) -> &'a Token {
        self.token(self.at + steps)
    }

    fn peek(&self) -> &'a Token {
        self.ahead(0)
    }

    fn is(&self, text: &str) -> bool {
        self.peek().is(text)
    }

    fn next(&mut self) -> &'a Token {
        let token = self.peek();
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.is(text);
        self.at += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek();
        let message = match token.kind {
            Kind::Invalid => return Diagnostic::error(token.span, lexer::fault(token)),
            Kind::End => format!("expected {what}, found the end of the file"),
            _ => format!("expected {what}, found `{}`", token.text),
        };
        let error = Diagnostic::error(token.span, message);
        match &*token.text {
            "==" => error.help("equality is written `=`"),
            "&&" => error.help("literals are joined with `,`"),
            "||" => error.help("alternatives are joined with `;`"),
            "&" | "<<" | ">>" | "~" => {
                error.help("the bit operators are `band`, `bor`, `bxor`, `bnot`, `bshl` and `bshr`")
            }
            _ if token.starts_line && self.at > 0 && token.kind != Kind::End && !self.token(self.at - 1).is(".") => {
                error.note(self.token(self.at - 1).span, "after this")
            }
            _ => error,
        }
    }

    /// From the token at `start` to the last one read.
    fn since(&self, start: usize) -> Span {
        self.sources.cover(self.token(start).span, self.token(self.at.max(start + 1) - 1).span)
    }

    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(Diagnostic::error(self.peek().span, format!("nested more than {} deep", limits::NESTING)));
        }
        Ok(())
    }

    fn word(&mut self, what: &str) -> Parsed<Identifier> {
        let token = self.peek();
        if token.kind != Kind::Word || token.is("_") {
            return Err(self.expected(what));
        }
        self.at += 1;
        Ok(Identifier { text: token.text.clone(), span: token.span })
    }

    /// Where the qualified name that starts at `at` ends. A full stop that starts a line is no part of it.
    fn end_of_name(&self, mut at: usize) -> usize {
        while self.token(at + 1).is(".") && !self.token(at + 1).starts_line && self.token(at + 2).kind == Kind::Word {
            // In `x. y(…)` the full stop ends a rule.
            if self.token(at + 2).spaced && !self.token(at + 1).spaced {
                break;
            }
            at += 2;
        }
        at + 1
    }

    fn name(&mut self, what: &str) -> Parsed<Identifier> {
        let (start, end) = (self.at, self.end_of_name(self.at));
        let first = self.word(what)?;
        if self.at == end {
            return Ok(first);
        }
        self.at = end;
        let text: String = self.tokens[start..end].iter().map(|token| &*token.text).collect();
        Ok(Identifier { text: text.into(), span: self.since(start) })
    }

    fn text(&mut self) -> Parsed<String> {
        let token = self.peek();
        if token.kind != Kind::Text {
            return Err(self.expected("a string"));
        }
        self.at += 1;
        lexer::unquote(&token.text).map_err(|escape| {
            Diagnostic::error(token.span, format!("unknown escape `\\{escape}`")).help("a backslash is written `\\\\`")
        })
    }

    fn count<T: std::str::FromStr>(&mut self, what: &str) -> Parsed<T> {
        let count = self.peek().text.parse().map_err(|_| self.expected(what))?;
        self.at += 1;
        Ok(count)
    }

    /// One element or more.
    fn separated<T>(&mut self, mark: &str, mut element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.eat(mark) {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    /// Any number of elements between brackets, with commas.
    fn list<T>(&mut self, open: &str, close: &str, element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(open)?;
        self.skip_annotations();
        let elements = if self.is(close) { Vec::new() } else { self.separated(",", element)? };
        if self.eat(close) { Ok(elements) } else { Err(self.expected(&format!("`,` or `{close}`"))) }
    }

    /// `@[…]` and `@![…]` are for other tools.
    fn skip_annotations(&mut self) {
        while self.is("@") {
            let open = self.at + 1 + usize::from(self.ahead(1).is("!"));
            if !self.token(open).is("[") || !self.token(self.closers[open]).is("]") {
                return;
            }
            self.at = self.closers[open] + 1;
        }
    }
}
