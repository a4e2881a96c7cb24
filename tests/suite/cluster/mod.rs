//! `run` and `check` as several processes. Every address is on 127.0.0.1, with a port that was found free.

mod faults;
mod hosts;
mod results;

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{iter, thread};

use crate::support::{Project, Run};

/// Far more than anything here needs. It turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

/// Writes a hosts file, and gives its addresses.
pub fn write_hosts(path: &Path, count: usize) -> Vec<String> {
    let free: Vec<_> = iter::repeat_with(|| TcpListener::bind("127.0.0.1:0").unwrap()).take(count).collect();
    let addresses: Vec<_> = free.iter().map(|listener| listener.local_addr().unwrap().to_string()).collect();
    fs::write(path, addresses.join("\n")).unwrap();
    addresses
}

fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(result) = attempt() {
            return result;
        }
        assert!(started.elapsed() < PATIENCE, "still waiting for {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

/// A running process, which does not outlive its test.
struct Process {
    child: Child,
    logs: [PathBuf; 2],
}

impl Process {
    /// One of those in the project's file `hosts`, unless the arguments name another.
    fn start(project: &Project, index: usize, arguments: &[&str]) -> Process {
        let mut command = project.command(arguments);
        command.args(["--process", &index.to_string()]);
        if !arguments.contains(&"--hosts") {
            command.args(["--hosts", "hosts"]);
        }
        Process::of(project, &index.to_string(), command)
    }

    fn of(project: &Project, name: &str, mut command: Command) -> Process {
        let logs = ["out", "err"].map(|stream| project.path(&format!("../{name}.{stream}")));
        let [out, err] = logs.each_ref().map(|log| File::create(log).unwrap());
        Process { child: command.stdout(out).stderr(err).spawn().unwrap(), logs }
    }

    fn finish(mut self) -> Run {
        let status = eventually("a process to end", || self.child.try_wait().unwrap());
        let [stdout, stderr] = self.logs.each_ref().map(|log| fs::read_to_string(log).unwrap());
        Run { code: status.code().unwrap_or_else(|| panic!("{status}\n{stderr}")), stdout, stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

/// Starts a process for each list of its own arguments, the last first.
fn start_all(project: &Project, common: &[&str], own: &[&[&str]]) -> Vec<Process> {
    write_hosts(&project.path("hosts"), own.len());
    let start = |(index, own): (usize, &&[&str])| Process::start(project, index, &[common, own].concat());
    let mut processes: Vec<_> = own.iter().enumerate().rev().map(start).collect();
    processes.reverse();
    processes
}

fn run_all(project: &Project, common: &[&str], own: &[&[&str]]) -> Vec<Run> {
    start_all(project, common, own).into_iter().map(Process::finish).collect()
}
