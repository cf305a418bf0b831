//! A queue's lost, duplicated and unexpected messages, counted as Jepsen's `total-queue` does.

use rustc_hash::FxHashMap;

use crate::input::{EventKind, History};
use crate::model::{OpIndex, Value};
use crate::report::Messages;
use crate::search::Budget;
use crate::types::Type;

#[derive(Default)]
struct Fate {
    /// How many other messages were met before it.
    rank: usize,
    attempted: usize,
    acknowledged: usize,
    delivered: usize,
}

#[inline]
pub(super) fn is_queue(history: &History) -> bool {
    matches!(history.data_type(), Type::Queue | Type::FifoQueue)
}

/// Each list has a message once for each copy. `None` if the budget is spent first.
pub(super) fn count(history: &History, is_drained: bool, budget: &Budget<'_>) -> Option<Messages> {
    let mut fates: FxHashMap<Value, Fate> = FxHashMap::default();
    let operations = (0..history.len() as OpIndex).map(|operation| history.written(operation));
    for (count, operation) in operations.chain(history.failed_updates()).enumerate() {
        if count % 4096 == 4095 && budget.is_spent() {
            return None;
        }
        let mut note = |message: &Value, change: &dyn Fn(&mut Fate)| {
            let rank = fates.len();
            change(fates.entry(message.clone()).or_insert(Fate { rank, ..Fate::default() }));
        };
        let is_ok = operation.outcome == EventKind::Ok;
        match (operation.verb, operation.arguments.first(), operation.result.as_ref().filter(|_| is_ok)) {
            ("enqueue", Some(message), _) => note(message, &|fate| {
                fate.attempted += 1;
                fate.acknowledged += usize::from(is_ok);
            }),
            ("dequeue", _, Some(message)) if !message.is_nil() => note(message, &|fate| fate.delivered += 1),
            ("drain", _, Some(messages)) => {
                messages
                    .as_vector()
                    .or(messages.as_set())
                    .into_iter()
                    .flatten()
                    .for_each(|message| note(message, &|fate| fate.delivered += 1));
            }
            _ => {}
        }
    }
    let is_amiss =
        |(_, fate): &(Value, Fate)| !(fate.acknowledged..=fate.attempted).contains(&fate.delivered);
    let mut amiss = Vec::from_iter(fates.into_iter().filter(is_amiss));
    amiss.sort_unstable_by_key(|(_, fate)| fate.rank);
    let mut messages = Messages::default();
    for (message, Fate { attempted, acknowledged, delivered, .. }) in amiss {
        let (list, copies) = match delivered.checked_sub(attempted) {
            Some(surplus) if attempted == 0 => (&mut messages.unexpected, surplus),
            Some(surplus) => (&mut messages.duplicated, surplus),
            None => (&mut messages.lost, if is_drained { acknowledged - delivered } else { 0 }),
        };
        list.extend(std::iter::repeat_n(message, copies));
    }
    Some(messages)
}
