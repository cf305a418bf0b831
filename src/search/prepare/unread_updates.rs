//! Drops the timed-out updates that cannot help any query, so that they cost nothing.

use rustc_hash::FxHashSet;

use crate::model::{Check, Effect, Keep, Object, OpIndex, Operation};

/// The object without its useless indeterminate updates, if it has any, and each operation's index
/// in the original. Every level has the same verdict on both: in an execution, no query that
/// passes has such an update as the last that it sees of the element.
pub(in crate::search) fn without_idle_updates(object: &Object) -> Option<(Object, Vec<OpIndex>)> {
    let operations = &object.operations;
    if !object.features.is_empty()
        || !operations.iter().any(Operation::is_indeterminate)
        || operations.iter().any(|operation| operation.only().check.spans_elements())
    {
        return None;
    }
    let only_assigns = operations
        .iter()
        .all(|operation| matches!(operation.only().effect, Effect::None | Effect::Assign(_)));
    let mut queried = FxHashSet::default();
    let mut readings = FxHashSet::default();
    for query in operations.iter().filter(|operation| operation.is_query()) {
        queried.insert(query.only().element);
        if let Check::Reads(reading) = query.only().check {
            readings.insert((query.only().element, reading));
        }
    }
    let is_idle = |update: &Operation| {
        update.is_indeterminate()
            && match update.only().effect {
                Effect::Assign(cell) if only_assigns => {
                    !readings.contains(&(update.only().element, cell.reading()))
                }
                _ => !queried.contains(&update.only().element),
            }
    };
    let keep = |_, operation: &Operation| if is_idle(operation) { Keep::Nothing } else { Keep::Whole };
    operations.iter().any(is_idle).then(|| object.part(keep))
}
