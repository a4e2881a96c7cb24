//! Open and silenced checks in SARIF 2.1.0, for code hosts and editors.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::fingerprint::Fingerprint;
use super::witness::Witness;
use super::{Changes, Check, Report, Status, columns};
use crate::program::Files;
use crate::session::Snapshot;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// The version changes whenever the same check would get another fingerprint.
const FINGERPRINT: &str = "latlogCheck/v1";

/// Kind, what an open check of it warns of, and its number in the Common Weakness Enumeration.
const KINDS: [(&str, &str, u32); 10] = [
    ("assert", "An assertion may fail", 617),
    ("bounds", "An access may lie outside its object", 119),
    ("div-zero", "A divisor may be zero", 369),
    ("double-free", "A block may be freed twice", 415),
    ("leak", "A block may be lost without being freed", 401),
    ("null", "A pointer may be null where it is followed", 476),
    ("overflow", "Signed arithmetic may overflow", 190),
    ("shift", "A shift may be undefined", 1335),
    ("uninit", "A value may be read before it is written", 457),
    ("use-after-free", "An object may be used after its life has ended", 416),
];

pub(crate) fn write_report(out: &mut dyn Write, report: &Report, files: &Files) -> io::Result<()> {
    let open: Vec<Check> = report.checks.iter().filter(|check| check.status.is_open()).cloned().collect();
    let assumptions = report.assumptions.iter().map(|assumption| {
        let mut note = notification("note", &assumption.text);
        if let Some((file, line)) = &assumption.place {
            note["locations"] = json!([location(file, *line)]);
        }
        note
    });
    let timeout =
        report.timed_out.then(|| notification("error", "the timeout passed, so checks may be needlessly open"));
    let notifications = timeout.into_iter().chain(skipped(&report.skipped)).chain(assumptions).collect();
    let kinds = report.checks.iter().map(|check| &*check.kind).collect();
    write_log(out, kinds, Version::of(&report.checks, files).results(&open), notifications)
}

/// A fixed check is given as it was, and as one that passes, so that no viewer takes it for an alarm.
pub(crate) fn write_changes(out: &mut dyn Write, changes: &Changes, old: &Snapshot, new: &Snapshot) -> io::Result<()> {
    let (before, after) = (Report::of(old), Report::of(new));
    let mut now = Version::of(&after.checks, &new.program.files);
    let lists = [
        (now.results(&changes.opened), "new"),
        (now.results(&changes.silenced), "updated"),
        (Version::of(&before.checks, &old.program.files).results(&changes.fixed), "absent"),
    ];
    let mut results = Vec::new();
    for (list, state) in lists {
        for mut result in list {
            result["baselineState"] = state.into();
            if state == "absent" {
                (result["kind"], result["level"]) = ("pass".into(), "none".into());
            }
            results.push(result);
        }
    }
    let kinds = after.checks.iter().chain(&changes.fixed).map(|check| &*check.kind).collect();
    write_log(out, kinds, results, skipped(&changes.skipped).collect())
}

fn write_log(
    out: &mut dyn Write,
    kinds: BTreeSet<&str>,
    mut results: Vec<Value>,
    notifications: Vec<Value>,
) -> io::Result<()> {
    for result in &mut results {
        result["ruleIndex"] = kinds.iter().position(|kind| result["ruleId"] == *kind).into();
    }
    let is_complete = notifications.iter().all(|notification| notification["level"] != "error");
    let rules: Vec<Value> = kinds.into_iter().map(rule).collect();
    let mut run = json!({
        "tool": {"driver": {"name": "Latlog", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
        "invocations": [{"executionSuccessful": is_complete, "toolExecutionNotifications": notifications}],
        "columnKind": "utf16CodeUnits",
    });
    run["results"] = results.into();
    write!(out, r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":["#)?;
    serde_json::to_writer(&mut *out, &run)?;
    writeln!(out, "]}}")
}

fn rule(kind: &str) -> Value {
    match KINDS.iter().find(|(name, ..)| *name == kind) {
        Some((_, summary, weakness)) => json!({
            "id": kind,
            "shortDescription": message(summary),
            "properties": {"tags": [format!("external/cwe/cwe-{weakness}")]},
        }),
        None => json!({"id": kind, "shortDescription": message(&format!("A check of the kind {kind} may fail"))}),
    }
}

fn skipped(files: &[String]) -> impl Iterator<Item = Value> {
    files.iter().map(|file| notification("error", &format!("{file} does not compile and is left out")))
}

fn notification(level: &str, text: &str) -> Value {
    json!({"level": level, "message": message(text)})
}

/// In SARIF, braces mark placeholders and `[text](target)` is a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}

fn location(file: &str, line: u32) -> Value {
    let mut uri = String::new();
    for byte in file.bytes() {
        match byte {
            b'/' | b'-' | b'.' | b'_' | b'~' => uri.push(byte.into()),
            _ if byte.is_ascii_alphanumeric() => uri.push(byte.into()),
            _ => drop(write!(uri, "%{byte:02X}")),
        }
    }
    let artifact = match file {
        "" => return json!({}),
        _ if file.starts_with('/') => json!({"uri": format!("file://{uri}")}),
        _ => json!({"uri": uri, "uriBaseId": "%SRCROOT%"}),
    };
    match line {
        0 => json!({"physicalLocation": {"artifactLocation": artifact}}),
        _ => json!({"physicalLocation": {"artifactLocation": artifact, "region": {"startLine": line}}}),
    }
}

/// One version of the program.
struct Version<'a> {
    files: &'a Files,
    /// Of the checks that are not safe. A macro can make several equal ones.
    fingerprints: BTreeMap<&'a Check, VecDeque<String>>,
}

impl<'a> Version<'a> {
    /// Like `diff`, a fingerprint goes by function, kind and source text. Checks that share those are numbered, safe
    /// ones too, so that mending one leaves the others as they were.
    fn of(checks: &'a [Check], files: &'a Files) -> Version<'a> {
        let group = |check: &'a Check| [&*check.file, &check.function, &check.kind];
        let open: BTreeSet<_> = checks.iter().filter(|check| check.status.is_open()).map(group).collect();
        let (mut counts, mut fingerprints) = (BTreeMap::new(), BTreeMap::<_, VecDeque<_>>::new());
        for check in checks.iter().filter(|check| open.contains(&group(check))) {
            let text = files.text(Path::new(&*check.file));
            let expression = text.map(|text| Fingerprint::at(&text, check.line, check.column).expression);
            let mut key = group(check).join("\0").into_bytes();
            key.push(0);
            key.extend(expression.unwrap_or_default());
            let digest = blake3::hash(&key).to_hex();
            let count = counts.entry(key).and_modify(|count| *count += 1).or_insert(1);
            if check.status.is_open() {
                fingerprints.entry(check).or_default().push_back(format!("{}:{count}", &digest[..32]));
            }
        }
        Version { files, fingerprints }
    }

    fn results(&mut self, checks: &[Check]) -> Vec<Value> {
        checks.iter().map(|check| self.result(check)).collect()
    }

    fn result(&mut self, check: &Check) -> Value {
        let mut place = location(&check.file, check.line);
        place["logicalLocations"] = json!([{"name": check.function, "kind": "function"}]);
        let text = self.files.text(Path::new(&*check.file));
        if let Some(token) = text.and_then(|text| columns::token_at(&text, check.line, check.column)) {
            let region = &mut place["physicalLocation"]["region"];
            (region["startColumn"], region["endColumn"]) = ((token.start + 1).into(), (token.end + 1).into());
        }
        let mut result = json!({
            "ruleId": check.kind,
            "level": if check.status == Status::Violated { "error" } else { "warning" },
            "message": message(&check.message),
            "locations": [place],
            "properties": {"status": check.status},
        });
        if let Some(fingerprint) = self.fingerprints.get_mut(check).and_then(VecDeque::pop_front) {
            result["partialFingerprints"] = json!({FINGERPRINT: fingerprint});
        }
        if check.silenced {
            result["suppressions"] = json!([{"kind": "inSource"}]);
        }
        if let Some(witness) = &check.witness {
            result["codeFlows"] = json!([code_flow(witness, check)]);
        }
        result
    }
}

fn code_flow(witness: &Witness, check: &Check) -> Value {
    let steps = witness.steps(&check.message).into_iter().map(|(file, line, notes)| {
        let mut place = location(file, line);
        place["message"] = message(&if notes.is_empty() { format!("line {line}") } else { notes.join("; ") });
        json!({"location": place, "importance": if notes.is_empty() { "important" } else { "essential" }})
    });
    json!({"message": message(&witness.opening(&check.file)), "threadFlows": [{"locations": Vec::from_iter(steps)}]})
}
