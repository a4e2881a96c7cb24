//! `:checks`, and the checks at a line.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Repl;
use super::places::{self, Place};
use crate::failure::Failure;
use crate::options::Format;
use crate::report::text::{self, plural};
use crate::report::{Check, Counts, Report, Status, json, why_violated};
use crate::session::{Evidence, Snapshot};

pub(super) const FILTERS: [&str; 6] = ["all", "open", "proved", "unreachable", "unproved", "violated"];

/// A check as the rules know it.
pub(super) struct Site<'a> {
    pub function: &'a Arc<str>,
    pub site: &'a Arc<str>,
    pub kind: &'a Arc<str>,
    pub column: u32,
    pub evidence: &'a Evidence,
}

impl Site<'_> {
    pub fn status(&self) -> Status {
        Status::of(self.evidence)
    }

    /// Such as `unproved[bounds]: …`.
    pub fn describe(&self) -> String {
        let open = self.evidence.message().filter(|_| self.status().is_open());
        let (subject, violation) = (self.evidence.subject(), self.evidence.violation());
        let violated = violation.map(|violation| why_violated(violation, subject.map_or(&**self.kind, |it| &**it)));
        let text = violated.as_ref().or(open).or(subject).map(|text| format!(": {text}")).unwrap_or_default();
        format!("{}[{}]{text}", self.status().name(), self.kind)
    }
}

/// By column.
pub(super) fn sites_at<'a>(snapshot: &'a Snapshot, place: &Place) -> Result<Vec<Site<'a>>, Failure> {
    let is_here = |it: &Site| Place::of(&snapshot.program, it.function, it.site).as_ref() == Some(place);
    let all = place.functions(&snapshot.program)?.into_iter().flat_map(|chunk| sites_in(snapshot, chunk.id()));
    let mut sites: Vec<Site> = all.filter(is_here).collect();
    sites.sort_by_key(|site| site.column);
    Ok(sites)
}

pub(super) fn sites_in<'a>(snapshot: &'a Snapshot, function: &str) -> impl Iterator<Item = Site<'a>> + use<'a> {
    let chunk = snapshot.program.chunk(function);
    snapshot.verdicts.functions.get_key_value(function).into_iter().flat_map(move |(function, verdicts)| {
        verdicts.checks().map(move |(site, kind, evidence)| {
            let column = chunk.and_then(|chunk| chunk.locate(site)).map_or(0, |location| location.column);
            Site { function, site, kind, column, evidence }
        })
    })
}

/// To be followed by another count.
pub(super) fn describe(snapshot: &Snapshot) -> String {
    let (functions, checks) = (snapshot.program.functions().count(), Report::of(snapshot).checks);
    let open = checks.iter().filter(|check| check.is_open()).count();
    format!("{}, {} ({open} open), ", plural(functions, "function"), plural(checks.len(), "check"))
}

/// Those that the rules list or use.
pub(super) fn kinds(snapshot: &Snapshot) -> BTreeSet<&str> {
    let used = snapshot.verdicts.functions.values().flat_map(|verdicts| verdicts.checks()).map(|(_, kind, _)| &**kind);
    snapshot.analysis.listed_kinds().unwrap_or_default().iter().map(String::as_str).chain(used).collect()
}

impl Repl {
    /// Each word is a status, a kind, a function, a file or a line. A check must fit one word of each sort.
    pub(super) fn checks(&mut self, words: &[String]) -> Result<(), Failure> {
        let snapshot = self.state.snapshot()?;
        let (program, known_kinds) = (&snapshot.program, kinds(snapshot));
        let (mut statuses, mut kinds, mut functions, mut files) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for word in words.iter().map(String::as_str) {
            if FILTERS.contains(&word) {
                statuses.push(word);
            } else if known_kinds.contains(word) {
                kinds.push(word);
            } else if Place::is_meant(word) {
                let Place { file, line } = Place::parse(program, word)?;
                files.push((file, Some(line)));
            } else if word.contains(['.', '/']) && !word.contains('@') {
                files.push((places::file_named(program, word)?.to_owned(), None));
            } else {
                let kinds = Vec::from_iter(known_kinds.iter().copied()).join(", ");
                let others =
                    format!("\nA filter may also be a file, a line, a kind ({kinds}) or one of {}", FILTERS.join(", "));
                let found =
                    places::functions_named(program, word).map_err(|it| Failure::Input(format!("{it}{others}")))?;
                functions.push(found[0].name());
            }
        }
        let mut report = Report::of(snapshot);
        report.checks.retain(|check| {
            let is_at =
                |(file, line): &(String, Option<u32>)| *file == *check.file && line.is_none_or(|it| it == check.line);
            (kinds.is_empty() || kinds.contains(&&*check.kind))
                && (functions.is_empty() || functions.contains(&&*check.function))
                && (files.is_empty() || files.iter().any(is_at))
        });
        let (counts, is_json) = (Counts::of(&report.checks), self.state.setup.options().format == Format::Json);
        // A line has few checks, and JSON is for programs.
        if statuses.is_empty() {
            statuses.push(if is_json || files.iter().any(|(_, line)| line.is_some()) { "all" } else { "open" });
        }
        let has = |check: &Check, status: &str| {
            status == "all" || status == check.status.name() || status == "open" && check.is_open()
        };
        report.checks.retain(|check| statuses.iter().any(|status| has(check, status)));
        if is_json {
            self.say_all(|out| json::write_report(out, &report));
            return Ok(());
        }
        self.say_list(report.checks.iter().map(Check::to_string));
        self.say_all(|out| {
            text::write_counts(out, &counts).and_then(|()| text::write_skipped(out, "", &report.skipped))
        });
        Ok(())
    }
}
