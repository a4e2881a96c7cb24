//! Which checks an edit opened and which it fixed.
//!
//! Neither positions nor instruction ids last through an edit, and a message changes with the ranges in it. So old
//! and new checks are paired by function, kind and source text, the closest likeness first, each at most once.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use serde::Serialize;

use super::fingerprint::Fingerprint;
use super::locate::{Located, differing, locate};
use super::{Check, Status};
use crate::session::Snapshot;

/// The lists of checks are sorted by position.
#[derive(Serialize)]
pub(crate) struct Changes {
    /// Open now, and either new, safe or silenced before.
    pub opened: Vec<Check>,
    /// Open before, and now safe or gone. They are given as they were.
    pub fixed: Vec<Check>,
    /// Silenced now, and not before.
    pub silenced: Vec<Check>,
    /// False if `skipped` has any file.
    pub complete: bool,
    /// The sources that were left out of either version because they do not compile.
    pub skipped: Vec<String>,
}

/// How alike the verdicts of two checks must be for them to be paired.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Any,
    /// Both safe, or neither.
    Safety,
    /// That, and both silenced or neither.
    Silence,
}

/// What two checks must have in common to be paired, besides their kind and expression.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    /// File, function, subject, the text of the line and that of the line above.
    Neighbourhood,
    /// File, function, subject and the text of the line.
    Line,
    /// File, function and subject.
    Subject,
    /// File and function.
    Function,
    /// The name of a function that has changed its file.
    MovedFunction,
    /// The text of the line, in a function whose name is gone from the program or new to it.
    RenamedFunction,
}

struct Candidate {
    check: Check,
    subject: Arc<str>,
    source: Fingerprint,
    /// Whether the other version has a function of this name: in this file, and at all.
    in_same_file: bool,
    in_any_file: bool,
}

impl Changes {
    /// For a version that is compared with nothing.
    pub fn none(skipped: Vec<String>) -> Changes {
        Changes { opened: Vec::new(), fixed: Vec::new(), silenced: Vec::new(), complete: skipped.is_empty(), skipped }
    }

    /// Looks only at the functions whose code, verdicts or silences differ.
    pub fn between(old: &Snapshot, new: &Snapshot) -> Changes {
        let skipped: BTreeSet<_> = old.program.skipped.iter().chain(&new.program.skipped).cloned().collect();
        let mut changes = Changes::none(skipped.into_iter().collect());
        let names: BTreeSet<&str> = (differing(old, new).chain(differing(new, old)))
            .filter(|(_, verdicts)| verdicts.checks().any(|(_, _, evidence)| Status::of(evidence).is_open()))
            .map(|(name, _)| name)
            .collect();
        if names.is_empty() {
            return changes;
        }
        let (mut before, mut after) = (candidates(old, new, &names), candidates(new, old, &names));
        use Likeness::*;
        for likeness in [Neighbourhood, Line, Subject, Function, MovedFunction, RenamedFunction] {
            pair(&mut before, &mut after, likeness, Verdict::Silence);
            for (_, is) in pair(&mut before, &mut after, likeness, Verdict::Safety) {
                changes.add(None, Some(is));
            }
            // One line mended and another like it broken must not cancel out.
            if likeness == Line {
                for (was, is) in pair(&mut before, &mut after, likeness, Verdict::Any) {
                    changes.add(Some(was), Some(is));
                }
            }
        }
        before.into_iter().for_each(|was| changes.add(Some(was.check), None));
        after.into_iter().for_each(|is| changes.add(None, Some(is.check)));
        // Breaking a file takes away its checks, and the calls that kept others open.
        if changes.skipped.len() > old.program.skipped.len() {
            changes.fixed.clear();
        }
        [&mut changes.opened, &mut changes.fixed, &mut changes.silenced].into_iter().for_each(|list| list.sort());
        changes
    }

    pub fn is_empty(&self) -> bool {
        self.opened.is_empty() && self.fixed.is_empty() && self.silenced.is_empty()
    }

    fn add(&mut self, gone: Option<Check>, come: Option<Check>) {
        self.fixed.extend(gone.filter(Check::is_open));
        match come {
            Some(check) if check.silenced => self.silenced.push(check),
            come => self.opened.extend(come.filter(Check::is_open)),
        }
    }
}

fn candidates(snapshot: &Snapshot, other: &Snapshot, names: &BTreeSet<&str>) -> Vec<Candidate> {
    let mut files_in_other: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for chunk in other.program.chunks().filter(|chunk| names.contains(chunk.name())) {
        files_in_other.entry(chunk.name()).or_default().extend(chunk.location().map(|location| location.file));
    }
    let located = locate(snapshot, |name| names.contains(name));
    let candidate = |Located { check, subject, .. }| {
        let text = snapshot.program.text_of(&check.file);
        let source = text.map(|text| Fingerprint::at(&text, check.line, check.column)).unwrap_or_default();
        let files = files_in_other.get(&*check.function);
        let in_same_file = files.is_some_and(|files| files.contains(&*check.file));
        Candidate { check, subject, source, in_same_file, in_any_file: files.is_some() }
    };
    located.into_iter().map(candidate).collect()
}

impl Candidate {
    /// Equal for candidates with this likeness; `None` if it does not apply.
    fn key(&self, likeness: Likeness) -> Option<[&[u8]; 7]> {
        let Check { file, function, kind, .. } = &self.check;
        let source = &self.source;
        match likeness {
            Likeness::MovedFunction if self.in_same_file => return None,
            Likeness::RenamedFunction if self.in_any_file || source.line.is_empty() => return None,
            _ => {}
        }
        let when = |matters: bool, part| if matters { part } else { &[][..] };
        Some([
            kind.as_bytes(),
            &source.expression,
            when(likeness <= Likeness::Function, file.as_bytes()),
            when(likeness <= Likeness::MovedFunction, function.as_bytes()),
            // Without the source, the subject is all that tells checks apart.
            when(likeness <= Likeness::Subject || source.expression.is_empty(), self.subject.as_bytes()),
            when(likeness <= Likeness::Line || likeness == Likeness::RenamedFunction, &source.line),
            when(likeness == Likeness::Neighbourhood, &source.line_above),
        ])
    }
}

/// Takes the pairs with this likeness out of both lists.
fn pair(
    before: &mut Vec<Candidate>,
    after: &mut Vec<Candidate>,
    likeness: Likeness,
    verdict: Verdict,
) -> Vec<(Check, Check)> {
    let standing = |Candidate { check, .. }: &Candidate| {
        (verdict >= Verdict::Safety && check.status.is_open(), verdict >= Verdict::Silence && check.silenced)
    };
    let mut waiting: BTreeMap<_, VecDeque<usize>> = BTreeMap::new();
    for (index, candidate) in before.iter().enumerate() {
        if let Some(key) = candidate.key(likeness) {
            waiting.entry((key, standing(candidate))).or_default().push_back(index);
        }
    }
    let partners: Vec<(usize, usize)> = (after.iter().enumerate())
        .filter_map(|(index, candidate)| {
            let key = (candidate.key(likeness)?, standing(candidate));
            Some((waiting.get_mut(&key)?.pop_front()?, index))
        })
        .collect();
    let [mut old, mut new] = [&mut *before, &mut *after].map(|list| list.drain(..).map(Some).collect::<Vec<_>>());
    let take = |list: &mut Vec<Option<Candidate>>, index: usize| list[index].take().expect("paired once").check;
    let pairs = partners.into_iter().map(|(was, is)| (take(&mut old, was), take(&mut new, is))).collect();
    before.extend(old.into_iter().flatten());
    after.extend(new.into_iter().flatten());
    pairs
}
