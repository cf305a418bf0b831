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

/// An operation, and one that completed exactly `gap` before it began. Where there are several such
/// pairs, it prefers one of the `suspects`, a query and an update, and those of one element.
pub(super) fn pair(object: &Object, gap: i64, suspects: &[OpIndex]) -> Option<(OpIndex, OpIndex)> {
    /// Coarse times make many pairs, and the choice among them is only a matter of presentation.
    const MOST_TIES: usize = 16;
    let operations = || (0..).zip(&object.operations);
    let mut completions: Vec<(i64, OpIndex)> =
        operations().filter_map(|(index, op)| Some((object.time(op.completed)?, index))).collect();
    completions.sort();
    let mut suspects = suspects.to_vec();
    suspects.sort_unstable();
    let (mut best, mut first) = (None, 0);
    for (observer, later) in operations() {
        let completed = object.time(later.invoked)?.saturating_sub(gap);
        first += completions[first..].iter().take_while(|&&(time, _)| time < completed).count();
        for &(_, observed) in
            completions[first..].iter().take(MOST_TIES).take_while(|&&(time, _)| time == completed)
        {
            let earlier = &object.operations[observed as usize];
            let is_related =
                later.spans_elements() || later.accesses()[0].element == earlier.accesses()[0].element;
            let merit = (
                suspects.binary_search(&observer).is_ok(),
                is_related,
                later.is_query(),
                earlier.is_update(),
            );
            best = best.max(Some((merit, observer, observed)));
        }
    }
    best.map(|(_, observer, observed)| (observer, observed))
}
