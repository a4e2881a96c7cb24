//! `Floats` as text: `({i: i32 3}; x: f64 [0.0, 2.0] = 1.0 1.0*x ~0.0 error 0.0 ~0.0; c: "<" x:f64 (1.5):f64)`.

use std::collections::BTreeMap;
use std::fmt;

use super::Floats;
use super::form::Form;
use super::interval::Interval;
use super::term::{FloatCondition, FloatTerm, Format, Relation, Shape};
use super::value::Value;
use crate::boxes::BoxState;
use crate::domain::{Base, Domain};
use crate::term::MAX_DEPTH;
use crate::text::{Reader, write_list, write_name};
use crate::variable::Variable;

/// For people, so the error is rounded up to two digits.
pub(super) fn describe(value: &Value) -> String {
    let [low, high] = [value.range.low, value.range.high].map(|bound| value.format.spell(bound));
    let numbers = if low == high { low } else { format!("[{low}, {high}]") };
    let range = match (value.range.is_empty(), value.may_be_nan) {
        (true, true) => return "NaN".into(),
        (true, false) => return "no value".into(),
        (false, true) => format!("{numbers} or NaN"),
        (false, false) => numbers,
    };
    match value.error.range().magnitude() {
        0.0 => format!("{range}, error 0"),
        error if error < 1e300 => {
            let texts = [1.0, 1.05, 1.1].map(|margin| format!("{:.1e}", error * margin));
            let is_above = |text: &&String| text.parse().is_ok_and(|shown: f64| shown >= error);
            format!("{range}, error at most {}", texts.iter().find(is_above).unwrap_or(&texts[2]))
        }
        _ => format!("{range}, error unknown"),
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.center + 0.0)?;
        for (symbol, coefficient) in &self.terms {
            write!(f, " {coefficient:?}*")?;
            write_name(f, symbol.name())?;
        }
        write!(f, " ~{:?}", self.slack + 0.0)
    }
}

/// Only a determinate term is ever part of a state.
impl fmt::Display for FloatTerm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.shape {
            Shape::Variable(name) => write_name(f, name.name())?,
            Shape::Constant(bits) => write!(f, "({})", self.format.spell(f64::from_bits(*bits)))?,
            Shape::Operation(operator, operands) => {
                write!(f, "{operator:?}(")?;
                write_list(f, operands, ", ")?;
                f.write_str(")")?;
            }
            other => write!(f, "{other:?}")?,
        }
        write!(f, ":f{}", self.format.width())
    }
}

impl fmt::Display for Floats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Floats::of(self.integers.clone()) {
            return self.integers.fmt(f);
        }
        write!(f, "({}", self.integers)?;
        for (name, Value { format, range, gap, may_be_nan, form, error }) in self.values.entries() {
            f.write_str("; ")?;
            write_name(f, name.name())?;
            let [low, high] = [range.low, range.high].map(|bound| format.spell(bound));
            let gap = if *gap == 0 { String::new() } else { format!(" beyond {}", format.spell(f64::from_bits(*gap))) };
            let nan = if *may_be_nan { " NaN" } else { "" };
            write!(f, ": f{} [{low}, {high}]{gap}{nan} = {form} error {error}", format.width())?;
        }
        for (flag, FloatCondition { relation, sides: [left, right] }) in self.tests.entries() {
            if let Relation::Compare(outcomes) = relation {
                f.write_str("; ")?;
                write_name(f, flag.name())?;
                write!(f, ": \"{outcomes}\" {left} {right}")?;
            }
        }
        f.write_str(")")
    }
}

pub(super) fn parse(text: &str) -> Result<Floats, String> {
    if !text.trim_start().starts_with('(') {
        return BoxState::parse(text).map(Floats::of);
    }
    Reader::whole(text, "a Floats such as ({}; x: f64 [0, 2] = 1 1*x ~0 error 0 ~0)", |reader| {
        reader.expect("(")?;
        let mut floats = Floats::of(BoxState::parse(reader.group()?).map_err(|cause| format!("a Box ({cause})"))?);
        while reader.take(";") {
            let name = Variable::new(&reader.name()?);
            reader.expect(":")?;
            if reader.take("f") {
                floats = floats.with(&name, value(reader)?);
            } else {
                let (outcomes, left, right) = (reader.name()?, term(reader, MAX_DEPTH)?, term(reader, MAX_DEPTH)?);
                let test =
                    FloatCondition::compare(&outcomes, left, right).map_err(|cause| format!("a test ({cause})"))?;
                floats.tests = floats.tests.with(&name, Some(test));
            }
        }
        reader.expect(")")?;
        Ok(if floats.is_bottom() { Floats::bottom() } else { floats })
    })
}

fn numeral<'a>(reader: &mut Reader<'a>) -> &'a str {
    reader.word(|character| character.is_ascii_alphanumeric() || "+-.".contains(character))
}

fn number(reader: &mut Reader, format: Format) -> Result<f64, String> {
    format.parse(numeral(reader)).filter(|number| !number.is_nan()).ok_or("a number".into())
}

fn format(reader: &mut Reader) -> Result<Format, String> {
    let width = reader.word(|digit| digit.is_ascii_digit()).parse().ok();
    width.and_then(|width| Format::of(width).ok()).ok_or("the width 32 or 64".into())
}

fn value(reader: &mut Reader) -> Result<Value, String> {
    let format = format(reader)?;
    reader.expect("[")?;
    let low = number(reader, format)?;
    reader.expect(",")?;
    let range = Interval::new(low, number(reader, format)?);
    reader.expect("]")?;
    let gap = if reader.take("beyond") { number(reader, format)? } else { 0.0 };
    let may_be_nan = reader.take("NaN");
    let [form, error] = ["=", "error"].map(|label| reader.expect(label).and_then(|()| form(reader)));
    Ok(Value { format, range, gap: 0, may_be_nan, form: form?, error: error? }.beyond(gap))
}

fn form(reader: &mut Reader) -> Result<Form, String> {
    let center = Interval::point(number(reader, Format::Double)?);
    let mut terms = BTreeMap::new();
    while !reader.take("~") {
        let coefficient = Interval::point(number(reader, Format::Double)?);
        reader.expect("*")?;
        if terms.insert(Variable::new(&reader.name()?), coefficient).is_some() {
            return Err("each symbol once".into());
        }
    }
    Ok(Form::new(center, terms, number(reader, Format::Double)?.abs()))
}

fn term(reader: &mut Reader, room: usize) -> Result<FloatTerm, String> {
    let room = room.checked_sub(1).ok_or("a term that is less deeply nested")?;
    let width = |reader: &mut Reader| reader.expect(":f").and_then(|()| format(reader)).map(Format::width);
    let term = if reader.take("(") {
        let text = numeral(reader);
        reader.expect(")")?;
        FloatTerm::constant(text, width(reader)?)
    } else {
        let name = reader.name()?;
        let operands = if reader.take("(") { reader.items(")", |reader| term(reader, room))? } else { Vec::new() };
        match (width(reader)?, &operands[..]) {
            (width, []) => FloatTerm::variable(Variable::new(&name), width),
            (width, [operand]) if name == "Convert" => operand.clone().converted(width),
            _ => FloatTerm::operation(&name, operands),
        }
    };
    term.map_err(|cause| format!("a term ({cause})"))
}
