//! Transactions on a map with unique values, each on a snapshot that may lag.

use std::io::{self, Write};

use super::Random;

/// A `causal` run: a snapshot is a prefix of one order, and has its session's earlier transactions.
#[derive(Clone, Copy, Debug)]
pub struct Transactions {
    pub count: usize,
    pub sessions: usize,
    pub steps: usize,
    pub keys: usize,
    /// How many of the latest transactions a snapshot may lack. With 0 the run is serializable.
    pub lag: usize,
}

impl Transactions {
    /// Writes the run in Plume's text format.
    pub fn write_plume(&self, output: &mut impl Write) -> io::Result<()> {
        let mut random = Random::new(1);
        // Each key's values, with how many transactions a snapshot needs to have them.
        let mut versions = vec![vec![(0, 0)]; self.keys];
        let mut earliest = vec![0; self.sessions];
        let mut value = 0;
        for transaction in 0..self.count {
            let session = random.below(self.sessions);
            let snapshot = transaction.saturating_sub(random.below(self.lag + 1)).max(earliest[session]);
            earliest[session] = transaction + 1;
            for _ in 0..self.steps {
                let key = random.below(self.keys);
                if random.chance(0.5) {
                    value += 1;
                    versions[key].push((transaction + 1, value));
                    writeln!(output, "w({key},{value},{session},{transaction})")?;
                } else {
                    let is_seen = |&&(needs, _): &&(usize, u64)| needs <= snapshot || needs > transaction;
                    let (_, read) = versions[key].iter().rfind(is_seen).expect("each key starts at 0");
                    writeln!(output, "r({key},{read},{session},{transaction})")?;
                }
            }
        }
        Ok(())
    }
}
