//! The files that decide which rules run.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::analysis::Analysis;
use crate::options::CheckOptions;
use crate::{configuration, shipped};

/// The rule files and the project's file, with the places where a new file could be found before one of them.
pub(crate) fn rule_files(options: &CheckOptions, analysis: &Analysis) -> Vec<PathBuf> {
    let read = analysis.paths();
    let search_folders = options.analysis.rules.include_folders.iter().map(PathBuf::as_path);
    let folders: BTreeSet<&Path> = read.iter().filter_map(|file| file.parent()).chain(search_folders).collect();
    let library = shipped::library();
    let files = read.iter().map(PathBuf::as_path).chain(library.files.iter().map(|(name, _)| Path::new(name)));
    // A file may have been included by any end of its path.
    let names: BTreeSet<&Path> =
        files.flat_map(|file| file.ancestors().skip(1).filter_map(|start| file.strip_prefix(start).ok())).collect();
    let shadows = folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
    let project_files = configuration::searched_places().into_iter().chain(options.program.project.config.clone());
    shadows.chain(project_files).chain(read.iter().cloned()).collect()
}
