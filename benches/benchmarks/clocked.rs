//! Initialisation under many clocks at once, which needs facts kept under conditions.

use std::collections::BTreeMap;
use std::fs;

use tempfile::TempDir;

use crate::Result;
use crate::clocked_program::{PLANTED_READ, SAFE_READ, clocked_program, lines_with};
use crate::measure::{Measured, latlog};
use crate::report::{CHECK, Report};
use crate::table::{self, cells, figure};

pub fn run(small: bool) -> Result {
    let columns = [
        "Analysis",
        "Signals",
        "Reads proved",
        "Planted bug",
        "Seconds",
        "Times `intervals`",
        "Times the smaller",
        "Peak MB",
    ];
    table::start("Clocked programs", 1, &columns);
    let sizes = if small { [4, 12] } else { [400, 4000] };
    let mut times = BTreeMap::new();
    for analysis in ["intervals", "predicated"] {
        for signals in sizes {
            let (proved, measured) = reads_proved(analysis, &clocked_program(signals, 1, false), SAFE_READ)?;
            let (missed, _) = reads_proved(analysis, &clocked_program(signals, 1, true), PLANTED_READ)?;
            let (bug, seconds) = (if missed == 0 { "reported" } else { "MISSED" }, measured.seconds);
            times.insert((analysis, signals), seconds);
            let [slower, growth] =
                [("intervals", signals), (analysis, sizes[0])].map(|run| figure(seconds / times[&run]));
            cells![
                format!("`{analysis}`"),
                signals,
                proved,
                bug,
                figure(seconds),
                slower,
                growth,
                measured.peak_megabytes
            ];
        }
    }
    Ok(())
}

/// How many of the lines with this label have no open `uninit` check.
fn reads_proved(analysis: &str, program: &str, label: &str) -> Result<(usize, Measured)> {
    let scratch = TempDir::new()?;
    fs::write(scratch.path().join("clocked.c"), program)?;
    let (report, measured) =
        Report::of(latlog(scratch.path())?.args(CHECK).args(["clocked.c", "--analysis", analysis]))?;
    let mut is_safe = BTreeMap::new();
    for check in report.checks.iter().filter(|check| check.kind == "uninit") {
        *is_safe.entry(check.line).or_insert(true) &= check.is_safe();
    }
    let verdict =
        |line| is_safe.get(line).map(|&safe| usize::from(safe)).ok_or(format!("line {line} has no `uninit` check"));
    Ok((lines_with(program, label).iter().map(verdict).sum::<std::result::Result<_, _>>()?, measured))
}
