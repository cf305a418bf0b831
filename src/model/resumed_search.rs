//! A binary search that starts where the last one ended, known as a finger search.

use std::cell::Cell;

/// Where the last search of one sorted list ended.
#[derive(Clone, Default)]
pub(crate) struct ResumedSearch(Cell<u32>);

impl ResumedSearch {
    /// As [`slice::partition_point`], which in a long list misses the cache at every step.
    #[inline]
    pub fn partition_point<T>(&self, items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
        const NEAR: usize = 4;
        let last = self.0.get() as usize;
        let (mut low, mut high) = (last.saturating_sub(NEAR), items.len().min(last + NEAR));
        while low > 0 && !is_before(&items[low]) {
            (low, high) = (low.saturating_sub(4 * (high - low)), low);
        }
        while high < items.len() && is_before(&items[high - 1]) {
            (low, high) = (high, items.len().min(high + 4 * (high - low)));
        }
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
        for length in [0, 1, 5, 40, 400] {
            let (items, search) = (Vec::from_iter(0..length), super::ResumedSearch::default());
            for _ in 0..500 {
                let sought = random.usize(..=length);
                assert_eq!(search.partition_point(&items, |&item| item < sought), sought);
            }
        }
    }
}
