//! Porcupine's logs of a key-value store with appends, checked as a caller's own type.

use std::fs;
use std::path::Path;

use serde_json::json;
use visearch::{Call, DataType, Event, EventKind, History, ModelError, Reader, Role, Type, Value};

/// Each key holds a string. A call's value is `[key string]`.
struct Store;

fn text(value: Option<&Value>) -> &str {
    value.and_then(Value::as_vector).and_then(|pair| pair[1].as_str()).unwrap_or("")
}

impl DataType for Store {
    type State = String;

    fn initial(&self) -> Result<String, ModelError> {
        Ok(String::new())
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        Ok(if &*call.name == "get" { Role::Query } else { Role::Update })
    }

    fn apply(&self, state: &String, call: &Call) -> Result<Option<String>, ModelError> {
        let kept = if &*call.name == "append" { state } else { "" };
        Ok(Some([kept, text(Some(&call.argument))].concat()))
    }

    fn accepts(&self, state: &String, call: &Call) -> Result<bool, ModelError> {
        Ok(state == text(call.result.as_ref()))
    }

    fn part(&self, call: &Call) -> Result<Value, ModelError> {
        Ok(call.argument.as_vector().map_or(Value::Nil, |pair| pair[0].clone()))
    }
}

/// The history, and the same operations for Porcupine.
pub fn read(path: &Path) -> (History, Vec<serde_json::Value>) {
    let mut builder = Reader::new().data_type(Type::custom(Store)).builder();
    let (mut starts, mut operations) = (std::collections::HashMap::new(), Vec::new());
    for (time, line) in fs::read_to_string(path).unwrap().lines().enumerate() {
        let record: Value = line.parse().unwrap();
        let field = |name| {
            &record.as_map().unwrap().iter().find(|entry| entry.0.as_keyword() == Some(name)).unwrap().1
        };
        let (process, name) = (field("process").as_i64().unwrap(), field("f").as_keyword().unwrap());
        let kind =
            if field("type").as_keyword() == Some("invoke") { EventKind::Invoke } else { EventKind::Ok };
        builder
            .push(Event::new(
                process,
                kind,
                name,
                Value::vector([field("key").clone(), field("value").clone()]),
            ))
            .unwrap();
        if kind == EventKind::Invoke {
            starts.insert(process, time);
        } else {
            let (key, text) = (field("key").as_str(), field("value").as_str().unwrap_or(""));
            operations.push(
                json!({"start": starts[&process], "end": time, "name": name, "key": key, "text": text}),
            );
        }
    }
    (builder.finish().unwrap().remove(0), operations)
}
