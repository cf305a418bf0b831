//! What is true in every execution, as vector clocks over the sessions.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::updates::Updates;
use crate::model::{Features, Level, OpIndex, Operation, Question};
use crate::search::Budget;
use crate::search::order::{Clock, Clocks};

/// Facts are kept between turns, for several levels at once, so each gets this fraction of the memory.
const MEMORY_SHARES: usize = 16;

/// What is known of one operation. A clock covers a prefix of each session's determinate operations.
#[derive(Clone)]
pub(super) struct Fact {
    /// What is arbitrated before it.
    pub before: Clock,
    /// What it sees, below `complete`.
    pub view: Clock,
    /// Other updates that it sees, at `monotonic`.
    pub updates: SmallVec<[OpIndex; 4]>,
}

pub(in crate::search) struct Facts<'a> {
    pub(super) question: Question<'a>,
    /// Questions about the facts build clocks too.
    clocks: RefCell<Clocks>,
    /// The size of the clocks when those of no fact were last dropped.
    live_bytes: usize,
    /// `None` for an operation that nothing so far shows a way to reach.
    known: Vec<Option<Fact>>,
    /// For a session and an update, the queries that have it among their [`Fact::updates`].
    witnesses: FxHashMap<(u32, OpIndex), SmallVec<[OpIndex; 2]>>,
    pub(super) updates_of: Vec<Updates>,
    /// For each operation, the last one of each session that is due to it, with all before it. Empty without a rule.
    due: Vec<SmallVec<[OpIndex; 12]>>,
}

impl<'a> Facts<'a> {
    /// `None` if nothing could be derived, or not within the memory limit.
    pub(super) fn new(question: Question<'a>, budget: &Budget<'_>) -> Option<Facts<'a>> {
        let (object, has_dues) = (question.object, question.features().contains(Features::DUE));
        let clocks = Clocks::new(object.sessions as usize);
        let dues = if has_dues { object.sessions as usize } else { 0 };
        let each = size_of::<Fact>() + 2 * clocks.bytes() + dues * size_of::<OpIndex>();
        let fits = object.operations.len() * each <= budget.memory / MEMORY_SHARES;
        ((question.rules.sees_session() || has_dues) && fits).then(|| Facts {
            question,
            clocks: RefCell::new(clocks),
            live_bytes: 0,
            known: vec![None; object.operations.len()],
            witnesses: FxHashMap::default(),
            updates_of: Updates::by_element(object),
            due: last_dues(question),
        })
    }

    pub(super) fn outgrows(&self, budget: &Budget<'_>) -> bool {
        self.clocks.borrow().bytes() > budget.memory / MEMORY_SHARES
    }

    pub(super) fn operation(&self, index: OpIndex) -> &'a Operation {
        &self.question.object.operations[index as usize]
    }

    pub(super) fn of(&self, index: OpIndex) -> Option<&Fact> {
        self.known[index as usize].as_ref()
    }

    /// Every clock that is no part of a known fact is void afterwards.
    pub(super) fn set(&mut self, index: OpIndex, fact: Fact) {
        let session = self.operation(index).session;
        for &update in self.known[index as usize].iter().flat_map(|old| &old.updates) {
            self.witnesses.entry((session, update)).or_default().retain(|witness| *witness != index);
        }
        for &update in &fact.updates {
            self.witnesses.entry((session, update)).or_default().push(index);
        }
        self.known[index as usize] = Some(fact);
        let clocks = self.clocks.get_mut();
        if clocks.bytes() > self.live_bytes * 3 / 2 + size_of_val(&self.known[..]) {
            let facts = self.known.iter_mut().flatten();
            clocks.keep_only(facts.flat_map(|fact| [&mut fact.before, &mut fact.view]));
            self.live_bytes = clocks.bytes();
        }
    }

    /// Runs `work`, and drops the clocks that it made.
    pub(super) fn with_scratch<T>(&self, work: impl FnOnce() -> T) -> T {
        let mark = self.clocks.borrow().len();
        let result = work();
        self.clocks.borrow_mut().truncate(mark);
        result
    }

    /// Adds `other` to a clock, and the session of `last` up to it, or up to its call if it timed out.
    pub(super) fn extend(&self, clock: &mut Clock, other: Clock, last: Option<OpIndex>) {
        let entry = last.map_or((0, 0), |last| {
            let operation = self.operation(last);
            let last = if operation.is_indeterminate() { operation.previous.get() } else { Some(last) };
            (operation.session, last.map_or(0, |last| last + 1))
        });
        let mut clocks = self.clocks.borrow_mut();
        *clock = clocks.join(*clock, other, entry);
        clocks.seal();
    }

    /// Keeps of `fact` only what `other` says too, and tells whether that weakens it.
    pub(super) fn meet(&self, fact: &mut Fact, other: &Fact) -> bool {
        let (mut clocks, old) = (self.clocks.borrow_mut(), (fact.before, fact.view, fact.updates.len()));
        fact.before = clocks.meet(fact.before, other.before);
        fact.view = clocks.meet(fact.view, other.view);
        fact.updates.retain(|update| other.updates.contains(update));
        old != (fact.before, fact.view, fact.updates.len())
    }

    /// What an operation has from its session: its place there, and what is known of `earlier`;
    /// and from what is due to it.
    pub(super) fn inherited(&self, index: OpIndex, earlier: Option<OpIndex>) -> Fact {
        let (rules, previous) = (self.question.rules, self.operation(index).previous.get());
        let clocks_of = |index: Option<OpIndex>| {
            let fact = index.and_then(|index| self.of(index));
            fact.map_or((Clock::ZERO, Clock::ZERO), |fact| (fact.before, fact.view))
        };
        let (mut before, mut view) = clocks_of(earlier);
        self.extend(&mut before, Clock::ZERO, previous);
        if !rules.inherits_views() {
            view = Clock::ZERO;
        }
        if rules.sees_session() && !rules.sees_all() {
            self.extend(&mut view, Clock::ZERO, previous);
        }
        for &due in self.due.get(index as usize).into_iter().flatten() {
            let (before_due, view_of_due) = clocks_of(Some(due));
            self.extend(&mut before, before_due, Some(due));
            if !rules.sees_all() {
                self.extend(&mut view, view_of_due, Some(due));
            }
        }
        Fact { before, view, updates: SmallVec::new() }
    }

    #[inline]
    pub(super) fn covers(&self, clock: Clock, index: OpIndex) -> bool {
        let operation = self.operation(index);
        !operation.is_indeterminate() && self.clocks.borrow().get(clock, operation.session) > index
    }

    /// Whether `first` is arbitrated before `second` in every execution that has both.
    pub fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        first != second && self.of(second).is_some_and(|fact| self.covers(fact.before, first))
    }

    /// Whether a query sees an update in every execution that has the query.
    pub fn sees(&self, query: OpIndex, update: OpIndex) -> bool {
        self.of(query).is_some_and(|fact| self.sees_given(query, fact, update))
    }

    /// The same, with `fact` in place of what is known of the query itself.
    pub(super) fn sees_given(&self, query: OpIndex, fact: &Fact, update: OpIndex) -> bool {
        let rules = self.question.rules;
        let is_witnessed = || {
            let witnesses = self.witnesses.get(&(self.operation(query).session, update));
            witnesses.is_some_and(|witnesses| witnesses.iter().any(|&witness| witness < query))
        };
        query != update
            && (self.covers(self.view(fact), update)
                || (rules == Level::Monotonic && (fact.updates.contains(&update) || is_witnessed())))
    }

    /// The part of a fact that says what its operation sees.
    pub(super) fn view(&self, fact: &Fact) -> Clock {
        if self.question.rules.sees_all() { fact.before } else { fact.view }
    }
}

fn last_dues(Question { object, constraints, .. }: Question<'_>) -> Vec<SmallVec<[OpIndex; 12]>> {
    let mut all = Vec::new();
    for dues in constraints.dues(object) {
        all.resize(object.operations.len(), SmallVec::new());
        // A clock stands for a whole prefix of a session, so it stops at an operation that is not due.
        let add = |last: &mut Vec<Option<OpIndex>>, due: OpIndex| {
            let operation = &object.operations[due as usize];
            if last[operation.session as usize] == operation.previous.get() {
                last[operation.session as usize] = Some(due);
            }
        };
        dues.sweep(vec![None; object.sessions as usize], add, |last, observer| {
            all[observer as usize].extend(last.iter().flatten().copied())
        });
    }
    all
}
