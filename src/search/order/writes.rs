//! The updates of each element, arranged for finding those in a clock.

use std::cell::Cell;
use std::ops::Range;

use super::chains::Chains;
use super::clocks::{Clock, Clocks};
use super::flow::Flow;
use crate::model::{Groups, OpIndex};

/// The updates that happened, by element and then by chain.
pub(in crate::search) struct Writes {
    writes: Vec<OpIndex>,
    /// For each element, its chains in ascending order, each with its range of `writes`.
    runs: Groups<(u32, (u32, u32))>,
    /// At each run's start, where its last search ended. The next one is usually near.
    hints: Vec<Cell<u32>>,
}

impl Writes {
    /// `written` has the elements that each operation updates.
    pub fn new(flow: &Flow<'_>, chains: &Chains, written: &Groups) -> Writes {
        let elements = flow.question.object.elements as usize;
        let by_chain = Groups::new(chains.count(), flow.order().iter().map(|&op| (chains.of(op), op)));
        let pairs =
            by_chain.all().iter().flat_map(|&op| written.of(op).iter().map(move |&element| (element, op)));
        let by_element = Groups::new(elements, pairs);
        let (mut writes, mut runs) = (Vec::new(), Vec::new());
        for (element, ops) in (0..).zip(by_element.iter()) {
            for run in ops.chunk_by(|&first, &second| chains.of(first) == chains.of(second)) {
                let start = writes.len() as u32;
                writes.extend_from_slice(run);
                runs.push((element, (chains.of(run[0]), (start, writes.len() as u32))));
            }
        }
        Writes {
            hints: vec![Cell::new(0); writes.len()],
            writes,
            runs: Groups::new(elements, runs.into_iter()),
        }
    }

    /// Each chain that writes `element`, with those writes.
    pub fn by_chain(&self, element: u32) -> impl Iterator<Item = (u32, &[OpIndex])> {
        self.runs.of(element).iter().map(|&(chain, run)| (chain, self.run(run)))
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
        clocks.gains(clock, known, self.runs.of(element), &mut |&run, ops: Range<OpIndex>| {
            let (hint, run) = (&self.hints[run.0 as usize], self.run(run));
            let count = count_below(run, ops.end, hint.get() as usize);
            hint.set(count as u32);
            if let Some(&last) = run[..count].last().filter(|&&last| last >= ops.start) {
                visit(Gained { last, up_to_last: &run[..count], start: ops.start });
            }
        });
    }

    fn run(&self, (start, end): (u32, u32)) -> &[OpIndex] {
        &self.writes[start as usize..end as usize]
    }
}

/// Some consecutive writes of one chain.
pub(in crate::search) struct Gained<'w> {
    pub last: OpIndex,
    up_to_last: &'w [OpIndex],
    start: OpIndex,
}

impl Gained<'_> {
    pub fn all(&self) -> impl Iterator<Item = OpIndex> {
        self.up_to_last.iter().rev().copied().take_while(|&write| write >= self.start)
    }
}

/// How many of the ascending `ops` are below `end`. It is quick if that is about `guess`.
fn count_below(ops: &[OpIndex], end: OpIndex, guess: usize) -> usize {
    let near = guess.saturating_sub(4)..ops.len().min(guess + 4);
    let is_near =
        ops[..near.start].last().is_none_or(|&op| op < end) && ops.get(near.end).is_none_or(|&op| op >= end);
    let range = if is_near { near } else { 0..ops.len() };
    range.start + ops[range].partition_point(|&op| op < end)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_guess_never_changes_the_count() {
        let ops: Vec<u32> = (0..30).map(|op| 2 * op + 1).collect();
        for (end, guess) in (0..62).flat_map(|end| (0..=ops.len()).map(move |guess| (end, guess))) {
            assert_eq!(super::count_below(&ops, end, guess), end as usize / 2);
        }
    }
}
