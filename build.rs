//! Embeds the shipped rule files, and derives an identity for this build from its sources.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Everything that can change a result. A published package has only some of these, and pins the rest by version.
const SOURCES: [&str; 6] = ["Cargo.toml", "Cargo.lock", "src", "engine", "frontends", "rules"];

fn main() -> io::Result<()> {
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets CARGO_MANIFEST_DIR"));
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));

    let mut files = Vec::new();
    for source in SOURCES.into_iter().filter(|source| root.join(source).exists()) {
        println!("cargo::rerun-if-changed={source}");
        list(&root, source.to_owned(), &mut files)?;
    }
    files.sort();

    let mut identity = blake3::Hasher::new();
    let mut rule_files = String::new();
    for name in &files {
        let path = root.join(name);
        identity.update(blake3::hash(name.as_bytes()).as_bytes()).update(blake3::hash(&fs::read(&path)?).as_bytes());
        if let Some(include_name) = name.strip_prefix("rules/") {
            rule_files += &format!("({include_name:?}, include_str!({path:?})),\n");
        }
    }
    println!("cargo::rustc-env=LATLOG_BUILD={}", identity.finalize());
    fs::write(out.join("rule_files.rs"), format!("&[\n{rule_files}]\n"))
}

fn list(root: &Path, name: String, files: &mut Vec<String>) -> io::Result<()> {
    if !root.join(&name).is_dir() {
        files.push(name);
        return Ok(());
    }
    for entry in fs::read_dir(root.join(&name))? {
        let child = entry?.file_name().to_string_lossy().into_owned();
        // Editors keep their swap files and backups beside the sources.
        if !child.starts_with('.') && !child.ends_with('~') && child != "target" {
            list(root, format!("{name}/{child}"), files)?;
        }
    }
    Ok(())
}
