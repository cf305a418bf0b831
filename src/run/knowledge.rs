//! All that has been shown of one history, and what follows from it under other constraints.

use std::time::Instant;

use smallvec::SmallVec;

use crate::model::{
    Constraints, DueRule, Error, Execution, Level, Object, OpIndex, Question, Rows, Rules, Verdict, Verdicts,
};
use crate::search::{Findings, Outcome};
use crate::verify::{Flaw, verify_by};

/// Findings under several sets of constraints. A proof serves looser ones, and a refutation stricter ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Knowledge {
    grounds: SmallVec<[Grounds; 1]>,
}

/// Findings, with the constraints under which they hold.
#[derive(Clone, Debug)]
struct Grounds {
    constraints: Constraints,
    findings: Findings,
    /// The rules of an execution that the verifier has already passed.
    verified: Option<Rules>,
}

impl Knowledge {
    #[inline]
    fn under(&mut self, constraints: Constraints) -> &mut Grounds {
        let at = self.grounds.iter().position(|grounds| grounds.constraints == constraints);
        let at = at.unwrap_or_else(|| {
            self.grounds.push(Grounds { constraints, findings: Findings::default(), verified: None });
            self.grounds.len() - 1
        });
        &mut self.grounds[at]
    }

    #[inline]
    pub fn merge(&mut self, constraints: Constraints, findings: Findings) {
        self.under(constraints).findings.merge(findings);
    }

    pub fn record(&mut self, question: Question<'_>, outcome: Outcome) {
        self.under(question.constraints).findings.record(question, outcome);
    }

    /// Records an execution if the verifier passes it by `end`, and says whether it did.
    pub fn try_proof(&mut self, question: Question<'_>, execution: &Execution, end: Option<Instant>) -> bool {
        let passes = verify_by(question, execution, end).is_ok();
        if passes {
            self.record_verified(question, execution);
        }
        passes
    }

    /// Records an execution that the verifier has passed for this question.
    pub fn record_verified(&mut self, question: Question<'_>, execution: &Execution) {
        let grounds = self.under(question.constraints);
        grounds.findings.record(question, Outcome::Holds(execution.clone()));
        let is_kept = grounds.findings.executions().any(|kept| kept == execution);
        grounds.verified = is_kept.then_some(execution.rules).or(grounds.verified);
    }

    /// The verdicts of all rows under these constraints.
    #[inline]
    pub fn verdicts(&self, object: &Object, constraints: Constraints) -> Verdicts {
        let each = self.grounds.iter().map(|grounds| grounds.verdicts(object, constraints));
        each.fold(Verdicts::default(), Verdicts::with)
    }

    #[inline]
    pub fn verdict(&self, question: Question<'_>) -> Verdict {
        self.verdicts(question.object, question.constraints).of(question.rules)
    }

    /// What gives the question this verdict: its own grounds, if they do.
    fn source(&self, question: Question<'_>, verdict: Verdict) -> Option<&Grounds> {
        let gives = |grounds: &&Grounds| {
            grounds.verdicts(question.object, question.constraints).of(question.rules) == verdict
        };
        self.grounds.iter().filter(gives).min_by_key(|grounds| grounds.constraints != question.constraints)
    }

    /// An execution that answers the question, and the question as that execution has to be read: what is
    /// due adds to what it lists, so it keeps the rules of that kind under which it was found.
    pub fn proof<'a>(&self, question: Question<'a>) -> Option<(Question<'a>, &Execution)> {
        let Grounds { constraints, findings, .. } = self.source(question, Verdict::Holds)?;
        let is_looser = *constraints == question.constraints || implies(*constraints, question.constraints);
        let execution =
            findings.execution(if is_looser { question.rules } else { Level::Complete.rules() })?;
        if execution.rules.sees_all() || *constraints == question.constraints {
            return Some((question, execution));
        }
        let real_time = question.constraints.rules().contains(Rules::PAST);
        Some((Question { constraints: constraints.with_real_time(real_time), ..question }, execution))
    }

    /// Every execution, with the question that it answers.
    pub fn proofs<'a>(&self, object: &'a Object) -> impl Iterator<Item = (Question<'a>, &Execution)> {
        self.grounds.iter().flat_map(move |&Grounds { constraints, ref findings, .. }| {
            let question = Question { object, rules: Rules::empty(), constraints };
            findings.executions().map(move |execution| (question.met_by(execution), execution))
        })
    }

    /// Queries that are enough to violate the question's rules, if not all are needed.
    pub fn suspects(&self, question: Question<'_>) -> Option<Vec<OpIndex>> {
        let findings = &self.source(question, Verdict::Violated)?.findings;
        let weaker = Rows::all_that(|row| question.in_effect(question.rules).contains(row));
        let row =
            if findings.verdicts.refuted.meets(question.rules) { question.rules.into() } else { weaker };
        findings.suspects(row).map(Vec::from)
    }

    /// Refuses findings that contradict each other, or an execution that the verifier rejects. A proof that
    /// it has not passed by `end` is withdrawn.
    ///
    /// Unless `each` must pass for itself, as a certificate must, one is let off if a stricter one has passed.
    #[inline]
    pub fn audit(&mut self, object: &Object, end: Option<Instant>, each: bool) -> Result<(), Error> {
        for grounds in &self.grounds {
            if let Some(rules) = self.verdicts(object, grounds.constraints).contradiction() {
                return Err(Error::Internal(format!("{rules} was both proved and refuted")));
            }
        }
        let passed = self.grounds.iter().filter_map(|grounds| Some((grounds.constraints, grounds.verified?)));
        let passed = Vec::from_iter(passed);
        let mut rejected = Ok(());
        for &mut Grounds { constraints, ref mut findings, .. } in &mut self.grounds {
            // An execution says which rules it meets.
            let question = Question { object, rules: Rules::empty(), constraints };
            findings.retain_executions(|execution| {
                let vouches = |&(stricter, rules): &(Constraints, Rules)| {
                    rules == execution.rules
                        && (stricter == constraints || !each && implies(stricter, constraints))
                };
                match if passed.iter().any(vouches) { Ok(()) } else { verify_by(question, execution, end) } {
                    Ok(()) => true,
                    Err(Flaw::OutOfTime) => false,
                    Err(flaw) => {
                        let fault = format!("the certificate for {} was rejected: {flaw}", execution.rules);
                        rejected = Err(Error::Internal(fault));
                        false
                    }
                }
            });
        }
        rejected
    }
}

impl Grounds {
    /// What these findings say under other constraints.
    #[inline]
    fn verdicts(&self, object: &Object, other: Constraints) -> Verdicts {
        if self.constraints == other { self.findings.verdicts } else { self.carried_over(object, other) }
    }

    fn carried_over(&self, object: &Object, other: Constraints) -> Verdicts {
        let Verdicts { proved, refuted } = self.findings.verdicts;
        let is_proof = implies(self.constraints, other)
            || proved.meets(Level::Complete) && implies_if_total(self.constraints, other);
        let question = Question { object, rules: Rules::empty(), constraints: other };
        let refuted = if refuted.is_empty() {
            refuted
        } else if implies(other, self.constraints) {
            let in_effect = |row| question.in_effect(row);
            refuted.or(Rows::all_that(|row| {
                in_effect(row) != row && refuted.iter().any(|weaker| in_effect(row).contains(weaker))
            }))
        } else if implies_if_total(other, self.constraints) {
            Rows::all_that(|row| row.contains(Level::Complete.rules()))
        } else {
            Rows::NONE
        };
        Verdicts { proved: if is_proof { proved } else { Rows::NONE }, refuted }
    }
}

/// Whether an execution under the first constraints is one under the second. Where operations have claims
/// of their own, that is not known.
fn implies(strict: Constraints, loose: Constraints) -> bool {
    let bound = |constraints| staleness_bound(constraints).unwrap_or(i64::MAX);
    strict.claims().is_none()
        && loose.claims().is_none()
        && strict.rules().contains(loose.rules())
        && bound(strict) <= bound(loose)
}

/// The same of an execution at `complete`, which with real time converges as well.
fn implies_if_total(strict: Constraints, loose: Constraints) -> bool {
    strict.rules().contains(Rules::PAST) && implies(strict.with_rules(Rules::CONVERGE, 0), loose)
}

/// In nanoseconds.
pub(super) fn staleness_bound(constraints: Constraints) -> Option<i64> {
    constraints.due_rules().find_map(|rule| match rule {
        DueRule::Staleness(bound) => Some(bound),
        DueRule::Convergence(_) => None,
    })
}
