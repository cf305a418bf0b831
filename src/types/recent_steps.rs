//! A custom type's recent steps, which threads read without taking turns.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

const SLOT_BITS: u32 = 12;
const NUMBER_BITS: u32 = 21;
const STEPS_BEFORE_KEEPING: u32 = 1000;

/// Each slot is one word that holds a state, a call and the answer, so it is never half written.
/// A step with a number that does not fit is not kept.
/// The slots are made only once they are sure to be used, since each of many short histories has its own.
#[derive(Default)]
pub(super) struct RecentSteps {
    slots: OnceLock<Box<[AtomicU64]>>,
    declined: AtomicU32,
}

impl RecentSteps {
    pub fn get(&self, state: u32, call: u32) -> Option<u32> {
        let key = key(state, call)?;
        let word = self.slots.get()?[slot(key)].load(Ordering::Relaxed);
        (word >> NUMBER_BITS == key).then_some(word as u32 % (1 << NUMBER_BITS))
    }

    pub fn keep(&self, state: u32, call: u32, answer: u32) {
        if self.slots.get().is_none() && self.declined.fetch_add(1, Ordering::Relaxed) < STEPS_BEFORE_KEEPING
        {
            return;
        }
        if let Some(key) = key(state, call).filter(|_| answer >> NUMBER_BITS == 0) {
            let slots = self.slots.get_or_init(|| (0..1 << SLOT_BITS).map(|_| AtomicU64::new(0)).collect());
            slots[slot(key)].store(key << NUMBER_BITS | u64::from(answer), Ordering::Relaxed);
        }
    }
}

fn slot(key: u64) -> usize {
    (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SLOT_BITS)) as usize
}

/// Its top bit tells it from an empty slot.
fn key(state: u32, call: u32) -> Option<u64> {
    ((state | call) >> NUMBER_BITS == 0)
        .then(|| (1 << NUMBER_BITS | u64::from(state)) << NUMBER_BITS | u64::from(call))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_only_what_was_kept_for_the_same_step() {
        let recent = RecentSteps::default();
        assert_eq!(recent.get(0, 0), None);
        let steps = || (0..300).flat_map(|state| (0..300).map(move |call| (state, call, state * 300 + call)));
        steps().for_each(|(state, call, answer)| recent.keep(state, call, answer));
        assert!(steps().all(|(state, call, answer)| recent.get(state, call).is_none_or(|got| got == answer)));
        assert_eq!(recent.get(299, 299), Some(89_999));
    }

    #[test]
    fn does_not_keep_numbers_that_are_too_large() {
        let (recent, largest) = (RecentSteps::default(), (1 << NUMBER_BITS) - 1);
        (0..STEPS_BEFORE_KEEPING).for_each(|_| recent.keep(1, 1, 1));
        for (state, call, answer) in [(largest + 1, 0, 0), (0, largest + 1, 0), (0, 0, largest + 1)] {
            recent.keep(state, call, answer);
            assert_eq!((recent.get(state, call), recent.get(0, 0)), (None, None));
        }
        recent.keep(largest, largest, largest);
        assert_eq!(recent.get(largest, largest), Some(largest));
    }
}
