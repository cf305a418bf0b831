//! The non-recursive skeleton: one thread's deque of states still to explore.

use std::collections::VecDeque;

use super::memo::Remember;
use crate::model::Execution;
use crate::search::{Budget, Outcome};

/// A partial execution that can be extended and taken back in place.
pub(super) trait Space: Clone + Send {
    /// The next operation of the arbitration, with what it sees.
    type Step: Send;

    /// The number of operations placed.
    fn depth(&self) -> usize;
    /// Takes a step, and says whether the pruning predicates still hold.
    fn take(&mut self, step: Self::Step) -> bool;
    fn rewind(&mut self, depth: usize);
    /// Places each operation that has nothing to gain by waiting, and says the same as `take`.
    fn settle(&mut self, meter: &mut Meter<'_>) -> bool;
    fn is_finished(&self) -> bool;
    /// Equal for states that have the same future.
    fn fingerprint(&mut self) -> u128;
    /// Offers every step worth trying, the most promising last.
    fn branch(&mut self, meter: &mut Meter<'_>, offer: impl FnMut(Self::Step));
    fn execution(&self) -> Execution;
}

/// Counts work, and looks at the budget now and then.
pub(super) struct Meter<'a> {
    budget: Budget<'a>,
    states: u64,
    work_until_look: i64,
    spent: bool,
}

impl<'a> Meter<'a> {
    const WORK_BETWEEN_LOOKS: i64 = 4096;

    pub fn new(budget: Budget<'a>) -> Meter<'a> {
        Meter { budget, states: 0, work_until_look: Meter::WORK_BETWEEN_LOOKS, spent: false }
    }

    pub fn states(&self) -> u64 {
        self.states
    }

    /// Records `work` small steps, and says whether the budget is spent. Once it is, a space may
    /// cut its answers short: the worker then trusts none of them.
    #[inline]
    pub fn spend(&mut self, work: usize) -> bool {
        self.work_until_look -= work as i64;
        if self.work_until_look <= 0 {
            self.work_until_look = Meter::WORK_BETWEEN_LOOKS;
            self.spent |= self.budget.is_spent();
        }
        self.spent
    }

    /// Gives up if one list has grown to a fair share of the memory limit.
    pub fn hold(&mut self, bytes: usize) {
        self.spent |= bytes > self.budget.memory / 8 / self.budget.threads;
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.budget.count(self.states);
    }
}

/// Why a worker stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// Its space holds a whole execution.
    Found,
    Exhausted,
    /// It reached the number of states asked for, and can go on.
    Paused,
    Spent,
}

pub(super) struct Worker<S: Space> {
    pub space: S,
    pub untried: Untried<S::Step>,
}

pub(super) struct Untried<Step> {
    /// Steps not yet taken, each with the depth that it starts from. New ones go on the back.
    deque: VecDeque<(usize, Step)>,
    /// Whether the space's current state is still to be explored.
    current: bool,
}

impl<Step> Untried<Step> {
    pub fn everything() -> Untried<Step> {
        Untried { deque: VecDeque::with_capacity(32), current: true }
    }
}

impl<S: Space> Worker<S> {
    pub fn new(space: S) -> Worker<S> {
        Worker { space, untried: Untried::everything() }
    }

    /// Searches depth first until the meter shows `state_limit` states.
    pub fn run(&mut self, memo: &mut impl Remember, meter: &mut Meter<'_>, state_limit: u64) -> Stop {
        let Untried { deque, current } = &mut self.untried;
        while meter.states < state_limit {
            if !std::mem::take(current) {
                let Some((depth, step)) = deque.pop_back() else { return Stop::Exhausted };
                self.space.rewind(depth);
                if !self.space.take(step) {
                    continue;
                }
            }
            meter.states += 1;
            if self.space.settle(meter) {
                if self.space.is_finished() {
                    return Stop::Found;
                }
                if memo.is_new(|| self.space.fingerprint()) {
                    let depth = self.space.depth();
                    self.space.branch(meter, |step| deque.push_back((depth, step)));
                    meter.hold(deque.len() * size_of::<(usize, S::Step)>());
                }
            }
            if meter.spend(8) {
                return Stop::Spent;
            }
        }
        Stop::Paused
    }

    /// Gives the old end of the deque, where the largest subtrees are, to a new worker.
    pub fn split(&mut self) -> Option<Worker<S>> {
        let share = self.untried.deque.len() / 2;
        let deque: VecDeque<_> = self.untried.deque.drain(..share).collect();
        (share > 0).then(|| Worker { space: self.space.clone(), untried: Untried { deque, current: false } })
    }
}

/// What a search that gave up reports. If time is left it lacked memory, and another turn is no use.
pub(super) fn gave_up(budget: &Budget<'_>) -> Outcome {
    if budget.is_spent() { Outcome::Unfinished } else { Outcome::Declined }
}
