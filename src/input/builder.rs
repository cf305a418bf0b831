//! Histories from a caller that records its own events or calls.

use std::fmt;

use super::format::{self, Entry, EventKind, Sink, UnusedFields};
use super::history::{History, compile};
use super::record::draft::Origin;
use super::record::{Event, Recorder};
use super::settings::Reader;
use crate::model::Error;
use crate::model::value::{Loose, Value};

/// Builds histories from a Jepsen history's events, taken in the order in which they happened, or
/// from whole calls with their times, taken in any order.
///
/// ```
/// use visearch::{Event, EventKind, Reader, Type, Value};
///
/// let mut builder = Reader::new().data_type(Type::Register).builder();
/// builder.push(Event::new(0, EventKind::Invoke, "write", Value::from(1)))?;
/// builder.push(Event::new(1, EventKind::Invoke, "read", Value::Nil))?;
/// builder.push(Event::new(0, EventKind::Ok, "write", Value::from(1)))?;
/// builder.push(Event::new(1, EventKind::Ok, "read", Value::from(1)))?;
/// assert_eq!(builder.finish()?[0].len(), 2);
/// # Ok::<(), visearch::Error>(())
/// ```
#[derive(Clone)]
pub struct HistoryBuilder {
    /// Boxed, as a builder is moved several times for each short history.
    recorder: Box<Recorder>,
    /// Of the records that came as maps.
    unused: Option<Box<UnusedFields>>,
}

impl HistoryBuilder {
    #[inline]
    pub(super) fn new(reader: Reader) -> HistoryBuilder {
        HistoryBuilder { recorder: Box::new(Recorder::new(reader, Origin::Events)), unused: None }
    }

    /// Leaves the names of operations to [`finish`](HistoryBuilder::finish) too, which lets an unknown
    /// one pass if it failed.
    #[must_use]
    pub fn check_names_last(mut self) -> HistoryBuilder {
        self.recorder.checks_names = false;
        self
    }

    /// Adds the next event. One that is refused leaves the builder as it was.
    ///
    /// Values are checked against the data type only by [`finish`](HistoryBuilder::finish).
    #[inline]
    pub fn push(&mut self, event: Event) -> Result<(), Error> {
        self.recorder.take(&event.entry())
    }

    /// Adds a whole call, with its times in nanoseconds. With no `end` it timed out.
    ///
    /// The event's kind is the outcome. Its value is the argument if it has a
    /// [`result`](Event::result), and else what a Jepsen completion holds.
    ///
    /// ```
    /// use visearch::{Event, EventKind::Ok, Reader, Value};
    ///
    /// let mut builder = Reader::new().builder();
    /// builder.push_call(Event::new(1, Ok, "contains", 7.into()).result(true.into()), 30, Some(40))?;
    /// builder.push_call(Event::new(0, Ok, "add", 7.into()), 10, None)?;
    /// assert_eq!(builder.finish()?[0].len(), 2);
    /// # Result::<(), visearch::Error>::Ok(())
    /// ```
    pub fn push_call(&mut self, event: Event, start: i64, end: Option<i64>) -> Result<(), Error> {
        let entry = event.entry();
        if entry.kind == EventKind::Invoke {
            let message = "expected the outcome of a whole call, but found an invocation";
            return Err(Origin::Events.fault(self.recorder.position, message));
        }
        self.recorder.take(&Entry { span: Some((start, end)), ..entry })
    }

    /// Adds an event or a whole call that is a map, by the rules for the records of a file.
    pub fn push_record(&mut self, record: &Value) -> Result<(), Error> {
        let (reader, unused) = (self.recorder.reader.clone(), self.unused.get_or_insert_default());
        unused.has_invocation |= self.recorder.has_invocations;
        format::read_record(record, &reader.log().layout, unused, &mut *self.recorder).map_err(|error| {
            match error {
                Error::Input(fault) if fault.line().is_some() => {
                    Origin::Events.fault(self.recorder.position, fault.into_cause())
                }
                other => other,
            }
        })
    }

    /// As [`push`](HistoryBuilder::push), for an event with no key and no index. It allocates nothing
    /// for the event, which tells when histories are short and many.
    #[inline]
    pub fn push_borrowed(
        &mut self,
        process: i64,
        kind: EventKind,
        name: &str,
        value: &Value,
    ) -> Result<(), Error> {
        self.recorder.take(&Entry::plain(&process.into(), kind, name.as_bytes(), Loose::of(value)))
    }

    /// The same, for an event whose value is the vector of `items`.
    #[inline]
    pub fn push_vector(
        &mut self,
        process: i64,
        kind: EventKind,
        name: &str,
        items: &[Value],
    ) -> Result<(), Error> {
        self.recorder.take(&Entry::plain(&process.into(), kind, name.as_bytes(), Loose::Vector(items)))
    }

    /// Adds an event of the nemesis, with its time in nanoseconds. No query before it is inferred to be final.
    pub fn push_nemesis(&mut self, name: &str, value: Value, time: Option<i64>) {
        let entry = Entry::plain(&Value::Nil, EventKind::Info, name.as_bytes(), Loose::Whole(&value));
        self.recorder.add_nemesis(&Entry { time, ..entry });
    }

    /// Counts an event that means nothing to the checker, so that ids stay positions.
    pub fn skip(&mut self) {
        self.recorder.skip();
    }

    /// The history of each key in order of first appearance, or the one history if there are no
    /// keys. Calls that are still open are indeterminate.
    pub fn finish(mut self) -> Result<Vec<History>, Error> {
        if let Some(unused) = &self.unused {
            let reader = self.recorder.reader.clone();
            unused.conclude(&reader.log().layout, &mut *self.recorder)?;
        }
        compile(self.recorder.finish()?)
    }
}

impl fmt::Debug for HistoryBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("HistoryBuilder")
            .field("events", &self.recorder.position)
            .finish_non_exhaustive()
    }
}
