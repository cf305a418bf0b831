//! Compares a way to decide levels with brute force.

use std::ops::Range;

use super::brute_force::{brute_force, strongest_level};
use super::shape::Shape;
use crate::model::{Constraints, Level, Question};
use crate::search::Outcome;
use crate::verify::verify;

/// More seeds make a soak test: `VISEARCH_SEEDS=20000 cargo test --release --lib`.
pub(crate) fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("VISEARCH_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

pub(crate) fn real_time(real_time: bool) -> Constraints {
    Constraints::default().with_real_time(real_time)
}

/// What a comparison met, so that a test can assert that it was not vacuous.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    /// Histories by their true level, with and without real time: `none` first, `complete` last.
    pub outcomes: [usize; 7],
    /// Questions that the strategy declined.
    pub declined: usize,
    held: [usize; 6],
    violated: [usize; 6],
}

impl Tally {
    /// How often the strategy proved `level`.
    pub fn held(&self, level: Level) -> usize {
        self.held[level as usize]
    }

    /// How often the strategy refuted `level` where it was the weakest level violated.
    pub fn violated(&self, level: Level) -> usize {
        self.violated[level as usize]
    }

    /// Whether the histories had all seven true levels. A register's never stop at `monotonic` or `peer`.
    pub fn reached_every_outcome(&self) -> bool {
        !self.outcomes.contains(&0)
    }
}

/// Asks `decide` about every level of each seed's history, with and without real time. It panics on a
/// wrong verdict, a flawed execution, a list of queries that is no violation, or `Unfinished`.
pub(crate) fn compare(
    shape: Shape,
    seeds: Range<u64>,
    mut decide: impl FnMut(Question<'_>) -> Outcome,
) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        let case = shape.case(seed);
        let history = case.history();
        for realtime in [false, true] {
            let truth = strongest_level(&case, realtime);
            let levels_held = truth.map_or(0, |level| level as usize + 1);
            tally.outcomes[levels_held] += 1;
            for &level in Level::ALL {
                let question = Question {
                    object: &history.object,
                    rules: level.rules(),
                    constraints: case.constraints(realtime),
                };
                let outcome = decide(question);
                let fail = |fault: &str| -> ! {
                    panic!(
                        "{fault}\nseed {seed}, {level}, real time {realtime}, true level {truth:?}\n{outcome:?}\n{case}"
                    )
                };
                match &outcome {
                    Outcome::Holds(_) if truth < Some(level) => fail("a violated level was said to hold"),
                    Outcome::Violated(_) if truth >= Some(level) => {
                        fail("a level that holds was said to be violated")
                    }
                    Outcome::Holds(execution) => {
                        verify(question, execution).unwrap_or_else(|flaw| fail(&flaw.to_string()));
                        tally.held[level as usize] += 1;
                    }
                    Outcome::Violated(queries) => {
                        if let Some(queries) = queries {
                            let ids: Vec<u64> = queries.iter().map(|&op| history.id(op)).collect();
                            if brute_force(&case.with_queries(&ids), level, realtime) {
                                fail("the level holds with only the listed queries");
                            }
                        }
                        tally.violated[level as usize] += usize::from(level as usize == levels_held);
                    }
                    Outcome::Declined => tally.declined += 1,
                    Outcome::Unfinished => fail("the strategy did not finish"),
                }
            }
        }
    }
    tally
}
