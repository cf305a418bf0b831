//! What the strategies that look for a linearization share.

use crate::model::{Execution, Object, Question};
use crate::search::Outcome;

/// Whether a linearization would answer the question. Without real time it is still a proof.
pub(super) fn is_sought(question: Question<'_>) -> bool {
    question.rules.sees_all() && (question.constraints.has_real_time() || question.object.timed)
}

/// For each operation, the position from which on invocations come after it.
pub(super) fn deadlines(object: &Object) -> Vec<u32> {
    object.operations.iter().map(|operation| operation.completed.max(operation.invoked + 1)).collect()
}

/// Tied timestamps can make a session overlap itself. Cutting the earlier operation short keeps the
/// session's order, but may lose linearizations, so it then serves only to prove.
pub(super) fn shortened_deadlines(object: &Object) -> Vec<u32> {
    let mut deadlines = deadlines(object);
    for operation in &object.operations {
        if let Some(previous) = operation.previous.get() {
            deadlines[previous as usize] = deadlines[previous as usize].min(operation.invoked);
        }
    }
    deadlines
}

/// A linearization as a proof. It has what is due in its place, unless times disagree with positions.
pub(super) fn proof(question: Question<'_>, execution: Execution) -> Outcome {
    for rule in question.constraints.due_rules() {
        let mut latest_cutoff = None;
        for operation in execution.order.iter().map(|&op| question.operation(op)) {
            if rule.finish(question.object, operation).is_some_and(|finish| Some(finish) < latest_cutoff) {
                return Outcome::Declined;
            }
            latest_cutoff = latest_cutoff.max(rule.cutoff(question.object, operation));
        }
    }
    Outcome::Holds(execution)
}
