//! The text form: a box, and after semicolons the constraints, as in `{i: i32 [0, 9]; i:i32 + 1 <= 2*n:i32}`.
//!
//! Reading reduces. Two further clauses let every element read back as itself: `unreduced` where reducing it again
//! would change it, and `widened from {…}` for an outline.

use std::fmt;

use super::Settings;
use super::integer::{Integer, ONE, ZERO};
use super::linear::{Constraint, Dimension, Linear, RELATED_WIDTHS};
use super::packing::independent_parts;
use super::region::Region;
use super::widening::Outline;
use crate::boxes::BoxState;
use crate::term::Term;
use crate::text::{Reader, write_list};
use crate::variable::Variable;

pub(super) fn write(
    f: &mut fmt::Formatter<'_>,
    settings: &Settings,
    region: &Region,
    outline: Option<&Outline>,
) -> fmt::Result {
    if region.is_empty() {
        return f.write_str("bottom");
    }
    let constraints = region.constraints();
    write_unclosed(f, &region.bounds, &constraints)?;
    if Region::of(region.bounds.clone()).attach(settings, constraints) != *region {
        f.write_str("; unreduced")?;
    }
    if let Some(outline) = outline {
        f.write_str("; widened from ")?;
        write_unclosed(f, &outline.bounds, &outline.constraints)?;
        f.write_str("}")?;
    }
    f.write_str("}")
}

fn write_unclosed(f: &mut fmt::Formatter<'_>, bounds: &BoxState, constraints: &[Constraint]) -> fmt::Result {
    let entries = bounds.to_string();
    f.write_str(entries.strip_suffix('}').unwrap_or(&entries))?;
    for Constraint { is_equality, form } in constraints {
        let (left, sign, right) =
            if *is_equality { (form, "=", &form.negated()) } else { (&form.negated(), "<=", form) };
        f.write_str("; ")?;
        write_positive_part(f, left)?;
        write!(f, " {sign} ")?;
        write_positive_part(f, right)?;
    }
    Ok(())
}

fn write_positive_part(f: &mut fmt::Formatter<'_>, form: &Linear) -> fmt::Result {
    let multiples = form.terms.iter().filter(|term| term.1.is_positive()).filter_map(|(dimension, factor)| {
        let variable = Term::of_variable(dimension.variable()?, dimension.width());
        Some(if factor.is_unit() { variable.to_string() } else { format!("{factor}*{variable}") })
    });
    let mut summands: Vec<_> = multiples.collect();
    if form.constant.is_positive() || summands.is_empty() {
        summands.push(form.constant.clone().max(ZERO).to_string());
    }
    write_list(f, summands, " + ")
}

pub(super) fn parse(settings: &Settings, text: &str) -> Result<(Region, Option<Outline>), String> {
    Reader::whole(text, "a relational element such as {x: i32 [0, 9]; x:i32 + 1 <= y:i32}", |reader| {
        if reader.take("bottom") {
            return Ok((Region::empty(), None));
        }
        let (bounds, mut constraints) = (reader.box_before_semicolon()?, Vec::new());
        let (mut is_unreduced, mut outline) = (false, None);
        while reader.take(";") {
            if reader.take_words("unreduced") {
                is_unreduced = true;
            } else if reader.take_words("widened from") {
                outline = Some(reader.outline(settings)?);
            } else {
                constraints.push(reader.constraint()?);
            }
        }
        reader.expect("}")?;
        if !is_unreduced {
            return Ok((Region::of(bounds).attach(settings, constraints), outline));
        }
        let (count, Outline { bounds, constraints }) = (constraints.len(), as_stored(settings, bounds, constraints)?);
        let groups = independent_parts(constraints, settings.group_size);
        if groups.iter().map(Vec::len).sum::<usize>() < count {
            return Err(format!("distinct constraints that link at most {} variables", settings.group_size));
        }
        Ok((groups.into_iter().fold(Region::of(bounds), Region::with_group), outline))
    })
}

fn as_stored(settings: &Settings, bounds: BoxState, constraints: Vec<Constraint>) -> Result<Outline, String> {
    let stored = |constraint: Constraint| {
        let constraint = constraint.normalised().ok().flatten();
        constraint.filter(|it| it.form.terms.len() > 1 && settings.can_store(it))
    };
    let constraints = constraints.into_iter().map(stored).collect::<Option<_>>();
    Ok(Outline::new(bounds, constraints.ok_or("only constraints that this lattice stores")?))
}

impl Reader<'_> {
    /// Takes the words unless they begin the name of a variable.
    fn take_words(&mut self, words: &str) -> bool {
        let mut ahead = self.clone();
        ahead.take(words) && [";", "{", "}"].iter().any(|next| ahead.take(next)) && self.take(words)
    }

    fn outline(&mut self, settings: &Settings) -> Result<Outline, String> {
        let (bounds, mut constraints) = (self.box_before_semicolon()?, Vec::new());
        while self.take(";") {
            constraints.push(self.constraint()?);
        }
        self.expect("}")?;
        as_stored(settings, bounds, constraints)
    }

    fn constraint(&mut self) -> Result<Constraint, String> {
        let left = self.sum()?;
        if self.take("<=") {
            Ok(Constraint::at_most(&left, &self.sum()?))
        } else if self.take("=") {
            Ok(Constraint::zero(left.minus(&self.sum()?)))
        } else {
            Err("`+`, `<=` or `=`".into())
        }
    }

    fn sum(&mut self) -> Result<Linear, String> {
        let summands = self.list("+", Self::summand)?;
        let constant = summands.iter().fold(ZERO, |sum, summand| &sum + &summand.constant);
        Ok(Linear::sum(summands.into_iter().flat_map(|summand| summand.terms), constant))
    }

    fn summand(&mut self) -> Result<Linear, String> {
        let factor = if self.clone().integer().is_ok() { Some(Integer::from(self.integer()?)) } else { None };
        if let Some(constant) = factor.as_ref().filter(|_| !self.take("*")) {
            return Ok(Linear::constant(constant.clone()));
        }
        let variable = Variable::new(&self.name()?);
        self.expect(":")?;
        let width = Some(self.width()?).filter(|width| RELATED_WIDTHS.contains(width));
        let width = width.ok_or(format!("a width from {} to {}", RELATED_WIDTHS.start(), RELATED_WIDTHS.end()))?;
        Ok(Linear::of(Dimension::Variable(variable, width)).times(&factor.unwrap_or(ONE)))
    }
}
