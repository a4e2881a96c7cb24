//! Resident size over many updates, each second one undoing the one before.

use std::io::{BufRead, BufReader};
use std::process::{self, Child, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use fastrand::Rng;
use tempfile::TempDir;

use crate::datalog_facts::{Facts, tuple};
use crate::measure::{latlog, resident_megabytes};
use crate::sources::{self, Name};
use crate::table::{self, figure};
use crate::{Result, closure};

const SAMPLES: usize = 5;
const PATIENCE: Duration = Duration::from_secs(600);

/// Goes at the end of zlib's first file, where it is analysed together with a function that it calls.
const ADDED: &str = "int added_by_edit(const Bytef *bytes, int n) { return n / (int) adler32(1, bytes, n); }\n";

pub fn run(small: bool) -> Result {
    let stride = if small { 2 } else { 1000 / SAMPLES };
    let headings: Vec<_> = (0..=SAMPLES).map(|sample| (sample * stride).to_string()).collect();
    let columns: Vec<_> = ["Updates"].into_iter().chain(headings.iter().map(String::as_str)).collect();
    table::start("Resident MB after so many updates that undo one another", 1, &columns);
    let row =
        |label: &str, sizes: Vec<f64>| table::row([label.into()].into_iter().chain(sizes.into_iter().map(figure)));
    row("A random edge of `closure.dl` deleted and put back", datalog(small, stride)?);
    row("A function added to zlib and removed, under `watch`", c_edits(small, stride)?);
    Ok(())
}

/// The size of `process` at the start and after every `stride` updates. `there_and_back` makes two.
fn sample(process: u32, stride: usize, mut there_and_back: impl FnMut() -> Result) -> Result<Vec<f64>> {
    let mut sizes = vec![resident_megabytes(process)?];
    for _ in 0..SAMPLES {
        (0..stride / 2).try_for_each(|_| there_and_back())?;
        sizes.push(resident_megabytes(process)?);
    }
    Ok(sizes)
}

fn datalog(small: bool, stride: usize) -> Result<Vec<f64>> {
    // Smaller than the timed workload, whose size would hide a slow leak.
    let facts = Facts::new(1, if small { 40 } else { 5 }, 1);
    let edges = &facts.relations["edge"];
    let (mut engine, mut random) = (closure::engine(edges)?, Rng::with_seed(1));
    sample(process::id(), stride, || {
        let edge = tuple(edges[random.usize(..edges.len())]);
        engine.retract("edge", &edge)?;
        engine.commit()?;
        engine.insert("edge", &edge)?;
        Ok(engine.commit()?)
    })
}

/// A process that ends with its owner.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn c_edits(small: bool, stride: usize) -> Result<Vec<f64>> {
    let (zlib, scratch) = (sources::find(&[Name::Zlib], small)?.remove(0), TempDir::new()?);
    let (edited, saving) = (scratch.path().join("edited.c"), scratch.path().join("saving"));
    let original = fs::read_to_string(&zlib.files[0])?;
    fs::write(&edited, &original)?;

    let mut command = latlog(scratch.path())?;
    command.args(["watch", "--effort", "fast", "--no-cache", "--format", "json"]).arg(&edited).args(&zlib.files[1..]);
    let mut watch = Running(command.arg("--").args(zlib.flags_for_copy()).stdout(Stdio::piped()).spawn()?);
    let reports =
        BufReader::new(watch.0.stdout.take().ok_or("no pipe from the watch")?).lines().map_while(|line| line.ok());
    let (sender, states) = mpsc::channel();
    thread::spawn(move || {
        reports.map(|report| report.contains("added_by_edit")).try_for_each(|state| sender.send(state))
    });
    let wait_for = |has_function: bool| -> Result {
        while states.recv_timeout(PATIENCE).map_err(|error| format!("no report from the watch: {error}"))?
            != has_function
        {}
        Ok(())
    };

    wait_for(false)?;
    sample(watch.0.id(), stride, || {
        [ADDED, ""].into_iter().try_for_each(|ending| {
            fs::write(&saving, [&original, ending].concat())?;
            fs::rename(&saving, &edited)?;
            wait_for(!ending.is_empty())
        })
    })
}
