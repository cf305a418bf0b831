//! Certificates near real time, found window by window.
//!
//! It assumes that an operation precedes, and is seen by, those that start much later. That makes
//! each formula small, so the cost grows with the history's length and no faster. An execution
//! found so is valid outright. A failure proves nothing: it takes back some decisions, and
//! assumes less.

use super::clauses::{self, Abandoned, Past, Scope};
use super::strategy::Attempt;
use super::{Budget, Outcome, Question, Strategy};
use crate::history::OpIndex;

/// The narrowest window, in operations.
const LEAST_WIDTH: u32 = if cfg!(test) { 1 } else { 16 };

pub(crate) struct Window;

impl Strategy for Window {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut sweep = None;
        Box::new(move |budget| {
            let sweep = sweep.get_or_insert_with(|| Sweep::new(question));
            sweep.run(budget).unwrap_or_else(Outcome::from)
        })
    }
}

struct Sweep<'a> {
    past: Past<'a>,
    /// Every operation that starts before this is placed.
    frontier: u32,
    /// The end of the furthest window that failed. The next solution has to reach it.
    obstacle: u32,
    width: u32,
    /// Failures at the present obstacle.
    failures: u32,
    /// Windows solved since the width last changed.
    calm: u32,
}

fn knob(name: &str, default: u32) -> u32 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

impl<'a> Sweep<'a> {
    fn new(question: Question<'a>) -> Sweep<'a> {
        Sweep {
            past: Past::new(question),
            frontier: 0,
            obstacle: 0,
            width: LEAST_WIDTH,
            failures: 0,
            calm: 0,
        }
    }

    fn start(&self, index: OpIndex) -> u32 {
        self.past.timeline.spans[index as usize].start
    }

    fn run(&mut self, budget: Budget<'_>) -> Result<Outcome, Abandoned> {
        let length = self.past.timeline.order.len() as u32;
        while self.frontier < length {
            if budget.is_spent() {
                return Err(Abandoned::OutOfTime);
            }
            let question = self.past.question;
            let foresight = if question.realtime { 0 } else { self.width };
            let lookahead = knob("LOOK", 2) * self.width;
            let first = self.past.timeline.spans[self.past.timeline.order[self.frontier as usize] as usize];
            let checked_until = (self.frontier + knob("STEP", 4) * self.width + lookahead)
                .max(first.end + 1)
                .max(self.obstacle);
            let end = (checked_until + foresight).min(length);
            let in_range = &self.past.timeline.order[self.frontier as usize..end as usize];
            let open: Vec<OpIndex> =
                in_range.iter().copied().filter(|&index| !self.past.is_placed(index)).collect();
            self.past.settle_before(self.frontier.saturating_sub(self.width));
            let checked_until = if end == length { u32::MAX } else { checked_until };
            let scope = Scope { open: &open, checked_until, width: self.width, foresight };
            let t = std::time::Instant::now();
            let solved = clauses::solve(&self.past, scope, budget)?;
            if knob("TRACE", 0) > 0 {
                eprintln!(
                    "{} {}..{} w={} {} {:?}",
                    question.level,
                    self.frontier,
                    end,
                    self.width,
                    solved.is_some(),
                    t.elapsed()
                );
            }
            match solved {
                Some(decisions) => {
                    let horizon = checked_until - lookahead;
                    let before = self.past.placed().len();
                    let kept = decisions.iter().rposition(|placed| self.start(placed.operation) < horizon);
                    decisions
                        .into_iter()
                        .take(kept.map_or(0, |last| last + 1))
                        .for_each(|placed| self.past.place(placed));
                    if self.past.placed().len() == before {
                        self.obstacle = end + self.width;
                    }
                    self.advance();
                }
                None if self.frontier == 0 && self.width >= length => return Ok(Outcome::Declined),
                None => self.retreat(checked_until.min(length)),
            }
        }
        self.past.execution(&budget).map(Outcome::Holds)
    }

    fn advance(&mut self) {
        let order = &self.past.timeline.order;
        self.frontier +=
            order[self.frontier as usize..].iter().take_while(|&&index| self.past.is_placed(index)).count()
                as u32;
        self.calm += 1;
        if self.frontier >= self.obstacle {
            self.failures = 0;
            if self.calm >= knob("CALM", 2) {
                self.width = (self.width * 3 / 4).max(LEAST_WIDTH);
                self.calm = 0;
            }
        }
    }

    fn retreat(&mut self, obstacle: u32) {
        self.obstacle = self.obstacle.max(obstacle);
        self.failures += 1;
        self.calm = 0;
        self.width += self.width.div_ceil(2);
        let kept = self.past.placed().len().saturating_sub((knob("BACK", 1) * self.width) as usize);
        let undone = self.past.placed()[kept..].iter().map(|placed| self.start(placed.operation));
        self.frontier = undone.fold(self.frontier, u32::min);
        self.past.truncate(kept);
    }
}
