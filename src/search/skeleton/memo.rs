//! Remembered states. One met again has failed already, or another worker is exploring it.
//!
//! States are known by 128-bit hashes: among a billion, two collide with odds below 1 in 10^20.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

/// A table's worst bytes for each entry: just grown, and with the old table not yet freed.
const BYTES_PER_STATE: usize = 64;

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
    pub fn new(bytes: usize) -> Memo {
        let unrecorded = if cfg!(test) { 0 } else { 40 };
        Memo { states: FxHashSet::default(), capacity: bytes / BYTES_PER_STATE, unrecorded }
    }

    fn insert(&mut self, state: u128) -> bool {
        if self.states.len() >= self.capacity {
            // Forgetting costs only time, and recent states are the ones most often met again.
            self.states.clear();
        }
        self.states.insert(state)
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
            SharedMemo((0..SharedMemo::SHARDS).map(|_| Shard(Mutex::new(Memo::new(bytes)))).collect());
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
