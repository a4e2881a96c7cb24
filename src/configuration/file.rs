//! Reading and checking a `latlog.toml`.
//!
//! The file may have come with a clone. So no key names a program to run or a place to write, and its flags pass the
//! same sieve as those of a compilation database.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use latlog_llvm::{Selection, resolve, split_path_flag};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::analysis::catalogue::{self, Shelf};
use crate::analysis::is_file_name;
use crate::failure::Failure;
use crate::respell::flags_from;
use crate::{spelling, text_file};

const VERSION: i64 = 1;
const MOST_BYTES: u64 = 1 << 20;
const KEYS: [&str; 10] =
    ["version", "paths", "exclude", "flags", "effort", "analysis", "rules", "checks", "entry", "set"];

/// What the file says, spelt as a command line in the current folder would.
#[derive(Default)]
pub(super) struct Project {
    /// The values of each key but `version` and `flags`. A setting is `NAME=VALUE`.
    pub values: BTreeMap<&'static str, Vec<OsString>>,
    pub flags: Vec<String>,
    /// `file:line:column` of each key.
    pub places: BTreeMap<&'static str, String>,
    /// The error for the first of `paths` that is not there, which is none for a command that reads revisions.
    pub missing_path: Option<Failure>,
}

pub(super) fn read(path: &Path) -> Result<Project, Failure> {
    let metadata = path.metadata().map_err(|error| Failure::cannot_read(path, error))?;
    if !metadata.is_file() || metadata.len() > MOST_BYTES {
        return Err(Failure::cannot_read(path, "it must be a plain file of at most 1 MB"));
    }
    let (name, text) = (path.display().to_string(), text_file::read(path)?);
    Reader { name: &name, text: &text, folder: path.parent().unwrap_or(Path::new("")) }.project()
}

struct Reader<'a> {
    name: &'a str,
    text: &'a str,
    folder: &'a Path,
}

type Entry<'a> = Spanned<DeValue<'a>>;

impl Reader<'_> {
    fn project(&self) -> Result<Project, Failure> {
        let table = DeTable::parse(self.text);
        let table = table.map_err(|error| self.error(error.span().map_or(0, |span| span.start), error.message()))?;
        let mut entries: Vec<_> = table.get_ref().iter().collect();
        // A later version may have keys that this one does not know.
        entries.sort_by_key(|(key, _)| (key.get_ref() != "version", key.span().start));

        let mut project = Project::default();
        for (spelt, entry) in entries {
            let at = spelt.span().start;
            let key = KEYS.into_iter().find(|key| key == spelt.get_ref()).ok_or_else(|| self.unknown(spelt))?;
            project.places.insert(key, self.place(at));
            match key {
                "version" => self.check_version(entry)?,
                "flags" => project.flags = self.flags(entry)?,
                "set" => drop(project.values.insert(key, self.settings(entry)?)),
                _ => {
                    let is_single = matches!(key, "effort" | "analysis");
                    let texts = if is_single { vec![self.string(key, entry)?] } else { self.strings(key, entry)? };
                    if key == "paths" {
                        let missing = texts.iter().find(|(_, path)| !self.folder.join(path).exists());
                        project.missing_path =
                            missing.map(|(at, path)| self.error(*at, format!("there is no `{path}`")));
                    }
                    let value = |&(at, text)| self.value(key, text).map_err(|why| self.error(at, why));
                    project.values.insert(key, texts.iter().map(value).collect::<Result<_, _>>()?);
                }
            }
            if project.values.contains_key("effort") && project.values.contains_key("analysis") {
                return Err(self.error(at, "give `effort` or `analysis`, not both; `rules` run on top of either"));
            }
        }
        Ok(project)
    }

    fn value(&self, key: &str, text: &str) -> Result<OsString, String> {
        let path = self.folder.join(text);
        match key {
            "paths" if text.starts_with('-') => Ok(Path::new(".").join(path).into()),
            "paths" => Ok(path.into()),
            "analysis" | "rules" if is_file_name(Path::new(text)) => {
                path.is_file().then(|| path.into()).ok_or(format!("there is no rule file `{text}`"))
            }
            "analysis" | "rules" => catalogue::analysis(text).map(|_| text.into()).map_err(|it| it.message().into()),
            "effort" if !Shelf::Effort.entries().any(|effort| effort.name == text) => {
                Err(format!("there is no effort `{text}`; choose fast, default or max"))
            }
            "exclude" => vet(Selection { excludes: vec![text.into()], ..Selection::default() }).map(|()| text.into()),
            _ => Ok(text.into()),
        }
    }

    fn check_version(&self, entry: &Entry) -> Result<(), Failure> {
        let message = match integer(entry) {
            Some(VERSION) => return Ok(()),
            Some(other) => format!("this file has version {other}, but this Latlog reads only version {VERSION}"),
            None => format!("`version` must be the number {VERSION}"),
        };
        Err(self.error(entry.span().start, message))
    }

    fn flags(&self, entry: &Entry) -> Result<Vec<String>, Failure> {
        let flags = self.strings("flags", entry)?;
        for &(at, flag) in &flags {
            // It could name any file or device of the machine.
            if flag.starts_with('@') || flag.starts_with("-Wp,") && flag.contains(",@") {
                return Err(self.error(at, "response files are not read from here; list the flags themselves"));
            }
            if is_several_words(flag) {
                return Err(self.error(at, "give each word as a string of its own, as in [\"-I\", \"include\"]"));
            }
        }
        let flags: Vec<_> = flags.into_iter().map(|(_, flag)| flag.to_owned()).collect();
        vet(Selection { flags: flags.clone(), ..Selection::default() })
            .map_err(|why| self.error(entry.span().start, why))?;
        Ok(flags_from(self.folder, &flags))
    }

    fn settings(&self, entry: &Entry) -> Result<Vec<OsString>, Failure> {
        let no_table = || self.error(entry.span().start, "`set` must be a table, as in `set = { call-depth = 2 }`");
        let mut settings = Vec::new();
        for (name, value) in entry.get_ref().as_table().ok_or_else(no_table)? {
            let (at, name) = (name.span().start, name.get_ref());
            let Some(number) = integer(value).filter(|number| (0..=i32::MAX.into()).contains(number)) else {
                let mut message = format!("the setting `{name}` needs a whole number from 0 to {}", i32::MAX);
                if KEYS.contains(&&**name) {
                    message += "; a key of the project goes above the line `[set]`";
                }
                return Err(self.error(value.span().start, message));
            };
            if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_')) {
                return Err(self.error(at, format!("`{name}` cannot name a setting")));
            }
            settings.push(format!("{name}={number}").into());
        }
        Ok(settings)
    }

    /// Each with its offset. One string stands for a list of it.
    fn strings<'e>(&self, key: &str, entry: &'e Entry) -> Result<Vec<(usize, &'e str)>, Failure> {
        match entry.get_ref() {
            DeValue::Array(items) => items.iter().map(|item| self.string(key, item)).collect(),
            _ => Ok(vec![self.string(key, entry)?]),
        }
    }

    fn string<'e>(&self, key: &str, entry: &'e Entry) -> Result<(usize, &'e str), Failure> {
        let at = entry.span().start;
        match entry.get_ref().as_str() {
            Some("") => Err(self.error(at, format!("`{key}` cannot hold an empty string"))),
            Some(text) => Ok((at, text)),
            None => {
                Err(self.error(at, format!("`{key}` needs a string here, not this {}", entry.get_ref().type_str())))
            }
        }
    }

    fn unknown(&self, key: &Spanned<toml::de::DeString>) -> Failure {
        let guess = spelling::close_to(key.get_ref(), KEYS.into_iter());
        let help =
            guess.map_or(format!("the keys are {}", KEYS.join(", ")), |meant| format!("did you mean `{meant}`?"));
        self.error(key.span().start, format!("there is no key `{}`; {help}", key.get_ref()))
    }

    fn place(&self, offset: usize) -> String {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        format!("{}:{}:{column}", self.name, before.matches('\n').count() + 1)
    }

    fn error(&self, offset: usize, message: impl AsRef<str>) -> Failure {
        Failure::Input(format!("{}: {}", self.place(offset), message.as_ref().trim_end()))
    }
}

fn integer(entry: &Entry) -> Option<i64> {
    let integer = entry.get_ref().as_integer()?;
    i64::from_str_radix(integer.as_str(), integer.radix()).ok()
}

/// Whether a shell's words were put into one string, which clang would take for one odd name.
fn is_several_words(flag: &str) -> bool {
    let Some((first, _)) = flag.split_once(' ') else { return false };
    let lacks_value = matches!(first, "-D" | "-U") || split_path_flag(first).is_some_and(|(_, path)| path.is_empty());
    let next_flag = flag.match_indices(" -").any(|(at, _)| flag[at + 2..].starts_with(char::is_alphabetic));
    lacks_value || next_flag && !flag.contains(['"', '\'', '('])
}

/// What the frontend will say of these globs and flags.
fn vet(selection: Selection) -> Result<(), String> {
    let no_paths: [PathBuf; 0] = [];
    resolve(&no_paths, &selection).map(drop).map_err(|error| {
        let message = error.to_string();
        message.trim_start_matches("--exclude: ").replace("paths go before `--`", "paths go in `paths`")
    })
}
