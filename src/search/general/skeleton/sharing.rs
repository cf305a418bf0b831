//! Parallel search of one history: busy workers give part of their deque to idle ones.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

use super::memo::SharedMemo;
use super::worker::{Meter, Space, Stop, Worker, gave_up};
use crate::search::workers::{Crew, Seat};
use crate::search::{Budget, Outcome, Threshold};

/// How often a worker looks for idle ones, as in the paper.
const STATES_BETWEEN_OFFERS: Threshold<u64> = Threshold { shipped: 1000, small: 2 };

struct Coordinator<'a, S: Space> {
    budget: Budget<'a>,
    memo: &'a SharedMemo,
    board: Mutex<Board<S>>,
    changed: Condvar,
    idle: AtomicUsize,
    over: AtomicBool,
    outcome: OnceLock<Outcome>,
}

struct Board<S: Space> {
    offered: Vec<Worker<S>>,
    /// Workers offered or running. The search is exhausted when none is left.
    unfinished: usize,
}

/// Goes on with the workers' search on as many threads as are allowed and free. At the budget's
/// pause it gives back the workers that have steps left.
pub(super) fn search<S: Space>(
    workers: Vec<Worker<S>>,
    memo: &SharedMemo,
    budget: Budget<'_>,
) -> Result<Outcome, Vec<Worker<S>>> {
    let _seat = Seat::take();
    let coordinator = Coordinator {
        budget,
        memo,
        board: Mutex::new(Board { unfinished: workers.len(), offered: workers }),
        changed: Condvar::new(),
        idle: AtomicUsize::new(0),
        over: AtomicBool::new(false),
        outcome: OnceLock::new(),
    };
    Crew::hire(budget.threads.saturating_sub(1), budget.threads).run(|| coordinator.work());
    let Board { offered, unfinished } =
        coordinator.board.into_inner().unwrap_or_else(PoisonError::into_inner);
    match coordinator.outcome.into_inner() {
        Some(outcome) => Ok(outcome),
        // A worker that ran out of budget may have skipped steps, and is not given back.
        None if offered.len() < unfinished => Ok(gave_up(&budget)),
        None => Err(offered),
    }
}

impl<S: Space> Coordinator<'_, S> {
    fn work(&self) {
        // Also on a panic, so that no other worker waits for ever.
        let _ending = Ending(self);
        let mut meter = Meter::new(self.budget);
        while let Some(mut worker) = self.wait_for_work() {
            let stop = loop {
                let pause = meter.states() + self.budget.threshold(STATES_BETWEEN_OFFERS);
                let stop = worker.run(&mut { self.memo }, &mut meter, pause);
                if stop != Stop::Paused || self.over.load(Ordering::Relaxed) || self.budget.should_pause() {
                    break stop;
                }
                self.share(&mut worker);
            };
            let outcome = match stop {
                Stop::Found => Outcome::Holds(worker.space.execution()),
                Stop::Exhausted if self.retire() => Outcome::Violated(None),
                Stop::Exhausted => continue,
                Stop::Paused => return self.board().offered.push(worker),
                Stop::Spent => return,
            };
            self.outcome.get_or_init(|| outcome);
            return;
        }
    }

    fn share(&self, worker: &mut Worker<S>) {
        if self.idle.load(Ordering::Relaxed) == 0 {
            return;
        }
        let mut board = self.board();
        if board.offered.len() < self.idle.load(Ordering::Relaxed)
            && let Some(share) = worker.split()
        {
            board.offered.push(share);
            board.unfinished += 1;
            self.changed.notify_one();
        }
    }

    fn wait_for_work(&self) -> Option<Worker<S>> {
        self.idle.fetch_add(1, Ordering::Relaxed);
        let waiting = |board: &mut Board<S>| board.offered.is_empty() && !self.over.load(Ordering::Relaxed);
        let mut board =
            self.changed.wait_while(self.board(), waiting).unwrap_or_else(PoisonError::into_inner);
        self.idle.fetch_sub(1, Ordering::Relaxed);
        if self.over.load(Ordering::Relaxed) { None } else { board.offered.pop() }
    }

    /// Records an exhausted worker, and says whether it was the last.
    fn retire(&self) -> bool {
        let mut board = self.board();
        board.unfinished -= 1;
        board.unfinished == 0
    }

    fn board(&self) -> MutexGuard<'_, Board<S>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Ends the search when dropped.
struct Ending<'a, 'b, S: Space>(&'a Coordinator<'b, S>);

impl<S: Space> Drop for Ending<'_, '_, S> {
    fn drop(&mut self) {
        let _board = self.0.board();
        self.0.over.store(true, Ordering::Relaxed);
        self.0.changed.notify_all();
    }
}
