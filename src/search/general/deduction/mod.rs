//! Refutation far into a history, from the order and visibility that every execution must have.
//!
//! Where values repeat, any old update might explain a result, since arbitration need not follow
//! real time. But a query comes after whatever all its explanations come after. That keeps a recent
//! cut known: updates before it are overwritten, and those far ahead come after the query. What is
//! left for each query is a few candidates.

mod candidates;
mod explanations;
mod facts;
mod fixpoint;
mod inference;
#[cfg(test)]
mod tests;
mod timed;
mod unwanted_writes;
mod updates;

pub(in crate::search) use self::facts::Facts;
use self::unwanted_writes::UnwantedWrites;
use crate::model::{Features, OpIndex, Question};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy, Threshold};

/// Unwanted writes are noted for so many operations at a time.
const STRIDE: Threshold<usize> = Threshold { shipped: 256, small: 3 };

pub(crate) struct Deduction;

impl Strategy for Deduction {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut sweep = None;
        Box::new(move |budget| {
            if sweep.is_none() {
                sweep = Derivation::new(question, &budget).map(|derivation| Sweep {
                    derivation,
                    unwanted: UnwantedWrites::new(question.object.sessions),
                    noted: 0,
                    examined: 0,
                });
            }
            sweep.as_mut().and_then(|sweep| sweep.run(&budget).err()).unwrap_or(Outcome::Declined)
        })
    }
}

struct Sweep<'a> {
    derivation: Derivation<'a>,
    unwanted: UnwantedWrites,
    /// How many operations' unwanted writes are noted, and how many were when they were last examined.
    noted: usize,
    examined: usize,
}

impl Sweep<'_> {
    fn run(&mut self, budget: &Budget<'_>) -> Result<(), Outcome> {
        let (length, stride) =
            (self.derivation.facts.question.object.operations.len(), budget.threshold(STRIDE));
        while self.examined < length {
            let end = length.min(self.noted + stride);
            let facts = self.derivation.up_to(end, budget)?;
            for index in self.noted..end {
                facts.with_scratch(|| self.unwanted.note(facts, index as OpIndex, budget));
            }
            self.noted = end;
            if end == length || end >= 2 * self.examined {
                if let Some(last) = self.unwanted.contradiction(facts, budget)? {
                    let mut queries = self.derivation.queries_used();
                    if let Method::Timed(_) = self.derivation.method {
                        queries.retain(|&query| query as usize / stride <= last as usize / stride);
                    }
                    return Err(Outcome::Violated(Some(queries)));
                }
                self.examined = end;
            }
            if budget.should_pause() && self.examined < length {
                return Err(Outcome::Unfinished);
            }
        }
        Ok(())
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
        let method = if question.constraints.has_real_time() {
            Method::Timed(timed::Pass::new(&facts))
        } else {
            Method::Untimed(fixpoint::Fixpoint::new(&facts))
        };
        Some(Derivation { facts, method })
    }

    /// The facts about at least the first `length` operations. An error says why it stopped short:
    /// the level is violated, time ran out, or it declined for lack of memory.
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
