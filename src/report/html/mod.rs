//! One page that needs nothing else: the report as JSON, and the scripts that show it.
//!
//! All that comes from the user is inside that JSON, and the scripts put it into the page only as text.

mod flow;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::{self, Write};

use serde::Serialize;

use super::{Check, Report, Status, annotated, columns};
use crate::c_text::without_mark;
use crate::invariants::Invariant;
use crate::program::Program;
use crate::terminal::harmless;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("style.css");
const SCRIPTS: [&str; 5] = [
    include_str!("report.js"),
    include_str!("source.js"),
    include_str!("flow.js"),
    include_str!("details.js"),
    include_str!("page.js"),
];

/// An index into [`Data::texts`].
type Text = usize;

/// Tuples keep the page small. `report.js` names their fields.
#[derive(Default, Serialize)]
struct Data {
    texts: Vec<String>,
    /// Why the report is incomplete.
    gaps: Vec<String>,
    assumptions: Vec<String>,
    files: Vec<File>,
    checks: Vec<CheckRow>,
    /// By the index of the check.
    witnesses: BTreeMap<usize, Witness>,
    #[serde(skip)]
    known_texts: HashMap<String, Text>,
}

/// File, line, column, the units of its token, function, kind, status, whether it is silenced, and message.
#[derive(Serialize)]
struct CheckRow(usize, u32, u32, (usize, usize), Text, Text, Status, u8, Text);

#[derive(Serialize)]
struct File {
    name: String,
    /// `None` if it is not at hand.
    lines: Option<Vec<String>>,
    /// Line, column, whether it is a loop's, and the lines of the expression.
    invariants: Vec<(u32, u32, u8, Vec<Text>)>,
    functions: Vec<flow::Function>,
}

#[derive(Serialize)]
struct Witness {
    opening: String,
    /// File, line and remarks.
    steps: Vec<(usize, u32, Vec<String>)>,
    /// File, line and what is taken in there.
    inputs: Vec<(usize, u32, String)>,
}

/// `invariants` is `None` if there was no time for them.
pub(crate) fn write(
    out: &mut dyn Write,
    report: &Report,
    invariants: Option<&[Invariant]>,
    sources: &[&str],
    program: &Program,
) -> io::Result<()> {
    let data = serde_json::to_string(&Data::of(report, invariants, sources, program))?;
    // Nothing else can end the element or change how it is parsed.
    let data = data.replace('<', "\\u003c");
    let parts = [("{style}", STYLE), ("{data}", &data), ("{scripts}", &SCRIPTS.join("\n"))];
    let mut rest = PAGE;
    for (mark, part) in parts {
        let (before, after) = rest.split_once(mark).expect("the page has each mark, in this order");
        write!(out, "{before}{part}")?;
        rest = after;
    }
    out.write_all(rest.as_bytes())
}

impl Data {
    fn of(report: &Report, invariants: Option<&[Invariant]>, sources: &[&str], program: &Program) -> Data {
        let mut data = Data::default();
        let skipped = report.skipped.iter().map(|file| format!("{} does not compile and is left out.", harmless(file)));
        data.gaps.extend(report.timed_out.then(|| "The timeout passed, so checks may be needlessly open.".into()));
        data.gaps.extend(invariants.is_none().then(|| "There was no time to find invariants.".into()));
        data.gaps.extend(skipped);
        data.assumptions = report.assumptions.iter().map(|it| harmless(&it.to_string()).into_owned()).collect();

        let mut names: BTreeSet<&str> = report.checks.iter().map(|check| &*check.file).collect();
        for check in &report.checks {
            names.extend(check.witness.iter().flat_map(|witness| witness.steps("")).map(|(file, ..)| file));
        }
        names.extend(sources.iter().copied().filter(|name| annotated::is_c(name)));
        let indices: BTreeMap<&str, usize> = names.iter().copied().zip(0..).collect();
        data.files = names.into_iter().map(|name| File::named(name, program)).collect();

        for check in &report.checks {
            data.add_check(check, &indices, program);
        }
        for invariant in invariants.unwrap_or_default() {
            let Some(&file) = indices.get(&*invariant.file) else { continue };
            let lines = invariant.lines().iter().map(|line| data.text(line)).collect();
            data.files[file].invariants.push((invariant.line, invariant.column, invariant.is_loop.into(), lines));
        }
        // The copies of a function in a header have one picture.
        let placed = program.functions().filter_map(|chunk| Some(((chunk.location()?, chunk.name()), chunk)));
        for ((location, _), chunk) in placed.collect::<BTreeMap<_, _>>() {
            if let Some(&file) = indices.get(location.file) {
                data.files[file].functions.extend(flow::Function::of(chunk, program, &report.checks));
            }
        }
        data
    }

    fn add_check(&mut self, check: &Check, indices: &BTreeMap<&str, usize>, program: &Program) {
        if let Some(witness) = &check.witness {
            let clean = |text: String| harmless(&text).into_owned();
            let steps = witness.steps(&check.message).into_iter();
            let steps = steps.map(|(file, line, notes)| (indices[file], line, notes.into_iter().map(clean).collect()));
            let inputs =
                witness.input_remarks().filter_map(|(file, line, it)| Some((*indices.get(file)?, line, clean(it))));
            let opening = clean(witness.opening(&check.file));
            let witness = Witness { opening, steps: steps.collect(), inputs: inputs.collect() };
            self.witnesses.insert(self.checks.len(), witness);
        }
        let token = program.text_of(&check.file).and_then(|text| columns::token_at(&text, check.line, check.column));
        let token = token.map_or((0, 0), |token| (token.start, token.end));
        let [function, kind, message] = [&check.function, &check.kind, &check.message].map(|text| self.text(text));
        let (file, silenced) = (indices[&*check.file], check.silenced.into());
        self.checks.push(CheckRow(
            file,
            check.line,
            check.column,
            token,
            function,
            kind,
            check.status,
            silenced,
            message,
        ));
    }

    fn text(&mut self, text: &str) -> Text {
        if let Some(known) = self.known_texts.get(text) {
            return *known;
        }
        self.texts.push(harmless(text).into_owned());
        self.known_texts.insert(text.to_owned(), self.texts.len() - 1);
        self.texts.len() - 1
    }
}

impl File {
    fn named(name: &str, program: &Program) -> File {
        let lines = program.text_of(name).filter(|_| annotated::is_c(name)).map(|text| {
            let line = |line| harmless(&String::from_utf8_lossy(without_mark(line))).into_owned();
            (1..).map_while(|number| text.line(number)).map(line).collect()
        });
        File { name: harmless(name).into_owned(), lines, invariants: Vec::new(), functions: Vec::new() }
    }
}
