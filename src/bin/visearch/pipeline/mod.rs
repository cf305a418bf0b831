//! Lists and reads the paths for the library's batch driver, and hands back results in input order.

mod outcomes;
mod reading;

use std::thread::{self, Scope};
use std::time::Duration;

pub use outcomes::{Findings, Measured, Outcome};
pub use reading::Plan;
use visearch::{Batch, Checker, Chunk, Goal};

const STACK: usize = 8 << 20;

pub struct Pipeline {
    batch: Batch<'static, Plan>,
    rows: usize,
}

impl Pipeline {
    pub fn new(checker: &Checker, goal: Goal, plan: Plan) -> Pipeline {
        let rows = plan.rows();
        Pipeline { rows: rows.len(), batch: checker.batch(goal, plan, rows) }
    }

    /// Starts the work. A panic in it is reported among the findings.
    pub fn start<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) -> std::io::Result<()> {
        thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || drop(self.batch.run())).map(drop)
    }

    /// The next findings in input order, after a short wait; `None` when there will be no more.
    pub fn receive(&self) -> Option<Vec<Findings>> {
        let findings =
            |Chunk { row, label, outputs }| Some(Findings { row, source: label?, outcomes: outputs });
        Some(self.batch.receive()?.into_iter().filter_map(findings).collect())
    }

    /// Ends the work on one path. What is already known is still received.
    pub fn stop(&self, row: usize) {
        self.batch.cancellation(row).cancel();
    }

    pub fn is_stopped(&self, row: usize) -> bool {
        self.batch.cancellation(row).is_cancelled()
    }

    pub fn stop_all(&self) {
        (0..self.rows).for_each(|row| self.stop(row));
    }

    /// The time during which some thread was working on a path.
    pub fn time(&self, row: usize) -> Duration {
        self.batch.time(row)
    }
}
