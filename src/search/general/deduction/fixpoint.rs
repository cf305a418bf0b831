//! Without real time a query may see the future, whose facts depend on its own. So the facts are a
//! greatest fixed point, as the dominators of a graph are.
//!
//! An operation is ignored until some explanation reaches it, and what is known of it only ever
//! weakens. Once a sweep changes nothing, the facts hold in every execution, by induction along its
//! arbitration: an operation's true explanation comes before it, so it was among those considered.
//! For the same reason, every operation of an execution is reached.

use std::collections::BTreeSet;

use super::facts::Facts;
use super::inference::infer;
use crate::model::OpIndex;
use crate::search::order::timeline::starts;
use crate::search::{Budget, Outcome};

pub(super) struct Fixpoint {
    starts: Vec<u32>,
    followers: Vec<Vec<OpIndex>>,
    /// The operations that this sweep takes next, by start.
    ready: BTreeSet<(u32, OpIndex)>,
    /// Queries with no explanation yet, by the element that they check; the last list is for all.
    waiting: Vec<Vec<OpIndex>>,
    is_changed: bool,
}

impl Fixpoint {
    pub fn new(facts: &Facts<'_>) -> Fixpoint {
        let object = facts.question.object;
        let mut followers = vec![Vec::new(); object.operations.len() + 1];
        for (index, operation) in (0..).zip(&object.operations) {
            followers[operation.previous.get().map_or(0, |previous| previous as usize + 1)].push(index);
        }
        Fixpoint {
            starts: starts(object).into_vec(),
            followers,
            ready: BTreeSet::new(),
            waiting: vec![Vec::new(); object.elements as usize + 1],
            is_changed: true,
        }
    }

    pub fn run(&mut self, facts: &mut Facts<'_>, budget: &Budget<'_>) -> Result<(), Outcome> {
        while self.is_changed || !self.ready.is_empty() {
            if self.ready.is_empty() {
                self.is_changed = false;
                self.waiting.iter_mut().for_each(Vec::clear);
                self.ready
                    .extend(self.followers[0].iter().map(|&first| (self.starts[first as usize], first)));
            }
            while let Some(&next) = self.ready.first() {
                if budget.should_pause() {
                    return Err(Outcome::Unfinished);
                }
                self.visit(facts, next.1, budget)?;
                self.ready.remove(&next);
            }
        }
        if self.waiting.iter().all(Vec::is_empty) {
            return Ok(());
        }
        Err(Outcome::Violated(Some(self.queries_used(facts))))
    }

    fn visit(&mut self, facts: &mut Facts<'_>, index: OpIndex, budget: &Budget<'_>) -> Result<(), Outcome> {
        let (operation, spanning) = (facts.operation(index), self.waiting.len() - 1);
        let fact = match (infer(facts, index, budget)?, facts.of(index)) {
            (Some(inferred), Some(old)) => {
                let mut fact = old.clone();
                facts.meet(&mut fact, &inferred).then_some(fact)
            }
            (None, None) => {
                let list = if operation.only().check.spans_elements() {
                    spanning
                } else {
                    operation.only().element as usize
                };
                self.waiting[list].push(index);
                return Ok(());
            }
            (fact, _) => fact,
        };
        let timed = |index: OpIndex| (self.starts[index as usize], index);
        if let Some(fact) = fact {
            facts.set(index, fact);
            self.is_changed = true;
            for list in
                [operation.only().element as usize, spanning].into_iter().filter(|_| operation.is_update())
            {
                self.ready.extend(self.waiting[list].drain(..).map(timed));
            }
        }
        self.ready.extend(self.followers[index as usize + 1].iter().copied().map(timed));
        Ok(())
    }

    /// Those reached, and those that keep the rest from being reached.
    pub fn queries_used(&self, facts: &Facts<'_>) -> Vec<OpIndex> {
        let is_used = |&index: &OpIndex| {
            let operation = facts.operation(index);
            operation.is_query()
                && operation.previous.get().is_none_or(|previous| facts.of(previous).is_some())
        };
        (0..self.starts.len() as OpIndex).filter(is_used).collect()
    }
}
