//! The time and memory that a search may spend.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::model::{Meaning, Rows};

/// A step that would be lost may run on to this many times its turn.
const OVERRUN: u32 = 3;

/// Stops searches from another thread. What they had not decided is `unknown`.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// A signal that has not been given yet. Its clones share it.
    pub fn new() -> Cancellation {
        Cancellation::default()
    }

    /// Gives the signal, for good.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether the signal has been given.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A size at which a method changes its ways. It never changes a verdict.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Threshold<T> {
    pub shipped: T,
    /// Low enough that a history within the reach of brute force crosses it.
    pub small: T,
}

/// What one attempt may spend, and where it reports its work.
#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub deadline: Option<Instant>,
    /// The user's time limit, which no turn or fraction shortens. A proof at hand may be verified until then.
    pub limit: Option<Instant>,
    /// When others would like a turn. An attempt that keeps its progress stops at its next chance.
    pub pause: Option<Instant>,
    /// Bytes of search state.
    pub memory: usize,
    /// Bytes for a custom type's cache, which all attempts share.
    pub cache_memory: usize,
    /// The least number of searches that share `memory` and `cache_memory`, this one included.
    pub sharers: usize,
    /// Threads that the attempt may use, its own included.
    pub threads: usize,
    pub pruning: bool,
    /// Whether each [`Threshold`] has its small value.
    pub small_thresholds: bool,
    /// The rows that get most of the time while they are open.
    pub focus: Option<Rows>,
    pub cancellation: Option<&'a Cancellation>,
    /// Says that another thread has made the attempt pointless.
    pub superseded: Option<&'a (dyn Fn() -> bool + Sync)>,
    /// A custom type, whose failure or overgrown cache ends the attempt.
    pub meaning: Option<&'a dyn Meaning>,
    pub states: Option<&'a AtomicU64>,
}

impl Budget<'_> {
    /// One thread, with no limit of time.
    pub const UNLIMITED: Budget<'static> = Budget {
        deadline: None,
        limit: None,
        pause: None,
        memory: 2 << 30,
        cache_memory: 1 << 30,
        sharers: 1,
        threads: 1,
        pruning: true,
        small_thresholds: false,
        focus: None,
        cancellation: None,
        superseded: None,
        meaning: None,
        states: None,
    };

    /// The same with small thresholds.
    #[cfg(test)]
    pub const SMALL: Budget<'static> = Budget { small_thresholds: true, ..Budget::UNLIMITED };

    #[inline]
    pub fn threshold<T>(&self, threshold: Threshold<T>) -> T {
        if self.small_thresholds { threshold.small } else { threshold.shipped }
    }

    /// Whether it is that of another search's task, whose share of the memory it has already.
    pub fn is_of_task(&self) -> bool {
        self.superseded.is_some()
    }

    /// Whether to give up. It reads the clock, so call it about once in a thousand small steps.
    pub fn is_spent(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.cancellation.is_some_and(Cancellation::is_cancelled)
            || self.superseded.is_some_and(|superseded| superseded())
            || self
                .meaning
                .is_some_and(|meaning| meaning.failure().is_some() || meaning.bytes() > self.cache_memory)
    }

    /// Whether to stop, at a point where stopping loses no work.
    pub fn should_pause(&self) -> bool {
        self.pause.is_some_and(|pause| Instant::now() >= pause) || self.is_spent()
    }

    /// The same budget, ending at the pause.
    #[must_use]
    pub fn until_pause(&self) -> Self {
        Budget { deadline: self.deadline.into_iter().chain(self.pause).min(), ..*self }
    }

    /// The same budget, pausing no later than `time` from now.
    #[must_use]
    pub fn turn(&self, time: Duration) -> Self {
        self.turn_from(Instant::now(), time)
    }

    /// The same, for a caller that has just read the clock.
    #[inline]
    #[must_use]
    pub fn turn_from(&self, now: Instant, time: Duration) -> Self {
        let end = |own: Option<Instant>, time| own.into_iter().chain(now.checked_add(time)).min();
        Budget {
            pause: end(self.pause, time),
            deadline: end(self.deadline, time.saturating_mul(OVERRUN)),
            ..*self
        }
    }

    /// The same budget, ending no later than `time` from now.
    #[must_use]
    pub fn within(&self, time: Duration) -> Self {
        let ends = [self.deadline, Instant::now().checked_add(time)];
        Budget { deadline: ends.into_iter().flatten().min(), ..*self }
    }

    /// The same budget, with one part in `parts` of the time that is left.
    #[must_use]
    pub fn fraction(&self, parts: u32) -> Self {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        left.map_or(*self, |left| self.within(left / parts))
    }

    /// The same budget, with the memory of one search among several.
    #[must_use]
    pub fn shared_among(&self, searches: usize) -> Self {
        let (memory, cache_memory) = (self.memory / searches, self.cache_memory / searches);
        Budget { memory, cache_memory, sharers: 1, ..*self }
    }

    /// Adds to the number of states explored.
    pub fn count(&self, states: u64) {
        if let Some(total) = self.states {
            total.fetch_add(states, Ordering::Relaxed);
        }
    }
}
