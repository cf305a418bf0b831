//! One question about a history, with what has been found and the search that may go on.

use std::time::Instant;

use crate::model::{Constraints, Error, Execution, Level, Object, Question, Verdicts};
use crate::search::{Budget, Findings, Search};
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
        let question =
            Question { object, level: self.findings.verdicts.proved?, constraints: self.constraints };
        Some((question, self.findings.execution.as_ref()?))
    }

    pub fn is_consistent(&self) -> bool {
        let Verdicts { proved, refuted } = self.findings.verdicts;
        refuted.is_none_or(|refuted| Some(refuted) > proved)
    }

    /// Refuses findings that contradict each other, or whose execution the verifier rejects. A proof that
    /// it has not passed by `end` is withdrawn.
    pub fn audit(&mut self, object: &Object, end: Option<Instant>) -> Result<(), Error> {
        let Some(level) = self.findings.verdicts.proved else { return Ok(()) };
        if let Some(refuted) = self.findings.verdicts.refuted.filter(|_| !self.is_consistent()) {
            return Err(Error::Internal(format!("{level} was proved, and yet {refuted} was refuted")));
        }
        let unproved = || Error::Internal(format!("{level} was proved without a certificate"));
        let (question, execution) = self.proof(object).ok_or_else(unproved)?;
        match verify_by(question, execution, end) {
            Ok(()) => {}
            Err(Flaw::OutOfTime) => (self.findings.verdicts.proved, self.findings.execution) = (None, None),
            Err(flaw) => {
                return Err(Error::Internal(format!("the certificate for {level} was rejected: {flaw}")));
            }
        }
        Ok(())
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
        findings.merge(search.resume(findings.verdicts, enough, budget));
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
