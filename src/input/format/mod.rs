//! One reader for each file format.

mod columns;
mod cursor;
mod detect;
mod edn;
mod input;
mod json;
mod operations;
mod trace;
mod unpack;

use std::fmt;

pub(crate) use columns::read_columns;
pub(crate) use detect::{Format, detect};
pub(crate) use edn::Edn;
pub(crate) use input::Input;
pub(crate) use json::Json;
pub(crate) use operations::read_operations;
pub(crate) use trace::{Trace, Traces};

use crate::model::Error;
use crate::model::value::{Loose, Value};

/// The deepest that collections and tags may nest.
const NESTING_LIMIT: u32 = 256;
/// The most bytes that one operation may take, with the space before it.
const OPERATION_LIMIT: usize = 64 << 20;

/// Jepsen's `:type`: whether an event starts a call, or how it ends one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EventKind {
    /// The call starts.
    Invoke,
    /// The call took effect.
    Ok,
    /// The call certainly took no effect.
    Fail,
    /// The call may take effect at any later time, or never.
    Info,
}

impl EventKind {
    const ALL: [EventKind; 4] = [EventKind::Invoke, EventKind::Ok, EventKind::Fail, EventKind::Info];

    fn name(self) -> &'static str {
        match self {
            EventKind::Invoke => "invoke",
            EventKind::Ok => "ok",
            EventKind::Fail => "fail",
            EventKind::Info => "info",
        }
    }

    #[inline]
    fn named(name: &[u8]) -> Option<EventKind> {
        EventKind::ALL.into_iter().find(|kind| name.eq_ignore_ascii_case(kind.name().as_bytes()))
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// One event of a client, borrowed from its reader.
#[derive(Debug)]
pub(crate) struct Entry<'a> {
    pub process: i64,
    pub kind: EventKind,
    pub name: &'a [u8],
    pub value: Loose<'a>,
    pub index: Option<u64>,
    /// A `:key` beside the value.
    pub key: Option<&'a Value>,
    /// From 1, or 0 if the event comes from no text.
    pub line: u64,
}

impl<'a> Entry<'a> {
    /// An event from a caller, with no key and no index.
    #[inline]
    pub fn plain(process: i64, kind: EventKind, name: &'a str, value: Loose<'a>) -> Entry<'a> {
        Entry { process, kind, name: name.as_bytes(), value, index: None, key: None, line: 0 }
    }
}

/// Takes a Jepsen history's events in order.
pub(crate) trait Sink {
    fn client(&mut self, entry: Entry<'_>) -> Result<(), Error>;
    /// An event of the nemesis, or of another process that is no client.
    fn bystander(&mut self);
    fn warn(&mut self, warning: &str);
}
