//! The times from a completion to a later invocation. Only at those can a bound on staleness change a verdict.

use crate::model::{Object, OpIndex, Operation};

pub(super) struct Gaps {
    /// Both in ascending order.
    completions: Vec<i64>,
    invocations: Vec<i64>,
}

impl Gaps {
    pub fn new(object: &Object) -> Gaps {
        let times = |position: fn(&Operation) -> u32| {
            let mut times =
                Vec::from_iter(object.operations.iter().filter_map(|op| object.time(position(op))));
            times.sort();
            times
        };
        Gaps { completions: times(|op| op.completed), invocations: times(|op| op.invoked) }
    }

    /// Under this bound nothing is due.
    pub fn widest(&self) -> i64 {
        let ends = self.invocations.last().zip(self.completions.first());
        ends.map_or(0, |(last, first)| last.saturating_sub(*first).max(0))
    }

    /// The widest gap within a bound, or 0, and the narrowest beyond it. From the one until just
    /// below the other, the same operations are due.
    pub fn around(&self, bound: i64) -> (i64, Option<i64>) {
        let (mut within, mut beyond, mut due) = (0, None, 0);
        for &invoked in &self.invocations {
            let gap = |completed: &i64| invoked.saturating_sub(*completed);
            due += self.completions[due..].iter().take_while(|completed| gap(completed) > bound).count();
            within = within.max(self.completions.get(due).map_or(0, gap));
            beyond = self.completions[..due].last().map(gap).into_iter().chain(beyond).min();
        }
        (within, beyond)
    }
}

/// Each operation, with each that completed exactly `gap` before it began. Coarse times make many such
/// pairs, so only the first few for each operation are given.
pub(super) fn pairs(object: &Object, gap: i64) -> Vec<(OpIndex, OpIndex)> {
    const MOST_TIES: usize = 16;
    let operations = || (0..).zip(&object.operations);
    let mut completions: Vec<(i64, OpIndex)> =
        operations().filter_map(|(index, op)| Some((object.time(op.completed)?, index))).collect();
    completions.sort();
    let (mut pairs, mut first) = (Vec::new(), 0);
    for (observer, invoked) in operations().filter_map(|(index, op)| Some((index, object.time(op.invoked)?)))
    {
        let completed = invoked.saturating_sub(gap);
        first += completions[first..].iter().take_while(|&&(time, _)| time < completed).count();
        let ties = completions[first..].iter().take(MOST_TIES).take_while(|&&(time, _)| time == completed);
        pairs.extend(ties.map(|&(_, observed)| (observer, observed)));
    }
    pairs
}
