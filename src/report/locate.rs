//! Gives verdicts their positions, messages and silences.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use latlog_llvm::Chunk;

use super::{Check, Status, Witness};
use crate::session::{Evidence, FunctionVerdicts, Snapshot, Violation};

/// The checks of one access to memory, from the one whose subject says most about the pointer.
const ACCESS_KINDS: [&str; 4] = ["null", "use-after-free", "bounds", "uninit"];

/// How the subjects of assertions end, each with its opposite.
const OPPOSITES: [(&str, &str); 2] = [(" holds", " fails"), (" is never called", " is called")];

/// A check with what must hold there, which unlike its message does not depend on the verdict.
pub(super) struct Located<'a> {
    pub check: Check,
    pub subject: Arc<str>,
    /// The function's id if there is no position, since then nothing shows that two functions are copies.
    owner: &'a str,
    /// Tells apart the checks of one function that are otherwise in the same place.
    ordinal: usize,
}

impl Located<'_> {
    fn place(&self) -> impl Ord {
        let Check { file, line, column, function, kind, .. } = &self.check;
        (file, line, column, function, kind, &self.subject, self.owner, self.ordinal)
    }
}

/// File, line and column of a site, or failing that of its function.
pub(crate) fn position<'a>(chunk: Option<&'a Chunk>, site: &str) -> Option<(&'a str, u32, u32)> {
    let location = chunk?.locate(site).filter(|location| location.line > 0).or_else(|| chunk?.location())?;
    Some((location.file, location.line, location.column))
}

/// The checks of the functions whose source names are `wanted`, sorted by position.
///
/// A function in a header has a copy in each unit that uses it. The copies of a check are listed once, with the
/// worst status. Several checks at one position in one copy, as a macro makes them, stay apart.
pub(super) fn locate(snapshot: &Snapshot, wanted: impl Fn(&str) -> bool) -> Vec<Located<'_>> {
    let mut files = HashSet::new();
    let functions = snapshot.verdicts.functions.iter().filter(|(id, _)| wanted(snapshot.program.name_of(id)));
    let mut lists: Vec<_> = functions.map(|(id, verdicts)| in_function(snapshot, id, verdicts, &mut files)).collect();
    // Functions seldom overlap, so this leaves next to nothing for the sort of all checks.
    lists.retain(|list| !list.is_empty());
    lists.sort_by(|one, other| one[0].place().cmp(&other[0].place()));
    let mut all = Vec::with_capacity(lists.iter().map(Vec::len).sum());
    lists.into_iter().for_each(|list| all.extend(list));
    fn worst_first(check: &Check) -> impl Ord {
        (Reverse(check.status), &check.message, &check.cause, &check.witness)
    }
    all.sort_by(|one: &Located, other| {
        one.place().cmp(&other.place()).then_with(|| worst_first(&one.check).cmp(&worst_first(&other.check)))
    });
    all.dedup_by(|one, other| one.place() == other.place());
    all
}

/// The source names of the functions of `one` whose code, verdicts or silenced checks are not the same in `other`.
pub(super) fn differing<'a>(
    one: &'a Snapshot,
    other: &Snapshot,
) -> impl Iterator<Item = (&'a str, &'a FunctionVerdicts)> {
    let code = |snapshot: &Snapshot, id| snapshot.program.chunk(id).map(|chunk| *chunk.digest());
    let differing = one.verdicts.functions.iter().filter(move |&(id, verdicts)| {
        other.verdicts.functions.get(id) != Some(verdicts)
            || code(one, id) != code(other, id)
            || silenced_sites(one, id, verdicts) != silenced_sites(other, id, verdicts)
    });
    differing.map(|(id, verdicts)| (one.program.name_of(id), &**verdicts))
}

fn silenced_sites<'a>(snapshot: &Snapshot, id: &str, verdicts: &'a FunctionVerdicts) -> BTreeSet<(&'a str, &'a str)> {
    let Some(chunk) = snapshot.program.chunk(id).filter(|chunk| snapshot.silences.reach(chunk)) else {
        return BTreeSet::new();
    };
    let sites = verdicts.checks().map(|(site, kind, _)| (&**site, &**kind));
    let is_silenced = |(site, kind): &(&str, &str)| {
        position(Some(chunk), site).is_some_and(|(file, line, _)| snapshot.silences.covers(file, line, kind))
    };
    sites.filter(is_silenced).collect()
}

fn in_function<'a>(
    snapshot: &Snapshot,
    id: &'a str,
    verdicts: &FunctionVerdicts,
    files: &mut HashSet<Arc<str>>,
) -> Vec<Located<'a>> {
    let (chunk, function) = (snapshot.program.chunk(id), Arc::<str>::from(snapshot.program.name_of(id)));
    let (kinds, checks) = (&snapshot.analysis.kinds, verdicts.checks().collect::<Vec<_>>());
    let mut located = Vec::with_capacity(checks.len());
    for at_site in checks.chunk_by(|one, other| one.0 == other.0) {
        let (file, line, column) = position(chunk, at_site[0].0).unwrap_or_default();
        let file = files.get(file).cloned().unwrap_or_else(|| file.into());
        files.insert(file.clone());
        let subject_of = |wanted: &&str| at_site.iter().find(|(_, kind, _)| ***kind == **wanted)?.2.subject();
        for &(_, kind, evidence) in at_site.iter().filter(|(_, kind, _)| kinds.is_empty() || kinds.contains(&***kind)) {
            let status = Status::of(evidence);
            let subject = evidence.subject().cloned().unwrap_or_else(|| format!("{kind} check").into());
            let (message, cause) = match status.is_open() {
                false => (subject.clone(), None),
                // With no cause it is a finding of its own, so its witness is shown.
                true if let Some(violation) = evidence.violation() => (why_violated(violation, &subject), None),
                true if ACCESS_KINDS.contains(&&**kind) => {
                    (why_open(snapshot, evidence, &subject), ACCESS_KINDS.iter().find_map(subject_of).cloned())
                }
                true => (why_open(snapshot, evidence, &subject), evidence.subject().cloned()),
            };
            let silenced = status.is_open() && snapshot.silences.covers(&file, line, kind);
            let (file, function, kind) = (file.clone(), function.clone(), kind.clone());
            let witness =
                evidence.violation().map(|violation| Arc::new(Witness::of(snapshot, violation, (&file, line))));
            let check = Check { file, line, column, function, kind, status, message, silenced, witness, cause };
            located.push(Located { check, subject, owner: if line == 0 { id } else { "" }, ordinal: 0 });
        }
    }
    located.sort_by(|one, other| one.place().cmp(&other.place()));
    for alike in located.chunk_by_mut(|one, other| one.place() == other.place()) {
        alike.iter_mut().enumerate().for_each(|(ordinal, located)| located.ordinal = ordinal);
    }
    located
}

/// What the failing execution does. If the rules do not say, it is the opposite of the `subject`.
pub(crate) fn why_violated(violation: &Violation, subject: &str) -> Arc<str> {
    if !violation.texts[0].is_empty() {
        return violation.texts[0].clone();
    }
    let opposite = OPPOSITES.iter().find_map(|(claim, denial)| Some([subject.strip_suffix(claim)?, denial].concat()));
    opposite.unwrap_or_else(|| format!("does not hold: {subject}")).into()
}

fn why_open(snapshot: &Snapshot, evidence: &Evidence, subject: &str) -> Arc<str> {
    // Of several messages or notes the least is shown, and a run that was cut short may not have them all.
    if !snapshot.complete {
        return format!("not proved before the timeout: {subject}").into();
    }
    let message = evidence.message().cloned().unwrap_or_else(|| format!("not proved: {subject}").into());
    let with_note = evidence.note().and_then(|note| {
        let (file, line, _) = position(snapshot.program.chunk(&note.function), &note.site)?;
        Some(format!("{message}; {} {file}:{line}", note.text).into())
    });
    with_note.unwrap_or(message)
}
