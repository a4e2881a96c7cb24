//! Summaries for people.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::{Check, Summaries, Summary};
use crate::report::text::write_skipped;
use crate::terminal::harmless;

/// The most lines that are named for one kind of check.
const LINES: usize = 4;

impl Summaries {
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.summaries.is_empty() {
            writeln!(out, "the program exports no function")?;
        }
        for (index, summary) in self.summaries.iter().enumerate() {
            if index > 0 {
                writeln!(out)?;
            }
            summary.lines().iter().try_for_each(|line| writeln!(out, "{}", harmless(line)))?;
        }
        write_skipped(out, "", &self.skipped)
    }
}

impl Summary {
    fn lines(&self) -> Vec<String> {
        let mut lines = vec![format!("{} at {}:{}", self.function, self.file, self.line)];
        if let Some(obstacle) = &self.obstacle {
            lines.push(format!("  no summary: {obstacle}"));
            return lines;
        }
        for case in &self.cases {
            lines.push(if case.when.is_empty() {
                "  always".into()
            } else {
                format!("  when {}", case.when.join(" && "))
            });
            lines.extend(case.then.iter().map(|condition| format!("    {condition}")));
            lines.extend(case.then.is_empty().then(|| "    nothing more is known".into()));
        }
        lines.extend(self.cases.is_empty().then(|| "  never returns".into()));

        lines.push(if self.precondition.is_empty() { "  requires nothing" } else { "  requires" }.into());
        let width = self.precondition.iter().map(|it| it.condition.chars().count()).filter(|&n| n <= 40).max();
        for requirement in &self.precondition {
            let (condition, width) = (&requirement.condition, width.unwrap_or(0));
            lines.push(format!("    {condition:width$}  // {}", self.places(&requirement.checks).join("; ")));
        }
        if !self.uncovered.is_empty() {
            lines.push("  no condition on the inputs was found for".into());
            lines.extend(self.places(&self.uncovered).into_iter().map(|place| format!("    {place}")));
        }
        lines
    }

    /// One text for each kind and function, those of this function first.
    fn places(&self, checks: &BTreeSet<Check>) -> Vec<String> {
        let mut groups: BTreeMap<_, BTreeSet<u32>> = BTreeMap::new();
        for Check { file, line, function, kind, .. } in checks {
            let elsewhere = (*function != self.function || *file != self.file).then_some((function, file));
            groups.entry((elsewhere, kind)).or_default().insert(*line);
        }
        let mut texts = Vec::new();
        for ((elsewhere, kind), lines) in groups {
            let mut numbers = lines.iter().take(LINES).map(u32::to_string).collect::<Vec<_>>().join(", ");
            if lines.len() > LINES {
                numbers += &format!(" and {} more", lines.len() - LINES);
            }
            texts.push(match elsewhere {
                Some((function, file)) => format!("{kind} in {function} at {file}:{numbers}"),
                None => format!("{kind} at {} {numbers}", if lines.len() == 1 { "line" } else { "lines" }),
            });
        }
        texts
    }
}
