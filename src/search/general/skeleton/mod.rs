//! The paper's search: a deque of partial executions, pruned by predicates, shared among threads.
//!
//! It is complete for every type and level, and the fastest way to decide a short history.

mod bits;
mod interleavings;
mod memo;
mod minimal;
mod pruning;
mod resume;
mod sharing;
mod views;
mod worker;

use self::bits::Wide;
use self::interleavings::Interleavings;
use self::memo::{Memo, SharedMemo};
use self::pruning::Predicates;
use self::views::Views;
use self::worker::{Meter, Space, Stop, Worker};
use crate::model::{Features, Question, Structure};
use crate::search::order::chains::Chains;
use crate::search::order::timeline;
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy, Threshold};

/// Extracting predicates costs about this many states at `complete`, and most searches end sooner.
const STATES_BEFORE_PRUNING: u64 = 80;
/// A state below `complete` costs about this many times as much.
const COST_OF_VIEWS: u64 = 6;
/// Starting a thread costs about as much as a thousand states.
const STATES_BEFORE_SHARING: Threshold<u64> = Threshold { shipped: 20_000, small: 8 };

/// The search, with a limit on the states that it explores.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Skeleton {
    states: u64,
    states_before_pruning: u64,
}

impl Skeleton {
    pub const UNBOUNDED: Skeleton = Skeleton::bounded(u64::MAX);

    pub const fn bounded(states: u64) -> Skeleton {
        Skeleton { states, states_before_pruning: STATES_BEFORE_PRUNING }
    }

    pub const fn pruning_at_once(self) -> Skeleton {
        Skeleton { states_before_pruning: 0, ..self }
    }

    /// Below `complete` its shortcuts hold only for the paper's own questions, and on a sequence it
    /// would try every subset of the updates.
    #[inline]
    fn fits(question: Question<'_>, budget: &Budget<'_>) -> bool {
        let (object, features) = (question.object, question.features());
        if !question.rules.sees_all() {
            return features.is_empty()
                && matches!(object.semantics.structure(), None | Some(Structure::Opaque));
        }
        let due_bytes =
            size_of::<u32>() * object.operations.len() * object.sessions as usize * budget.threads;
        !features.contains(Features::DUE) || due_bytes < budget.memory / 16
    }

    fn search<S: Space>(&self, space: S, predicates: impl FnOnce(&mut S), budget: Budget<'_>) -> Outcome {
        let mut meter = Meter::new(budget);
        let mut worker = Worker::new(space);
        let mut memo = Memo::new(&budget);
        let mut stop = Stop::Paused;
        if budget.pruning {
            stop = worker.run(&mut memo, &mut meter, self.states_before_pruning.min(self.states));
            if stop == Stop::Paused {
                predicates(&mut worker.space);
            }
        }
        let alone = if budget.threads > 1 { budget.threshold(STATES_BEFORE_SHARING) } else { u64::MAX };
        if stop == Stop::Paused {
            stop = worker.run(&mut memo, &mut meter, alone.min(self.states));
        }
        match stop {
            Stop::Found => Outcome::Holds(worker.space.execution()),
            Stop::Exhausted => Outcome::Violated(None),
            Stop::Paused if self.states == u64::MAX => {
                sharing::search(vec![worker], &SharedMemo::new(memo), budget).unwrap_or(Outcome::Unfinished)
            }
            Stop::Paused => Outcome::Unfinished,
            Stop::Spent => worker::gave_up(&budget),
        }
    }
}

impl Strategy for Skeleton {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        let length = question.object.operations.len();
        if !Skeleton::fits(question, &budget) {
            return Outcome::Declined;
        }
        let chains = Chains::new(question.object);
        let starts = timeline::starts(question.object);
        let predicates = std::sync::OnceLock::new();
        let extract = || predicates.get_or_init(|| Predicates::extract(question, &budget));
        let sooner = Skeleton { states_before_pruning: self.states_before_pruning / COST_OF_VIEWS, ..*self };
        if question.rules.sees_all() {
            let space = Interleavings::new(question, &chains, &starts);
            self.search(space, |space| space.prune_with(extract()), budget)
        } else if length <= u64::BITS as usize {
            let space = Views::<u64>::new(question, &chains, &starts);
            sooner.search(space, |space| space.prune_with(extract()), budget)
        } else if length * length * budget.threads <= budget.memory / 2 {
            let space = Views::<Wide>::new(question, &chains, &starts);
            sooner.search(space, |space| space.prune_with(extract()), budget)
        } else {
            Outcome::Declined
        }
    }

    fn knows(&self) -> Features {
        Features::SEVERAL_ACCESSES | Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        if question.rules.sees_all() && self.states == u64::MAX {
            let mut attempt = resume::begin(question);
            return Box::new(move |budget| {
                if Skeleton::fits(question, &budget) { attempt(budget) } else { Outcome::Declined }
            });
        }
        Box::new(move |budget| self.decide(question, budget.until_pause()))
    }
}

#[cfg(test)]
mod tests;
