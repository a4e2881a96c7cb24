//! The `unreach-call` tasks in folders of SV-COMP task definitions, at `--effort max`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::Result;
use crate::measure::{finish, latlog};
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
    for folder in folders.iter().filter(|folder| folder.is_dir()) {
        let mut results = Vec::new();
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == "yml") {
                results.extend(attempt(&path, timeout)?);
            }
        }
        row(&folder.file_name().unwrap_or_default().to_string_lossy(), &results);
        all.extend(results);
    }
    row("All", &all);
    if all.is_empty() { Err("these folders hold no task with a verdict on `unreach-call`".into()) } else { Ok(()) }
}

fn row(name: &str, results: &[(bool, Outcome)]) {
    use Outcome::*;
    let count = |holds, outcome| results.iter().filter(|&&result| result == (holds, outcome)).count();
    let safe = results.iter().filter(|(holds, _)| *holds).count();
    let (proved, witnessed) = (count(true, Proved) + count(true, Unchecked), count(false, Witnessed));
    let wrong = count(false, Proved) + count(true, Witnessed);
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
    command.args(["check", source.trim_matches(['\'', '"']), "--checks", "assert", "--effort", "max"]);
    command.args(["--format", "json", "--no-cache", "--timeout", timeout, "--", "-fbracket-depth=2048"]);
    command.arg(if text.contains("LP64") { "-m64" } else { "-m32" });
    let report = finish(&mut command, 1).ok().and_then(|output| serde_json::from_slice::<Value>(&output.stdout).ok());
    let has = |checks: &[Value], status| checks.iter().any(|check| check["status"] == status);
    let outcome = match report.as_ref().and_then(|report| report["checks"].as_array()) {
        None => Outcome::Unreported,
        Some(checks) if checks.is_empty() => Outcome::Unchecked,
        Some(checks) if has(checks, "violated") => Outcome::Witnessed,
        Some(checks) if has(checks, "unproved") => Outcome::Unknown,
        Some(_) => Outcome::Proved,
    };
    Ok(Some((label == "true", outcome)))
}
