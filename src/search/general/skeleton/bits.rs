//! Sets of operations: one word for up to 64, and a bit set beyond.

use fixedbitset::FixedBitSet;

use crate::model::OpIndex;

pub(super) trait Bits: Clone + Default + Send + Sync {
    fn contains(&self, index: OpIndex) -> bool;
    fn is_within(&self, other: &Self) -> bool;
    fn indices(&self) -> impl Iterator<Item = OpIndex>;
    fn insert(&mut self, index: OpIndex);
    fn remove(&mut self, index: OpIndex);
    #[must_use]
    fn or(&self, other: &Self) -> Self;
    #[must_use]
    fn and(&self, other: &Self) -> Self;
    #[must_use]
    fn without(&self, other: &Self) -> Self;
    /// What it holds beyond its own size.
    fn heap_bytes(&self) -> usize {
        0
    }
    /// Appends bytes that equal sets share, and that show where they end.
    fn write(&self, bytes: &mut Vec<u8>);
}

impl Bits for u64 {
    #[inline]
    fn contains(&self, index: OpIndex) -> bool {
        self.checked_shr(index).is_some_and(|rest| rest & 1 == 1)
    }

    #[inline]
    fn is_within(&self, other: &u64) -> bool {
        self & !other == 0
    }

    #[inline]
    fn indices(&self) -> impl Iterator<Item = OpIndex> {
        let rests = std::iter::successors(Some(*self), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros)
    }

    #[inline]
    fn insert(&mut self, index: OpIndex) {
        *self |= 1 << index;
    }

    #[inline]
    fn remove(&mut self, index: OpIndex) {
        *self &= !(1 << index);
    }

    #[inline]
    fn or(&self, other: &u64) -> u64 {
        self | other
    }

    #[inline]
    fn and(&self, other: &u64) -> u64 {
        self & other
    }

    #[inline]
    fn without(&self, other: &u64) -> u64 {
        self & !other
    }

    #[inline]
    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(&self.to_le_bytes());
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Wide(FixedBitSet);

impl Wide {
    fn combine(&self, other: &Wide, combine: impl Fn(&mut FixedBitSet, &FixedBitSet)) -> Wide {
        let mut combined = self.clone();
        combine(&mut combined.0, &other.0);
        combined
    }
}

impl Bits for Wide {
    fn heap_bytes(&self) -> usize {
        size_of_val(self.0.as_slice())
    }

    fn contains(&self, index: OpIndex) -> bool {
        self.0.contains(index as usize)
    }

    fn is_within(&self, other: &Wide) -> bool {
        self.0.is_subset(&other.0)
    }

    fn indices(&self) -> impl Iterator<Item = OpIndex> {
        self.0.ones().map(|index| index as OpIndex)
    }

    fn insert(&mut self, index: OpIndex) {
        self.0.grow_and_insert(index as usize);
    }

    fn remove(&mut self, index: OpIndex) {
        if self.contains(index) {
            self.0.remove(index as usize);
        }
    }

    fn or(&self, other: &Wide) -> Wide {
        self.combine(other, FixedBitSet::union_with)
    }

    fn and(&self, other: &Wide) -> Wide {
        self.combine(other, FixedBitSet::intersect_with)
    }

    fn without(&self, other: &Wide) -> Wide {
        self.combine(other, FixedBitSet::difference_with)
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        let words = self.0.as_slice();
        let used = words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        [used].iter().chain(&words[..used]).for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
    }
}
