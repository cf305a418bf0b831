//! What a rule that makes operations due adds to the least visibility.
//!
//! An update is known from when it, or anything that saw it, finished. An operation sees all that
//! was known before its cutoff. So a rule costs two numbers for each operation.

use std::cell::Cell;

use super::walk::{Deadline, Finishes, Walk, greatest_included};
use crate::model::{Groups, OpIndex, Question};

pub(in crate::search) struct Overdue<'a> {
    /// Every operation that becomes known, by when it does.
    pub known: Vec<(i64, OpIndex)>,
    /// Each operation's own cutoff, or a later one of an operation whose view it inherits.
    cutoffs: Vec<i64>,
    /// Present while the least staleness is sought.
    slack: Option<&'a Cell<i64>>,
}

impl<'a> Overdue<'a> {
    /// `order` has each operation after its sources and its session's earlier ones.
    pub(super) fn new(
        question: Question<'_>,
        sources: &Groups,
        order: &[OpIndex],
        finishes: &[Finishes],
        Finishes { rule, line }: &Finishes,
        slack: Option<&'a Cell<i64>>,
    ) -> Overdue<'a> {
        let own = |op| rule.cutoff(question, op).unwrap_or(i64::MIN);
        let cutoffs = greatest_included(question, sources, order, i64::MIN, own);
        if *rule == Deadline::Fresh {
            return Overdue { known: line.clone(), cutoffs, slack };
        }
        let last = cutoffs.iter().copied().max();
        let (mut walk, mut known) = (Walk::new(question, sources, finishes, &|_| true), Vec::new());
        for &(finish, op) in line.iter().take_while(|&&(finish, _)| Some(finish) < last) {
            walk.add(op);
            known.extend(walk.seen.drain(..).map(|seen| (finish, seen)));
        }
        Overdue { known, cutoffs, slack }
    }

    pub fn cutoff(&self, op: OpIndex) -> i64 {
        self.cutoffs[op as usize]
    }

    pub fn is_elastic(&self) -> bool {
        self.slack.is_some()
    }

    /// Whether `op` breaks the rule by missing what was known at this time. While the least staleness
    /// is sought it never does, and the slack is raised in its place.
    pub fn forbids_missing(&self, op: OpIndex, known: i64) -> bool {
        let Some(slack) = self.slack else { return known < self.cutoff(op) };
        slack.set(slack.get().max(self.cutoff(op).saturating_sub(known)));
        false
    }
}
