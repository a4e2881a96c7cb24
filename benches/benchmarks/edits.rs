//! What small edits to one large file cost, in a live session and as separate runs that share a cache.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::Result;
use crate::measure::{finish, latlog, measure, number_after};
use crate::sources::{self, Name};
use crate::table::{self, cells, figure, percent};

const FILE: &str = "edited.c";

/// A description, a piece of text that the file has once, and what replaces it.
type Edit = (&'static str, &'static str, &'static str);

/// Callers are solved again with their callees, so one leaf has few of them and one has many.
const SQLITE_EDITS: [Edit; 2] = [
    (
        "Leaf `sqlite3HexToInt` edited",
        "#endif\n  return (u8)(h & 0xf);\n}\n\n#if",
        "#endif\n  return (u8)(h & 0x7);\n}\n\n#if",
    ),
    (
        "Much-called leaf `sqlite3Strlen30` edited",
        "return 0x3fffffff & (int)strlen(z);",
        "return 0x1fffffff & (int)strlen(z);",
    ),
];
const SMALL_EDITS: [Edit; 1] = [("Leaf `adler32_combine_` edited", "return 0xffffffffUL;", "return 0xfffffffeUL;")];

pub fn run(small: bool) -> Result {
    let (name, edits) = if small { (Name::Zlib, &SMALL_EDITS[..]) } else { (Name::Sqlite, &SQLITE_EDITS[..]) };
    let program = sources::find(&[name], small)?.remove(0);
    let versions = versions(fs::read_to_string(&program.files[0])?, edits)?;
    let mut arguments = [FILE, "--effort", "fast", "--stats", "--"].map(String::from).to_vec();
    arguments.extend(program.flags_for_copy());

    let live = in_live_session(&versions, &arguments)?;
    print(&format!("Edits to {} in a live session", program.title), &versions, &live);
    let cached = as_cached_runs(&versions, &arguments)?;
    print(&format!("Edits to {} as separate runs with a cache", program.title), &versions, &cached);
    Ok(())
}

/// Each with its description. Every edit is made on top of the one before.
fn versions(original: String, edits: &[Edit]) -> Result<Vec<(&'static str, String)>> {
    let mut text = format!("/* This moves every line. */\n{original}");
    let mut versions =
        vec![("From scratch", original.clone()), ("Unchanged", original), ("Comment line added", text.clone())];
    for &(description, old, new) in edits {
        if text.matches(old).count() != 1 {
            return Err(format!("the source does not have `{old}` exactly once").into());
        }
        text = text.replace(old, new);
        versions.push((description, text.clone()));
    }
    Ok(versions)
}

struct Cost {
    seconds: f64,
    /// Outside clang and IR reading.
    rest: f64,
    solved: f64,
}

impl Cost {
    /// From the lines of `--stats`.
    fn all_in(stderr: &str) -> Result<Vec<Cost>> {
        let cost = |line| {
            let [clang, reading, rest, solved] =
                ["clang", "reading", "rest", "re-solved"].map(|label| number_after(line, label));
            let rest = rest?;
            Ok(Cost { seconds: clang? + reading? + rest, rest, solved: solved? })
        };
        stderr.lines().filter(|line| line.starts_with("stats:")).map(cost).collect()
    }
}

fn in_live_session(versions: &[(&str, String)], arguments: &[String]) -> Result<Vec<Cost>> {
    let scratch = TempDir::new()?;
    let folder = scratch.path();
    git(folder, &["init"])?;
    for (description, text) in versions {
        fs::write(folder.join(FILE), text)?;
        git(folder, &["add", FILE])?;
        git(folder, &["commit", "--allow-empty", "--message", description])?;
    }
    let range = format!("HEAD~{}..HEAD", versions.len() - 1);
    let replay = measure(latlog(folder)?.args(["replay", &range, "--no-cache"]).args(arguments), 1)?;
    if !replay.stdout.contains(" 0 passed over") {
        return Err(format!("a version was not analysed:\n{}", replay.stdout).into());
    }
    Cost::all_in(&replay.stderr)
}

fn as_cached_runs(versions: &[(&str, String)], arguments: &[String]) -> Result<Vec<Cost>> {
    let scratch = TempDir::new()?;
    let run = |(_, text): &(&str, String)| {
        fs::write(scratch.path().join(FILE), text)?;
        let check = measure(latlog(scratch.path())?.args(["check", "--cache", "cache"]).args(arguments), 1)?;
        let cost = Cost::all_in(&check.stderr)?.pop().ok_or("no line from --stats")?;
        // Starting and ending the process are part of what a user waits for.
        Ok(Cost { seconds: check.seconds, rest: cost.rest + (check.seconds - cost.seconds).max(0.0), ..cost })
    };
    versions.iter().map(run).collect()
}

fn git(folder: &Path, arguments: &[&str]) -> Result {
    let mut git = Command::new("git");
    git.current_dir(folder).env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
    git.args(["-c", "user.name=benchmark", "-c", "user.email=benchmark@example.invalid"]);
    finish(git.args(arguments), 0).map(drop)
}

fn print(title: &str, versions: &[(&str, String)], costs: &[Cost]) {
    let columns =
        ["Version", "Functions solved", "Seconds", "Of the first", "Outside clang and IR reading", "Of the first"];
    table::start(title, 1, &columns);
    for ((description, _), Cost { seconds, rest, solved }) in versions.iter().zip(costs) {
        let (of_all, of_rest) = (percent(*seconds, costs[0].seconds), percent(*rest, costs[0].rest));
        cells![description, solved, figure(*seconds), of_all, figure(*rest), of_rest];
    }
}
