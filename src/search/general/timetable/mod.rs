//! `weak` under a rule that makes operations due: each goes at its own time, unless it has to wait.
//!
//! Once the arbitration is fixed, a query only has to pick among the updates that are not due yet. Where
//! none will do, a few are made to wait for others, and such waits are taken back if they lead nowhere.
//! It can only prove.

mod pass;
mod subset;
#[cfg(test)]
mod tests;

use fastrand::Rng;

use crate::model::{Check, Features, Level, OpIndex, Question};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};
use pass::{Pass, Stuck, Wait};

/// It gives up after so many repairs that get no further.
const PATIENCE: u32 = 3000;
/// So many reorderings are tried for a query, among so many of its element's last updates.
const TRIES: usize = 100;
const RECENT: usize = 40;

pub(crate) struct Timetable;

impl Strategy for Timetable {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let is_by_element = |check: &Check| !matches!(check, Check::Size(1..) | Check::HasValue(_, true));
        let is_suited = question.rules == Level::Weak
            && question.features().contains(Features::DUE)
            && question.object.semantics.meaning.is_none()
            && question.object.operations.iter().all(|operation| is_by_element(&operation.only().check));
        let mut repairs = is_suited.then(|| Repairs {
            pass: Pass::new(question),
            made: Vec::new(),
            furthest: 0,
            futile: 0,
            rng: Rng::with_seed(0),
        });
        Box::new(move |budget| repairs.as_mut().map_or(Outcome::Declined, |repairs| repairs.run(&budget)))
    }
}

struct Repairs<'a> {
    pass: Pass<'a>,
    /// The waits of each repair that stands.
    made: Vec<Vec<Wait>>,
    /// The furthest query at which a pass was stuck, and the repairs since.
    furthest: OpIndex,
    futile: u32,
    rng: Rng,
}

impl Repairs<'_> {
    fn run(&mut self, budget: &Budget<'_>) -> Outcome {
        loop {
            let stuck = match self.pass.run(budget) {
                Err(outcome) => return outcome,
                Ok(Some(stuck)) => stuck,
                Ok(None) => {
                    let execution = self.pass.execution();
                    return Outcome::if_verified(self.pass.question, execution, budget);
                }
            };
            self.futile += 1;
            if stuck.op > self.furthest {
                (self.furthest, self.futile) = (stuck.op, 0);
            }
            let goes_on = self.futile == 0 || self.made.is_empty() || self.rng.bool();
            let waits = goes_on.then(|| self.propose(stuck)).flatten();
            if self.futile > PATIENCE || waits.is_none() && self.made.is_empty() {
                return Outcome::Declined;
            }
            if let Some(waits) = waits {
                waits.iter().for_each(|&wait| self.pass.add(wait));
                self.made.push(waits);
            } else {
                self.made.pop().into_iter().flatten().for_each(|wait| self.pass.remove(wait));
            }
        }
    }

    /// Waits that reorder an element's last updates, so that the query is explained.
    fn propose(&mut self, stuck: Stuck) -> Option<Vec<Wait>> {
        let element = stuck.element?;
        let updates = self.pass.updates_of(element).to_vec();
        let first = updates.len().saturating_sub(RECENT);
        (0..TRIES).take_while(|_| updates.len() > 1).find_map(|tried| {
            let (mut reordered, mut waits) = (updates.clone(), Vec::new());
            for _ in 0..=2 * tried / TRIES {
                let start = first + self.rng.usize(..updates.len() - 1 - first);
                let end = updates.len().min(start + 2 + self.rng.usize(..2 + tried / 8));
                waits.extend(self.reorder(&mut reordered[start..end])?);
            }
            self.pass.explain(stuck.op, element, &reordered).map(|_| waits)
        })
    }

    /// Moves the first update's session to the end, or the last one's to the start.
    fn reorder(&mut self, updates: &mut [OpIndex]) -> Option<Vec<Wait>> {
        let (question, delays) = (self.pass.question, self.rng.bool());
        let moved = question.operation(updates[if delays { 0 } else { updates.len() - 1 }]).session;
        let is_late = |&update: &OpIndex| (question.operation(update).session == moved) == delays;
        let (late, early): (Vec<_>, Vec<_>) = updates.iter().copied().partition(is_late);
        let after = *early.last()?;
        updates.sort_by_key(is_late);
        late.iter().map(|&op| self.pass.may_follow(op, after).then_some(Wait { op, after })).collect()
    }
}
