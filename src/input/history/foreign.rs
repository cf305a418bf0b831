//! Recognises the workloads of Jepsen whose checkers test something other than consistency.

use crate::input::record::draft::Draft;
use crate::model::Error;
use crate::model::value::Value;

/// For an input that fits no type.
#[cold]
pub(super) fn refusal(drafts: &[Draft]) -> Option<Error> {
    drafts.iter().find_map(|draft| {
        draft.records.iter().find_map(|record| {
            let (name, argument) = (record.name.text(&draft.pool), draft.pool.value(record.argument));
            let (workload, subject) = workload(name, &argument)?;
            let message = format!(
                "this is a history of Jepsen's {workload} workload, whose checker tests {subject}; visearch cannot replace that checker"
            );
            Some(draft.origin.fault(record.places[0], message))
        })
    })
}

fn workload(name: &str, argument: &Value) -> Option<(&'static str, &'static str)> {
    let is_one_of = |value: &Value, names: [&str; 2]| {
        value.as_keyword().or(value.as_str()).is_some_and(|name| names.contains(&name))
    };
    let items = argument.as_vector().unwrap_or_default();
    let is_kafka_step = |step: &Value| {
        step.as_vector().and_then(<[Value]>::first).is_some_and(|first| is_one_of(first, ["send", "poll"]))
    };
    // Each `insert` fills one of two tables: `[a nil]` or `[nil b]`, perhaps behind its key.
    let fills_one = |pair: &[Value]| matches!(pair, [first, second] if first.is_nil() != second.is_nil());
    match name {
        "transfer" if argument.as_map()?.iter().any(|(key, _)| is_one_of(key, ["from", "to"])) => {
            Some(("bank", "that balances add up"))
        }
        "send" | "poll" | "txn" if items.iter().any(is_kafka_step) => {
            Some(("kafka", "offsets and subscriptions"))
        }
        "insert" if fills_one(items.last()?.as_vector().unwrap_or(items)) => {
            Some(("adya", "reads by predicate"))
        }
        _ => None,
    }
}
