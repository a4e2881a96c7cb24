//! What the source says at a check, without white space and comments. That survives moving and reformatting,
//! which positions and instruction ids do not.

use crate::c_text::SourceText;

/// How far an expression is followed to each side.
const CONTEXT_LINES: u32 = 4;
const CONTEXT_BYTES: usize = 2000;

const OPERATORS: [&str; 21] = [
    "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=", "/=", "%=", "&=",
    "|=", "^=",
];
/// Words that can stand next to an operand without being part of it.
const KEYWORDS: [&str; 8] = ["return", "else", "do", "case", "if", "while", "for", "switch"];

/// Tokens joined by spaces. All are empty if the source is not at hand.
#[derive(Default)]
pub(super) struct Fingerprint {
    /// The operator with its neighbouring operands, or the call or macro with its arguments.
    pub expression: Vec<u8>,
    pub line: Vec<u8>,
    pub line_above: Vec<u8>,
}

impl Fingerprint {
    pub fn at(text: &SourceText, line: u32, column: u32) -> Fingerprint {
        let Some(own) = text.line(line) else { return Fingerprint::default() };
        let (left, right) = own.split_at((column as usize).saturating_sub(1).min(own.len()));
        let tokens_of = |number| tokens(head(text.line(number).unwrap_or_default()));
        let (left, right) = (tokens(&left[left.len().saturating_sub(CONTEXT_BYTES)..]), tokens(head(right)));

        let above: Vec<_> = (line.saturating_sub(CONTEXT_LINES)..line).map(tokens_of).collect();
        let before: Vec<&[u8]> = above.iter().flatten().chain(&left).rev().copied().collect();
        let below = (1..=CONTEXT_LINES).flat_map(|offset| tokens_of(line.saturating_add(offset)));
        let after: Vec<&[u8]> = right.iter().copied().chain(below).collect();

        let (back, ahead) = match after.first() {
            None => (0, 0),
            Some(first) if is_operand(first) || matches!(*first, b"(" | b"[") => (0, operand_ahead(&after)),
            Some(_) => (operand_behind(&before), 1 + operand_ahead(&after[1..])),
        };
        let expression: Vec<&[u8]> = before[..back].iter().rev().chain(&after[..ahead]).copied().collect();
        Fingerprint {
            expression: expression.join(&b' '),
            line: [left, right].concat().join(&b' '),
            line_above: above.iter().rfind(|tokens| !tokens.is_empty()).map_or(Vec::new(), |line| line.join(&b' ')),
        }
    }
}

fn head(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(CONTEXT_BYTES)]
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn is_operand(token: &[u8]) -> bool {
    (is_word_byte(token[0]) || matches!(token[0], b'"' | b'\''))
        && !KEYWORDS.iter().any(|word| word.as_bytes() == token)
}

/// How many tokens make the operand that starts here: prefixes, a name or group, and then members and groups.
fn operand_ahead(tokens: &[&[u8]]) -> usize {
    let is_prefix = |token: &&&[u8]| matches!(**token, b"-" | b"+" | b"*" | b"&" | b"!" | b"~" | b"++" | b"--");
    let start = tokens.iter().take_while(is_prefix).count();
    let mut end = start;
    while let Some(&token) = tokens.get(end) {
        end += match token {
            b"(" | b"[" => group_length(&tokens[end..]),
            b"." | b"->" => 1,
            // After a group it is the operand of a cast.
            _ if is_operand(token) && (end == start || matches!(tokens[end - 1], b"." | b"->" | b")")) => 1,
            _ => break,
        };
    }
    end
}

/// As [`operand_ahead`], for tokens in reverse order.
fn operand_behind(tokens: &[&[u8]]) -> usize {
    let mut end = 0;
    while let Some(&token) = tokens.get(end) {
        let is_whole = end > 0 && is_operand(tokens[end - 1]);
        end += match token {
            b"." | b"->" => 1,
            // A group before a name is a cast, or the condition of the statement round it.
            _ if is_whole => break,
            b")" | b"]" => group_length(&tokens[end..]),
            _ if is_operand(token) => 1,
            _ => break,
        };
    }
    end
}

/// From a bracket to its partner, in either direction.
fn group_length(tokens: &[&[u8]]) -> usize {
    let mut depth = 0;
    let closes = |token: &&[u8]| {
        depth += i32::from(matches!(*token, b"(" | b"[")) - i32::from(matches!(*token, b")" | b"]"));
        depth == 0
    };
    tokens.iter().position(closes).map_or(tokens.len(), |index| index + 1)
}

/// The tokens of one line. What precedes the end of a comment that began on an earlier line is dropped.
fn tokens(line: &[u8]) -> Vec<&[u8]> {
    let (mut tokens, mut rest) = (Vec::new(), line.trim_ascii_start());
    while !rest.is_empty() && !rest.starts_with(b"//") {
        let length = if rest.starts_with(b"/*") {
            memchr::memmem::find(&rest[2..], b"*/").map_or(rest.len(), |index| index + 4)
        } else if rest.starts_with(b"*/") {
            tokens.clear();
            2
        } else {
            tokens.push(&rest[..token_length(rest)]);
            token_length(rest)
        };
        rest = rest[length..].trim_ascii_start();
    }
    tokens
}

/// The length of the C token that `bytes` start with.
pub(super) fn token_length(bytes: &[u8]) -> usize {
    match bytes.first() {
        None => 0,
        Some(&first) if is_word_byte(first) => bytes.iter().take_while(|&&byte| is_word_byte(byte)).count(),
        Some(&quote @ (b'"' | b'\'')) => {
            let mut end = 1;
            while end < bytes.len() && bytes[end] != quote {
                end += if bytes[end] == b'\\' { 2 } else { 1 };
            }
            bytes.len().min(end + 1)
        }
        Some(_) => {
            OPERATORS.iter().find(|operator| bytes.starts_with(operator.as_bytes())).map_or(1, |found| found.len())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expression at the token after `@`.
    fn expression(marked: &str) -> String {
        let before = &marked[..marked.find('@').unwrap()];
        let (line, column) = (before.split('\n').count(), before.rsplit('\n').next().unwrap().len() + 1);
        let text = SourceText::new(marked.replace('@', "").into_bytes().into());
        String::from_utf8(Fingerprint::at(&text, line as u32, column as u32).expression).unwrap()
    }

    #[test]
    fn an_operator_takes_its_operands_and_no_more() {
        assert_eq!(expression("if (c) x = 1 + p->a[i] @/ -f(y, 2).z + 3;"), "p -> a [ i ] / - f ( y , 2 ) . z");
        assert_eq!(expression("return (a + b) @% (int) c;"), "( a + b ) % ( int ) c");
        assert_eq!(expression("if (c) i@++; j++;"), "i ++");
        assert_eq!(expression("x; @assert(s[0] != ')'); y;"), "assert ( s [ 0 ] != ')' )");
    }

    #[test]
    fn layout_and_comments_do_not_count() {
        assert_eq!(expression("return a /* all */\n\n   @/ // by\n b;"), expression("return a@/b;"));
        assert_eq!(expression("/* one\n two */ a @/ b"), "a / b");
    }

    #[test]
    fn cut_off_text_is_no_fault() {
        for marked in ["@", "a @", "@/", ") @/ (", "@\"open\\", "/* a @/ b", "a @/ ."] {
            assert!(expression(marked).len() <= marked.len());
        }
    }
}
