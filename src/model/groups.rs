//! Many short lists in two allocations.

use std::ops::Range;

/// A list for each key below some bound.
pub(crate) struct Groups<T = u32> {
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T> Default for Groups<T> {
    fn default() -> Groups<T> {
        Groups { starts: vec![0], values: Vec::new() }
    }
}

impl<T: Copy + Default> Groups<T> {
    /// Groups pairs of key and value. Each group keeps the order of `pairs`.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Groups<T> {
        // Each start is first counted two places up, and then moves down as its group fills.
        let mut starts = vec![0u32; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut values = vec![T::default(); starts[keys + 1] as usize];
        pairs.for_each(|(key, value)| {
            let next = &mut starts[key as usize + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        starts.pop();
        Groups { starts, values }
    }
}

impl<T> Groups<T> {
    /// Adds the group of the next key.
    pub fn push(&mut self, group: impl IntoIterator<Item = T>) {
        self.values.extend(group);
        self.starts.push(self.values.len() as u32);
    }

    pub fn of(&self, key: u32) -> &[T] {
        &self.values[self.range(key)]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        (0..self.starts.len() as u32 - 1).map(|key| self.of(key))
    }

    /// Every group, one after another.
    pub fn all(&self) -> &[T] {
        &self.values
    }

    /// Where a group lies in [`Groups::all`].
    pub fn range(&self, key: u32) -> Range<usize> {
        self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize
    }
}
