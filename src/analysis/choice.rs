//! The rule files that `--effort`, `--analysis` and `--rules` choose.

use std::path::Path;

use latlog_syntax::Input;

use super::catalogue::{self, Shelf};
use crate::failure::Failure;
use crate::options::AnalysisOptions;

pub(crate) struct Choice<'a> {
    /// For messages.
    pub name: String,
    /// The effort or analysis comes first, since an effort defines macros that its analyses read.
    pub inputs: Vec<Input<'a>>,
    /// Whether a file of the library stands in place of an effort.
    pub is_from_library: bool,
}

impl Choice<'_> {
    pub fn of(options: &AnalysisOptions) -> Result<Choice<'_>, Failure> {
        let (mut name, first, shelf) = match &options.analysis {
            Some(analysis) => named(analysis)?,
            None => {
                let effort = options.effort.as_deref().unwrap_or("default");
                let missing = || Failure::Internal(format!("there are no rules for --effort {effort}"));
                let entry = Shelf::Effort.entries().find(|entry| entry.name == effort).ok_or_else(missing)?;
                (format!("--effort {effort}"), Input::Named(entry.path), Some(Shelf::Effort))
            }
        };
        let (mut inputs, mut is_from_library) = (vec![first], shelf == Some(Shelf::Library));
        let mut seen = Vec::from_iter(options.analysis.as_deref().map(identity));
        for extra in &options.extra {
            // A user's file need not start with `.once`.
            if seen.contains(&identity(extra)) {
                continue;
            }
            seen.push(identity(extra));
            let (extra_name, input, shelf) = named(extra)?;
            name += if inputs.len() == 1 { " with " } else { " and " };
            name += &extra_name;
            inputs.push(input);
            is_from_library &= shelf != Some(Shelf::Analysis);
        }
        Ok(Choice { name, inputs, is_from_library })
    }
}

fn named(given: &Path) -> Result<(String, Input<'_>, Option<Shelf>), Failure> {
    let name = given.display().to_string();
    if is_file_name(given) {
        return Ok((name, Input::File(given), None));
    }
    let entry = catalogue::analysis(&name)?;
    Ok((format!("the analysis `{name}`"), Input::Named(entry.path), Some(entry.shelf)))
}

fn identity(given: &Path) -> std::path::PathBuf {
    is_file_name(given).then(|| given.canonicalize().ok()).flatten().unwrap_or_else(|| given.to_owned())
}

/// As opposed to the name of a shipped analysis.
pub(crate) fn is_file_name(analysis: &Path) -> bool {
    analysis.extension().is_some() || analysis.components().count() > 1
}
