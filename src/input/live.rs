//! A log that is still being written: histories of what it holds so far, and a way to forget old calls.

use std::io::Read;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::format::{self, Entry, EventKind, Format, Input, Sink, UnusedFields, epoch_unit, is_nemesis};
use super::history::{History, compile};
use super::reader::read_records;
use super::record::draft::Origin;
use super::record::{Event, Recorder};
use super::settings::Reader;
use crate::model::value::{Loose, Value};
use crate::model::{Error, Message};

/// After the first so many records, how often to look whether a field has been misread.
const FIELDS_CHECKED_EVERY: u64 = 1024;

pub(crate) struct LiveLog {
    reader: Reader,
    recorder: Recorder,
    unused: UnusedFields,
    /// The last line read.
    line: u64,
    open: FxHashMap<Value, OpenCall>,
    /// A copy of what the recorder holds, from which one that holds less can be made.
    copies: Option<Vec<Copied>>,
    /// The histories of a format that cannot be judged before its end.
    whole: Option<Vec<History>>,
    refused: Option<Pushed>,
    /// Why the text so far seems to have its values, or its times, under another name.
    misreading: Option<String>,
    pub arrivals: Arrivals,
}

/// What a caller that records for itself hands over.
pub(crate) enum Pushed {
    /// With its start and end, if it is a whole call.
    Event(Event, Option<(i64, Option<i64>)>),
    Record(Value),
    Skipped,
}

#[derive(Clone)]
struct OpenCall {
    id: u64,
    name: SmallVec<[u8; 16]>,
}

struct Copied {
    event: Event,
    span: Option<(i64, Option<i64>)>,
    is_independent: bool,
    line: u64,
    position: u64,
    /// The id of the call that it is a part of.
    call: u64,
}

/// How the records have come so far. Times are the log's, in nanoseconds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arrivals {
    pub records: u64,
    pub calls: u64,
    pub latest: Option<i64>,
    /// Whether times order the records, so that an earlier one may yet come.
    pub is_ordered_by_time: bool,
    /// Whether they would, if they went backwards.
    pub may_be_ordered_by_time: bool,
    /// Whether `:index` has failed to rise, which leaves the order and the ids open until the end.
    pub is_shuffled: bool,
    pub has_final_marks: bool,
    /// By how much each call is widened.
    pub skew: i64,
    last_index: Option<u64>,
    /// Whether some time without a unit is too small or too large to be one since 1970.
    has_own_origin: bool,
    /// Calls that ended before this time have been judged.
    pub judged: Option<i64>,
    /// Calls that ended before this time may have been forgotten.
    pub forgotten: Option<i64>,
    /// How many records started before what had been judged.
    pub late: u64,
    /// The longest that any of them came after its start.
    pub lateness: i64,
    /// How many results came too late to be checked, as what they rest on was forgotten.
    pub unchecked: u64,
}

/// All that had come at one moment. It is compiled apart from the log, which can go on growing.
pub(crate) struct Snapshot {
    recorder: Recorder,
    open: FxHashMap<Value, OpenCall>,
    pub arrivals: Arrivals,
}

impl LiveLog {
    pub fn new(reader: Reader, may_forget: bool) -> LiveLog {
        let skew = reader.log().clock_skew;
        LiveLog {
            recorder: recorder(&reader, Origin::Events),
            reader,
            unused: UnusedFields::default(),
            line: 0,
            open: FxHashMap::default(),
            // Widened calls overlap within their session, whose order then ties the elements together.
            copies: (may_forget && skew == 0).then(Vec::new),
            whole: None,
            refused: None,
            misreading: None,
            arrivals: Arrivals { is_ordered_by_time: skew > 0, skew, ..Arrivals::default() },
        }
    }

    /// A panic leaves the log with whole records, so it can still be used.
    pub fn lock(log: &Mutex<LiveLog>) -> MutexGuard<'_, LiveLog> {
        log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds each record of a text as soon as it is whole, and then calls `added` with the log unlocked.
    pub fn read(log: &Mutex<LiveLog>, source: impl Read + Send, added: impl FnMut(u64)) -> Result<(), Error> {
        let reader = LiveLog::lock(log).reader.clone();
        let (format, mut input) = format::detect(Input::of_reader(source), &reader.log().layout)?;
        if matches!(format, Format::Trace | Format::Plume) {
            let histories = reader.read_input(format, input)?.collect::<Result<Vec<_>, _>>()?;
            LiveLog::lock(log).whole.get_or_insert_default().extend(histories);
            return Ok(());
        }
        {
            let mut log = LiveLog::lock(log);
            if log.arrivals.records == 0 {
                log.recorder = recorder(&reader, Origin::Line(0));
            }
            input.consume(0, log.line + input.line());
        }
        let read =
            read_records(format, &mut input, &reader.log().layout, &mut Shared { log, added, records: 0 });
        LiveLog::lock(log).line = input.line() - 1;
        read
    }

    /// A log that lost a record could get a wrong verdict, so after a refusal every call fails.
    pub fn push_all(&mut self, records: Vec<Pushed>) -> Result<(), Error> {
        for record in self.refused.take().into_iter().chain(records) {
            let taken = match &record {
                Pushed::Event(event, span) => self.push(event, *span),
                Pushed::Record(map) => self.push_record(map),
                Pushed::Skipped => {
                    self.recorder.skip();
                    Ok(())
                }
            };
            taken.inspect_err(|_| self.refused = Some(record))?;
        }
        Ok(())
    }

    fn push(&mut self, event: &Event, span: Option<(i64, Option<i64>)>) -> Result<(), Error> {
        let entry = Entry { span, ..event.entry() };
        if span.is_some() && entry.kind == EventKind::Invoke {
            let message = "expected the outcome of a whole call, but found an invocation";
            return Err(Error::at_event(self.position(), message));
        }
        self.take(&entry)
    }

    fn push_record(&mut self, record: &Value) -> Result<(), Error> {
        let (reader, mut unused) = (self.reader.clone(), std::mem::take(&mut self.unused));
        let read = format::read_record(record, &reader.log().layout, &mut unused, self);
        self.unused = unused;
        read.map_err(|error| match error {
            Error::Input(fault) if fault.line().is_some() => {
                Error::at_event(self.position(), fault.into_cause())
            }
            other => other,
        })
    }

    fn position(&self) -> u64 {
        u64::from(self.recorder.position) + self.recorder.forgotten
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot { recorder: self.recorder.clone(), open: self.open.clone(), arrivals: self.arrivals }
    }

    /// The histories of a log that has ended.
    pub fn histories(&mut self) -> Result<Vec<History>, Error> {
        if let Some(histories) = &self.whole {
            return Ok(histories.clone());
        }
        let mut recorder = self.recorder.clone();
        self.unused.conclude(&self.reader.log().layout, &mut recorder)?;
        compile(recorder.finish()?)
    }

    /// Fails if the text seems to have been misread, so that no verdict may rest on it.
    pub fn ensure_understood(&self) -> Result<(), Error> {
        self.misreading.clone().map_or(Ok(()), |fault| Err(Error::Usage(fault)))
    }

    /// Whether the input was in a format that has no order of time.
    pub fn is_whole(&self) -> bool {
        self.whole.is_some()
    }

    pub fn may_forget(&self) -> bool {
        self.copies.is_some() && !self.arrivals.is_shuffled
    }

    /// How many records it holds, while it may forget some.
    pub fn copies(&self) -> Option<u64> {
        self.copies.as_ref().map(|copies| copies.len() as u64)
    }

    pub fn stop_forgetting(&mut self) {
        self.copies = None;
    }

    /// The least id among the last `records` records, if there are more than that.
    pub fn first_of_last(&self, records: usize) -> Option<u64> {
        let copies = self.copies.as_deref()?;
        let copy = &copies[copies.len().checked_sub(records)?];
        Some(copy.event.entry().index.unwrap_or(copy.position))
    }

    /// Goes on as if these calls had never come. What is left is read as the type of `like`.
    pub fn forget(&mut self, calls: &FxHashSet<u64>, like: &History) -> Result<(), Error> {
        let position = self.position();
        let Some(copies) = &mut self.copies else { return Ok(()) };
        copies.retain(|copy| !calls.contains(&copy.call));
        let origin = if copies.iter().any(|copy| copy.line > 0) { Origin::Line(0) } else { Origin::Events };
        let mut fresh = recorder(&self.reader.clone().data_type(like.data_type().clone()), origin);
        like.warnings().iter().for_each(|warning| fresh.warn(warning.clone()));
        for &Copied { ref event, span, is_independent, line, position, .. } in copies.iter() {
            fresh.forgotten = position - u64::from(fresh.position);
            // What is left of a clock with its own origin may look like one since 1970.
            let lacks_unit = event.entry().lacks_unit && !self.arrivals.has_own_origin;
            fresh.take(&Entry { span, is_independent, line, lacks_unit, ..event.entry() })?;
        }
        fresh.forgotten = position - u64::from(fresh.position);
        self.recorder = fresh;
        Ok(())
    }
}

fn recorder(reader: &Reader, origin: Origin) -> Recorder {
    let mut recorder = Recorder::new(reader.clone(), origin);
    recorder.checks_names = false;
    recorder
}

impl Sink for LiveLog {
    fn take(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        let (position, is_client) = (self.position(), !is_nemesis(entry.process));
        if self.reader.log().name(entry.name).is_none() {
            return self.recorder.take(entry);
        }
        let mut entry = *entry;
        if is_client && self.arrivals.note(&entry) && entry.kind == EventKind::Ok {
            // As a time-out it contradicts nothing that the call itself does not.
            entry.kind = EventKind::Info;
            self.arrivals.unchecked += 1;
        }
        entry.lacks_unit &= !self.arrivals.has_own_origin;
        self.recorder.take(&entry)?;
        let mut call = entry.index.unwrap_or(position);
        if is_client && entry.kind == EventKind::Invoke {
            self.open.insert(entry.process.clone(), OpenCall { id: call, name: entry.name.into() });
        } else if is_client {
            call = self.open.remove(entry.process).map_or(call, |open| open.id);
            self.arrivals.calls += 1;
        }
        self.arrivals.records += 1;
        if let Some(copies) = &mut self.copies {
            let Entry { span, is_independent, line, .. } = entry;
            copies.push(Copied { event: Event::of(&entry), span, is_independent, line, position, call });
        }
        Ok(())
    }

    fn warn(&mut self, warning: impl Into<Message>) {
        self.recorder.warn(warning);
    }

    fn ends_abruptly(&mut self, line: u64) {
        self.recorder.ends_abruptly(line);
    }
}

impl Arrivals {
    /// Says whether the entry is a whole call that started before what has been forgotten.
    fn note(&mut self, entry: &Entry<'_>) -> bool {
        self.has_final_marks |= entry.is_final;
        if let Some(index) = entry.index {
            self.is_shuffled |= self.last_index.replace(index) >= Some(index);
        }
        let Some((start, end)) = entry.span.or(entry.time.map(|time| (time, None))) else { return false };
        if entry.lacks_unit && !self.has_own_origin && epoch_unit(start).is_none() {
            self.has_own_origin = true;
            (self.latest, self.judged) = (None, None);
        }
        let is_since_1970 = entry.lacks_unit && !self.has_own_origin;
        let scale = |time: i64| time * epoch_unit(time).filter(|_| is_since_1970).unwrap_or(1);
        let (start, end) = (scale(start), end.map(scale));
        if entry.span.is_some() || entry.index.is_none() {
            self.may_be_ordered_by_time = true;
            self.is_ordered_by_time |= entry.span.is_some() || Some(start) < self.latest;
        }
        self.latest = self.latest.max(end.max(Some(start)));
        if !self.is_ordered_by_time || entry.kind == EventKind::Fail {
            return false;
        }
        if Some(start) < self.judged {
            self.late += 1;
            self.lateness = self.lateness.max(self.latest.map_or(0, |latest| latest.saturating_sub(start)));
        }
        let is_behind = Some(start) < self.forgotten;
        self.is_shuffled |= is_behind && entry.span.is_none();
        is_behind && end.is_some()
    }
}

impl Snapshot {
    /// The ids of the calls that are open.
    pub fn open_calls(&self) -> FxHashSet<u64> {
        self.open.values().map(|open| open.id).collect()
    }

    /// Open calls count as timed out. If they are left out they count as failed, for a log in which only a
    /// completion says what a call did.
    pub fn histories(mut self, leaves_out_open_calls: bool) -> Result<Vec<History>, Error> {
        for (count, (process, open)) in (1..).zip(&self.open).filter(|_| leaves_out_open_calls) {
            let failure = Entry::plain(process, EventKind::Fail, &open.name, Loose::Whole(&Value::Nil));
            let index = self.arrivals.last_index.map(|index| index + count);
            self.recorder.take(&Entry { time: self.arrivals.latest, index, ..failure })?;
        }
        compile(self.recorder.finish()?)
    }
}

/// Locks the log for one record at a time.
struct Shared<'a, F> {
    log: &'a Mutex<LiveLog>,
    /// Takes the number of records so far.
    added: F,
    records: u64,
}

impl<F: FnMut(u64)> Sink for Shared<'_, F> {
    fn take(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        let mut log = LiveLog::lock(self.log);
        log.take(entry)?;
        self.records = log.arrivals.records;
        drop(log);
        (self.added)(self.records);
        Ok(())
    }

    fn may_be_misread(&mut self, fault: impl FnOnce() -> Option<Error>) {
        if self.records < FIELDS_CHECKED_EVERY || self.records.is_multiple_of(FIELDS_CHECKED_EVERY) {
            let mut log = LiveLog::lock(self.log);
            log.misreading = fault().map(|error| error.spelled(|name| log.reader.spell(name)));
        }
    }

    fn warn(&mut self, warning: impl Into<Message>) {
        LiveLog::lock(self.log).warn(warning);
    }

    fn ends_abruptly(&mut self, line: u64) {
        LiveLog::lock(self.log).ends_abruptly(line);
    }
}
