//! The entry point: options, and the path from a history through the search to checked evidence.

mod measurement;

use std::time::{Duration, Instant};

pub use measurement::{Measurement, Stats};

use crate::error::Error;
use crate::history::History;
use crate::level::Level;
use crate::search::Cancellation;

/// Measures and checks histories. It is cheap to clone, and many threads may share one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Checker {
    realtime: bool,
    timeout: Duration,
    deadline: Option<Instant>,
    threads: usize,
    memory_limit: usize,
    pruning: bool,
    certificate: bool,
    explain: bool,
    cancellation: Option<Cancellation>,
}

impl Default for Checker {
    fn default() -> Checker {
        Checker {
            realtime: false,
            timeout: Duration::from_secs(60),
            deadline: None,
            threads: 0,
            memory_limit: 2 << 30,
            pruning: true,
            certificate: false,
            explain: false,
            cancellation: None,
        }
    }
}

impl Checker {
    /// A checker with the paper's definitions, 60 seconds for each history, and all cores.
    pub fn new() -> Checker {
        Checker::default()
    }

    /// Adds the rule that no operation sees one invoked after it completed.
    pub fn realtime(self, realtime: bool) -> Checker {
        Checker { realtime, ..self }
    }

    /// The time for each history.
    pub fn timeout(self, timeout: Duration) -> Checker {
        Checker { timeout, ..self }
    }

    /// The moment at which all work stops, however many histories are left.
    pub fn deadline(self, deadline: Instant) -> Checker {
        Checker { deadline: Some(deadline), ..self }
    }

    /// The number of threads; 0 means one for each core.
    pub fn threads(self, threads: usize) -> Checker {
        Checker { threads, ..self }
    }

    /// The bytes of search state that one call may hold. The default is 2 GiB.
    pub fn memory_limit(self, memory_limit: usize) -> Checker {
        Checker { memory_limit, ..self }
    }

    /// Whether to use the paper's pruning predicates. They never change a verdict.
    pub fn pruning(self, pruning: bool) -> Checker {
        Checker { pruning, ..self }
    }

    /// Whether to return a certificate for the strongest level proved.
    pub fn certificate(self, certificate: bool) -> Checker {
        Checker { certificate, ..self }
    }

    /// Whether to return a counterexample for the weakest level violated.
    pub fn explain(self, explain: bool) -> Checker {
        Checker { explain, ..self }
    }

    /// A signal that stops this checker's searches.
    pub fn cancellation(self, cancellation: Cancellation) -> Checker {
        Checker { cancellation: Some(cancellation), ..self }
    }

    /// Finds the strongest level that holds.
    pub fn measure(&self, history: &History) -> Result<Measurement, Error> {
        self.run(history, None)
    }

    /// Decides one level. The others are known only as far as that settles them.
    pub fn check(&self, history: &History, level: Level) -> Result<Measurement, Error> {
        self.run(history, Some(level))
    }

    /// Measures many histories, spread over the threads. The results keep their order.
    pub fn measure_all(&self, histories: &[History]) -> Vec<Result<Measurement, Error>> {
        histories.iter().map(|history| self.run(history, None)).collect()
    }

    /// Decides one level of many histories, spread over the threads. The results keep their order.
    pub fn check_all(&self, histories: &[History], level: Level) -> Vec<Result<Measurement, Error>> {
        histories.iter().map(|history| self.run(history, Some(level))).collect()
    }

    fn run(&self, _history: &History, _only: Option<Level>) -> Result<Measurement, Error> {
        Err(Error::Internal("no search strategy is registered".into()))
    }
}
