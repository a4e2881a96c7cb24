//! `latlog wcet` on pairs of branches that exclude each other, with cuts and without.

use std::fmt::Write;
use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::Result;
use crate::measure::{latlog, measure};
use crate::table::{self, cells, figure};

pub fn run(small: bool) -> Result {
    let columns = ["Cuts", "Pairs", "Syntactic bound", "True worst case", "Tightened bound", "CPU seconds", "Peak MB"];
    table::start("Worst-case cost", 1, &columns);
    let sizes: &[usize] = if small { &[2, 4] } else { &[20, 50, 100, 200] };
    let scratch = TempDir::new()?;
    for cuts in [true, false] {
        for &pairs in sizes {
            let (source, worst) = program(pairs)?;
            fs::write(scratch.path().join("pairs.c"), source)?;
            let mut command = latlog(scratch.path())?;
            command.args(["wcet", "pairs.c", "--counter", "cost", "--format", "json", "--no-cache"]);
            let measured = measure(command.args((!cuts).then_some("--no-cuts")), 0)?;
            let report: Value = serde_json::from_str(&measured.stdout)?;
            if report["bound"].as_u64().is_none_or(|bound| bound < worst as u64) {
                return Err(format!("the bound {} is below the worst case {worst}", report["bound"]).into());
            }
            let (cuts, seconds) = (if cuts { "yes" } else { "no" }, figure(measured.cpu_seconds));
            cells![cuts, pairs, report["syntactic"], worst, report["bound"], seconds, measured.peak_megabytes];
        }
    }
    Ok(())
}

/// The program and its worst cost. Either dear branch of a pair gives that cost, so 2^pairs paths tie.
fn program(pairs: usize) -> Result<(String, usize)> {
    let (mut source, mut worst) = (String::from("int input(void);\nint main(void) {\n  int cost = 0, s;\n"), 0);
    for pair in 0..pairs {
        let (limit, first, second, extra) = (pair * 37 % 120, 1 + pair % 3, 2 + pair % 2, 1 + pair * 5 % 7);
        writeln!(source, "  s = input();")?;
        writeln!(source, "  if (s > {limit}) cost += {}; else cost += {first};", first + extra)?;
        writeln!(source, "  if (s < {limit}) cost += {}; else cost += {second};", second + extra)?;
        worst += first + second + extra;
    }
    Ok((source + "  return cost;\n}\n", worst))
}
