//! Whole programs at `--effort fast`, beside an optimising compiler.

use std::collections::BTreeSet;

use crate::Result;
use crate::report::{Check, Report};
use crate::sources::Program;
use crate::table::{self, cells, figure};

pub fn run(programs: &[Program]) -> Result {
    let columns = ["Program", "Lines", "Seconds", "CPU seconds", "Peak MB", "`clang -O2 -c` seconds", "Its peak MB"];
    table::start("Whole programs at `--effort fast`, without the cache", 1, &columns);
    let mut reports = Vec::new();
    for program in programs {
        let (report, ours) = Report::of(&program.check(&["--effort", "fast"])?)?;
        let theirs = program.optimise()?;
        let [seconds, cpu_seconds, compiling] = [ours.seconds, ours.cpu_seconds, theirs.seconds].map(figure);
        cells![
            program.title,
            program.lines()?,
            seconds,
            cpu_seconds,
            ours.peak_megabytes,
            compiling,
            theirs.peak_megabytes
        ];
        reports.push(report);
    }
    println!("\nclang compiles one file after another on one core; Latlog uses every core.");

    let columns: Vec<_> = ["Kind"].into_iter().chain(programs.iter().map(|program| program.title)).collect();
    table::start("Checks proved or unreachable", 1, &columns);
    let row = |label: String, kind, wanted: fn(&Check) -> bool| {
        table::row([label].into_iter().chain(reports.iter().map(|report| report.share(kind, wanted))));
    };
    for kind in reports.iter().flat_map(Report::kinds).collect::<BTreeSet<_>>() {
        row(format!("`{kind}`"), Some(kind), Check::is_safe);
    }
    row("All".into(), None, Check::is_safe);
    row("Unreachable alone".into(), None, Check::is_unreachable);
    Ok(())
}
