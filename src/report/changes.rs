//! Which checks an edit opened and which it fixed.
//!
//! Neither positions nor instruction ids last through an edit, and a message changes with the ranges in it. So old
//! and new checks are paired by function, kind and source text, the closest likeness first, each at most once.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use serde::Serialize;

use super::fingerprint::Fingerprint;
use super::{Check, Located, Status, locate};
use crate::session::Snapshot;

/// Both lists are sorted by position.
#[derive(Default, Serialize)]
pub(crate) struct Changes {
    /// Open now, and either new or safe before.
    pub opened: Vec<Check>,
    /// Open before, and now safe or gone. They are given as they were.
    pub fixed: Vec<Check>,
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
    /// Looks only at the functions whose code or verdicts differ.
    pub fn between(old: &Snapshot, new: &Snapshot) -> Changes {
        let names = &changed_names(old, new) | &changed_names(new, old);
        if names.is_empty() {
            return Changes::default();
        }
        let (mut before, mut after) = (candidates(old, new, &names), candidates(new, old, &names));
        let mut changes = Changes::default();
        pair(&mut before, &mut after, Likeness::Neighbourhood, true);
        pair(&mut before, &mut after, Likeness::Line, true);
        // One line mended and another like it broken must not cancel out.
        for (was, is) in pair(&mut before, &mut after, Likeness::Line, false) {
            changes.fixed.push(was);
            changes.opened.push(is);
        }
        for likeness in [Likeness::Subject, Likeness::Function, Likeness::MovedFunction, Likeness::RenamedFunction] {
            pair(&mut before, &mut after, likeness, true);
        }
        for (list, unpaired) in [(&mut changes.fixed, before), (&mut changes.opened, after)] {
            list.extend(unpaired.into_iter().map(|candidate| candidate.check));
            list.retain(Check::is_open);
            list.sort();
        }
        changes
    }

    pub fn is_empty(&self) -> bool {
        self.opened.is_empty() && self.fixed.is_empty()
    }
}

/// The source names of the functions that have an open check in `one` and are different in `other`.
fn changed_names<'a>(one: &'a Snapshot, other: &Snapshot) -> BTreeSet<&'a str> {
    let code = |snapshot: &Snapshot, id| snapshot.program.chunk(id).map(|chunk| *chunk.digest());
    let changed = one.verdicts.functions.iter().filter(|&(id, verdicts)| {
        (other.verdicts.functions.get(id) != Some(verdicts) || code(one, id) != code(other, id))
            && verdicts.checks().any(|(_, _, evidence)| Status::of(evidence).is_open())
    });
    changed.map(|(id, _)| one.program.name_of(id)).collect()
}

fn candidates(snapshot: &Snapshot, other: &Snapshot, names: &BTreeSet<&str>) -> Vec<Candidate> {
    let mut files_in_other: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for chunk in other.program.chunks().filter(|chunk| names.contains(chunk.name())) {
        files_in_other.entry(chunk.name()).or_default().extend(chunk.location().map(|location| location.file));
    }
    let functions = snapshot.verdicts.functions.iter().map(|(id, verdicts)| (&**id, &**verdicts));
    let located = locate(snapshot, functions.filter(|(id, _)| names.contains(snapshot.program.name_of(id))));
    let candidate = |Located { check, subject }| {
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

/// Takes the pairs with this likeness out of both lists. With `same_verdict`, both must be open or both safe.
fn pair(
    before: &mut Vec<Candidate>,
    after: &mut Vec<Candidate>,
    likeness: Likeness,
    same_verdict: bool,
) -> Vec<(Check, Check)> {
    let mut waiting: BTreeMap<_, VecDeque<usize>> = BTreeMap::new();
    for (index, candidate) in before.iter().enumerate() {
        if let Some(key) = candidate.key(likeness) {
            waiting.entry((key, same_verdict && candidate.check.is_open())).or_default().push_back(index);
        }
    }
    let partners: Vec<(usize, usize)> = (after.iter().enumerate())
        .filter_map(|(index, candidate)| {
            let key = (candidate.key(likeness)?, same_verdict && candidate.check.is_open());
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
