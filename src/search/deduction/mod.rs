//! Refutation far into a history, from the order and visibility that every execution must have.
//!
//! Where values repeat, any old update might explain a result, since arbitration need not follow
//! real time. But a query comes after whatever all its explanations come after. Going through the
//! history once, that keeps a recent cut known, and updates before it are known to be overwritten.
//! What is left for each query is a few candidates. This needs real time, to rule out the future.

mod explanations;
mod facts;

pub(super) use self::facts::Facts;
use super::strategy::Attempt;
use super::{Budget, Outcome, Question, Strategy};

pub(crate) struct Deduction;

impl Strategy for Deduction {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut facts = None;
        Box::new(move |budget| {
            if facts.is_none() {
                facts = Facts::new(question, &budget);
            }
            let derived = facts.as_mut().map(|facts| facts.derive(question.object.operations.len(), &budget));
            derived.and_then(Result::err).unwrap_or(Outcome::Declined)
        })
    }
}
