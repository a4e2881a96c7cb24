//! `latlog rules test`: compares what rule files find in C files with what the comments there expect.

mod marks;
mod suites;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, slice};

use clap::{Args, Parser};

use self::marks::{Expect, Mark, Marks};
use self::suites::Suite;
use crate::analysis::{Analysis, STANDARD_KINDS, is_file_name};
use crate::c_text::SourceText;
use crate::cache::Cache;
use crate::configuration::ConfigOptions;
use crate::failure::{Failure, Outcome};
use crate::options::{AnalysisOptions, Limits, ProgramOptions};
use crate::program::{Files, Target};
use crate::report::Check;
use crate::respell::flags_from;
use crate::session::{Session, Stats};
use crate::terminal::{self, harmless};

#[derive(Args)]
pub(crate) struct TestOptions {
    #[command(flatten)]
    setup: Setup,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    project: ConfigOptions,
}

// What an `options:` comment may hold too.
#[derive(Clone, Parser)]
#[command(name = "// options:", no_binary_name = true, disable_help_flag = true)]
struct Setup {
    #[command(flatten)]
    analysis: AnalysisOptions,
    /// Flags for clang, such as -I and -D
    #[arg(last = true, value_name = "CLANG_FLAG")]
    clang_flags: Vec<String>,
}

struct Test<'a> {
    program: &'a Path,
    marks: Vec<Mark>,
    setup: Setup,
}

/// `Outcome::Open` stands for a test that failed.
pub(crate) fn run(folders: &[PathBuf], options: &TestOptions) -> Result<Outcome, Failure> {
    let found: Vec<_> = folders.iter().map(|folder| suites::find(folder)).collect::<Result<_, _>>()?;
    let read = |suite| read_tests(suite, &options.setup);
    let suites: Vec<Vec<Test>> = found.iter().flatten().map(read).collect::<Result<_, _>>()?;

    let (mut passed, mut failed) = (0, 0);
    for tests in &suites {
        let marked: BTreeSet<&str> = tests.iter().flat_map(|test| &test.marks).map(|mark| &*mark.kind).collect();
        // Compiling the rules takes longer than a test does.
        let mut loaded: Vec<(&AnalysisOptions, Arc<Analysis>)> = Vec::new();
        for test in tests {
            let within = |failure: Failure| failure.within(&format!("the test {}", test.program.display()));
            let wanted = &test.setup.analysis;
            let known = loaded.iter().find(|(options, _)| *options == wanted).map(|(_, analysis)| analysis.clone());
            let analysis = match known {
                Some(analysis) => analysis,
                None => {
                    let analysis = Arc::new(Analysis::load(wanted, None).map_err(within)?);
                    loaded.push((wanted, analysis.clone()));
                    analysis
                }
            };
            let faults = test.faults(analysis, &marked, &options.limits).map_err(within)?;
            *(if faults.is_empty() { &mut passed } else { &mut failed }) += 1;
            terminal::print(|out| {
                let verdict = if faults.is_empty() { "ok  " } else { "FAIL" };
                writeln!(out, "{verdict} {}", harmless(&test.program.to_string_lossy()))?;
                faults.iter().try_for_each(|fault| writeln!(out, "  {}", harmless(fault)))
            })?;
        }
    }
    terminal::print(|out| writeln!(out, "\n{passed} passed, {failed} failed"))?;
    Ok(Outcome::open_if(failed > 0))
}

fn read_tests<'a>(suite: &'a Suite, given: &Setup) -> Result<Vec<Test<'a>>, Failure> {
    let tests: Vec<_> = suite.programs.iter().map(|path| Test::read(path, suite, given)).collect::<Result<_, _>>()?;
    if tests.iter().all(|test| test.marks.is_empty()) {
        return Err(Failure::Input(format!(
            "{} tests nothing: mark a line of its C with `// fails: KIND` or `// holds: KIND`",
            suite.folder.display()
        )));
    }
    Ok(tests)
}

fn read_marks(file: &Path, text: &SourceText) -> Result<Marks, Failure> {
    marks::read(text).map_err(|(line, why)| Failure::Input(format!("{}:{line}: {why}", file.display())))
}

impl<'a> Test<'a> {
    fn read(program: &'a Path, suite: &Suite, given: &Setup) -> Result<Test<'a>, Failure> {
        let bytes = if program.is_file() { fs::read(program) } else { Err(std::io::Error::other("it is no file")) };
        let text = SourceText::new(bytes.map_err(|error| Failure::cannot_read(program, error))?.into());
        let Marks { marks, options } = read_marks(program, &text)?;
        let mut setup = given.clone();
        for (line, words) in options {
            let added = Setup::try_parse_from(words.split_whitespace()).map_err(|error| {
                let error = error.to_string();
                let cause = error.lines().next().unwrap_or_default().trim_start_matches("error: ");
                Failure::Input(format!("{}:{line}: {cause}", program.display()))
            })?;
            setup.add(added, program.parent().unwrap_or(Path::new("")));
        }

        let analysis = &mut setup.analysis;
        let mut rules = suite.rules.iter().cloned();
        if analysis.analysis.is_none() && analysis.effort.is_none() {
            analysis.analysis = rules.next();
            if analysis.analysis.is_none() && analysis.extra.is_empty() {
                let help = "put a .dl file beside it, or give --analysis";
                return Err(Failure::Input(format!("there are no rules to test {} with: {help}", program.display())));
            }
        }
        analysis.extra.splice(..0, rules);
        Ok(Test { program, marks, setup })
    }

    /// How the findings differ from the marks. `marked` has the kinds that the suite's marks name.
    fn faults(
        &self,
        analysis: Arc<Analysis>,
        marked: &BTreeSet<&str>,
        limits: &Limits,
    ) -> Result<Vec<String>, Failure> {
        let has_own_kinds = !analysis.own_kinds()?.is_empty();
        let options = ProgramOptions { clang_flags: self.setup.clang_flags.clone(), ..ProgramOptions::default() };
        let target = Target::here(slice::from_ref(&self.program.to_owned()), &options)?;
        let mut session = Session::new(analysis, Cache::default(), limits, false)?;
        let (report, files) = session.report(&target, limits.deadline(), &mut Stats::start())?;
        if report.timed_out {
            return Err(Failure::timeout("the analysis was finished"));
        }

        let name = &*target.resolved.sources[0].name;
        let mut by_file: BTreeMap<&str, Vec<&Check>> = BTreeMap::from([(name, Vec::new())]);
        report.checks.iter().for_each(|check| by_file.entry(&check.file).or_default().push(check));
        let counts = |kind: &str| !has_own_kinds || marked.contains(kind) || !STANDARD_KINDS.contains(&kind);
        let mut faults = Vec::new();
        for (file, checks) in by_file {
            let in_header = if file == name { Vec::new() } else { header_marks(file, &files)? };
            faults.extend(compare(file, if file == name { &self.marks } else { &in_header }, &checks, counts));
        }
        Ok(faults)
    }
}

fn header_marks(file: &str, files: &Files) -> Result<Vec<Mark>, Failure> {
    let file = Path::new(file);
    files.text(file).map_or(Ok(Vec::new()), |text| Ok(read_marks(file, &text)?.marks))
}

/// The faults of one file, by line. A finding needs a mark only if its kind `counts`.
fn compare(file: &str, marks: &[Mark], checks: &[&Check], counts: impl Fn(&str) -> bool) -> Vec<String> {
    let describe = |check: &Check| format!("{}[{}]: {}", check.status.name(), check.kind, check.message);
    let mut faults = Vec::new();
    let mut explained = BTreeSet::new();
    for mark in marks {
        let here: Vec<_> = checks.iter().filter(|check| mark.is_about(check)).collect();
        let is_doubted = mark.expect == Expect::Holds && here.iter().any(|check| check.status.is_open());
        if is_doubted || !here.iter().any(|check| mark.is_met_by(check)) {
            let found: Vec<_> = here.iter().map(|check| describe(check)).collect();
            let found = if found.is_empty() { "no such check".to_owned() } else { found.join(", and ") };
            faults.push((mark.line, format!("expected `{mark}`, but found {found}")));
            explained.insert((mark.line, &*mark.kind));
        }
    }
    for check in checks.iter().filter(|check| check.is_open() && counts(&check.kind)) {
        if !explained.contains(&(check.line, &*check.kind)) && !marks.iter().any(|mark| mark.is_met_by(check)) {
            faults.push((check.line, format!("unexpected {}", describe(check))));
        }
    }
    faults.sort_by_key(|&(line, _)| line);
    faults.into_iter().map(|(line, fault)| format!("{file}:{line}: {fault}")).collect()
}

impl Setup {
    /// Adds the options of a comment, whose paths start at `folder`.
    fn add(&mut self, Setup { analysis: added, clang_flags }: Setup, folder: &Path) {
        let anchored = |name: PathBuf| if is_file_name(&name) { folder.join(name) } else { name };
        let options = &mut self.analysis;
        if added.analysis.is_some() || added.effort.is_some() {
            (options.analysis, options.effort) = (added.analysis.map(anchored), added.effort);
        }
        options.extra.extend(added.extra.into_iter().map(anchored));
        options.checks.extend(added.checks);
        options.entry.extend(added.entry);
        options.set.extend(added.set);
        options.rules.macros.extend(added.rules.macros);
        options.rules.include_folders.extend(added.rules.include_folders.iter().map(|inner| folder.join(inner)));
        self.clang_flags.extend(flags_from(folder, &clang_flags));
    }
}
