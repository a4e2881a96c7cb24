//! One function that is called 1, 10 and 100 times: by its summary, and analysed afresh at each call.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::Result;
use crate::measure::{finish, latlog, number_after};
use crate::report::{CHECK, Report};
use crate::table::{self, cells, figure};

const CALLEE: &str = "#include <assert.h>
int __VERIFIER_nondet_int(void);

// Spreads the load over three lanes, a batch at a time.
static int spread(int load) {
  int first = 0, second = 0, third = 0, left = load;
  while (left > 0) {
    int batch = 0;
    while (batch < 8 && left > 0) {
      int lane = __VERIFIER_nondet_int();
      if (lane == 0) first++;
      else if (lane == 1) second++;
      else third++;
      batch++;
      left--;
    }
    while (first > second + 1) {
      first--;
      second++;
    }
    while (second > third + 1) {
      second--;
      third++;
    }
  }
  return first + second + third;
}
";

/// How often each method takes the callee from its entry: once for each case at each level, or for each copy.
const COUNTS: &str = r#".include "latlog/analyses/summaries.dl"
.decl cases, copies(g: Function, level: number, n: number)
cases(g, level, n) :- summarised.case(_, g, level, n, _), function(g, "spread", _, _).
copies(g, 0, origin) :- frames.frame(_, origin, g, _, _), function(g, "spread", _, _).
.printsize cases, copies
"#;

pub fn run(small: bool) -> Result {
    let columns = ["Calls", "Solves, summarised", "Solves, afresh", "CPU s, summarised", "CPU s, afresh", "Speed-up"];
    table::start("Summaries beside analysing each call afresh", 0, &columns);
    let scratch = TempDir::new()?;
    fs::write(scratch.path().join("counts.dl"), COUNTS)?;
    for &calls in if small { &[1, 2][..] } else { &[1, 10, 100] } {
        fs::write(scratch.path().join("calls.c"), program(calls)?)?;
        let mut command = latlog(scratch.path())?;
        let sizes = finish(command.args(["run", "counts.dl", "--no-cache", "--program", "calls.c"]), 0)?.stdout;
        let sizes = String::from_utf8(sizes)?;
        let summarised = seconds(scratch.path(), calls, &["--analysis", "summaries"])?;
        // The same lattice, on a copy of the callee at each call.
        let afresh =
            seconds(scratch.path(), calls, &["--analysis", "polyhedra", "--set", "relational-steps=100000000"])?;
        let (cases, copies) = (number_after(&sizes, "cases")?, number_after(&sizes, "copies")?);
        cells![calls, cases, copies, figure(summarised), figure(afresh), figure(afresh / summarised)];
    }
    Ok(())
}

/// Of the whole command, which must prove the assertion after every call.
fn seconds(folder: &Path, calls: usize, options: &[&str]) -> Result<f64> {
    let mut command = latlog(folder)?;
    command.args(CHECK).args(["calls.c", "--checks", "assert", "-j", "1"]);
    let (report, measured) = Report::of(command.args(options))?;
    let proved = report.checks.iter().filter(|check| check.is_proved()).count();
    if proved != calls {
        return Err(format!("{} proved {proved} of {calls} assertions", options.join(" ")).into());
    }
    Ok(measured.cpu_seconds)
}

fn program(calls: usize) -> Result<String> {
    let mut source = format!("{CALLEE}\nint main(void) {{\n  int load;\n");
    for call in 0..calls {
        writeln!(source, "  load = __VERIFIER_nondet_int();")?;
        writeln!(source, "  if (load < {call} || load > {}) return 0;", 1000 + call)?;
        writeln!(source, "  assert(spread(load) == load);")?;
    }
    Ok(source + "  return 0;\n}\n")
}
