//! The same work on one, two and three processes, over loopback.

use std::net::TcpListener;
use std::process::Command;
use std::{fs, iter, thread};

use tempfile::TempDir;

use crate::datalog_facts::Facts;
use crate::measure::{Measured, latlog, measure, number_after};
use crate::sources::Program;
use crate::table::{self, cells, figure};
use crate::{Result, repository_file};

pub fn run(programs: &[Program], small: bool) -> Result {
    let scratch = TempDir::new()?;
    Facts::new(1, if small { 40 } else { 1 }, 1).write(scratch.path())?;
    let columns = ["Work", "Processes", "Seconds", "CPU seconds", "Peak MB", "Tuples held", "Keys solved", "MB sent"];
    table::start("Processes of one worker each, on one machine", 1, &columns);
    compare("`closure.dl`", |options| {
        let mut command = latlog(scratch.path())?;
        command.arg("run").arg(repository_file("benches/datalog/closure.dl")).args(options);
        Ok(command)
    })?;
    programs.iter().try_for_each(|program| compare(program.title, |options| program.check(options)))
}

fn compare(title: &str, command: impl Fn(&[&str]) -> Result<Command>) -> Result {
    let alone = measure(&command(&["-j1"])?, 1)?;
    cells![title, 1, figure(alone.seconds), figure(alone.cpu_seconds), alone.peak_megabytes, "", "", ""];
    for count in [2, 3] {
        let runs = together(count, &command)?;
        if runs[0].stdout != alone.stdout {
            return Err(format!("{title}: {count} processes give another output than one").into());
        }
        let each = |label: &str, unit: f64| -> Result<String> {
            let share = |run: &Measured| Ok(format!("{:.0}", number_after(&run.stderr, label)? / unit));
            Ok(runs.iter().map(share).collect::<Result<Vec<_>>>()?.join(" + "))
        };
        cells![
            title,
            count,
            figure(runs[0].seconds),
            figure(runs.iter().map(|run| run.cpu_seconds).sum()),
            runs.iter().map(|run| run.peak_megabytes.to_string()).collect::<Vec<_>>().join(" + "),
            each("tuples held", 1.0)?,
            each("keys solved", 1.0)?,
            each("bytes sent", f64::from(1 << 20))?,
        ];
    }
    Ok(())
}

fn together(count: usize, command: impl Fn(&[&str]) -> Result<Command>) -> Result<Vec<Measured>> {
    let folder = TempDir::new()?;
    let hosts = folder.path().join("hosts").display().to_string();
    let free =
        iter::repeat_with(|| TcpListener::bind("127.0.0.1:0")).take(count).collect::<std::io::Result<Vec<_>>>()?;
    let lines = free.into_iter().map(|listener| Ok(format!("{}\n", listener.local_addr()?)));
    fs::write(&hosts, lines.collect::<Result<String>>()?)?;
    let member = |process: usize| command(&["-j1", "--stats", "--hosts", &hosts, "--process", &process.to_string()]);
    let commands = (0..count).map(member).collect::<Result<Vec<_>>>()?;
    thread::scope(|scope| {
        let start = |command| scope.spawn(move || measure(command, 1).map_err(|error| error.to_string()));
        let threads: Vec<_> = commands.iter().map(start).collect();
        threads.into_iter().map(|thread| Ok(thread.join().map_err(|_| "a measurement panicked")??)).collect()
    })
}
