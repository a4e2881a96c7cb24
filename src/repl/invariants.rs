//! `:inv` and `:summary`: what is known of a line or a function, in source names.

use std::path::Path;

use latlog_runtime::Edits;

use super::Repl;
use super::places::{self, Place};
use crate::failure::Failure;
use crate::invariants::{self, Invariant, Question};
use crate::session::Stats;
use crate::summary;

impl Repl {
    pub(super) fn invariant(&mut self, subject: &str) -> Result<(), Failure> {
        let (program, rules) = (self.state.snapshot()?.program.clone(), self.state.rules().clone());
        let place = Place::is_meant(subject).then(|| Place::parse(&program, subject)).transpose()?;
        let functions = match &place {
            Some(place) => place.functions(&program)?,
            None if Path::new(subject).is_file() && subject.contains('.') => {
                return Err(Failure::Input(format!("say which line, as in `:inv {subject}:12`")));
            }
            // Each copy of a function in a header takes part, even if the user names one.
            None => places::functions_named(&program, places::functions_named(&program, subject)?[0].name())?,
        };
        let [known, defined] = invariants::observed(&rules)[..] else {
            return Err(Failure::Input(
                "this analysis supplies no invariants; `:use default` chooses one that does".into(),
            ));
        };
        let (mut question, mut facts) = (Question::new(&program, functions), Edits::new());
        place.iter().for_each(|place| question.only_line(place.line));
        question.for_each_fact(&rules, |relation, tuple| {
            facts.entry(rules.relations[relation].name.clone()).or_default().insert(tuple.to_vec(), true);
            Ok(())
        })?;
        let [known, defined] = self.workspace.suppose(&self.state, facts, [known, defined])?;
        let found = question.read(known.into_iter(), defined.into_iter());
        if found.is_empty() {
            let cause = if question.places().next().is_none() {
                "no statement starts there or before it"
            } else {
                "the analysis says nothing of it"
            };
            return Err(Failure::Input(format!("{subject} has no invariant: {cause}")));
        }
        for invariant @ Invariant { file, line, is_loop, .. } in found.iter().take(self.show) {
            let place = Place { file: file.clone(), line: *line };
            self.say(format!(
                "{place}: {}{}",
                if *is_loop { "at each test of " } else { "before " },
                place.text(&program)
            ));
            match invariant.lines() {
                _ if invariant.is_unreachable() => self.say("    unreachable"),
                lines if lines == ["1"] => self.say("    nothing is known"),
                lines => self.out.extend(lines.iter().map(|line| format!("    {line}"))),
            }
        }
        self.say_rest(found.len());
        Ok(())
    }

    pub(super) fn summary(&mut self, function: &str) -> Result<(), Failure> {
        let (program, options) = (self.state.snapshot()?.program.clone(), self.state.setup.options().clone());
        let name = places::functions_named(&program, function)?[0].name();
        let (limits, cache) = (&options.limits, &self.workspace.cache);
        let summaries =
            summary::describe(&program, Some(name), &options.analysis, limits, cache, None, &mut Stats::start())?;
        self.say_all(|out| summaries.write_text(out));
        Ok(())
    }
}
