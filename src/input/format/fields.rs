//! The fields of one record, be it a map or a table's row, and the entry that they make.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::cursor::excerpt;
use super::entry::{Entry, EventKind, OtherField, Sink, is_nemesis};
use super::layout::{Field, Naming, plain};
use super::notation::Payload;
use super::time;
use super::unused_fields::UnusedFields;
use crate::model::value::{Loose, Value};
use crate::model::{Error, Message, message};
use crate::types::{Form, Kind, Verb, Word};

type Text<'a> = Option<Cow<'a, [u8]>>;

#[derive(Default)]
pub(super) struct Fields<'a> {
    pub line: u64,
    /// A bit for each field that the record has.
    pub present: u16,
    naming: [Naming; Field::ALL.len()],
    /// A bit for each field that has two names with an equal claim.
    disputed: u16,
    pub process: Value,
    pub kind: Text<'a>,
    pub name: Text<'a>,
    pub value: Payload,
    pub result: Payload,
    pub key: Value,
    pub expected: Value,
    pub index: Option<u64>,
    pub is_final: bool,
    pub time: Stamp,
    pub start: Stamp,
    pub end: Stamp,
    /// Whether the unit of times is given, and whether the record is in Jepsen's notation.
    pub has_unit: bool,
    pub is_jepsens: bool,
    /// Why the value cannot be read, which does not matter if it is the nemesis's.
    pub unreadable: Option<Box<Error>>,
}

/// A time in nanoseconds.
#[derive(Default)]
pub(super) enum Stamp {
    #[default]
    Absent,
    At(i64),
    /// Says what was expected and what was found.
    Unreadable(Box<Message>),
}

impl Stamp {
    #[inline(always)]
    pub fn new(text: &[u8], unit: Option<i64>) -> Stamp {
        match time::parse(text, unit) {
            Ok(time) => time.map_or(Stamp::Absent, Stamp::At),
            Err(expected) => Stamp::unreadable(text, expected),
        }
    }

    #[cold]
    fn unreadable(text: &[u8], expected: time::Expected) -> Stamp {
        Stamp::Unreadable(Box::new(expected.describe().then(format!(", but found `{}`", excerpt(text)))))
    }

    #[inline]
    fn get(&self) -> Option<i64> {
        if let Stamp::At(time) = *self { Some(time) } else { None }
    }
}

impl Fields<'_> {
    /// Whether a name for the field counts, or another has a better claim.
    #[inline(always)]
    pub fn claim(&mut self, field: Field, naming: Naming) -> bool {
        let earlier = self.naming[field as usize];
        if earlier == Naming::Absent {
            self.present |= field.bit();
        } else {
            self.contest(field, naming.cmp(&earlier));
        }
        self.naming[field as usize] = naming.max(earlier);
        naming > earlier
    }

    #[cold]
    fn contest(&mut self, field: Field, claim: Ordering) {
        match claim {
            Ordering::Less => {}
            Ordering::Equal => self.disputed |= field.bit(),
            Ordering::Greater => self.disputed &= !field.bit(),
        }
    }

    /// Refuses two names for one field.
    #[inline(always)]
    pub fn settle_names(&self) -> Result<(), Error> {
        if self.disputed == 0 { Ok(()) } else { Err(self.dispute()) }
    }

    #[cold]
    fn dispute(&self) -> Error {
        let field = Field::ALL[self.disputed.trailing_zeros() as usize].name();
        self.fault(message!(
            "a record has the field `{field}` twice; if by two names, choose with ",
            option("field"),
            " {field}=NAME"
        ))
    }

    /// Whether this is some other data, such as a `results.edn`, rather than a damaged operation.
    pub fn is_foreign(&self) -> bool {
        let is_operation =
            |name: &Cow<'_, [u8]>| Word::loosely(&String::from_utf8_lossy(plain(name))) != Word::UNKNOWN;
        let span = Field::Start.bit() | Field::End.bit();
        self.kind.as_ref().and_then(|kind| EventKind::named(plain(kind))).is_none()
            && self.present & Field::Process.bit() == 0
            && self.present & span != span
            && !self.name.as_ref().is_some_and(is_operation)
    }

    /// `items` are those of its collections. Says whether the record is a client's.
    #[inline(always)]
    pub fn deliver(
        &mut self,
        items: &[Value],
        others: &[OtherField<'_>],
        unused: &mut UnusedFields,
        sink: &mut impl Sink,
    ) -> Result<bool, Error> {
        self.settle_names()?;
        if self.process.is_nil() {
            return Err(self.missing(Field::Process));
        }
        let is_named = self.process.as_i128().is_none();
        let is_nemesis = is_named && is_nemesis(&self.process);
        let written_kind = self.kind.as_deref().map(plain).filter(|kind| !matches!(*kind, b"" | b"nil"));
        let kind = match written_kind.map(|kind| EventKind::named(kind).ok_or(kind)) {
            Some(Ok(EventKind::Fail)) => EventKind::Fail,
            _ if is_nemesis => EventKind::Info,
            Some(Ok(kind)) => kind,
            Some(Err(found)) => {
                let expected = "the outcome ok, fail or info (timeout, error, unknown), or invoke";
                return Err(self.fault(format_args!("expected {expected}, but found `{}`", excerpt(found))));
            }
            None if unused.has_invocation => return Err(self.missing(Field::Type)),
            None => EventKind::Ok,
        };
        let may_be_nemesis = is_nemesis || is_named && kind == EventKind::Info;
        if self.unreadable.is_some() && !(is_nemesis || may_be_nemesis && self.start.get().is_none()) {
            return Err(self.unreadable.take().map_or_else(|| self.missing(Field::Value), |error| *error));
        }
        let value = self.value.loose(items);
        let name = match self.name.as_deref().map(plain) {
            Some(name) if !name.is_empty() => name,
            _ if is_transaction(value, unused.has_transaction) && !is_nemesis => {
                unused.has_transaction = true;
                b"txn"
            }
            _ if may_be_nemesis => b"",
            _ => return Err(self.missing(Field::F)),
        };
        let mut entry = Entry {
            result: (self.present & Field::Result.bit() != 0).then(|| self.result.loose(items)),
            expected: (self.present & Field::Expected.bit() != 0).then_some(&self.expected),
            index: self.index,
            key: Some(&self.key).filter(|key| !key.is_nil()),
            is_final: self.is_final,
            time: self.time.get(),
            lacks_unit: !self.has_unit
                && (self.time.get().is_none() || !self.is_jepsens && self.index.is_none()),
            line: self.line,
            others,
            ..Entry::plain(&self.process, kind, name, value)
        };
        unused.has_invocation |= kind == EventKind::Invoke;
        if entry.time.is_none() || !unused.has_invocation {
            self.add_times(&mut entry, may_be_nemesis, unused, sink)?;
        }
        if !unused.has_answer && kind == EventKind::Ok && is_query(name) {
            unused.note_query(!matches!(entry.result.unwrap_or(value), Loose::Whole(Value::Nil)));
        }
        if !unused.needs_value && self.present & Field::Value.bit() == 0 && !may_be_nemesis {
            unused.needs_value = needs_value(name, entry.key.is_some());
        }
        sink.take(&entry)?;
        Ok(!may_be_nemesis || entry.span.is_some() && !is_nemesis)
    }

    /// Makes it a whole call if it has a start, unless the input is one of invocations and completions.
    #[inline]
    fn add_times(
        &self,
        entry: &mut Entry<'_>,
        may_be_nemesis: bool,
        unused: &mut UnusedFields,
        sink: &mut impl Sink,
    ) -> Result<(), Error> {
        if let (Stamp::Unreadable(_), None, Stamp::Absent) = (&self.time, self.index, &self.start) {
            sink.warn(message!(
                "some times are ignored, as they are neither dates nor whole numbers; ",
                option("time-unit"),
                " lets them have fractions"
            ));
        }
        if unused.has_invocation {
            entry.time = if entry.kind == EventKind::Invoke { &self.start } else { &self.end }.get();
            return Ok(());
        }
        for (stamp, field) in [(&self.start, "start"), (&self.end, "end")] {
            if let Stamp::Unreadable(expected) = stamp {
                return Err(self.fault(message!("expected as the {field} ").then(Message::clone(expected))));
            }
        }
        let Some(start) = self.start.get() else {
            let is_call = unused.has_call || self.present & (Field::Start.bit() | Field::End.bit()) != 0;
            return if is_call && !may_be_nemesis { Err(self.missing(Field::Start)) } else { Ok(()) };
        };
        // A call that did not succeed often has 0 or -1 in place of its end.
        let end = self.end.get().filter(|&end| end >= start || entry.kind == EventKind::Ok);
        let seems_done = self.kind.is_some()
            || entry.result.is_some_and(|result| !matches!(result, Loose::Whole(Value::Nil)));
        if end.is_none() && entry.kind == EventKind::Ok && seems_done {
            sink.warn("a call that seems to have succeeded has no end, so it counts as timed out");
        }
        entry.span = Some((start, end));
        unused.has_call |= !may_be_nemesis;
        Ok(())
    }

    #[cold]
    fn missing(&self, field: Field) -> Error {
        let name = field.name();
        self.fault(match self.present & field.bit() {
            0 => message!(
                "the record has no field `{name}`; if that has another name, say ",
                option("field"),
                " {name}=NAME"
            ),
            _ => message!("expected the record's `{name}`, but it is empty"),
        })
    }

    #[cold]
    fn fault(&self, message: impl Into<Message>) -> Error {
        Error::at_line(self.line, message)
    }
}

/// Whether the value is a list of steps. Among such values, one that has none is too.
fn is_transaction(value: Loose<'_>, follows_one: bool) -> bool {
    value.is_steps() || follows_one && matches!(value, Loose::Vector([]) | Loose::Whole(Value::Nil))
}

/// A name that no built-in type knows may be a query's.
fn is_query(name: &[u8]) -> bool {
    let word = Word::meant(name);
    word == Word::UNKNOWN || Kind::forms(word, None).any(Form::is_query)
}

/// Whether it is an update that every type gives an argument other than its key.
fn needs_value(name: &[u8], has_key: bool) -> bool {
    let word = Word::meant(name);
    let takes_key_alone = has_key && matches!(Kind::Map.verb(word), Some(Verb { form: Form::Update(_), .. }));
    let has_argument = |form: Form| form.takes_reply() && !matches!(form, Form::Optional(_));
    word != Word::UNKNOWN && !takes_key_alone && Kind::forms(word, None).all(has_argument)
}
