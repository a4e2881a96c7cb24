//! The marked lines of the Toyota ITC suite, at the default effort.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::Result;
use crate::measure::latlog;
use crate::report::{CHECK, Report};
use crate::table::{self, cells};

/// Each file, and the kind of check that its defects concern.
const FILES: [(&str, &str); 10] = [
    ("zero_division", "div-zero"),
    ("bit_shift", "shift"),
    ("null_pointer", "null"),
    ("overrun_st", "bounds"),
    ("underrun_st", "bounds"),
    ("buffer_overrun_dynamic", "bounds"),
    ("buffer_underrun_dynamic", "bounds"),
    ("double_free", "double-free"),
    ("memory_leak", "leak"),
    ("uninit_var", "uninit"),
];
/// The title, the folder, and what marks a line there, in lower case and without spaces.
const HALVES: [(&str, &str, &str); 2] =
    [("Defects", "01.w_Defects", "error:"), ("Clean twins", "02.wo_Defects", "noerror")];
/// What the suite's own `main.c` defines.
const GLOBALS: &str = "int idx, sink; double dsink; void *psink; volatile int vflag;";

pub fn run(suite: &Path) -> Result {
    let (suite, scratch) = (std::path::absolute(suite)?, TempDir::new()?);
    table::start("Toyota ITC", 1, &["Marked lines", "Number", "With an open check of that kind", "Of any kind"]);
    for (title, folder, mark) in HALVES {
        let (mut marked, mut of_that_kind, mut of_any) = (0, 0, 0);
        for (name, kind) in FILES {
            let file = suite.join(folder).join(format!("{name}.c"));
            let bytes = fs::read(&file).map_err(|error| format!("cannot read {}: {error}", file.display()))?;
            let text = String::from_utf8_lossy(&bytes);
            let mut words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
            let start = words.rfind(|word| word.ends_with("_main")).ok_or("a file has no function to start with")?;
            let main = format!("{GLOBALS} void {start}(void); int main(void) {{ {start}(); }}\n");
            fs::write(scratch.path().join("main.c"), main)?;

            let mut command = latlog(scratch.path())?;
            command.args(CHECK).arg(&file).args(["main.c", "--", "-I"]).arg(suite.join("include"));
            let (report, _) = Report::of(&command)?;
            let is_marked = |line: &str| line.to_lowercase().replace(' ', "").contains(mark);
            for (number, _) in (1..).zip(text.lines()).filter(|(_, line)| is_marked(line)) {
                let open = || report.checks.iter().filter(|check| check.line == number && !check.is_safe());
                marked += 1;
                of_that_kind += usize::from(open().any(|check| check.kind == kind));
                of_any += usize::from(open().next().is_some());
            }
        }
        cells![title, marked, of_that_kind, of_any];
    }
    Ok(())
}
