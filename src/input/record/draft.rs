//! One object's calls as they were written, before a data type gives them a meaning.

use std::fmt::Display;

use crate::input::format::{EventKind, out_of_memory};
use crate::model::Error;
use crate::model::value::{Atom, Pool, Term, Value};
use crate::types::{Exchange, Word};

/// An operation's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub word: Word,
    /// A string, or nil if the name is spelt as its word is.
    spelling: Atom,
}

impl Name {
    /// `exact` is [`Word::exactly`] of `name`.
    #[inline(always)]
    pub fn new(name: &[u8], exact: Word, pool: &mut Pool) -> Name {
        if exact != Word::Unknown {
            return Name { word: exact, spelling: Atom::NIL };
        }
        Name::unusual(&String::from_utf8_lossy(name), pool)
    }

    fn unusual(name: &str, pool: &mut Pool) -> Name {
        Name { word: Word::loosely(name), spelling: pool.atom(&Value::from(name)) }
    }

    pub fn text(self, pool: &Pool) -> &str {
        pool.pooled(self.spelling).and_then(Value::as_str).unwrap_or(self.word.spelling())
    }
}

/// An invocation with its completion.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub id: u64,
    pub process: Atom,
    pub name: Name,
    /// [`EventKind::Invoke`] for a call that never completed.
    pub outcome: EventKind,
    /// Whether it is marked as final, or is a `drain`.
    pub is_final: bool,
    pub argument: Term,
    /// Means nothing unless the outcome is `:ok`.
    pub result: Term,
    /// Positions among the events of this object.
    pub invoked: u32,
    pub completed: u32,
    /// The position of the invocation in the whole input.
    pub position: u32,
    /// Where the two events are: lines after [`Draft::origin`], or else positions in the input.
    pub places: [u32; 2],
}

impl Record {
    #[inline]
    pub fn exchange(&self) -> Exchange {
        Exchange {
            invocation: self.argument,
            completion: (self.outcome == EventKind::Ok).then_some(self.result),
        }
    }
}

/// What the places of records count from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    Line(u64),
    /// The events came from a caller, not from a text.
    Events,
}

impl Origin {
    pub fn describe(self, place: u32) -> String {
        match self {
            Origin::Line(first) => format!("line {}", first + u64::from(place)),
            Origin::Events => format!("event {place}"),
        }
    }

    #[cold]
    pub fn fault(self, place: u32, message: impl Display) -> Error {
        match self {
            Origin::Line(first) => Error::at_line(first + u64::from(place), message.to_string()),
            Origin::Events => Error::at_event(place.into(), message),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub key: Option<Value>,
    /// In order of invocation.
    pub records: Vec<Record>,
    pub pool: Pool,
    pub origin: Origin,
    /// Whether positions reflect real time.
    pub timed: bool,
}

impl Draft {
    #[inline]
    pub fn new(key: Option<Value>, origin: Origin, capacity: usize) -> Draft {
        Draft { key, records: Vec::with_capacity(capacity), pool: Pool::default(), origin, timed: true }
    }

    /// Fails where there is no memory for it.
    #[inline]
    pub fn push(&mut self, record: Record) -> Result<(), Error> {
        self.records.try_reserve(1).map_err(out_of_memory)?;
        self.records.push(record);
        Ok(())
    }
}
