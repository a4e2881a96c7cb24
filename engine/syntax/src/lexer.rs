//! Text to tokens. It never fails: what is no token becomes an `Invalid` one, which `#if 0` may yet discard.

use rustc_hash::FxHashSet;

use crate::source::{Name, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Numeral,
    /// With its quotes and escapes.
    Text,
    Punctuation,
    /// A full stop and a keyword, joined after preprocessing.
    Directive,
    Invalid,
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) text: Name,
    pub(crate) span: Span,
    /// After white space or a comment.
    pub(crate) spaced: bool,
    pub(crate) starts_line: bool,
    /// A macro's name met inside its own expansion.
    pub(crate) never_expands: bool,
}

impl Token {
    #[inline]
    pub(crate) fn is(&self, text: &str) -> bool {
        &*self.text == text
    }
}

const PUNCTUATION: [&str; 14] = ["...", "##", ":-", "<:", "<=", ">=", "!=", "->", "==", "&&", "||", "<<", ">>", "::"];

/// `?` is a token of its own here, as in C, so that `?x` may hold a macro's parameter.
pub(crate) fn tokenize(text: &str, origin: u32) -> Vec<Token> {
    let mut spellings = FxHashSet::<Name>::with_capacity_and_hasher((text.len() / 32).min(1024), Default::default());
    // Most tokens are one byte long, and these need no hashing.
    let mut single_bytes = [const { None }; 128];
    let mut tokens = Vec::with_capacity((text.len() / 3).min(1 << 16));
    let (mut at, mut spaced, mut starts_line) = (0, true, true);
    while at < text.len() {
        let rest = &text[at..];
        if let Some(length) = blank(rest) {
            starts_line |= rest.starts_with('\n');
            spaced = true;
            at += length;
            continue;
        }
        let (kind, length) = token(rest);
        let spelling = &rest[..length];
        let name = match *spelling.as_bytes() {
            [byte] => single_bytes[usize::from(byte)].get_or_insert_with(|| Name::from(spelling)).clone(),
            _ => spellings.get(spelling).cloned().unwrap_or_else(|| {
                let name: Name = if kind == Kind::Text { spelling.replace("\\\n", "").into() } else { spelling.into() };
                spellings.insert(name.clone());
                name
            }),
        };
        let span = Span { origin, start: at as u32, end: (at + length) as u32, instance: 0 };
        tokens.push(Token { kind, text: name, span, spaced, starts_line, never_expands: false });
        (at, spaced, starts_line) = (at + length, false, false);
    }
    tokens
}

/// The length of the white space, comment or line continuation that `text` starts with.
fn blank(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b' ' | b'\t' | b'\n' | 0x0b | 0x0c, ..] => Some(1),
        [b'\\', ..] => {
            let after = text[1..].trim_start_matches([' ', '\t']);
            after.starts_with('\n').then(|| text.len() - after.len() + 1)
        }
        [b'/', b'/', ..] => {
            let end = text.match_indices('\n').find(|(at, _)| !text[..*at].ends_with('\\'));
            Some(end.map_or(text.len(), |(at, _)| at))
        }
        [b'/', b'*', ..] => text[2..].find("*/").map(|at| at + 4),
        _ => None,
    }
}

fn token(text: &str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let word_end = |from: usize| {
        from + bytes[from..].iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count()
    };
    match bytes[0] {
        b'a'..=b'z' | b'A'..=b'Z' | b'_' => (Kind::Word, word_end(0)),
        b'?' => (Kind::Word, 1),
        b'(' | b')' | b',' | b'[' | b']' | b'$' | b'@' => (Kind::Punctuation, 1),
        b'0'..=b'9' => {
            let mut end = word_end(0);
            while let [b'.', b'0'..=b'9', ..] = bytes[end..] {
                end = word_end(end + 1);
            }
            (Kind::Numeral, end)
        }
        b'"' => {
            let mut end = 1;
            while end < bytes.len() && bytes[end] != b'\n' {
                match bytes[end] {
                    b'"' => return (Kind::Text, end + 1),
                    b'\\' => end += 2,
                    _ => end += 1,
                }
            }
            (Kind::Invalid, end.min(bytes.len()))
        }
        b'/' if text.starts_with("/*") => (Kind::Invalid, text.len()),
        byte if byte.is_ascii_punctuation() && !b"\\`'".contains(&byte) => {
            (Kind::Punctuation, PUNCTUATION.iter().find(|mark| text.starts_with(**mark)).map_or(1, |mark| mark.len()))
        }
        _ => (Kind::Invalid, text.ceil_char_boundary(1)),
    }
}

/// Why an `Invalid` token is one.
pub(crate) fn fault(token: &Token) -> String {
    match token.text.chars().next().unwrap_or_default() {
        '"' => "this string has no closing quote on its line".into(),
        '/' => "this comment has no closing `*/`".into(),
        '\'' => "unexpected `'`; strings take double quotes".into(),
        other if other.is_ascii_graphic() => format!("unexpected character `{other}`"),
        other => format!("unexpected character U+{:04X}; outside strings and comments, use ASCII", other as u32),
    }
}

/// The content of a `Text` token, or the first unknown escape.
pub(crate) fn unquote(spelling: &str) -> Result<String, char> {
    let mut text = String::with_capacity(spelling.len());
    let mut characters = spelling[1..spelling.len() - 1].chars();
    while let Some(character) = characters.next() {
        text.push(match (character == '\\').then(|| characters.next().unwrap_or('\\')) {
            None => character,
            Some(plain @ ('"' | '\'' | '\\')) => plain,
            Some('a') => '\x07',
            Some('b') => '\x08',
            Some('f') => '\x0c',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('v') => '\x0b',
            Some(unknown) => return Err(unknown),
        });
    }
    Ok(text)
}

pub(crate) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
