//! `latlog.toml`: what a project would otherwise repeat on every command line.
//!
//! The file is turned into arguments, so that a command sees only its own options, and every command that has the
//! option `--no-config` takes part.

mod file;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, CommandFactory, FromArgMatches};
use latlog_llvm::split_path_flag;

use self::file::Project;
use crate::CommandLine;
use crate::failure::Failure;
use crate::options::CheckOptions;

const FILE_NAME: &str = "latlog.toml";

/// The others take the options about rules at most for a script's convenience.
const DECIDING_COMMANDS: [&str; 5] = ["check", "diff", "replay", "watch", "repl"];
const REVISION_COMMANDS: [&str; 2] = ["diff", "replay"];

const SEARCH_FLAGS: [&str; 4] = ["-I", "-isystem", "-iquote", "-idirafter"];

#[derive(Args, Clone, Default)]
pub(crate) struct ConfigOptions {
    /// Read the project's options from this file [default: the nearest latlog.toml, here or above]
    #[arg(long, value_name = "FILE", overrides_with_all = ["no_config", "config"])]
    pub config: Option<PathBuf>,
    /// Read no latlog.toml
    #[arg(long, overrides_with_all = ["no_config", "config"])]
    no_config: bool,
}

/// The arguments of this process with those that the project's file adds.
pub(crate) struct Invocation {
    pub arguments: Vec<OsString>,
    /// The options that come from the file alone, each with the place of its key.
    origins: Vec<(&'static str, String)>,
}

impl Invocation {
    /// A faulty command line stays as it is, for clap to explain.
    pub fn read() -> Result<Invocation, Failure> {
        let mut invocation = Invocation { arguments: env::args_os().collect(), origins: Vec::new() };
        let mut syntax = without_required_paths(CommandLine::command());
        let Ok(all) = syntax.try_get_matches_from_mut(&invocation.arguments) else { return Ok(invocation) };
        let command = all.subcommand_name().unwrap_or_default();
        let given = Given { syntax: &syntax, matches: &all }.innermost();
        let reads_no_c = !given.has("paths") && (command == "run" || given.has("fact_dir"));
        if !given.accepts("no_config") || given.has("no_config") || reads_no_c {
            return Ok(invocation);
        }
        let named = given.matches.get_one::<PathBuf>("config").cloned();
        if let Some(path) = named.or_else(nearest_file) {
            invocation.add(file::read(&path)?, &path, command, &given)?;
        }
        Ok(invocation)
    }

    fn add(&mut self, project: Project, path: &Path, command: &str, given: &Given) -> Result<(), Failure> {
        let separator = self.arguments.iter().position(|argument| argument == "--");
        let given_flags = separator.map(|at| self.arguments.split_off(at)).unwrap_or_default();
        self.arguments.push(option("config", path));

        let decides = DECIDING_COMMANDS.contains(&command);
        let is_replaced = given.has("analysis") || given.has("effort");
        let loses_kinds =
            given.has("analysis") || given.has("extra") || is_replaced && project.values.contains_key("analysis");
        for (&key, values) in &project.values {
            let id = if key == "rules" { "extra" } else { key };
            let applies = match key {
                "paths" => !given.has(id),
                "exclude" => true,
                "effort" | "analysis" => decides && !is_replaced,
                "rules" => decides && !given.has(id) && !given.has("analysis"),
                "checks" => decides && !given.has(id) && !loses_kinds,
                "entry" => decides && !given.has(id),
                _ => decides,
            };
            if !applies || !given.accepts(id) {
                continue;
            }
            if !given.has(id) {
                self.origins.push((key, project.places[key].clone()));
            }
            match key {
                "paths" => match &project.missing_path {
                    Some(failure) if !REVISION_COMMANDS.contains(&command) => return Err(failure.clone()),
                    _ => self.arguments.extend(values.iter().cloned()),
                },
                "set" => self.add_settings(values, given, is_replaced || given.has("extra")),
                _ => self.arguments.extend(values.iter().map(|value| option(key, value))),
            }
        }

        // Of two definitions the last counts, but of two folders with a header the first.
        let is_search = |flag: &String| split_path_flag(flag).is_some_and(|(option, _)| SEARCH_FLAGS.contains(&option));
        let (searches, others): (Vec<_>, Vec<_>) = project.flags.into_iter().partition(is_search);
        if given.accepts("clang_flags") {
            self.arguments.push("--".into());
            self.arguments.extend(others.into_iter().map(OsString::from));
            self.arguments.extend(given_flags.into_iter().skip(1).chain(searches.into_iter().map(OsString::from)));
        }
        Ok(())
    }

    /// The file's settings are for the file's rules, so `other_rules` need not have them.
    fn add_settings(&mut self, settings: &[OsString], given: &Given, other_rules: bool) {
        let taken: Vec<_> = given.matches.get_many::<(String, i32)>("set").into_iter().flatten().collect();
        for (name, value) in settings.iter().filter_map(|setting| setting.to_str()?.split_once('=')) {
            if !taken.iter().any(|(other, _)| other.trim_end_matches('?') == name) {
                self.arguments.push(option("set", format!("{name}{}={value}", if other_rules { "?" } else { "" })));
            }
        }
    }

    /// Makes an error about an option point at the key that it came from.
    pub fn blame(&self, mut failure: Failure) -> Failure {
        if let Failure::Input(message) = &mut failure {
            for (key, place) in &self.origins {
                if let Some(cause) = message.strip_prefix(&format!("--{key}: ")) {
                    *message = format!("{place}: {key}: {cause}");
                }
            }
        }
        failure
    }
}

/// The options of the running command, with the project's file as it is now.
pub(crate) fn current_options() -> Result<CheckOptions, Failure> {
    let refused = |error: clap::Error| Failure::Input(error.to_string());
    let all = CommandLine::command().try_get_matches_from(Invocation::read()?.arguments).map_err(refused)?;
    CheckOptions::from_arg_matches(all.subcommand().map_or(&all, |(_, matches)| matches)).map_err(refused)
}

/// What the user typed.
struct Given<'a> {
    syntax: &'a Command,
    matches: &'a ArgMatches,
}

impl Given<'_> {
    fn innermost(self) -> Self {
        let inner =
            self.matches.subcommand().and_then(|(name, matches)| Some((self.syntax.find_subcommand(name)?, matches)));
        inner.map_or(self, |(syntax, matches)| Given { syntax, matches }.innermost())
    }

    fn accepts(&self, id: &str) -> bool {
        self.syntax.get_arguments().any(|argument| argument.get_id() == id)
    }

    fn has(&self, id: &str) -> bool {
        self.accepts(id) && self.matches.value_source(id) == Some(ValueSource::CommandLine)
    }
}

fn without_required_paths(command: Command) -> Command {
    command.mut_subcommands(|inner| {
        inner.mut_args(|argument| if argument.get_id() == "paths" { argument.required(false) } else { argument })
    })
}

fn option(name: &str, value: impl Into<OsString>) -> OsString {
    OsString::from_iter([format!("--{name}=").into(), value.into()])
}

fn nearest_file() -> Option<PathBuf> {
    searched_places().pop().filter(|place| place.symlink_metadata().is_ok())
}

/// Where the project's file is looked for, up to the first place that has one, as seen from the current folder. What
/// lies above a repository is no part of it.
pub(crate) fn searched_places() -> Vec<PathBuf> {
    let (mut places, mut way_up) = (Vec::new(), PathBuf::new());
    for folder in env::current_dir().iter().flat_map(|folder| folder.ancestors()) {
        places.push(way_up.join(FILE_NAME));
        if folder.join(FILE_NAME).symlink_metadata().is_ok() || folder.join(".git").exists() {
            break;
        }
        way_up.push("..");
    }
    places
}
