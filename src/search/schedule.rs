//! Shares the time among strategies and levels, so that no hard question starves an easy one.
//!
//! Each pair of a strategy and an open level is a task. The task that has had the least of its
//! share runs next, for a slice that grows with the time it has had.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use crate::model::{Constraints, Level, Object, Question, Verdict};
use crate::search::findings::Findings;
use crate::search::strategy::Attempt;
use crate::search::table::{SHORT, STRATEGIES};
use crate::search::workers::Seat;
use crate::search::{Budget, Outcome, workers};

/// A step that would be lost may run on to this many slices.
const OVERRUN: u32 = 3;

struct Task<'a> {
    level: Level,
    attempt: Attempt<'a>,
    is_direct: bool,
    share: u32,
    spent: Duration,
}

struct Board<'a> {
    waiting: Vec<Task<'a>>,
    findings: Findings,
    /// Threads taking tasks.
    lanes: usize,
}

struct Schedule<'a> {
    only: Option<Level>,
    first_slice: Duration,
    budget: Budget<'a>,
    board: Mutex<Board<'a>>,
}

/// Adds to `findings` until every level is decided, or `only` is, or the budget is spent.
pub(super) fn run(
    object: &Object,
    constraints: Constraints,
    only: Option<Level>,
    findings: Findings,
    budget: Budget<'_>,
) -> Findings {
    let length = object.operations.len();
    let mut waiting = Vec::new();
    for entry in STRATEGIES {
        for level in findings.verdicts.undecided().rev() {
            // Another level's verdict may settle the one asked for, but is a longer shot.
            let is_favoured = only.or(budget.focus).is_none_or(|favoured| favoured == level);
            let share = (entry.share)(level, length) * if is_favoured { 16 } else { 1 };
            let question = Question { object, level, constraints };
            if share > 0
                && entry.strategy.takes(question)
                && (length > SHORT || only.is_none_or(|only| only == level))
            {
                let attempt = entry.strategy.begin(question);
                let is_direct = entry.strategy.is_direct(level);
                waiting.push(Task { level, attempt, is_direct, share, spent: Duration::ZERO });
            }
        }
    }
    let schedule = Schedule {
        only,
        first_slice: Duration::from_millis(4) + Duration::from_micros(4) * length as u32,
        budget,
        board: Mutex::new(Board { waiting, findings, lanes: 1 }),
    };
    thread::scope(|scope| {
        let _seat = Seat::take();
        schedule.work(scope);
    });
    schedule.board.into_inner().unwrap_or_else(PoisonError::into_inner).findings
}

impl<'a> Schedule<'a> {
    fn board(&self) -> MutexGuard<'_, Board<'a>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_open(&self, findings: &Findings, level: Level) -> bool {
        !findings.answers(self.only) && findings.verdicts.get(level) == Verdict::Unknown
    }

    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        while let Some((mut task, lanes)) = self.next_task() {
            let level = task.level;
            let superseded = || {
                self.budget.superseded.is_some_and(|superseded| superseded())
                    || !self.is_open(&self.board().findings, level)
            };
            let slice = if task.is_direct { Duration::MAX } else { self.first_slice.max(task.spent) };
            let budget = Budget {
                threads: self.budget.threads / lanes,
                // A quarter is left for what waiting tasks keep.
                memory: self.budget.memory / 4 * 3 / self.budget.threads.min(4).max(lanes),
                superseded: Some(&superseded),
                pause: Instant::now().checked_add(slice),
                ..self.budget.within(slice.saturating_mul(OVERRUN))
            };
            let started = Instant::now();
            let outcome = (task.attempt)(budget);
            task.spent += started.elapsed();
            let mut board = self.board();
            if outcome == Outcome::Unfinished {
                board.waiting.push(task);
                self.add_lanes(&mut board, scope);
            } else {
                board.findings.record(level, outcome);
            }
        }
    }

    fn add_lanes<'scope>(&'scope self, board: &mut Board<'a>, scope: &'scope Scope<'scope, '_>) {
        let wanted = self.budget.threads.min(board.lanes + board.waiting.len() - 1);
        while board.lanes < wanted && workers::hire(scope, self.budget.threads, || self.work(scope)) {
            board.lanes += 1;
        }
    }

    /// The task furthest behind its share, and the number of lanes. `None` closes this lane.
    fn next_task(&self) -> Option<(Task<'a>, usize)> {
        let spent = self.budget.is_spent();
        let board = &mut *self.board();
        board.waiting.retain(|task| !spent && self.is_open(&board.findings, task.level));
        // Counting the slice to come keeps a long shot from delaying a likely strategy's second turn.
        let due = |task: &Task<'_>| (!task.is_direct).then(|| (task.spent + self.first_slice) / task.share);
        let behind = board.waiting.iter().enumerate().min_by_key(|(_, task)| due(task));
        let Some((at, _)) = behind else {
            board.lanes -= 1;
            return None;
        };
        Some((board.waiting.remove(at), board.lanes))
    }
}
