//! How long the library's analyses are, and what taint and typestate add to the time of `--effort fast`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::report::{Check, Report};
use crate::sources::{Program, entries};
use crate::table::{self, cells, figure};
use crate::{Result, repository_file};

pub fn run(programs: &[Program]) -> Result {
    let columns = ["Analysis", "Its own file", "With the library files that it includes"];
    table::start("Lines of rules, without comments and empty lines", 1, &columns);
    let mut counts = Vec::new();
    for path in entries(&repository_file("rules/latlog/lib"), |file| file.ends_with(".dl"))? {
        let mut files = BTreeSet::new();
        collect_includes(&path, &mut files)?;
        let (own, all) = (lines(&path)?, files.iter().map(|file| lines(file)).sum::<Result<usize>>()?);
        cells![format!("`{}`", path.file_stem().unwrap_or_default().display()), own, all];
        counts.push([own as f64, all as f64]);
    }
    let [own, all] = [0, 1].map(|column| table::median(counts.iter().map(|count| count[column])));
    cells!["Median", own, all];

    let columns = ["Program", "Rules", "Seconds", "Added", "CPU seconds", "Added", "Its checks that are safe"];
    table::start("On top of `--effort fast`, without the cache", 2, &columns);
    for program in programs {
        let (_, alone) = Report::of(&program.check(&["--effort", "fast"])?)?;
        cells![program.title, "none", figure(alone.seconds), "", figure(alone.cpu_seconds), "", ""];
        for name in ["taint", "typestate"] {
            let (report, with) = Report::of(&program.check(&["--effort", "fast", "--rules", name])?)?;
            let added = |with: f64, alone: f64| format!("{:+.0}%", 100.0 * (with / alone - 1.0));
            cells![
                program.title,
                format!("`{name}`"),
                figure(with.seconds),
                added(with.seconds, alone.seconds),
                figure(with.cpu_seconds),
                added(with.cpu_seconds, alone.cpu_seconds),
                report.share(Some(name), Check::is_safe)
            ];
        }
    }
    Ok(())
}

fn lines(path: &Path) -> Result<usize> {
    Ok(fs::read_to_string(path)?.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with("//")).count())
}

fn collect_includes(path: &Path, files: &mut BTreeSet<PathBuf>) -> Result {
    if files.insert(path.to_owned()) {
        for name in fs::read_to_string(path)?.lines().filter_map(|line| line.strip_prefix(".include \"latlog/lib/")) {
            collect_includes(&repository_file("rules/latlog/lib").join(name.trim_end_matches('"')), files)?;
        }
    }
    Ok(())
}
