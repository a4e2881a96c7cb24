//! Verdicts with their source positions, and the ways to print and compare them.

pub(crate) mod annotated;
mod changes;
mod columns;
mod counts;
mod findings;
mod fingerprint;
pub(crate) mod html;
pub(crate) mod json;
mod locate;
mod packed;
pub(crate) mod sarif;
mod silence;
pub(crate) mod text;
mod witness;
pub(crate) mod witness_file;
pub(crate) mod worst_case;

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use changes::Changes;
pub(crate) use counts::Counts;
use locate::locate;
pub(crate) use locate::{position, why_violated};
pub(crate) use silence::Silences;
use witness::Witness;

use crate::session::{Evidence, Snapshot, Violation};

#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    /// Whether the timeout cut the analysis short.
    pub timed_out: bool,
    /// The sources that were left out because they do not compile.
    pub skipped: Vec<String>,
    pub assumptions: BTreeSet<Assumption>,
    /// Sorted by position.
    #[serde(with = "packed")]
    pub checks: Vec<Check>,
}

/// The fields are those of the JSON report, in their order there.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct Check {
    pub file: Arc<str>,
    pub line: u32,
    pub column: u32,
    pub function: Arc<str>,
    pub kind: Arc<str>,
    pub status: Status,
    pub message: Arc<str>,
    /// It would be open, but for a comment.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub silenced: bool,
    /// For a check that is violated.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "witness::as_json")]
    witness: Option<Arc<Witness>>,
    /// Equal for the open checks of a function that are about the same thing.
    #[serde(skip)]
    cause: Option<Arc<str>>,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Unreachable,
    Proved,
    Unproved,
    Violated,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Assumption {
    pub text: Arc<str>,
    /// File and line.
    pub place: Option<(Arc<str>, u32)>,
}

impl Report {
    pub fn of(snapshot: &Snapshot) -> Report {
        let mut assumptions = BTreeSet::new();
        for (id, verdicts) in &snapshot.verdicts.functions {
            let chunk = snapshot.program.chunk(id);
            assumptions.extend(verdicts.assumptions.iter().map(|(site, text)| {
                let place = position(chunk, site).map(|(file, line, _)| (file.into(), line));
                Assumption { text: text.clone(), place }
            }));
        }
        let skipped = snapshot.program.skipped.clone();
        assumptions.extend(skipped.iter().map(|file| {
            let text = format!(
                "{file} does not compile and is left out: its checks are missing, and so are its calls and writes, \
                 so what is proved or unreachable here may not be so in the whole program"
            );
            Assumption { text: text.into(), place: None }
        }));
        let checks = locate(snapshot, |_| true).into_iter().map(|located| located.check).collect();
        Report { timed_out: !snapshot.complete, skipped, assumptions, checks }
    }

    /// The first thing in which this live result differs from one from scratch.
    pub fn difference(&self, from_scratch: &Report) -> Option<String> {
        let lines = |report: &Report| -> Vec<String> {
            let assumptions = report.assumptions.iter().map(ToString::to_string);
            let with_witness = |check: &Check| {
                let witness = check.witness.iter().flat_map(|witness| witness.summary(&check.file, usize::MAX));
                witness.fold(check.to_string(), |line, (name, text)| format!("{line}; {name}: {text}"))
            };
            report.checks.iter().map(with_witness).chain(assumptions).chain(["nothing more".into()]).collect()
        };
        let mut pairs = lines(self).into_iter().zip(lines(from_scratch));
        pairs.find(|(live, fresh)| live != fresh).map(|(live, fresh)| format!("live: {live}\nfrom scratch: {fresh}"))
    }

    pub fn has_open_checks(&self) -> bool {
        self.checks.iter().any(Check::is_open)
    }
}

/// The inputs and the path of an execution that fails the check at `site`.
pub(crate) fn witness_lines(snapshot: &Snapshot, function: &str, site: &str, violation: &Violation) -> Vec<String> {
    let (file, line, _) = position(snapshot.program.chunk(function), site).unwrap_or_default();
    let lines = Witness::of(snapshot, violation, (file, line)).summary(file, witness::LISTED_ITEMS);
    lines.into_iter().map(|(name, text)| format!("{name}: {text}")).collect()
}

impl Check {
    pub fn is_open(&self) -> bool {
        self.status.is_open() && !self.silenced
    }
}

impl Status {
    pub fn of(evidence: &Evidence) -> Status {
        match (evidence.unreachable, evidence.proved) {
            _ if evidence.violation().is_some() => Status::Violated,
            (true, _) => Status::Unreachable,
            (false, true) => Status::Proved,
            (false, false) => Status::Unproved,
        }
    }

    pub fn is_open(self) -> bool {
        self > Status::Proved
    }

    pub fn name(self) -> &'static str {
        match self {
            Status::Unreachable => "unreachable",
            Status::Proved => "proved",
            Status::Unproved => "unproved",
            Status::Violated => "violated",
        }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Check { file, line, column, function, kind, status, message, silenced, .. } = self;
        let silenced = if *silenced { "silenced " } else { "" };
        write!(f, "{file}:{line}:{column}: {silenced}{} {kind} in {function}: {message}", status.name())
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
