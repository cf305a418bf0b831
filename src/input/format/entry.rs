//! What every format hands on: one event or one whole call at a time.

use std::borrow::Cow;
use std::fmt;

use crate::model::value::{Loose, Value};
use crate::model::{Error, Message};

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
    const NAMES: [(&str, EventKind); 12] = [
        ("invoke", EventKind::Invoke),
        ("ok", EventKind::Ok),
        ("fail", EventKind::Fail),
        ("info", EventKind::Info),
        ("success", EventKind::Ok),
        ("failed", EventKind::Fail),
        ("timeout", EventKind::Info),
        ("timed-out", EventKind::Info),
        ("timed_out", EventKind::Info),
        ("timedout", EventKind::Info),
        ("unknown", EventKind::Info),
        ("error", EventKind::Info),
    ];

    #[inline(always)]
    pub(crate) fn named(name: &[u8]) -> Option<EventKind> {
        match name {
            b"invoke" => Some(EventKind::Invoke),
            b"ok" => Some(EventKind::Ok),
            _ => EventKind::loosely(name),
        }
    }

    fn loosely(name: &[u8]) -> Option<EventKind> {
        Some(EventKind::NAMES.iter().find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()))?.1)
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(EventKind::NAMES[*self as usize].0)
    }
}

/// The name and the text of a field that says nothing of what a call did, such as its `node`.
pub(crate) type OtherField<'a> = (Cow<'a, [u8]>, Cow<'a, [u8]>);

/// One event, or one whole call, borrowed from its reader. Times are in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry<'a> {
    pub process: &'a Value,
    pub kind: EventKind,
    pub name: &'a [u8],
    pub value: Loose<'a>,
    /// If there is one, the value is only the argument.
    pub result: Option<Loose<'a>>,
    /// The old value of a `cas` whose value is only the new one.
    pub expected: Option<&'a Value>,
    pub index: Option<u64>,
    /// A `:key` beside the value.
    pub key: Option<&'a Value>,
    /// A caller who gives a key means an independent one, whereas a record's `:key` may be anything.
    pub is_independent: bool,
    pub is_final: bool,
    pub time: Option<i64>,
    /// The start and the end of a whole call.
    pub span: Option<(i64, Option<i64>)>,
    /// Whether its times are in nanoseconds only for want of a unit.
    pub lacks_unit: bool,
    /// From 1, or 0 if the event comes from no text.
    pub line: u64,
    pub others: &'a [OtherField<'a>],
}

impl<'a> Entry<'a> {
    #[inline]
    pub fn plain(process: &'a Value, kind: EventKind, name: &'a [u8], value: Loose<'a>) -> Entry<'a> {
        Entry {
            process,
            kind,
            name,
            value,
            result: None,
            expected: None,
            index: None,
            key: None,
            is_independent: false,
            is_final: false,
            time: None,
            span: None,
            lacks_unit: false,
            line: 0,
            others: &[],
        }
    }
}

/// Whether a process is the nemesis whatever it does.
#[inline]
pub(crate) fn is_nemesis(process: &Value) -> bool {
    matches!(process, Value::Keyword(name) | Value::String(name) | Value::Symbol(name)
        if name.len() >= 7 && name.trim_start_matches(':').eq_ignore_ascii_case("nemesis"))
}

/// Takes the records of a text in the order in which they are written.
pub(crate) trait Sink {
    fn take(&mut self, entry: &Entry<'_>) -> Result<(), Error>;
    fn warn(&mut self, warning: impl Into<Message>);
    /// The text ends on this line without a line end, so its last value may be cut short.
    fn ends_abruptly(&mut self, line: u64);
    /// Follows each call's record. `fault` gives the error that the text would get if it ended here.
    #[inline]
    fn may_be_misread(&mut self, _fault: impl FnOnce() -> Option<Error>) {}
}
