//! How a command ends.

use std::path::Path;
use std::{fmt, io};

/// A command that did its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Clean,
    /// Some check is open.
    Open,
}

impl Outcome {
    pub fn open_if(any_open: bool) -> Outcome {
        if any_open { Outcome::Open } else { Outcome::Clean }
    }
}

/// A command that could not. Each holds its message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// Bad usage or bad input.
    Input(String),
    /// Time, memory or another resource ran out.
    Limit(String),
    /// A fault in Latlog.
    Internal(String),
}

impl Failure {
    pub fn exit_status(&self) -> u8 {
        match self {
            Failure::Input(_) => 2,
            Failure::Limit(_) | Failure::Internal(_) => 3,
        }
    }

    pub fn message(&self) -> &str {
        let (Failure::Input(message) | Failure::Limit(message) | Failure::Internal(message)) = self;
        message
    }

    /// Says what was being worked on, such as which revision.
    pub fn within(mut self, context: &str) -> Failure {
        let (Failure::Input(message) | Failure::Limit(message) | Failure::Internal(message)) = &mut self;
        *message = format!("in {context}: {}", message.strip_prefix("error: ").unwrap_or(message));
        self
    }

    pub fn timeout(unfinished: &str) -> Failure {
        Failure::Limit(format!("the --timeout passed before {unfinished}"))
    }

    pub fn no_thread(error: io::Error) -> Failure {
        Failure::Limit(format!("cannot start a thread: {error}"))
    }

    pub fn cannot_read(path: &Path, cause: impl fmt::Display) -> Failure {
        Failure::Input(format!("cannot read {}: {cause}", path.display()))
    }

    /// For Latlog's own scratch files, which are no fault of the input.
    pub fn cannot_write(path: &Path, error: io::Error) -> Failure {
        Failure::Limit(format!("cannot write {}: {error}", path.display()))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = self.message().trim_end();
        match self {
            Failure::Internal(_) => write!(f, "error: internal failure: {message}\nThis is a bug in Latlog."),
            // Diagnostics with a source excerpt come with their own label.
            _ if ["error:", "warning:", "\x1b["].iter().any(|label| message.starts_with(label)) => f.write_str(message),
            _ => write!(f, "error: {message}"),
        }
    }
}

impl From<latlog_runtime::Error> for Failure {
    fn from(error: latlog_runtime::Error) -> Self {
        use latlog_runtime::Error;
        match error {
            Error::Input(text) | Error::Unsupported(text) | Error::Evaluation(text) => Failure::Input(text),
            Error::Limit(text) => Failure::Limit(text),
            Error::Internal(text) => Failure::Internal(text),
        }
    }
}

impl From<latlog_llvm::Error> for Failure {
    fn from(error: latlog_llvm::Error) -> Self {
        match error {
            latlog_llvm::Error::Input(text) => Failure::Input(text),
            latlog_llvm::Error::Deadline => Failure::timeout("the program was compiled"),
            latlog_llvm::Error::Internal(text) => Failure::Internal(text),
        }
    }
}

impl From<latlog_io::Error> for Failure {
    fn from(error: latlog_io::Error) -> Self {
        Failure::Input(error.to_string())
    }
}

impl From<latlog_syntax::Diagnostics> for Failure {
    fn from(diagnostics: latlog_syntax::Diagnostics) -> Self {
        Failure::Input(diagnostics.render(crate::terminal::has_colour(&io::stderr())))
    }
}
