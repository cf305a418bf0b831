//! Runs the parts' searches in ever longer turns, so that a hard part does not hide a violation in
//! an easy one.

use std::collections::VecDeque;
use std::sync::Arc;

use super::part::Part;
use super::search::{Progress, Search};
use super::state::Supply;
use crate::history::{Object, OpIndex};
use crate::search::{Budget, Execution, Outcome};

/// The steps for each operation that a part may take before the others have a turn.
const FIRST_TURN: usize = 32;

struct Turn<'a> {
    search: Search<'a>,
    /// Whether its success is part of the proof. If not, it can only refute.
    proves: bool,
    round: u32,
}

pub(super) struct Turns<'a> {
    /// The parts not yet begun, last first, each with whether it proves.
    fresh: Vec<(Part<'a>, bool)>,
    waiting: VecDeque<Turn<'a>>,
    /// The turn that the budget cut short.
    interrupted: Option<Turn<'a>>,
    /// The bytes that the waiting searches hold.
    held: usize,
    unproved: usize,
    /// The operations of the parts proved so far, each with a time at which it can take effect.
    placed: Vec<(u32, OpIndex)>,
}

impl<'a> Turns<'a> {
    pub fn new(object: &'a Object, deadlines: &[u32]) -> Turns<'a> {
        let spanning = object.operations.iter().any(|operation| operation.check.spans_elements());
        let mut fresh: Vec<_> =
            Part::for_each_element(object, deadlines).map(|part| (part, !spanning)).collect();
        if spanning {
            fresh.push((Part::whole(object, deadlines), true));
        }
        let unproved = if spanning { 1 } else { fresh.len() };
        Turns { fresh, waiting: VecDeque::new(), interrupted: None, held: 0, unproved, placed: Vec::new() }
    }

    /// After [`Outcome::Unfinished`], it may be run again.
    pub fn run(&mut self, budget: Budget<'_>) -> Outcome {
        while self.unproved > 0 {
            let Some(mut turn) = self.next() else { return Outcome::Declined };
            match turn.search.run(Budget { memory: budget.memory.saturating_sub(self.held), ..budget }) {
                Progress::Found if turn.proves => {
                    self.placed.extend(turn.search.linearization());
                    self.unproved -= 1;
                }
                Progress::Found | Progress::OutOfMemory => {}
                Progress::Exhausted => return Outcome::Violated(Some(turn.search.queries_reached())),
                Progress::Stopped => {
                    self.interrupted = Some(turn);
                    return Outcome::Unfinished;
                }
                Progress::Paused => {
                    // With no count of the timed-out writes to keep, a refutation has far fewer states.
                    if turn.round == 0 && turn.search.part().has_spare_writes() {
                        let search = Search::new(Arc::clone(turn.search.part()), Supply::Endless);
                        self.postpone(Turn { search, proves: false, round: 0 });
                    }
                    self.postpone(turn);
                }
            }
        }
        self.placed.sort_by_key(|&(time, _)| time);
        Outcome::Holds(Execution {
            order: self.placed.iter().map(|&(_, op)| op).collect(),
            ..Execution::default()
        })
    }

    fn next(&mut self) -> Option<Turn<'a>> {
        if self.interrupted.is_some() {
            return self.interrupted.take();
        }
        let mut turn = match self.fresh.pop() {
            Some((part, proves)) => {
                Turn { search: Search::new(Arc::new(part), Supply::Counted), proves, round: 0 }
            }
            None => self.waiting.pop_front().inspect(|turn| self.held -= turn.search.bytes())?,
        };
        turn.search.allow((FIRST_TURN << turn.round.min(16)).saturating_mul(turn.search.part().len()));
        Some(turn)
    }

    fn postpone(&mut self, turn: Turn<'a>) {
        self.held += turn.search.bytes();
        self.waiting.push_back(Turn { round: turn.round + 1, ..turn });
    }
}
