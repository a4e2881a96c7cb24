//! Files, lines and functions of the C program, as a user names them.

use std::collections::BTreeSet;
use std::path::Path;

use latlog_llvm::Chunk;

use crate::failure::Failure;
use crate::program::Program;
use crate::{report, spelling};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    /// As the program's locations spell it.
    pub file: String,
    pub line: u32,
}

impl Place {
    /// Whether the text has the form `FILE:LINE`, `FILE:LINE:COLUMN` or `LINE`.
    pub fn is_meant(text: &str) -> bool {
        let last = text.rsplit(':').next().unwrap_or_default();
        !last.is_empty() && last.bytes().all(|byte| byte.is_ascii_digit())
    }

    pub fn parse(program: &Program, text: &str) -> Result<Place, Failure> {
        let wrong = || Failure::Input(format!("expected FILE:LINE, found `{text}`"));
        let (file, line) = text.rsplit_once(':').unwrap_or(("", text));
        // Reports print a column too.
        let (file, line) =
            file.rsplit_once(':').filter(|(_, line)| line.parse::<u32>().is_ok()).unwrap_or((file, line));
        Ok(Place { line: line.parse().map_err(|_| wrong())?, file: file_named(program, file)?.to_owned() })
    }

    /// Those whose code spans the line. A function in a header has a copy in each unit that uses it.
    pub fn functions<'a>(&self, program: &'a Program) -> Result<Vec<&'a Chunk>, Failure> {
        let spans = |chunk: &&Chunk| chunk.lines_in(&self.file).is_some_and(|lines| lines.contains(&self.line));
        let found: Vec<_> = program.functions().filter(spans).collect();
        if found.is_empty() {
            Err(Failure::Input(format!("{self} is not in the code of a function")))
        } else {
            Ok(found)
        }
    }

    /// Of an instruction, or failing that of its function.
    pub fn of(program: &Program, function: &str, site: &str) -> Option<Place> {
        let (file, line, _) = report::position(program.chunk(function), site)?;
        Some(Place { file: file.to_owned(), line })
    }

    /// Of the instruction with this id.
    pub fn of_instruction(program: &Program, id: &str) -> Option<Place> {
        let location = program.chunk(id.rsplit_once(':')?.0)?.locate(id).filter(|location| location.line > 0)?;
        Some(Place { file: location.file.to_owned(), line: location.line })
    }

    /// The start of the line's text.
    pub fn text(&self, program: &Program) -> String {
        const LONGEST: usize = 100;
        let text = program.text_of(&self.file);
        let line = text.as_ref().and_then(|text| text.line(self.line)).unwrap_or_default().trim_ascii();
        let ending = if line.len() > LONGEST { "…" } else { "" };
        String::from_utf8_lossy(&line[..line.len().min(LONGEST)]).into_owned() + ending
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// The files that hold code.
pub(super) fn files(program: &Program) -> BTreeSet<&str> {
    program.functions().flat_map(Chunk::files).collect()
}

/// By any path to it, or by the end of its name if no other has that. With no name, the only C file.
pub(super) fn file_named<'a>(program: &'a Program, name: &str) -> Result<&'a str, Failure> {
    let (files, real) = (files(program), Path::new(name).canonicalize().ok());
    let is_same = |file: &&str| *file == name || real.is_some() && Path::new(file).canonicalize().ok() == real;
    if let Some(file) = files.iter().copied().find(is_same) {
        return Ok(file);
    }
    let mut fitting: Vec<_> = files.iter().copied().filter(|file| Path::new(file).ends_with(name)).collect();
    if name.is_empty() && fitting.iter().any(|file| file.ends_with(".c")) {
        fitting.retain(|file| file.ends_with(".c"));
    }
    match fitting.as_slice() {
        [only] => Ok(only),
        [] => {
            let guess = spelling::close_to(name, files.iter().copied()).map(|file| format!("; did you mean {file}?"));
            Err(Failure::Input(format!("the program has no code in a file `{name}`{}", guess.unwrap_or_default())))
        }
        [one, other, ..] => Err(Failure::Input(format!("say which file, as there are {one} and {other}"))),
    }
}

/// By its name in the source or its id. Several files may have a static function of one name.
pub(super) fn functions_named<'a>(program: &'a Program, name: &str) -> Result<Vec<&'a Chunk>, Failure> {
    let found: Vec<_> = program.functions().filter(|chunk| chunk.name() == name || chunk.id() == name).collect();
    if found.is_empty() {
        let guess =
            spelling::close_to(name, program.functions().map(Chunk::name)).map(|it| format!("; did you mean `{it}`?"));
        return Err(Failure::Input(format!("the program defines no function `{name}`{}", guess.unwrap_or_default())));
    }
    Ok(found)
}
