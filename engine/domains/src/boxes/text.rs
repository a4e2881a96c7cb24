//! The text form of a box, such as `{i: i32 [0, 98] step 2, "a b": i8 -1 | [3, 9]}`, `{}` or `bottom`.

use std::fmt::{self, Write};

use dashu_int::IBig;

use super::span::{Span, power_of_two};
use super::values::{Reading, Values, signed_limits};
use super::{BoxState, Entries, informative};
use crate::term::checked_width;
use crate::variable::Variable;

fn is_plain(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_.%@$#-".contains(character)
}

impl fmt::Display for BoxState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(entries) = &self.0 else { return f.write_str("bottom") };
        f.write_char('{')?;
        for (index, (variable, values)) in entries.entries().into_iter().enumerate() {
            f.write_str(if index == 0 { "" } else { ", " })?;
            write_name(f, variable.name())?;
            write!(f, ": i{} ", values.width)?;
            write_values(f, values)?;
        }
        f.write_char('}')
    }
}

fn write_name(f: &mut fmt::Formatter<'_>, name: &str) -> fmt::Result {
    if !name.is_empty() && name.chars().all(is_plain) {
        return f.write_str(name);
    }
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

fn write_values(f: &mut fmt::Formatter<'_>, values: &Values) -> fmt::Result {
    // Conditions read better as 0 and 1.
    let mut spans: Vec<Span> =
        values.spans(if values.width == 1 { Reading::Unsigned } else { Reading::Signed }).collect();
    if let [negative, other] = &spans[..] {
        let whole = negative.join(other);
        if Values::fitting([whole.clone()], values.width) == *values
            && (whole.step.is_one() || whole.step < &whole.high - &whole.low)
        {
            spans = vec![whole];
        }
    }
    for (index, Span { low, high, step }) in spans.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { " | " })?;
        match step {
            _ if step.is_zero() => write!(f, "{low}")?,
            _ if step.is_one() => write!(f, "[{low}, {high}]")?,
            _ => write!(f, "[{low}, {high}] step {step}")?,
        }
    }
    Ok(())
}

pub(super) fn parse(text: &str) -> Result<BoxState, String> {
    let mut reader = Reader { rest: text };
    reader.state().map_err(|expected| {
        let position = text[..text.len() - reader.rest.len()].chars().count() + 1;
        format!("expected {expected} at character {position} of a Box such as {{x: i32 [0, 9]}}")
    })
}

/// Each method's error says what was expected.
struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn state(&mut self) -> Result<BoxState, String> {
        let entries = if self.take("bottom") { None } else { Some(self.entries()?) };
        self.rest = self.rest.trim_start();
        if self.rest.is_empty() { Ok(BoxState(entries)) } else { Err("the end".into()) }
    }

    fn entries(&mut self) -> Result<Entries, String> {
        self.expect("{")?;
        let (mut entries, mut seen) = (Entries::Empty, rustc_hash::FxHashSet::default());
        while !self.take("}") {
            if !seen.is_empty() {
                self.expect(",")?;
            }
            let variable = Variable::new(&self.name()?);
            if !seen.insert(variable.clone()) {
                return Err(format!("only one entry for {:?}", variable.name()));
            }
            self.expect(":")?;
            entries = entries.with(&variable, informative(self.values()?));
        }
        Ok(entries)
    }

    fn name(&mut self) -> Result<String, String> {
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

    fn values(&mut self) -> Result<Values, String> {
        self.expect("i")?;
        let width = self.word(|digit| digit.is_ascii_digit()).parse().ok().and_then(|width| checked_width(width).ok());
        let width = width.ok_or("a width")?;
        let mut spans = vec![self.span(width)?];
        while self.take("|") {
            spans.push(self.span(width)?);
        }
        Ok(Values::wrapping(spans, width))
    }

    fn span(&mut self, width: usize) -> Result<Span, String> {
        if !self.take("[") {
            return self.member(width).map(Span::point);
        }
        let low = self.member(width)?;
        self.expect(",")?;
        let high = self.member(width)?;
        self.expect("]")?;
        let step = if self.take("step") { self.integer()? } else { IBig::ONE };
        if step < IBig::ONE {
            return Err("a positive step".into());
        }
        Span::congruent(&low, &step, &low, &high).ok_or("the lower bound first".into())
    }

    /// A value under either reading.
    fn member(&mut self, width: usize) -> Result<IBig, String> {
        let value = self.integer()?;
        let fits = signed_limits(width).0 <= value && value < power_of_two(width);
        if fits { Ok(value) } else { Err(format!("a value that fits {width} bits")) }
    }

    fn integer(&mut self) -> Result<IBig, String> {
        self.word(|character| character == '-' || character.is_ascii_digit()).parse().map_err(|_| "an integer".into())
    }

    fn word(&mut self, belongs: fn(char) -> bool) -> &'a str {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(belongs);
        &text[..text.len() - self.rest.len()]
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.take(token) { Ok(()) } else { Err(format!("`{token}`")) }
    }
}
