//! Spreads listing, reading and searching over threads, and hands back results in input order.
//!
//! All work is cut into short tasks, each with a position in the input. A task gives findings and
//! further tasks. Every history first gets a quick attempt; one that needs more is set aside as
//! hard until the easy work is out of the way.

mod findings;
mod queue;
mod task;
mod worker;

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

pub use findings::{Findings, Measured, Outcome};
pub use worker::Plan;

use self::queue::{Queue, Started};
use self::task::{Position, Step, Task, Work};
use crate::input::{Source, Walk};

const STACK: usize = 8 << 20;

/// How often waiting threads look at the clock.
const POLL: Duration = Duration::from_millis(20);

pub struct Pipeline {
    plan: Plan,
    queue: Mutex<Queue>,
    has_work: Condvar,
    has_findings: Condvar,
}

impl Pipeline {
    pub fn new(plan: Plan) -> Pipeline {
        let mut queue = Queue::new(plan.threads, plan.paths.len());
        for (row, path) in plan.paths.iter().enumerate() {
            let work = Work::Walk(Box::new(Walk::new(path.clone()).peekable()));
            queue.push(Task { position: Position { row, ..Position::default() }, work });
        }
        Pipeline { plan, queue: Mutex::new(queue), has_work: Condvar::new(), has_findings: Condvar::new() }
    }

    /// Starts the workers. If the system refuses some of them, the others do the work.
    pub fn start<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) -> std::io::Result<()> {
        let spawn = || thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || self.work());
        spawn()?;
        let _ = (1..self.plan.threads).try_for_each(|_| spawn().map(drop));
        Ok(())
    }

    /// The next findings in input order, after a short wait; `None` when there will be no more.
    pub fn receive(&self) -> Option<Vec<Findings>> {
        let mut queue = self.lock();
        if !queue.is_finished() && !queue.is_waiting_for_the_report() {
            queue = wait(&self.has_findings, queue);
        }
        let findings = queue.take_findings();
        if queue.idle > 0 {
            self.has_work.notify_all();
        }
        (!findings.is_empty() || !queue.is_finished()).then_some(findings)
    }

    /// Ends the work on one path. What is already known is still received.
    pub fn stop(&self, row: usize) {
        self.plan.patience[row].cancellation.cancel();
    }

    pub fn is_stopped(&self, row: usize) -> bool {
        self.plan.patience[row].cancellation.is_cancelled()
    }

    pub fn stop_all(&self) {
        (0..self.plan.paths.len()).for_each(|row| self.stop(row));
    }

    /// The time during which some thread was working on a path.
    pub fn time(&self, row: usize) -> Duration {
        self.lock().time(row)
    }

    fn work(&self) {
        let mut queue = self.lock();
        while !queue.is_finished() {
            let Some(Started { task, ticket, crowd }) = queue.start(Instant::now()) else {
                queue.idle += 1;
                queue = wait(&self.has_work, queue);
                queue.idle -= 1;
                continue;
            };
            if queue.idle > 0 && queue.has_tasks() {
                self.has_work.notify_one();
            }
            drop(queue);
            let row = task.position.row;
            let step = panic::catch_unwind(AssertUnwindSafe(|| self.plan.run(task, crowd)));
            let step = step.unwrap_or_else(|_| self.crashed(row));
            queue = self.lock();
            queue.finish(ticket, step);
            if queue.is_waiting_for_the_report() {
                self.has_findings.notify_one();
            }
        }
        self.has_work.notify_all();
        self.has_findings.notify_one();
    }

    fn crashed(&self, row: usize) -> Step {
        let mut step = Step::new(row);
        let error = visearch::Error::Internal("a thread panicked, and some results are missing".to_owned());
        step.report(Source::named(self.plan.paths[row].clone()).into(), Outcome::Failed(error.to_string()));
        step
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn wait<'a>(signal: &Condvar, queue: MutexGuard<'a, Queue>) -> MutexGuard<'a, Queue> {
    signal.wait_timeout(queue, POLL).unwrap_or_else(PoisonError::into_inner).0
}
