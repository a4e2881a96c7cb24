//! Finds what a revision's compilation took from the work tree in place of the revision's own files.

use std::fs;
use std::path::{Path, PathBuf};

use super::Repository;
use super::checkout::Checkout;
use crate::failure::Failure;
use crate::links;

/// Fails if one of the absolute `inputs` leads to a tracked file or link of the work tree that the revision does not
/// have in the same form.
pub(super) fn refuse(
    repository: &Repository,
    checkout: &Checkout,
    inputs: impl Iterator<Item = PathBuf>,
) -> Result<(), Failure> {
    let (top, root) = (&repository.top, &checkout.root);
    let from_top = |path: &Path| path.strip_prefix(root).or(path.strip_prefix(top)).unwrap_or(path).to_owned();
    let differs = |name: &Path| {
        let (read, own) = (top.join(name), root.join(name));
        let (read_end, own_end) = (links::end_of(&read), links::end_of(&own));
        match read.is_symlink() {
            true => from_top(&read_end) != from_top(&own_end),
            false => read_end != own_end && (read.exists() != own.exists() || contents(&read) != contents(&own)),
        }
    };
    let places = links::links_and_ends(inputs);
    let in_work_tree = places.iter().filter(|it| !it.starts_with(root)).filter_map(|it| it.strip_prefix(top).ok());
    let strays: Vec<&Path> = in_work_tree.filter(|name| differs(name)).collect();
    if strays.is_empty() {
        return Ok(());
    }
    let tracked = repository.tracked()?;
    let is_tracked = |name: &&Path| root.join(name).exists() || tracked.iter().any(|file| file == name);
    let Some(name) = strays.into_iter().find(is_tracked) else { return Ok(()) };
    Err(Failure::Input(format!(
        "{} is read from the work tree, where it is not the same as in this revision\n\
         The way there is an absolute path in an #include or a macro, an -I folder above the repository, or a link or \
         `..` in a large ignored folder or submodule. Include the file through an -I folder of the repository.",
        name.display()
    )))
}

pub(super) fn contents(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok()).flatten()
}
