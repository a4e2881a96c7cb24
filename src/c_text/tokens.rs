//! Cuts C text into tokens, without preprocessing it.

use std::ops::Range;

use super::without_mark;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    /// A number, string or character.
    Literal,
    /// One character of an operator or of punctuation.
    Mark(u8),
    Comment,
    /// From `#` to the end of its line, continuations and comments included.
    Directive,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Range<usize>,
}

pub(crate) struct Tokens<'a> {
    text: &'a [u8],
    at: usize,
    is_line_start: bool,
}

/// The length of the backslash and line break that `text` starts with. Clang allows spaces between the two.
pub(crate) fn splice_length(text: &[u8]) -> Option<usize> {
    let rest = text.strip_prefix(b"\\")?;
    let spaces = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | 0x0b | 0x0c)).count();
    match rest[spaces..] {
        [b'\r', b'\n', ..] => Some(spaces + 3),
        [b'\r' | b'\n', ..] => Some(spaces + 2),
        _ => None,
    }
}

/// Of `"tag(...)tag"`, which GNU C allows after an `R` and which may span lines.
fn raw_string_length(text: &[u8]) -> Option<usize> {
    let rest = text.strip_prefix(b"\"")?;
    let tag = &rest[..rest.iter().take(17).position(|byte| *byte == b'(')?];
    let closing = [b")", tag, b"\""].concat();
    Some(1 + memchr::memmem::find(rest, &closing)? + closing.len())
}

pub(super) fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

impl<'a> Tokens<'a> {
    /// `start` is that of a token. A `#` there begins a directive.
    pub fn new(text: &'a [u8], start: usize) -> Self {
        let mark = text.len() - without_mark(text).len();
        Tokens { text, at: start.max(mark), is_line_start: true }
    }

    /// The next character, and where it ends.
    fn peek(&self, mut at: usize) -> Option<(u8, usize)> {
        while let Some(length) = splice_length(self.text.get(at..)?) {
            at += length;
        }
        Some((*self.text.get(at)?, at + 1))
    }

    fn take_if(&mut self, accept: impl Fn(u8) -> bool) -> Option<u8> {
        let (byte, end) = self.peek(self.at).filter(|(byte, _)| accept(*byte))?;
        self.at = end;
        Some(byte)
    }

    fn take_in_line(&mut self) -> Option<u8> {
        self.take_if(|byte| !matches!(byte, b'\n' | b'\r'))
    }

    /// Takes the rest of the token that starts with `first`.
    fn finish(&mut self, first: u8) -> Kind {
        match first {
            b'/' if self.take_if(|byte| byte == b'/').is_some() => {
                while self.take_in_line().is_some() {}
                Kind::Comment
            }
            b'/' if self.take_if(|byte| byte == b'*').is_some() => {
                while self.take_if(|_| true).is_some_and(|it| it != b'*' || self.take_if(|it| it == b'/').is_none()) {}
                Kind::Comment
            }
            b'"' | b'\'' => {
                while let Some(byte) = self.take_in_line().filter(|byte| *byte != first) {
                    if byte == b'\\' {
                        self.take_in_line();
                    }
                }
                Kind::Literal
            }
            b'0'..=b'9' => {
                loop {
                    while self.take_if(|byte| is_in_word(byte) || byte == b'.').is_some() {}
                    // A separator of digits, as in 1'000.
                    match self.peek(self.at) {
                        Some((b'\'', end)) if self.peek(end).is_some_and(|(next, _)| is_in_word(next)) => self.at = end,
                        _ => return Kind::Literal,
                    }
                }
            }
            _ if is_in_word(first) => {
                let start = self.at - 1;
                while self.take_if(is_in_word).is_some() {}
                let is_prefix = matches!(&self.text[start..self.at], b"R" | b"LR" | b"uR" | b"UR" | b"u8R");
                let raw = is_prefix.then(|| raw_string_length(&self.text[self.at..])).flatten();
                self.at += raw.unwrap_or(0);
                if raw.is_some() { Kind::Literal } else { Kind::Word }
            }
            _ => Kind::Mark(first),
        }
    }
}

impl Iterator for Tokens<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        while let Some(space) = self.take_if(|byte| byte.is_ascii_whitespace() || byte == 0x0b) {
            self.is_line_start |= matches!(space, b'\n' | b'\r');
        }
        let first = self.take_if(|_| true)?;
        let start = self.at - 1;
        let kind = if first == b'#' && self.is_line_start {
            while let Some(byte) = self.take_in_line() {
                self.finish(byte);
            }
            Kind::Directive
        } else {
            self.finish(first)
        };
        self.is_line_start &= kind == Kind::Comment;
        Some(Token { kind, span: start..self.at })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(text: &str) -> Vec<&str> {
        Tokens::new(text.as_bytes(), 0).map(|token| &text[token.span]).collect()
    }

    #[test]
    fn continuations_join_lines_inside_any_token() {
        let text = "a\\\nb /\\\n* x *\\ \r\n/ \"s\\\n\\\"\" // c\\\nd\n#define A /* \n */ 1\\\n2\n1'000 '\\'';";
        let comments = ["/\\\n* x *\\ \r\n/", "// c\\\nd"];
        let expected =
            ["a\\\nb", comments[0], "\"s\\\n\\\"\"", comments[1], "#define A /* \n */ 1\\\n2", "1'000", "'\\''", ";"];
        assert_eq!(pieces(text), expected);
    }

    #[test]
    fn a_lone_quote_ends_with_its_line() {
        assert_eq!(pieces("#if 0\ndon't\n#endif\nx"), ["#if 0", "don", "'t", "#endif", "x"]);
    }
}
