//! The `unreach-call` tasks in folders of SV-COMP task definitions, at `--effort max`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::measure::latlog;
use crate::report::{CHECK, Check, Report};
use crate::sources::listing;
use crate::table::{self, cells};

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Proved,
    Witnessed,
    Unknown,
    /// The program has no assertion, whatever its label says.
    Unchecked,
    Unreported,
}

pub fn run(folders: &[PathBuf], timeout: &str) -> Result {
    let columns = ["Tasks", "True", "Proved", "False", "Witnessed", "False, with no assertion", "Wrong", "No report"];
    table::start("SV-COMP tasks", 1, &columns);
    let mut all = Vec::new();
    // A shell pattern may also match files, and folders without tasks.
    for folder in folders.iter().filter(|folder| !folder.is_file()) {
        let mut results = Vec::new();
        for definition in listing(folder, |name| name.ends_with(".yml"))? {
            results.extend(attempt(&definition, timeout)?);
        }
        if !results.is_empty() {
            row(&folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy(), &results);
        }
        all.extend(results);
    }
    if all.is_empty() {
        return Err("these folders hold no task with a verdict on `unreach-call`".into());
    }
    row("All", &all);
    if all.iter().any(is_wrong) { Err("some verdicts are against their labels".into()) } else { Ok(()) }
}

fn is_wrong(result: &(bool, Outcome)) -> bool {
    matches!(result, (false, Outcome::Proved) | (true, Outcome::Witnessed))
}

fn row(name: &str, results: &[(bool, Outcome)]) {
    use Outcome::*;
    let count = |holds, outcome| results.iter().filter(|&&result| result == (holds, outcome)).count();
    let safe = results.iter().filter(|(holds, _)| *holds).count();
    let (proved, witnessed) = (count(true, Proved) + count(true, Unchecked), count(false, Witnessed));
    let wrong = results.iter().filter(|result| is_wrong(result)).count();
    let unreported = count(true, Unreported) + count(false, Unreported);
    cells![name, safe, proved, results.len() - safe, witnessed, count(false, Unchecked), wrong, unreported];
}

/// The task's label and what came of it, unless it has no verdict on the property.
fn attempt(definition: &Path, timeout: &str) -> Result<Option<(bool, Outcome)>> {
    let text = fs::read_to_string(definition)?;
    let words_after = |key| text.split_once(key).map_or("", |(_, rest)| rest).split_whitespace();
    let ["expected_verdict:", label] = words_after("unreach-call.prp").take(2).collect::<Vec<_>>()[..] else {
        return Ok(None);
    };
    let source = words_after("input_files:").find(|&word| word != "-");
    let source = source.ok_or_else(|| format!("{} names no input file", definition.display()))?;

    let mut command = latlog(definition.parent().unwrap_or(Path::new(".")))?;
    command.args(CHECK).args([source.trim_matches(['\'', '"', '[', ']']), "--checks", "assert", "--effort", "max"]);
    command.args(["--timeout", timeout, "--", "-fbracket-depth=2048"]);
    command.arg(if text.contains("LP64") { "-m64" } else { "-m32" });
    let outcome = match Report::of(&command) {
        Ok((report, _)) => outcome_of(&report),
        Err(error) => {
            eprintln!("{}: no report: {error}", definition.display());
            Outcome::Unreported
        }
    };
    let result = (label == "true", outcome);
    if is_wrong(&result) {
        eprintln!("{}: the verdict is against the label `{label}`", definition.display());
    }
    Ok(Some(result))
}

fn outcome_of(Report { complete, checks }: &Report) -> Outcome {
    match &checks[..] {
        [] if *complete => Outcome::Unchecked,
        [_, ..] if checks.iter().all(Check::is_safe) => Outcome::Proved,
        _ if checks.iter().any(Check::is_violated) => Outcome::Witnessed,
        _ => Outcome::Unknown,
    }
}
