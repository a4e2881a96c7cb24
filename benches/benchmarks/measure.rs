//! Runs commands and takes their time and memory.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Instant;
use std::{env, fs};

use tempfile::NamedTempFile;

use crate::Result;

pub struct Measured {
    pub seconds: f64,
    /// Of the process and its children.
    pub cpu_seconds: f64,
    /// Of the largest single process.
    pub peak_megabytes: u64,
    pub stdout: String,
    pub stderr: String,
}

pub fn latlog(folder: &Path) -> Result<Command> {
    let binary = env::var_os("LATLOG").unwrap_or_else(|| env!("CARGO_BIN_EXE_latlog").into());
    let mut command = Command::new(std::path::absolute(binary)?);
    command.current_dir(folder);
    Ok(command)
}

pub fn clang(folder: &Path) -> Command {
    let mut command = Command::new(env::var_os("LATLOG_CLANG").unwrap_or_else(|| OsString::from("clang-19")));
    command.current_dir(folder);
    command
}

/// Runs a command under GNU time. Any exit status above `worst_status` is an error.
pub fn measure(command: &Command, worst_status: i32) -> Result<Measured> {
    let figures = NamedTempFile::new()?;
    let mut timed = Command::new("time");
    timed.args(["--quiet", "--format=%U %S %M", "--output"]).arg(figures.path());
    timed.arg(command.get_program()).args(command.get_args());
    timed.current_dir(command.get_current_dir().unwrap_or(Path::new(".")));
    let started = Instant::now();
    let Output { stdout, stderr, .. } = finish(&mut timed, worst_status)?;
    let seconds = started.elapsed().as_secs_f64();

    let figures = fs::read_to_string(figures.path())?;
    let [user, system, kilobytes] = figures.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err(format!("`time` is not GNU time: it wrote {figures:?}").into());
    };
    Ok(Measured {
        seconds,
        cpu_seconds: user.parse::<f64>()? + system.parse::<f64>()?,
        peak_megabytes: kilobytes.parse::<u64>()? / 1024,
        stdout: String::from_utf8(stdout)?,
        stderr: String::from_utf8_lossy(&stderr).into_owned(),
    })
}

/// The quickest of several runs.
pub fn best_of(runs: usize, command: &Command, worst_status: i32) -> Result<Measured> {
    quickest(runs, || measure(command, worst_status))
}

pub fn quickest(runs: usize, run: impl Fn() -> Result<Measured>) -> Result<Measured> {
    let runs = (0..runs).map(|_| run()).collect::<Result<Vec<_>>>()?;
    Ok(runs.into_iter().min_by(|one, other| one.seconds.total_cmp(&other.seconds)).ok_or("no run")?)
}

/// Runs a command to its end. Any exit status above `worst_status` is an error.
pub fn finish(command: &mut Command, worst_status: i32) -> Result<Output> {
    let output = command.stdin(Stdio::null()).output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    match output.status.code() {
        Some(code) if code <= worst_status => Ok(output),
        _ => Err(format!("{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr)).into()),
    }
}

pub fn resident_megabytes(process: u32) -> Result<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    Ok(number_after(&status, "VmRSS:")? / 1024.0)
}

pub fn number_after(text: &str, label: &str) -> Result<f64> {
    let (_, after) = text.split_once(label).ok_or_else(|| format!("no `{label}` in {text:?}"))?;
    Ok(after.split_whitespace().next().unwrap_or_default().trim_end_matches(',').parse()?)
}
