//! What the rules said about each check, without source positions, so that moving code leaves it as it is.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use latlog_syntax::Value;
use serde::{Deserialize, Serialize};

use crate::analysis::{ORDER_COLUMN, Role, symbol};

type Text = Arc<str>;

/// A copy shares every function that is not changed afterwards, so an update costs what it touches.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Verdicts {
    pub functions: BTreeMap<Text, Arc<FunctionVerdicts>>,
}

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FunctionVerdicts {
    /// By site and kind.
    evidence: BTreeMap<(Text, Text), Evidence>,
    /// Site and text.
    pub assumptions: BTreeSet<(Text, Text)>,
}

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Evidence {
    /// Rules may speak of a site and kind that is no check.
    is_check: bool,
    pub proved: bool,
    pub unreachable: bool,
    subjects: Vec<Text>,
    messages: Vec<Text>,
    notes: Vec<Note>,
    violation: Option<Box<Violation>>,
}

/// An execution that fails a check. Each list is sorted.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Violation {
    pub texts: Vec<Text>,
    /// With how it is taken in, the function's name and the value.
    pub inputs: Vec<(Visit, [Text; 3])>,
    pub steps: Vec<Visit>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Visit {
    pub order: i32,
    pub function: Text,
    pub site: Text,
}

/// Points from a check to another instruction.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Note {
    pub text: Text,
    pub function: Text,
    pub site: Text,
}

impl Verdicts {
    /// Takes in a tuple that was added to, or removed from, the relation with this role.
    pub fn apply(&mut self, role: Role, tuple: &[Value], added: bool) {
        let [id, site, third] = [0, 1, 2].map(|column| symbol(&tuple[column]));
        let function = Arc::make_mut(self.functions.entry(id.clone()).or_default());
        let key = (site.clone(), third.clone());
        let text = |column: usize| symbol(&tuple[column]).clone();
        let note = || Note { text: text(3), function: text(4), site: text(5) };
        let visit = || match tuple[ORDER_COLUMN] {
            Value::Number(order) => Visit { order, function: text(4), site: text(5) },
            ref other => unreachable!("{other} in a column of numbers"),
        };
        match role {
            Role::Violated => function.amend_violation(key, |it| set(&mut it.texts, text(3), added)),
            Role::Input => {
                function.amend_violation(key, |it| set(&mut it.inputs, (visit(), [6, 7, 8].map(text)), added))
            }
            Role::Step => function.amend_violation(key, |it| set(&mut it.steps, visit(), added)),
            Role::Assumption if added => drop(function.assumptions.insert(key)),
            Role::Assumption => drop(function.assumptions.remove(&key)),
            Role::Check => function.amend(key, |evidence| evidence.is_check = added),
            Role::Proved => function.amend(key, |evidence| evidence.proved = added),
            Role::Unreachable => function.amend(key, |evidence| evidence.unreachable = added),
            Role::Subject => function.amend(key, |evidence| set(&mut evidence.subjects, text(3), added)),
            Role::Message => function.amend(key, |evidence| set(&mut evidence.messages, text(3), added)),
            Role::Note => function.amend(key, |evidence| set(&mut evidence.notes, note(), added)),
        }
        if function.evidence.is_empty() && function.assumptions.is_empty() {
            self.functions.remove(id);
        }
    }
}

/// Adds to, or removes from, a sorted list.
fn set<T: Ord>(list: &mut Vec<T>, item: T, present: bool) {
    match (list.binary_search(&item), present) {
        (Err(position), true) => {
            // Nearly every list has one item, and there is a list for each check.
            if list.is_empty() {
                list.reserve_exact(1);
            }
            list.insert(position, item);
        }
        (Ok(position), false) => drop(list.remove(position)),
        _ => {}
    }
}

impl FunctionVerdicts {
    /// Site, kind and evidence, in that order.
    pub fn checks(&self) -> impl Iterator<Item = (&Text, &Text, &Evidence)> {
        let checks = self.evidence.iter().filter(|(_, evidence)| evidence.is_check);
        checks.map(|((site, kind), evidence)| (site, kind, evidence))
    }

    fn amend_violation(&mut self, key: (Text, Text), change: impl FnOnce(&mut Violation)) {
        self.amend(key, |evidence| {
            change(evidence.violation.get_or_insert_default());
            evidence.violation.take_if(|violation| **violation == Violation::default());
        });
    }

    fn amend(&mut self, key: (Text, Text), change: impl FnOnce(&mut Evidence)) {
        let evidence = self.evidence.entry(key.clone()).or_default();
        change(evidence);
        if *evidence == Evidence::default() {
            self.evidence.remove(&key);
        }
    }
}

impl Evidence {
    pub fn violation(&self) -> Option<&Violation> {
        self.violation.as_deref().filter(|violation| !violation.texts.is_empty())
    }

    pub fn subject(&self) -> Option<&Text> {
        self.subjects.first()
    }

    pub fn message(&self) -> Option<&Text> {
        self.messages.first()
    }

    pub fn note(&self) -> Option<&Note> {
        self.notes.first()
    }
}
