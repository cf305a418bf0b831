//! What is true in every execution, as vector clocks over the sessions.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::explanations::{self, Candidate, Demand};
use crate::datatype::{Check, Effect};
use crate::history::{OpIndex, Operation};
use crate::level::Level;
use crate::search::{Budget, Outcome, Question};

/// For each session, how many of its determinate operations are meant.
type Clock = SmallVec<[u32; 12]>;

pub(in crate::search) struct Facts<'a> {
    question: Question<'a>,
    /// Each determinate operation's place in its session, from 1.
    positions: Vec<u32>,
    /// For each operation, itself and what is arbitrated before it.
    before: Vec<Clock>,
    /// For each operation, itself and what it sees, at `peer` and above.
    views: Vec<Clock>,
    /// For a session and an update, the first query known to see it, at `monotonic`.
    seen_since: FxHashMap<(u32, OpIndex), OpIndex>,
    updates_of: Vec<Vec<OpIndex>>,
    /// Each session's last determinate operation among those derived.
    latest: Vec<Option<OpIndex>>,
    derived: usize,
}

/// What all the explanations of a result have in common.
struct Common {
    before: Clock,
    view: Clock,
    updates: SmallVec<[OpIndex; 4]>,
}

fn combine(clock: &mut Clock, other: &Clock, choose: fn(u32, u32) -> u32) {
    clock.iter_mut().zip(other).for_each(|(own, &other)| *own = choose(*own, other));
}

impl<'a> Facts<'a> {
    /// `None` if nothing could be derived, or not within the memory limit.
    pub fn new(question: Question<'a>, budget: &Budget<'_>) -> Option<Facts<'a>> {
        let object = question.object;
        let sessions = object.sessions as usize;
        let bytes = 2 * object.operations.len() * (size_of::<Clock>() + 4 * sessions);
        let applies =
            question.realtime && question.level >= Level::Basic && object.semantics.machine.is_none();
        // Facts are kept between turns, for several levels at once.
        if !applies || bytes > budget.memory / 16 {
            return None;
        }
        let mut updates_of = vec![Vec::new(); object.elements as usize];
        let mut positions: Vec<u32> = Vec::with_capacity(object.operations.len());
        let mut before = vec![Clock::from_elem(0, sessions); object.operations.len()];
        for ((index, operation), clock) in (0..).zip(&object.operations).zip(&mut before) {
            let earlier = operation.previous.map_or(0, |previous| positions[previous as usize]);
            positions.push(earlier + 1);
            clock[operation.session as usize] = earlier + u32::from(!operation.is_indeterminate());
            updates_of[operation.element as usize].extend(operation.is_update().then_some(index));
        }
        let (views, latest) = (before.clone(), vec![None; sessions]);
        Some(Facts {
            question,
            positions,
            before,
            views,
            seen_since: FxHashMap::default(),
            updates_of,
            latest,
            derived: 0,
        })
    }

    fn operation(&self, index: OpIndex) -> &'a Operation {
        &self.question.object.operations[index as usize]
    }

    fn covers(&self, clock: &Clock, index: OpIndex) -> bool {
        let operation = self.operation(index);
        !operation.is_indeterminate() && clock[operation.session as usize] >= self.positions[index as usize]
    }

    /// Whether `first` is arbitrated before `second` in every execution that has both.
    pub fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        first != second && self.covers(&self.before[second as usize], first)
    }

    /// Whether a query sees an update in every execution that has the query.
    pub fn sees(&self, query: OpIndex, update: OpIndex) -> bool {
        let clocks = if self.question.level == Level::Complete { &self.before } else { &self.views };
        let since = || self.seen_since.get(&(self.operation(query).session, update));
        query != update
            && (self.covers(&clocks[query as usize], update)
                || (self.question.level == Level::Monotonic && since().is_some_and(|&since| since <= query)))
    }

    /// The updates of an element that a query may see, less those that it must see overwritten.
    pub fn candidates(&self, query: OpIndex, element: u32) -> Vec<Candidate> {
        let updates = &self.updates_of[element as usize];
        let completed = self.operation(query).completed;
        let in_time = updates.partition_point(|&update| self.operation(update).invoked < completed);
        let mut overwritten = Clock::from_elem(0, self.latest.len());
        let mut candidates: Vec<Candidate> = Vec::new();
        for &update in updates[..in_time].iter().rev() {
            if self.covers(&overwritten, update) || update == query || self.precedes(query, update) {
                continue;
            }
            let candidate =
                Candidate { update, effect: self.operation(update).effect, seen: self.sees(query, update) };
            if candidate.seen && matches!(candidate.effect, Effect::Assign(_)) {
                combine(&mut overwritten, &self.before[update as usize], u32::max);
            }
            candidates.push(candidate);
        }
        candidates
    }

    /// Derives the facts about the first `length` operations. An error says why it stopped short:
    /// the level is violated, or time ran out.
    pub fn derive(&mut self, length: usize, budget: &Budget<'_>) -> Result<(), Outcome> {
        while self.derived < length {
            let index = self.derived as OpIndex;
            let operation = self.operation(index);
            self.inherit(index);
            for element in operation.checked_elements(self.question.object) {
                let Some(demand) = demand(operation, element) else { break };
                if budget.is_spent() {
                    return Err(Outcome::Unfinished);
                }
                if !self.learn(index, element, demand) {
                    return Err(Outcome::Violated(Some(self.queries_used())));
                }
            }
            if !operation.is_indeterminate() {
                self.latest[operation.session as usize] = Some(index);
            }
            self.derived += 1;
        }
        Ok(())
    }

    /// The queries that the facts so far may rest on.
    pub fn queries_used(&self) -> Vec<OpIndex> {
        let looked_at = (0..).zip(&self.question.object.operations).take(self.derived + 1);
        looked_at.filter(|(_, operation)| operation.is_query()).map(|(index, _)| index).collect()
    }

    /// Gives an operation what is known so far of the earlier ones in its session.
    fn inherit(&mut self, index: OpIndex) {
        let Some(latest) = self.latest[self.operation(index).session as usize] else { return };
        for clocks in [&mut self.before, &mut self.views] {
            let (earlier, own) = clocks.split_at_mut(index as usize);
            combine(&mut own[0], &earlier[latest as usize], u32::max);
        }
    }

    /// Adds what follows from a query's demand on one element. Returns whether it can be met.
    fn learn(&mut self, query: OpIndex, element: u32, demand: Demand) -> bool {
        let candidates = self.candidates(query, element);
        for concurrent in candidates.iter().filter(|candidate| candidate.update > query) {
            self.inherit(concurrent.update);
        }
        let mut common: Option<Common> = None;
        let initial = self.question.object.semantics.initial;
        explanations::each(self, initial, &candidates, demand, &mut |seen| {
            let next = self.implied_by(query, seen);
            let common = common.get_or_insert_with(|| self.implied_by(query, seen));
            combine(&mut common.before, &next.before, u32::min);
            combine(&mut common.view, &next.view, u32::min);
            common.updates.retain(|update| seen.contains(update));
            // Once nothing new is left in common, further explanations do not matter.
            common.before != self.before[query as usize]
                || common.view != self.views[query as usize]
                || (self.question.level == Level::Monotonic
                    && common.updates.iter().any(|&update| !self.sees(query, update)))
        });
        let Some(common) = common else { return false };
        self.before[query as usize] = common.before;
        self.views[query as usize] = common.view;
        for update in common.updates.into_iter().filter(|_| self.question.level == Level::Monotonic) {
            self.seen_since.entry((self.operation(query).session, update)).or_insert(query);
        }
        true
    }

    /// The query's clocks if it sees these updates.
    fn implied_by(&self, query: OpIndex, seen: &[OpIndex]) -> Common {
        let (mut before, mut view) =
            (self.before[query as usize].clone(), self.views[query as usize].clone());
        for &update in seen {
            combine(&mut before, &self.before[update as usize], u32::max);
            let (session, carried) = (self.operation(update).session as usize, &self.views[update as usize]);
            match self.question.level {
                Level::Peer => view[session] = view[session].max(carried[session]),
                Level::Causal => combine(&mut view, carried, u32::max),
                _ => {}
            }
        }
        Common { before, view, updates: SmallVec::from_slice(seen) }
    }
}

/// What a result demands of one element, if it surely happened and demands anything of each.
fn demand(query: &Operation, element: u32) -> Option<Demand> {
    match query.check {
        _ if query.is_indeterminate() => None,
        Check::Reads(reading) => Some(Demand::Reads(reading)),
        Check::Max(Some(priority)) if element == query.element => Some(Demand::Reads(Some(priority))),
        Check::Max(Some(priority)) => Some(Demand::AtMost(priority)),
        Check::Members(ref members) => Some(Demand::Reads(members.binary_search(&element).ok().map(|_| 0))),
        _ => None,
    }
}
