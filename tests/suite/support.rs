//! Runs the `latlog` binary in scratch folders, away from the user's cache and git configuration.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_latlog");

/// An analysis that is quick to load and whose verdicts never improve: only a constant divisor is safe.
pub const DIVISIONS: &str = r#".include "latlog/checks.dl"
.decl divisor(f: Function, i: Instruction, by: Value)
divisor(f, i, by) :- binary(f, i, op, _, _, by, _), (op = "sdiv"; op = "udiv").
.decl proved_division(f: Function, i: Instruction)
.partition proved_division by f
proved_division(f, i) :- divisor(f, i, value), constant(f, value, _, by, _), by != 0.
check_kind("div-zero").
check(f, i, "div-zero") :- divisor(f, i, _).
proved(f, i, "div-zero") :- proved_division(f, i).
check_message(f, i, "div-zero", "the divisor is not a constant") :- divisor(f, i, _).
"#;

/// A file of Latlog's own repository.
pub fn repository_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// A folder to work in, with a home folder of its own beside it.
pub struct Project {
    scratch: TempDir,
}

impl Project {
    pub fn new() -> Project {
        let project = Project { scratch: TempDir::new().unwrap() };
        fs::create_dir(project.path("")).unwrap();
        project
    }

    /// With [`DIVISIONS`] in `rules.dl`.
    pub fn with_rules() -> Project {
        let project = Project::new();
        project.write("rules.dl", DIVISIONS);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join("project").join(name)
    }

    /// Where runs without `--cache` keep theirs.
    pub fn default_cache(&self) -> PathBuf {
        self.scratch.path().join("home/.cache/latlog")
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Project {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    /// Makes a symbolic link, or points one elsewhere in a single step.
    pub fn link(&self, name: &str, destination: impl AsRef<Path>) -> &Project {
        let (path, fresh) = (self.path(name), self.scratch.path().join("link"));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(destination, &fresh).unwrap();
        fs::rename(fresh, path).unwrap();
        self
    }

    /// Writes a shell script that can be run, and gives its path.
    pub fn script(&self, name: &str, text: &str) -> PathBuf {
        // A shell writes it: a file that this process has open while another test forks could not be run.
        let write = "printf %s \"$2\" > \"$1\" && chmod +x \"$1\"";
        Run::of(&mut self.tool("sh", &["-c", write, "sh", name, text])).expect(0);
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Any program, set to run in the project's folder.
    pub fn tool(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.path("")).stdin(Stdio::null());
        // Under a git hook these would name the developer's own repository.
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("GIT_")) {
            command.env_remove(name);
        }
        let home = self.scratch.path().join("home");
        command.env("XDG_CACHE_HOME", home.join(".cache")).env_remove("XDG_CONFIG_HOME").env("HOME", home);
        command.env("GIT_CONFIG_NOSYSTEM", "1").env("GIT_CEILING_DIRECTORIES", self.scratch.path());
        command
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        self.tool(BINARY, arguments)
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// Runs git, which must succeed, and gives its output.
    pub fn git(&self, arguments: &[&str]) -> String {
        Run::of(&mut self.tool("git", arguments)).expect(0).stdout.trim_end().to_owned()
    }

    pub fn in_git() -> Project {
        let project = Project::new();
        project.git(&["init", "--quiet", "--initial-branch=main"]);
        project.git(&["config", "user.name", "test"]);
        project.git(&["config", "user.email", "test@example.invalid"]);
        project
    }

    /// Commits everything.
    pub fn commit(&self, subject: &str) {
        self.git(&["add", "--all"]);
        self.git(&["commit", "--quiet", "--allow-empty", "--message", subject]);
    }
}

/// A finished process.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let code = output.status.code().unwrap_or_else(|| panic!("{}\n{stderr}", output.status));
        Run { code, stdout, stderr }
    }

    #[track_caller]
    pub fn expect(self, code: i32) -> Run {
        assert_eq!(self.code, code, "standard output:\n{}\nstandard error:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts a failure that prints no result and whose message holds all of `parts`.
    #[track_caller]
    pub fn expect_error(self, code: i32, parts: &[&str]) {
        let run = self.expect(code);
        assert!(parts.iter().all(|part| run.stderr.contains(part)), "not all of {parts:?} in:\n{}", run.stderr);
        assert!(run.stdout.is_empty() && !run.stderr.contains("panicked"), "{run:?}");
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The number after `label` in the last `--stats` line.
    #[track_caller]
    pub fn stat(&self, label: &str) -> usize {
        let (_, after) = self.stderr.rsplit_once(label).unwrap_or_else(|| panic!("no {label}: {self:?}"));
        after.trim_start().split(|c: char| !c.is_ascii_digit()).next().unwrap().parse().unwrap()
    }
}

/// A JSON list of checks, each as `file:line function kind status`.
pub fn brief(checks: &Value) -> Vec<String> {
    let describe = |check: &Value| {
        let [file, function, kind, status] =
            ["file", "function", "kind", "status"].map(|field| check[field].as_str().unwrap());
        format!("{file}:{} {function} {kind} {status}", check["line"])
    };
    checks.as_array().unwrap().iter().map(describe).collect()
}
