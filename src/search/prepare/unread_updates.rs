//! Drops the timed-out updates that cannot help any query, so that they cost nothing.

use rustc_hash::FxHashSet;

use crate::model::{Access, Features, Keep, Object, OpIndex, Operation};

/// The object without its useless indeterminate updates, if it has any, and each operation's index
/// in the original. Every level has the same verdict on both: in an execution, no query that
/// passes has such an update as the last that it sees of an element.
pub(in crate::search) fn without_unread_updates(object: &Object) -> Option<(Object, Vec<OpIndex>)> {
    let operations = &object.operations;
    // Where conflicts are resolved, an update that nobody reads may still cancel another.
    if !operations.iter().any(Operation::is_indeterminate)
        || object.features.contains(Features::CONFLICTS)
        || operations.iter().any(Operation::spans_elements)
    {
        return None;
    }
    let only_assigns =
        operations.iter().flat_map(Operation::effects).all(|access| access.effect.overwrites());
    let (mut queried, mut readings) = (FxHashSet::default(), FxHashSet::default());
    let mut only_reads = true;
    for access in operations.iter().flat_map(Operation::checks) {
        queried.insert(access.element);
        if let Some(reading) = access.check.reading() {
            readings.insert((access.element, reading));
        } else {
            only_reads = false;
        }
    }
    let is_read = |access: &Access| match access.effect.assigned().filter(|_| only_assigns && only_reads) {
        Some(cell) => readings.contains(&(access.element, cell.reading())),
        None => queried.contains(&access.element),
    };
    let is_unread = |update: &Operation| update.is_indeterminate() && !update.effects().any(is_read);
    let keep = |_, operation: &Operation| if is_unread(operation) { Keep::Nothing } else { Keep::Whole };
    operations.iter().any(is_unread).then(|| object.part(keep))
}
