//! What the search has shown of one history, with the evidence.

use smallvec::SmallVec;

use crate::model::{Execution, OpIndex, Question, Rows, Verdicts};
use crate::search::strategy::Outcome;

/// Findings under one set of constraints.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub verdicts: Verdicts,
    /// Executions of the strongest rules proved, each with the rows that it proves.
    proofs: SmallVec<[(Rows, Execution); 1]>,
    /// Those of the weakest rules refuted.
    violations: SmallVec<[Violation; 1]>,
}

#[derive(Clone, Debug)]
struct Violation {
    /// All the rows that it refutes.
    rows: Rows,
    /// Queries that are enough to violate them, if not all are needed.
    suspects: Option<Vec<OpIndex>>,
}

impl Findings {
    /// Verdicts whose evidence is kept elsewhere.
    #[inline]
    pub fn given(verdicts: Verdicts) -> Findings {
        Findings { verdicts, ..Findings::default() }
    }

    #[inline]
    pub fn record(&mut self, question: Question<'_>, outcome: Outcome) {
        match outcome {
            Outcome::Holds(mut execution) => {
                let mut held = question;
                if question.constraints.claims().is_none() {
                    held = question.met_by(&execution);
                    execution.rules = held.rules;
                }
                self.add_proof(Verdicts::if_held(held).proved, execution);
            }
            Outcome::Violated(suspects) => {
                let rows = Verdicts::if_violated(question).refuted;
                self.add_violation(Violation { rows, suspects });
            }
            Outcome::Declined | Outcome::Unfinished => {}
        }
    }

    #[inline]
    fn add_proof(&mut self, rows: Rows, execution: Execution) {
        if !rows.without(self.verdicts.proved).is_empty() {
            self.verdicts.proved = self.verdicts.proved.or(rows);
            self.proofs.retain(|(older, _)| !older.without(rows).is_empty());
            self.proofs.push((rows, execution));
        }
    }

    fn add_violation(&mut self, violation: Violation) {
        if !violation.rows.without(self.verdicts.refuted).is_empty() {
            self.verdicts.refuted = self.verdicts.refuted.or(violation.rows);
            self.violations.retain(|older| !older.rows.without(violation.rows).is_empty());
            self.violations.push(violation);
        }
    }

    /// Adds what `other` shows of the same object under the same constraints.
    #[inline]
    pub fn merge(&mut self, other: Findings) {
        other.proofs.into_iter().for_each(|(rows, execution)| self.add_proof(rows, execution));
        other.violations.into_iter().for_each(|violation| self.add_violation(violation));
    }

    /// An execution that proves a row. Its [`rules`](Execution::rules) may be stronger.
    #[inline]
    pub fn execution(&self, row: impl Into<Rows>) -> Option<&Execution> {
        let row = row.into();
        self.proofs.iter().find(|(rows, _)| rows.meets(row)).map(|(_, execution)| execution)
    }

    /// Every execution that is kept. None of them proves only what another does.
    pub fn executions(&self) -> impl Iterator<Item = &Execution> {
        self.proofs.iter().map(|(_, execution)| execution)
    }

    /// Queries that are enough to violate a row, if not all are needed.
    pub fn suspects(&self, row: impl Into<Rows>) -> Option<&[OpIndex]> {
        let row = row.into();
        self.violations.iter().find(|violation| violation.rows.meets(row))?.suspects.as_deref()
    }

    /// What is known of one row, with the evidence.
    pub fn into_outcome(self, row: impl Into<Rows>) -> Outcome {
        let row = row.into();
        match self.proofs.into_iter().find(|(rows, _)| rows.meets(row)) {
            Some((_, execution)) => Outcome::Holds(execution),
            None if !self.verdicts.refuted.meets(row) => Outcome::Unfinished,
            None => {
                let violation = self.violations.into_iter().find(|violation| violation.rows.meets(row));
                Outcome::Violated(violation.and_then(|violation| violation.suspects))
            }
        }
    }

    /// Withdraws the executions that fail the test, and all that only they proved.
    pub fn retain_executions(&mut self, mut test: impl FnMut(&Execution) -> bool) {
        self.proofs.retain(|(_, execution)| test(execution));
        self.verdicts.proved = self.proofs.iter().fold(Rows::NONE, |proved, &(rows, _)| proved.or(rows));
    }

    /// The same without the refutations.
    #[must_use]
    pub fn only_proofs(self) -> Findings {
        let verdicts = Verdicts { refuted: Rows::NONE, ..self.verdicts };
        Findings { verdicts, violations: SmallVec::new(), ..self }
    }

    /// The same without the proofs.
    #[must_use]
    pub fn only_violations(mut self) -> Findings {
        self.retain_executions(|_| false);
        self
    }

    /// Findings about a part as findings about the whole, given each operation's index there.
    pub(super) fn of_whole(mut self, origins: &[OpIndex]) -> Findings {
        let suspects =
            self.violations.iter_mut().flat_map(|violation| violation.suspects.iter_mut().flatten());
        suspects.for_each(|suspect| *suspect = origins[*suspect as usize]);
        for (_, execution) in &mut self.proofs {
            *execution = std::mem::take(execution).of_whole(origins);
        }
        self
    }

    /// Whether all of the rows are decided.
    #[inline]
    pub fn answers(&self, rows: impl Into<Rows>) -> bool {
        self.verdicts.open(rows).is_empty()
    }
}
