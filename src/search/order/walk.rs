//! Walks back from some operations to all that they see, by the rules that add to a view.

use std::collections::VecDeque;

use super::graph::NONE;
use crate::model::{DueRule, Groups, Object, OpIndex, Operation, Question, Rules};

/// A rule by which an operation sees those that finished before its cutoff.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Deadline {
    /// It also sees all that they saw.
    Due(DueRule),
    /// [`Rules::FRESH`], for the operations that have it.
    Fresh,
}

impl Deadline {
    pub fn all(question: Question<'_>) -> impl Iterator<Item = Deadline> {
        let fresh = question.rules.contains(Rules::FRESH_UPDATES).then_some(Deadline::Fresh);
        fresh.into_iter().chain(question.constraints.due_rules().map(Deadline::Due))
    }

    pub fn cutoff(self, question: Question<'_>, op: OpIndex) -> Option<i64> {
        let operation = question.operation(op);
        match self {
            Deadline::Due(rule) => rule.cutoff(question.object, operation),
            Deadline::Fresh => {
                question.rules_of(op).contains(Rules::FRESH).then_some(operation.invoked.into())
            }
        }
    }
}

/// The operations that a rule can have others see, by when they finished.
pub(super) struct Finishes {
    pub rule: Deadline,
    pub line: Vec<(i64, OpIndex)>,
}

impl Finishes {
    pub fn new(object: &Object, rule: Deadline) -> Finishes {
        let finish = |operation: &Operation| match rule {
            Deadline::Due(rule) => rule.finish(object, operation),
            Deadline::Fresh => (!operation.is_indeterminate()).then_some(operation.completed.into()),
        };
        let ops = (0..).zip(&object.operations);
        let mut line: Vec<_> = ops.filter_map(|(op, operation)| Some((finish(operation)?, op))).collect();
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
    /// Whether the views of the operation and of its `hb` are included.
    is_followed: Vec<bool>,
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
            is_followed: vec![false; count],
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
        let (rules, operation) = (self.question.rules, self.question.operation(op));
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
            } else if rules.contains(Rules::FOLLOW) {
                self.include_hb(source, op);
            }
        }
        for (number, Finishes { rule, line }) in self.finishes.iter().enumerate() {
            let cutoff = rule.cutoff(self.question, op);
            while let Some(&(_, due)) =
                line.get(self.taken[number]).filter(|&&(finish, _)| Some(finish) < cutoff)
            {
                self.taken[number] += 1;
                self.see(due, op);
                if *rule != Deadline::Fresh {
                    self.include(due, op);
                }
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

    fn include_hb(&mut self, mut op: OpIndex, by: OpIndex) {
        while let Some(previous) = self.question.operation(op).previous.get()
            && (self.is_relevant)(previous)
            && !std::mem::replace(&mut self.is_followed[previous as usize], true)
        {
            self.include(previous, by);
            op = previous;
        }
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

/// For each operation, the greatest `own` value among those whose views its view includes, itself too.
///
/// `order` has each operation after all of those.
pub(super) fn greatest_included<T: Copy + Ord>(
    question: Question<'_>,
    sources: &Groups,
    order: &[OpIndex],
    least: T,
    own: impl Fn(OpIndex) -> T,
) -> Vec<T> {
    let rules = question.rules;
    let mut greatest = vec![least; question.object.operations.len()];
    // What seeing an operation brings along.
    let mut brought = greatest.clone();
    for &op in order {
        let previous = question.operation(op).previous.get().map(|previous| previous as usize);
        let kept = previous.filter(|_| rules.inherits_views()).map(|previous| greatest[previous]);
        let seen = sources.of(op).iter().map(|&source| brought[source as usize]);
        greatest[op as usize] = seen.chain(kept).fold(own(op), T::max);
        if rules.is_transitive() {
            brought[op as usize] = greatest[op as usize];
        } else if let Some(previous) = previous.filter(|_| rules.contains(Rules::FOLLOW)) {
            brought[op as usize] = brought[previous].max(greatest[previous]);
        }
    }
    greatest
}
