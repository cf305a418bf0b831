//! Linearizability, which is `complete` with real time, for every data type.
//!
//! The search places operations in order of completion, and places one earlier only when that can
//! matter. Linearizability is local, so elements are searched apart unless a query spans them.
//! Without real time, a linearization is still a proof.

mod cells;
mod moves;
mod part;
#[cfg(test)]
pub(super) mod reference;
mod search;
mod state;
#[cfg(test)]
mod tests;

use super::{Budget, Execution, Outcome, Question, Strategy};
use crate::history::{Object, OpIndex};
use crate::level::Level;
use part::Part;
use search::{Progress, Search};
use state::Supply;

/// The steps for each operation that a part may take before the others have a turn.
const FIRST_TURN: usize = 32;

pub(crate) struct Linear;

impl Strategy for Linear {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        let Question { object, level, realtime } = question;
        if level != Level::Complete || !(realtime || object.timed) {
            return Outcome::Declined;
        }
        let operations = &object.operations;
        let recorded: Vec<u32> = operations.iter().map(|op| op.completed.max(op.invoked + 1)).collect();
        // Tied timestamps can make a session overlap itself. Cutting the earlier operation short
        // keeps the session's order, but may lose linearizations, so it only serves to prove.
        let mut shortened = recorded.clone();
        for operation in operations {
            if let Some(previous) = operation.previous {
                shortened[previous as usize] = shortened[previous as usize].min(operation.invoked);
            }
        }
        match linearize(object, &shortened, budget) {
            Outcome::Violated(_) if !realtime => Outcome::Declined,
            Outcome::Violated(_) if shortened != recorded => match linearize(object, &recorded, budget) {
                Outcome::Holds(_) => Outcome::Declined,
                outcome => outcome,
            },
            outcome => outcome,
        }
    }
}

fn linearize(object: &Object, deadlines: &[u32], budget: Budget<'_>) -> Outcome {
    let spanning = object.operations.iter().any(|operation| operation.check.spans_elements());
    let elements = Part::for_each_element(object, deadlines);
    // Under queries that span elements, one element alone can only refute.
    let whole = spanning.then(|| Part::whole(object, deadlines));
    let proofs = whole.iter().map(|part| (part, true));
    let parts = proofs.chain(elements.iter().map(|part| (part, !spanning)));
    match take_turns(parts, budget) {
        Ok(mut placed) => {
            placed.sort_by_key(|&(time, _)| time);
            let order = placed.into_iter().map(|(_, operation)| operation).collect();
            Outcome::Holds(Execution { order, ..Execution::default() })
        }
        Err(outcome) => outcome,
    }
}

/// Runs the searches in ever longer turns, so that a hard part does not hide a violation in an easy
/// one. Returns the operations of the parts that prove, each with a time at which it can take effect.
fn take_turns<'a>(
    parts: impl Iterator<Item = (&'a Part<'a>, bool)> + Clone,
    budget: Budget<'_>,
) -> Result<Vec<(u32, OpIndex)>, Outcome> {
    let mut unproved = parts.clone().filter(|&(_, proves)| proves).count();
    let mut placed = Vec::new();
    let mut fresh = parts.map(|(part, proves)| (Search::new(part, Supply::Counted), proves, FIRST_TURN));
    let mut waiting = std::collections::VecDeque::new();
    let mut held = 0;
    while unproved > 0 {
        let (mut search, proves, turn) = match fresh.next() {
            Some(next) => next,
            None => {
                let next: (Search<'_>, _, _) = waiting.pop_front().ok_or(Outcome::Declined)?;
                held -= next.0.bytes();
                next
            }
        };
        let part = search.part();
        let share = Budget { memory: budget.memory.saturating_sub(held), ..budget };
        match search.run(turn.saturating_mul(part.len()), share) {
            Progress::Found if proves => {
                placed.extend(search.linearization());
                unproved -= 1;
            }
            Progress::Found | Progress::OutOfMemory => {}
            Progress::Exhausted => return Err(Outcome::Violated(Some(search.queries_reached()))),
            Progress::Stopped => return Err(Outcome::Unfinished),
            Progress::Paused => {
                // With no count of the timed-out writes to keep, a refutation has far fewer states.
                let relaxed = (turn == FIRST_TURN && part.has_spare_writes())
                    .then(|| (Search::new(part, Supply::Endless), false));
                for (search, proves) in relaxed.into_iter().chain([(search, proves)]) {
                    held += search.bytes();
                    waiting.push_back((search, proves, turn.saturating_mul(2)));
                }
            }
        }
    }
    Ok(placed)
}
