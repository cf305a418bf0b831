//! A search for some rows under one set of constraints, which goes on where it paused.

use super::knowledge::Knowledge;
use crate::model::{Constraints, Object, Question, Rows};
use crate::search::{Budget, Search};

pub(super) struct Inquiry<'a> {
    object: &'a Object,
    pub constraints: Constraints,
    pub wanted: Rows,
    /// Those of them that come first.
    pub demanded: Rows,
    /// Every strategy has given up, so more time is of no use.
    pub is_exhausted: bool,
    search: Option<Search<'a>>,
}

impl<'a> Inquiry<'a> {
    #[inline]
    pub fn new(object: &'a Object, constraints: Constraints, wanted: Rows) -> Inquiry<'a> {
        Inquiry { object, constraints, wanted, demanded: Rows::NONE, is_exhausted: false, search: None }
    }

    pub fn of(question: Question<'a>) -> Inquiry<'a> {
        Inquiry::new(question.object, question.constraints, question.rules.into())
    }

    /// Whether some of the rows are unknown.
    #[inline]
    pub fn leaves_unknown(&self, rows: Rows, knowledge: &Knowledge) -> bool {
        !rows.is_empty() && !knowledge.verdicts(self.object, self.constraints).open(rows).is_empty()
    }

    /// Whether more time could help with what is wanted, or `only_demanded`.
    #[inline]
    pub fn is_open(&self, only_demanded: bool, knowledge: &Knowledge) -> bool {
        !self.is_exhausted
            && self.leaves_unknown(if only_demanded { self.demanded } else { self.wanted }, knowledge)
    }

    #[inline]
    pub fn advance(&mut self, only_demanded: bool, knowledge: &mut Knowledge, budget: Budget<'_>) {
        let search =
            self.search.get_or_insert_with(|| Search::new(self.object, self.constraints, self.wanted));
        let focus = Some(self.demanded).filter(|rows| !rows.is_empty()).or(budget.focus);
        let known = knowledge.verdicts(self.object, self.constraints);
        let findings =
            search.resume(known, only_demanded.then_some(self.demanded), Budget { focus, ..budget });
        knowledge.merge(self.constraints, findings);
        self.is_exhausted = self.is_open(only_demanded, knowledge) && !budget.should_pause();
        if !self.is_open(false, knowledge) {
            self.search = None;
        }
    }

    /// Frees what the strategies hold. They start again from the verdicts so far.
    pub fn shed(&mut self) {
        (self.search, self.is_exhausted) = (None, false);
    }
}
