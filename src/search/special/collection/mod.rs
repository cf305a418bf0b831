//! Linearizability of sets, queues and priority queues into which no value is put twice, with no search.
//!
//! Each value has a shortest stay, which every linearization contains. What needs a value gone is placed
//! outside that stay, or else nothing can explain it.

mod fifo;
mod slots;
mod stays;
#[cfg(test)]
mod tests;
mod values;

use super::linearization::{deadlines, is_sought, proof, shortened_deadlines};
use crate::model::{Execution, Features, Object, OpIndex, Question, Rules};
use crate::search::{Budget, Outcome, Strategy};
use slots::{Failure, Slots};
use values::Values;

pub(crate) struct Collection;

impl Strategy for Collection {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        let object = question.object;
        let Some(values) = is_sought(question).then(|| Values::new(object, |_| true)).flatten() else {
            return Outcome::Declined;
        };
        let execution =
            |order| Execution { order, extracted: values.extracted.clone(), ..Execution::default() };
        let (shortened, whole) = (shortened_deadlines(object), deadlines(object));
        let overlaps_itself = shortened != whole;
        if let Ok(order) = linearize(&values, &Slots::new(object, shortened), false, &[]) {
            return proof(question, execution(order));
        }
        // The dequeues of a drain share its span, and those of several drains may have to take turns.
        if overlaps_itself
            && let Ok(order) =
                linearize(&values, &Slots::new(object, whole), false, &values.removed_before(object))
            && let outcome @ Outcome::Holds(_) = Outcome::if_verified(question, execution(order), &budget)
        {
            return outcome;
        }
        if question.constraints.has_real_time() { refute(object, &values) } else { Outcome::Declined }
    }

    fn knows(&self) -> Features {
        Features::SEVERAL_ACCESSES | Features::DUE
    }

    fn is_direct(&self, _: Rules) -> bool {
        true
    }
}

/// With `to_refute`, it makes no assumption that could lose a linearization, and its order means nothing.
fn linearize(
    values: &Values,
    slots: &Slots,
    to_refute: bool,
    ahead: &[Option<u32>],
) -> Result<Vec<OpIndex>, Failure> {
    let stays = stays::find(values, slots)?;
    let mut placed =
        if values.is_fifo { fifo::place(values, slots, &stays, to_refute, ahead)? } else { stays.placed };
    placed.sort_unstable();
    Ok(placed.iter().map(|place| place.op).collect())
}

fn refute(object: &Object, values: &Values) -> Outcome {
    let slots = Slots::new(object, deadlines(object));
    let failure = |values: &Values| match linearize(values, &slots, true, &[]) {
        Err(Failure::Unplaceable(ops)) if values.is_exact => Some(ops),
        Ok(_) | Err(Failure::Unplaceable(_) | Failure::Undecided) => None,
    };
    if let Some(queries) = &values.contradiction {
        return Outcome::Violated(Some(queries.clone()));
    }
    let Some(culprits) = failure(values) else { return Outcome::Declined };
    // Those operations are mostly enough, and else those that ran beside them.
    let overlaps = |op, culprit| op <= slots.last(culprit) && culprit <= slots.last(op);
    let tries: [&dyn Fn(OpIndex) -> bool; 2] =
        [&|op| culprits.contains(&op), &|op| culprits.iter().any(|&culprit| overlaps(op, culprit))];
    let enough = tries.into_iter().filter(|_| culprits.len() <= 64).find_map(|is_suspect| {
        let is_kept = |op| is_suspect(op) || object.operations[op as usize].is_indeterminate();
        failure(&Values::new(object, is_kept)?)?;
        let queries = (0..).zip(&object.operations).filter(|&(op, query)| query.is_query() && is_kept(op));
        Some(queries.map(|(op, _)| op).collect())
    });
    Outcome::Violated(enough)
}
