//! Register histories in a form that both checkers can be given.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;

use serde_json::json;
use visearch::{Event, EventKind, Value};

struct Line {
    process: i64,
    kind: EventKind,
    name: String,
    value: Value,
}

pub struct Log {
    pub name: String,
    lines: Vec<Line>,
}

/// The register histories that the public data lists, less the JSON and text copies of others.
pub fn public(folder: &Path) -> Vec<Log> {
    let mut logs = Vec::new();
    for row in fs::read_to_string(folder.join("expected.tsv")).unwrap().lines() {
        let [_, file, arguments, ..] = row.split('\t').collect::<Vec<_>>()[..] else { continue };
        let text = || fs::read_to_string(folder.join(file)).unwrap();
        let log = match file.rsplit('.').next().filter(|_| arguments.contains("--type register")) {
            Some("edn") => Log::from_edn(file.to_owned(), &text()),
            Some("log") => Log::from_columns(file.to_owned(), &text()),
            _ => continue,
        };
        if arguments.contains("--independent") { logs.extend(log.by_key()) } else { logs.push(log) }
    }
    logs
}

impl Line {
    fn from_tuple(tuple: &Value) -> Option<Line> {
        Line::new(tuple.as_vector()?.first_chunk()?.each_ref())
    }

    /// `None` for the nemesis.
    fn new([process, kind, name, value]: [&Value; 4]) -> Option<Line> {
        let kind = match kind.as_keyword()? {
            "invoke" => EventKind::Invoke,
            "ok" => EventKind::Ok,
            "fail" => EventKind::Fail,
            _ => EventKind::Info,
        };
        Some(Line {
            process: process.as_i64()?,
            kind,
            name: name.as_keyword()?.to_owned(),
            value: value.clone(),
        })
    }
}

impl Log {
    pub fn from_edn(name: String, text: &str) -> Log {
        let all: Value = format!("[{text}\n]").parse().unwrap();
        let operations = match all.as_vector().unwrap() {
            [Value::Vector(wrapped)] => &wrapped[..],
            loose => loose,
        };
        let lines = operations.iter().filter_map(|operation| match operation.as_map() {
            Some(entries) => Line::new(["process", "type", "f", "value"].map(|key| {
                let entry = entries.iter().find(|entry| entry.0.as_keyword() == Some(key));
                entry.map_or(&Value::Nil, |entry| &entry.1)
            })),
            None => Line::from_tuple(operation),
        });
        Log { name, lines: lines.collect() }
    }

    fn from_columns(name: String, text: &str) -> Log {
        let lines = text.lines().filter_map(|line| {
            let columns: Value = format!("[{}]", line.split_once("jepsen.util - ")?.1).parse().ok()?;
            Line::from_tuple(&columns)
        });
        Log { name, lines: lines.collect() }
    }

    fn by_key(self) -> impl Iterator<Item = Log> {
        let mut keys: BTreeMap<Value, Vec<Line>> = BTreeMap::new();
        for line in self.lines {
            if let Some([key, value]) = line.value.as_vector() {
                keys.entry(key.clone()).or_default().push(Line { value: value.clone(), ..line });
            }
        }
        keys.into_iter().map(move |(key, lines)| Log { name: format!("{}, key {key}", self.name), lines })
    }

    pub fn events(&self) -> impl Iterator<Item = Event> {
        self.lines.iter().map(|line| Event::new(line.process, line.kind, &line.name, line.value.clone()))
    }

    /// The operations for Porcupine, with values as numbers and 0 for `nil`. Like visearch, it is
    /// spared the failed calls and the reads without a result.
    pub fn operations(&self) -> Vec<serde_json::Value> {
        let mut numbers = HashMap::from([(Value::Nil, 0)]);
        let mut number = |value: &Value| {
            let fresh = numbers.len();
            *numbers.entry(value.clone()).or_insert(fresh)
        };
        let mut completions: HashMap<i64, (usize, &Line)> = HashMap::new();
        let mut operations = Vec::new();
        for (time, line) in self.lines.iter().enumerate().rev() {
            if line.kind != EventKind::Invoke {
                completions.insert(line.process, (time, line));
                continue;
            }
            let (end, value, is_certain) = match completions.remove(&line.process) {
                Some((end, Line { kind: EventKind::Ok, value, .. })) => (end, value, true),
                Some((_, Line { kind: EventKind::Fail, .. })) => continue,
                _ if line.name == "read" => continue,
                _ => (self.lines.len(), &line.value, false),
            };
            let (expects, writes) = match (line.name.as_str(), value.as_vector()) {
                ("cas", Some([old, new])) => (Some(number(old)), Some(number(new))),
                ("read", _) => (Some(number(value)), None),
                _ => (None, Some(number(value))),
            };
            operations.push(json!({"start": time, "end": end, "expects": expects, "writes": writes, "certain": is_certain}));
        }
        operations.reverse();
        operations
    }
}
