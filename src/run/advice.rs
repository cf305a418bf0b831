//! Why a level is unknown, and what would decide it.

use crate::model::Object;
use crate::search::{Budget, Cancellation};

pub(super) const NO_OPERATIONS: &str =
    "The history has no client operations, so there is nothing to measure.";

/// Longer than this, a history is worth cutting into bursts.
const BURST: usize = 100;

pub(super) fn for_unknown(object: &Object, realtime: bool, budget: &Budget<'_>) -> String {
    if budget.cancellation.is_some_and(Cancellation::is_cancelled) {
        return "The search was cancelled.".into();
    }
    let out_of_memory = budget.machine.is_some_and(|machine| machine.bytes() > budget.cache_memory);
    let mut remedies = Vec::new();
    let cause = if budget.is_spent() && !out_of_memory {
        remedies.push("allow more time");
        "Time ran out."
    } else if budget.machine.is_some_and(|machine| machine.met_undefined()) && !out_of_memory {
        return "The verdict depends on what an operation does when it is replayed on a state that it does not \
                accept, which the model leaves open. A built-in type, or a model that gives that effect, would decide it."
            .into();
    } else {
        remedies.push("allow more memory");
        "It is too large for any search that could decide it."
    };
    if object.timed && !realtime {
        remedies.push("turn real time on, if one clock ordered the history");
    }
    if object.operations.len() > BURST {
        remedies.push("make every write's value unique");
        remedies.push("run the test in short bursts, each on a fresh key");
    }
    format!("{cause} To close the gap: {}.", remedies.join("; or "))
}
