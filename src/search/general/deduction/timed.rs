//! With real time no query sees the future, so one pass in order of invocation derives the facts.

use super::facts::Facts;
use super::inference::infer;
use crate::model::OpIndex;
use crate::search::{Budget, Outcome};

pub(super) struct Pass {
    /// Each session's last determinate operation among those derived.
    latest: Vec<Option<OpIndex>>,
    derived: usize,
}

impl Pass {
    pub fn new(facts: &Facts<'_>) -> Pass {
        Pass { latest: vec![None; facts.question.object.sessions as usize], derived: 0 }
    }

    /// Derives the facts about the first `length` operations.
    pub fn run(&mut self, facts: &mut Facts<'_>, length: usize, budget: &Budget<'_>) -> Result<(), Outcome> {
        let operations = &facts.question.object.operations;
        while self.derived < length {
            let (index, operation) = (self.derived as OpIndex, &operations[self.derived]);
            if operation.is_query() && !operation.is_indeterminate() {
                // It may see those that started while it ran, of which only their sessions tell anything yet.
                let later = (index..).zip(&operations[self.derived..]).skip(1);
                for (concurrent, other) in later.take_while(|(_, other)| other.invoked < operation.completed)
                {
                    facts.set(concurrent, facts.inherited(concurrent, self.latest[other.session as usize]));
                }
            }
            let fact = infer(facts, index, budget)?;
            facts.set(index, fact.ok_or_else(|| Outcome::Violated(Some(self.queries_used(facts))))?);
            if !operation.is_indeterminate() {
                self.latest[operation.session as usize] = Some(index);
            }
            self.derived += 1;
        }
        Ok(())
    }

    pub fn queries_used(&self, facts: &Facts<'_>) -> Vec<OpIndex> {
        let looked_at = (0..).zip(&facts.question.object.operations).take(self.derived + 1);
        looked_at.filter(|(_, operation)| operation.is_query()).map(|(index, _)| index).collect()
    }
}
