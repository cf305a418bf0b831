//! What parallel snapshot isolation demands of an order of operations.
//!
//! An operation sees its sources, the earlier writers of its keys, what is due, and all that those see.
//! No such chain may lead to a read from the write that replaces its version. One that does has to be
//! broken, by swapping two of its writers or the two versions.

use std::collections::VecDeque;
use std::ops::Range;

use super::overwrites::WriteOrder;
use crate::model::{Groups, OpIndex};
use crate::search::order::{Clause, Demands, Lineup, NONE, Node, Pair};

/// How a chain reaches a node.
#[derive(Clone, Copy)]
struct Link {
    from: Node,
    /// The key that both write, or [`NONE`] for a fixed edge.
    element: u32,
    because: OpIndex,
}

pub(super) struct Dependencies {
    order: WriteOrder,
    /// The queries that read each write. An operation's node is its index.
    readers: Groups<(Node, OpIndex)>,
    /// With real time, how many operations were invoked before each one completed.
    horizons: Vec<OpIndex>,
    /// The writes whose readers have to be looked at.
    unchecked: Vec<u32>,
    /// A move can complete a chain between any nodes. They are looked for all at once, when the rest is mended.
    has_moved: bool,
    /// Chains from an operation to one that may not see it.
    too_new: Vec<(Node, Node)>,

    /// For each node, the last search that reached it, and how.
    links: Vec<(u64, Link)>,
    searches: u64,
    effort: u64,
}

impl Dependencies {
    pub fn new(
        lineup: &Lineup,
        order: WriteOrder,
        readers: Groups<(Node, OpIndex)>,
        horizons: Vec<OpIndex>,
    ) -> Dependencies {
        let links = vec![(0, Link { from: NONE, element: NONE, because: NONE }); lineup.nodes().len()];
        let (unchecked, too_new) = (Vec::new(), Vec::new());
        Dependencies {
            order,
            readers,
            horizons,
            unchecked,
            has_moved: true,
            too_new,

            links,
            searches: 0,
            effort: 0,
        }
    }

    /// The nodes that see this one directly.
    fn observers<'s>(
        order: &'s WriteOrder,
        lineup: &'s Lineup,
        from: Node,
    ) -> impl Iterator<Item = (Node, Link)> + 's {
        let fixed = lineup.successors(from).iter();
        let overwrites = order.committed.of(from).iter().filter_map(|&write| order.next(write));
        let overwrites = overwrites.map(|next| order.writes[next as usize]);
        let fixed = fixed.map(move |&(to, because)| (to, Link { from, element: NONE, because }));
        fixed.chain(
            overwrites.map(move |next| (next.commit, Link { from, element: next.element, because: NONE })),
        )
    }

    /// Looks for a chain from `start` to one of the `ends`, with few overwrites. Returns the swaps that
    /// would break it, and what it rests on. The ends are in ascending order.
    fn chain(&mut self, lineup: &Lineup, start: Node, ends: &[Node]) -> Option<(Vec<Pair>, Vec<OpIndex>)> {
        let last = ends.iter().map(|&end| lineup.place(end)).max()?;
        self.searches += 1;
        let mut queue = VecDeque::from([(start, Link { from: NONE, element: NONE, because: NONE })]);
        let end = loop {
            let (node, link) = queue.pop_front()?;
            if self.links[node as usize].0 == self.searches {
                continue;
            }
            self.effort += 1;
            self.links[node as usize] = (self.searches, link);
            if ends.binary_search(&node).is_ok() {
                break node;
            }
            for next in Self::observers(&self.order, lineup, node).filter(|next| lineup.place(next.0) <= last)
            {
                if next.1.element == NONE { queue.push_front(next) } else { queue.push_back(next) }
            }
        };
        let (mut swaps, mut because): (Vec<Pair>, _) = (Vec::new(), vec![end]);
        let (mut node, mut last_element) = (end, NONE);
        while node != start {
            let link = self.links[node as usize].1;
            match swaps.last_mut() {
                // Writers of one key see each other, whichever come between.
                Some(swap) if link.element != NONE && link.element == last_element => swap.1 = link.from,
                _ => swaps.extend((link.element != NONE).then_some((node, link.from))),
            }
            because.push(link.because);
            (node, last_element) = (link.from, link.element);
        }
        Some((swaps, because))
    }

    /// Finds every write with a reader that sees the next one. The chains from many nodes are followed at once.
    fn find_overtaken(&mut self, lineup: &Lineup) {
        const WIDTH: usize = u128::BITS as usize;
        let (nodes, mut observers) = (lineup.nodes(), Groups::default());
        for &node in nodes {
            observers.push(
                Self::observers(&self.order, lineup, node).map(|(next, _)| lineup.place(next) as usize),
            );
        }
        let (mut reached, mut reads) = (Vec::new(), Vec::new());
        for (block, starts) in nodes.chunks(WIDTH).enumerate().rev() {
            let first = block * WIDTH;
            for (bit, &start) in starts.iter().enumerate() {
                for write in self.order.committed.of(start).iter().map(|&next| self.order.previous(next)) {
                    let places =
                        self.readers.of(write).iter().map(|&(reader, _)| lineup.place(reader) as usize);
                    reads.extend(
                        places.filter(|&place| place > first + bit).map(|place| (place - first, bit, write)),
                    );
                }
            }
            let Some(last) = reads.iter().map(|read| read.0).max() else { continue };
            reached.clear();
            reached.extend((0..=last).map(|at| if at < WIDTH { 1u128 << at } else { 0 }));
            for at in 0..last {
                let bits = reached[at];
                let nexts = observers.of((first + at) as u32).iter().filter(|&&next| next - first <= last);
                nexts.for_each(|&next| reached[next - first] |= bits);
            }
            self.effort += last as u64;
            let overtaken = reads.drain(..).rev().filter(|&(at, bit, _)| reached[at] >> bit & 1 == 1);
            self.unchecked.extend(overtaken.map(|(.., write)| write));
        }
        self.unchecked.dedup();
    }

    fn find_too_new(&mut self, lineup: &Lineup) {
        if self.horizons.is_empty() {
            return;
        }
        let mut newest = vec![0; lineup.nodes().len()];
        for &node in lineup.nodes() {
            let mut seen = newest[node as usize];
            match self.horizons.get(node as usize) {
                Some(&horizon) if seen >= horizon => {
                    self.too_new.push((seen, node));
                    continue;
                }
                Some(_) => seen = seen.max(node),
                None => {}
            }
            for (next, _) in Self::observers(&self.order, lineup, node) {
                newest[next as usize] = seen.max(newest[next as usize]);
            }
        }
    }
}

impl Demands for Dependencies {
    fn note_moves(&mut self, lineup: &Lineup, moved: &[Node], window: Range<u32>) {
        self.order.update(lineup, moved, window, |_| {});
        self.has_moved = true;
    }

    fn next_broken(&mut self, lineup: &Lineup) -> Option<Clause> {
        while let Some((seen, observer)) = self.too_new.pop() {
            if let Some((swaps, because)) = self.chain(lineup, seen, &[observer]) {
                return Some(Clause::new(swaps, because.into_iter().chain([seen])));
            }
        }
        loop {
            let write = self.unchecked.pop()?;
            let Some(next) = self.order.next(write) else { continue };
            let [earlier, later] = [write, next].map(|write| self.order.writes[write as usize].commit);
            let readers = self.readers.of(write).iter().map(|&(reader, _)| reader);
            let late = Vec::from_iter(readers.filter(|&reader| lineup.keeps((later, reader))));
            if let Some((swaps, because)) = self.chain(lineup, later, &late) {
                let swap = (earlier != NONE).then_some((later, earlier));
                return Some(Clause::new(swaps.into_iter().chain(swap), because));
            }
        }
    }

    fn effort(&self) -> u64 {
        self.effort
    }

    fn look_again(&mut self, lineup: &Lineup) -> bool {
        if self.has_moved {
            self.find_overtaken(lineup);
            self.find_too_new(lineup);
        }
        std::mem::take(&mut self.has_moved)
    }
}
