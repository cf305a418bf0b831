//! One object's calls as they were written, before a data type gives them a meaning.

use super::records::Records;
use crate::model::value::{Pool, Value};
use crate::model::{Error, Message};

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
    pub fn fault(self, place: u32, message: impl Into<Message>) -> Error {
        match self {
            Origin::Line(first) => Error::at_line(first + u64::from(place), message),
            Origin::Events => Error::at_event(place.into(), message),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub key: Option<Value>,
    /// In order of invocation.
    pub records: Records,
    pub pool: Pool,
    pub origin: Origin,
    /// Whether positions reflect real time.
    pub timed: bool,
}

impl Draft {
    #[inline]
    pub fn new(key: Option<Value>, origin: Origin, capacity: usize) -> Draft {
        Draft { key, records: Records::with_capacity(capacity), pool: Pool::default(), origin, timed: true }
    }
}
