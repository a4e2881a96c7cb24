//! The file that `:save` writes: a rule file whose `//!` comments say what else a session had.
//!
//! ```text
//! //! latlog session 1
//! //! arguments ["--effort=fast","a.c"]
//! //! rules
//! .decl edge(from: number, to: number)
//! //! facts
//! edge(1, 2).
//! //! retract "-edge(1, _)."
//! //! load "more.dl"
//! ```

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Parser;

use super::Arguments;
use super::state::Setup;
use crate::failure::Failure;
use crate::text_file;

const MARK: &str = "//!";
const HEADER: &str = "//! latlog session ";
const VERSION: u32 = 1;

/// A statement that changed the session.
#[derive(Clone)]
pub(super) enum Entry {
    Rules(String),
    Facts(String),
    Retraction(String),
    Load(PathBuf),
}

pub(super) struct Saved {
    pub arguments: Arguments,
    /// Each with the line on which it starts.
    pub entries: Vec<(usize, Entry)>,
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct SavedArguments {
    #[command(flatten)]
    arguments: Arguments,
}

/// The text of the file, if it is a saved session.
pub(super) fn text_of(path: &Path) -> Option<String> {
    let text = path.is_file().then(|| text_file::read(path).ok())??;
    text.trim_start().starts_with(HEADER).then_some(text)
}

/// The options that bear on results. Those about this machine, such as the cache, stay as they are on loading.
fn arguments(Arguments { options, fact_dir }: &Arguments) -> Result<Vec<String>, Failure> {
    let (analysis, program) = (&options.analysis, &options.program);
    let mut words = Vec::new();
    let paths = [
        ("--analysis=", analysis.analysis.as_slice()),
        ("--rules=", &analysis.extra),
        ("--include-dir=", &analysis.rules.include_folders),
        ("--config=", program.project.config.as_slice()),
        ("--fact-dir=", fact_dir.as_slice()),
        ("", &options.paths),
    ];
    for (flag, path) in paths.iter().flat_map(|(flag, paths)| paths.iter().map(move |path| (flag, path))) {
        let text = spelt(path)?;
        words.push(format!("{flag}{}{text}", if flag.is_empty() && text.starts_with('-') { "./" } else { "" }));
    }
    let settings: Vec<_> = analysis.set.iter().map(|(name, value)| format!("{name}={value}")).collect();
    let texts = [
        ("effort", analysis.effort.as_slice()),
        ("checks", &analysis.checks),
        ("entry", &analysis.entry),
        ("set", &settings),
        ("macro", &analysis.rules.macros),
        ("exclude", &program.exclude),
    ];
    words.extend(texts.iter().flat_map(|(flag, texts)| texts.iter().map(move |text| format!("--{flag}={text}"))));
    words.extend(program.keep_going.then(|| "--keep-going".into()));
    words.extend(program.clang_flags.first().map(|_| "--".into()).into_iter().chain(program.clang_flags.clone()));
    Ok(words)
}

fn spelt(path: &Path) -> Result<&str, Failure> {
    path.to_str().ok_or_else(|| Failure::Input(format!("cannot save the name {}, which is not UTF-8", path.display())))
}

pub(super) fn write(path: &Path, setup: &Setup) -> Result<(), Failure> {
    let is_other = path.metadata().is_ok_and(|found| !found.is_file() || found.len() > 0) && text_of(path).is_none();
    if is_other {
        return Err(Failure::Input(format!(
            "{} exists and is not a saved session; choose another name",
            path.display()
        )));
    }
    let json = |text: &str| serde_json::Value::from(text);
    let mut text =
        format!("{HEADER}{VERSION}\n{MARK} arguments {}\n", serde_json::Value::from(arguments(&setup.arguments)?));
    let plain = |typed: &str| typed.replace(&format!("\n{MARK}"), &format!("\n {MARK}"));
    for (index, entry) in setup.entries.iter().enumerate() {
        text += &match entry {
            // One commit takes them all.
            Entry::Facts(facts) if matches!(setup.entries[..index], [.., Entry::Facts(_)]) => {
                format!("{}\n", plain(facts))
            }
            Entry::Facts(facts) => format!("{MARK} facts\n{}\n", plain(facts)),
            Entry::Rules(rules) => format!("{MARK} rules\n{}\n", plain(rules)),
            Entry::Retraction(statement) => format!("{MARK} retract {}\n", json(statement)),
            Entry::Load(file) => format!("{MARK} load {}\n", json(spelt(file)?)),
        };
    }
    // The file is replaced whole or not at all. A link is followed, and an earlier file's permissions stay.
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let replace = || {
        let permissions = std::fs::File::options().append(true).create(true).open(&real)?.metadata()?.permissions();
        let mut file = tempfile::NamedTempFile::new_in(std::path::absolute(&real)?.parent().unwrap_or(Path::new(".")))?;
        file.write_all(text.as_bytes())?;
        file.as_file().set_permissions(permissions)?;
        file.persist(&real).map(drop).map_err(|failed| failed.error)
    };
    replace().map_err(|cause: std::io::Error| Failure::Input(format!("cannot write {}: {cause}", path.display())))
}

/// `current` gives the options that a file does not hold.
pub(super) fn parse(path: &Path, text: &str, current: &Arguments) -> Result<Saved, Failure> {
    let wrong = |line: usize, cause: &str| Failure::Input(format!("{}:{line}: {cause}", path.display()));
    let mut lines = (1..).zip(text.lines()).skip_while(|(_, line)| line.trim().is_empty());
    let (first, header) = lines.next().unwrap_or((1, ""));
    let version = header.trim_start().strip_prefix(HEADER).unwrap_or_default().trim();
    if version != VERSION.to_string() {
        return Err(wrong(
            first,
            &format!("this Latlog reads sessions of version {VERSION}, and this one has `{version}`"),
        ));
    }
    let words = lines.next().and_then(|(_, line)| line.strip_prefix("//! arguments "));
    let words: Vec<String> = serde_json::from_str(words.unwrap_or_default())
        .map_err(|_| wrong(first + 1, "expected `//! arguments` and a JSON list of strings"))?;
    let parsed = SavedArguments::try_parse_from(words).map_err(|error| {
        wrong(first + 1, error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    let (Arguments { options: saved, fact_dir }, mut options) = (parsed.arguments, current.options.clone());
    (options.paths, options.analysis) = (saved.paths, saved.analysis);
    (options.program.exclude, options.program.clang_flags) = (saved.program.exclude, saved.program.clang_flags);
    (options.program.keep_going, options.program.project) = (saved.program.keep_going, saved.program.project);

    let mut entries: Vec<(usize, Entry)> = Vec::new();
    for (number, line) in lines {
        let quoted =
            |json: &str| serde_json::from_str::<String>(json).map_err(|_| wrong(number, "expected a JSON string"));
        let marked = line.strip_prefix(MARK).map(|rest| rest.trim().split_once(' ').unwrap_or((rest.trim(), "")));
        match (marked, entries.last_mut()) {
            (Some(("rules" | "facts", "")), _) => entries.push((number + 1, Entry::Rules(String::new()))),
            (Some(("retract", json)), _) => entries.push((number, Entry::Retraction(quoted(json)?))),
            (Some(("load", json)), _) => entries.push((number, Entry::Load(quoted(json)?.into()))),
            (Some(_), _) => return Err(wrong(number, "expected `rules`, `facts`, `retract` or `load` after `//!`")),
            (None, Some((_, Entry::Rules(text)))) => *text += &format!("{line}\n"),
            (None, _) => entries.push((number, Entry::Rules(format!("{line}\n")))),
        }
    }
    Ok(Saved { arguments: Arguments { options, fact_dir }, entries })
}
