//! Walks back from some operations to all that they see, by the rules of a level.

use std::collections::VecDeque;

use super::graph::NONE;
use crate::model::{DueRule, Groups, Object, OpIndex, Question};

/// The operations that a rule can make due, by when they finished.
pub(super) struct Finishes {
    pub rule: DueRule,
    pub line: Vec<(i64, OpIndex)>,
}

impl Finishes {
    pub fn new(object: &Object, rule: DueRule) -> Finishes {
        let ops = (0..).zip(&object.operations);
        let mut line: Vec<_> =
            ops.filter_map(|(op, operation)| Some((rule.finish(object, operation)?, op))).collect();
        line.sort();
        Finishes { rule, line }
    }
}

/// A growing union of least views. It takes linear time, however many views are added.
pub(super) struct Walk<'w> {
    question: Question<'w>,
    sources: &'w Groups,
    finishes: &'w [Finishes],
    is_relevant: &'w dyn Fn(OpIndex) -> bool,
    /// For an operation whose view is included, the one that has to see all of it.
    included_by: Vec<OpIndex>,
    seen_by: Vec<OpIndex>,
    /// Whether the operation and its `hb` have been seen.
    is_prefix: Vec<bool>,
    /// How much of each rule's line has been seen.
    taken: Vec<usize>,
    queue: VecDeque<OpIndex>,
    /// The operations that were seen since the caller last emptied this.
    pub seen: Vec<OpIndex>,
}

impl<'w> Walk<'w> {
    pub fn new(
        question: Question<'w>,
        sources: &'w Groups,
        finishes: &'w [Finishes],
        is_relevant: &'w dyn Fn(OpIndex) -> bool,
    ) -> Walk<'w> {
        let count = question.object.operations.len();
        Walk {
            question,
            sources,
            finishes,
            is_relevant,
            included_by: vec![NONE; count],
            seen_by: vec![NONE; count],
            is_prefix: vec![false; count],
            taken: vec![0; finishes.len()],
            queue: VecDeque::new(),
            seen: Vec::new(),
        }
    }

    /// Adds an operation and all that it sees.
    pub fn add(&mut self, op: OpIndex) {
        self.see(op, op);
        self.include(op, op);
        while self.step() {}
    }

    /// The operations through which `observer` comes to see `observed`, itself last.
    pub fn path(mut self, observer: OpIndex, observed: OpIndex) -> Option<Vec<OpIndex>> {
        self.include(observer, observer);
        while self.seen_by[observed as usize] == NONE {
            self.step().then_some(())?;
        }
        let next = |&op: &OpIndex| (op != observer).then(|| self.included_by[op as usize]);
        Some(std::iter::successors(Some(self.seen_by[observed as usize]), next).collect())
    }

    fn step(&mut self) -> bool {
        let Some(op) = self.queue.pop_front() else { return false };
        let (Question { object, rules, .. }, operation) = (self.question, self.question.operation(op));
        if rules.sees_session() {
            self.see_hb(op, op);
        }
        for &source in self.sources.of(op) {
            self.see(source, op);
            if rules.sees_prefixes() {
                self.see_hb(source, op);
            }
            if rules.is_transitive() {
                self.include(source, op);
            }
        }
        for (number, Finishes { rule, line }) in self.finishes.iter().enumerate() {
            let cutoff = rule.cutoff(object, operation);
            while let Some(&(_, due)) =
                line.get(self.taken[number]).filter(|&&(finish, _)| Some(finish) < cutoff)
            {
                self.taken[number] += 1;
                self.see(due, op);
                self.include(due, op);
            }
        }
        if let Some(previous) = operation.previous.get().filter(|_| rules.inherits_views()) {
            // A path skips the operations of a session that only pass a view on, and they cost nothing.
            let heir = self.included_by[op as usize];
            let heir = if self.question.is_in_hb(previous, heir) { heir } else { op };
            if self.include(previous, heir) {
                self.queue.rotate_right(1);
            }
        }
        true
    }

    fn include(&mut self, op: OpIndex, by: OpIndex) -> bool {
        let is_new = self.included_by[op as usize] == NONE && (self.is_relevant)(op);
        if is_new {
            self.included_by[op as usize] = by;
            self.queue.push_back(op);
        }
        is_new
    }

    fn see(&mut self, op: OpIndex, by: OpIndex) {
        if self.seen_by[op as usize] == NONE {
            self.seen_by[op as usize] = by;
            self.seen.push(op);
        }
    }

    fn see_hb(&mut self, mut op: OpIndex, by: OpIndex) {
        while let Some(previous) = self.question.operation(op).previous.get()
            && (self.is_relevant)(previous)
            && !std::mem::replace(&mut self.is_prefix[previous as usize], true)
        {
            self.see(previous, by);
            op = previous;
        }
    }
}
