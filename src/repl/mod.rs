//! `latlog repl`: questions, new rules and new facts for a program that stays loaded.
//!
//! `statements` cuts the input into statements. A `workspace` holds the engine, and makes one whole `state` from
//! the last, so a statement that fails or is cancelled leaves it as it was. The other modules each answer one kind of
//! statement.

mod additions;
mod ask;
mod assertion;
mod callees;
mod checks;
mod commands;
mod editor;
mod interrupt;
mod invariants;
mod live;
mod loading;
mod places;
mod project;
mod query;
mod rules;
mod saved;
mod state;
mod statements;
mod tree;
mod why;
mod workspace;

use std::io::{self, BufRead, IsTerminal, Write};
use std::mem;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use self::editor::{Editor, Typed};
use self::interrupt::Interrupt;
use self::state::{Setup, State};
use self::statements::{Kind, Statements};
use self::tree::Tree;
use self::workspace::Workspace;
use crate::failure::{Failure, Outcome};
use crate::options::CheckOptions;
use crate::terminal::{self, Reader, harmless};
use crate::text_file;

/// How many changes `:undo` can take back. Each holds on to the relations as they were.
const UNDO_DEPTH: usize = 16;

#[derive(Args, Clone)]
#[command(mut_args(|argument| if argument.get_id() == "paths" { argument.required(false) } else { argument }))]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: CheckOptions,
    /// Read the `.input` relations that no C program supplies from this folder [default: .]
    #[arg(short = 'F', long, value_name = "FACT_DIR")]
    fact_dir: Option<PathBuf>,
}

struct Repl {
    workspace: Workspace,
    state: State,
    earlier: Vec<State>,
    interrupt: Interrupt,
    /// The most rows of a list.
    show: usize,
    /// The last derivation, for `:why #N`.
    tree: Option<Tree>,
    /// Counts the statements, which names them in messages.
    count: usize,
    /// The lines that the current statement prints.
    out: Vec<String>,
    has_failed: bool,
    is_finished: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<Outcome, Failure> {
    arguments.options.format.plain("repl")?;
    let (started, interrupt) = (Instant::now(), Interrupt::new(&arguments.options.limits));
    let mut workspace = Workspace::new(&arguments.options);
    let (show, setup) = (arguments.options.show, Setup::new(arguments));
    let state = interrupt.during(|| workspace.read(setup, None))?;
    let mut repl = Repl {
        workspace,
        state,
        earlier: Vec::new(),
        interrupt,
        show,
        tree: None,
        count: 0,
        out: Vec::new(),
        has_failed: false,
        is_finished: false,
    };
    repl.show_time(started);
    let result = if io::stdin().is_terminal() { repl.converse() } else { repl.follow_script() };
    // Freeing it piece by piece takes long and helps no exiting process.
    mem::forget(repl);
    result.map(|()| Outcome::Clean)
}

impl Repl {
    fn converse(&mut self) -> Result<(), Failure> {
        self.interrupt.listen(false)?;
        terminal::note(format_args!(
            "{}. :help lists the commands, and Ctrl-D leaves.",
            harmless(&self.state.describe())
        ));
        let (mut editor, mut statements) = (Editor::new()?, Statements::default());
        while !self.is_finished {
            let complete = match editor.read(statements.is_open(), &self.state)? {
                Typed::Text(text) => text.split('\n').flat_map(|line| statements.push(line)).collect(),
                Typed::Cancel => {
                    statements.finish().inspect(|abandoned| editor.remember(abandoned));
                    continue;
                }
                Typed::End => break,
            };
            for statement in Vec::<String>::into_iter(complete) {
                editor.remember(&statement);
                self.execute(&statement)?;
            }
        }
        Ok(())
    }

    fn follow_script(&mut self) -> Result<(), Failure> {
        self.interrupt.listen(true)?;
        let (mut input, mut statements) = (io::stdin().lock(), Statements::default());
        let unreadable = |cause| Failure::Input(format!("cannot read standard input: {cause}"));
        // UTF-16 cannot be cut into lines before it is decoded.
        let is_utf16 = latlog_text::is_utf16(input.fill_buf().map_err(unreadable)?);
        for number in 1.. {
            // Whoever writes the script may keep the pipe open until the REPL has ended.
            if self.is_finished {
                break;
            }
            let mut bytes = Vec::new();
            let read = if is_utf16 {
                io::Read::read_to_end(&mut input, &mut bytes)
            } else {
                input.read_until(b'\n', &mut bytes)
            };
            if read.map_err(unreadable)? == 0 {
                break;
            }
            match text_file::decode(bytes) {
                Ok(text) => {
                    text.lines().flat_map(|line| statements.push(line)).try_for_each(|it| self.execute(&it))?;
                }
                Err(_) => {
                    statements.finish();
                    self.fail(&Failure::Input(format!("line {number} of the input is not UTF-8 or UTF-16 text")));
                }
            }
        }
        statements.finish().map_or(Ok(()), |last| self.execute(&last))?;
        if self.has_failed { Err(Failure::Input("a statement of the script failed".into())) } else { Ok(()) }
    }

    /// Fails only if there is no point in going on.
    fn execute(&mut self, statement: &str) -> Result<(), Failure> {
        if self.is_finished {
            return Ok(());
        }
        self.count += 1;
        let (started, before) = (Instant::now(), self.state.clone());
        let result = self.interrupt.clone().during(|| match Kind::of(statement) {
            Kind::Command => self.command(statement),
            Kind::Query => self.query(statement),
            Kind::Retraction => self.retract(statement),
            Kind::Addition => self.add(statement),
        });
        self.state.view.take_warnings().iter().for_each(terminal::warn);
        let lines = mem::take(&mut self.out);
        match result {
            Ok(()) => {
                let write = |out: &mut dyn Write| lines.iter().try_for_each(|line| writeln!(out, "{}", harmless(line)));
                self.is_finished |= terminal::print(write)? == Reader::Gone;
            }
            Err(failure) => {
                self.earlier.retain(|earlier| earlier.number < before.number);
                self.state = before;
                self.fail(&failure);
            }
        }
        self.show_time(started);
        Ok(())
    }

    fn fail(&mut self, failure: &Failure) {
        terminal::complain(failure);
        self.has_failed = true;
    }

    fn show_time(&self, started: Instant) {
        if self.state.setup.options().stats {
            terminal::note(format_args!("stats: {:.3} s", started.elapsed().as_secs_f64()));
        }
    }

    /// What messages call the current statement.
    fn name(&self) -> String {
        format!("<input {}>", self.count)
    }

    fn say(&mut self, line: impl Into<String>) {
        self.out.push(line.into());
    }

    /// Takes the lines of one of the reports.
    fn say_all(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let mut bytes = Vec::new();
        write(&mut bytes).expect("writing to memory does not fail");
        self.out.extend(String::from_utf8_lossy(&bytes).lines().map(String::from));
    }

    /// At most as many lines as are shown, and a count of the rest.
    fn say_list(&mut self, lines: impl ExactSizeIterator<Item = String>) {
        let count = lines.len();
        self.out.extend(lines.take(self.show));
        self.say_rest(count);
    }

    fn say_rest(&mut self, count: usize) {
        if let rest @ 1.. = count.saturating_sub(self.show) {
            self.say(format!("… and {rest} more; :show all lifts the limit"));
        }
    }

    fn move_to(&mut self, state: State) {
        if self.earlier.len() == UNDO_DEPTH {
            self.earlier.remove(0);
        }
        self.earlier.push(mem::replace(&mut self.state, state));
    }
}
