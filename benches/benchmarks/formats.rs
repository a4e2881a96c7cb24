//! What each format of report costs, and how large it is.

use crate::Result;
use crate::measure::{latlog, measure};
use crate::sources::Program;
use crate::table::{self, cells, figure};

pub fn run(programs: &[Program]) -> Result {
    for program in programs {
        let columns = ["Format", "Seconds", "CPU seconds", "Peak MB", "MB written"];
        table::start(&format!("Each format on {} at `--effort fast`", program.title), 1, &columns);
        for format in ["json", "sarif", "annotated", "html"] {
            let mut command = latlog(&program.folder)?;
            command.args(["check", "--no-cache", "--effort", "fast", "--format", format]);
            let measured = measure(command.args(&program.files).arg("--").args(program.flags), 1)?;
            let [seconds, cpu, size] = [measured.seconds, measured.cpu_seconds, measured.stdout.len() as f64 / 1e6];
            cells![format!("`{format}`"), figure(seconds), figure(cpu), measured.peak_megabytes, figure(size)];
        }
    }
    Ok(())
}
