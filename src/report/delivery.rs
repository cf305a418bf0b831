//! Whether updates were delivered, and how soon: convergence, staleness and a queue's messages.

use std::fmt;
use std::time::Duration;

use super::demand::Demand;
use crate::explain::{Certificate, Counterexample};
use crate::model::{Claim, Level, Value, Verdict};

/// The verdict of convergence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Converged {
    /// The final queries can have seen all that completed before them.
    Holds,
    /// They cannot have.
    Violated,
    /// Neither was shown.
    Unknown,
    /// No final query completed, or those that did leave the updates untested.
    #[default]
    Untested,
}

impl Converged {
    /// Every verdict.
    pub const ALL: &'static [Converged] =
        &[Converged::Holds, Converged::Violated, Converged::Unknown, Converged::Untested];

    /// The name that JSON uses.
    pub fn name(self) -> &'static str {
        match self {
            Converged::Holds => "holds",
            Converged::Violated => "violated",
            Converged::Unknown => "unknown",
            Converged::Untested => "untested",
        }
    }
}

impl From<Verdict> for Converged {
    fn from(verdict: Verdict) -> Converged {
        match verdict {
            Verdict::Holds => Converged::Holds,
            Verdict::Violated => Converged::Violated,
            Verdict::Unknown => Converged::Unknown,
        }
    }
}

impl fmt::Display for Converged {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Whether the final queries saw everything: the verdict of the rule of convergence alone.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Convergence {
    /// The verdict.
    pub verdict: Converged,
    /// The number of final queries that completed.
    pub finals: usize,
    /// Whether they were inferred to be final, as none was marked.
    pub inferred: bool,
    /// The number of completed updates whose elements no final query read afterwards.
    pub uncovered: usize,
    /// The ids of the completed updates that every final query provably misses, in order.
    pub lost: Vec<u64>,
    /// The ids of those that only some final queries miss.
    pub missed: Vec<u64>,
    /// An execution in which it holds, if certificates were asked for.
    pub certificate: Option<Box<Certificate>>,
    /// Why it is violated, if counterexamples were asked for.
    pub counterexample: Option<Box<Counterexample>>,
    /// `lost` and `missed` in the user's terms, which only the history knows.
    pub(crate) losses: String,
    /// The ids of the final queries that completed.
    pub(crate) final_ids: Vec<u64>,
    /// Each of `missed`, with the ids of the final queries that miss it.
    pub(crate) missed_by: Vec<(u64, Vec<u64>)>,
    /// How many completed updates were undone by one that completed before they began. The rule allows that.
    pub(crate) undone: usize,
}

/// The least bound of staleness under which a level holds. The ends meet unless time ran out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Staleness {
    /// The level that was demanded, or else the strongest proved. For a claim, the weakest that is enough for it.
    pub level: Level,
    /// The claim that it was measured for, if one was demanded.
    pub claim: Option<Claim>,
    /// The level is violated under any smaller bound.
    pub at_least: Duration,
    /// The level holds under this bound. `None` if it was shown to hold under none.
    pub at_most: Option<Duration>,
    /// The id of the query that sets `at_least`: it began that long after `update` completed, and missed it.
    pub query: Option<u64>,
    /// The id of that update.
    pub update: Option<u64>,
    /// How long updates took to be seen by all, where results name their updates.
    pub seen_by_all: Option<Quantiles>,
    /// The number of updates that were never seen by all, which `seen_by_all` leaves out.
    pub never_seen: usize,
    /// That query and update in the user's terms.
    pub(crate) pair: String,
    /// An execution under `at_most`, if certificates were asked for.
    pub certificate: Option<Box<Certificate>>,
    /// A violation just below `at_least`, if counterexamples were asked for.
    pub counterexample: Option<Box<Counterexample>>,
}

impl Staleness {
    /// A range with no evidence.
    pub(crate) fn new(demand: Demand, at_least: Duration, at_most: Option<Duration>) -> Staleness {
        let (query, update, seen_by_all, certificate, counterexample) = (None, None, None, None, None);
        let level = demand.rules().level_above().unwrap_or(Level::Complete);
        Staleness {
            level,
            claim: if let Demand::Claim(claim) = demand { Some(claim) } else { None },
            at_least,
            at_most,
            query,
            update,
            seen_by_all,
            never_seen: 0,
            pair: String::new(),
            certificate,
            counterexample,
        }
    }

    /// The claim or the level that it was measured for.
    pub fn demand(&self) -> Demand {
        self.claim.map_or(Demand::Level(self.level), Demand::Claim)
    }

    /// Whether the ends meet.
    pub fn is_exact(&self) -> bool {
        self.at_most == Some(self.at_least)
    }
}

/// The spread of some durations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quantiles {
    /// The median.
    pub p50: Duration,
    /// The 95th percentile.
    pub p95: Duration,
    /// The 99th percentile.
    pub p99: Duration,
    /// The longest.
    pub max: Duration,
}

impl Quantiles {
    /// By nearest rank. `None` if there are no durations.
    pub(crate) fn of(mut durations: Vec<Duration>) -> Option<Quantiles> {
        durations.sort_unstable();
        let max = *durations.last()?;
        let at = |percent: usize| durations[(durations.len() * percent).div_ceil(100) - 1];
        Some(Quantiles { p50: at(50), p95: at(95), p99: at(99), max })
    }
}

/// What went wrong with a queue's messages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Messages {
    /// Acknowledged, and provably gone without being delivered.
    pub lost: Vec<Value>,
    /// Acknowledged and not delivered, but a call that timed out may have taken them, or they may still be queued.
    pub unaccounted: Vec<Value>,
    /// Delivered more often than they were sent.
    pub duplicated: Vec<Value>,
    /// Delivered, and never sent.
    pub unexpected: Vec<Value>,
}
