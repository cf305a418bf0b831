//! Adds to a measurement the words that only its history can give.

use super::delivery::Converged;
use super::measurement::Measurement;
use super::wording::{self, circumstances, loss};
use crate::input::History;
use crate::model::{Operation, Verdict};

impl Measurement {
    /// Adds what only the history knows, once the search is over.
    pub(crate) fn describe(&mut self, history: &History) {
        (self.empty, self.keyed) = (history.is_empty(), history.key().is_some());
        self.data_type = Some(history.data_type().clone());
        let has_result = |operation: &Operation| operation.is_query() && !operation.is_indeterminate();
        self.unqueried = !history.object.operations.iter().any(has_result);
        self.convergence.losses = loss::losses(history, &self.convergence);
        if let Some(staleness) = &mut self.staleness {
            staleness.pair = loss::stalest_pair(history, staleness).unwrap_or_default();
        }
        self.warnings.splice(..0, history.warnings().iter().cloned());
        if self.unqueried && history.has_clients() {
            self.warnings.push(wording::NO_QUERY.into());
        }
        self.settle_the_verdict();
    }

    /// The last step of every measurement: what is to be said of its counterexamples.
    pub(crate) fn conclude(&mut self, history: &History) {
        for (_, counterexample) in self.evidence_mut() {
            counterexample.iter_mut().for_each(|found| circumstances::name_the_nemesis(history, found));
        }
        let fails = match self.verdict() {
            Some(verdict) => verdict == Verdict::Violated,
            None => self.verdicts.weakest_violated().is_some(),
        };
        let violations = [
            (fails || self.counterexample.is_some()).then_some(&self.counterexample),
            (self.convergence.verdict == Converged::Violated).then_some(&self.convergence.counterexample),
        ];
        let mut violations = violations.into_iter().flatten();
        let cut = violations.find_map(|found| circumstances::cut_line(history, found.as_deref()));
        self.warnings.extend(cut);
    }
}
