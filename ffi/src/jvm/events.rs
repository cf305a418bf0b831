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

    pub fn read(&mut self, chunk: &str) -> Result<(), Failure> {
        for line in chunk.split_terminator('\n') {
            if line.is_empty() {
                self.builder.skip();
            } else {
                self.read_event(line)?;
            }
            self.position += 1;
        }
        Ok(())
    }

    /// The histories, and where each one's key is.
    pub fn finish(self) -> Result<(Vec<History>, Positions), Failure> {
        Ok((self.builder.finish()?, self.keys))
    }

    fn read_event(&mut self, line: &str) -> Result<(), Failure> {
        let position = self.position;
        let Columns { kind, process, id, name, value } =
            Columns::split(line).ok_or_else(|| Failure::protocol(line))?;
        let value: Value = value.parse().map_err(|error: Error| Failure::Input {
            position: Some(position),
            message: error.to_string(),
        })?;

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
    fn split(line: &'a str) -> Option<Columns<'a>> {
        // The columns are too short for the search that a single `char` would get.
        let mut columns = line.splitn(5, ['\t']);
        let kind = match columns.next()? {
            "v" => EventKind::Invoke,
            "o" => EventKind::Ok,
            "f" => EventKind::Fail,
            "i" => EventKind::Info,
            _ => return None,
        };
        let process = columns.next()?.parse().ok()?;
        let id = columns.next()?.parse().ok()?;
        Some(Columns { kind, process, id, name: columns.next()?, value: columns.next()? })
    }
}
