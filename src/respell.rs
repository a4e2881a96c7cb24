//! Globs and flags that were written for one folder, spelt so that they mean the same in another.

use std::path::{Component, Path};

use latlog_llvm::split_path_flag;

/// The glob that matches just this absolute path.
pub(crate) fn as_glob(path: &Path) -> String {
    let mut names = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => names.push(name.to_string_lossy()),
            Component::ParentDir => drop(names.pop()),
            _ => {}
        }
    }
    let characters = names.iter().flat_map(|name| ['/'].into_iter().chain(name.chars()));
    characters.flat_map(|c| "\\*?[]{}".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

/// Flags for clang that were written in `folder`, as they must be spelt in the current one.
pub(crate) fn flags_from(folder: &Path, flags: &[String]) -> Vec<String> {
    let folder = &Path::new(".").join(folder);
    let (mut moved, mut flags) = (Vec::new(), flags.iter());
    while let Some(flag) = flags.next() {
        let split = if flag == "--sysroot" { Some(("--sysroot=", "")) } else { split_path_flag(flag) };
        let split = split.or_else(|| Some(("@", flag.strip_prefix('@')?)));
        let with_path =
            split.and_then(|(option, path)| Some((option, if path.is_empty() { flags.next()? } else { path })));
        moved.push(match with_path {
            // A forced include that is not there is looked up along the search path.
            Some((option @ ("-include" | "-imacros"), path)) if !folder.join(path).exists() => {
                format!("{option}{path}")
            }
            Some((option, path)) => format!("{option}{}", folder.join(path).display()),
            None => flag.clone(),
        });
    }
    moved
}
