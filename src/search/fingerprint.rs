//! Hashes wide enough to stand for a state in a cache, where a collision would be a wrong verdict.

use std::hash::{Hash, Hasher};

/// 128 well-mixed bits. Fingerprints of distinct facts combine by exclusive or.
#[inline]
pub(super) fn fingerprint(fact: &impl Hash) -> u128 {
    let mut mixer = Mixer(0x243f_6a88_85a3_08d3_1319_8a2e_0370_7344);
    fact.hash(&mut mixer);
    mixer.write_u128(0);
    mixer.0
}

struct Mixer(u128);

impl Hasher for Mixer {
    /// Each step is a bijection of the state, so facts that differ in one word never collide.
    #[inline]
    fn write_u128(&mut self, word: u128) {
        let mixed = (self.0 ^ word).wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645);
        let mixed = (mixed ^ (mixed >> 64)).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
        self.0 = mixed ^ (mixed >> 64);
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(16) {
            let mut word = [0; 16];
            word[..chunk.len()].copy_from_slice(chunk);
            self.write_u128(u128::from_le_bytes(word));
        }
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}
