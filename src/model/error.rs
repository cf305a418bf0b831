//! The one error type of the library.

use std::sync::Arc;
use std::{fmt, io};

/// Why a history could not be read or measured. A violated level is a verdict, not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is no valid history.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The input could not be opened or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// An option is unknown, or does not suit the history.
    #[error("{0}")]
    Usage(String),
    /// A caller's own data type failed.
    #[error("the data type failed: {0}")]
    Model(#[from] ModelError),
    /// A fault in visearch itself, reported instead of a verdict that may be wrong.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

impl Error {
    /// A fault in the input as a whole, or in one that has no lines.
    pub(crate) fn input(message: impl Into<String>) -> Error {
        Error::Input(InputError { line: None, message: message.into(), unrecognized: false })
    }

    /// Marks a fault as one of input that is no history at all.
    pub(crate) fn unrecognized(self) -> Error {
        match self {
            Error::Input(error) => Error::Input(InputError { unrecognized: true, ..error }),
            other => other,
        }
    }

    pub(crate) fn at_line(line: u64, message: impl Into<String>) -> Error {
        Error::Input(InputError { line: Some(line), message: message.into(), unrecognized: false })
    }
}

/// What is wrong with an input, and where. It prints as `line 4: ...`, without the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    line: Option<u64>,
    message: String,
    unrecognized: bool,
}

impl InputError {
    /// The line, from 1, if the fault lies in one line of a text.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// What was found and what was expected, without the line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether the input is something other than a history, rather than a damaged history.
    pub fn is_unrecognized(&self) -> bool {
        self.unrecognized
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(formatter, "line {line}: ")?;
        }
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for InputError {}

/// A failure inside a [`DataType`](crate::DataType). It stops the search, and comes back in place of a verdict.
#[derive(Clone, Debug)]
pub struct ModelError(Arc<dyn std::error::Error + Send + Sync>);

impl ModelError {
    /// Wraps an error or a message.
    pub fn new(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> ModelError {
        ModelError(Arc::from(cause.into()))
    }

    /// The error that was wrapped, for downcasting.
    pub fn cause(&self) -> &(dyn std::error::Error + Send + Sync + 'static) {
        &*self.0
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for ModelError {}
