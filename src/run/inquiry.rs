//! One question about a history, with what has been found and the search that may go on.

use std::time::Instant;

use crate::model::{Constraints, Error, Execution, Level, Object, Question, Rows, Rules};
use crate::search::{Budget, Findings, Outcome, Search};
use crate::verify::{Flaw, verify_by};

/// Findings, with the rules under which they hold.
#[derive(Clone, Debug, Default)]
pub(super) struct Grounds {
    pub constraints: Constraints,
    pub findings: Findings,
}

impl Grounds {
    /// The strongest level proved as a question, and the execution that answers it.
    pub fn proof<'a>(&self, object: &'a Object) -> Option<(Question<'a>, &Execution)> {
        let rules = self.findings.verdicts.level()?.rules();
        Some((Question { object, rules, constraints: self.constraints }, self.findings.execution(rules)?))
    }

    pub fn record(&mut self, object: &Object, rules: Rules, outcome: Outcome) {
        self.findings.record(Question { object, rules, constraints: self.constraints }, outcome);
    }

    pub fn is_consistent(&self) -> bool {
        self.findings.verdicts.contradiction().is_none()
    }

    /// Refuses findings that contradict each other, or an execution that the verifier rejects. A proof that
    /// it has not passed by `end` is withdrawn.
    pub fn audit(&mut self, object: &Object, end: Option<Instant>) -> Result<(), Error> {
        if let Some(rules) = self.findings.verdicts.contradiction() {
            return Err(Error::Internal(format!("{rules} was both proved and refuted")));
        }
        // An execution says which rules it meets.
        let question = Question { object, rules: Rules::empty(), constraints: self.constraints };
        let mut rejected = Ok(());
        self.findings.retain_executions(|execution| match verify_by(question, execution, end) {
            Ok(()) => true,
            Err(Flaw::OutOfTime) => false,
            Err(flaw) => {
                let rules = execution.rules;
                rejected = Err(Error::Internal(format!("the certificate for {rules} was rejected: {flaw}")));
                false
            }
        });
        rejected
    }
}

pub(super) struct Inquiry<'a> {
    pub object: &'a Object,
    pub only: Option<Level>,
    pub grounds: Grounds,
    /// Every strategy has given up, so more time is of no use.
    pub is_exhausted: bool,
    search: Option<Search<'a>>,
}

impl<'a> Inquiry<'a> {
    #[inline]
    pub fn new(object: &'a Object, constraints: Constraints, only: Option<Level>) -> Inquiry<'a> {
        let grounds = Grounds { constraints, findings: Findings::default() };
        Inquiry { object, only, grounds, is_exhausted: false, search: None }
    }

    #[inline]
    pub fn is_answered(&self) -> bool {
        self.grounds.findings.answers(self.only)
    }

    /// Whether more time could help, where it is `enough` to decide one level.
    #[inline]
    pub fn is_open(&self, enough: Option<Level>) -> bool {
        !self.is_exhausted && !self.grounds.findings.answers(enough.or(self.only))
    }

    #[inline]
    pub fn advance(&mut self, enough: Option<Level>, budget: Budget<'_>) {
        let Grounds { constraints, findings } = &mut self.grounds;
        let search = self.search.get_or_insert_with(|| Search::new(self.object, *constraints, self.only));
        findings.merge(search.resume(findings.verdicts, enough.map(Rows::from), budget));
        self.is_exhausted = self.is_open(enough) && !budget.should_pause();
        if !self.is_open(None) {
            self.search = None;
        }
    }

    /// Frees what the strategies hold. They start again from the verdicts so far.
    pub fn shed(&mut self) {
        (self.search, self.is_exhausted) = (None, false);
    }
}
