//! Results go to standard output; progress and diagnostics go to standard error.

use std::borrow::Cow;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;
use std::{env, fmt};

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};
use latlog_runtime::Progress;

use crate::failure::Failure;

/// Whether anyone still reads standard output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reader {
    Present,
    Gone,
}

/// Writes results. A closed pipe, as after `| head`, is no failure.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Reader, Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Ok(()) => Ok(Reader::Present),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(Reader::Gone),
        Err(error) => Err(Failure::Limit(format!("cannot write to standard output: {error}"))),
    }
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub(crate) fn note(text: impl fmt::Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub(crate) fn complain(failure: &Failure) {
    let text = failure.to_string();
    // Only the rule compiler's diagnostics come in colour, and it has made their text harmless already.
    note(if text.starts_with('\x1b') { text } else { harmless_lines(&text) });
}

pub(crate) fn warn(text: impl fmt::Display) {
    let text = text.to_string();
    note(format_args!("warning: {}", harmless_lines(text.strip_prefix("warning: ").unwrap_or(&text))));
}

fn harmless_lines(text: &str) -> String {
    text.lines().map(harmless).collect::<Vec<_>>().join("\n")
}

/// Shows the rule compiler's warnings.
pub(crate) fn diagnose(diagnostics: &latlog_syntax::Diagnostics) {
    if !diagnostics.is_empty() {
        note(diagnostics.render(has_colour(&io::stderr())).trim_end());
    }
}

pub(crate) fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Replaces the characters that would steer a terminal or reorder the text on it.
pub(crate) fn harmless(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() && c != '\t' || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if text.contains(steers) { text.replace(steers, "\u{fffd}").into() } else { text.into() }
}

/// A line on a terminal that counts finished work, and vanishes when dropped.
pub(crate) struct Activity {
    _bar: Option<ProgressBar>,
}

impl Activity {
    pub fn start(verb: &'static str, things: &'static str, progress: Arc<Progress>) -> Activity {
        let show = || {
            // A live engine's counters go on from its earlier commits.
            let before = progress.finished.load(Ordering::Relaxed);
            let count = move |_: &ProgressState, out: &mut dyn fmt::Write| {
                let [finished, queued] = [&progress.finished, &progress.queued]
                    .map(|counter| counter.load(Ordering::Relaxed).saturating_sub(before));
                if queued > 0 {
                    let _ = write!(out, " {finished}/{queued} {things}");
                }
            };
            let style = ProgressStyle::with_template("{spinner} {msg}{count} ({elapsed})").expect("a valid template");
            let bar = ProgressBar::new_spinner().with_style(style.with_key("count", count)).with_message(verb);
            bar.enable_steady_tick(Duration::from_millis(100));
            bar.with_finish(ProgressFinish::AndClear)
        };
        Activity { _bar: io::stderr().is_terminal().then(show) }
    }
}
