//! A set of small numbers that finds a member's predecessor quickly, however sparse it is.

use std::ops::Range;

use smallvec::SmallVec;

/// A bit for each slot, under layers with a bit for each non-zero word of the layer below.
pub(super) struct Slots {
    layers: SmallVec<[Vec<u64>; 4]>,
}

impl Slots {
    /// An empty set for slots up to `last`.
    pub fn new(mut last: usize) -> Slots {
        let mut layers = SmallVec::new();
        loop {
            last /= 64;
            layers.push(vec![0; last + 1]);
            if last == 0 {
                return Slots { layers };
            }
        }
    }

    pub fn set(&mut self, mut slot: usize, mut present: bool) {
        for layer in &mut self.layers {
            let word = &mut layer[slot / 64];
            *word = *word & !(1 << (slot % 64)) | u64::from(present) << (slot % 64);
            (slot, present) = (slot / 64, *word != 0);
        }
    }

    pub fn contains(&self, slot: usize) -> bool {
        self.layers[0][slot / 64] >> (slot % 64) & 1 == 1
    }

    /// The members in a range, from the greatest down.
    pub fn descending(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let mut end = range.end;
        std::iter::from_fn(move || {
            end = self.before(end).filter(|&slot| slot >= range.start)?;
            Some(end)
        })
    }

    /// The greatest member below `end`.
    pub fn before(&self, mut end: usize) -> Option<usize> {
        for (height, layer) in self.layers.iter().enumerate() {
            let lower = layer[end / 64] & ((1 << (end % 64)) - 1);
            end /= 64;
            if lower != 0 {
                let found = end * 64 + lower.ilog2() as usize;
                let below = self.layers[..height].iter().rev();
                return Some(below.fold(found, |word, layer| word * 64 + layer[word].ilog2() as usize));
            }
        }
        None
    }
}
