//! Puts an assertion into a line of C without changing what the program does, and without moving any line.

use std::ops::{Range, RangeInclusive};

use crate::c_text::tokens::{Kind, Tokens};

const FAILURE: &str = r#"__assert_fail("", "", 0, "")"#;

pub(super) struct Asserted {
    pub text: Vec<u8>,
    /// From the start of what was put in to the call that reports failure, counted from 1.
    pub columns: RangeInclusive<u32>,
    /// Whether it runs before each test of a loop's condition.
    pub is_in_loop_test: bool,
    /// How far below the line it is, as when the body of a function opens on the next.
    pub lines_down: u32,
}

/// Words, literals and single marks, outside comments and preprocessor lines.
fn tokens(text: &[u8]) -> Vec<Range<usize>> {
    let code = Tokens::new(text, 0).filter(|token| !matches!(token.kind, Kind::Comment | Kind::Directive));
    code.map(|token| token.span).collect()
}

/// Why the text cannot be asked about, if it is more than one expression or plainly changes a variable.
pub(super) fn refusal(expression: &str) -> Option<&'static str> {
    let text = expression.as_bytes();
    let mut depth = 0;
    for token in tokens(text) {
        let (before, after) = (&text[..token.start], &text[token.end..]);
        match text[token.start] {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            b';' | b'{' | b'}' => return Some("that is not one expression"),
            b'+' | b'-' if after.first() == Some(&text[token.start]) => {
                return Some("`++` and `--` would change the program");
            }
            b'=' if after.starts_with(b"=") => {}
            b'=' if before.ends_with(b"<<")
                || before.ends_with(b">>")
                || !before.last().is_some_and(|it| b"=!<>".contains(it)) =>
            {
                return Some("an assignment would change the program; equality is written `==`");
            }
            _ => {}
        }
        if depth < 0 {
            break;
        }
    }
    (depth != 0).then_some("its brackets do not match")
}

/// `line` is where the line lies in `text`. The assertion comes before the first statement that starts there; on the
/// first line of a function, at the start of its body; and on that of a loop, before each test.
pub(super) fn insert(
    text: &[u8],
    line: Range<usize>,
    starts_function: bool,
    expression: &str,
) -> Result<Asserted, &'static str> {
    const INSIDE: &str = "no statement starts on that line";
    let tokens = tokens(text);
    let token = |index: usize| tokens.get(index).map_or(&b""[..], |token| &text[token.clone()]);
    let after =
        |from: usize, mark: &[u8]| (from..tokens.len()).find(|&index| token(index) == mark).map(|index| index + 1);
    let mut next = tokens.partition_point(|token| token.start < line.start);
    let depth: isize = (0..next).map(|it| isize::from(token(it) == b"(") - isize::from(token(it) == b")")).sum();
    if starts_function {
        next = after(next, b"{").ok_or(INSIDE)?;
    } else if depth > 0 || next == 0 || tokens.get(next).is_none_or(|token| token.start >= line.end) {
        return Err(INSIDE);
    }
    let is_on_line = |index: usize| tokens.get(index).is_some_and(|token| token.start < line.end);
    loop {
        next = match (token(next), token(next + 1)) {
            _ if !is_on_line(next) => break,
            (b"{" | b"else" | b"do", _) => next + 1,
            (b"}", b"else" | b"while") if is_on_line(next + 1) => next + 1,
            (b"case", _) | (_, b":") => after(next, b":").ok_or(INSIDE)?,
            _ => break,
        };
    }

    // The variable keeps clang from dropping the call when the expression is a constant.
    let block = format!(
        "{{ extern void __assert_fail(const char *, const char *, unsigned, const char *) \
         __attribute__((__noreturn__)); int latlog_never = 0; if (!({expression}) || latlog_never) {FAILURE}; }}"
    );
    let test = match token(next) {
        _ if !is_on_line(next) => None,
        b"while" if token(next + 1) == b"(" => Some(next + 2),
        b"for" => after(next, b";"),
        _ => None,
    };
    let (position, inserted) = match (test, token(next - 1)) {
        (Some(test), _) => (test, format!(" ({block}), {}", if token(test) == b";" { "1" } else { "" })),
        (None, b";" | b"{" | b"}") => (next, format!(" {block} ")),
        (None, b":" | b")") if token(next) == b"}" => (next, format!(" {block} ")),
        // The statement may be the only one of an `if` or a loop.
        (None, b":" | b")" | b"else" | b"do") => (next, format!(" if (({{ {block} 0; }})) {{}} else ")),
        _ => return Err(INSIDE),
    };
    // Right after the token before, unless that is on an earlier line, perhaps across an `#if`.
    let offset = if tokens[position - 1].end > line.start { tokens[position - 1].end } else { tokens[position].start };
    let line_start = text[..offset].iter().rposition(|byte| b"\r\n".contains(byte)).map_or(0, |at| at + 1);
    let column = (offset - line_start) as u32 + 1;
    let lines_down = text[line.start..offset].iter().filter(|&&byte| byte == b'\n').count();
    Ok(Asserted {
        text: [&text[..offset], inserted.as_bytes(), &text[offset..]].concat(),
        columns: column..=column + inserted.rfind(FAILURE).unwrap_or_default() as u32,
        is_in_loop_test: test.is_some(),
        lines_down: lines_down as u32,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The second line, with `@` for the assertion.
    fn second_line(text: &str) -> Result<String, &'static str> {
        let start = text.find('\n').unwrap() + 1;
        let end = start + text[start..].find('\n').unwrap();
        let asserted = String::from_utf8(insert(text.as_bytes(), start..end, false, "e")?.text).unwrap();
        let line = asserted.lines().nth(1).unwrap();
        let (from, to) = (line.find("{ extern").unwrap(), line.find(FAILURE).unwrap() + FAILURE.len() + "; }".len());
        Ok(format!("{}@{}", &line[..from], &line[to..]).split_whitespace().collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn the_assertion_runs_exactly_when_the_statement_does() {
        for (text, expected) in [
            ("{ a; // )\n int b;\n", "@ int b;"),
            ("{ if (c)\n a;\n else b;", "if (({ @ 0; })) {} else a;"),
            ("{ if (c) {\n } else if (d) a;\n", "} else if (({ @ 0; })) {} else if (d) a;"),
            ("{ switch (c) {\n case 1: default: a;\n", "case 1: default: if (({ @ 0; })) {} else a;"),
            ("{ do {\n } while (c);\n", "} while ( (@), c);"),
            ("{\n for (i = 0;; i++) a;\n", "for (i = 0; (@), 1; i++) a;"),
        ] {
            assert_eq!(second_line(text).as_deref(), Ok(expected));
        }
        for text in ["{ f(a,\n b);\n", "{ for (;\n c;) a;\n", "{ a =\n b;\n", "{\n // a;\n b;"] {
            assert!(second_line(text).is_err(), "{text}");
        }
    }

    #[test]
    fn only_one_expression_without_assignments_is_asked() {
        for text in ["a == b", "a <= b && c != '='", "- -a >= s[\"++\"[0]]"] {
            assert_eq!(refusal(text), None, "{text}");
        }
        for text in ["a = b", "a += 1", "a <<= 1", "a++", "--a", "1) || (0", "(a", "a; b"] {
            assert!(refusal(text).is_some(), "{text}");
        }
    }
}
