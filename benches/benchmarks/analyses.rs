//! What each shipped analysis proves, and how long it takes.

use crate::report::{Check, Report};
use crate::sources::{Program, entries};
use crate::table::{self, cells, figure};
use crate::{Result, repository_file};

pub fn run(programs: &[Program], timeout: &str) -> Result {
    let analyses = entries(&repository_file("rules/latlog/analyses"), |file| file.ends_with(".dl"))?;
    let mut failures = Vec::new();
    for program in programs {
        let columns = ["Analysis", "Proved or unreachable", "Open", "Seconds", "Peak MB"];
        table::start(&format!("Each analysis on {}", program.title), 1, &columns);
        for name in analyses.iter().filter_map(|path| path.file_stem()?.to_str()) {
            match Report::of(&program.check(&["--analysis", name, "--timeout", timeout])?) {
                Ok((report, measured)) => {
                    let open = report.checks.iter().filter(|check| !check.is_safe()).count();
                    let seconds = figure(measured.seconds) + if report.complete { "" } else { " (timed out)" };
                    cells![
                        format!("`{name}`"),
                        report.share(None, Check::is_safe),
                        open,
                        seconds,
                        measured.peak_megabytes
                    ];
                }
                // One analysis that hits a limit should not cost the figures of the others.
                Err(error) => {
                    cells![format!("`{name}`"), "failed", "", "", ""];
                    failures.push(error.to_string());
                }
            }
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(failures.join("\n").into()) }
}
