//! A sequence of adds of which a read sees a prefix.

use super::ledger::Add;
use crate::model::OpIndex;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slope {
    Rising,
    Falling,
    Mixed,
}

pub(super) struct Sequence {
    /// In order of invocation.
    pub adds: Vec<OpIndex>,
    /// The sum of each prefix, by length.
    pub sums: Vec<i128>,
    pub slope: Slope,
    /// With a mixed slope, a segment tree of the least and greatest sums.
    extremes: Vec<(i128, i128)>,
}

fn hull(first: (i128, i128), second: (i128, i128)) -> (i128, i128) {
    (first.0.min(second.0), first.1.max(second.1))
}

impl Sequence {
    pub fn new(adds: &[Add]) -> Sequence {
        let mut sums = vec![0];
        for (length, add) in adds.iter().enumerate() {
            sums.push(sums[length] + add.amount);
        }
        let slope = match adds.iter().filter(|add| add.amount < 0).count() {
            0 => Slope::Rising,
            negative if negative == adds.len() => Slope::Falling,
            _ => Slope::Mixed,
        };
        let mut extremes = Vec::new();
        if slope == Slope::Mixed {
            extremes.extend(sums.iter().chain(&sums).map(|&sum| (sum, sum)));
            for node in (1..sums.len()).rev() {
                extremes[node] = hull(extremes[2 * node], extremes[2 * node + 1]);
            }
        }
        Sequence { adds: adds.iter().map(|add| add.op).collect(), sums, slope, extremes }
    }

    /// How many of the adds come before the operation numbered `op`.
    pub fn before(&self, op: OpIndex) -> i32 {
        self.adds.partition_point(|&add| add < op) as i32
    }

    /// The least and greatest sum of a prefix with a length from `shortest` to `longest`.
    pub fn range(&self, shortest: i32, longest: i32) -> (i128, i128) {
        let (first, last) = (self.sums[shortest as usize], self.sums[longest as usize]);
        let mut range = (first.min(last), first.max(last));
        if self.slope == Slope::Mixed {
            let (mut start, mut end) =
                (self.sums.len() + shortest as usize, self.sums.len() + longest as usize);
            while start < end {
                range = hull(range, hull(self.extremes[start], self.extremes[end - 1]));
                (start, end) = (start.div_ceil(2), end / 2);
            }
        }
        range
    }
}
