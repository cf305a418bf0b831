//! What is known of many histories together.

use std::time::Duration;

use super::delivery::{Converged, Staleness};
use super::demand::{self, Demand};
use super::goal::Goal;
use super::measurement::{Measurement, Stats};
use super::tally::{Tally, entry};
use crate::explain::Anomaly;
use crate::model::{Claim, Level, Verdict, Verdicts};
use crate::types::Type;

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
    /// The histories that there was no time to read, or that held nothing.
    unmeasured: u64,
    /// Whether the run was stopped before its end.
    pub(super) is_partial: bool,
    data_types: Vec<Type>,
    levels: [Tally; LEVELS],
    demands: Vec<(Demand, Tally)>,
    /// Of all the demands together.
    overall: Tally,
    claims: Vec<(Claim, Tally)>,
    anomalies: Vec<(Anomaly, u64)>,
    inexact: u64,
    stats: Stats,
    pub(super) demands_convergence: bool,
    /// By [`Converged`].
    convergence: [u64; Converged::ALL.len()],
    lost: u64,
    missed: u64,
    pub(super) undone: u64,
    staleness: Option<Staleness>,
    messages: Option<MessageCounts>,
    /// The histories that were counted, and in which a query completed.
    queried: u64,
}

/// How many of the queues' messages met each fate of [`Messages`](crate::Messages).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct MessageCounts {
    /// Acknowledged, and provably gone without being delivered.
    pub lost: u64,
    /// Acknowledged and not delivered, but perhaps not lost.
    pub unaccounted: u64,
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

    /// The same under these demands, which are unknown until a history is counted.
    pub fn demanding(demands: &[Demand]) -> Summary {
        Summary {
            demands: demands.iter().map(|&demand| (demand, Tally::default())).collect(),
            ..Summary::new()
        }
    }

    /// Counts one history, unless it is a key with no operations.
    pub fn add(&mut self, measurement: &Measurement) {
        self.add_types(measurement.data_type.as_slice());
        self.demands_convergence |= measurement.demands_convergence;
        let counts = measurement.counts();
        for (&(demand, reported), &(_, found)) in measurement.demands.iter().zip(measurement.proved_demands())
        {
            entry(&mut self.demands, demand).add(if counts {
                Tally::of(reported, found)
            } else {
                Tally::default()
            });
        }
        if !counts {
            return;
        }
        self.histories += 1;
        self.unmeasured += u64::from(measurement.data_type.is_none());
        self.queried += u64::from(!measurement.unqueried);
        let verdicts = measurement.proved_verdicts();
        self.inexact += u64::from(!verdicts.is_exact());
        for (tally, &level) in self.levels.iter_mut().zip(Level::ALL) {
            tally.add(Tally::of(measurement.verdicts.get(level), verdicts.get(level)));
        }
        let found = demand::all_of(measurement.proved_demands().iter().map(|&(_, verdict)| verdict));
        let [reported, found] = [measurement.verdict(), found].map(|it| it.unwrap_or(Verdict::Unknown));
        self.overall.add(Tally::of(reported, found));
        for (&(claim, reported), &(_, found)) in measurement.claims.iter().zip(measurement.proved_claims()) {
            entry(&mut self.claims, claim).add(Tally::of(reported, found));
        }
        measurement
            .anomalies
            .iter()
            .for_each(|found| *entry(&mut self.anomalies, found.anomaly) += found.count);
        self.add_work(measurement.stats);
        let convergence = &measurement.convergence;
        self.convergence[convergence.verdict as usize] += 1;
        self.lost += convergence.lost.len() as u64;
        self.missed += convergence.missed.len() as u64;
        self.undone += convergence.undone as u64;
        self.worsen(measurement.staleness.as_deref());
        self.count_messages(measurement.messages.as_deref().map(|messages| MessageCounts {
            lost: messages.lost.len() as u64,
            unaccounted: messages.unaccounted.len() as u64,
            duplicated: messages.duplicated.len() as u64,
            unexpected: messages.unexpected.len() as u64,
        }));
    }

    /// Counts one input that could not be read. It leaves the levels as they are, and no demand holds.
    pub fn add_error(&mut self) {
        self.errors += 1;
    }

    /// Counts everything that `other` has counted.
    pub fn merge(&mut self, other: &Summary) {
        self.histories += other.histories;
        self.errors += other.errors;
        self.unmeasured += other.unmeasured;
        self.is_partial |= other.is_partial;
        self.add_types(&other.data_types);
        self.levels.iter_mut().zip(other.levels).for_each(|(tally, more)| tally.add(more));
        other.demands.iter().for_each(|&(demand, more)| entry(&mut self.demands, demand).add(more));
        self.overall.add(other.overall);
        other.claims.iter().for_each(|&(claim, more)| entry(&mut self.claims, claim).add(more));
        other.anomalies.iter().for_each(|&(anomaly, more)| *entry(&mut self.anomalies, anomaly) += more);
        self.add_work(other.stats);
        self.demands_convergence |= other.demands_convergence;
        self.queried += other.queried;
        self.inexact += other.inexact;
        self.lost += other.lost;
        self.missed += other.missed;
        self.undone += other.undone;
        self.worsen(other.staleness.as_ref());
        self.count_messages(other.messages);
        self.convergence.iter_mut().zip(other.convergence).for_each(|(count, more)| *count += more);
    }

    /// Whether all the demands hold for all the histories. `None` if there is no demand.
    pub fn verdict(&self) -> Option<Verdict> {
        demand::all_of(self.each_demand().map(|(_, verdict)| verdict))
    }

    /// The worst verdict of each demand. One that no history tested is unknown, and so is one that
    /// holds for only a part of the input.
    pub fn demands(&self) -> Vec<(Demand, Verdict)> {
        self.each_demand().collect()
    }

    fn each_demand(&self) -> impl Iterator<Item = (Demand, Verdict)> {
        let missing = self.unmeasured + self.errors + u64::from(self.is_partial);
        self.demands.iter().map(move |&(demand, tally)| (demand, tally.with_unknown(missing).verdict()))
    }

    /// The number of histories with this verdict for all the demands together.
    pub fn count(&self, verdict: Verdict) -> u64 {
        self.overall.count(verdict)
    }

    /// The worst verdict of each claim that was measured.
    pub fn claims(&self) -> Vec<(Claim, Verdict)> {
        let verdict = |claim| Some((claim, self.claim(claim)?.verdict()));
        Claim::all().filter_map(verdict).collect()
    }

    pub(super) fn claim(&self, claim: Claim) -> Option<Tally> {
        let (_, tally) = self.claims.iter().find(|&&(other, _)| other == claim)?;
        Some(tally.with_unknown(self.unmeasured))
    }

    /// The claims that hold for every history, without those that follow from them.
    pub fn strongest_claims(&self) -> Vec<Claim> {
        demand::strongest(&self.claims())
    }

    /// The claims that some history violates, without those that imply them.
    pub fn weakest_violated_claims(&self) -> Vec<Claim> {
        demand::weakest_violated(&self.claims())
    }

    /// How often each anomaly that needs no search occurs, in all the histories together.
    pub fn anomalies(&self) -> &[(Anomaly, u64)] {
        &self.anomalies
    }

    /// The types that the histories were judged as.
    pub fn data_types(&self) -> &[Type] {
        &self.data_types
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
    /// No level holds if no history tested what is demanded.
    pub fn verdicts(&self) -> Verdicts {
        Verdicts::by_level(|level| self.levels[level as usize].verdict()).with_demanded(self.verdict())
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
        self.levels[level as usize].count(Verdict::Violated)
    }

    /// The number of histories for which `level` is unknown.
    pub fn unknown(&self, level: Level) -> u64 {
        self.levels[level as usize].count(Verdict::Unknown)
    }

    /// The number of histories for which something that `goal` asks about is unknown.
    pub fn undecided(&self, goal: Goal) -> u64 {
        match goal {
            Goal::Measure => self.inexact.max(self.unknown(Level::Weak)),
            Goal::Check(level) => self.unknown(level),
            Goal::Demands => self.count(Verdict::Unknown),
        }
    }

    /// The work done on all the histories, added up.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    fn add_types(&mut self, types: &[Type]) {
        for data_type in types {
            if self.data_types.iter().all(|known| known.kind() != data_type.kind()) {
                self.data_types.push(data_type.clone());
            }
        }
    }

    fn count_messages(&mut self, more: Option<MessageCounts>) {
        let Some(more) = more else { return };
        let counts = self.messages.get_or_insert_default();
        counts.lost += more.lost;
        counts.unaccounted += more.unaccounted;
        counts.duplicated += more.duplicated;
        counts.unexpected += more.unexpected;
    }

    fn worsen(&mut self, other: Option<&Staleness>) {
        let Some(other) = other else { return };
        let worst =
            self.staleness.get_or_insert(Staleness::new(other.demand(), Duration::ZERO, other.at_most));
        worst.never_seen += other.never_seen;
        worst.level = worst.level.min(other.level);
        worst.at_least = worst.at_least.max(other.at_least);
        worst.at_most = worst.at_most.zip(other.at_most).map(|(one, other)| one.max(other));
    }

    fn add_work(&mut self, stats: Stats) {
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
