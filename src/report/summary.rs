//! What is known of many histories together.

use std::time::Duration;

use super::findings::{Converged, Staleness};
use super::goal::Goal;
use super::measurement::{Measurement, Stats};
use crate::model::{Level, Verdict, Verdicts};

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
    inexact: u64,
    stats: Stats,
    /// Whether some history had its verdicts withheld for want of a final query.
    withheld: bool,
    /// By [`Converged`].
    convergence: [u64; Converged::ALL.len()],
    lost: u64,
    missed: u64,
    staleness: Option<Staleness>,
    messages: Option<MessageCounts>,
    /// The histories that were counted, and in which a query completed.
    queried: u64,
}

/// How many of the queues' messages met each fate of [`Messages`](crate::Messages).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct MessageCounts {
    /// Acknowledged, and never delivered.
    pub lost: u64,
    /// Delivered more often than they were sent.
    pub duplicated: u64,
    /// Delivered, and never sent.
    pub unexpected: u64,
}

impl Summary {
    /// The summary of no histories, in which every level is unknown.
    pub fn new() -> Summary {
        Summary::default()
    }

    /// Counts one history, unless it is a key with no operations.
    pub fn add(&mut self, measurement: &Measurement) {
        if !measurement.counts() {
            return;
        }
        self.histories += 1;
        self.queried += u64::from(!measurement.unqueried);
        let verdicts = measurement.proved_verdicts();
        self.inexact += u64::from(!verdicts.is_exact());
        self.weaken(verdicts, measurement.stats);
        self.withheld |= measurement.withheld.is_some();
        let convergence = &measurement.convergence;
        self.convergence[convergence.verdict as usize] += 1;
        self.lost += convergence.lost.len() as u64;
        self.missed += convergence.missed.len() as u64;
        self.worsen(measurement.staleness.as_deref());
        self.count_messages(measurement.messages.as_deref().map(|messages| MessageCounts {
            lost: messages.lost.len() as u64,
            duplicated: messages.duplicated.len() as u64,
            unexpected: messages.unexpected.len() as u64,
        }));
        for &level in Level::ALL {
            match verdicts.get(level) {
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
        self.withheld |= other.withheld;
        self.queried += other.queried;
        self.inexact += other.inexact;
        self.lost += other.lost;
        self.missed += other.missed;
        self.worsen(other.staleness.as_ref());
        self.count_messages(other.messages);
        for (count, more) in self.convergence.iter_mut().zip(other.convergence) {
            *count += more;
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
    ///
    /// Where convergence is demanded and no history tests it, no level holds.
    pub fn verdicts(&self) -> Verdicts {
        let verdicts = self.verdicts.unwrap_or_default();
        if self.withholds() { Verdicts::between(None, verdicts.weakest_violated()) } else { verdicts }
    }

    /// The worst verdict of convergence. It is untested only if it is so in every history.
    pub fn convergence(&self) -> Converged {
        let mut worst_first = [Converged::Violated, Converged::Unknown, Converged::Holds].into_iter();
        worst_first.find(|&verdict| self.converged(verdict) > 0).unwrap_or(Converged::Untested)
    }

    /// The number of histories with this verdict of convergence.
    pub fn converged(&self, verdict: Converged) -> u64 {
        self.convergence[verdict as usize]
    }

    /// The number of updates that every final query of their history misses.
    pub fn lost(&self) -> u64 {
        self.lost
    }

    /// The number of updates that only some final queries miss.
    pub fn missed(&self) -> u64 {
        self.missed
    }

    /// The worst staleness, at the weakest level for which one was measured. It has no evidence.
    pub fn staleness(&self) -> Option<&Staleness> {
        self.staleness.as_ref()
    }

    /// What became of the messages, if any history was a queue's.
    pub fn messages(&self) -> Option<MessageCounts> {
        self.messages
    }

    /// Whether there were operations, and yet no query completed, so that nothing was tested.
    pub fn has_no_query(&self) -> bool {
        self.histories > 0 && self.queried == 0
    }

    /// The number of histories that violate `level`.
    pub fn violations(&self, level: Level) -> u64 {
        self.violations[level as usize]
    }

    /// The number of histories for which `level` is unknown.
    pub fn unknown(&self, level: Level) -> u64 {
        if self.withholds() { self.histories - self.violations(level) } else { self.unknown[level as usize] }
    }

    /// The number of histories for which some level that `goal` asks about is unknown.
    pub fn undecided(&self, goal: Goal) -> u64 {
        match goal {
            Goal::Check(level) => self.unknown(level),
            Goal::Measure if self.withholds() => self.unknown(Level::Weak),
            Goal::Measure => self.inexact,
        }
    }

    /// The work done on all the histories, added up.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    fn withholds(&self) -> bool {
        self.withheld && self.convergence() == Converged::Untested
    }

    fn count_messages(&mut self, more: Option<MessageCounts>) {
        let Some(more) = more else { return };
        let counts = self.messages.get_or_insert_default();
        counts.lost += more.lost;
        counts.duplicated += more.duplicated;
        counts.unexpected += more.unexpected;
    }

    fn worsen(&mut self, other: Option<&Staleness>) {
        let Some(other) = other else { return };
        let worst = self.staleness.get_or_insert(Staleness::new(other.level, Duration::ZERO, other.at_most));
        worst.level = worst.level.min(other.level);
        worst.at_least = worst.at_least.max(other.at_least);
        worst.at_most = worst.at_most.zip(other.at_most).map(|(one, other)| one.max(other));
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
            summary
                .add(&Measurement { verdicts: Verdicts::between(proved, refuted), ..Measurement::default() });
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
