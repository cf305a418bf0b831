//! Values to and from JSON, for languages that have no reader of EDN.

use serde_json::Value as Json;
use visearch::Value;

use super::status::{Failure, VISEARCH_ERROR_INPUT};

pub(super) fn parse(text: &str) -> Result<Value, Failure> {
    // serde_json would round a large integer.
    if let Ok(integer) = text.parse::<i128>() {
        return Ok(integer.into());
    }
    let json = serde_json::from_str(text);
    json.map(value).map_err(|error| Failure::new(VISEARCH_ERROR_INPUT, format!("not JSON: {error}")))
}

fn value(json: Json) -> Value {
    match json {
        Json::Null => Value::Nil,
        Json::Bool(truth) => truth.into(),
        Json::Number(number) => number.as_i128().map_or_else(|| number.as_f64().into(), Value::from),
        Json::String(text) => text.into(),
        Json::Array(items) => Value::vector(items.into_iter().map(value)),
        Json::Object(entries) => Value::map(entries.into_iter().map(|(key, item)| (key.into(), value(item)))),
    }
}

pub(super) fn print(value: &Value) -> String {
    let list = |items: Vec<String>| items.join(",");
    if let Some(items) = value.as_vector().or(value.as_set()) {
        format!("[{}]", list(items.iter().map(print).collect()))
    } else if let Some(entries) = value.as_map() {
        format!(
            "{{{}}}",
            list(entries.iter().map(|(key, item)| format!("{}:{}", string(key), print(item))).collect())
        )
    } else if let Some(integer) = value.as_i128() {
        integer.to_string()
    } else if let Some(float) = value.as_f64().filter(|float| float.is_finite()) {
        Json::from(float).to_string()
    } else if value.is_nil() || value.as_bool().is_some() {
        Json::from(value.as_bool()).to_string()
    } else {
        string(value)
    }
}

/// What JSON has no form for is the string of its EDN.
fn string(value: &Value) -> String {
    Json::from(value.as_str().or(value.as_keyword()).map_or_else(|| value.to_string(), String::from))
        .to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_comes_back_as_it_was() {
        for text in [r#"{"a":[1,2.5,null,true,"\""],"b":{}}"#, "170141183460469231731687303715884105727"] {
            assert_eq!(print(&parse(text).unwrap()), text);
        }
        assert_eq!(print(&"{1 #{:a}, :b 1/2}".parse().unwrap()), r#"{"1":["a"],"b":"1/2"}"#);
    }
}
