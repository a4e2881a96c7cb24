//! What clang prints: its search path for headers, then its diagnostics.

use std::path::PathBuf;

use crate::paths;
use crate::project::Source;
use crate::unit::Unit;

/// Undefined arithmetic on constants. In an initialiser or a constant condition, it leaves no instruction to check.
pub(super) const FOLDING_WARNINGS: &[&str] =
    &["-Winteger-overflow", "-Wshift-count-overflow", "-Wshift-count-negative", "-Wshift-overflow"];

pub(super) struct Messages {
    /// In the order of the search.
    pub(super) search_folders: Vec<PathBuf>,
    /// Left out of the search because they do not exist.
    pub(super) missing_folders: Vec<PathBuf>,
    /// Left out because, for now, they are the same as others.
    pub(super) duplicate_folders: Vec<PathBuf>,
    diagnostics: String,
}

impl Messages {
    pub(super) fn new(text: &str) -> Self {
        let (search, diagnostics) = text.split_once("End of search list.\n").unwrap_or(("", text));
        let listed = search.lines().skip_while(|line| !line.ends_with("search starts here:"));
        let ignored = |start: &str| {
            search.lines().filter_map(|line| Some(line.strip_prefix(start)?.strip_suffix('"')?.into())).collect()
        };
        let early_errors = search.lines().filter(|line| line.contains("error: "));
        let lines = early_errors.chain(diagnostics.lines()).filter(|line| !line.starts_with("clang -cc1 version"));
        Self {
            search_folders: listed.filter_map(|line| line.strip_prefix(' ')).map(PathBuf::from).collect(),
            missing_folders: ignored("ignoring nonexistent directory \""),
            duplicate_folders: ignored("ignoring duplicate directory \""),
            diagnostics: lines.collect::<Vec<_>>().join("\n"),
        }
    }

    /// The diagnostics, without the report that follows a crash.
    pub(super) fn errors(&self) -> String {
        match self.diagnostics.split_once("PLEASE submit a bug report") {
            Some((before, _)) => format!("{before}clang crashed"),
            None => self.diagnostics.clone(),
        }
    }

    /// Whether the driver complains about this flag, or about its value.
    pub(super) fn refuses(&self, flag: &str) -> bool {
        let (option, value) = flag.split_once('=').unwrap_or((flag, flag));
        let mentions = [format!("'{flag}'"), format!("'{option}='"), format!("'{value}'")];
        let is_about_flags =
            |line: &&str| line.starts_with("error: ") || line.starts_with("clang") && line.contains(": error: ");
        self.diagnostics.lines().filter(is_about_flags).any(|line| mentions.iter().any(|it| line.contains(it)))
    }

    /// The file whose encoding made clang give up.
    pub(super) fn unreadable_file(&self) -> Option<&str> {
        Some(self.diagnostics.split_once("byte order mark detected in '")?.1.split_once("', but encoding")?.0)
    }

    pub(super) fn uses_the_clock(&self) -> bool {
        self.diagnostics.contains("[-Wdate-time]")
    }

    /// The folders that clang searches of its own accord, and those given with `-isystem`.
    pub(super) fn system_folders(&self, source: &Source) -> Vec<PathBuf> {
        let absolute = |folder: &PathBuf| paths::settle(&source.directory.join(folder));
        let own = source.flags.iter().filter_map(|flag| flag.strip_prefix("-I").or(flag.strip_prefix("-iquote")));
        let own: Vec<PathBuf> = own.map(|folder| absolute(&folder.into())).collect();
        let is_system = |folder: &PathBuf| !own.contains(folder) && !source.path.starts_with(folder);
        self.search_folders.iter().map(absolute).filter(is_system).collect()
    }

    /// Warnings about undefined arithmetic at places where the unit has no instruction.
    pub(super) fn folded_faults(&self, unit: &Unit, source: &Source) -> Vec<String> {
        let fault = |line: &str| {
            let (place, message) = line.split_once(": warning: ")?;
            let (message, option) = message.strip_suffix(']')?.rsplit_once(" [")?;
            let mut parts = place.rsplitn(3, ':');
            let (column, line): (u32, u32) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
            let file = paths::display_name(&source.root, &source.directory.join(parts.next()?));
            let mut places = unit.chunks.iter().flat_map(|chunk| &chunk.places.instructions);
            (FOLDING_WARNINGS.contains(&option) && !places.any(|place| (place.line, place.column) == (line, column)))
                .then(|| format!("{file}:{line}:{column}: {message}; the compiler computes this, so it has no check"))
        };
        self.diagnostics.lines().filter_map(fault).collect()
    }
}
