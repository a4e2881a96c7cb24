//! `:load`, `:reload`, `:use`, `:save` and `:undo`.

use std::path::{Path, PathBuf};

use latlog_syntax::Input;

use super::rules::{self, Addition};
use super::saved::{self, Entry, Saved};
use super::state::{Setup, State};
use super::{Repl, project};
use crate::analysis::Choice;
use crate::analysis::catalogue::Shelf;
use crate::failure::Failure;
use crate::terminal;

impl Repl {
    /// Rule files are added, C replaces the program, and a saved session replaces everything.
    pub(super) fn load(&mut self, words: &[String]) -> Result<(), Failure> {
        let paths: Vec<PathBuf> = words.iter().map(PathBuf::from).collect();
        if let [path] = paths.as_slice()
            && let Some(text) = saved::text_of(path)
        {
            let state = self.restore(path, saved::parse(path, &text, &self.state.setup.arguments)?)?;
            self.say(format!("loaded: {}", state.describe()));
            self.move_to(state);
            return Ok(());
        }
        let is_c = |path: &PathBuf| {
            path.is_dir() || ["c", "i", "ll", "bc", "json"].iter().any(|it| path.extension() == Some(it.as_ref()))
        };
        let (program, rule_files): (Vec<_>, Vec<_>) = paths.into_iter().partition(is_c);
        let mut state = self.state.clone();
        if !program.is_empty() {
            let mut setup = state.setup.clone();
            setup.arguments.options.paths = program;
            state = self.workspace.read(setup, Some(&state))?;
        }
        for file in &rule_files {
            state = self.with_file(&state, file)?;
        }
        if state.setup.options().paths == self.state.setup.options().paths {
            self.report_checks(&state);
        }
        self.say(format!("loaded: {}", state.describe()));
        self.move_to(state);
        Ok(())
    }

    fn with_file(&mut self, old: &State, file: &Path) -> Result<State, Failure> {
        let mut setup = old.setup.clone();
        if is_loaded(old, file) {
            return self.workspace.analyse(setup, old.base.inputs.program.clone(), Some(old));
        }
        // While the engine has nothing to lose, the file goes there, and its facts can then change incrementally.
        if old.rules().relations.is_empty() && setup.additions.is_empty() && file.extension().is_some() {
            setup.arguments.options.analysis.extra.push(file.to_owned());
            return self.workspace.analyse(setup, None, Some(old));
        }
        let compiled = rules::compile_after(&setup, &[Input::File(file)], &old.rules().sources)?;
        setup.additions.push(Addition::File(file.to_owned()));
        setup.entries.push(Entry::Load(file.to_owned()));
        let rules = self.workspace.accept(compiled, &file.to_string_lossy());
        self.workspace.amend(setup, rules, old)
    }

    fn restore(&mut self, path: &Path, Saved { arguments, entries }: Saved) -> Result<State, Failure> {
        let setup = Setup { configured: self.state.setup.configured.clone(), ..Setup::new(arguments) };
        let mut state = self.workspace.read(setup, Some(&self.state))?;
        for (line, entry) in entries {
            let name = format!("<{}:{line}>", path.display());
            state = match entry {
                Entry::Rules(text) | Entry::Facts(text) if text.trim().is_empty() => continue,
                Entry::Rules(text) | Entry::Facts(text) => self.with_text(&state, &name, text.trim_end())?.0,
                Entry::Load(file) => self.with_file(&state, &file)?,
                Entry::Retraction(statement) => {
                    let (state, facts) = self.without(&state, &name, &statement)?;
                    if facts.is_empty() {
                        terminal::warn(format_args!(
                            "{}:{line}: `{statement}` no longer fits any fact",
                            path.display()
                        ));
                    }
                    state
                }
            };
        }
        Ok(state)
    }

    pub(super) fn reload(&mut self) -> Result<(), Failure> {
        let state = self.workspace.read(project::follow(self.state.setup.clone())?, Some(&self.state))?;
        self.report_changes(&state, &[], true)?;
        if state.checked.is_some() && self.out == ["nothing changed"] {
            self.out = vec!["no check opened or was fixed".into()];
        }
        self.move_to(state);
        Ok(())
    }

    /// An effort, a shipped analysis or a rule file. Without one, it lists them.
    pub(super) fn use_analysis(&mut self, name: Option<&str>) -> Result<(), Failure> {
        let mut setup = self.state.setup.clone();
        let options = &mut setup.arguments.options.analysis;
        let Some(name) = name else {
            self.say(format!("in use: {}", Choice::of(options)?.name));
            self.say(format!("others: {}, or a FILE.dl", analyses().collect::<Vec<_>>().join(", ")));
            return Ok(());
        };
        let is_effort = Shelf::Effort.entries().any(|entry| entry.name == name);
        (options.effort, options.analysis) =
            if is_effort { (Some(name.into()), None) } else { (None, Some(name.into())) };
        let chosen = Choice::of(options)?.name;
        let state = self.workspace.analyse(setup, self.state.base.inputs.program.clone(), Some(&self.state))?;
        self.report_checks(&state);
        self.say(format!("using {chosen}: {}", state.describe()));
        self.move_to(state);
        Ok(())
    }

    pub(super) fn save(&mut self, path: &Path) -> Result<(), Failure> {
        if is_loaded(&self.state, path) {
            return Err(Failure::Input(format!(
                "the session reads {} as a rule file; choose another name",
                path.display()
            )));
        }
        saved::write(path, &self.state.setup)?;
        self.say(format!("saved; `:load {}` brings it back", super::commands::quoted(&path.to_string_lossy())));
        Ok(())
    }

    pub(super) fn undo(&mut self) -> Result<(), Failure> {
        let earlier = self.earlier.last().cloned().ok_or_else(|| Failure::Input("there is nothing to undo".into()))?;
        self.report_checks(&earlier);
        self.say("undone");
        self.earlier.pop();
        self.state = earlier;
        Ok(())
    }
}

/// The names that `:use` takes.
pub(super) fn analyses() -> impl Iterator<Item = &'static str> {
    [Shelf::Effort, Shelf::Analysis, Shelf::Library].into_iter().flat_map(Shelf::entries).map(|entry| entry.name)
}

fn is_loaded(state: &State, file: &Path) -> bool {
    let real = file.canonicalize().ok();
    real.is_some() && state.rules().sources.paths().iter().any(|path| path.canonicalize().ok() == real)
}
