//! What is true in every execution, as vector clocks over the sessions.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::{Cell, Effect, Features, Level, OpIndex, Operation, Question};
use crate::search::Budget;

/// So many of a session's last updates are searched for one that is seen on its own.
const MOST_WITNESSED: usize = 64;

/// For each session, how many of its determinate operations are meant.
pub(super) type Clock = SmallVec<[u32; 12]>;

pub(super) fn combine(clock: &mut Clock, other: &Clock, choose: fn(u32, u32) -> u32) {
    clock.iter_mut().zip(other).for_each(|(own, &other)| *own = choose(*own, other));
}

/// What is known of one operation.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Fact {
    /// Itself and what is arbitrated before it.
    pub before: Clock,
    /// What it sees and, from `basic` on, itself.
    pub view: Clock,
    /// Other updates that it sees, at `monotonic`.
    pub updates: SmallVec<[OpIndex; 4]>,
}

impl Fact {
    /// Keeps only what `other` says too.
    pub fn meet(&mut self, other: &Fact) {
        combine(&mut self.before, &other.before, u32::min);
        combine(&mut self.view, &other.view, u32::min);
        self.updates.retain(|update| other.updates.contains(update));
    }
}

/// An update that the query may see.
#[derive(Clone, Copy)]
pub(in crate::search) struct Candidate {
    pub update: OpIndex,
    pub(super) effect: Effect,
    /// Whether it must.
    pub(super) seen: bool,
}

/// The updates of one element.
#[derive(Clone, Default)]
struct Updates {
    by_session: Vec<Vec<OpIndex>>,
    indeterminate: Vec<OpIndex>,
    /// Whether some are no assignments.
    has_changes: bool,
}

pub(in crate::search) struct Facts<'a> {
    pub(super) question: Question<'a>,
    /// Each determinate operation's place in its session, from 1.
    positions: Vec<u32>,
    /// `None` for an operation that nothing so far shows a way to reach.
    known: Vec<Option<Fact>>,
    /// For a session and an update, the queries that have it among their [`Fact::updates`].
    witnesses: FxHashMap<(u32, OpIndex), SmallVec<[OpIndex; 2]>>,
    updates_of: Vec<Updates>,
    /// For each operation, the last one of each session that is due to it, with all before it. Empty without a rule.
    due: Vec<SmallVec<[OpIndex; 12]>>,
}

impl<'a> Facts<'a> {
    /// `None` if nothing could be derived, or not within the memory limit.
    pub(super) fn new(question: Question<'a>, budget: &Budget<'_>) -> Option<Facts<'a>> {
        let object = question.object;
        let bytes = object.operations.len() * (size_of::<Fact>() + 12 * object.sessions as usize);
        // Facts are kept between turns, for several levels at once.
        let has_dues = question.features().contains(Features::DUE);
        if !(question.level.sees_session() || has_dues) || bytes > budget.memory / 16 {
            return None;
        }
        let mut updates_of = vec![Updates::default(); object.elements as usize];
        let mut lanes = FxHashMap::default();
        let mut positions: Vec<u32> = Vec::with_capacity(object.operations.len());
        for (index, operation) in (0..).zip(&object.operations) {
            positions.push(operation.previous.get().map_or(0, |previous| positions[previous as usize]) + 1);
            let Updates { by_session, indeterminate, has_changes } =
                &mut updates_of[operation.only().element as usize];
            *has_changes |= operation.is_update() && operation.only().effect.assigned().is_none();
            if operation.is_indeterminate() {
                indeterminate.push(index);
            } else if operation.is_update() {
                let lane = *lanes.entry((operation.only().element, operation.session)).or_insert_with(|| {
                    by_session.push(Vec::new());
                    by_session.len() - 1
                });
                by_session[lane].push(index);
            }
        }
        let known = vec![None; positions.len()];
        Some(Facts {
            question,
            positions,
            known,
            witnesses: FxHashMap::default(),
            updates_of,
            due: last_dues(question),
        })
    }

    pub(super) fn operation(&self, index: OpIndex) -> &'a Operation {
        &self.question.object.operations[index as usize]
    }

    pub(super) fn of(&self, index: OpIndex) -> Option<&Fact> {
        self.known[index as usize].as_ref()
    }

    pub(super) fn set(&mut self, index: OpIndex, fact: Fact) {
        let session = self.operation(index).session;
        for &update in self.known[index as usize].iter().flat_map(|old| &old.updates) {
            self.witnesses.entry((session, update)).or_default().retain(|witness| *witness != index);
        }
        for &update in &fact.updates {
            self.witnesses.entry((session, update)).or_default().push(index);
        }
        self.known[index as usize] = Some(fact);
    }

    /// What an operation has from its session: its place there, and what is known of `earlier`;
    /// and from what is due to it.
    pub(super) fn inherited(&self, index: OpIndex, earlier: Option<OpIndex>) -> Fact {
        let operation = self.operation(index);
        let zero = || Clock::from_elem(0, self.question.object.sessions as usize);
        let (mut before, mut view) = earlier
            .and_then(|earlier| self.of(earlier))
            .map_or_else(|| (zero(), zero()), |fact| (fact.before.clone(), fact.view.clone()));
        let (level, own) = (self.question.level, operation.session as usize);
        if !level.inherits_views() {
            view = zero();
        }
        before[own] = self.positions[index as usize] - u32::from(operation.is_indeterminate());
        if level.sees_session() {
            view[own] = before[own];
        }
        for &due in self.due.get(index as usize).into_iter().flatten() {
            let session = self.operation(due).session as usize;
            for clock in [&mut before, &mut view] {
                clock[session] = clock[session].max(self.positions[due as usize]);
            }
            if let Some(fact) = self.of(due) {
                combine(&mut before, &fact.before, u32::max);
                combine(&mut view, &fact.view, u32::max);
            }
        }
        Fact { before, view, updates: SmallVec::new() }
    }

    pub(super) fn covers(&self, clock: &Clock, index: OpIndex) -> bool {
        let operation = self.operation(index);
        !operation.is_indeterminate() && clock[operation.session as usize] >= self.positions[index as usize]
    }

    /// Whether `first` is arbitrated before `second` in every execution that has both.
    pub fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        first != second && self.of(second).is_some_and(|fact| self.covers(&fact.before, first))
    }

    /// Whether a query sees an update in every execution that has the query.
    pub fn sees(&self, query: OpIndex, update: OpIndex) -> bool {
        self.of(query).is_some_and(|fact| self.sees_given(query, fact, update))
    }

    /// The same, with `fact` in place of what is known of the query itself.
    pub(super) fn sees_given(&self, query: OpIndex, fact: &Fact, update: OpIndex) -> bool {
        let level = self.question.level;
        let is_witnessed = || {
            let witnesses = self.witnesses.get(&(self.operation(query).session, update));
            witnesses.is_some_and(|witnesses| witnesses.iter().any(|&witness| witness < query))
        };
        query != update
            && (self.covers(self.view(fact), update)
                || (level == Level::Monotonic && (fact.updates.contains(&update) || is_witnessed())))
    }

    /// The updates of an element that a query may see, less those that it must see overwritten.
    /// With real time, this is the whole list only for a query that completed.
    pub fn candidates(&self, query: OpIndex, element: u32) -> Vec<Candidate> {
        let inherited = self.inherited(query, self.operation(query).previous.get());
        self.candidates_given(query, self.of(query).unwrap_or(&inherited), element)
    }

    /// The same, newest first, with `fact` in place of what is known of the query itself.
    fn candidates_given(&self, query: OpIndex, fact: &Fact, element: u32) -> Vec<Candidate> {
        let mut overwritten = Clock::from_elem(0, fact.before.len());
        let mut candidates: Vec<Candidate> = Vec::new();
        for lane in self.lanes(query, element) {
            for &update in lane.iter().rev() {
                if self.covers(&overwritten, update) {
                    break;
                }
                let candidate = self.candidate(query, fact, update);
                if candidate.seen && candidate.effect.overwrites() {
                    self.add_predecessors(&mut overwritten, update);
                }
                candidates.push(candidate);
            }
        }
        candidates.retain(|candidate| !self.covers(&overwritten, candidate.update));
        candidates.sort_unstable_by_key(|candidate| std::cmp::Reverse(candidate.update));
        candidates
    }

    /// Enough of them to stand for the rest. Of a session's assignments those are the last that is seen,
    /// and the first and last that are `wanted`. Where values repeat, the whole list grows with the history.
    pub(super) fn telling_candidates(
        &self,
        query: OpIndex,
        fact: &Fact,
        element: u32,
        wanted: impl Fn(Cell) -> bool,
    ) -> Vec<Candidate> {
        if self.updates_of[element as usize].has_changes {
            return self.candidates_given(query, fact, element);
        }
        let (lanes, mut updates) = (Vec::from_iter(self.lanes(query, element)), Vec::new());
        let mut overwritten = Clock::from_elem(0, fact.before.len());
        let is_seen = |update: &&OpIndex| self.sees_given(query, fact, **update);
        for lane in &lanes {
            let (viewed, rest) =
                lane.split_at(lane.partition_point(|&update| self.covers(self.view(fact), update)));
            let seen = rest.iter().rev().take(MOST_WITNESSED).find(is_seen).or(viewed.last());
            seen.inspect(|&&update| self.add_predecessors(&mut overwritten, update));
            updates.extend(seen);
        }
        updates.retain(|&update| !self.covers(&overwritten, update));
        for lane in lanes {
            let mut sources = lane[lane.partition_point(|&update| self.covers(&overwritten, update))..]
                .iter()
                .filter(|&&update| self.operation(update).only().effect.assigned().is_some_and(&wanted));
            updates.extend(sources.next().into_iter().chain(sources.next_back()));
        }
        updates.sort_unstable();
        updates.dedup();
        updates.into_iter().rev().map(|update| self.candidate(query, fact, update)).collect()
    }

    /// The updates of an element that may precede a query, by session, and those that timed out one by one.
    fn lanes(&self, query: OpIndex, element: u32) -> impl Iterator<Item = &[OpIndex]> {
        let Updates { by_session, indeterminate, .. } = &self.updates_of[element as usize];
        let may_precede = move |&update: &OpIndex| {
            update != query
                && self.question.may_see(query, update)
                && self.of(update).is_some_and(|fact| !self.covers(&fact.before, query))
        };
        // The query's own session is the likeliest to overwrite the others.
        let is_own =
            move |lane: &&Vec<OpIndex>| self.operation(lane[0]).session == self.operation(query).session;
        let lanes =
            by_session.iter().filter(is_own).chain(by_session.iter().filter(move |lane| !is_own(lane)));
        let lanes = lanes.map(move |lane| &lane[..lane.partition_point(may_precede)]);
        lanes.chain(indeterminate.chunks(1).filter(move |lane| may_precede(&lane[0])))
    }

    fn candidate(&self, query: OpIndex, fact: &Fact, update: OpIndex) -> Candidate {
        Candidate {
            update,
            effect: self.operation(update).only().effect,
            seen: self.sees_given(query, fact, update),
        }
    }

    fn view<'f>(&self, fact: &'f Fact) -> &'f Clock {
        if self.question.level.sees_all() { &fact.before } else { &fact.view }
    }

    fn add_predecessors(&self, clock: &mut Clock, index: OpIndex) {
        let Some(fact) = self.of(index) else { return };
        let session = self.operation(index).session as usize;
        let own = clock[session].max(self.positions[index as usize] - 1);
        combine(clock, &fact.before, u32::max);
        clock[session] = own;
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
