//! Certificates near real time, found window by window.
//!
//! It assumes that an operation precedes, and is seen by, those that start much later. That makes
//! each formula small, so the cost grows with the history's length and no faster. An execution
//! found so is valid outright. A failure proves nothing: it takes back some decisions and assumes
//! less. It also shows where to look for a violation.

mod obstacle;

use crate::model::{OpIndex, Question};
use crate::search::general::clauses;
use crate::search::general::clauses::{Decided, Placed, Scope};
use crate::search::general::deduction::Derivation;
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy, Threshold};

/// The narrowest window, in operations.
const LEAST_WIDTH: Threshold<u32> = Threshold { shipped: 16, small: 1 };
/// Each formula decides this many widths of the history...
const STRIDE: u32 = 4;
/// ...and looks this many further, so that its decisions leave a way to go on.
const LOOKAHEAD: u32 = 2;
/// Most failures end with a wider window. A repeated one this wide is worth a look for a violation.
const SUSPICIOUS_WIDTH: Threshold<u32> = Threshold { shipped: 50, small: 1 };

pub(crate) struct Window;

impl Strategy for Window {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut sweep = None;
        Box::new(move |budget| {
            let sweep = sweep.get_or_insert_with(|| Sweep::new(question, budget.threshold(LEAST_WIDTH)));
            sweep
                .as_mut()
                .map_or(Outcome::Declined, |sweep| sweep.run(budget).unwrap_or_else(|outcome| outcome))
        })
    }

    fn takes(&self, question: Question<'_>) -> bool {
        clauses::has_compact_formula(question)
    }
}

/// The windows with real time assumed too, where it is not demanded. Real stores keep it, and the
/// formulas stay small however often they fail. It can only prove.
pub(crate) struct TimelyWindow;

impl Strategy for TimelyWindow {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        if question.constraints.has_real_time() || !question.object.timed {
            return Box::new(|_| Outcome::Declined);
        }
        let mut attempt =
            Window.begin(Question { constraints: question.constraints.with_real_time(true), ..question });
        Box::new(move |budget| match attempt(budget) {
            Outcome::Violated(_) => Outcome::Declined,
            outcome => outcome,
        })
    }

    fn takes(&self, question: Question<'_>) -> bool {
        Window.takes(question) && question.constraints.claims().is_none()
    }
}

struct Sweep<'a> {
    decided: Decided<'a>,
    derivation: Option<Derivation<'a>>,
    /// Every operation that starts before this is placed.
    frontier: u32,
    /// The end of the furthest window that failed. The next solution has to reach it.
    obstacle: u32,
    width: u32,
    least_width: u32,
    /// Failures at the present obstacle.
    failures: u32,
    /// Windows solved since the width last changed.
    calm: u32,
}

impl<'a> Sweep<'a> {
    fn new(question: Question<'a>, width: u32) -> Option<Sweep<'a>> {
        let decided = Decided::new(question, true)?;
        Some(Sweep {
            decided,
            derivation: None,
            frontier: 0,
            obstacle: 0,
            width,
            least_width: width,
            failures: 0,
            calm: 0,
        })
    }

    fn start(&self, placed: &Placed) -> u32 {
        self.decided.timeline.spans[placed.operation as usize].start
    }

    fn run(&mut self, budget: Budget<'_>) -> Result<Outcome, Outcome> {
        while (self.frontier as usize) < self.decided.timeline.order.len() {
            if budget.should_pause() {
                return Err(Outcome::Unfinished);
            }
            self.step(budget)?;
        }
        let (question, execution) = (self.decided.question, self.decided.execution(&budget)?);
        Ok(match question.constraints.claims() {
            Some(_) => Outcome::if_verified(question, execution, &budget),
            None => Outcome::Holds(execution),
        })
    }

    fn step(&mut self, budget: Budget<'_>) -> Result<(), Outcome> {
        self.decided.settle_before(self.frontier.saturating_sub(self.width));
        let order = &self.decided.timeline.order;
        let length = order.len() as u32;
        let foresight = if self.needs_foresight() { self.width } else { 0 };
        let first_end = self.decided.timeline.spans[order[self.frontier as usize] as usize].end;
        let reach = (self.frontier + (STRIDE + LOOKAHEAD) * self.width).max(first_end + 1).max(self.obstacle);
        let end = length.min(reach + foresight);
        let in_range = order[self.frontier as usize..end as usize].iter().copied();
        let open: Vec<OpIndex> = in_range.filter(|&index| !self.decided.is_placed(index)).collect();
        let checked_until = if end == length { u32::MAX } else { reach };
        let scope = Scope { open: &open, checked_until, width: self.width, foresight, known: None };
        match clauses::solve(&self.decided, scope, budget)? {
            Some(decisions) => self.advance(decisions, checked_until - LOOKAHEAD * self.width, end),
            None => {
                if self.failures > 0 && self.width >= budget.threshold(SUSPICIOUS_WIDTH) {
                    // Pausing here would mean solving this window again.
                    self.look_for_violation(scope, Budget { pause: None, ..budget })?;
                }
                if self.frontier == 0 && self.width >= length {
                    return Err(Outcome::Declined);
                }
                self.retreat(reach.min(length));
            }
        }
        Ok(())
    }

    /// Whether queries may see updates that started after they ended. Below `complete` a real store
    /// seldom needs it, and it makes formulas several times larger.
    fn needs_foresight(&self) -> bool {
        let Question { object, rules, constraints } = self.decided.question;
        // With horizons only a timed-out operation has any, which is the last thing to try.
        self.width as usize >= object.operations.len()
            || !constraints.has_real_time() && (rules.sees_all() || !object.timed || self.failures >= 2)
    }

    /// Keeps the decisions up to the last one on an operation that starts before `horizon`.
    fn advance(&mut self, mut decisions: Vec<Placed>, horizon: u32, end: u32) {
        let kept = decisions.iter().rposition(|placed| self.start(placed) < horizon);
        decisions.truncate(kept.map_or(0, |last| last + 1));
        if decisions.is_empty() {
            self.obstacle = end + self.width;
        }
        decisions.into_iter().for_each(|placed| self.decided.place(placed));
        let ahead = &self.decided.timeline.order[self.frontier as usize..];
        self.frontier += ahead.iter().take_while(|&&index| self.decided.is_placed(index)).count() as u32;
        self.calm += 1;
        if self.frontier >= self.obstacle {
            self.failures = 0;
            if self.calm >= 2 {
                (self.width, self.calm) = (self.least_width.max(self.width * 3 / 4), 0);
            }
        }
    }

    fn retreat(&mut self, obstacle: u32) {
        self.obstacle = self.obstacle.max(obstacle);
        (self.failures, self.calm) = (self.failures + 1, 0);
        self.width += self.width.div_ceil(2);
        let kept = self.decided.placed().len().saturating_sub(self.width as usize);
        self.frontier = self.decided.placed()[kept..]
            .iter()
            .map(|placed| self.start(placed))
            .fold(self.frontier, u32::min);
        self.decided.truncate(kept);
    }

    fn look_for_violation(&mut self, scope: Scope<'_>, budget: Budget<'_>) -> Result<(), Outcome> {
        let question = self.decided.question;
        if self.derivation.is_none() && question.is_of_level() {
            self.derivation = Derivation::new(question, &budget);
        }
        let Some(derivation) = &mut self.derivation else { return Ok(()) };
        let blamed = clauses::blame(&self.decided, scope, budget)?;
        obstacle::examine(question, derivation, &blamed, budget)?;
        // The assumption hid the queries that would rule out stale views, so bring in their neighbours.
        let Some((&first, &last)) = blamed.first().zip(blamed.last()) else { return Ok(()) };
        let end = (last + self.width / 2 + 1).min(question.object.operations.len() as OpIndex);
        let nearby = first.saturating_sub(self.width)..end;
        let nearby: Vec<OpIndex> = nearby.filter(|&index| self.decided.operation(index).is_query()).collect();
        obstacle::examine(question, derivation, &nearby, budget)
    }
}
