//! One line of a Jepsen history, for a caller that records its own.

use crate::input::format::{Entry, EventKind, OtherField};
use crate::model::value::{Loose, Value};
use crate::types::Word;

/// The start or the end of a client's call: Jepsen's `:process`, `:type`, `:f` and `:value`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Event {
    process: Value,
    kind: EventKind,
    name: Name,
    value: Value,
    index: Option<u64>,
    key: Option<Value>,
    result: Option<Value>,
    expected: Option<Value>,
    time: Option<i64>,
    is_final: bool,
    lacks_unit: bool,
    others: Vec<OtherField<'static>>,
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
            Word::UNKNOWN => Name::Other(name.into()),
            word => Name::Known(word),
        };
        let process = Value::Integer(process);
        Event {
            process,
            kind,
            name,
            value,
            index: None,
            key: None,
            result: None,
            expected: None,
            time: None,
            is_final: false,
            lacks_unit: false,
            others: Vec::new(),
        }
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

    /// A client that has a name in place of a number.
    #[inline]
    pub fn process(self, process: Value) -> Event {
        Event { process, ..self }
    }

    /// What the call returned. The value is then only its argument.
    #[inline]
    pub fn result(self, result: Value) -> Event {
        Event { result: Some(result), ..self }
    }

    /// When it happened, in nanoseconds from any origin. Without an [`index`](Event::index), times
    /// that go backwards decide the order.
    #[inline]
    pub fn time(self, nanoseconds: i64) -> Event {
        Event { time: Some(nanoseconds), ..self }
    }

    /// Jepsen's `:final?`: the query came once the store should have converged.
    #[inline]
    pub fn final_query(self, is_final: bool) -> Event {
        Event { is_final, ..self }
    }

    /// Any other field, such as the `node` that served the call. Counterexamples show it.
    pub fn field(mut self, name: &str, text: &str) -> Event {
        self.others.push((name.as_bytes().to_vec().into(), text.as_bytes().to_vec().into()));
        self
    }

    pub(crate) fn of(entry: &Entry<'_>) -> Event {
        let Entry { index, time, is_final, .. } = *entry;
        let event = Event::new(0, entry.kind, &String::from_utf8_lossy(entry.name), entry.value.to_value());
        let (process, key, result) =
            (entry.process.clone(), entry.key.cloned(), entry.result.map(Loose::to_value));
        let others =
            entry.others.iter().map(|(name, text)| (name.to_vec().into(), text.to_vec().into())).collect();
        Event {
            process,
            index,
            key,
            result,
            time,
            is_final,
            others,
            expected: entry.expected.cloned(),
            lacks_unit: entry.lacks_unit,
            ..event
        }
    }

    #[inline]
    pub(crate) fn entry(&self) -> Entry<'_> {
        let name = match &self.name {
            Name::Known(word) => word.spelling(),
            Name::Other(name) => name,
        };
        let Event { index, time, is_final, .. } = *self;
        let (key, result) = (self.key.as_ref(), self.result.as_ref().map(Loose::of));
        let entry = Entry::plain(&self.process, self.kind, name.as_bytes(), Loose::of(&self.value));
        Entry {
            result,
            index,
            key,
            is_independent: key.is_some(),
            is_final,
            time,
            others: &self.others,
            lacks_unit: self.lacks_unit,
            expected: self.expected.as_ref(),
            ..entry
        }
    }
}
