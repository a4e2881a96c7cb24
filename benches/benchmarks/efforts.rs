//! What the efforts and the workers cost on one large program, and what a short file costs, beside clang.

use std::process::Command;

use tempfile::TempDir;

use crate::measure::{best_of, clang, latlog, number_after, quickest};
use crate::report::{Check, Report};
use crate::sources::{self, Name, Program};
use crate::table::{self, cells, figure, median};
use crate::{Result, repository_file};

const SHORT_LINES: usize = 20;
/// A short file's time is the least of so many runs.
const RUNS: usize = 5;
/// And a large one's.
const LONG_RUNS: usize = 3;

pub fn run(small: bool) -> Result {
    short_files()?;
    large(&sources::find(&[if small { Name::Zlib } else { Name::Sqlite }], small)?.remove(0))
}

fn large(program: &Program) -> Result {
    let compiling = quickest(LONG_RUNS, || program.optimise())?.seconds;
    let columns = ["Run", "Seconds", "Times clang", "Outside clang", "CPU seconds", "Peak MB", "Proved or unreachable"];
    table::start(&format!("{} beside `clang -O2 -c`, which takes {} s", program.title, figure(compiling)), 1, &columns);
    for options in
        [["--effort", "fast", "-j", "1"], ["--effort", "fast", "-j", "2"], ["--effort", "default", "-j", "2"]]
    {
        let run = best_of(LONG_RUNS, &program.check(&[&options[..], &["--stats"]].concat())?, 1)?;
        let report: Report = serde_json::from_str(&run.stdout)?;
        let outside = run.seconds - number_after(&run.stderr, "stats: clang")?;
        let [seconds, ratio, outside, cpu] =
            [run.seconds, run.seconds / compiling, outside, run.cpu_seconds].map(figure);
        let label = format!("`{}`", options.join(" "));
        cells![label, seconds, ratio, outside, cpu, run.peak_megabytes, report.share(None, Check::is_safe)];
    }
    Ok(())
}

fn short_files() -> Result {
    let mut files = Vec::new();
    for folder in sources::entries(&repository_file("tests/cases"), |name| !name.contains('.'))? {
        files.extend(sources::entries(&folder, |name| name.ends_with(".c"))?);
    }
    files.retain(|file| std::fs::read_to_string(file).is_ok_and(|text| text.lines().count() == SHORT_LINES));
    let scratch = TempDir::new()?;
    let times = |command: &dyn Fn() -> Result<Command>| -> Result<Vec<f64>> {
        files.iter().map(|file| Ok(best_of(RUNS, command()?.arg(file), 1)?.seconds)).collect()
    };
    let with = |mut command: Command, arguments: &[&str]| {
        command.args(arguments);
        command
    };
    let compiling = times(&|| Ok(with(clang(scratch.path()), &["-O0", "-c", "-w"])))?;
    let title = format!("The {} cases of {SHORT_LINES} lines, beside `clang -O0 -c`", files.len());
    table::start(&title, 1, &["Effort", "Median seconds", "Its median", "Times clang, median", "Times clang, worst"]);
    for effort in ["fast", "default"] {
        let ours = times(&|| Ok(with(latlog(scratch.path())?, &["check", "--no-cache", "--effort", effort])))?;
        let ratios = || ours.iter().zip(&compiling).map(|(ours, theirs)| ours / theirs);
        let figures = [median(ours.clone()), median(compiling.clone()), median(ratios()), ratios().fold(0.0, f64::max)];
        table::row([format!("`{effort}`")].into_iter().chain(figures.map(figure)));
    }
    Ok(())
}
