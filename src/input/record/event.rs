//! One line of a Jepsen history, for a caller that records its own.

use crate::input::format::{Entry, EventKind};
use crate::model::value::{Loose, Value};
use crate::types::Word;

/// The start or the end of a client's call: Jepsen's `:process`, `:type`, `:f` and `:value`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Event {
    process: i64,
    kind: EventKind,
    name: Name,
    value: Value,
    index: Option<u64>,
    key: Option<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Name {
    Known(Word),
    Other(Box<str>),
}

impl Event {
    /// An event of the client `process`. `name` is the operation's, without a colon.
    #[inline]
    pub fn new(process: i64, kind: EventKind, name: &str, value: Value) -> Event {
        let name = match Word::exactly(name.as_bytes()) {
            Word::Unknown => Name::Other(name.into()),
            word => Name::Known(word),
        };
        Event { process, kind, name, value, index: None, key: None }
    }

    /// Jepsen's `:index`, which for an invocation is the operation's id. By default it is the
    /// event's position, from 0.
    #[inline]
    pub fn index(self, index: u64) -> Event {
        Event { index: Some(index), ..self }
    }

    /// The independent key that the event belongs to. The value is then no `[key value]` pair.
    #[inline]
    pub fn key(self, key: Value) -> Event {
        Event { key: Some(key), ..self }
    }

    #[inline]
    pub(crate) fn entry(&self) -> (Entry<'_>, Word) {
        let (name, word) = match &self.name {
            Name::Known(word) => (word.spelling(), *word),
            Name::Other(name) => (&**name, Word::Unknown),
        };
        let entry = Entry::plain(self.process, self.kind, name, Loose::of(&self.value));
        (Entry { index: self.index, key: self.key.as_ref(), ..entry }, word)
    }
}
