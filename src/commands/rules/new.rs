//! `latlog rules new`: a working analysis with its test.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::analysis::STANDARD_KINDS;
use crate::failure::Failure;
use crate::terminal;

/// Each by its extension. The name of the analysis replaces [`PLACEHOLDER`].
const TEMPLATES: [(&str, &str); 2] =
    [("dl", include_str!("template/my-check.dl")), ("c", include_str!("template/my-check.c"))];
const PLACEHOLDER: &str = "my-check";

pub(super) fn create(folder: &Path) -> Result<(), Failure> {
    let name = kind_named_by(folder)?;
    let files = TEMPLATES.map(|(extension, text)| (folder.join(format!("{name}.{extension}")), text));
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Failure::Input(format!("{} is there already, so nothing is written", path.display())));
    }
    let cannot_make =
        |path: &Path, error: io::Error| Failure::Input(format!("cannot make {}: {error}", path.display()));
    fs::create_dir_all(folder).map_err(|error| cannot_make(folder, error))?;
    for (path, text) in &files {
        let written =
            fs::File::create_new(path).and_then(|mut file| file.write_all(text.replace(PLACEHOLDER, name).as_bytes()));
        written.map_err(|error| cannot_make(path, error))?;
    }
    let [rules, test] = files.map(|(path, _)| path.display().to_string());
    terminal::print(|out| {
        writeln!(out, "wrote {rules} and {test}\n")?;
        writeln!(out, "  latlog rules test {}", folder.display())?;
        writeln!(out, "  latlog check {test} --rules {rules}")
    })
    .map(drop)
}

/// The name goes into rule text, marks and `--checks`, so it is kept plain.
fn kind_named_by(folder: &Path) -> Result<&str, Failure> {
    let is_plain = |name: &&str| {
        name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_'))
    };
    match folder.file_name().and_then(|name| name.to_str()).filter(is_plain) {
        Some(name) if STANDARD_KINDS.contains(&name) => {
            Err(Failure::Input(format!("`{name}` is a built-in kind of check; choose another name")))
        }
        Some(name) => Ok(name),
        None => Err(Failure::Input(format!(
            "`{}` cannot name an analysis: start with a letter, and go on with letters, digits, `-` and `_`",
            folder.display()
        ))),
    }
}
