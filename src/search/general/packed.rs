//! `complete` for a burst that fits in one word, which is nearly every history of a campaign.
//!
//! It is the skeleton's search without what only a longer one repays: no deque, predicates or
//! remembered states. Each operation is a bit, session after session, with a spare bit after each
//! session. Adding the sessions' heads to the queries that pass then carries every head past them.
//! Of the orders that differ only in operations that commute, it tries one.

use crate::model::{Cell, Check, Execution, Object, OpIndex, Operation, Question};
use crate::search::order::chains::PerOperation;
use crate::search::order::timeline::starts;
use crate::search::{Budget, Outcome, Strategy};

const BITS: usize = u64::BITS as usize;
const MOST_SESSIONS: usize = 16;
const MOST_ELEMENTS: usize = 16;
/// Beyond this many states, remembering them would have been better.
const MOST_STATES: u64 = 1000;
/// The same for one element, where no orders are skipped and so states repeat far sooner.
const MOST_STATES_OF_ONE_ELEMENT: u64 = 100;

pub(crate) struct Packed;

impl Packed {
    #[inline]
    pub fn fits(Question { object, rules, constraints }: Question<'_>) -> bool {
        let sessions = object.sessions as usize;
        let fits = object.operations.len() + sessions <= BITS
            && sessions <= MOST_SESSIONS
            && object.elements as usize <= MOST_ELEMENTS;
        rules.sees_all()
            && !constraints.has_real_time()
            && fits
            && !object.operations.iter().any(Operation::is_indeterminate)
    }
}

impl Strategy for Packed {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        if !Packed::fits(question) {
            return Outcome::Declined;
        }
        let mut search = Search::new(question.object);
        let (heads, passing) = search.lay_out();
        let is_found = search.explore(heads, passing, 0);
        budget.count(search.states);
        if is_found {
            search.reversed_order.reverse();
            Outcome::Holds(Execution { order: search.reversed_order, ..Execution::default() })
        } else if search.states < search.most_states {
            Outcome::Violated(None)
        } else {
            Outcome::Declined
        }
    }
}

struct Search<'a> {
    object: &'a Object,
    /// For each bit, its operation's start above its index in the low byte.
    turns: [u32; BITS],
    updates: u64,
    /// For each element, its updates and the pure queries that read it alone.
    of_element: [u64; MOST_ELEMENTS],
    /// The other pure queries, which are checked when they are a session's head.
    surveys: u64,
    /// The surveys, and the updates that check every element.
    spanning: u64,
    /// Every operation that has a result.
    queries: u64,
    /// The spare bits.
    ends: u64,
    cells: [Cell; MOST_ELEMENTS],
    states: u64,
    most_states: u64,
    reversed_order: Vec<OpIndex>,
}

/// The places of a mask's bits, highest first.
fn places(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = mask.checked_ilog2()?;
        mask ^= 1 << place;
        Some(place as usize)
    })
}

impl<'a> Search<'a> {
    #[inline]
    fn new(object: &'a Object) -> Search<'a> {
        Search {
            object,
            turns: [0; BITS],
            updates: 0,
            of_element: [0; MOST_ELEMENTS],
            surveys: 0,
            spanning: 0,
            queries: 0,
            ends: 0,
            cells: [object.semantics.initial; MOST_ELEMENTS],
            states: 0,
            most_states: if object.elements == 1 { MOST_STATES_OF_ONE_ELEMENT } else { MOST_STATES },
            reversed_order: Vec::with_capacity(object.operations.len()),
        }
    }

    /// Gives each operation its bit. Returns the first of each session, and the reads that pass at first.
    fn lay_out(&mut self) -> (u64, u64) {
        let Object { operations, semantics, .. } = self.object;
        let mut next = [0u8; MOST_SESSIONS];
        operations.iter().for_each(|operation| next[operation.session as usize] += 1);
        let (mut heads, mut passing, mut first) = (0, 0, 0);
        for next in &mut next[..self.object.sessions as usize] {
            let end = first + std::mem::replace(next, first);
            heads |= 1 << first;
            self.ends |= 1 << end;
            first = end + 1;
        }
        // Not an `Option`: the optimiser would test an unset length, which Valgrind reports.
        let estimates = if self.object.timed { PerOperation::new() } else { starts(self.object) };
        for (index, operation) in operations.iter().enumerate() {
            let place = next[operation.session as usize];
            next[operation.session as usize] += 1;
            let start = estimates.get(index).map_or(0, |start| start & !0xff);
            self.turns[place as usize] = start | index as u32;
            // No branches, as a history's kinds of operation follow no pattern.
            let bit = |is_set: bool| u64::from(is_set) << place;
            let is_read = !operation.is_update() & matches!(operation.only().check, Check::Reads(_));
            self.updates |= bit(operation.is_update());
            self.queries |= bit(operation.is_query());
            self.spanning |= bit(!operation.is_update() & !is_read | operation.only().check.spans_elements());
            self.surveys |= bit(!operation.is_update() & !is_read);
            self.of_element[operation.only().element as usize] |= bit(is_read | operation.is_update());
            passing |= bit(is_read & reads(operation, semantics.initial));
        }
        (heads, passing)
    }

    #[inline]
    fn index(&self, place: usize) -> OpIndex {
        self.turns[place] & 0xff
    }

    #[inline]
    fn operation(&self, place: usize) -> &'a Operation {
        &self.object.operations[self.index(place) as usize]
    }

    #[inline]
    fn accepts(&self, operation: &Operation) -> bool {
        let cells = &self.cells[..self.object.elements as usize];
        self.object.semantics.accepts(&operation.only().check, operation.only().element, cells)
    }

    /// The heads after every pure query that passes now has been placed.
    #[inline]
    fn settle(&self, mut heads: u64, passing: u64) -> u64 {
        let mut unchecked = self.surveys;
        loop {
            heads = (heads + passing) & !passing;
            let Some(place) = places(heads & unchecked).next() else { return heads };
            unchecked ^= 1 << place;
            heads += u64::from(self.accepts(self.operation(place))) << place;
        }
    }

    /// Whether the execution can be finished. It recurses once for each update.
    ///
    /// An update that failed as the next step is `asleep` until something that it does not commute with is placed.
    fn explore(&mut self, unsettled: u64, passing: u64, mut asleep: u64) -> bool {
        self.states += 1;
        let heads = self.settle(unsettled, passing);
        if asleep != 0 {
            asleep &= !places(heads - unsettled).fold(0, |all, query| all | self.rivals(query));
        }
        let mut is_finished = heads == self.ends;
        while !is_finished {
            let untried = places(heads & self.updates & !asleep);
            let earliest = untried.map(|place| u64::from(self.turns[place]) << 8 | place as u64).min();
            let Some(place) =
                earliest.filter(|_| self.states < self.most_states).map(|turn| turn as u8 as usize)
            else {
                return false;
            };
            is_finished = self.explore_after(place, heads, passing, asleep);
            if !is_finished && !self.can_gain_by_waiting(place, self.ends - heads) {
                return false;
            }
            asleep |= 1 << place;
        }
        for place in places(heads - unsettled) {
            self.reversed_order.push(self.index(place));
        }
        true
    }

    /// The operations whose order relative to this one may matter.
    #[inline]
    fn rivals(&self, place: usize) -> u64 {
        let own = self.of_element[self.operation(place).only().element as usize];
        if self.spanning >> place & 1 == 1 { u64::MAX } else { own | self.spanning }
    }

    /// An operation and those after it in its session.
    #[inline]
    fn onwards(&self, place: usize) -> u64 {
        (self.ends - (1 << place)) & !self.ends
    }

    /// Whether another session has something left to put before the update, and some result could tell.
    #[inline]
    fn can_gain_by_waiting(&self, update: usize, unplaced: u64) -> bool {
        let rivals = self.rivals(update) & unplaced;
        rivals & !self.onwards(update) != 0 && rivals & self.queries != 0
    }

    #[inline(always)]
    fn explore_after(&mut self, place: usize, heads: u64, passing: u64, asleep: u64) -> bool {
        let update = self.operation(place);
        if update.is_query() && !self.accepts(update) {
            return false;
        }
        let element = update.only().element as usize;
        let (old, affected) = (self.cells[element], self.of_element[element] & !self.updates);
        let new = self.object.semantics.apply(update.only().effect, old);
        let heads = heads + (1 << place);
        let unplaced = self.ends - heads;
        let passes = |read: usize| u64::from(reads(self.operation(read), new)) << read;
        let now_passing = passing & !affected | places(affected & unplaced).map(passes).sum::<u64>();
        if places(affected & !now_passing & unplaced).any(|read| self.is_doomed(read, unplaced)) {
            return false;
        }
        self.cells[element] = new;
        let is_found =
            self.explore(heads, now_passing, if asleep == 0 { 0 } else { asleep & !self.rivals(place) });
        self.cells[element] = old;
        if is_found {
            self.reversed_order.push(self.index(place));
        }
        is_found
    }

    /// Whether no update that is left could make a failing read pass.
    fn is_doomed(&self, read: usize, unplaced: u64) -> bool {
        let helpers = self.updates & unplaced & !self.onwards(read);
        let read = self.operation(read);
        let may_help = |update: usize| {
            self.operation(update).only().effect.assigned().is_none_or(|cell| reads(read, cell))
        };
        !places(helpers & self.of_element[read.only().element as usize]).any(may_help)
    }
}

#[inline]
fn reads(operation: &Operation, cell: Cell) -> bool {
    operation.only().check.reading() == Some(cell.reading())
}
