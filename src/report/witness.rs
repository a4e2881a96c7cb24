//! The inputs and the path of an execution that fails a check, with their places in the source.

use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use super::locate::position;
use super::text::plural;
use crate::session::{Snapshot, Violation, Visit};

type Text = Arc<str>;

/// How many inputs, and lines of a path, are listed unless all is to be shown.
pub(super) const LISTED_ITEMS: usize = 16;

/// How many inputs are spelt out in one place.
const OPENING_ITEMS: usize = 32;

#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Witness {
    /// The function in which the execution begins, unless that is `main`.
    pub entry: Option<Text>,
    /// The C types in which the entry takes its arguments.
    pub parameters: Vec<Text>,
    pub inputs: Vec<Input>,
    path: Vec<Step>,
    /// The functions that a witness file must define, each with the C type of its result.
    pub undefined: Vec<(Text, Text)>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Input {
    /// "value", "allocation" or "argument".
    pub kind: Text,
    pub function: Text,
    pub value: Text,
    pub file: Text,
    pub line: u32,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Step {
    file: Text,
    line: u32,
    /// How many steps are left out just before this one.
    skipped: u32,
}

pub(super) fn as_json<S: Serializer>(witness: &Option<Arc<Witness>>, serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Shown<'a> {
        entry: &'a str,
        inputs: &'a [Input],
        path: &'a [Step],
    }
    let shown = witness.as_deref().map(|Witness { entry, inputs, path, .. }| Shown {
        entry: entry.as_deref().unwrap_or("main"),
        inputs,
        path,
    });
    shown.serialize(serializer)
}

impl Witness {
    /// `end` is the check's own file and line.
    pub fn of(snapshot: &Snapshot, violation: &Violation, end: (&str, u32)) -> Witness {
        let place = |visit: &Visit| {
            let (file, line, _) = position(snapshot.program.chunk(&visit.function), &visit.site).unwrap_or_default();
            (file, line)
        };
        let mut witness = Witness::default();
        for (visit, row) in &violation.inputs {
            let ([kind, function, value], (file, line)) = (row.clone(), place(visit));
            match &*kind {
                "entry" => witness.entry = Some(function),
                "parameter" => witness.parameters.push(value),
                "undefined" => witness.undefined.push((function, value)),
                _ => witness.inputs.push(Input { kind, function, value, file: file.into(), line }),
            }
        }
        let mut expected = 0;
        for visit in &violation.steps {
            witness.pass(place(visit), u32::try_from(i64::from(visit.order) - expected).unwrap_or(0));
            expected = i64::from(visit.order) + 1;
        }
        witness.pass(end, 0);
        witness
    }

    fn pass(&mut self, (file, line): (&str, u32), skipped: u32) {
        if skipped > 0 || self.path.last().is_none_or(|last| (&*last.file, last.line) != (file, line)) {
            self.path.push(Step { file: file.into(), line, skipped });
        }
    }

    /// Named lines for people, each with about `most` items. A place in the file `home` is just its line.
    pub fn summary(&self, home: &str, most: usize) -> Vec<(&'static str, String)> {
        let place = |file: &str, line| if file == home { format!("{line}") } else { format!("{file}:{line}") };
        let mut lines = Vec::new();
        if let Some(entry) = &self.entry {
            let arguments: Vec<&str> = self.of_kind("argument").map(|input| &*input.value).collect();
            lines.push(("call", format!("{entry}({})", arguments.join(", "))));
        }
        let inputs = self.inputs.iter().filter_map(|Input { kind, function, value, file, line }| {
            let place = place(file, *line);
            match (&**kind, &**value) {
                ("argument", _) | ("allocation", "1") => None,
                ("allocation", _) => Some(format!("{function} fails at line {place}")),
                _ => Some(format!("{value} at line {place}")),
            }
        });
        match shortened(inputs.collect(), most) {
            inputs if inputs.is_empty() && self.entry.is_some() => {}
            inputs if inputs.is_empty() => lines.push(("inputs", "none are needed".into())),
            inputs => lines.push(("inputs", inputs)),
        }
        let gap = |step: &Step| if step.skipped > 0 { "…, " } else { "" };
        let path = self.path.iter().map(|step| format!("{}{}", gap(step), place(&step.file, step.line)));
        lines.push((
            "path",
            format!("{} {}", if self.path.len() == 1 { "line" } else { "lines" }, shortened(path.collect(), most)),
        ));
        lines
    }

    /// One sentence on how the execution is brought about.
    pub fn opening(&self, home: &str) -> String {
        let lines = self.summary(home, OPENING_ITEMS).into_iter().filter(|(name, _)| *name != "path");
        lines.map(|(name, text)| format!("{name}: {text}")).collect::<Vec<_>>().join("; ")
    }

    /// The file and line of each input that is not the usual one, and what happens there.
    pub fn input_remarks(&self) -> impl Iterator<Item = (&str, u32, String)> {
        self.inputs.iter().filter_map(|Input { kind, function, value, file, line }| match (&**kind, &**value) {
            ("argument", _) | ("allocation", "1") => None,
            ("allocation", _) => Some((&**file, *line, format!("{function} fails"))),
            _ => Some((&**file, *line, format!("gives {value}"))),
        })
    }

    /// The file and line of each step, with remarks: the inputs that are taken there, and at last the `failure`.
    pub fn steps(&self, failure: &str) -> Vec<(&str, u32, Vec<String>)> {
        let mut steps: Vec<_> = self.path.iter().map(|step| (&*step.file, step.line, Vec::new())).collect();
        for (step, (.., remarks)) in self.path.iter().zip(&mut steps).filter(|(step, _)| step.skipped > 0) {
            remarks.push(format!("after {} left out", plural(step.skipped as usize, "step")));
        }
        // An input belongs to a step for certain only if its line is passed once.
        for (file, line, remark) in self.input_remarks() {
            let mut here = steps.iter_mut().filter(|step| (step.0, step.1) == (file, line));
            if let (Some((.., remarks)), None) = (here.next(), here.next())
                && remarks.len() < OPENING_ITEMS
            {
                remarks.push(remark);
            }
        }
        steps.last_mut().into_iter().for_each(|(.., remarks)| remarks.push(failure.to_owned()));
        steps
    }

    pub fn of_kind(&self, kind: &str) -> impl Iterator<Item = &Input> {
        self.inputs.iter().filter(move |input| &*input.kind == kind)
    }
}

/// The items, without the middle if there are too many.
fn shortened(mut items: Vec<String>, most: usize) -> String {
    if let Some(surplus @ 2..) = items.len().checked_sub(most) {
        items.splice(most / 2..most / 2 + surplus, [format!("… {surplus} more …")]);
    }
    items.join(", ")
}
