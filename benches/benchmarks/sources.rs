//! Real C programs, from the crates that `benches/sources/Cargo.toml` names.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;
use serde::Deserialize;
use tempfile::TempDir;

use crate::measure::{Measured, clang, finish, latlog, measure};
use crate::report::CHECK;
use crate::{Result, repository_file};

/// bzip2's folder also has other programs, each with a `main`.
const BZIP2_FILES: [&str; 8] =
    ["blocksort.c", "bzip2.c", "bzlib.c", "compress.c", "crctable.c", "decompress.c", "huffman.c", "randtable.c"];

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Name {
    Zlib,
    Bzip2,
    Lua,
    Sqlite,
}

pub struct Program {
    pub title: &'static str,
    pub folder: PathBuf,
    pub files: Vec<PathBuf>,
    pub flags: &'static [&'static str],
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    manifest_path: PathBuf,
}

/// With `small`, each program is cut down to one short file, and SQLite, which has none, is left out.
pub fn find(names: &[Name], small: bool) -> Result<Vec<Program>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--locked", "--format-version=1", "--manifest-path"]);
    let metadata = finish(cargo.arg(repository_file("benches/sources/Cargo.toml")), 0)?;
    let Metadata { packages } = serde_json::from_slice(&metadata.stdout)?;
    let program = |&name: &Name| -> Result<Program> {
        let (title, package, parent, prefix, flags, short): (_, _, _, _, &[&str], _) = match name {
            Name::Zlib => ("zlib", "libz-sys", "src", "zlib", &["-DHAVE_UNISTD_H"], "adler32.c"),
            Name::Bzip2 => ("bzip2", "bzip2-sys", "", "bzip2-1", &[], "huffman.c"),
            Name::Lua => ("Lua", "lua-src", "", "lua-5.4", &[], "lzio.c"),
            Name::Sqlite => ("SQLite", "libsqlite3-sys", "", "sqlite3", &[], ""),
        };
        let found = packages.iter().find(|found| found.name == package).ok_or(format!("no crate {package}"))?;
        let is_wanted = |entry: &str| entry.starts_with(prefix) && !entry.contains("-ng");
        let folder = entries(&found.manifest_path.with_file_name(parent), is_wanted)?.remove(0);
        let files = entries(&folder, |file| match name {
            _ if small => file == short,
            Name::Zlib | Name::Lua => file.ends_with(".c"),
            Name::Bzip2 => BZIP2_FILES.contains(&file),
            Name::Sqlite => file == "sqlite3.c",
        })?;
        Ok(Program { title, folder, files, flags })
    };
    names.iter().filter(|&&name| !small || name != Name::Sqlite).map(program).collect()
}

/// As [`listing`], but at least one.
pub fn entries(folder: &Path, wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let paths = listing(folder, wanted)?;
    if paths.is_empty() { Err(format!("{} lacks the expected files", folder.display()).into()) } else { Ok(paths) }
}

/// The paths in the folder whose names are wanted, sorted.
pub fn listing(folder: &Path, wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("cannot list {}: {error}", folder.display()))? {
        let entry = entry?;
        paths.extend(wanted(&entry.file_name().to_string_lossy()).then(|| entry.path()));
    }
    paths.sort();
    Ok(paths)
}

impl Program {
    pub fn check(&self, options: &[&str]) -> Result<Command> {
        let mut command = latlog(&self.folder)?;
        command.args(CHECK).args(options).args(&self.files).arg("--").args(self.flags);
        Ok(command)
    }

    /// Compiles it with `clang -O2`, one file after another.
    pub fn optimise(&self) -> Result<Measured> {
        let objects = TempDir::new()?;
        measure(clang(objects.path()).args(["-O2", "-c", "-w"]).args(self.flags).args(&self.files), 0)
    }

    /// In its C files, without headers.
    pub fn lines(&self) -> Result<usize> {
        self.files.iter().map(|file| Ok(memchr::memchr_iter(b'\n', &fs::read(file)?).count())).sum()
    }

    /// The flags that a copy of its files needs elsewhere.
    pub fn flags_for_copy(&self) -> Vec<String> {
        self.flags.iter().map(ToString::to_string).chain([format!("-I{}", self.folder.display())]).collect()
    }
}
