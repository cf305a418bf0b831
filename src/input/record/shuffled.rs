//! Sorts a file's events before they are paired, for one in which they pair in no other way.

use super::event::Event;
use super::recorder::Recorder;
use crate::input::format::{Entry, EventKind, Sink, out_of_memory};
use crate::model::{Error, Message, message};

/// Holds every event back from a recorder.
pub(crate) struct Shuffled<'a> {
    recorder: &'a mut Recorder,
    /// Each with its position and its line.
    events: Vec<(Event, u32, u64)>,
    limit: u64,
}

impl<'a> Shuffled<'a> {
    pub fn new(recorder: &'a mut Recorder, max_operations: u64) -> Shuffled<'a> {
        Shuffled { recorder, events: Vec::new(), limit: max_operations.saturating_mul(2) }
    }

    /// Hands the events on by `:index`, or else by time. `None` if neither gives them another order.
    pub fn release(mut self) -> Option<Result<(), Error>> {
        let entries = || self.events.iter().map(|(event, ..)| event.entry());
        let by_index = entries().all(|entry| entry.index.is_some());
        let stamp = |event: &Event| {
            if by_index { event.entry().index.map(|index| index as i64) } else { event.entry().time }
        };
        let stamps = || self.events.iter().map(|(event, ..)| stamp(event));
        if stamps().any(|stamp| stamp.is_none()) || stamps().is_sorted() {
            return None;
        }
        if stamps().rev().is_sorted() {
            self.events.reverse();
        }
        self.events.sort_by_key(|(event, ..)| stamp(event));
        if by_index && self.events.windows(2).any(|pair| stamp(&pair[0].0) == stamp(&pair[1].0)) {
            return None;
        }
        self.recorder.note_sorted(by_index);
        let (first, count) = (self.recorder.position, self.events.len() as u32);
        let mut is_busy = rustc_hash::FxHashSet::default();
        for rank in 0..self.events.len() {
            // Of a process's events at one instant, a completion goes first if a call is open.
            let (event, ..) = &self.events[rank];
            let (process, instant) = (event.entry().process.clone(), stamp(event));
            let fits = |entry: Entry<'_>| {
                *entry.process == process && (entry.kind == EventKind::Invoke) != is_busy.contains(&process)
            };
            let mut tied =
                self.events[rank..].iter().take(64).take_while(|(event, ..)| stamp(event) == instant);
            let ahead = tied.position(|(event, ..)| fits(event.entry())).unwrap_or(0);
            self.events.swap(rank, rank + ahead);
            let (event, position, line) = &self.events[rank];
            let entry = event.entry();
            _ = if entry.kind == EventKind::Invoke {
                is_busy.insert(process)
            } else {
                is_busy.remove(&process)
            };
            self.recorder.position = first + position;
            if let Err(error) = self.recorder.take(&Entry { is_independent: false, line: *line, ..entry }) {
                return Some(Err(error));
            }
        }
        self.recorder.position = first + count;
        Some(Ok(()))
    }
}

impl Sink for Shuffled<'_> {
    fn take(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        if self.events.len() as u64 >= self.limit {
            return Err(Error::at_line(
                entry.line,
                message!("too many events are out of order; sort them, or raise ", option("max-operations")),
            ));
        }
        self.events.try_reserve(1).map_err(out_of_memory)?;
        self.events.push((Event::of(entry), self.events.len() as u32, entry.line));
        Ok(())
    }

    fn warn(&mut self, warning: impl Into<Message>) {
        self.recorder.warn(warning);
    }

    fn ends_abruptly(&mut self, line: u64) {
        self.recorder.ends_abruptly(line);
    }
}
