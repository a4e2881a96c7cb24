//! The text form of a box, such as `{i: i32 [0, 98] step 2, "a b": i8 -1 | [3, 9]}`, `{}` or `bottom`.

use std::fmt::{self, Write};

use dashu_int::IBig;

use super::span::{Span, power_of_two};
use super::values::{Reading, Values};
use super::{BoxState, Entries, informative};
use crate::reading::signed_limits;
use crate::text::{Reader, write_name};
use crate::variable::Variable;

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
    Reader::whole(text, "a Box such as {x: i32 [0, 9]}", |reader| {
        Ok(BoxState(if reader.take("bottom") { None } else { Some(reader.box_entries()?) }))
    })
}

impl Reader<'_> {
    fn box_entries(&mut self) -> Result<Entries, String> {
        let entries = self.unclosed_entries()?;
        self.expect("}").map(|()| entries)
    }

    /// A box up to its closing brace or a semicolon.
    pub(crate) fn box_before_semicolon(&mut self) -> Result<BoxState, String> {
        Ok(BoxState(Some(self.unclosed_entries()?)))
    }

    fn unclosed_entries(&mut self) -> Result<Entries, String> {
        self.expect("{")?;
        let (mut entries, mut seen) = (Entries::Empty, rustc_hash::FxHashSet::default());
        while !["}", ";"].iter().any(|end| self.clone().take(end)) {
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

    fn values(&mut self) -> Result<Values, String> {
        let width = self.width()?;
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
}
