//! Reports for programs: each is one object on one line.

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde::Serialize;

use super::{Check, Report};

/// Raised only when a field is removed or changes its meaning.
const FORMAT: u32 = 1;

/// Writes the fields of `body`, after the format's version.
pub(crate) fn write(out: &mut dyn Write, body: &impl Serialize) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<'a, T> {
        format: u32,
        #[serde(flatten)]
        body: &'a T,
    }
    serde_json::to_writer(&mut *out, &Versioned { format: FORMAT, body })?;
    writeln!(out)
}

pub(crate) fn write_report(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<'a> {
        complete: bool,
        assumptions: BTreeSet<String>,
        skipped: &'a [String],
        silenced: usize,
        checks: &'a [Check],
    }
    let assumptions = report.assumptions.iter().map(ToString::to_string).collect();
    let Report { timed_out, skipped, checks, .. } = report;
    let silenced = checks.iter().filter(|check| check.silenced).count();
    write(out, &Body { complete: !timed_out && skipped.is_empty(), assumptions, skipped, silenced, checks })
}
