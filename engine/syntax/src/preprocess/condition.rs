//! The integer expressions of `#if`.

use super::Fatal;
use crate::diagnostics::Diagnostic;
use crate::lexer::{Kind, Token};
use crate::limits;
use crate::source::Span;

pub(super) fn replace_defined(mut tokens: &[Token], is_defined: impl Fn(&str) -> bool) -> Fatal<Vec<Token>> {
    let mut replaced = Vec::new();
    while let [first, after @ ..] = tokens {
        tokens = after;
        if !first.is("defined") {
            replaced.push(first.clone());
            continue;
        }
        let name;
        (name, tokens) = match after {
            [open, name, close, rest @ ..] if open.is("(") && close.is(")") => (name, rest),
            [name, rest @ ..] if name.kind == Kind::Word => (name, rest),
            _ => return Err(Diagnostic::error(first.span, "expected the name of a macro after `defined`")),
        };
        let text = if is_defined(&name.text) { "1" } else { "0" }.into();
        replaced.push(Token { kind: Kind::Numeral, text, ..first.clone() });
    }
    Ok(replaced)
}

pub(super) fn evaluate(tokens: &[Token], directive: Span) -> Fatal<bool> {
    let mut reader = Reader { tokens, last: directive, depth: 0 };
    let value = reader.expression(0)?;
    if !reader.tokens.is_empty() {
        return Err(reader.expected("an operator"));
    }
    value.map(|value| value != 0).ok_or_else(|| Diagnostic::error(directive, "this condition divides by zero"))
}

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 11] = [
    &["?"],
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

struct Reader<'a> {
    tokens: &'a [Token],
    last: Span,
    depth: usize,
}

/// `None` is a division by zero, which is harmless in an operand that C would not evaluate.
type Outcome = Option<i64>;

impl<'a> Reader<'a> {
    fn next_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Option<&'a Token> {
        let (token, rest) = self.tokens.split_first().filter(|(token, _)| wanted(token))?;
        (self.tokens, self.last) = (rest, token.span);
        Some(token)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        Diagnostic::error(
            self.tokens.first().map_or(self.last, |t| t.span),
            format!("expected {what} in this condition"),
        )
    }

    fn expect(&mut self, text: &str) -> Fatal {
        self.next_if(|token| token.is(text)).map(drop).ok_or_else(|| self.expected(&format!("`{text}`")))
    }

    fn expression(&mut self, loosest: usize) -> Fatal<Outcome> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(Diagnostic::error(self.last, format!("nested more than {} deep", limits::NESTING)));
        }
        let level = |token: &Token| OPERATORS.iter().position(|level| level.contains(&&*token.text));
        let mut left = self.operand()?;
        while let Some(operator) = self.next_if(|token| level(token).is_some_and(|level| level >= loosest)) {
            if operator.is("?") {
                let first = self.expression(0)?;
                self.expect(":")?;
                let second = self.expression(0)?;
                left = left.and_then(|test| if test != 0 { first } else { second });
            } else {
                let right = self.expression(level(operator).unwrap_or(0) + 1)?;
                left = left.and_then(|left| apply(&operator.text, left, right));
            }
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Fatal<Outcome> {
        if let Some(sign) = self.next_if(|token| ["!", "-", "+", "~"].contains(&&*token.text)) {
            return Ok(self.expression(OPERATORS.len())?.map(|value| match &*sign.text {
                "!" => i64::from(value == 0),
                "-" => value.wrapping_neg(),
                "~" => !value,
                _ => value,
            }));
        }
        if self.next_if(|token| token.is("(")).is_some() {
            let value = self.expression(0)?;
            return self.expect(")").map(|()| value);
        }
        if let Some(word) = self.next_if(|token| token.kind == Kind::Word) {
            return Ok(Some(i64::from(word.is("true"))));
        }
        let numeral = self.next_if(|token| token.kind == Kind::Numeral).ok_or_else(|| self.expected("a number"))?;
        let lower = numeral.text.to_ascii_lowercase();
        let digits = lower.trim_end_matches(['u', 'l']);
        let value = match digits.as_bytes() {
            [b'0', b'x', ..] => u64::from_str_radix(&digits[2..], 16),
            [b'0', b'b', ..] => u64::from_str_radix(&digits[2..], 2),
            [b'0', ..] => u64::from_str_radix(digits, 8),
            _ => digits.parse(),
        };
        value.map(|value| Some(value as i64)).map_err(|_| Diagnostic::error(numeral.span, "this is no 64-bit integer"))
    }
}

fn apply(operator: &str, left: i64, right: Outcome) -> Outcome {
    Some(match operator {
        "||" => i64::from(left != 0 || right? != 0),
        "&&" => i64::from(left != 0 && right? != 0),
        "|" => left | right?,
        "^" => left ^ right?,
        "&" => left & right?,
        "==" => i64::from(left == right?),
        "!=" => i64::from(left != right?),
        "<" => i64::from(left < right?),
        "<=" => i64::from(left <= right?),
        ">" => i64::from(left > right?),
        ">=" => i64::from(left >= right?),
        "<<" => left.wrapping_shl(right? as u32),
        ">>" => left.wrapping_shr(right? as u32),
        "+" => left.wrapping_add(right?),
        "-" => left.wrapping_sub(right?),
        "*" => left.wrapping_mul(right?),
        "/" => left.wrapping_div(right.filter(|divisor| *divisor != 0)?),
        _ => left.wrapping_rem(right.filter(|divisor| *divisor != 0)?),
    })
}
