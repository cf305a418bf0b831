//! The search for `complete`, kept from one turn to the next so that a long one never starts again.

use super::interleavings::Interleavings;
use super::memo::{Memo, SharedMemo};
use super::pruning::Predicates;
use super::sharing;
use super::worker::{Untried, Worker};
use crate::model::{OpIndex, Question};
use crate::search::order::chains::Chains;
use crate::search::order::timeline;
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome};

/// A paused search. Workers borrow tables, so each is kept as its order and the steps left to try.
struct Progress {
    memo: SharedMemo,
    workers: Vec<(Vec<OpIndex>, Untried<OpIndex>)>,
}

pub(super) fn begin(question: Question<'_>) -> Attempt<'_> {
    let mut progress = None;
    Box::new(move |budget| take_turn(question, &mut progress, budget))
}

fn take_turn(question: Question<'_>, progress: &mut Option<Progress>, budget: Budget<'_>) -> Outcome {
    let Progress { memo, workers } = progress.take().unwrap_or_else(|| Progress {
        memo: SharedMemo::new(Memo::new(&budget)),
        workers: vec![(Vec::new(), Untried::everything())],
    });
    let (chains, starts) = (Chains::new(question.object), timeline::starts(question.object));
    let predicates = budget.pruning.then(|| Predicates::extract(question, &budget));
    let restore = |(order, untried): (Vec<OpIndex>, _)| {
        let mut space = Interleavings::new(question, &chains, &starts);
        space.replay(&order);
        if let Some(predicates) = &predicates {
            space.prune_with(predicates);
        }
        Worker { space, untried }
    };
    sharing::search(workers.into_iter().map(restore).collect(), &memo, budget).unwrap_or_else(|paused| {
        let workers = paused.into_iter().map(|worker| (worker.space.into_order(), worker.untried)).collect();
        *progress = Some(Progress { memo, workers });
        Outcome::Unfinished
    })
}
