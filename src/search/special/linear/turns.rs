//! Runs the parts' searches in ever longer turns, so that a hard part does not hide a violation in
//! an easy one.

use std::collections::VecDeque;
use std::sync::Arc;

use super::part::Part;
use super::search::{Progress, Search};
use super::state::Supply;
use crate::model::{Execution, Groups, Object, OpIndex};
use crate::search::{Budget, Outcome, Threshold};

/// The steps for each operation that a part may take before the others have a turn.
const FIRST_TURN: usize = 32;

/// With so many timed-out updates, a part is first searched in haste.
const MANY_SPARES: Threshold<usize> = Threshold { shipped: 32, small: 2 };

struct Turn<'a> {
    search: Search<'a>,
    /// Whether its success is part of the proof. If not, it can only refute.
    proves: bool,
    round: u32,
}

impl<'a> Turn<'a> {
    fn new(mut search: Search<'a>, proves: bool, round: u32) -> Turn<'a> {
        search.allow((FIRST_TURN << round.min(16)).saturating_mul(search.part().len()));
        Turn { search, proves, round }
    }

    fn first(part: Part<'a>, proves: bool, budget: Budget<'_>) -> Turn<'a> {
        let is_hasty = proves && part.spare_count() >= budget.threshold(MANY_SPARES);
        let supply = if is_hasty { Supply::Hasty } else { Supply::Counted };
        Turn::new(Search::new(Arc::new(part), supply, budget), proves, 0)
    }
}

pub(super) struct Turns<'a> {
    object: &'a Object,
    deadlines: Vec<u32>,
    /// Whether some query spans elements, so that only the whole object's search proves.
    spanning: bool,
    by_element: Groups,
    /// The elements whose search has not begun.
    fresh: Vec<u32>,
    waiting: VecDeque<Turn<'a>>,
    /// The first turn, or the one that the budget cut short.
    current: Option<Turn<'a>>,
    /// The bytes that the waiting searches hold.
    held: usize,
    unproved: usize,
    /// The operations of the parts proved so far, each with a time at which it can take effect.
    placed: Vec<(u32, OpIndex)>,
}

impl<'a> Turns<'a> {
    pub fn new(object: &'a Object, deadlines: Vec<u32>, budget: Budget<'_>) -> Turns<'a> {
        let spanning = object.operations.iter().any(|operation| operation.only().check.spans_elements());
        let local = object
            .operations
            .iter()
            .zip(0..)
            .filter(|(op, _)| op.is_update() || !op.only().check.spans_elements());
        let by_element =
            Groups::new(object.elements as usize, local.map(|(op, index)| (op.only().element, index)));
        let fresh: Vec<_> =
            (0..object.elements).rev().filter(|&element| !by_element.of(element).is_empty()).collect();
        Turns {
            current: spanning.then(|| Turn::first(Part::whole(object, &deadlines), true, budget)),
            unproved: if spanning { 1 } else { fresh.len() },
            object,
            deadlines,
            spanning,
            by_element,
            fresh,
            waiting: VecDeque::new(),
            held: 0,
            placed: Vec::new(),
        }
    }

    /// After [`Outcome::Unfinished`], it may be run again.
    pub fn run(&mut self, budget: Budget<'_>) -> Outcome {
        while self.unproved > 0 {
            let Some(mut turn) = self.next(budget) else { return Outcome::Declined };
            let progress =
                turn.search.run(Budget { memory: budget.memory.saturating_sub(self.held), ..budget });
            let is_hasty = turn.search.supply() == Supply::Hasty;
            if turn.round == 0 {
                self.add_other_searches(&turn, &progress, budget);
            }
            match progress {
                Progress::Found if turn.proves => {
                    self.placed.extend(turn.search.linearization());
                    self.unproved -= 1;
                    self.waiting.retain(|other| !Arc::ptr_eq(other.search.part(), turn.search.part()));
                    self.held = self.waiting.iter().map(|other| other.search.bytes()).sum();
                }
                Progress::Found | Progress::OutOfMemory => {}
                Progress::Exhausted if is_hasty => {}
                Progress::Exhausted => return Outcome::Violated(Some(turn.search.queries_reached())),
                Progress::Stopped => {
                    self.current = Some(turn);
                    return Outcome::Unfinished;
                }
                Progress::Paused => self.postpone(turn),
            }
        }
        self.placed.sort_by_key(|&(time, _)| time);
        Outcome::Holds(Execution {
            order: self.placed.iter().map(|&(_, op)| op).collect(),
            ..Execution::default()
        })
    }

    /// After a part's first search has had a turn without an answer, the others that may do better.
    fn add_other_searches(&mut self, first: &Turn<'a>, progress: &Progress, budget: Budget<'_>) {
        let (part, is_hasty) = (first.search.part(), first.search.supply() == Supply::Hasty);
        let is_open = match progress {
            Progress::Paused => true,
            Progress::Exhausted | Progress::OutOfMemory => is_hasty,
            Progress::Found | Progress::Stopped => false,
        };
        // With no count of the timed-out updates to keep, a refutation has far fewer states.
        for (supply, is_useful) in [(Supply::Endless, part.has_endless_spares()), (Supply::Counted, is_hasty)]
        {
            if is_open && is_useful {
                let search = Search::new(Arc::clone(part), supply, budget);
                self.postpone(Turn { search, proves: supply == Supply::Counted, round: 0 });
            }
        }
    }

    fn next(&mut self, budget: Budget<'_>) -> Option<Turn<'a>> {
        if self.current.is_some() {
            return self.current.take();
        }
        let Some(element) = self.fresh.pop() else {
            return self.waiting.pop_front().inspect(|turn| self.held -= turn.search.bytes());
        };
        Some(Turn::first(
            Part::element(self.object, &self.deadlines, self.by_element.of(element)),
            !self.spanning,
            budget,
        ))
    }

    fn postpone(&mut self, turn: Turn<'a>) {
        self.held += turn.search.bytes();
        self.waiting.push_back(Turn::new(turn.search, turn.proves, turn.round + 1));
    }
}
