//! Reads the lines that `EventWriter.java` writes.

use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;
use visearch::{Error, Event, EventKind, HistoryBuilder, Value, Watch};

use super::failure::Failure;
use super::settings::name;

/// For each operation's name and value, the position of the first op that holds them. A model is
/// told positions, so that it gets the user's own objects.
#[derive(Default)]
pub(super) struct Origins(RwLock<FxHashMap<String, FxHashMap<Value, u32>>>);

impl Origins {
    pub fn position(&self, name: &str, value: &Value) -> Option<u32> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).get(name)?.get(value).copied()
    }

    fn note(&self, name: &str, value: &Value, position: u32) {
        if self.position(name, value).is_none() {
            let mut names = self.0.write().unwrap_or_else(PoisonError::into_inner);
            names.entry(name.into()).or_default().insert(value.clone(), position);
        }
    }
}

/// Where events go.
pub(super) trait Recipient {
    fn event(&mut self, event: Event) -> Result<(), Error>;
    fn record(&mut self, record: Value) -> Result<(), Error>;
}

impl Recipient for HistoryBuilder {
    fn event(&mut self, event: Event) -> Result<(), Error> {
        self.push(event)
    }

    fn record(&mut self, record: Value) -> Result<(), Error> {
        self.push_record(&record)
    }
}

impl Recipient for Watch {
    fn event(&mut self, event: Event) -> Result<(), Error> {
        self.push(event);
        Ok(())
    }

    fn record(&mut self, record: Value) -> Result<(), Error> {
        self.push_record(record);
        Ok(())
    }
}

pub(super) struct EventReader<R> {
    pub recipient: R,
    keyed: bool,
    origins: Option<Arc<Origins>>,
    position: u32,
}

impl<R: Recipient> EventReader<R> {
    pub fn new(recipient: R, keyed: bool, origins: Option<Arc<Origins>>) -> EventReader<R> {
        EventReader { recipient, keyed, origins, position: 0 }
    }

    pub fn read(&mut self, mut chunk: &str) -> Result<(), Failure> {
        // A completion often repeats its invocation's value, which then need not be parsed again.
        let mut latest: [Option<(&str, Value)>; 16] = Default::default();
        while !chunk.is_empty() {
            let line = chunk;
            let garbled = || Failure::protocol(line.lines().next().unwrap_or(line));
            if chunk.starts_with('{') {
                self.add_record(self.parse(take_column(&mut chunk, b'\n').ok_or_else(garbled)?)?)?;
            } else {
                let columns = Columns::take(&mut chunk).ok_or_else(garbled)?;
                let latest = &mut latest[columns.process as usize % 16];
                let value = match latest.take() {
                    Some((text, value)) if text == columns.value => value,
                    _ => self.parse(columns.value)?,
                };
                if columns.kind == EventKind::Invoke {
                    *latest = Some((columns.value, value.clone()));
                }
                self.add(&columns, value)?;
            }
            self.position += 1;
        }
        Ok(())
    }

    fn parse(&self, text: &str) -> Result<Value, Failure> {
        text.parse().map_err(|error| Failure::Value(self.position, error))
    }

    fn add(&mut self, columns: &Columns<'_>, value: Value) -> Result<(), Failure> {
        let &Columns { kind, is_final, process, index, time, name, .. } = columns;
        if matches!(kind, EventKind::Invoke | EventKind::Ok) {
            self.note(name, &value);
        }
        let mut event = Event::new(process, kind, name, value).final_query(is_final);
        if let Some(index) = index {
            event = event.index(index);
        }
        if let Some(time) = time {
            event = event.time(time);
        }
        Ok(self.recipient.event(event)?)
    }

    fn add_record(&mut self, record: Value) -> Result<(), Failure> {
        if let (Some(_), Some(fields)) = (&self.origins, record.as_map()) {
            let field = |wanted| {
                fields
                    .iter()
                    .find(|(key, _)| key.as_keyword() == Some(wanted))
                    .map_or(&Value::Nil, |(_, value)| value)
            };
            let is_told =
                matches!(field("type").as_keyword(), Some("invoke" | "ok")) || !field("start").is_nil();
            if is_told {
                self.note(&name(field("f")), field("value"));
            }
        }
        Ok(self.recipient.record(record)?)
    }

    fn note(&self, name: &str, value: &Value) {
        let Some(origins) = &self.origins else { return };
        match value.as_vector() {
            Some([_key, unkeyed]) if self.keyed => origins.note(name, unkeyed, self.position),
            _ => origins.note(name, value, self.position),
        }
    }
}

struct Columns<'a> {
    kind: EventKind,
    is_final: bool,
    process: i64,
    index: Option<u64>,
    time: Option<i64>,
    name: &'a str,
    value: &'a str,
}

impl<'a> Columns<'a> {
    /// Takes one line off the front of `text`.
    fn take(text: &mut &'a str) -> Option<Columns<'a>> {
        let &[code] = take_column(text, b'\t')?.as_bytes() else { return None };
        let kind = match code.to_ascii_lowercase() {
            b'v' => EventKind::Invoke,
            b'o' => EventKind::Ok,
            b'f' => EventKind::Fail,
            b'i' => EventKind::Info,
            _ => return None,
        };
        Some(Columns {
            kind,
            is_final: code.is_ascii_uppercase(),
            process: take_column(text, b'\t')?.parse().ok()?,
            index: take_column(text, b'\t')?.parse().ok(),
            time: take_column(text, b'\t')?.parse().ok(),
            name: take_column(text, b'\t')?,
            value: take_column(text, b'\n')?,
        })
    }
}

/// The columns are too short to repay the set-up of `str::split`.
#[inline]
fn take_column<'a>(text: &mut &'a str, end: u8) -> Option<&'a str> {
    let (column, rest) = text.split_at_checked(text.bytes().position(|byte| byte == end)?)?;
    *text = rest.get(1..)?;
    Some(column)
}
