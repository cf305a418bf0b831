//! A binary search that starts where the last one ended.

use std::cell::Cell;

/// Where the last search of one sorted list ended.
#[derive(Clone, Default)]
pub(crate) struct Finger(Cell<u32>);

impl Finger {
    /// As [`slice::partition_point`], which in a long list misses the cache at every step.
    #[inline]
    pub fn partition_point<T>(&self, items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
        const NEAR: usize = 4;
        let last = self.0.get() as usize;
        let (low, high) = (last.saturating_sub(NEAR), items.len().min(last + NEAR));
        let low = if items.get(low).is_some_and(&is_before) { low } else { 0 };
        let high = if items[..high].last().is_some_and(&is_before) { items.len() } else { high };
        let point = low + items[low..high].partition_point(is_before);
        self.0.set(point as u32);
        point
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_a_plain_search() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [0, 1, 5, 40] {
            let (items, finger) = (Vec::from_iter(0..length), super::Finger::default());
            for _ in 0..500 {
                let sought = random.usize(..=length);
                assert_eq!(finger.partition_point(&items, |&item| item < sought), sought);
            }
        }
    }
}
