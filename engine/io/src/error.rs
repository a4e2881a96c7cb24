//! What went wrong, and where.

use std::fmt;
use std::io;
use std::path::Path;

/// A finished message that names the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) String);

impl Error {
    pub(crate) fn writing(path: &Path, cause: impl fmt::Display) -> Self {
        Error(format!("cannot write {}: {cause}", path.display()))
    }

    pub(crate) fn reading(name: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Error(format!("cannot read {name}: {cause}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// A remark about the text at a byte offset. Lines are counted only when one is shown.
#[derive(Debug)]
pub(crate) struct Fault {
    pub offset: usize,
    pub cause: String,
}

impl Fault {
    pub fn new(offset: usize, cause: impl Into<String>) -> Self {
        Self { offset, cause: cause.into() }
    }

    /// `name:line:column: cause`.
    pub fn show(&self, name: &str, text: &str) -> String {
        let newline = char::from(line_terminator(text));
        let before = &text[..text.floor_char_boundary(self.offset)];
        let line = before.matches(newline).count() + 1;
        let column = before.rsplit(newline).next().unwrap_or_default().chars().count() + 1;
        format!("{name}:{line}:{column}: {}", self.cause)
    }
}

/// Lines end in a line feed, except in a file that has none.
pub(crate) fn line_terminator(text: &str) -> u8 {
    if text.contains('\n') { b'\n' } else { b'\r' }
}

/// The start of a user's text, quoted, with invisible characters spelt out.
pub(crate) fn excerpt(text: &str) -> String {
    const LENGTH: usize = 40;
    let start: String = text.chars().take(LENGTH).collect();
    if start.len() < text.len() { format!("{start:?}…") } else { format!("{start:?}") }
}

/// `1 field`, `2 fields`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A value that the chosen format cannot hold.
pub(crate) fn unwritable(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}
