//! The REPL on a real pseudo-terminal, which util-linux's `script` supplies.

use std::io::{Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use crate::support::{BINARY, Project};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(300);
const PROMPT: &str = "latlog> ";

struct Terminal {
    process: Child,
    arriving: Receiver<Vec<u8>>,
    /// What has been printed and not yet waited for.
    screen: Vec<u8>,
}

impl Terminal {
    fn open(project: &Project, arguments: &str) -> Terminal {
        let line = format!("exec \"$LATLOG\" repl {arguments}");
        let mut command = project.tool("script", &["--quiet", "--return", "--command", &line, "/dev/null"]);
        command.env("LATLOG", BINARY).env("SHELL", "/bin/sh").env("TERM", "xterm").env_remove("XDG_STATE_HOME");
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, arriving)) = (process.stdout.take().unwrap(), channel());
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = output.read(&mut buffer) {
                sender.send(buffer[..count].to_vec()).ok();
            }
        });
        let mut terminal = Terminal { process, arriving, screen: Vec::new() };
        terminal.see(PROMPT);
        terminal
    }

    fn press(&mut self, keys: &str) -> &mut Terminal {
        self.process.stdin.as_ref().unwrap().write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    fn see(&mut self, text: &str) -> &mut Terminal {
        loop {
            if let Some(at) = memchr::memmem::find(&self.screen, text.as_bytes()) {
                self.screen.drain(..at + text.len());
                return self;
            }
            let Ok(more) = self.arriving.recv_timeout(PATIENCE) else {
                panic!("no {text:?} in {:?}", String::from_utf8_lossy(&self.screen));
            };
            self.screen.extend(more);
        }
    }

    fn leave(mut self) {
        self.press("\x04");
        assert!(self.process.wait().unwrap().success());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

#[test]
fn it_completes_names_survives_ctrl_c_and_remembers() {
    let project = Project::with_rules();
    project.write("ratio.c", "int quotient(int a, int b) {\n  return a / b;\n}\n");
    let mut terminal = Terminal::open(&project, "ratio.c --analysis rules.dl");

    // A command, a function, a file, a relation, a function's id and a path.
    terminal.press(":che\tquo\t\r").see("unproved div-zero in quotient").see(PROMPT);
    terminal.press(":why rat\t2\r").see("ratio.c:2:12: unproved[div-zero]").see(PROMPT);
    terminal.press("?- divis\t\"quo\t, _, by).\r").see("\"quotient:p1\"").see("1 row").see(PROMPT);
    terminal.press(":save rul\t\r").see("the session reads rules.dl").see(PROMPT);

    // Ctrl-C drops a statement that is half typed, and then cancels one that would run for days.
    terminal
        .press(".decl n(x: number)\r")
        .see("\n")
        .see(PROMPT)
        .press("n(range(0, 2000)).\r")
        .see("1950 more")
        .see(PROMPT);
    terminal.press("n(-1) :-\r").see("...> ").press("\x03").see(PROMPT);
    terminal.press("n(-2) :- n(0). ?- !n(-1), n(-2).\r").see("yes").see(PROMPT);
    // The editor ends the line after it has given the terminal back, so from then on Ctrl-C is a signal.
    terminal.press("?- n(a), n(b), n(c), n(d), a + b + c + d = -9.\r").see("-9.").see("\n").press("\x03");
    terminal.see("error: cancelled").see(PROMPT);
    terminal.press("?- c = count : n(_).\r").see("2001").see(PROMPT);
    terminal.press("?- x = 6 * 7.\r").see("42").see(PROMPT);
    terminal.leave();

    let mut terminal = Terminal::open(&project, "");
    terminal.press("\x1b[A").see("6 * 7").press("\r").see("42").see(PROMPT);

    // A change that is cancelled while the engine works on it is not made, and the next one is.
    let rules = ".decl size, n(x: number) .decl none() .output none .partition none\n\
                 n(range(0, k)) :- size(k). none() :- n(a), n(b), n(c), n(d), a + b + c + d < 0.";
    project.write("slow.dl", rules);
    terminal.press(":load slow.dl\r").see("loaded").see(PROMPT).press("size(1).\r").see("+ size(1)").see(PROMPT);
    terminal.press("size(2000).\r").see("analysing").press("\x03").see("error: cancelled").see(PROMPT);
    terminal.press("size(2).\r").see("+ size(2)").see(PROMPT).press("?- size(k).\r").see("2 rows").see(PROMPT);
    terminal.leave();
}
