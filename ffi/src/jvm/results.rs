//! Hands the library's JSON to `visearch.internal.result`, which makes Clojure data of it.

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};
use visearch::{History, JsonLine, Measurement, Options, Summary, Value, wording};

use super::keywords::spell;

/// The summary's line, and each history's.
///
/// Keys may be very many, and most of them have the same line. So `lines` holds each distinct one
/// once, and `histories` has every history's key, number of operations and place in `lines`.
pub(super) fn json(
    options: &Options,
    histories: &[History],
    mut measurements: Vec<Measurement>,
) -> serde_json::Result<Json> {
    let mut summary = Summary::new();
    let (mut lines, mut places) = (Vec::new(), FxHashMap::default());
    let (mut rows, mut certificates) = (Vec::new(), Vec::new());
    for (history, found) in histories.iter().zip(&mut measurements) {
        summary.add(found);
        let key = history.key().map(Value::to_string);
        if let Some(certificate) = found.certificate.as_deref().filter(|_| options.certificate) {
            certificates.push(json!([key, serde_json::to_string(certificate)?]));
        }
        found.keep_evidence(false, true);
        if key.is_some() {
            // The summary says so if it is true of every key.
            found.warnings.retain(|warning| warning != wording::NO_QUERY);
        }
        let line = JsonLine::history("", None, 0, found).stats(options.stats && key.is_none());
        let line = if key.is_none() { line.sentences(spell) } else { line };
        let place = *places.entry(line.to_string()).or_insert(lines.len());
        if place == lines.len() {
            lines.push(serde_json::to_value(line)?);
        }
        rows.push(json!([key, history.len(), place]));
    }
    let mut reply = serde_json::to_value(JsonLine::summary(&summary).stats(options.stats).sentences(spell))?;
    reply["lines"] = lines.into();
    reply["histories"] = rows.into();
    reply["certificates"] = certificates.into();
    Ok(reply)
}

/// The same data as EDN, which Clojure reads with no library.
pub(super) fn as_edn(json: &Json) -> Value {
    match json {
        Json::Null => Value::Nil,
        Json::Bool(flag) => (*flag).into(),
        Json::Number(number) => number.as_i64().map_or_else(|| number.as_f64().into(), Value::from),
        Json::String(text) => text.as_str().into(),
        Json::Array(items) => Value::vector(items.iter().map(as_edn)),
        Json::Object(fields) => {
            Value::map(fields.iter().map(|(name, value)| (name.as_str().into(), as_edn(value))))
        }
    }
}
