//! `:ask`: whether a C expression holds at a line.
//!
//! The expression is asserted in a copy of the file, so it means just what it would there, macros and all. That
//! program gets an engine of its own: first with the loaded analysis, and then, if that leaves the assertion open,
//! with the greatest effort, which also searches for inputs that make it fail.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use latlog_llvm::{Chunk, Scratch};

use super::checks::{Site, sites_at, sites_in};
use super::places::Place;
use super::{Repl, assertion, callees};
use crate::analysis::STANDARD_KINDS;
use crate::failure::Failure;
use crate::program::{Files, Loader, Program, Target};
use crate::report::{self, Status};
use crate::session::Stats;

impl Repl {
    pub(super) fn ask(&mut self, place: &str, expression: &str) -> Result<(), Failure> {
        let loaded = self.state.snapshot()?.program.clone();
        let place = Place::parse(&loaded, place)?;
        let is_start = |chunk: &&Chunk| chunk.location().is_some_and(|location| location.line == place.line);
        let starts_function = place.functions(&loaded)?.iter().any(is_start);
        let cannot = |cause: &str| Failure::Input(format!("cannot ask `{expression}` at {place}: {cause}"));
        assertion::refusal(expression).map_or(Ok(()), |cause| Err(cannot(cause)))?;
        let text = loaded.text_of(&place.file).ok_or_else(|| cannot("the file cannot be read"))?;
        let line = text.line(place.line).ok_or_else(|| cannot("the file has no such line"))?;
        let start = line.as_ptr().addr() - text.bytes().as_ptr().addr();
        let line = start..start + line.len();
        let asserted = assertion::insert(text.bytes(), line, starts_function, expression).map_err(cannot)?;
        let program = self.compile_with(&loaded, &place.file, &asserted.text).map_err(|failure| {
            let complaint = failure.message().lines().find_map(|line| Some(line.split_once(" error: ")?.1));
            complaint.map_or(failure.clone(), cannot)
        })?;

        let (mut setup, at) =
            (self.state.setup.clone(), Place { line: place.line + asserted.lines_down, ..place.clone() });
        let (mut workspace, mut kinds) = (self.workspace.beside(), BTreeSet::from(STANDARD_KINDS.map(String::from)));
        let options = &setup.options().analysis;
        let listed = self.state.snapshot()?.analysis.listed_kinds()?;
        let is_first_useful = kinds.iter().all(|kind| listed.contains(kind))
            && (options.analysis.is_some() || options.effort.as_deref() != Some("max"));
        for is_last in [false, true].into_iter().skip(usize::from(!is_first_useful)) {
            let options = &mut setup.arguments.options.analysis;
            if is_last {
                options.extra.splice(..0, options.analysis.take());
                options.effort = Some("max".into());
            }
            options.checks = kinds.iter().cloned().collect();
            let state = workspace.analyse(setup.clone(), Some(program.clone()), Some(&self.state))?;
            let snapshot = state.snapshot()?;
            let mut sites = sites_at(snapshot, &at).unwrap_or_default();
            sites.retain(|site| asserted.columns.contains(&site.column));
            // The others are what evaluating the expression demands.
            let is_ours = |site: &Site| &**site.kind == "assert" && site.column == *asserted.columns.end();
            let (own, mut others): (Vec<_>, Vec<_>) = sites.into_iter().partition(is_ours);
            let called = called_at(&program, &at, *asserted.columns.start()..*asserted.columns.end());
            others.extend(called.into_iter().flat_map(|function| sites_in(snapshot, function)));
            let Some(worst) = own.iter().max_by_key(|site| site.status()) else {
                return Err(cannot("that line is not compiled from C, or the compiler leaves it out"));
            };
            let doubts: Vec<_> = others.iter().filter(|site| site.status().is_open()).collect();
            let when = if asserted.is_in_loop_test {
                format!("at each test of the loop at {place}")
            } else {
                format!("at {place}")
            };
            let verdict = match worst.status() {
                Status::Violated => format!("no: {expression} can be false {when}"),
                Status::Proved if doubts.is_empty() => format!("yes: {expression} holds {when}"),
                Status::Unreachable if doubts.is_empty() => {
                    format!("yes, but only because no execution gets to {place}")
                }
                _ if !is_last => {
                    // Nothing more is spent on the kinds that are settled in the expression.
                    kinds.retain(|kind| kind == "assert" || doubts.iter().any(|site| **site.kind == **kind));
                    continue;
                }
                Status::Unproved => {
                    format!("unknown: {expression} is not proved {when}, and no input was found that makes it false")
                }
                _ => format!("unknown: {expression} holds {when} as long as evaluating it does not fail, but that may"),
            };
            self.say(verdict);
            if let Some(violation) = worst.evidence.violation() {
                self.out.extend(
                    report::witness_lines(snapshot, worst.function, worst.site, violation)
                        .iter()
                        .map(|it| format!("  {it}")),
                );
            } else {
                self.out.extend(doubts.iter().map(|site| format!("  {}", site.describe())));
            }
            break;
        }
        Ok(())
    }

    /// The loaded program, but with this text for one of its files.
    fn compile_with(&mut self, loaded: &Program, file: &str, text: &[u8]) -> Result<Arc<Program>, Failure> {
        let options = self.state.setup.options();
        let mut target = Target::here(&options.paths, &options.program)?;
        let (now, read) = (Files::new(&target.root), self.workspace.loader.iter().flat_map(Loader::dependencies));
        if let Some(edited) =
            read.into_iter().find(|path| path.exists() && now.digest(path) != loaded.files.digest(path))
        {
            return Err(Failure::Input(format!(
                "{} has changed since it was loaded; `:reload` first",
                edited.display()
            )));
        }
        let fault = |cause| Failure::cannot_write(&std::env::temp_dir(), cause);
        let scratch = Scratch::new().map_err(fault)?;
        let copy = scratch.path().join("copy");
        std::fs::write(&copy, text).map_err(fault)?;
        let path = target.root.join(file);
        let remap = format!("{};{}", path.display(), copy.display());
        let is_header = target.resolved.sources.iter().all(|source| Path::new(&source.name) != Path::new(file));
        for source in target.resolved.sources.iter_mut().filter(|source| is_header || source.name == file) {
            source.flags.extend(["-Xclang", "-remap-file", "-Xclang", &remap].map(String::from));
        }
        // Without `keep_going`, a file that the expression breaks would merely be left out.
        target.resolved.sources.retain(|source| !loaded.skipped.contains(&source.name));
        let mut loader = self.workspace.loader.as_ref().expect("a loaded program has a loader").strict_copy();
        Ok(Arc::new(loader.load(loader.survey(&target), false, None, &mut Stats::start())?))
    }
}

/// The functions that the calls in these columns of a line may run.
fn called_at<'a>(program: &'a Program, line: &Place, columns: Range<u32>) -> BTreeSet<&'a str> {
    let from = |caller: &'a Chunk| {
        callees::reached(program, caller, |site| {
            Place::of(program, caller.id(), site).as_ref() == Some(line)
                && caller.locate(site).is_some_and(|location| columns.contains(&location.column))
        })
    };
    line.functions(program).unwrap_or_default().into_iter().flat_map(from).collect()
}
