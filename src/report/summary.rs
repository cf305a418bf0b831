//! What is known of many histories together.

use crate::model::{Level, Verdict, Verdicts};
use crate::report::{Measurement, Stats};

const LEVELS: usize = Level::ALL.len();

/// What is known of many histories together, in constant memory.
///
/// ```
/// use visearch::{Level, Measurement, Summary};
///
/// let mut summary = Summary::new();
/// summary.add(&Measurement::default());
/// assert_eq!(summary.histories(), 1);
/// assert_eq!(summary.unknown(Level::Causal), 1);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Summary {
    histories: u64,
    errors: u64,
    verdicts: Option<Verdicts>,
    violations: [u64; LEVELS],
    unknown: [u64; LEVELS],
    stats: Stats,
}

impl Summary {
    /// The summary of no histories, in which every level is unknown.
    pub fn new() -> Summary {
        Summary::default()
    }

    /// Counts one history.
    pub fn add(&mut self, measurement: &Measurement) {
        self.histories += 1;
        self.weaken(measurement.verdicts, measurement.stats);
        for &level in Level::ALL {
            match measurement.verdicts.get(level) {
                Verdict::Holds => {}
                Verdict::Violated => self.violations[level as usize] += 1,
                Verdict::Unknown => self.unknown[level as usize] += 1,
            }
        }
    }

    /// Counts one input that could not be read. It has no effect on the verdicts.
    pub fn add_error(&mut self) {
        self.errors += 1;
    }

    /// Counts everything that `other` has counted.
    pub fn merge(&mut self, other: &Summary) {
        self.histories += other.histories;
        self.errors += other.errors;
        if let Some(verdicts) = other.verdicts {
            self.weaken(verdicts, other.stats);
        }
        for level in 0..LEVELS {
            self.violations[level] += other.violations[level];
            self.unknown[level] += other.unknown[level];
        }
    }

    /// The number of histories counted.
    pub fn histories(&self) -> u64 {
        self.histories
    }

    /// The number of errors counted.
    pub fn errors(&self) -> u64 {
        self.errors
    }

    /// A level holds if it holds for every history, and is violated if any history violates it.
    pub fn verdicts(&self) -> Verdicts {
        self.verdicts.unwrap_or_default()
    }

    /// The number of histories that violate `level`.
    pub fn violations(&self, level: Level) -> u64 {
        self.violations[level as usize]
    }

    /// The number of histories for which `level` is unknown.
    pub fn unknown(&self, level: Level) -> u64 {
        self.unknown[level as usize]
    }

    /// The work done on all the histories, added up.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    fn weaken(&mut self, verdicts: Verdicts, stats: Stats) {
        self.verdicts = Some(self.verdicts.map_or(verdicts, |so_far| so_far.and(verdicts)));
        self.stats.states = self.stats.states.saturating_add(stats.states);
        self.stats.elapsed = self.stats.elapsed.saturating_add(stats.elapsed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(ranges: &[(Option<Level>, Option<Level>)]) -> Summary {
        let mut summary = Summary::new();
        for &(proved, refuted) in ranges {
            summary.add(&Measurement { verdicts: Verdicts { proved, refuted }, ..Measurement::default() });
        }
        summary
    }

    #[test]
    fn no_histories_prove_nothing() {
        assert_eq!(Summary::new().verdicts().get(Level::Weak), Verdict::Unknown);
    }

    #[test]
    fn a_violation_elsewhere_makes_an_open_range_exact() {
        let summary = summary(&[(Some(Level::Causal), None), (Some(Level::Peer), Some(Level::Causal))]);
        assert_eq!(summary.verdicts().level(), Some(Level::Peer));
        assert!(summary.verdicts().is_exact());
        assert_eq!((summary.violations(Level::Complete), summary.unknown(Level::Complete)), (1, 1));
        assert_eq!((summary.violations(Level::Peer), summary.unknown(Level::Causal)), (0, 0));
    }

    #[test]
    fn merging_an_empty_summary_keeps_the_verdicts() {
        let mut total = Summary::new();
        total.merge(&summary(&[(Some(Level::Complete), None)]));
        let mut unreadable = Summary::new();
        unreadable.add_error();
        total.merge(&unreadable);
        assert_eq!(total.verdicts().level(), Some(Level::Complete));
        total.merge(&summary(&[(None, Some(Level::Weak))]));
        assert_eq!((total.histories(), total.errors(), total.violations(Level::Basic)), (2, 1, 1));
        assert_eq!(total.verdicts().level(), None);
    }
}
