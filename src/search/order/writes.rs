//! The updates of each element, arranged for finding those in a clock.

use std::cell::Cell;
use std::ops::Range;

use super::chains::Chains;
use super::clocks::{Clock, Clocks};
use super::flow::Flow;
use crate::model::{Groups, OpIndex, ResumedSearch};

/// The updates that happened, by element and then by chain.
pub(in crate::search) struct Writes {
    writes: Groups,
    /// For each element, its chains in ascending order.
    runs: Groups<(u32, Run)>,
}

/// One chain's writes of one element.
struct Run {
    writes: Range<u32>,
    /// The two writes between which the last search ended, and the next one usually does. Each is
    /// one more than its index, so that 0 stands before the first.
    gap: Cell<[u32; 2]>,
    search: ResumedSearch,
}

impl Writes {
    /// `written` has the elements that each operation updates.
    pub fn new(flow: &Flow<'_>, chains: &Chains, written: &Groups) -> Writes {
        let elements = flow.question.object.elements as usize;
        let by_chain = Groups::new(chains.count(), flow.order().iter().map(|&op| (chains.of(op), op)));
        let pairs =
            by_chain.all().iter().flat_map(|&op| written.of(op).iter().map(move |&element| (element, op)));
        let by_element = Groups::new(elements, pairs);
        let (mut runs, mut end) = (Groups::default(), 0);
        for ops in by_element.iter() {
            runs.push(ops.chunk_by(|&first, &second| chains.of(first) == chains.of(second)).map(|run| {
                end += run.len() as u32;
                let (gap, search) = (Cell::new([0, run[0] + 1]), ResumedSearch::default());
                (chains.of(run[0]), Run { writes: end - run.len() as u32..end, gap, search })
            }));
        }
        Writes { writes: by_element, runs }
    }

    /// Visits each chain's writes of `element` that are in `clock` and in neither `known` one, if it has any.
    pub fn gained(
        &self,
        clocks: &Clocks,
        clock: Clock,
        known: [Clock; 2],
        element: u32,
        mut visit: impl FnMut(Gained<'_>),
    ) {
        clocks.gains(clock, known, self.runs.of(element), &mut |run: &Run, ops: Range<OpIndex>| {
            let [mut before, after] = run.gap.get();
            if ops.end < before || ops.end >= after {
                before = self.move_gap(run, ops.end);
            }
            if before > ops.start {
                visit(Gained { last: before - 1, run: self.run(run), ops });
            }
        });
    }

    fn move_gap(&self, run: &Run, end: OpIndex) -> u32 {
        let writes = self.run(run);
        let (before, after) = writes.split_at(run.search.partition_point(writes, |&write| write < end));
        run.gap.set([
            before.last().map_or(0, |write| write + 1),
            after.first().map_or(u32::MAX, |write| write + 1),
        ]);
        run.gap.get()[0]
    }

    #[inline]
    fn run(&self, run: &Run) -> &[OpIndex] {
        &self.writes.all()[run.writes.start as usize..run.writes.end as usize]
    }
}

/// Some consecutive writes of one chain.
pub(in crate::search) struct Gained<'w> {
    pub last: OpIndex,
    run: &'w [OpIndex],
    ops: Range<OpIndex>,
}

impl Gained<'_> {
    pub fn all(&self) -> impl Iterator<Item = OpIndex> {
        let count = |end: OpIndex| self.run.partition_point(|&write| write < end);
        self.run[count(self.ops.start)..count(self.ops.end)].iter().copied()
    }
}
