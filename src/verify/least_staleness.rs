//! The least bound on staleness under which one execution still proves its level.

use std::time::Instant;

use super::execution::verify_by;
use crate::model::{DueRule, Execution, OpIndex, Question};

/// A bound, in nanoseconds, under which `execution` passes the verifier. `None` if it needs more than
/// the question's own bound, or than the length of the history, or if none has passed by `end`.
///
/// At `complete` it is the least, and takes one pass. Below, it is found by bisection, which stops once
/// `is_enough(too_low, passes)`. Only this execution is tried: another may do with less.
pub(crate) fn least_staleness(
    question: Question<'_>,
    execution: &Execution,
    end: Option<Instant>,
    is_enough: impl Fn(i64, i64) -> bool,
) -> Option<i64> {
    let passes = |bound: i64| {
        let constraints = question.constraints.with(DueRule::Staleness(bound));
        verify_by(Question { constraints, ..question }, execution, end).is_ok()
    };
    let least = widest_inversion(question, &execution.order)?;
    if passes(least) {
        return Some(least);
    }
    let times = &question.object.timing.as_ref()?.times;
    let own = question.constraints.due_rules().find_map(|rule| match rule {
        DueRule::Staleness(bound) => Some(bound),
        DueRule::Convergence(_) => None,
    });
    let whole = times.iter().max()?.saturating_sub(times.iter().min()?);
    let (mut too_low, mut enough) = (least, Some(own.unwrap_or(whole)).filter(|&bound| passes(bound))?);
    while enough - too_low > 1 && !is_enough(too_low, enough) {
        // Bounds are mostly far below the length of the history, so the scale is found first.
        let middle =
            if enough / 4 > too_low { too_low.max(enough / 16) + 1 } else { too_low.midpoint(enough) };
        *(if passes(middle) { &mut enough } else { &mut too_low }) = middle;
    }
    Some(enough)
}

/// The longest time from a completion to the invocation of an operation that is arbitrated earlier.
fn widest_inversion(question: Question<'_>, order: &[OpIndex]) -> Option<i64> {
    let (mut latest_start, mut widest) = (i64::MIN, 0);
    for &op in order {
        let operation = question.object.operations.get(op as usize)?;
        if !operation.is_indeterminate() {
            widest = widest.max(latest_start.saturating_sub(question.object.time(operation.completed)?));
        }
        latest_start = latest_start.max(question.object.time(operation.invoked)?);
    }
    Some(widest)
}
