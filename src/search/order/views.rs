//! The least visibility at `peer` and `causal`, where an operation sees a prefix of each session.

use std::cell::Cell;
use std::ops::Range;

use super::chains::Chains;
use super::clocks::{Clock, Clocks};
use super::flow::Flow;
use crate::model::{Groups, OpIndex};
use crate::search::{Budget, Outcome};

/// The updates that happened, by element and then by chain.
pub(in crate::search) struct Writes {
    writes: Vec<OpIndex>,
    /// For each element, its chains in ascending order, each with its range of `writes`.
    runs: Groups<(u32, (u32, u32))>,
    /// At each run's start, where its last search ended. The next one is usually near.
    hints: Vec<Cell<u32>>,
}

impl Writes {
    pub fn new(flow: &Flow<'_>, chains: &Chains) -> Writes {
        let elements = flow.question.object.elements as usize;
        let by_chain = flow.updates(chains);
        // Going chain by chain through the operations themselves would miss the cache at each.
        let element_of: Vec<u32> =
            flow.question.object.operations.iter().map(|op| op.only().element).collect();
        let by_element =
            Groups::new(elements, by_chain.iter().flatten().map(|&op| (element_of[op as usize], op)));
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

    /// The last write of `element` among the operations `ops` of `chain`.
    pub fn last_in(&self, element: u32, chain: u32, ops: Range<OpIndex>) -> Option<OpIndex> {
        let runs = self.runs.of(element);
        let place = runs.binary_search_by_key(&chain, |&(chain, _)| chain).ok()?;
        self.last_of(runs[place].1, ops)
    }

    fn run(&self, (start, end): (u32, u32)) -> &[OpIndex] {
        &self.writes[start as usize..end as usize]
    }

    fn last_of(&self, run: (u32, u32), ops: Range<OpIndex>) -> Option<OpIndex> {
        let (hint, run) = (&self.hints[run.0 as usize], self.run(run));
        let before = count_below(run, ops.end, hint.get() as usize);
        hint.set(before as u32);
        run[..before].last().copied().filter(|&write| write >= ops.start)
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

/// What each operation sees, beyond its own `hb`. A clock's entry for a chain is one more than the
/// last operation seen in it.
pub(in crate::search) struct Views {
    clocks: Clocks,
    views: Vec<Clock>,
}

impl Views {
    pub fn new(flow: &Flow<'_>, chains: &Chains, budget: Budget<'_>) -> Result<Views, Outcome> {
        let transitive = flow.question.level.is_transitive();
        let mut clocks = Clocks::new(chains.count());
        let mut views = vec![Clock::ZERO; flow.question.object.operations.len()];
        for (step, &op) in flow.order().iter().enumerate() {
            if step % 1024 == 0 && budget.is_spent() {
                return Err(Outcome::Unfinished);
            }
            let mut view =
                flow.operation(op).previous.map_or(Clock::ZERO, |previous| views[previous as usize]);
            for &source in flow.sources(op) {
                let chain = chains.of(source);
                if clocks.get(view, chain) > source {
                    continue;
                }
                let brought = if transitive { views[source as usize] } else { Clock::ZERO };
                view = clocks.join(view, brought, (chain, source + 1));
                if let Some(previous) = flow.operation(source).previous.filter(|&op| chains.of(op) != chain) {
                    view = clocks.join(view, Clock::ZERO, (chains.of(previous), previous + 1));
                }
            }
            if clocks.bytes() > budget.memory / 2 {
                return Err(Outcome::Declined);
            }
            views[op as usize] = view;
        }
        Ok(Views { clocks, views })
    }

    /// The view of an operation; of [`NONE`], an empty one.
    pub fn of(&self, op: OpIndex) -> Clock {
        self.views.get(op as usize).copied().unwrap_or(Clock::ZERO)
    }

    /// Visits each chain's last write of `element` that is in `view` and in neither `known` one.
    pub fn new_writes(
        &self,
        view: Clock,
        known: [Clock; 2],
        writes: &Writes,
        element: u32,
        mut visit: impl FnMut(OpIndex),
    ) {
        self.clocks.gains(view, known, writes.runs.of(element), &mut |&run, ops| {
            writes.last_of(run, ops).into_iter().for_each(&mut visit);
        });
    }

    /// Visits every update that is in `view` and not in `known`. `chains` pairs each with its updates.
    pub fn new_updates(
        &self,
        view: Clock,
        known: Clock,
        chains: &[(u32, &[OpIndex])],
        mut visit: impl FnMut(OpIndex),
    ) {
        self.clocks.gains(view, [known; 2], chains, &mut |updates, ops| {
            let from_start = &updates[updates.partition_point(|&update| update < ops.start)..];
            from_start.iter().take_while(|&&update| update < ops.end).for_each(|&update| visit(update));
        });
    }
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
