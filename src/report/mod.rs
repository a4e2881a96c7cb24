//! Verdicts with their source positions, and the ways to print and compare them.

mod changes;
mod fingerprint;
pub(crate) mod json;
pub(crate) mod text;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fmt;
use std::sync::Arc;

use latlog_llvm::Chunk;
use serde::{Deserialize, Serialize};

pub(crate) use changes::Changes;

use crate::session::{Evidence, FunctionVerdicts, Snapshot};

#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    /// False if the timeout cut the analysis short.
    pub complete: bool,
    pub assumptions: BTreeSet<Assumption>,
    /// Sorted by position.
    pub checks: Vec<Check>,
}

/// The fields are those of the JSON report, in their order there.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Check {
    pub file: Arc<str>,
    pub line: u32,
    pub column: u32,
    pub function: Arc<str>,
    pub kind: Arc<str>,
    pub status: Status,
    pub message: Arc<str>,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Unreachable,
    Proved,
    Unproved,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Assumption {
    pub text: Arc<str>,
    /// File and line.
    pub place: Option<(Arc<str>, u32)>,
}

/// A check with what must hold there, which unlike its message does not depend on the verdict.
struct Located {
    check: Check,
    subject: Arc<str>,
}

impl Report {
    pub fn of(snapshot: &Snapshot) -> Report {
        let functions = || snapshot.verdicts.functions.iter().map(|(id, verdicts)| (&**id, &**verdicts));
        let mut assumptions = BTreeSet::new();
        for (id, verdicts) in functions() {
            let chunk = snapshot.program.chunk(id);
            assumptions.extend(verdicts.assumptions.iter().map(|(site, text)| {
                let place = position(chunk, site).map(|(file, line, _)| (file.into(), line));
                Assumption { text: text.clone(), place }
            }));
        }
        let checks = locate(snapshot, functions()).into_iter().map(|located| located.check).collect();
        Report { complete: snapshot.complete, assumptions, checks }
    }

    /// The first thing in which this live result differs from one from scratch.
    pub fn difference(&self, from_scratch: &Report) -> Option<String> {
        let lines = |report: &Report| -> Vec<String> {
            let assumptions = report.assumptions.iter().map(ToString::to_string);
            report.checks.iter().map(ToString::to_string).chain(assumptions).chain(["nothing more".into()]).collect()
        };
        let mut pairs = lines(self).into_iter().zip(lines(from_scratch));
        pairs.find(|(live, fresh)| live != fresh).map(|(live, fresh)| format!("live: {live}\nfrom scratch: {fresh}"))
    }

    pub fn has_open_checks(&self) -> bool {
        self.checks.iter().any(Check::is_open)
    }
}

impl Check {
    pub fn is_open(&self) -> bool {
        self.status.is_open()
    }
}

impl Status {
    fn of(evidence: &Evidence) -> Status {
        match (evidence.unreachable, evidence.proved) {
            (true, _) => Status::Unreachable,
            (false, true) => Status::Proved,
            (false, false) => Status::Unproved,
        }
    }

    fn is_open(self) -> bool {
        self > Status::Proved
    }

    fn name(self) -> &'static str {
        match self {
            Status::Unreachable => "unreachable",
            Status::Proved => "proved",
            Status::Unproved => "unproved",
        }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Check { file, line, column, function, kind, status, message } = self;
        write!(f, "{file}:{line}:{column}: {} {kind} in {function}: {message}", status.name())
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some((file, line)) => write!(f, "{file}:{line}: {}", self.text),
            None => f.write_str(&self.text),
        }
    }
}

/// File, line and column of a site, or failing that of its function.
fn position<'a>(chunk: Option<&'a Chunk>, site: &str) -> Option<(&'a str, u32, u32)> {
    let location = chunk?.locate(site).filter(|location| location.line > 0).or_else(|| chunk?.location())?;
    Some((location.file, location.line, location.column))
}

/// The checks of these functions, sorted by position.
///
/// A function in a header has a copy in each unit that uses it. The copies of a check are listed once, with the
/// worst status. Several checks at one position in one copy, as a macro makes them, stay apart.
fn locate<'a>(snapshot: &Snapshot, functions: impl Iterator<Item = (&'a str, &'a FunctionVerdicts)>) -> Vec<Located> {
    let kinds = &snapshot.analysis.kinds;
    let mut files: HashSet<Arc<str>> = HashSet::new();
    let mut merged: BTreeMap<_, Located> = BTreeMap::new();
    for (id, verdicts) in functions {
        let (chunk, function) = (snapshot.program.chunk(id), Arc::<str>::from(snapshot.program.name_of(id)));
        let mut seen: BTreeMap<_, usize> = BTreeMap::new();
        for (site, kind, evidence) in
            verdicts.checks().filter(|(_, kind, _)| kinds.is_empty() || kinds.contains(&***kind))
        {
            let (file, line, column) = position(chunk, site).unwrap_or_default();
            let file = files.get(file).cloned().unwrap_or_else(|| file.into());
            files.insert(file.clone());
            let status = Status::of(evidence);
            let subject = evidence.subject().cloned().unwrap_or_else(|| format!("{kind} check").into());
            let message = match evidence.message() {
                _ if !status.is_open() => subject.clone(),
                // Of several messages the least is shown, and a run that was cut short may not have them all.
                Some(message) if snapshot.complete => message.clone(),
                _ if snapshot.complete => format!("not proved: {subject}").into(),
                _ => format!("not proved before the timeout: {subject}").into(),
            };
            // Without a position, nothing shows that two functions are copies.
            let owner = if line == 0 { id } else { "" };
            let place = (file.clone(), line, column, function.clone(), kind.clone(), subject.clone(), owner);
            let ordinal = *seen.entry(place.clone()).and_modify(|count| *count += 1).or_default();
            let check = Check { file, line, column, function: function.clone(), kind: kind.clone(), status, message };
            let worst = merged.entry((place, ordinal)).or_insert_with(|| Located { check: check.clone(), subject });
            if (check.status, &worst.check.message) > (worst.check.status, &check.message) {
                worst.check = check;
            }
        }
    }
    merged.into_values().collect()
}
