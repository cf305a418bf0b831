//! The entry point: options, and the path from a history through the search to checked evidence.

mod advice;
mod batch;
mod claim;
mod options;
#[cfg(test)]
mod tests;

pub use claim::Claim;
pub use options::{OptionGroup, OptionInfo, OptionKind, Options};

use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use crate::explain::{Certificate, Counterexample};
use crate::input::History;
use crate::model::{Constraints, Error, Level, Meaning, Object, Question};
use crate::report::{Measurement, Stats};
use crate::search::{Budget, Cancellation, Findings, workers};
use crate::verify::verify;

/// One part in so many of a history's time is kept for its counterexample, up to a limit.
const EXPLAINING_PARTS: u32 = 10;
const EXPLAINING_AT_MOST: Duration = Duration::from_secs(2);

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
    focus: Option<Level>,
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
            focus: None,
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

    /// When measuring, gives most of the time to `level` until it is decided.
    pub fn focus(self, level: Level) -> Checker {
        Checker { focus: Some(level), ..self }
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
        self.run_all(histories, None)
    }

    /// Decides one level of many histories, spread over the threads. The results keep their order.
    pub fn check_all(&self, histories: &[History], level: Level) -> Vec<Result<Measurement, Error>> {
        self.run_all(histories, Some(level))
    }

    fn constraints(&self) -> Constraints {
        Constraints::default().with_real_time(self.realtime)
    }

    fn thread_count(&self) -> usize {
        if self.threads == 0 { workers::cores() } else { self.threads }
    }

    fn run(&self, history: &History, only: Option<Level>) -> Result<Measurement, Error> {
        let object = &history.object;
        if !history.has_clients() {
            return Ok(Measurement { advice: Some(advice::NO_OPERATIONS.into()), ..Measurement::default() });
        }
        if self.realtime && !object.timed {
            return Err(Error::Usage(
                "real time was asked for, but the trace's times are all 0 or contradict its sessions".into(),
            ));
        }
        let started = Instant::now();
        let states = AtomicU64::new(0);
        let cache_memory = if object.semantics.meaning.is_some() { self.memory_limit / 4 * 3 } else { 0 };
        let budget = Budget {
            deadline: started.checked_add(self.timeout).into_iter().chain(self.deadline).min(),
            pause: None,
            memory: self.memory_limit - cache_memory,
            cache_memory,
            sharers: 1,
            threads: self.thread_count(),
            pruning: self.pruning,
            small_thresholds: false,
            focus: self.focus,
            cancellation: self.cancellation.as_ref(),
            superseded: None,
            machine: object.semantics.meaning.as_deref(),
            states: Some(&states),
        };
        let in_time = budget.deadline.is_none_or(|deadline| started < deadline)
            && !budget.cancellation.is_some_and(Cancellation::is_cancelled);
        let searching = self.before_explaining(budget, started);
        let findings = if in_time {
            crate::search::measure(object, self.constraints(), only, searching)
        } else {
            Findings::default()
        };
        let trusted = self.audit(object, &findings);
        // After a failure in the caller's type every answer is suspect, the audit's too.
        budget.machine.and_then(Meaning::failure).map_or(trusted, |failure| Err(failure.clone().into()))?;
        let mut measurement =
            Measurement { verdicts: findings.verdicts, realtime: self.realtime, ..Measurement::default() };
        if !findings.answers(only) {
            measurement.advice = Some(advice::for_unknown(object, self.realtime, &searching));
        }
        self.add_evidence(&mut measurement, history, findings, budget)?;
        measurement.stats = Stats { states: states.into_inner(), elapsed: started.elapsed() };
        Ok(measurement)
    }

    /// Keeps a little time back, or a violation beside an unknown level could never be shrunk.
    fn before_explaining<'a>(&self, budget: Budget<'a>, started: Instant) -> Budget<'a> {
        let Some(deadline) = budget.deadline.filter(|_| self.explain) else { return budget };
        let reserve =
            (deadline.saturating_duration_since(started) / EXPLAINING_PARTS).min(EXPLAINING_AT_MOST);
        Budget { deadline: Some(deadline - reserve), ..budget }
    }

    fn add_evidence(
        &self,
        measurement: &mut Measurement,
        history: &History,
        findings: Findings,
        budget: Budget<'_>,
    ) -> Result<(), Error> {
        if let (true, Some(level), Some(execution)) =
            (self.certificate, findings.verdicts.proved, &findings.execution)
        {
            let question = Question { object: &history.object, level, constraints: self.constraints() };
            measurement.certificate = Some(Box::new(Certificate::new(history, question, execution)));
        }
        let Some(level) = findings.verdicts.refuted.filter(|_| self.explain) else { return Ok(()) };
        let question = Question { object: &history.object, level, constraints: self.constraints() };
        // The states that are reported are those of the verdict, with or without an explanation.
        let found =
            Counterexample::find(history, question, findings.suspects, Budget { states: None, ..budget });
        measurement.counterexample = Some(Box::new(found));
        budget.machine.and_then(Meaning::failure).map_or(Ok(()), |failure| Err(failure.clone().into()))
    }

    /// Refuses findings that contradict each other, or whose execution the verifier rejects.
    fn audit(&self, object: &Object, findings: &Findings) -> Result<(), Error> {
        let Some(level) = findings.verdicts.proved else { return Ok(()) };
        if let Some(refuted) = findings.verdicts.refuted.filter(|&refuted| refuted <= level) {
            return Err(Error::Internal(format!("{level} was proved, and yet {refuted} was refuted")));
        }
        let execution = findings.execution.as_ref();
        let execution =
            execution.ok_or_else(|| Error::Internal(format!("{level} was proved without a certificate")))?;
        verify(Question { object, level, constraints: self.constraints() }, execution)
            .map_err(|flaw| Error::Internal(format!("the certificate for {level} was rejected: {flaw}")))
    }
}
