//! What a history is allowed each time that it is worked on.

use std::time::{Duration, Instant};

use super::evidence::Wanted;
use super::options::Options;
use crate::input::History;
use crate::search::{Budget, Cancellation, workers};

/// One part in so many of a history's time is kept for its counterexamples, up to what they get by default.
pub(super) const EXPLAINING_PARTS: u32 = 10;
pub(super) const LEAST_EXPLAINING: Duration = Duration::from_secs(2);

/// What is done for the only history of a call, beyond what the options ask.
#[derive(Clone, Copy, Debug, Default)]
pub struct Attention {
    /// Give the verdict as soon as it is known, and then explain it.
    pub explains: bool,
    /// Spend a little time on all the levels and claims that were not asked about.
    pub surveys: bool,
}

/// What a history is allowed for now.
#[derive(Clone, Copy)]
pub(super) struct Turn<'a> {
    /// `None` for all the time that it has left.
    pub time: Option<Duration>,
    /// The end of the whole call.
    pub deadline: Option<Instant>,
    pub extras: Extras,
    pub threads: usize,
    /// The least number of searches that share the memory.
    pub sharers: usize,
    /// Whether a later turn could have more memory.
    pub is_cramped: bool,
    pub cancellation: Option<&'a Cancellation>,
    /// `None` leaves the evidence to whoever takes the basis.
    pub wanted: Option<Wanted>,
}

impl Turn<'_> {
    pub fn postpones_extras(&self) -> bool {
        self.extras == Extras::Postponed
    }
}

/// What becomes of the levels besides the demanded one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extras {
    Included,
    Postponed,
    Until(Instant),
}

impl Options {
    pub(super) fn thread_count(&self) -> usize {
        if self.threads == 0 { workers::cores() } else { self.threads }
    }

    /// When a call that starts now must end.
    pub(super) fn deadline_of_call(&self) -> Option<Instant> {
        earlier(self.deadline, self.total_timeout.and_then(|time| Instant::now().checked_add(time)))
    }

    /// How long to explain a verdict that took so long.
    pub(super) fn time_to_explain(&self, verdict_took: Duration) -> Duration {
        self.explain_time.unwrap_or(LEAST_EXPLAINING.max(verdict_took))
    }

    /// The turn of a history that has the call to itself.
    #[inline]
    pub(super) fn whole_turn(&self, deadline: Option<Instant>) -> Turn<'_> {
        let has_extras = self.measure_time.is_some() && (self.focus.is_some() || self.has_demands());
        Turn {
            time: None,
            deadline,
            extras: if has_extras { Extras::Postponed } else { Extras::Included },
            threads: self.thread_count(),
            sharers: 1,
            is_cramped: false,
            cancellation: self.cancellation.as_ref(),
            wanted: Some(Wanted {
                certificates: self.certificate,
                counterexamples: self.explain,
                advice: self.explain,
            }),
        }
    }

    /// The time for the levels that were not demanded, from now.
    pub(super) fn start_extras(&self) -> Extras {
        let end = self.measure_time.and_then(|time| Instant::now().checked_add(time));
        end.map_or(Extras::Included, Extras::Until)
    }

    /// All that a turn allows a history that has `left` of its own time.
    #[inline]
    pub(super) fn budget<'a>(
        &self,
        history: &'a History,
        turn: &Turn<'a>,
        now: Instant,
        left: Duration,
    ) -> Budget<'a> {
        let meaning = history.object.semantics.meaning.as_deref();
        let cache_memory = if meaning.is_some() { self.memory_limit / 4 * 3 } else { 0 };
        let limit = earlier(now.checked_add(left), turn.deadline);
        Budget {
            deadline: limit,
            limit,
            pause: None,
            memory: self.memory_limit - cache_memory,
            cache_memory,
            sharers: turn.sharers,
            threads: turn.threads,
            pruning: self.pruning,
            small_thresholds: false,
            focus: None,
            cancellation: turn.cancellation,
            superseded: None,
            meaning,
            states: None,
        }
    }

    /// When evidence must be there. The reason for a failed demand is part of the answer, so it may outlast the extras.
    pub(super) fn end_of_evidence(&self, extras: Extras, fails: bool) -> Option<Instant> {
        match if extras == Extras::Postponed { self.start_extras() } else { extras } {
            Extras::Until(end) => end
                .checked_add(self.time_to_explain(Duration::ZERO) / if fails { 1 } else { EXPLAINING_PARTS }),
            Extras::Included | Extras::Postponed => None,
        }
    }
}

/// The earlier of two ends, where `None` is never.
#[inline]
pub(super) fn earlier(one: Option<Instant>, other: Option<Instant>) -> Option<Instant> {
    one.into_iter().chain(other).min()
}
