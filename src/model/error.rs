//! The one error type of the library.

use std::sync::Arc;
use std::{fmt, io};

use super::message::Message;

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
    /// A name is unknown, or the options do not suit the history. It is spelled as the reader was told to.
    #[error("{0}")]
    Usage(String),
    /// One option is unknown, has a bad value, or cannot be met.
    #[error(transparent)]
    Option(#[from] OptionError),
    /// A caller's own data type failed.
    #[error("the data type failed: {0}")]
    Model(#[from] ModelError),
    /// A fault in visearch itself, reported instead of a verdict that may be wrong.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is no valid history.
    Input,
    /// The input could not be opened or read.
    Io,
    /// An option is unknown, has a bad value, or does not suit the history.
    Usage,
    /// A caller's own data type failed.
    Model,
    /// A fault in visearch itself.
    Internal,
}

/// Where in an input a fault lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Place {
    /// A line of a text, from 1.
    Line(u64),
    /// An event given to a builder, from 0.
    Event(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::Line(line) => write!(formatter, "line {line}"),
            Place::Event(event) => write!(formatter, "event {event}"),
        }
    }
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Error::Input(_) => ErrorKind::Input,
            Error::Io(_) => ErrorKind::Io,
            Error::Usage(_) | Error::Option(_) => ErrorKind::Usage,
            Error::Model(_) => ErrorKind::Model,
            Error::Internal(_) => ErrorKind::Internal,
        }
    }

    /// Where in the input the fault lies, if in one place.
    pub fn place(&self) -> Option<Place> {
        if let Error::Input(error) = self { error.place } else { None }
    }

    /// The option that is at fault or would help, by the name that [`Options::set`](crate::Options::set) takes.
    pub fn option(&self) -> Option<&str> {
        match self {
            Error::Option(error) => Some(&error.option),
            Error::Input(error) => error.cause.first_option(),
            Error::Usage(_) | Error::Io(_) | Error::Model(_) | Error::Internal(_) => None,
        }
    }

    /// The message without its [`place`](Self::place), and with each option as `spell` writes its name.
    ///
    /// ```
    /// let error = visearch::Options::new().set("timeout", "soon").unwrap_err();
    /// assert!(error.spelled(|name| format!(":{name}-ms")).starts_with(":timeout-ms cannot be"));
    /// ```
    pub fn spelled(&self, spell: impl Fn(&str) -> String) -> String {
        match self {
            Error::Input(error) => error.cause.spelled(spell),
            Error::Option(error) => format!("{} {}", spell(&error.option), error.fault.spelled(&spell)),
            Error::Usage(_) | Error::Io(_) | Error::Model(_) | Error::Internal(_) => self.to_string(),
        }
    }

    /// A fault in the input as a whole, or in one that has no lines.
    pub(crate) fn input(message: impl Into<Message>) -> Error {
        Error::Input(InputError::new(None, message.into()))
    }

    /// Marks a fault as one of input that is no history at all.
    pub(crate) fn unrecognized(self) -> Error {
        match self {
            Error::Input(error) => Error::Input(InputError { unrecognized: true, ..error }),
            other => other,
        }
    }

    pub(crate) fn at_line(line: u64, message: impl Into<Message>) -> Error {
        Error::Input(InputError::new(Some(Place::Line(line)), message.into()))
    }

    pub(crate) fn at_event(event: u64, message: impl Into<Message>) -> Error {
        Error::Input(InputError::new(Some(Place::Event(event)), message.into()))
    }

    /// `fault` goes on from the option's name, as in "needs times".
    pub(crate) fn of_option(option: &str, fault: impl Into<Message>) -> Error {
        Error::Option(OptionError { option: option.into(), fault: fault.into(), expected: None })
    }

    /// `expected` describes the values that would do, as in "a whole number".
    pub(crate) fn of_value(option: &str, found: impl fmt::Display, expected: String) -> Error {
        let fault = format!("cannot be {found}: expected {expected}").into();
        Error::Option(OptionError { option: option.into(), fault, expected: Some(expected) })
    }
}

/// What is wrong with an option. It prints with the option as the command's flag.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("--{option} {}", fault.with_flags())]
pub struct OptionError {
    option: String,
    fault: Message,
    expected: Option<String>,
}

impl OptionError {
    /// If its value was bad, what would do: "a whole number".
    pub fn expected(&self) -> Option<&str> {
        self.expected.as_deref()
    }
}

/// What is wrong with an input, and where. It prints as `line 4: ...`, without the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    place: Option<Place>,
    cause: Box<Message>,
    message: String,
    unrecognized: bool,
}

impl InputError {
    fn new(place: Option<Place>, cause: Message) -> InputError {
        let message = match place {
            Some(event @ Place::Event(_)) => format!("{event}: {}", cause.with_flags()),
            _ => cause.with_flags().to_owned(),
        };
        InputError { place, cause: Box::new(cause), message, unrecognized: false }
    }

    /// The same fault in one of several files, at that file's own line.
    pub(crate) fn in_file(&self, name: impl fmt::Display, line: Option<u64>) -> Error {
        let lead = line.map_or_else(|| format!("{name}: "), |line| format!("{name}: line {line}: "));
        Error::input(Message::from(lead).then(Message::clone(&self.cause)))
    }

    pub(crate) fn into_cause(self) -> Message {
        *self.cause
    }

    /// The line, from 1, if the fault lies in one line of a text.
    pub fn line(&self) -> Option<u64> {
        if let Some(Place::Line(line)) = self.place { Some(line) } else { None }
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
        if let Some(line) = self.line() {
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
