//! Reads the lines that `EventWriter.java` writes.
//!
//! No value ever goes back to the JVM. In its place goes the position of an op that holds it, so
//! models and results get the user's own objects.

use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;
use visearch::{Error, Event, EventKind, History, HistoryBuilder, Value};

use super::Failure;
use super::settings::Settings;

/// For each value, the position of the first op that holds it.
pub(super) type Positions = FxHashMap<Value, u32>;

/// Where in the history a model's arguments and results come from, by the operation's name.
#[derive(Default)]
pub(super) struct Origins(RwLock<FxHashMap<String, Positions>>);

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

pub(super) struct EventReader {
    builder: HistoryBuilder,
    keyed: bool,
    indexed: bool,
    keys: Positions,
    origins: Option<Arc<Origins>>,
    position: u32,
}

impl EventReader {
    pub fn new(settings: &Settings, origins: Option<Arc<Origins>>) -> EventReader {
        let builder = settings.reader.builder();
        let Settings { keyed, indexed, .. } = *settings;
        EventReader { builder, keyed, indexed, keys: Positions::default(), origins, position: 0 }
    }

    pub fn read(&mut self, mut chunk: &str) -> Result<(), Failure> {
        // A completion often repeats its invocation's value, which then need not be parsed again.
        let mut latest: [Option<(&str, Value)>; 16] = Default::default();
        while !chunk.is_empty() {
            if let Some(rest) = chunk.strip_prefix('\n') {
                self.builder.skip();
                chunk = rest;
            } else {
                let line = chunk;
                let columns = Columns::take(&mut chunk)
                    .ok_or_else(|| Failure::protocol(line.lines().next().unwrap_or(line)))?;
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

    /// The histories, and where each one's key is.
    pub fn finish(self) -> Result<(Vec<History>, Positions), Failure> {
        Ok((self.builder.finish()?, self.keys))
    }

    fn parse(&self, text: &str) -> Result<Value, Failure> {
        text.parse().map_err(|error: Error| Failure::Input {
            position: Some(self.position),
            message: error.to_string(),
        })
    }

    fn add(&mut self, columns: &Columns<'_>, value: Value) -> Result<(), Failure> {
        let (position, &Columns { kind, process, id, name, .. }) = (self.position, columns);
        let unkeyed = match value.as_vector() {
            Some([key, unkeyed]) if self.keyed => {
                if !self.keys.contains_key(key) {
                    self.keys.insert(key.clone(), position);
                }
                unkeyed
            }
            _ => &value,
        };
        if let (Some(origins), EventKind::Invoke | EventKind::Ok) = (&self.origins, kind) {
            origins.note(name, unkeyed, position);
        }

        let event =
            Event::new(process, kind, name, value).index(if self.indexed { id } else { position.into() });
        Ok(self.builder.push(event)?)
    }
}

struct Columns<'a> {
    kind: EventKind,
    process: i64,
    id: u64,
    name: &'a str,
    value: &'a str,
}

impl<'a> Columns<'a> {
    /// Takes one line off the front of `text`.
    fn take(text: &mut &'a str) -> Option<Columns<'a>> {
        let kind = match take_column(text, b'\t')? {
            "v" => EventKind::Invoke,
            "o" => EventKind::Ok,
            "f" => EventKind::Fail,
            "i" => EventKind::Info,
            _ => return None,
        };
        let process = take_column(text, b'\t')?.parse().ok()?;
        let id = take_column(text, b'\t')?.parse().ok()?;
        Some(Columns { kind, process, id, name: take_column(text, b'\t')?, value: take_column(text, b'\n')? })
    }
}

/// The columns are too short to repay the set-up of `str::split`.
#[inline]
fn take_column<'a>(text: &mut &'a str, end: u8) -> Option<&'a str> {
    let (column, rest) = text.split_at_checked(text.bytes().position(|byte| byte == end)?)?;
    *text = rest.get(1..)?;
    Some(column)
}
