//! Cuts lines into statements, without parsing them: it only needs to know where one ends.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// `:name`, to the end of the line.
    Command,
    /// `?- body.`
    Query,
    /// `-atom.`
    Retraction,
    /// Rule text, which may start with `+`.
    Addition,
}

impl Kind {
    pub fn of(statement: &str) -> Kind {
        match statement.trim_start().as_bytes() {
            [b':', b'-', ..] => Kind::Addition,
            [b':', ..] => Kind::Command,
            [b'?', b'-', ..] => Kind::Query,
            [b'-', ..] => Kind::Retraction,
            _ => Kind::Addition,
        }
    }
}

#[derive(Default)]
pub(super) struct Statements {
    pending: String,
}

impl Statements {
    /// Whether a statement has begun.
    pub fn is_open(&self) -> bool {
        !self.pending.is_empty()
    }

    /// The statements that this line completes.
    pub fn push(&mut self, line: &str) -> Vec<String> {
        let (code, is_in_comment) = blanked(&self.pending);
        let mut complete = Vec::new();
        // A slip in one statement must not swallow the next.
        let starts_anew = match Kind::of(line) {
            Kind::Command => line.trim_start()[1..].starts_with(|first: char| first.is_ascii_alphabetic()),
            Kind::Query => true,
            // A query may do without its full stop.
            _ => {
                Kind::of(&self.pending) == Kind::Query
                    && code.trim_ascii_end().ends_with(b")")
                    && starts_statement(line)
            }
        };
        if !is_in_comment && (starts_anew || line.trim().is_empty() && depth(&code, b'{', b'}') <= 0) {
            complete.extend(self.finish());
        }
        self.pending += line;
        self.pending.push('\n');
        loop {
            let (code, is_in_comment) = blanked(&self.pending);
            let Some(start) = code.iter().position(|byte| !byte.is_ascii_whitespace()) else {
                if !is_in_comment {
                    self.pending.clear();
                }
                return complete;
            };
            let kind = Kind::of(&self.pending[start..]);
            let end = match boundary(&code[start..], kind) {
                _ if kind == Kind::Command => self.pending.len(),
                Some(length) => start + length,
                None if !is_in_comment && is_complete(code.trim_ascii()) => self.pending.len(),
                None => return complete,
            };
            complete.push(self.pending[start..end].trim_end().to_owned());
            self.pending.drain(..end);
        }
    }

    /// What has begun, complete or not.
    pub fn finish(&mut self) -> Option<String> {
        let pending = std::mem::take(&mut self.pending);
        let (code, is_in_comment) = blanked(&pending);
        let start = code.iter().position(|byte| !byte.is_ascii_whitespace()).or(is_in_comment.then_some(0))?;
        Some(pending[start..].trim_end().to_owned())
    }
}

/// The text with spaces for comments and `"` for each byte of a string, and whether it ends inside a comment.
fn blanked(text: &str) -> (Vec<u8>, bool) {
    let (bytes, mut code, mut at) = (text.as_bytes(), text.as_bytes().to_vec(), 0);
    while at < bytes.len() {
        let (length, filler) = match &bytes[at..] {
            [b'/', b'/', rest @ ..] => (2 + rest.iter().take_while(|&&byte| byte != b'\n').count(), b' '),
            [b'/', b'*', rest @ ..] => match memchr::memmem::find(rest, b"*/") {
                Some(length) => (length + 4, b' '),
                None => {
                    code[at..].fill(b' ');
                    return (code, true);
                }
            },
            [b'"', rest @ ..] => (1 + quoted_length(rest), b'"'),
            [other, ..] => (1, *other),
            [] => break,
        };
        code[at..at + length].fill(filler);
        at += length;
    }
    (code, false)
}

/// Up to and with the closing quote, or to the end of the line if there is none.
fn quoted_length(text: &[u8]) -> usize {
    let mut at = 0;
    while let Some(&byte) = text.get(at).filter(|&&byte| byte != b'\n') {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            break;
        }
    }
    at.min(text.len())
}

fn starts_statement(line: &str) -> bool {
    let name = line.strip_prefix(['-', '+', '.']).unwrap_or(line);
    name.starts_with(|first: char| first.is_ascii_alphabetic())
}

fn depth(code: &[u8], open: u8, close: u8) -> isize {
    code.iter().map(|&byte| isize::from(byte == open) - isize::from(byte == close)).sum()
}

/// Where a second statement starts. Rule text that follows rule text belongs to it.
fn boundary(code: &[u8], kind: Kind) -> Option<usize> {
    let mut braces = 0;
    (1..code.len()).find(|&at| {
        braces += depth(&code[at - 1..at], b'{', b'}');
        if braces > 0 || !code[at - 1].is_ascii_whitespace() || code[at].is_ascii_whitespace() {
            return false;
        }
        let follows_stop = code[..at].trim_ascii_end().ends_with(b".");
        code[at..].starts_with(b"?-") || follows_stop && (kind != Kind::Addition || b":+-".contains(&code[at]))
    })
}

fn is_complete(code: &[u8]) -> bool {
    let lines = || code.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let count = |start: &[u8]| lines().filter(|line| line.starts_with(start)).count();
    if depth(code, b'{', b'}') > 0 || count(b"#if") > count(b"#endif") || code.ends_with(b"\\") {
        return false;
    }
    // The last item follows a rule's full stop, or is a directive after a closing brace.
    let starts_item = |&at: &usize| {
        let before = code[..at].trim_ascii_end();
        before.len() < at
            && !code[at].is_ascii_whitespace()
            && (before.ends_with(b".") || before.ends_with(b"}") && code[at] == b'.')
    };
    let item =
        &code[(1..code.len()).rfind(starts_item).filter(|_| !code.ends_with(b"}") && code[0] != b'#').unwrap_or(0)..];
    let is_directive = item.starts_with(b".") && !item.starts_with(b".function");
    let is_closed = depth(code, b'(', b')') <= 0 && depth(code, b'[', b']') <= 0;
    match code.last() {
        Some(b'.') => true,
        Some(b'}') => code.starts_with(b".") && is_closed,
        Some(b',' | b';' | b'|' | b'=' | b':' | b'-') => false,
        _ => is_closed && (code[0] == b'#' || is_directive && memchr::memmem::find(item, b":-").is_none()),
    }
}

/// Whether rule text is nothing but facts, by its looks.
pub(super) fn has_only_facts(text: &str) -> bool {
    let (code, _) = blanked(text);
    let is_directive = |at: usize| {
        code[at] == b'.'
            && code.get(at + 1).is_some_and(u8::is_ascii_alphabetic)
            && (at == 0 || !code[at - 1].is_ascii_alphanumeric())
    };
    !code.contains(&b'#') && memchr::memmem::find(&code, b":-").is_none() && !(0..code.len()).any(is_directive)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(text: &str) -> Vec<String> {
        let mut statements = Statements::default();
        let complete: Vec<_> = text.lines().flat_map(|line| statements.push(line)).collect();
        complete.into_iter().chain(statements.finish().map(|rest| rest + " (open)")).collect()
    }

    #[test]
    fn a_statement_ends_where_its_text_does() {
        for whole in [
            "a(x) :-\n  b(x),\n  c(\"d.\" // e.\n).",
            ".decl a(x: number,\n  y: number)",
            ".comp C {\n\n  a(1).\n}",
            ".function f(x: number): number\n  = x.",
            ".type T = A {} |\n  B {}",
            "#if A\na(x) :- b(x).\n#endif",
            ".comp C { a(x) :- b(x). } .init c = C",
            "a(x) :- b(x). .output a",
            "?- n = count : { a(_) }\n  , n > 1.",
            ".decl a(x: number) a(1). a(2).",
            ":ask a.c:3 x > 1. && s[0] == '\"'",
        ] {
            assert_eq!(cut(&format!("// é\n/* a.\n:b */ {whole}\n")), [whole]);
        }
    }

    #[test]
    fn statements_may_share_a_line() {
        assert_eq!(cut("a(1). -a(2). a(3). ?- a(x). :quit"), ["a(1).", "-a(2).", "a(3).", "?- a(x).", ":quit"]);
    }

    #[test]
    fn an_unfinished_statement_does_not_swallow_the_next() {
        assert_eq!(
            cut("a(1\n?- a(x)\n:help\nb(\"2\n\nc(3.\nd("),
            ["a(1", "?- a(x)", ":help", "b(\"2", "c(3.", "d( (open)"]
        );
    }
}
