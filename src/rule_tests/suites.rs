//! Finds the tests of a folder, and the rule files that each is for.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::failure::Failure;

/// The C files that share their rule files.
pub(super) struct Suite {
    pub folder: PathBuf,
    /// Empty if no folder from theirs up to the given one has any.
    pub rules: Vec<PathBuf>,
    pub programs: Vec<PathBuf>,
}

pub(super) fn find(given: &Path) -> Result<Vec<Suite>, Failure> {
    let mut suites = Vec::new();
    if given.is_file() && has_extension(given, "c") {
        let folder = given.parent().unwrap_or(Path::new(""));
        let rules = entries(folder)?.into_iter().filter(|path| has_extension(path, "dl")).collect();
        suites.push(Suite { folder: given.to_owned(), rules, programs: vec![given.to_owned()] });
    } else if given.is_file() {
        return Err(Failure::Input(format!("{} is neither a folder nor a C file", given.display())));
    } else {
        suites.push(Suite { folder: given.to_owned(), rules: Vec::new(), programs: Vec::new() });
        visit(given, 0, &mut suites, &mut Vec::new())?;
    }
    suites.retain(|suite| !suite.programs.is_empty());
    if suites.is_empty() {
        return Err(Failure::Input(format!("{} tests nothing: it has no C files", given.display())));
    }
    Ok(suites)
}

/// `above` holds the real paths of the folders on the way here, to which a link may lead back.
fn visit(folder: &Path, mut suite: usize, suites: &mut Vec<Suite>, above: &mut Vec<PathBuf>) -> Result<(), Failure> {
    let real = folder.canonicalize().map_err(|error| Failure::cannot_read(folder, error))?;
    if above.contains(&real) {
        return Ok(());
    }
    let (folders, files): (Vec<_>, Vec<_>) = entries(folder)?.into_iter().partition(|path| path.is_dir());
    let rules: Vec<_> = files.iter().filter(|path| has_extension(path, "dl")).cloned().collect();
    if !rules.is_empty() {
        suite = suites.len();
        suites.push(Suite { folder: folder.to_owned(), rules, programs: Vec::new() });
    }
    suites[suite].programs.extend(files.into_iter().filter(|path| has_extension(path, "c")));
    above.push(real);
    folders.iter().try_for_each(|inner| visit(inner, suite, suites, above))?;
    above.pop();
    Ok(())
}

/// In the order of their names, and without hidden ones.
fn entries(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let mut paths = BTreeMap::new();
    for entry in fs::read_dir(Path::new(".").join(folder)).map_err(|error| Failure::cannot_read(folder, error))? {
        let name = entry.map_err(|error| Failure::cannot_read(folder, error))?.file_name();
        if !name.as_encoded_bytes().starts_with(b".") {
            paths.insert(name.clone(), folder.join(name));
        }
    }
    Ok(paths.into_values().collect())
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension == wanted)
}
