//! The updates that can still matter to a query, given the facts.

use super::facts::{Fact, Facts};
use super::updates::Updates;
use crate::model::{Cell, Effect, OpIndex};
use crate::search::order::Clock;

/// So many of a session's last updates are searched for one that is seen on its own.
const MOST_WITNESSED: usize = 64;

/// An update that the query may see.
#[derive(Clone, Copy)]
pub(in crate::search) struct Candidate {
    pub update: OpIndex,
    pub(super) effect: Effect,
    /// Whether it must.
    pub(super) seen: bool,
}

impl Facts<'_> {
    /// The updates of an element that a query may see, less those that it must see overwritten.
    /// With real time, this is the whole list only for a query that completed.
    pub fn candidates(&self, query: OpIndex, element: u32) -> Vec<Candidate> {
        self.with_scratch(|| {
            let inherited = self.inherited(query, self.operation(query).previous.get());
            self.candidates_given(query, self.of(query).unwrap_or(&inherited), element)
        })
    }

    /// The same, newest first, with `fact` in place of what is known of the query itself.
    fn candidates_given(&self, query: OpIndex, fact: &Fact, element: u32) -> Vec<Candidate> {
        let mut overwritten = Clock::ZERO;
        let mut candidates: Vec<Candidate> = Vec::new();
        for lane in self.lanes(query, element) {
            for &update in lane.iter().rev() {
                if self.covers(overwritten, update) {
                    break;
                }
                let candidate = self.candidate(query, fact, update);
                if candidate.seen && candidate.effect.overwrites() {
                    self.add_predecessors(&mut overwritten, update);
                }
                candidates.push(candidate);
            }
        }
        candidates.retain(|candidate| !self.covers(overwritten, candidate.update));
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
        let mut overwritten = Clock::ZERO;
        let is_seen = |update: &&OpIndex| self.sees_given(query, fact, **update);
        for lane in &lanes {
            let (viewed, rest) =
                lane.split_at(lane.partition_point(|&update| self.covers(self.view(fact), update)));
            let seen = rest.iter().rev().take(MOST_WITNESSED).find(is_seen).or(viewed.last());
            seen.inspect(|&&update| self.add_predecessors(&mut overwritten, update));
            updates.extend(seen);
        }
        updates.retain(|&update| !self.covers(overwritten, update));
        for lane in lanes {
            let mut sources = lane[lane.partition_point(|&update| self.covers(overwritten, update))..]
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
                && self.of(update).is_some_and(|fact| !self.covers(fact.before, query))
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

    fn add_predecessors(&self, clock: &mut Clock, index: OpIndex) {
        self.of(index).inspect(|fact| self.extend(clock, fact.before, None));
    }
}
