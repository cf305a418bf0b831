//! Executions of long runs with faults, found by local search.
//!
//! It takes the operations in order of time. Each sees as little as the rules allow, and a wrong result is mended
//! by adding or taking away a few edges of visibility or arbitration. Nothing is assumed of how far replicas lag,
//! so a long partition costs no more than a short one. It serves every type whose updates are writes.

mod changes;
mod cut;
mod draft;
mod forced;
mod graph;
mod mending;
mod results;
#[cfg(test)]
mod tests;
mod wiring;

use crate::model::{Features, Question, Rules};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};
use draft::Draft;
use graph::Word;
use mending::Mender;

pub(crate) struct Repair;

impl Strategy for Repair {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE | Features::CONFLICTS
    }

    fn knows_rules(&self, rules: Rules) -> bool {
        !rules.intersects(Rules::PREFIX | Rules::CONFLICTS)
            && (rules.sees_session() || !rules.is_transitive())
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut mender = None;
        Box::new(move |budget| {
            // Real stores keep real time, so a proof assumes it wherever there are times.
            let begin = || {
                (least_bytes(question) < budget.memory)
                    .then(|| Draft::new(question, question.object.timed))?
                    .map(Mender::new)
            };
            mender.get_or_insert_with(begin).as_mut().map_or(Outcome::Declined, |mender| mender.run(&budget))
        })
    }
}

/// Each operation has three bits for each earlier update.
fn least_bytes(question: Question<'_>) -> usize {
    let operations = &question.object.operations;
    let words = operations.iter().filter(|operation| operation.is_update()).count() / 64;
    operations.len().saturating_mul(words) / 2 * size_of::<Word>()
}
