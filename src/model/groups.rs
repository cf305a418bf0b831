//! Numbers grouped by a small key, in two allocations.

use std::ops::Range;

/// A list of numbers for each key below some bound.
pub(crate) struct Groups {
    starts: Vec<usize>,
    values: Vec<u32>,
}

impl Groups {
    /// Groups pairs of key and value. Each group keeps the order of `pairs`.
    pub fn new(keys: usize, pairs: impl DoubleEndedIterator<Item = (u32, u32)> + Clone) -> Groups {
        let mut starts = vec![0; keys + 1];
        for (key, _) in pairs.clone() {
            starts[key as usize] += 1;
        }
        for key in 0..keys {
            starts[key + 1] += starts[key];
        }
        let mut values = vec![0; starts[keys]];
        for (key, value) in pairs.rev() {
            starts[key as usize] -= 1;
            values[starts[key as usize]] = value;
        }
        Groups { starts, values }
    }

    pub fn of(&self, key: u32) -> &[u32] {
        &self.values[self.range(key)]
    }

    /// Every group, one after another.
    pub fn all(&self) -> &[u32] {
        &self.values
    }

    /// Where a group lies in [`Groups::all`].
    pub fn range(&self, key: u32) -> Range<usize> {
        self.starts[key as usize]..self.starts[key as usize + 1]
    }
}
