//! The files that `@file` names among clang's flags.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::options::CheckOptions;
use crate::text_file;

/// Those of the command line and of compilation databases, and those that they name in turn. Faults in them are for
/// the frontend to report.
pub(crate) fn response_files(options: &CheckOptions) -> BTreeSet<PathBuf> {
    let mut found = BTreeSet::new();
    add_named(options.program.clang_flags.clone(), Path::new(""), &mut found);
    for database in options.paths.iter().filter(|path| path.extension().is_some_and(|end| end == "json")) {
        let text = text_of(database).filter(|text| text.contains('@')).unwrap_or_default();
        for entry in serde_json::from_str::<Vec<Value>>(&text).unwrap_or_default() {
            let folder = database.with_file_name("").join(entry["directory"].as_str().unwrap_or_default());
            let arguments = entry["arguments"].as_array().into_iter().flatten().filter_map(Value::as_str);
            let command = entry["command"].as_str().and_then(shlex::split).unwrap_or_default();
            add_named(arguments.map(String::from).chain(command).collect(), &folder, &mut found);
        }
    }
    found
}

fn add_named(mut words: Vec<String>, folder: &Path, found: &mut BTreeSet<PathBuf>) {
    let mut seen = BTreeSet::new();
    while let Some(word) = words.pop() {
        if let Some(list) = word.strip_prefix("-Wp,") {
            words.extend(list.split(',').map(String::from));
        } else if let Some(file) = word.strip_prefix('@').map(|name| folder.join(name))
            && seen.insert(file.clone())
        {
            words.extend(text_of(&file).and_then(|text| shlex::split(&text.replace('\r', ""))).unwrap_or_default());
        }
    }
    found.extend(seen);
}

fn text_of(file: &Path) -> Option<String> {
    file.is_file().then(|| text_file::read(file).ok())?
}
