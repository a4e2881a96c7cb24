//! A derivation as a tree of lines.
//!
//! A whole derivation can have thousands of steps. The tree shows those nearest to its roots; a step that is left
//! folded names the nearest source lines that it rests on, and has a number under which it can be unfolded.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use latlog_runtime::{Explanation, Ground, Reason};

use super::places::Place;
use crate::failure::Failure;
use crate::program::Program;

/// How many steps below a folded one are searched for source lines.
const SEARCHED: usize = 60;
/// How many of those lines are named.
const NAMED_LINES: usize = 6;

pub(super) struct Tree {
    pub explanation: Explanation,
    program: Option<Arc<Program>>,
    /// The reason that each printed number stands for, less one.
    folded: Vec<usize>,
}

impl Tree {
    pub fn new(explanation: Explanation, program: Option<Arc<Program>>) -> Tree {
        Tree { explanation, program, folded: Vec::new() }
    }

    pub fn folded(&self, number: usize) -> Option<usize> {
        self.folded.get(number.checked_sub(1)?).copied()
    }

    pub fn reason(&mut self, id: usize) -> Result<Reason, Failure> {
        Ok(self.explanation.reason(id)?.expect("a reason names only reasons that exist"))
    }

    /// About `most` lines, but always the roots with their premises.
    pub fn lines(&mut self, roots: &[usize], most: usize) -> Result<Vec<String>, Failure> {
        let (mut unfolded, mut queue, mut size) = (BTreeSet::new(), VecDeque::from(roots.to_vec()), roots.len());
        while let Some(id) = queue.pop_front() {
            let reason = self.reason(id)?;
            let fits = size.saturating_add(reason.premises.len()) <= most;
            // Without its premises, a blocked rule says nothing.
            if (fits || roots.contains(&id) || matches!(reason.ground, Ground::Blocked(_))) && unfolded.insert(id) {
                size += reason.premises.len();
                queue.extend(reason.premises);
            }
        }
        let (mut lines, mut shown) = (Vec::new(), BTreeSet::new());
        // Each with what starts its own line, and what starts those below it.
        let mut stack: Vec<_> = roots.iter().rev().map(|&root| (Ok(root), String::new(), String::new())).collect();
        while let Some((item, lead, indent)) = stack.pop() {
            let id = match item {
                Ok(id) => id,
                Err(unlisted) => {
                    lines.push(format!("{lead}… and {unlisted} more"));
                    continue;
                }
            };
            let reason = self.reason(id)?;
            let mut line = format!("{lead}{}", self.describe(&reason));
            if reason.premises.is_empty() {
            } else if !shown.insert(id) {
                line += "  (as above)";
            } else if !unfolded.contains(&id) {
                line += &self.fold(id)?;
            } else {
                let items = reason
                    .premises
                    .iter()
                    .map(|&id| Ok(id))
                    .chain((reason.unlisted > 0).then_some(Err(reason.unlisted)));
                for (from_end, item) in items.rev().enumerate() {
                    let (branch, below) = if from_end == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                    stack.push((item, format!("{indent}{branch}"), format!("{indent}{below}")));
                }
            }
            lines.push(line);
        }
        Ok(lines)
    }

    fn place_of(&self, reason: &Reason) -> Option<Place> {
        reason.symbols.iter().find_map(|symbol| Place::of_instruction(self.program.as_ref()?, symbol))
    }

    fn describe(&self, reason: &Reason) -> String {
        let sources = &self.explanation.view().program().sources;
        // The column says little, and a statement's first line goes without saying.
        let at = |span| {
            let place = sources.place(span);
            let place = place.rsplit_once(':').map_or(place.as_str(), |(place, _)| place);
            place.strip_suffix(":1").filter(|name| name.starts_with('<')).unwrap_or(place).to_owned()
        };
        let ground = match reason.ground {
            Ground::Given => match self.place_of(reason).zip(self.program.as_ref()) {
                Some((place, program)) => format!("from {place}: {}", place.text(program)),
                None => "given".into(),
            },
            Ground::Stated(span) => format!("stated at {}", at(span)),
            Ground::Rule(span) => format!("by {}", at(span)),
            Ground::Joined(None) => "the join of".into(),
            Ground::Joined(Some(span)) => format!("the join, with the widening at {}, of", at(span)),
            Ground::Widened(span) => format!("widened by {} beyond the join of", at(span)),
            Ground::Outdated => "derived from values that changed or were subsumed later".into(),
            Ground::Blocked(span) => return format!("not by {}, because of", at(span)),
            Ground::Dropped(span) => {
                return format!(
                    "{} gives it, but as bottom, or a subsumption, choice, limit or budget drops it",
                    at(span)
                );
            }
            Ground::Absent | Ground::Computed => return reason.claim.clone(),
        };
        format!("{}  [{ground}]", reason.claim)
    }

    fn fold(&mut self, id: usize) -> Result<String, Failure> {
        let mut lines = BTreeMap::<String, BTreeSet<u32>>::new();
        let (mut queue, mut seen) = (VecDeque::from([id]), BTreeSet::new());
        while let Some(id) = queue.pop_front().filter(|_| self.program.is_some() && seen.len() < SEARCHED) {
            if seen.insert(id) {
                let reason = self.reason(id)?;
                match self.place_of(&reason) {
                    Some(Place { file, line }) => _ = lines.entry(file).or_default().insert(line),
                    // A count over the whole program has little to do with any one line.
                    None if reason.ground == Ground::Computed && reason.unlisted > 0 => {}
                    None => queue.extend(reason.premises),
                }
            }
        }
        let in_file = |(file, lines): (String, BTreeSet<u32>)| {
            let named: Vec<_> = lines.iter().take(NAMED_LINES).map(u32::to_string).collect();
            format!(" from {file}:{}{}", named.join(", "), if lines.len() > NAMED_LINES { ", …" } else { "" })
        };
        let number = self.folded.iter().position(|&known| known == id).unwrap_or_else(|| {
            self.folded.push(id);
            self.folded.len() - 1
        });
        Ok(format!("  (#{}{})", number + 1, lines.into_iter().map(in_file).collect::<String>()))
    }
}
