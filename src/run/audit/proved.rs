//! What a saved result's certificates and proofs show, whatever the result says of them.

use std::cell::Cell;

use serde::Deserialize;

use super::saved::SavedResult;
use crate::explain::{CertificateError, Counterexample};
use crate::input::History;
use crate::model::{DueRule, Operation, Question, Rules};
use crate::run::knowledge::staleness_bound;

pub(super) struct Proved<'a> {
    /// Whether each operation began after the one before it in its session completed. A log's times may tie.
    are_sessions_in_time: bool,
    holding: Vec<Question<'a>>,
    /// Each with whether some verdict of the result rests on it.
    violated: Vec<(Question<'a>, Cell<bool>)>,
}

impl<'a> Proved<'a> {
    /// Evidence for a level does not say whether it has real time. Each is taken for the most that it shows.
    pub fn by(result: &SavedResult, history: &'a History) -> Result<Proved<'a>, String> {
        let flawed = |slot: &str, flaw: CertificateError| {
            if slot.is_empty() { flaw.to_string() } else { format!("{slot}: {flaw}") }
        };
        let operations = &history.object.operations;
        let is_in_time = |own: &Operation| {
            own.previous.get().is_none_or(|op| operations[op as usize].completed < own.invoked)
        };
        let mut proved = Proved {
            are_sessions_in_time: operations.iter().all(is_in_time),
            holding: Vec::new(),
            violated: Vec::new(),
        };
        for (slot, certificate) in result.certificates() {
            let under = |realtime| {
                certificate.verify(history, realtime).and_then(|()| certificate.question(history, realtime))
            };
            proved.holding.push(under(true).or_else(|_| under(false)).map_err(|flaw| flawed(slot, flaw))?);
        }
        // A violation must not rest on replies that may be mere acknowledgements.
        let history = history.without_doubtful_replies().unwrap_or(history);
        for (slot, found) in result.proofs() {
            let found = Counterexample::deserialize(found)
                .map_err(|error| format!("the proof cannot be read: {error}"))?;
            let under =
                |realtime| found.verify(history, realtime).and_then(|()| found.question(history, realtime));
            let question = under(false).or_else(|flaw| under(true).map_err(|_| flaw));
            proved.violated.push((question.map_err(|flaw| flawed(slot, flaw))?, Cell::new(false)));
        }
        Ok(proved)
    }

    pub fn certificates(&self) -> u64 {
        self.holding.len() as u64
    }

    pub fn proofs(&self) -> u64 {
        self.violated.len() as u64
    }

    pub fn certifies(&self, question: Question<'_>) -> bool {
        self.holding.iter().any(|&held| self.implies(held, question))
    }

    pub fn refutes(&self, question: Question<'_>) -> bool {
        let proofs = self.violated.iter().filter(|(refuted, _)| self.implies(question, *refuted));
        proofs.inspect(|(_, is_used)| is_used.set(true)).count() > 0
    }

    /// Whether a proof shows none of the violations that were asked about.
    pub fn has_idle_proof(&self) -> bool {
        self.violated.iter().any(|(_, is_used)| !is_used.get())
    }

    /// Whether every execution that meets one question's rules meets the other's.
    fn implies(&self, strict: Question<'_>, loose: Question<'_>) -> bool {
        let bound = |question: Question<'_>| staleness_bound(question.constraints).unwrap_or(i64::MAX);
        let settle = |question: Question<'_>| {
            let common = question.constraints.due_rules().find_map(|rule| match rule {
                DueRule::Convergence(settle) => Some(settle),
                DueRule::Staleness(_) => None,
            });
            common.or(question.constraints.claims().map(|claims| claims.settle))
        };
        let mut common = strict.in_effect(strict.rules | strict.constraints.rules()).closed();
        // What began after an operation completed sees it, and so cannot be seen by it.
        if common.contains(Rules::FRESH) {
            let own = if self.are_sessions_in_time { Rules::OWN } else { Rules::empty() };
            common = (common | Rules::PAST | own).closed();
        }
        let needed = loose.rules_of_any();
        let has_same_claims =
            strict.constraints.claims().zip(loose.constraints.claims()).is_some_and(|(strict, loose)| {
                strict.demanded.contains(loose.demanded) && strict.added.contains(loose.added)
            });
        // Where each operation sees all that completed before it began, and all that those saw, everything is due.
        let has_all_due = common.contains(Rules::FRESH | Rules::TRANSITIVE);
        let converges_alike =
            !needed.contains(Rules::CONVERGE) || has_all_due || settle(strict) == settle(loose);
        let common = if has_all_due { common | Rules::CONVERGE } else { common };
        (common.contains(needed) || has_same_claims) && converges_alike && bound(strict) <= bound(loose)
    }
}
