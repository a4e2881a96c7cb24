//! The published packages hold all that their builds read.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Run, repository_file};

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn files_below(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() { entries(path).iter().flat_map(|entry| files_below(entry)).collect() } else { vec![path.into()] }
}

/// The files that a source embeds by a literal path.
fn embedded_by(source: &Path) -> Vec<PathBuf> {
    let text = fs::read_to_string(source).unwrap();
    let calls = ["include_str!(\"", "include_bytes!(\""].into_iter().flat_map(|call| text.split(call).skip(1));
    calls.map(|rest| source.with_file_name(rest.split('"').next().unwrap())).collect()
}

#[test]
fn each_has_its_licence_its_sources_and_what_they_embed_but_no_tests() {
    let has_extension = |wanted: &'static str| move |path: &PathBuf| path.extension().is_some_and(|it| it == wanted);
    let inner = ["engine", "frontends"].into_iter().flat_map(|folder| entries(&repository_file(folder)));
    for package in inner.chain([repository_file("")]) {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["package", "--list", "--allow-dirty", "--offline"]).current_dir(&package);
        let list = Run::of(&mut cargo).expect(0).stdout;
        assert!(!list.lines().any(|name| name.starts_with("tests/")), "{list}");
        assert!(list.lines().any(|name| name == "LICENSE"), "{} has no licence", package.display());

        let listed: BTreeSet<_> = list.lines().filter_map(|name| package.join(name).canonicalize().ok()).collect();
        let sources: Vec<_> = files_below(&package.join("src")).into_iter().filter(has_extension("rs")).collect();
        let rules = files_below(&package.join("rules")).into_iter().filter(has_extension("dl"));
        for file in sources.iter().flat_map(|source| embedded_by(source)).chain(sources.clone()).chain(rules) {
            assert!(listed.contains(&file.canonicalize().unwrap()), "{} is not packaged", file.display());
        }
    }
}
