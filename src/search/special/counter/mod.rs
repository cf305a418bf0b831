//! Counters. Adds commute, so a read's result depends only on which of them it sees.
//!
//! At `weak` and `basic` each read is a subset sum of its own. From `monotonic` on, a read sees a
//! prefix of each of a few sequences of adds, and the lengths are found by a solver that narrows
//! their bounds and learns from conflicts.

mod bounds;
mod ledger;
mod model;
mod narrowing;
mod piles;
mod prefixes;
mod replay;
mod replicas;
mod sequence;
mod subset_sum;
mod subsets;
#[cfg(test)]
mod tests;

use crate::model::{Features, Question};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};
use ledger::Ledger;
use prefixes::Prefixes;
pub(crate) use replay::CounterReplay;

pub(crate) struct Counter;

impl Strategy for Counter {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut prefixes = Prefixes::default();
        Box::new(move |budget| attempt(question, &mut prefixes, budget))
    }
}

fn attempt(question: Question<'_>, prefixes: &mut Prefixes, budget: Budget<'_>) -> Outcome {
    let Some(ledger) = Ledger::new(question.object) else { return Outcome::Declined };
    if let Some(reads) = ledger.plain_violation(question) {
        return Outcome::Violated(Some(reads));
    }
    let by_subsets = |question| subsets::decide(question, &ledger, budget.until_pause());
    let inherits = question.rules.inherits_views();
    let outcome = if inherits { prefixes.run(question, &ledger, budget) } else { by_subsets(question) };
    // Both methods know only some of what a rule implies.
    match outcome {
        _ if !question.features().contains(Features::DUE) => outcome,
        Outcome::Holds(execution) => Outcome::if_verified(question, execution, &budget),
        Outcome::Declined if !inherits => {
            match by_subsets(Question { constraints: question.constraints.without_dues(), ..question }) {
                Outcome::Holds(_) => Outcome::Declined,
                outcome => outcome,
            }
        }
        outcome => outcome,
    }
}
