//! The library's way in.

use std::time::{Duration, Instant};

use super::batch::{self, Batch, Job};
use super::measuring::Measuring;
use super::options::Options;
use crate::input::History;
use crate::model::{Error, Level};
use crate::report::{Goal, Measurement};
use crate::search::Cancellation;

/// Measures and checks histories. It is cheap to clone, and many threads may share one.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Checker(Options);

/// Each call has the options' `total_timeout` to itself.
impl From<Options> for Checker {
    fn from(options: Options) -> Checker {
        Checker(options)
    }
}

impl Checker {
    /// A checker with the paper's definitions, 60 seconds for each history, and all cores.
    pub fn new() -> Checker {
        Checker::default()
    }

    /// Its options.
    pub fn options(&self) -> &Options {
        &self.0
    }

    fn with(mut self, change: impl FnOnce(&mut Options)) -> Checker {
        change(&mut self.0);
        self
    }

    /// Adds the rule that no operation sees one invoked after it completed.
    pub fn realtime(self, realtime: bool) -> Checker {
        self.with(|options| options.realtime = Some(realtime))
    }

    /// The time for each history.
    pub fn timeout(self, timeout: Duration) -> Checker {
        self.with(|options| options.timeout = timeout)
    }

    /// The moment at which all work stops, however many histories are left.
    pub fn deadline(self, deadline: Instant) -> Checker {
        self.with(|options| options.deadline = Some(deadline))
    }

    /// The number of threads; 0 means one for each core.
    pub fn threads(self, threads: usize) -> Checker {
        self.with(|options| options.threads = threads)
    }

    /// The bytes of search state, which searches that run at once in the process share. The default is 2 GiB,
    /// or a quarter of what the process may use if that is less.
    pub fn memory_limit(self, memory_limit: usize) -> Checker {
        self.with(|options| options.memory_limit = memory_limit)
    }

    /// Whether to use the paper's pruning predicates. They never change a verdict.
    pub fn pruning(self, pruning: bool) -> Checker {
        self.with(|options| options.pruning = pruning)
    }

    /// When measuring, gives most of the time to `level` until it is decided.
    pub fn focus(self, level: Level) -> Checker {
        self.with(|options| options.focus = Some(level))
    }

    /// Whether to return a certificate for the strongest level proved.
    pub fn certificate(self, certificate: bool) -> Checker {
        self.with(|options| options.certificate = certificate)
    }

    /// Whether to return a counterexample for the weakest level violated.
    pub fn explain(self, explain: bool) -> Checker {
        self.with(|options| options.explain = explain)
    }

    /// Of many histories, only the `count` weakest get certificates and counterexamples, which can
    /// cost more than the verdicts. Together they have the time of one history.
    pub fn evidence_for(self, count: usize) -> Checker {
        self.with(|options| options.evidence_for = Some(count))
    }

    /// A signal that stops this checker's searches.
    pub fn cancellation(self, cancellation: Cancellation) -> Checker {
        self.with(|options| options.cancellation = Some(cancellation))
    }

    /// Decides what the options demand, and finds the strongest level that holds.
    pub fn measure(&self, history: &History) -> Result<Measurement, Error> {
        Measuring::new(history, &self.0, Goal::Measure).run_alone(&self.0)
    }

    /// Decides one level. The others are known only as far as that settles them.
    pub fn check(&self, history: &History, level: Level) -> Result<Measurement, Error> {
        Measuring::new(history, &self.0, Goal::Check(level)).run_alone(&self.0)
    }

    /// Decides only what the options demand. It is an error if they demand nothing.
    pub fn decide(&self, history: &History) -> Result<Measurement, Error> {
        Measuring::new(history, &self.0, Goal::Demands).run_alone(&self.0)
    }

    /// The same for many histories, spread over the threads. The results keep their order.
    pub fn decide_all(&self, histories: &[History]) -> Vec<Result<Measurement, Error>> {
        batch::run_all(&self.0, Goal::Demands, histories)
    }

    /// Measures many histories, spread over the threads. The results keep their order.
    pub fn measure_all(&self, histories: &[History]) -> Vec<Result<Measurement, Error>> {
        batch::run_all(&self.0, Goal::Measure, histories)
    }

    /// Decides one level of many histories, spread over the threads. The results keep their order.
    pub fn check_all(&self, histories: &[History], level: Level) -> Vec<Result<Measurement, Error>> {
        batch::run_all(&self.0, Goal::Check(level), histories)
    }

    /// Work on histories that are yet to be read, from rows of input that can each be called off.
    #[doc(hidden)]
    pub fn batch<'h, J: Job<'h>>(
        &self,
        goal: Goal,
        job: J,
        rows: Vec<(J::Input, Cancellation)>,
    ) -> Batch<'h, J> {
        Batch::new(self.0.clone(), goal, job, rows)
    }
}
