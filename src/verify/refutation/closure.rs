//! What the rules make of a case's facts. Each rule of visibility and arbitration stands here once.

use super::case::Case;
use super::facts::Fact;
use super::scope::{Mask, Scope, each};
use super::trace::Relation::{self, Earlier, Inherited, Seen, Session, Unseen};
use super::trace::{Law, Steps, Trace};
use crate::model::{OpIndex, Rules};

/// The rules that are applied here, or that the question answers for each pair of operations.
pub(super) const KNOWN_RULES: Rules = Rules::ORDER
    .union(Rules::OWN)
    .union(Rules::KEEP)
    .union(Rules::WRITES)
    .union(Rules::FOLLOW)
    .union(Rules::TRANSITIVE)
    .union(Rules::PREFIX)
    .union(Rules::TOTAL)
    .union(Rules::CONFLICTS)
    .union(Rules::FRESH)
    .union(Rules::FRESH_UPDATES)
    .union(Rules::ONE_VIEW)
    .union(Rules::GROWING)
    .union(Rules::VERSIONS)
    .union(Rules::PAST)
    .union(Rules::CONVERGE);

const ALL: Mask = Mask::MAX;

impl<'a> Case<'a> {
    /// Every execution.
    pub fn new(scope: &'a Scope<'a>) -> Case<'a> {
        Case::given(scope, None).closed()
    }

    /// Those of its executions in which a fact is true, or false. `None` if it is no fact about the scope.
    pub fn supposing(&self, fact: Fact, is_true: bool) -> Option<Case<'a>> {
        let mut case = self.clone();
        case.suppose(fact, is_true)?;
        Some(case.closed())
    }

    /// Those of its executions in which `last` is arbitrated after the others.
    pub(super) fn ending_with(&self, last: OpIndex, all: impl Iterator<Item = OpIndex>) -> Option<Case<'a>> {
        let mut case = self.clone();
        for first in all.filter(|&op| op != last) {
            case.suppose(Fact::Before { first, second: last }, true)?;
        }
        Some(case.closed())
    }

    /// How the rules lead from these facts to each thing that follows from them.
    pub fn trace(scope: &'a Scope<'a>, facts: impl Iterator<Item = (Fact, bool)>) -> Option<Trace> {
        let mut case = Case::given(scope, Some(Box::new(Steps::new(scope))));
        for (fact, is_true) in facts {
            case.suppose(fact, is_true)?;
        }
        Some(Trace::new(scope, *case.closed().steps?))
    }

    /// Applies the rules until nothing new follows.
    fn closed(mut self) -> Case<'a> {
        while std::mem::take(&mut self.is_changed) {
            self.follow_sources();
            for row in 0..self.scope.rows.len() {
                match self.scope.rows[row].view.read {
                    None => self.follow_operation(row),
                    Some(_) => self.follow_read(row),
                }
                self.follow_view(row);
                let is_cyclic = row < self.scope.ops.len() && self.mask(Earlier, row) >> row & 1 == 1;
                self.is_contradictory |= is_cyclic || self.mask(Seen, row) & self.mask(Unseen, row) != 0;
                // A trace goes on, since a shorter way to a contradiction may follow.
                if self.is_contradictory && self.steps.is_none() {
                    return self;
                }
            }
        }
        self
    }

    fn follow_operation(&mut self, row: usize) {
        let about = &self.scope.rows[row];
        let has = |rule| about.rules.contains(rule);
        if has(Rules::TOTAL) {
            self.sees_earlier(row, ALL, [Law::Path, Law::Total]);
        }
        if about.rivals != 0 {
            self.sees_earlier(row, about.rivals, [Law::Conflicts; 2]);
        }
        if has(Rules::PREFIX) && !has(Rules::TOTAL) {
            self.sees_prefix(row, ALL, [Law::Path, Law::Prefix]);
        }
        if has(Rules::TRANSITIVE) || has(Rules::PREFIX) || has(Rules::TOTAL) {
            self.copy(Inherited, row, (Seen, row), ALL, Law::Path);
        }
        if has(Rules::FOLLOW) {
            self.join(Inherited, row, [Seen, Session], ALL, Law::Path);
        }
        if has(Rules::WRITES) {
            self.join(Seen, row, [Seen, Session], ALL, Law::Path);
        }
        self.copy(Earlier, row, (Seen, row), ALL, Law::Path);
        self.join(Earlier, row, [Earlier, Earlier], ALL, Law::Path);
    }

    /// A read's own view is a part of its operation's.
    fn follow_read(&mut self, row: usize) {
        let (about, previous) = (&self.scope.rows[row], &self.scope.rows[row - 1]);
        self.copy(Seen, about.place, (Seen, row), ALL, Law::Path);
        self.copy(Unseen, row, (Unseen, about.place), ALL, Law::Path);
        if about.rules.contains(Rules::GROWING)
            && previous.view.read.is_some()
            && previous.place == about.place
        {
            self.copy(Seen, row, (Seen, row - 1), ALL, Law::Growing);
        }
    }

    /// The rules for a view of either kind.
    fn follow_view(&mut self, row: usize) {
        self.join(Inherited, row, [Inherited, Inherited], ALL, Law::Path);
        self.join(Seen, row, [Inherited, Seen], ALL, Law::Path);
        for source in each(self.mask(Inherited, row)) {
            let premises = |missed| [(Inherited, row, source), (Unseen, row, missed)];
            self.add(Unseen, source, self.mask(Unseen, row), Law::HandedOn, premises);
        }
        for list in &self.scope.rows[row].lists {
            self.sees_prefix(row, list.writers, [Law::Versions(list.element); 2]);
            if list.follows_own_append {
                self.sees_earlier(row, list.writers, [Law::OwnAppend(list.element); 2]);
            }
        }
    }

    /// A source is arbitrated after the other updates of its element that are seen.
    fn follow_sources(&mut self) {
        let scope = self.scope;
        for at in 0..self.supposed.len() {
            if let (Fact::ReadsFrom { view, element, source }, true) = self.supposed[at]
                && let Some((row, source)) = scope.row(view).zip(scope.place(source))
            {
                let others = self.mask(Seen, row) & scope.writers(element) & !(1 << source);
                self.add(Earlier, source, others, Law::Source(element), |other| [(Seen, row, other)]);
            }
        }
    }

    /// The view holds those of `among` that precede its operation, and so what it lacks comes later.
    fn sees_earlier(&mut self, row: usize, among: Mask, [forwards, backwards]: [Law; 2]) {
        let place = self.scope.rows[row].place;
        self.copy(Seen, row, (Earlier, place), among, forwards);
        for missed in each(self.mask(Unseen, row) & among & !(1 << place)) {
            self.add(Earlier, missed, 1 << place, backwards, |_| [(Unseen, row, missed)]);
        }
    }

    /// The view holds a prefix of `among`, and so what it holds precedes what it lacks.
    fn sees_prefix(&mut self, row: usize, among: Mask, [forwards, backwards]: [Law; 2]) {
        self.join(Seen, row, [Seen, Earlier], among, forwards);
        for missed in each(self.mask(Unseen, row) & among) {
            let premises = |seen| [(Seen, row, seen), (Unseen, row, missed)];
            self.add(Earlier, missed, self.mask(Seen, row) & among, backwards, premises);
        }
    }

    #[inline]
    fn copy(&mut self, into: Relation, row: usize, (from, other): (Relation, usize), among: Mask, law: Law) {
        self.add(into, row, self.mask(from, other) & among, law, |column| [(from, other, column)]);
    }

    /// For each operation that the row has in `near`, adds those that this one has in `far`.
    #[inline]
    fn join(&mut self, into: Relation, row: usize, [near, far]: [Relation; 2], among: Mask, law: Law) {
        for middle in each(self.mask(near, row) & among) {
            let premises = |column| [(far, middle, column), (near, row, middle)];
            self.add(into, row, self.mask(far, middle) & among, law, premises);
        }
    }
}
