//! The nemesis's faults, whole, on the overview's axis.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::calls::Clock;
use super::label;
use crate::input::{History, NemesisEvent};
use crate::model::Value;
use crate::model::value::Escaped;
use crate::report::partition::Partition;

/// Room for what a fault did to each node of a large cluster.
const BYTES_FOR_TEXT: usize = 4000;

#[derive(Clone, Debug, Serialize)]
pub(super) struct Fault {
    name: String,
    /// What it did, unless that was to cut the network into `sides`.
    value: String,
    sides: Vec<Vec<String>>,
    /// Why the nemesis's call failed, if it did.
    error: Option<String>,
    pub start: i64,
    pub end: Option<i64>,
}

pub(super) fn faults(history: &History, clock: Clock) -> impl Iterator<Item = Fault> {
    let last = history.object.operations.last().map_or(0, |operation| operation.invoked + 1);
    let moment = move |(position, event): (u32, &NemesisEvent)| match clock {
        Clock::Time => event.time.or(history.object.time(position.min(last.saturating_sub(1)))).unwrap_or(0),
        Clock::Order | Clock::None => position.min(last).into(),
    };
    // Jepsen gives what a call of the nemesis did on its second event.
    let events = Vec::from_iter(history.nemesis().map(|(_, event)| event));
    let pairs = events.windows(2).filter(|pair| pair[0].name == pair[1].name);
    let completions = FxHashMap::from_iter(pairs.map(|pair| (pair[0].id, pair[1])));
    history.nemesis_periods().into_iter().map(move |(first @ (_, event), last)| {
        let completion = completions.get(&event.id).copied().unwrap_or(event);
        let (value, sides) = effect(if completion.value.is_nil() { &event.value } else { &completion.value });
        Fault {
            name: label::text(Escaped(&event.name), BYTES_FOR_TEXT),
            value,
            sides,
            error: completion.error.as_ref().map(|error| label::text(error, BYTES_FOR_TEXT)),
            start: moment(first),
            end: last.map(moment),
        }
    })
}

fn effect(value: &Value) -> (String, Vec<Vec<String>>) {
    let partition = Partition::of(value);
    match (partition.as_ref().and_then(Partition::sides), &partition) {
        (Some(sides), _) => {
            (String::new(), sides.into_iter().map(|side| side.iter().cloned().collect()).collect())
        }
        (None, Some(partition)) => (label::text(partition, BYTES_FOR_TEXT), Vec::new()),
        (None, None) if value.is_nil() => Default::default(),
        (None, None) => (label::text(value, BYTES_FOR_TEXT), Vec::new()),
    }
}
