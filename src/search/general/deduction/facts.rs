//! What is true in every execution, as vector clocks over the sessions.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::{Effect, Features, Level, OpIndex, Operation, Question};
use crate::search::Budget;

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
            let Updates { by_session, indeterminate } = &mut updates_of[operation.only().element as usize];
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

    fn covers(&self, clock: &Clock, index: OpIndex) -> bool {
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
            && (self.covers(if level.sees_all() { &fact.before } else { &fact.view }, update)
                || (level == Level::Monotonic && (fact.updates.contains(&update) || is_witnessed())))
    }

    /// The updates of an element that a query may see, less those that it must see overwritten.
    /// With real time, this is the whole list only for a query that completed.
    pub fn candidates(&self, query: OpIndex, element: u32) -> Vec<Candidate> {
        let inherited = self.inherited(query, self.operation(query).previous.get());
        self.candidates_given(query, self.of(query).unwrap_or(&inherited), element)
    }

    /// The same, newest first, with `fact` in place of what is known of the query itself.
    pub(super) fn candidates_given(&self, query: OpIndex, fact: &Fact, element: u32) -> Vec<Candidate> {
        let Updates { by_session, indeterminate } = &self.updates_of[element as usize];
        let may_precede = |&update: &OpIndex| {
            update != query
                && self.question.may_see(query, update)
                && self.of(update).is_some_and(|fact| !self.covers(&fact.before, query))
        };
        let mut overwritten = Clock::from_elem(0, fact.before.len());
        let mut candidates: Vec<Candidate> = Vec::new();
        // The query's own session is the likeliest to overwrite the others.
        let is_own = |lane: &&Vec<OpIndex>| self.operation(lane[0]).session == self.operation(query).session;
        let lanes = by_session.iter().filter(is_own).chain(by_session.iter().filter(|lane| !is_own(lane)));
        let lanes = lanes.map(|lane| &lane[..lane.partition_point(may_precede)]);
        for lane in lanes.chain(indeterminate.chunks(1).filter(|lane| may_precede(&lane[0]))) {
            for &update in lane.iter().rev() {
                if self.covers(&overwritten, update) {
                    break;
                }
                let (effect, seen) =
                    (self.operation(update).only().effect, self.sees_given(query, fact, update));
                if seen && effect.overwrites() {
                    self.add_predecessors(&mut overwritten, update);
                }
                candidates.push(Candidate { update, effect, seen });
            }
        }
        candidates.retain(|candidate| !self.covers(&overwritten, candidate.update));
        candidates.sort_unstable_by_key(|candidate| std::cmp::Reverse(candidate.update));
        candidates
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
