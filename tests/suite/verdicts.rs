//! Runs an analysis and reads its checks, for the tests of what analyses conclude.

use std::fs;

use crate::support::{Project, repository_file};

#[derive(Debug)]
pub struct Check {
    pub line: usize,
    pub column: usize,
    pub kind: String,
    pub status: String,
    pub message: String,
}

impl Check {
    pub fn is_safe(&self) -> bool {
        matches!(self.status.as_str(), "proved" | "unreachable")
    }
}

/// The names of the shipped analyses. A new one joins the tests by being in that folder.
pub fn shipped_analyses() -> Vec<String> {
    let files = fs::read_dir(repository_file("rules/latlog/analyses")).unwrap();
    let mut names: Vec<_> =
        files.map(|file| file.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned()).collect();
    names.sort();
    names
}

pub fn sign_example() -> String {
    repository_file("examples/signs.dl").to_str().unwrap().to_owned()
}

/// Writes a rule file that runs every shipped analysis and the sign example, and gives its name. Proofs add up, so
/// one run of it shows a wrong proof by any of them.
pub fn every_analysis(project: &Project) -> &'static str {
    let shipped = shipped_analyses().into_iter().map(|name| format!(".include \"latlog/analyses/{name}.dl\"\n"));
    // The default effort's budgets: alone, each path analysis would spend ten times as long on what it cannot prove.
    let budgets = "#define QUERY_STEPS 200000\n#define SOLVER_STEPS 1000000\n";
    project.write("every.dl", [budgets, &String::from_iter(shipped), include_str!("../../examples/signs.dl")].concat());
    "every.dl"
}

/// The analyses that show a fault when run alone.
pub fn culprits(is_faulty: impl Fn(&str) -> bool) -> Vec<String> {
    shipped_analyses().into_iter().chain([sign_example()]).filter(|analysis| is_faulty(analysis)).collect()
}

pub fn report(project: &Project, file: &str, analysis: &str) -> serde_json::Value {
    let run = project.run(&["check", file, "--analysis", analysis, "--format", "json", "--no-cache", "-j", "1"]);
    assert!(run.code <= 1, "{file} with {analysis}: {run:?}");
    run.json()
}

pub fn checks(project: &Project, file: &str, analysis: &str) -> Vec<Check> {
    let read = |check: &serde_json::Value| {
        let [line, column] = ["line", "column"].map(|field| check[field].as_u64().unwrap() as usize);
        let [kind, status, message] =
            ["kind", "status", "message"].map(|field| check[field].as_str().unwrap().to_owned());
        Check { line, column, kind, status, message }
    };
    report(project, file, analysis)["checks"].as_array().unwrap().iter().map(read).collect()
}

/// A comment such as `// holds` or `// fails: shift` at the end of a line.
pub struct Label<'a> {
    pub line: usize,
    pub word: &'a str,
    pub kind: &'a str,
}

pub fn labels(source: &str) -> Vec<Label<'_>> {
    let comments = source.lines().zip(1..).filter_map(|(text, line)| Some((text.rsplit_once("// ")?.1, line)));
    let labels = comments.map(|(comment, line)| {
        let (word, kind) = comment.split_once(": ").unwrap_or((comment, "assert"));
        Label { line, word, kind }
    });
    labels.filter(|label| ["holds", "fails", "proved", "unreachable", "unchecked"].contains(&label.word)).collect()
}

impl Label<'_> {
    /// `holds` allows either safe status, `unchecked` wants no check at all, and `fails` wants an open one.
    pub fn agrees_with(&self, checks: &[Check]) -> bool {
        let here: Vec<_> = checks.iter().filter(|check| check.line == self.line && check.kind == self.kind).collect();
        match self.word {
            "unchecked" => here.is_empty(),
            "fails" => here.iter().any(|check| !check.is_safe()),
            "holds" => !here.is_empty() && here.iter().all(|check| check.is_safe()),
            status => !here.is_empty() && here.iter().all(|check| check.status == status),
        }
    }
}

/// Asserts that the analysis agrees with every label in the source, and returns its checks.
#[track_caller]
pub fn expect_labels(source: &str, analysis: &str) -> Vec<Check> {
    let project = Project::new();
    let checks = checks(project.write("a.c", source), "a.c", analysis);
    let labels = labels(source);
    assert!(!labels.is_empty());
    let faults: Vec<_> = labels
        .iter()
        .filter(|label| !label.agrees_with(&checks))
        .map(|label| {
            let found: Vec<_> = checks.iter().filter(|check| check.line == label.line).collect();
            format!("{}\n    {found:?}", source.lines().nth(label.line - 1).unwrap())
        })
        .collect();
    assert!(faults.is_empty(), "{analysis} disagrees with:\n{}", faults.join("\n"));
    checks
}
