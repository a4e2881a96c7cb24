//! Line editing on a terminal: history and completion.

use std::collections::BTreeSet;
use std::env;
use std::path::PathBuf;
use std::sync::Arc;

use latlog_syntax::ir;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

use super::commands::{self, Argument, COMMANDS};
use super::state::State;
use super::{checks, loading, places, rules};
use crate::failure::Failure;
use crate::session::Snapshot;
use crate::terminal::{self, harmless};

const HISTORY_ENTRIES: usize = 2000;

pub(super) enum Typed {
    /// Several lines, if they were pasted or come from the history.
    Text(String),
    Cancel,
    End,
}

pub(super) struct Editor {
    inner: rustyline::Editor<Names, FileHistory>,
    /// `None` if it cannot be kept.
    history: Option<PathBuf>,
}

#[derive(Default)]
struct Names {
    rules: Arc<ir::Program>,
    checked: Option<Snapshot>,
    paths: FilenameCompleter,
}

fn unusable(error: ReadlineError) -> Failure {
    Failure::Input(format!("cannot read from the terminal: {error}"))
}

fn history_file() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(absolute("XDG_STATE_HOME").or_else(|| Some(absolute("HOME")?.join(".local/state")))?.join("latlog/history"))
}

impl Editor {
    pub fn new() -> Result<Editor, Failure> {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES);
        let mut inner = rustyline::Editor::with_config(config.map_err(unusable)?.build()).map_err(unusable)?;
        let mut history = history_file();
        if let Some(path) = history.as_ref().filter(|path| path.exists())
            && let Err(cause) = inner.load_history(path)
        {
            terminal::warn(format_args!("going on without the history in {}: {cause}", path.display()));
            history = None;
        }
        Ok(Editor { inner, history })
    }

    pub fn read(&mut self, is_continuing: bool, state: &State) -> Result<Typed, Failure> {
        self.inner.set_helper(Some(Names {
            rules: state.rules().clone(),
            checked: state.checked.clone(),
            ..Names::default()
        }));
        match self.inner.readline(if is_continuing { "   ...> " } else { "latlog> " }) {
            Ok(text) => Ok(Typed::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Typed::Cancel),
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                terminal::complain(&Failure::Input("that was not UTF-8 text".into()));
                Ok(Typed::Cancel)
            }
            Err(error) => Err(unusable(error)),
        }
    }

    /// It is written at once, so that a session that is killed keeps its history too.
    pub fn remember(&mut self, statement: &str) {
        let is_new = self.inner.add_history_entry(statement).unwrap_or(false);
        let Some(path) = self.history.clone().filter(|_| is_new) else { return };
        let created = path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(ReadlineError::from);
        if let Err(cause) = created.and_then(|()| self.inner.append_history(&path)) {
            terminal::warn(format_args!("cannot keep the history in {}: {cause}", path.display()));
            self.history = None;
        }
    }
}

impl Names {
    fn functions(&self) -> impl Iterator<Item = String> {
        self.checked.iter().flat_map(|it| it.program.functions()).map(|chunk| chunk.name().to_owned())
    }

    fn files(&self, ending: &'static str) -> impl Iterator<Item = String> {
        self.checked.iter().flat_map(|it| places::files(&it.program)).map(move |file| commands::quoted(file) + ending)
    }

    fn relations(&self, ending: &'static str) -> impl Iterator<Item = String> {
        self.rules.relations.iter().filter(|it| rules::is_written(it)).map(move |it| it.name.clone() + ending)
    }

    /// Where the word at the end of rule text starts, and what may stand there.
    fn in_rule_text(&self, text: &str) -> (usize, Vec<String>) {
        if text.matches('"').count() % 2 == 1 {
            let functions = self.checked.iter().flat_map(|it| it.program.functions());
            return (
                text.rfind('"').map_or(0, |quote| quote + 1),
                functions.map(|it| format!("{}\"", it.id())).collect(),
            );
        }
        let start = text.trim_end_matches(|it: char| it.is_ascii_alphanumeric() || "_.".contains(it)).len();
        let names = match text[..start].chars().last() {
            Some('@') => {
                let defined = self.rules.functions.iter().map(|it| it.name.as_str()).filter(|name| !name.contains('@'));
                let built_in = latlog_runtime::library().functors.into_iter().map(|it| it.name);
                built_in.chain(defined).map(|name| format!("{name}(")).collect()
            }
            Some('$') => {
                self.rules.constructors.iter().filter(|it| it.is_branch).map(|it| format!("{}(", it.name)).collect()
            }
            _ => self.relations("(").collect(),
        };
        (start, names)
    }

    /// Likewise for the end of a command.
    fn in_command(&self, text: &str, argument: Argument) -> (usize, Vec<String>) {
        let start = text.trim_end_matches(|it: char| !it.is_whitespace()).len();
        let names = match argument {
            Argument::Nothing | Argument::Path => Vec::new(),
            Argument::Command => COMMANDS.iter().map(|command| command.name.to_owned()).collect(),
            Argument::Analysis => loading::analyses().map(String::from).collect(),
            Argument::Code => self.functions().chain(self.files(":")).collect(),
            Argument::Filter => {
                let words = self.checked.iter().flat_map(checks::kinds).chain(checks::FILTERS).map(String::from);
                words.chain(self.functions()).chain(self.files("")).collect()
            }
            Argument::Question if text.contains('(') => return self.in_rule_text(text),
            Argument::Question if text.starts_with(":r") => self.relations("").collect(),
            Argument::Question => self.relations("(").chain(self.files(":")).collect(),
        };
        (start, names)
    }
}

impl Completer for Names {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        let text = line[..position].trim_start();
        let command = text.strip_prefix(':').map(|rest| rest.split_once(char::is_whitespace));
        let argument =
            command.flatten().map(|(name, _)| commands::find(name).map_or(Argument::Nothing, |it| it.argument));
        let (start, names) = match (command, argument) {
            (_, Some(argument)) => self.in_command(text, argument),
            (Some(_), None) => (1, COMMANDS.iter().map(|command| format!("{} ", command.name)).collect()),
            (None, None) => self.in_rule_text(text),
        };
        let typed = &text[start..];
        // An instance has hundreds of relations, so they are offered once its name is typed.
        let is_path = matches!(argument, Some(Argument::Code | Argument::Filter));
        let shortened =
            |name: &str| match name[typed.len()..].find('.').filter(|_| !is_path && !name.ends_with([':', '"'])) {
                Some(dot) => name[..=typed.len() + dot].to_owned(),
                None => name.to_owned(),
            };
        let fitting: BTreeSet<_> =
            names.iter().filter(|name| name.starts_with(typed)).map(|name| shortened(name)).collect();
        if fitting.is_empty() && matches!(argument, Some(Argument::Path | Argument::Analysis)) {
            return self.paths.complete_path(line, position);
        }
        let pair = |name: String| Pair {
            display: harmless(name.trim_end_matches(['(', '"', ' '])).into(),
            replacement: harmless(&name).into(),
        };
        Ok((position - typed.len(), fitting.into_iter().map(pair).collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}
