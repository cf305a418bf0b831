//! Refutation far into a history, from the order and visibility that every execution must have.
//!
//! Where values repeat, any old update might explain a result, since arbitration need not follow
//! real time. But a query comes after whatever all its explanations come after. That keeps a recent
//! cut known: updates before it are overwritten, and those far ahead come after the query. What is
//! left for each query is a few candidates.

mod explanations;
mod facts;
mod fixpoint;
mod inference;
#[cfg(test)]
mod tests;
mod timed;

pub(in crate::search) use self::facts::Facts;
use crate::model::{Features, OpIndex, Question};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};

pub(crate) struct Deduction;

impl Strategy for Deduction {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut derivation = None;
        Box::new(move |budget| {
            if derivation.is_none() {
                derivation = Derivation::new(question, &budget);
            }
            let length = question.object.operations.len();
            let failure = derivation.as_mut().and_then(|derivation| derivation.up_to(length, &budget).err());
            failure.unwrap_or(Outcome::Declined)
        })
    }
}

/// Facts in the making. It keeps its progress between calls.
pub(in crate::search) struct Derivation<'a> {
    facts: Facts<'a>,
    method: Method,
}

enum Method {
    Timed(timed::Pass),
    Untimed(fixpoint::Fixpoint),
}

impl<'a> Derivation<'a> {
    /// `None` if nothing could be derived, or not within the memory limit.
    pub fn new(question: Question<'a>, budget: &Budget<'_>) -> Option<Derivation<'a>> {
        let is_known = Deduction.takes(question)
            && question.object.semantics.meaning.is_none()
            && question
                .object
                .operations
                .iter()
                .all(|operation| explanations::is_understood(operation.only().effect));
        let facts = is_known.then(|| Facts::new(question, budget))??;
        let method = if question.constraints.has_horizons() {
            Method::Timed(timed::Pass::new(&facts))
        } else {
            Method::Untimed(fixpoint::Fixpoint::new(&facts))
        };
        Some(Derivation { facts, method })
    }

    /// The facts about at least the first `length` operations. An error says why it stopped short:
    /// the level is violated, or time ran out.
    pub fn up_to(&mut self, length: usize, budget: &Budget<'_>) -> Result<&Facts<'a>, Outcome> {
        match &mut self.method {
            Method::Timed(pass) => pass.run(&mut self.facts, length, budget)?,
            Method::Untimed(fixpoint) => fixpoint.run(&mut self.facts, budget)?,
        }
        Ok(&self.facts)
    }

    /// The queries that the facts so far may rest on.
    pub fn queries_used(&self) -> Vec<OpIndex> {
        match &self.method {
            Method::Timed(pass) => pass.queries_used(&self.facts),
            Method::Untimed(fixpoint) => fixpoint.queries_used(&self.facts),
        }
    }
}
