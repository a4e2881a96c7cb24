//! The parameters of one directive, checked and taken one by one.

use std::path::{Path, PathBuf};

use crate::delimited::Layout;
use crate::error::{counted, excerpt};
use crate::json::Style;

const KNOWN: &[&str] =
    &["IO", "filename", "dbname", "name", "delimiter", "headers", "rfc4180", "columns", "compress", "format"];

/// What is wrong with a directive, and what to do about it.
pub(crate) struct Problem {
    pub message: String,
    pub help: Option<String>,
}

impl From<String> for Problem {
    fn from(message: String) -> Self {
        Self { message, help: None }
    }
}

fn unknown(what: &str, found: &str, known: &[&str]) -> Problem {
    let distance = |name: &str| strsim::osa_distance(&name.to_lowercase(), &found.to_lowercase());
    let help = match known.iter().min_by_key(|name| distance(name)).filter(|name| distance(name) <= name.len() / 3) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("the choices are {}", known.join(", ")),
    };
    Problem { message: format!("unknown {what} {}", excerpt(found)), help: Some(help) }
}

/// The parameters that nothing has taken yet.
pub(crate) struct Parameters<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Parameters<'a> {
    pub fn new(given: &'a [(String, String)]) -> Result<Self, Problem> {
        let mut parameters = Vec::new();
        for (name, value) in given {
            if !KNOWN.contains(&name.as_str()) {
                return Err(unknown("parameter", name, KNOWN));
            }
            match parameters.iter().find(|(earlier, _)| earlier == name) {
                None => parameters.push((name.as_str(), value.as_str())),
                Some((_, earlier)) if earlier == value => {}
                Some(_) => return Err(format!("`{name}` is given two different values").into()),
            }
        }
        Ok(Self(parameters))
    }

    pub fn unused(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().map(|(name, _)| *name)
    }

    pub fn take(&mut self, name: &str) -> Option<&'a str> {
        let index = self.0.iter().position(|(given, _)| *given == name)?;
        Some(self.0.remove(index).1)
    }

    /// The first choice is the default.
    pub fn choice(&mut self, name: &str, choices: &[&'a str]) -> Result<&'a str, Problem> {
        match self.take(name) {
            Some(value) if !choices.contains(&value) => Err(unknown(&format!("value of `{name}`:"), value, choices)),
            value => Ok(value.unwrap_or(choices[0])),
        }
    }

    pub fn flag(&mut self, name: &str) -> Result<bool, Problem> {
        Ok(self.choice(name, &["false", "true"])? == "true")
    }

    pub fn style(&mut self) -> Result<Style, Problem> {
        Ok(if self.choice("format", &["list", "object"])? == "list" { Style::List } else { Style::Object })
    }

    pub fn layout(&mut self) -> Result<Layout, Problem> {
        let rfc4180 = self.flag("rfc4180")?;
        let delimiter = self.take("delimiter").unwrap_or(if rfc4180 { "," } else { "\t" });
        if delimiter.is_empty() || delimiter.contains(['\n', '\r']) {
            return Err("a delimiter can neither be empty nor hold a line break".to_string().into());
        }
        if rfc4180 && delimiter.contains('"') {
            return Err("with `rfc4180=true` the delimiter cannot hold a quote".to_string().into());
        }
        Ok(Layout { delimiter: delimiter.into(), rfc4180, headers: self.flag("headers")? })
    }

    /// The field of the source that fills each column.
    pub fn columns(&mut self, arity: usize) -> Result<Option<Vec<usize>>, Problem> {
        let Some(text) = self.take("columns").filter(|text| !text.is_empty()) else { return Ok(None) };
        let refuse = |message| {
            let help = "give one field for each column, counting from 0, as in `columns=\"4:7\"`";
            Problem { message, help: Some(help.into()) }
        };
        let mut fields = Vec::new();
        for part in text.split(':') {
            let field = part.trim().parse().map_err(|_| refuse(format!("{} is no field number", excerpt(part))))?;
            if fields.contains(&field) {
                return Err(refuse(format!("`columns` names field {field} twice")));
            }
            fields.push(field);
        }
        if fields.len() != arity {
            let (named, needed) = (counted(fields.len(), "field"), counted(arity, "column"));
            return Err(refuse(format!("`columns` names {named}, but the relation has {needed}")));
        }
        Ok(Some(fields))
    }

    pub fn file(&mut self, folder: &Path, default: String) -> Result<PathBuf, Problem> {
        in_folder(folder, self.take("filename").unwrap_or(&default))
    }

    /// A `file:` URI is relative to the working folder, as in Soufflé.
    pub fn database(&mut self, folder: &Path, default: String) -> Result<PathBuf, Problem> {
        let name = self.take("filename").or_else(|| self.take("dbname")).unwrap_or(&default);
        let Some(path) = name.strip_prefix("file:") else { return in_folder(folder, name) };
        let local = path.strip_prefix("//localhost").or(path.strip_prefix("//")).filter(|path| path.starts_with('/'));
        let path = local.unwrap_or(path);
        if path.contains(['?', '#', '%']) || path.starts_with("//") {
            let message = format!("the URI {} has a host, options or escapes", excerpt(name));
            return Err(Problem { message, help: Some("give the database's plain path".into()) });
        }
        in_folder(Path::new(""), path)
    }
}

fn in_folder(folder: &Path, name: &str) -> Result<PathBuf, Problem> {
    match name {
        "" => Err("the file name is empty".to_string().into()),
        _ if folder == Path::new(".") => Ok(name.into()),
        _ => Ok(folder.join(name)),
    }
}
