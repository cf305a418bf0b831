//! Turns decisions into an execution that lists little more than it must.

use rustc_hash::FxHashSet;

use super::decided::{Decided, Placed};
use super::formula::Abandoned;
use crate::model::{Execution, OpIndex};
use crate::search::Budget;

impl Decided<'_> {
    /// The execution, once every operation is placed.
    pub fn execution(&self, budget: &Budget<'_>) -> Result<Execution, Abandoned> {
        let rules = self.question.rules;
        let mut execution = Execution::default();
        let mut updates_of = vec![Vec::new(); self.settled_cells().len()];
        for placed in self.placed().iter().filter(|placed| placed.happened) {
            let (index, operation) = (placed.operation, self.operation(placed.operation));
            execution.order.push(index);
            if self.observes(index) && !self.question.rules_of(index).sees_all() {
                let pair = |update: OpIndex| (index, update);
                if rules.inherits_views() {
                    execution.sees.extend(self.newly_seen(placed).into_iter().map(pair));
                } else if self.lists_settled {
                    let list = if operation.is_indeterminate() {
                        &mut execution.sees
                    } else {
                        &mut execution.lasting
                    };
                    list.extend(self.newly_settled(placed).map(pair));
                    execution.sees.extend(placed.sees_also.iter().copied().map(pair));
                } else {
                    execution.sees.extend(self.decisive(placed, &updates_of).into_iter().map(pair));
                }
                if size_of_val(&execution.sees[..]) + size_of_val(&execution.lasting[..]) > budget.memory / 4
                {
                    return Err(Abandoned::TooLarge);
                } else if budget.is_spent() {
                    return Err(Abandoned::OutOfTime);
                }
            }
            operation.effects().for_each(|access| updates_of[access.element as usize].push(index));
        }
        Ok(execution)
    }

    /// The updates that a query sees and that nothing it sees overwrites.
    fn decisive(&self, query: &Placed, updates_of: &[Vec<OpIndex>]) -> Vec<OpIndex> {
        let checks = self.operation(query.operation).checks();
        let mut decisive = Vec::new();
        for element in checks.flat_map(|access| access.checked_elements(updates_of.len() as u32)) {
            let updates = updates_of[element as usize].iter().rev();
            for &update in updates.filter(|&&update| self.sees(query.operation, update)) {
                decisive.push(update);
                if self.operation(update).effect_on(element).overwrites() {
                    break;
                }
            }
        }
        decisive
    }

    /// The updates that were settled for an observer, and not yet for the last one in its session.
    fn newly_settled(&self, observer: &Placed) -> impl DoubleEndedIterator<Item = OpIndex> {
        let earlier = self.nearest[observer.operation as usize].observer;
        let known = earlier.map_or(0, |earlier| self.decision(earlier).sees_first);
        let first = &self.placed()[known.min(observer.sees_first) as usize..observer.sees_first as usize];
        let happened = first.iter().filter(|placed| placed.happened).map(|placed| placed.operation);
        happened.filter(|&index| self.operation(index).is_update())
    }

    /// The updates that an observer sees beyond what its level implies.
    fn newly_seen(&self, observer: &Placed) -> Vec<OpIndex> {
        let inherits_from = self.nearest[observer.operation as usize].observer;
        let mut sessions_covered = FxHashSet::default();
        let is_new = |&index: &OpIndex| {
            let update = self.operation(index);
            let is_own =
                self.question.rules.sees_session() && self.question.is_in_hb(index, observer.operation);
            !is_own
                && inherits_from.is_none_or(|earlier| !self.sees(earlier, index))
                && (update.is_indeterminate()
                    || !self.question.rules.sees_prefixes()
                    || sessions_covered.insert(update.session))
        };
        // Latest first, since at `peer` a session's last update implies its others.
        self.newly_settled(observer).chain(observer.sees_also.iter().copied()).rev().filter(is_new).collect()
    }
}
