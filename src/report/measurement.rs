//! What was found out about one history.

use std::time::Duration;

use super::findings::{Converged, Convergence, Messages, Staleness};
use super::{circumstances, loss};
use crate::explain::{Certificate, Counterexample};
use crate::input::History;
use crate::model::{Level, Operation, Verdicts};

/// The warning for a history, or a whole run, in which no query completed.
pub const NO_QUERY: &str = "no query completed, so nothing was tested: any store would pass";
const NO_OPERATIONS: &str = "No operation of a client took effect, so there is nothing to measure.";
const NO_FINAL_QUERY: &str = "Convergence is demanded, and no final query completed to test it.";

/// What was found out about one history.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Measurement {
    /// The verdict of each level.
    pub verdicts: Verdicts,
    /// An execution at the strongest level proved, if asked for.
    pub certificate: Option<Box<Certificate>>,
    /// A small reason for the weakest level violated, if asked for.
    pub counterexample: Option<Box<Counterexample>>,
    /// Why a level that was asked about is unknown, and what would decide it.
    pub advice: Option<String>,
    /// The work done.
    pub stats: Stats,
    /// Whether the verdicts are those with the rule of real time.
    pub realtime: bool,
    /// Whether the verdicts are those with the rule of convergence.
    pub converge: bool,
    /// The bound of staleness under which the verdicts were found.
    pub max_staleness: Option<Duration>,
    /// Whether the final queries saw everything, whatever the options.
    pub convergence: Convergence,
    /// The least bound of staleness under which a level holds, if asked for.
    pub staleness: Option<Box<Staleness>>,
    /// What became of a queue's messages.
    pub messages: Option<Box<Messages>>,
    /// Reasons to doubt that the verdicts say what they seem to. Show them to the user.
    pub warnings: Vec<String>,
    /// The history has no operations.
    pub(crate) empty: bool,
    /// It is one key of a run.
    pub(crate) keyed: bool,
    /// No query completed.
    pub(crate) unqueried: bool,
    /// The level that would hold, if convergence were not both demanded and untested.
    pub(crate) withheld: Option<Level>,
    /// How far a last step, such as the page, may run beyond the time limit.
    pub(crate) grace: Option<Duration>,
}

impl Measurement {
    /// Drops the certificates unless `certificates`, and the counterexamples unless `counterexamples`.
    pub fn keep_evidence(&mut self, certificates: bool, counterexamples: bool) {
        for (certificate, counterexample) in self.evidence_mut() {
            certificate.take_if(|_| !certificates);
            counterexample.take_if(|_| !counterexamples);
        }
    }

    fn evidence_mut(
        &mut self,
    ) -> impl Iterator<Item = (&mut Option<Box<Certificate>>, &mut Option<Box<Counterexample>>)> {
        let own = (&mut self.certificate, &mut self.counterexample);
        let convergence = (&mut self.convergence.certificate, &mut self.convergence.counterexample);
        let staleness =
            self.staleness.as_deref_mut().map(|found| (&mut found.certificate, &mut found.counterexample));
        [own, convergence].into_iter().chain(staleness)
    }

    pub(super) fn has_evidence(&self) -> bool {
        let staleness = self.staleness.as_ref();
        self.certificate.is_some()
            || self.counterexample.is_some()
            || self.convergence.certificate.is_some()
            || self.convergence.counterexample.is_some()
            || staleness.is_some_and(|found| found.certificate.is_some() || found.counterexample.is_some())
    }

    /// A key with no operations counts for nothing among others. A whole run with none is unknown.
    pub(super) fn counts(&self) -> bool {
        !(self.empty && self.keyed)
    }

    /// The verdicts as they count among other histories, one of which may test convergence.
    pub(super) fn proved_verdicts(&self) -> Verdicts {
        self.verdicts.with(Verdicts::between(self.withheld, None))
    }

    /// The last step of every measurement, also of an empty history: it takes back what nothing tested.
    pub(crate) fn conclude(&mut self, history: &History) {
        (self.empty, self.keyed) = (history.is_empty(), history.key().is_some());
        let has_result = |operation: &Operation| operation.is_query() && !operation.is_indeterminate();
        self.unqueried = !history.object.operations.iter().any(has_result);
        self.convergence.losses = loss::losses(history, &self.convergence);
        if let Some(staleness) = &mut self.staleness {
            staleness.pair = loss::stalest_pair(history, staleness).unwrap_or_default();
        }
        for (_, counterexample) in self.evidence_mut() {
            counterexample.iter_mut().for_each(|found| circumstances::name_the_nemesis(history, found));
        }
        self.warnings.splice(..0, history.warnings().iter().cloned());
        let violations = [
            self.verdicts.weakest_violated().map(|_| &self.counterexample),
            (self.convergence.verdict == Converged::Violated).then_some(&self.convergence.counterexample),
        ];
        let cut = violations
            .into_iter()
            .flatten()
            .find_map(|found| circumstances::cut_line(history, found.as_deref()));
        self.warnings.extend(cut);
        if self.unqueried && history.has_clients() {
            self.warnings.push(NO_QUERY.into());
        }
        if self.empty {
            (self.verdicts, self.certificate) = (Verdicts::default(), None);
            self.advice = Some(NO_OPERATIONS.into());
        } else if self.converge
            && self.convergence.verdict == Converged::Untested
            && self.verdicts.level().is_some()
        {
            self.withheld = self.verdicts.level();
            self.verdicts = Verdicts::between(None, self.verdicts.weakest_violated());
            self.advice = Some(NO_FINAL_QUERY.into());
        }
    }
}

/// The work that a measurement took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Search states explored.
    pub states: u64,
    /// Time spent deciding and explaining.
    pub elapsed: Duration,
}
