//! Remembered states. One met again has failed already, or another worker is exploring it.
//!
//! States are known by 128-bit hashes: among a billion, two collide with odds below 1 in 10^20.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

use crate::search::{Budget, Threshold};

/// A table's worst bytes for each entry: just grown, and with the old table not yet freed.
const BYTES_PER_STATE: usize = 64;
const UNRECORDED: Threshold<u32> = Threshold { shipped: 40, small: 0 };

pub(super) trait Remember {
    fn is_new(&mut self, fingerprint: impl FnOnce() -> u128) -> bool;
}

/// One thread's states.
pub(super) struct Memo {
    states: FxHashSet<u128>,
    capacity: usize,
    /// The first states are not worth a table: most searches never come back to them.
    unrecorded: u32,
}

impl Memo {
    pub fn new(budget: &Budget<'_>) -> Memo {
        Memo { unrecorded: budget.threshold(UNRECORDED), ..Memo::within(budget.memory / 2) }
    }

    fn within(bytes: usize) -> Memo {
        Memo { states: FxHashSet::default(), capacity: bytes / BYTES_PER_STATE, unrecorded: 0 }
    }

    fn insert(&mut self, state: u128) -> bool {
        if self.states.len() >= self.capacity {
            self.forget_some(state);
        }
        self.states.insert(state)
    }

    /// Forgets a random quarter. A forgotten state is then cheap to explore again, as most of its
    /// successors are still known; after forgetting them all it would cost its whole subtree.
    #[cold]
    fn forget_some(&mut self, seed: u128) {
        let multiplier = (seed >> 64) as u64 | 1;
        let stays = |state: &u128| ((state >> 32) as u64).wrapping_mul(multiplier) >> 62 != 0;
        // Removing in place would leave marks that make the table grow.
        let kept: Vec<u128> = self.states.drain().filter(stays).take(self.capacity / 8 * 7).collect();
        self.states.extend(kept);
    }
}

impl Remember for Memo {
    #[inline]
    fn is_new(&mut self, fingerprint: impl FnOnce() -> u128) -> bool {
        if self.unrecorded > 0 {
            self.unrecorded -= 1;
            return true;
        }
        if self.states.capacity() == 0 {
            self.states.reserve(self.capacity.min(200));
        }
        self.insert(fingerprint())
    }
}

/// The states of all the workers of one search.
pub(super) struct SharedMemo(Vec<Shard>);

/// Aligned so that two locks never share a cache line.
#[repr(align(128))]
struct Shard(Mutex<Memo>);

impl SharedMemo {
    const SHARDS: usize = 256;

    pub fn new(memo: Memo) -> SharedMemo {
        let bytes = memo.capacity * BYTES_PER_STATE / SharedMemo::SHARDS;
        let shared =
            SharedMemo((0..SharedMemo::SHARDS).map(|_| Shard(Mutex::new(Memo::within(bytes)))).collect());
        for state in memo.states {
            (&shared).is_new(|| state);
        }
        shared
    }
}

impl Remember for &SharedMemo {
    fn is_new(&mut self, fingerprint: impl FnOnce() -> u128) -> bool {
        let state = fingerprint();
        let shard = &self.0[state as usize % SharedMemo::SHARDS];
        shard.0.lock().unwrap_or_else(PoisonError::into_inner).insert(state)
    }
}

#[cfg(test)]
mod tests {
    use xxhash_rust::xxh3::xxh3_128;

    use super::*;

    #[test]
    fn a_full_table_keeps_most_of_its_states_and_does_not_grow() {
        let mut memo = Memo::within(1000 * BYTES_PER_STATE);
        let mut states = (0u32..).map(|number| xxh3_128(&number.to_le_bytes()));
        assert!(states.by_ref().take(1000).all(|state| memo.insert(state)));
        let room = memo.states.capacity();
        for state in states.take(20_000) {
            assert!(memo.insert(state));
            assert!((650..=1000).contains(&memo.states.len()) && memo.states.capacity() <= room);
        }
    }
}
