//! Runs the sessions that a Markdown file shows, and compares what they print.
//!
//! A block of C or rules that starts with `// NAME` is a file. In a `console` block, a line after `$ ` goes to a shell,
//! and one after `latlog> ` or `   ...> ` to the REPL that was started last, through a pipe. The other lines are what
//! they print on either stream: `…` stands for any text, and alone for any number of lines.

use std::io::{self, BufRead, BufReader, Lines, PipeReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::support::{BINARY, Project, Run, repository_file};

struct Step {
    typed: String,
    is_for_shell: bool,
    expected: Vec<String>,
}

struct Repl {
    process: Child,
    output: Lines<BufReader<PipeReader>>,
}

impl Repl {
    /// `--stats` marks the end of each answer.
    fn start(project: &Project, line: &str) -> Repl {
        let (reader, writer) = io::pipe().unwrap();
        let mut command = shell(project, &format!("exec {}", line.replacen(" repl", " repl --stats", 1)));
        let process = command.stdin(Stdio::piped()).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        Repl { process, output: BufReader::new(reader).lines() }
    }

    fn answer(&mut self) -> Vec<String> {
        self.output.by_ref().map(Result::unwrap).take_while(|line| !line.starts_with("stats: ")).collect()
    }
}

impl Drop for Repl {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

fn shell(project: &Project, line: &str) -> Command {
    let folder = Path::new(BINARY).parent().unwrap().display();
    let mut command = project.tool("sh", &["-c", line]);
    command.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
    for role in ["AUTHOR", "COMMITTER"] {
        command.env(format!("GIT_{role}_NAME"), "test").env(format!("GIT_{role}_EMAIL"), "test@example.invalid");
    }
    command
}

fn steps(block: &str) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    for line in block.lines() {
        match (line.strip_prefix("$ ").or(line.strip_prefix("latlog> ")), line.strip_prefix("   ...> ")) {
            (Some(typed), _) => {
                steps.push(Step { typed: typed.into(), is_for_shell: line.starts_with('$'), expected: Vec::new() })
            }
            (_, Some(more)) => steps.last_mut().unwrap().typed += &format!("\n{more}"),
            _ => steps.last_mut().unwrap().expected.push(line.into()),
        }
    }
    steps
}

fn line_fits(line: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else { return line.trim_end() == pattern };
    line.strip_prefix(start)
        .is_some_and(|line| (0..=line.len()).any(|at| line.get(at..).is_some_and(|it| line_fits(it, rest))))
}

fn fits(lines: &[String], patterns: &[String]) -> bool {
    match (patterns, lines) {
        ([any, rest @ ..], _) if any == "…" => (0..=lines.len()).any(|skipped| fits(&lines[skipped..], rest)),
        ([pattern, patterns @ ..], [line, lines @ ..]) => line_fits(line, pattern) && fits(lines, patterns),
        _ => patterns.is_empty() && lines.is_empty(),
    }
}

pub fn run(file: &str) {
    let (text, project) = (std::fs::read_to_string(repository_file(file)).unwrap(), Project::new());
    let (mut repl, mut faults, mut count) = (None, String::new(), 0);
    for (language, block) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if let Some(name) = block.lines().next().and_then(|line| line.strip_prefix("// ")) {
            project.write(name, block);
        }
        for Step { typed, is_for_shell, expected } in if language == "console" { steps(block) } else { Vec::new() } {
            let printed = if !is_for_shell {
                let repl: &mut Repl = repl.as_mut().expect("a REPL was started");
                // With the empty line, a statement that is taken for unfinished fails and does not hang.
                writeln!(repl.process.stdin.as_ref().unwrap(), "{typed}\n").unwrap();
                repl.answer()
            } else if typed.starts_with("latlog repl") && !typed.contains('<') {
                repl.insert(Repl::start(&project, &typed)).answer()
            } else {
                Run::of(&mut shell(&project, &format!("exec 2>&1; {typed}"))).stdout.lines().map(String::from).collect()
            };
            count += 1;
            if !fits(&printed, &expected) {
                faults += &format!(
                    "\n> {typed}\n--- expected\n{}\n--- printed\n{}\n",
                    expected.join("\n"),
                    printed.join("\n")
                );
            }
        }
    }
    assert!(count > 0 && faults.is_empty(), "{file}:{faults}");
}
