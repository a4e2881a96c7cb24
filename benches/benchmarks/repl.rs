//! How long the REPL takes to answer, beside the time that it takes to load the program.

use std::fs;
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStderr, Stdio};

use tempfile::TempDir;

use crate::Result;
use crate::measure::{latlog, number_after, resident_megabytes};
use crate::sources::Program;
use crate::table::{self, cells, figure, median, percent};

/// How many functions are asked about. They are spread evenly over the list of all, sorted by id.
const FUNCTIONS: usize = 21;

/// `NAME` stands for a function's id and `PLACE` for a line in it.
const STATEMENTS: [&str; 4] =
    [":inv PLACE", ":inv NAME", "?- call(\"NAME\", i, g).", "?- intervals.state(\"NAME\", p, s)."];

struct Repl {
    process: Child,
    messages: Lines<BufReader<ChildStderr>>,
    output: PathBuf,
}

impl Repl {
    /// The seconds that `--stats` gives for the work under way.
    fn wait(&mut self) -> Result<f64> {
        loop {
            match self.messages.next().ok_or("the REPL has ended")?? {
                line if line.starts_with("error") => return Err(line.into()),
                line if line.starts_with("stats:") => return number_after(&line, "stats:"),
                _ => {}
            }
        }
    }

    /// The seconds that the statement takes, and what it prints.
    fn ask(&mut self, statement: &str) -> Result<(f64, String)> {
        let before = fs::metadata(&self.output)?.len() as usize;
        writeln!(self.process.stdin.as_ref().ok_or("no standard input")?, "{statement}")?;
        let seconds = self.wait().map_err(|error| format!("{statement}: {error}"))?;
        Ok((seconds, fs::read_to_string(&self.output)?.split_off(before)))
    }
}

pub fn run(programs: &[Program]) -> Result {
    programs.iter().try_for_each(measure)
}

fn measure(program: &Program) -> Result {
    let scratch = TempDir::new()?;
    let (mut command, output) = (latlog(&program.folder)?, scratch.path().join("output"));
    command.args(["repl", "--effort", "fast", "--stats", "--cache"]).arg(scratch.path().join("cache"));
    command.args(&program.files).arg("--").args(program.flags);
    let mut process =
        command.stdin(Stdio::piped()).stdout(fs::File::create(&output)?).stderr(Stdio::piped()).spawn()?;
    let messages = BufReader::new(process.stderr.take().ok_or("no standard error")?).lines();
    let mut repl = Repl { process, messages, output };
    let (loading, megabytes) = (repl.wait()?, resident_megabytes(repl.process.id())?);

    repl.ask(":show all")?;
    let (_, listing) = repl.ask(
        "?- function(f, _, _, _), definition_location(f, file, _), match(\"[^/].*\", file), \
         line = max l : { instruction(f, i, _, _, \"branch\"), location(f, i, file, l, _) }.",
    )?;
    repl.ask(":show 50")?;
    let rows: Vec<_> = listing.lines().filter(|line| line.starts_with('"')).collect();
    let functions = rows.iter().step_by(rows.len().div_ceil(FUNCTIONS).max(1)).map(|row| {
        let cells: Vec<_> = row.split_whitespace().map(|cell| cell.trim_matches('"')).collect();
        (cells[0], format!("{}:{}", cells[1], cells[2]))
    });
    let functions: Vec<_> = functions.collect();

    let title = format!(
        "The REPL on {}: loaded in {} s and {megabytes:.0} MB, and asked about {} functions",
        program.title,
        figure(loading),
        functions.len()
    );
    table::start(&title, 1, &["Statement", "Median seconds", "Of loading", "Longest", "Of loading", "Under 1%"]);
    for statement in STATEMENTS {
        let ask =
            |(name, place): &(&str, String)| Ok(repl.ask(&statement.replace("PLACE", place).replace("NAME", name))?.0);
        let times = functions.iter().map(ask).collect::<Result<Vec<f64>>>()?;
        let (middle, longest) = (median(times.iter().copied()), times.iter().copied().fold(0.0, f64::max));
        let quick = format!("{} of {}", times.iter().filter(|&&time| time < loading / 100.0).count(), times.len());
        cells![
            format!("`{statement}`"),
            figure(middle),
            percent(middle, loading),
            figure(longest),
            percent(longest, loading),
            quick
        ];
    }
    drop(repl.process.stdin.take());
    repl.process.wait()?;
    Ok(())
}
