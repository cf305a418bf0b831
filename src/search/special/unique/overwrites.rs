//! What a total order of snapshots and commits owes to the versions of each key.
//!
//! A version is read before the next one commits. Where writers conflict, it is also committed before
//! the next writer takes its snapshot. So of two neighbours, one has to be over before the other begins.

use std::ops::Range;

use crate::model::{Groups, OpIndex};
use crate::search::order::{Clause, Demands, Lineup, NONE, Node, Pair};

/// One operation's write of one key.
#[derive(Clone, Copy, Default)]
pub(super) struct Write {
    pub element: u32,
    /// [`NONE`] for the initial value.
    pub commit: Node,
    /// Every earlier writer of the key commits before this node.
    pub start: Node,
}

/// The writes of each key as the order has them.
pub(super) struct WriteOrder {
    pub writes: Vec<Write>,
    /// Key after key, each starting with its initial value.
    sequence: Vec<u32>,
    ranks: Vec<u32>,
    /// The writes that each node commits.
    pub committed: Groups,
}

impl WriteOrder {
    /// `writes` ends with the initial values. One that no node commits never happened.
    pub fn new(lineup: &Lineup, writes: Vec<Write>, committed: Groups, elements: u32) -> WriteOrder {
        let initial = writes.len() as u32 - elements..writes.len() as u32;
        let in_order = initial.chain(lineup.nodes().iter().flat_map(|&node| committed.of(node)).copied());
        let by_key =
            Groups::new(elements as usize, in_order.map(|number| (writes[number as usize].element, number)));
        let (sequence, mut ranks) = (by_key.all().to_vec(), vec![NONE - 1; writes.len()]);
        (0..).zip(&sequence).for_each(|(rank, &number)| ranks[number as usize] = rank);
        WriteOrder { writes, sequence, ranks, committed }
    }

    pub fn next(&self, write: u32) -> Option<u32> {
        let next = self.sequence.get(self.ranks[write as usize] as usize + 1).copied();
        next.filter(|&next| self.writes[next as usize].commit != NONE)
    }

    /// For a write that is no initial value.
    pub fn previous(&self, write: u32) -> u32 {
        self.sequence[self.ranks[write as usize] as usize - 1]
    }

    /// Follows the order after a move, and tells of each write whose next one may have changed.
    pub fn update(&mut self, lineup: &Lineup, moved: &[Node], window: Range<u32>, mut tell: impl FnMut(u32)) {
        let WriteOrder { writes, sequence, ranks, committed } = self;
        let place = |write: &u32| lineup.places().get(writes[*write as usize].commit as usize).copied();
        let is_inside = |write: &&u32| place(write).is_some_and(|place| window.contains(&place));
        for &write in moved.iter().flat_map(|&node| committed.of(node)) {
            let rank = ranks[write as usize] as usize;
            tell(sequence[rank - 1]);
            tell(write);
            let is_before_next =
                sequence.get(rank + 1).and_then(place).is_none_or(|next| place(&write) < Some(next));
            if is_before_next && place(&sequence[rank - 1]) < place(&write) {
                continue;
            }
            let start = rank - sequence[..rank].iter().rev().take_while(is_inside).count();
            let end = rank + sequence[rank..].iter().take_while(is_inside).count();
            sequence[start..end].sort_by_key(place);
            for rank in start - 1..end {
                let next_was = sequence.get(rank + 1).map(|&next| ranks[next as usize]);
                if next_was != Some(ranks[sequence[rank] as usize] + 1) {
                    tell(sequence[rank]);
                }
                ranks[sequence[rank] as usize] = rank as u32;
            }
        }
    }
}

pub(super) struct Overwrites {
    order: WriteOrder,
    /// For each write, the nodes at which it is the latest, with the query that says so.
    readers: Groups<(Node, OpIndex)>,
    /// The writes that each node reads, and those that it is the start of.
    read: Groups,
    started: Groups,
    /// The writes that have to be compared with their next one.
    unchecked: Vec<u32>,
    is_unchecked: Vec<bool>,
}

impl Overwrites {
    pub fn new(lineup: &Lineup, order: WriteOrder, readers: Groups<(Node, OpIndex)>) -> Overwrites {
        let (nodes, numbers) = (lineup.nodes().len(), 0..order.writes.len() as u32);
        let reads =
            numbers.clone().flat_map(|write| readers.of(write).iter().map(move |read| (read.0, write)));
        let starts = order.committed.all().iter().map(|&number| (number, order.writes[number as usize]));
        let starts = starts.filter(|(_, write)| write.start != write.commit);
        let mut unchecked: Vec<u32> =
            lineup.nodes().iter().rev().flat_map(|&node| order.committed.of(node)).copied().collect();
        unchecked.extend(numbers.clone().filter(|&write| order.writes[write as usize].commit == NONE));
        Overwrites {
            read: Groups::new(nodes, reads),
            started: Groups::new(nodes, starts.map(|(number, write)| (write.start, number))),
            is_unchecked: vec![true; numbers.len()],
            unchecked,
            order,
            readers,
        }
    }

    /// Of the pairs that have one write over before another begins, the one most out of order, with its query.
    fn worst_pair(&self, lineup: &Lineup, first: u32, second: u32) -> Option<(Pair, OpIndex)> {
        let (earlier, later) = (self.order.writes[first as usize], self.order.writes[second as usize]);
        if later.commit == NONE {
            return None;
        }
        let reads = self.readers.of(first).iter().map(|&(node, query)| ((node, later.commit), query));
        let commit = (earlier.commit != NONE).then_some(((earlier.commit, later.start), NONE));
        let excess = |&((from, to), _): &(Pair, _)| lineup.place(from).saturating_sub(lineup.place(to));
        reads.chain(commit).max_by_key(excess).filter(|worst| excess(worst) > 0)
    }
}

impl Demands for Overwrites {
    fn note_moves(&mut self, lineup: &Lineup, moved: &[Node], window: Range<u32>) {
        let Overwrites { order, read, started, unchecked, is_unchecked, .. } = self;
        let mut recheck = |write: u32| {
            if !std::mem::replace(&mut is_unchecked[write as usize], true) {
                unchecked.push(write);
            }
        };
        order.update(lineup, moved, window, &mut recheck);
        for &node in moved {
            read.of(node).iter().for_each(|&write| recheck(write));
            started.of(node).iter().for_each(|&write| recheck(order.previous(write)));
        }
    }

    fn next_broken(&mut self, lineup: &Lineup) -> Option<Clause> {
        loop {
            let write = self.unchecked.pop()?;
            self.is_unchecked[write as usize] = false;
            let Some(next) = self.order.next(write) else { continue };
            let Some(as_they_are) = self.worst_pair(lineup, write, next) else { continue };
            let ways = [Some(as_they_are), self.worst_pair(lineup, next, write)].into_iter().flatten();
            return Some(Clause::new(ways.clone().map(|way| way.0), ways.map(|way| way.1)));
        }
    }
}
