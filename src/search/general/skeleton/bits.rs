//! Sets of operations: one word for up to 64, and a growing list of words beyond.

use smallvec::SmallVec;

use crate::model::OpIndex;

pub(super) trait Bits: Clone + Default + Send + Sync {
    fn words(&self) -> &[u64];
    fn insert(&mut self, index: OpIndex);
    fn remove(&mut self, index: OpIndex);
    #[must_use]
    fn or(&self, other: &Self) -> Self;
    #[must_use]
    fn and(&self, other: &Self) -> Self;
    #[must_use]
    fn without(&self, other: &Self) -> Self;

    #[inline]
    fn contains(&self, index: OpIndex) -> bool {
        self.words().get(index as usize / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.words().iter().all(|&word| word == 0)
    }

    #[inline]
    fn is_within(&self, other: &Self) -> bool {
        self.without(other).is_empty()
    }

    #[inline]
    fn indices(&self) -> impl Iterator<Item = OpIndex> {
        (0..).step_by(64).zip(self.words()).flat_map(|(base, &word): (OpIndex, _)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| base + rest.trailing_zeros())
        })
    }

    /// Appends bytes that equal sets share, and that show where they end.
    fn write(&self, bytes: &mut Vec<u8>);
}

impl Bits for u64 {
    #[inline]
    fn words(&self) -> &[u64] {
        std::slice::from_ref(self)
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
pub(super) struct Wide(SmallVec<[u64; 2]>);

impl Wide {
    fn combine(&self, other: &Wide, combine: impl Fn(u64, u64) -> u64) -> Wide {
        let word = |set: &Wide, at: usize| set.0.get(at).copied().unwrap_or(0);
        Wide(
            (0..self.0.len().max(other.0.len())).map(|at| combine(word(self, at), word(other, at))).collect(),
        )
    }
}

impl Bits for Wide {
    fn words(&self) -> &[u64] {
        &self.0
    }

    fn insert(&mut self, index: OpIndex) {
        let at = index as usize / 64;
        if self.0.len() <= at {
            self.0.resize(at + 1, 0);
        }
        self.0[at].insert(index % 64);
    }

    fn remove(&mut self, index: OpIndex) {
        if let Some(word) = self.0.get_mut(index as usize / 64) {
            word.remove(index % 64);
        }
    }

    fn or(&self, other: &Wide) -> Wide {
        self.combine(other, |own, other| own | other)
    }

    fn and(&self, other: &Wide) -> Wide {
        self.combine(other, |own, other| own & other)
    }

    fn without(&self, other: &Wide) -> Wide {
        self.combine(other, |own, other| own & !other)
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        let used = self.0.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        (used as u64).write(bytes);
        self.0[..used].iter().for_each(|word| word.write(bytes));
    }
}
