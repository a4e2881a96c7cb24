//! Why a call failed.

use std::fmt;

/// A failure. Its `Display` is a message for people, with a source excerpt where there is one.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What an [`Error`] is about, which tells whether the engine can go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The rules cannot be read, are faulty, or use a feature that cannot follow changes.
    Rules,
    /// An unknown or unsuitable relation, or a tuple that does not fit. The call had no effect.
    Input,
    /// A rule failed on the facts, as by dividing by zero. Change them and commit again.
    Evaluation,
    /// Memory or rounds ran out. The engine cannot go on.
    Limit,
    /// A fault in Latlog. The engine cannot go on.
    Internal,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    // Not a `From`, which would make the runtime's type part of the interface.
    pub(super) fn of_runtime(error: latlog_runtime::Error) -> Self {
        use latlog_runtime::Error::{Evaluation, Input, Internal, Limit, Unsupported};
        match error {
            Unsupported(message) => Self::new(ErrorKind::Rules, message),
            Input(message) => Self::new(ErrorKind::Input, message),
            Evaluation(message) => Self::new(ErrorKind::Evaluation, message),
            Limit(message) => Self::new(ErrorKind::Limit, message),
            Internal(message) => Self::new(ErrorKind::Internal, message),
        }
    }

    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = self.message.trim_end();
        f.write_str(message.strip_prefix("error: ").unwrap_or(message))
    }
}

impl std::error::Error for Error {}
