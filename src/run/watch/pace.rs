//! When the next check of a growing log is due.

use std::time::{Duration, Instant};

const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
/// How many times as long as the last check a slow log is left alone.
const PAUSE_PER_COST: u32 = 20;
/// The same where old calls are forgotten, so that checks stay short.
const PAUSE_PER_COST_WHILE_FORGETTING: u32 = 1;

/// Numbers of records. The tests make them small.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    /// A log of up to so many is kept whole, so that its report is just that of a check.
    pub whole: u64,
    /// So many of the latest are never forgotten, so that a stale read is shown beside its write.
    pub recent: usize,
    /// How far reading may run ahead of a check.
    pub backlog: u64,
    /// If so many cannot be forgotten, checks are no longer short.
    pub many: u64,
}

impl Sizes {
    pub const USUAL: Sizes = Sizes { whole: 200_000, recent: 20_000, backlog: 100_000, many: 2_000_000 };
}

#[derive(Debug, Default)]
pub(super) struct Pace {
    ended: Option<Instant>,
    cost: Duration,
    /// The records that had come by the last check, and those of them that were left after it.
    records: u64,
    held: u64,
    is_forgetting: bool,
}

impl Pace {
    /// Checks at doubling sizes together cost twice the last of them. A log that grows slowly would then
    /// wait hours for its next check, so it also gets a small share of the time.
    pub fn is_due(&self, records: u64, sizes: Sizes) -> bool {
        let Some(paused) = self.ended.map(|ended| ended.elapsed()) else { return true };
        let new = records - self.records;
        match self.is_forgetting {
            true if new >= sizes.backlog.max(self.held / 2) => true,
            _ if paused < SHORTEST_PAUSE => false,
            true => paused >= self.cost * PAUSE_PER_COST_WHILE_FORGETTING,
            false => new >= self.held || paused >= self.cost * PAUSE_PER_COST,
        }
    }

    /// `is_forgetting` says that the checks stay short, however long the log gets.
    pub fn note(&mut self, started: Instant, records: u64, held: u64, is_forgetting: bool) {
        *self = Pace { ended: Some(Instant::now()), cost: started.elapsed(), records, held, is_forgetting };
    }
}
