//! What `latlog wcet` found, as text and as JSON.

use std::fmt;
use std::io::{self, Write};

use serde::{Serialize, Serializer};

use crate::terminal::harmless;

const LINES_IN_A_ROW: usize = 16;

/// A whole number in decimal. Nested loops can take it beyond any machine integer.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Cost(pub String);

impl Serialize for Cost {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.parse() {
            Ok(number) => serializer.serialize_u64(number),
            Err(_) => serializer.serialize_str(&self.0),
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct Place {
    pub file: String,
    pub line: u32,
    pub function: String,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{} in {}", harmless(&self.file), self.line, harmless(&self.function))
    }
}

/// One round of a loop, or one call of a function that is bounded by itself.
#[derive(Serialize)]
pub(crate) struct Portion {
    #[serde(flatten)]
    pub place: Place,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rounds: Option<Cost>,
    pub cost: Option<Cost>,
    pub path: Vec<Place>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct Obstacle {
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
}

#[derive(Serialize)]
pub(crate) struct WorstCase {
    pub complete: bool,
    pub function: String,
    pub unit: &'static str,
    pub syntactic: Option<Cost>,
    pub bound: Option<Cost>,
    pub path_cost: Option<Cost>,
    pub path: Vec<Place>,
    pub loops: Vec<Portion>,
    pub calls: Vec<Portion>,
    pub obstacles: Vec<Obstacle>,
    /// The functions that are called but are not in the program.
    pub uncounted: Vec<String>,
}

impl WorstCase {
    /// Each list is cut after `most` entries.
    pub fn write_text(&self, out: &mut dyn Write, most: usize) -> io::Result<()> {
        let function = harmless(&self.function);
        let unit = match self.unit {
            "counter" => "by the counter",
            "table" => "by the table",
            _ => "instructions",
        };
        match &self.bound {
            Some(Cost(bound)) => writeln!(out, "{function} costs at most {bound} {unit}")?,
            None => writeln!(out, "{function} has no bound")?,
        }
        write_list(out, &self.obstacles, most, |out, it| writeln!(out, "  {}: {}", it.place, harmless(&it.message)))?;
        if let (Some(Cost(syntactic)), Some(Cost(bound))) = (&self.syntactic, &self.bound) {
            writeln!(out, "  syntactic bound  {syntactic}\n  tightened bound  {bound}")?;
        }
        if let Some(Cost(cost)) = &self.path_cost {
            writeln!(out, "\nworst path, of cost {cost}:")?;
            write_path(out, &self.path, most)?;
        }
        for portions in [&self.loops, &self.calls] {
            write_list(out, portions, most, |out, portion| portion.write_text(out, most))?;
        }
        if !self.uncounted.is_empty() {
            writeln!(out, "\nnot counted: what runs inside {}", harmless(&self.uncounted.join(", ")))?;
        }
        if !self.complete {
            writeln!(
                out,
                "\nThe analysis is incomplete. A bound is safe for the code that was read, but may be loose."
            )?;
        } else if self.bound != self.path_cost {
            writeln!(out, "\nNo path was found that reaches the bound. --set wcet-steps=N may lower it.")?;
        }
        Ok(())
    }
}

impl Portion {
    fn write_text(&self, out: &mut dyn Write, most: usize) -> io::Result<()> {
        match &self.rounds {
            Some(Cost(rounds)) => write!(out, "\nloop at {}: at most {rounds} rounds", self.place)?,
            None if self.cost.is_none() => return Ok(()),
            None => write!(out, "\ncalls that go to {}", self.place)?,
        }
        match &self.cost {
            Some(Cost(cost)) => writeln!(out, ", each of cost at most {cost}")?,
            None => writeln!(out)?,
        }
        write_path(out, &self.path, most)
    }
}

/// A row for each stretch in one function.
fn write_path(out: &mut dyn Write, path: &[Place], most: usize) -> io::Result<()> {
    let stretches = path.chunk_by(|a, b| (&a.file, &a.function) == (&b.file, &b.function));
    let rows: Vec<_> = stretches.flat_map(|stretch| stretch.chunks(LINES_IN_A_ROW)).collect();
    write_list(out, &rows, most, |out, row| {
        let lines: Vec<_> = row.iter().map(|place| place.line.to_string()).collect();
        writeln!(out, "  {} in {}: {}", harmless(&row[0].file), harmless(&row[0].function), lines.join(" "))
    })
}

fn write_list<T>(
    out: &mut dyn Write,
    entries: &[T],
    most: usize,
    write: impl Fn(&mut dyn Write, &T) -> io::Result<()>,
) -> io::Result<()> {
    entries.iter().take(most).try_for_each(|entry| write(out, entry))?;
    if entries.len() > most {
        writeln!(out, "  and {} more; --show all lists them", entries.len() - most)?;
    }
    Ok(())
}
