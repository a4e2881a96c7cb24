//! Invariants as C expressions over the source's variables.
//!
//! `places` finds where statements start and what names mean there. `question` puts that to the rules of
//! `latlog/invariants.dl`, which work out what holds. `conditions` and `definitions` write their answers as C.

mod conditions;
mod definitions;
mod places;
mod question;
mod statements;
mod terms;

use std::time::Instant;

pub(crate) use places::{events, rows};
pub(crate) use question::{Question, observed};

use crate::analysis::Analysis;
use crate::failure::Failure;
use crate::options::CheckOptions;
use crate::profile;
use crate::program::{Feed, Program};
use crate::terminal::Activity;

/// Rules answer questions only if they were compiled with this macro.
pub(crate) const MACRO: &str = "SOURCE_INVARIANTS";

/// Beyond this, only what the copies of a function share is kept.
const MOST_CASES: usize = 8;

/// What holds on every execution that comes to a place with no earlier failed check or undefined behaviour.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Invariant {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub function: String,
    /// If so, the condition of a loop starts at the place, and this holds before each test. If not, a statement does.
    pub is_loop: bool,
    /// All the clauses of one case hold.
    cases: Vec<Vec<String>>,
}

impl Invariant {
    pub fn is_unreachable(&self) -> bool {
        self.cases.is_empty()
    }

    /// The clauses that hold in every case, and what else holds in each.
    fn parts(&self) -> (Vec<&str>, Vec<String>) {
        let first = self.cases.first().into_iter().flatten();
        let common: Vec<&str> =
            first.filter(|clause| self.cases.iter().all(|case| case.contains(clause))).map(String::as_str).collect();
        let rest = |case: &Vec<String>| {
            case.iter().map(String::as_str).filter(|clause| !common.contains(clause)).collect::<Vec<_>>().join(" && ")
        };
        let mut cases: Vec<String> = self.cases.iter().map(rest).collect();
        if cases.iter().any(String::is_empty) {
            cases.clear();
        }
        (common, cases)
    }

    /// One C expression, with a line for each clause that always holds and for each case.
    /// It is `1` if nothing is known, and `0` if no execution gets there.
    pub fn lines(&self) -> Vec<String> {
        let (common, cases) = self.parts();
        let mut lines: Vec<String> = common.iter().map(|clause| format!("&& {clause}")).collect();
        let (opening, indent, closing) = if lines.is_empty() { ("&& ", "", "") } else { ("&& (   ", "    ", ")") };
        for (index, case) in cases.iter().enumerate() {
            let case = if case.contains("&&") { format!("({case})") } else { case.clone() };
            let start = if index == 0 { opening.to_owned() } else { format!("{indent}|| ") };
            lines.push(format!("{start}{case}{}", if index + 1 == cases.len() { closing } else { "" }));
        }
        match &mut lines[..] {
            [] => lines.push(if self.is_unreachable() { "0" } else { "1" }.into()),
            [only] => only.replace_range(..3, ""),
            [first, ..] => first.replace_range(..2, "  "),
        }
        lines
    }

    /// A function in a header has a copy in each unit, and an execution may be in any of them.
    fn without_copies(mut all: Vec<Invariant>) -> Vec<Invariant> {
        all.sort();
        all.dedup_by(|copy, kept| {
            let is_copy = (&copy.file, copy.line, copy.column) == (&kept.file, kept.line, kept.column);
            if is_copy {
                kept.cases.append(&mut copy.cases);
            }
            is_copy
        });
        for invariant in &mut all {
            invariant.cases.sort_by_cached_key(|case| in_numeric_order(&case.join(" ")));
            invariant.cases.dedup();
            if invariant.cases.len() > MOST_CASES {
                invariant.cases = vec![invariant.parts().0.into_iter().map(str::to_owned).collect()];
            }
        }
        all
    }
}

/// A key that puts `x == 9` before `x == 10`.
fn in_numeric_order(text: &str) -> (Vec<i128>, String) {
    (text.split([' ', '(', ')']).filter_map(|word| word.parse().ok()).collect(), text.to_owned())
}

/// Analyses the program afresh for the invariants of every function, so that verdicts do not depend on the question.
/// `None` if the deadline passes.
pub(crate) fn of_program(
    options: &CheckOptions,
    program: &Program,
    deadline: Option<Instant>,
) -> Result<Option<Vec<Invariant>>, Failure> {
    let analysis = Analysis::load_again(&options.analysis, MACRO)?;
    let (rules, observed) = (&analysis.rules, observed(&analysis.rules));
    if observed.is_empty() {
        return Ok(Some(Vec::new()));
    }
    let (cache, settings) = (options.cache(), options.limits.for_engine());
    let _activity = Activity::start("finding invariants", "functions", settings.progress.clone());
    let settings = latlog_runtime::Options { deadline, memo: cache.for_partitions(), query_folder: None, ..settings };
    let mut engine = analysis.engine_observing(observed, settings)?;
    let question = Question::new(program, program.functions());
    Feed::new(rules, &engine).update(&mut engine, None, program, None)?;
    question.pose(rules, &mut engine)?;
    let is_complete = profile::commit(&mut engine, rules)?.complete;
    cache.flush();
    Ok(is_complete.then(|| question.answers(rules, &engine)))
}
