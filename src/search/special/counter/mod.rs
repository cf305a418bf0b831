//! Counters. Adds commute, so a read's result depends only on which of them it sees.
//!
//! At `weak` and `basic` each read is a subset sum of its own. From `monotonic` on, a read sees a
//! prefix of each of a few sequences of adds, and the lengths are found by a solver that narrows
//! their bounds and learns from conflicts.

mod bounds;
mod ledger;
mod model;
mod narrowing;
mod prefixes;
mod sequence;
mod subset_sum;
mod subsets;
#[cfg(test)]
mod tests;

use crate::model::{Level, Question};
use crate::search::{Budget, Outcome, Strategy};
use ledger::Ledger;

pub(crate) struct Counter;

impl Strategy for Counter {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        let Some(ledger) = Ledger::new(question.object) else { return Outcome::Declined };
        if let Some(reads) = ledger.plain_violation(question.level, question.constraints) {
            Outcome::Violated(Some(reads))
        } else if question.level <= Level::Basic {
            subsets::decide(question, &ledger, budget)
        } else {
            prefixes::decide(question, &ledger, budget)
        }
    }
}
