//! What the text forms of all lattices share: names, numbers, brackets and terms.

use std::fmt::{self, Write};

use dashu_int::IBig;

use crate::term::{Comparison, Conversion, MAX_DEPTH, Operator, Shape, Term, checked_width};
use crate::variable::Variable;

fn is_plain(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_.%@$#-".contains(character)
}

fn is_numeric(character: char) -> bool {
    character == '-' || character.is_ascii_digit()
}

pub(crate) fn write_name(f: &mut fmt::Formatter<'_>, name: &str) -> fmt::Result {
    if !name.is_empty() && name.chars().all(is_plain) { f.write_str(name) } else { write_quoted(f, name) }
}

fn write_quoted(f: &mut fmt::Formatter<'_>, name: &str) -> fmt::Result {
    f.write_char('"')?;
    for character in name.chars() {
        if character.is_control() || matches!(character, '"' | '\\') {
            write!(f, "\\{:02x}", u32::from(character))?;
        } else {
            f.write_char(character)?;
        }
    }
    f.write_char('"')
}

pub(crate) fn write_list<T: fmt::Display>(
    f: &mut fmt::Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    separator: &str,
) -> fmt::Result {
    let mut items = items.into_iter().enumerate();
    items.try_for_each(|(index, item)| write!(f, "{}{item}", if index == 0 { "" } else { separator }))
}

/// Such as `SignedLess(x:i32, ExactAdd(y:i32, 1:i32))`.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shape() {
            Shape::Variable(variable, width) => {
                let write = if variable.name().starts_with(is_numeric) { write_quoted } else { write_name };
                write(f, variable.name())?;
                write!(f, ":i{width}")
            }
            Shape::Constant(value, 1) => write!(f, "{}:i1", -value),
            Shape::Constant(value, width) => write!(f, "{value}:i{width}"),
            Shape::Any(width) => write!(f, "Any(i{width})"),
            Shape::Binary(operator, left, right) => write!(f, "{operator:?}({left}, {right})"),
            Shape::Exact(operator, left, right) => write!(f, "Exact{operator:?}({left}, {right})"),
            Shape::Overflows(operator, left, right) => write!(f, "Overflows{operator:?}({left}, {right})"),
            Shape::Compare(comparison, left, right) => write!(f, "{comparison:?}({left}, {right})"),
            Shape::Convert(conversion, operand, width) => write!(f, "{conversion:?}({operand}, i{width})"),
            Shape::Not(operand) => write!(f, "Not({operand})"),
            Shape::IfThenElse(condition, if_true, if_false) => {
                write!(f, "IfThenElse({condition}, {if_true}, {if_false})")
            }
        }
    }
}

/// Each method's error says what was expected.
#[derive(Clone)]
pub(crate) struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Reader { rest: text }
    }

    /// Reads all of `text`, which should be `what`.
    pub(crate) fn whole<T>(
        text: &'a str,
        what: &str,
        read: impl FnOnce(&mut Self) -> Result<T, String>,
    ) -> Result<T, String> {
        let mut reader = Reader::new(text);
        read(&mut reader).and_then(|value| reader.end().map(|()| value)).map_err(|expected| {
            let position = text[..text.len() - reader.rest.len()].chars().count() + 1;
            format!("expected {expected} at character {position} of {what}")
        })
    }

    pub(crate) fn end(&mut self) -> Result<(), String> {
        self.rest = self.rest.trim_start();
        if self.rest.is_empty() { Ok(()) } else { Err("the end".into()) }
    }

    pub(crate) fn name(&mut self) -> Result<String, String> {
        if !self.take("\"") {
            return Some(self.word(is_plain).to_owned()).filter(|name| !name.is_empty()).ok_or("a name".into());
        }
        let (quoted, rest) = self.rest.split_once('"').ok_or("a closing quote")?;
        let mut pieces = quoted.split('\\');
        let mut name = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let code = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
            name.push(code.ok_or("two hexadecimal digits after each backslash")?.into());
            name.push_str(&piece[2..]);
        }
        self.rest = rest;
        Ok(name)
    }

    /// Such as `i32`.
    pub(crate) fn width(&mut self) -> Result<usize, String> {
        self.expect("i")?;
        let width = self.word(|digit| digit.is_ascii_digit()).parse().ok().and_then(|width| checked_width(width).ok());
        width.ok_or("a width".into())
    }

    pub(crate) fn integer(&mut self) -> Result<IBig, String> {
        self.word(is_numeric).parse().map_err(|_| "an integer".into())
    }

    /// The text from an opening bracket to its partner.
    pub(crate) fn group(&mut self) -> Result<&'a str, String> {
        let text = self.rest.trim_start();
        let (mut depth, mut is_quoted) = (0_usize, false);
        for (index, character) in text.char_indices() {
            match character {
                '(' | '[' | '{' if !is_quoted => depth += 1,
                _ if depth == 0 => return Err("an opening bracket".into()),
                '"' => is_quoted = !is_quoted,
                ')' | ']' | '}' if !is_quoted => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                self.rest = &text[index + 1..];
                return Ok(&text[..=index]);
            }
        }
        Err("a group in brackets".into())
    }

    /// One or more items.
    pub(crate) fn list<T>(
        &mut self,
        separator: &str,
        mut read: impl FnMut(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        let mut items = vec![read(self)?];
        while self.take(separator) {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// Any number of items with commas between them, and then `close`.
    pub(crate) fn items<T>(
        &mut self,
        close: &str,
        read: impl FnMut(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        if self.take(close) {
            return Ok(Vec::new());
        }
        let items = self.list(",", read)?;
        self.expect(close).map(|()| items)
    }

    pub(crate) fn term(&mut self) -> Result<Term, String> {
        self.term_within(MAX_DEPTH)
    }

    fn term_within(&mut self, room: usize) -> Result<Term, String> {
        let room = room.checked_sub(1).ok_or("a term that is less deep")?;
        let shape = if self.rest.trim_start().starts_with(is_numeric) {
            let value = self.integer()?;
            self.expect(":")?;
            Shape::Constant(value, self.width()? as i64)
        } else {
            let name = self.name()?;
            if self.take(":") {
                Shape::Variable(Variable::new(&name), self.width()? as i64)
            } else {
                self.expect("(")?;
                let shape = self.application(&name, room)?;
                self.expect(")")?;
                shape
            }
        };
        Term::new(shape).map_err(|cause| format!("a well-formed term ({cause})"))
    }

    fn application(&mut self, name: &str, room: usize) -> Result<Shape, String> {
        if name == "Any" {
            return Ok(Shape::Any(self.width()? as i64));
        }
        let first = self.term_within(room)?;
        if name == "Not" {
            return Ok(Shape::Not(first));
        }
        self.expect(",")?;
        if let Some(conversion) = Conversion::named(name) {
            return Ok(Shape::Convert(conversion, first, self.width()? as i64));
        }
        let second = self.term_within(room)?;
        if name == "IfThenElse" {
            self.expect(",")?;
            return Ok(Shape::IfThenElse(first, second, self.term_within(room)?));
        }
        if let Some(comparison) = Comparison::named(name) {
            return Ok(Shape::Compare(comparison, first, second));
        }
        let operator = |prefix| Operator::named(name.strip_prefix(prefix)?);
        match (operator(""), operator("Exact"), operator("Overflows")) {
            (Some(operator), ..) => Ok(Shape::Binary(operator, first, second)),
            (_, Some(operator), _) => Ok(Shape::Exact(operator, first, second)),
            (.., Some(operator)) => Ok(Shape::Overflows(operator, first, second)),
            _ => Err(format!("an operator in place of `{name}`")),
        }
    }

    pub(crate) fn word(&mut self, belongs: fn(char) -> bool) -> &'a str {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(belongs);
        &text[..text.len() - self.rest.len()]
    }

    pub(crate) fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    pub(crate) fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.take(token) { Ok(()) } else { Err(format!("`{token}`")) }
    }
}
