//! A queue's lost, duplicated and unexpected messages, counted as Jepsen's `total-queue` does.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::input::{EventKind, History};
use crate::model::{Object, OpIndex, Operation, Value};
use crate::report::Messages;
use crate::search::Budget;

#[derive(Default)]
struct Fate {
    attempted: usize,
    acknowledged: usize,
    /// Acknowledged before the queue was found empty for good.
    overdue: usize,
    delivered: usize,
}

#[inline]
pub(super) fn is_queue(history: &History) -> bool {
    history.is_queue()
}

/// Each list has a message once for each copy. `None` if the budget is spent first.
pub(super) fn count(history: &History, has_finals: bool, budget: &Budget<'_>) -> Option<Messages> {
    let emptied = emptied(&history.object).filter(|_| has_finals);
    let mut fates = IndexMap::<Value, Fate, FxBuildHasher>::default();
    let operations = (0..history.len() as OpIndex).map(|operation| history.written(operation));
    for (count, call) in operations.chain(history.failed_updates()).enumerate() {
        if count % 4096 == 4095 && budget.is_spent() {
            return None;
        }
        let is_ok = call.outcome == EventKind::Ok;
        if let Some(message) = call.provision().and_then(|sent| sent.value) {
            let fate = fates.entry(message).or_default();
            fate.attempted += 1;
            fate.acknowledged += usize::from(is_ok);
            fate.overdue += usize::from(is_ok && call.ended < emptied);
        }
        for message in call.returned().iter().filter(|_| is_ok) {
            fates.entry(message.clone()).or_default().delivered += 1;
        }
    }
    let mut messages = Messages::default();
    for (message, Fate { attempted, acknowledged, overdue, delivered }) in fates {
        let copies = |count| std::iter::repeat_n(&message, count).cloned();
        let surplus = if attempted == 0 { &mut messages.unexpected } else { &mut messages.duplicated };
        surplus.extend(copies(delivered.saturating_sub(attempted)));
        let lost = overdue.saturating_sub(delivered);
        messages.lost.extend(copies(lost));
        messages.unaccounted.extend(copies(acknowledged.saturating_sub(delivered) - lost));
    }
    Some(messages)
}

/// When the last final query began that found the queue empty, with no timed-out call that may have emptied it.
fn emptied(object: &Object) -> Option<u32> {
    let is_unknown = |operation: &&Operation| operation.effects().any(|access| access.effect.is_unknown());
    let doubted =
        object.operations.iter().find(is_unknown).map_or(Operation::NEVER, |operation| operation.invoked);
    let proves_loss = |query: &&Operation| {
        !query.is_update() && query.completed < doubted && object.quiet_before(query).is_some()
    };
    Some(object.operations.iter().rfind(proves_loss)?.invoked)
}
