//! A partial order that grows by an edge at a time, stays transitive, and can be cut back.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::chains::Chains;
use super::clocks::{Clock, Clocks};
use super::flow::Flow;
use crate::model::{Groups, OpIndex};
use crate::search::{Budget, Outcome};

#[derive(Clone)]
enum Change {
    Past { op: OpIndex, old: Clock },
    Successor(OpIndex),
}

/// A state to come back to.
#[derive(Clone, Copy)]
pub(in crate::search) struct Mark {
    changes: usize,
    clocks: usize,
}

#[derive(Clone)]
pub(in crate::search) struct Closure<'a> {
    chain_of: Cow<'a, [u32]>,
    pub clocks: Clocks,
    /// For each operation and chain, one more than the last operation of the chain that is before it.
    pasts: Vec<Clock>,
    successors: Vec<SmallVec<[OpIndex; 4]>>,
    trail: Vec<Change>,
    /// The size of the clocks when they last held no garbage.
    live_bytes: usize,
}

impl<'a> Closure<'a> {
    fn unordered(chain_of: Cow<'a, [u32]>, chains: usize) -> Closure<'a> {
        Closure {
            clocks: Clocks::new(chains),
            pasts: vec![Clock::ZERO; chain_of.len()],
            successors: vec![SmallVec::new(); chain_of.len()],
            trail: Vec::new(),
            live_bytes: 0,
            chain_of,
        }
    }

    /// The closure of edges that lead to higher nodes, given as each node's predecessors in ascending order.
    pub fn of_edges(chains: &Chains, predecessors: &Groups) -> Closure<'static> {
        let mut closure = Closure::unordered(chains.of.to_vec().into(), chains.count());
        for node in 0..chains.of.len() as OpIndex {
            predecessors.of(node).iter().rev().for_each(|&before| closure.link(before, node));
            closure.clocks.seal();
        }
        closure.live_bytes = closure.clocks.bytes();
        closure
    }

    /// The closure of session order, sources and what the constraints have precede.
    pub fn new(flow: &Flow<'_>, chains: &'a Chains, budget: Budget<'_>) -> Result<Closure<'a>, Outcome> {
        let mut closure = Closure::unordered(chains.of[..].into(), chains.count());
        let precedences: Vec<_> = flow.precedences().collect();
        for (step, &op) in flow.order().iter().enumerate() {
            if step % 256 == 0 {
                closure.keep_within(budget)?;
            }
            let operation = flow.question.operation(op);
            let given = operation.previous.as_slice().iter().chain(flow.sources(op));
            given.for_each(|&before| closure.link(before, op));
            for precedence in &precedences {
                let count = |cutoff| precedence.line.partition_point(|&(key, _)| key < cutoff);
                let inherited = operation
                    .previous
                    .get()
                    .map(|previous| precedence.cutoff(flow.question.operation(previous)));
                let (start, end) = (inherited.map_or(0, count), count(precedence.cutoff(operation)));
                // The latest bring most of the others along.
                let line = precedence.line[start.min(end)..end].iter().rev();
                line.filter(|&&(_, before)| before != op).for_each(|&(_, before)| closure.link(before, op));
            }
            closure.clocks.seal();
        }
        closure.live_bytes = closure.clocks.bytes();
        Ok(closure)
    }

    pub fn bytes(&self) -> usize {
        self.clocks.bytes() + size_of_val(&self.trail[..]) + 48 * self.pasts.len()
    }

    pub fn keep_within(&self, budget: Budget<'_>) -> Result<(), Outcome> {
        if budget.is_spent() {
            Err(Outcome::Unfinished)
        } else if self.bytes() > budget.memory / 2 {
            Err(Outcome::Declined)
        } else {
            Ok(())
        }
    }

    pub fn past(&self, op: OpIndex) -> Clock {
        self.pasts[op as usize]
    }

    /// The operations of `chain` from this one on are not before `op`.
    pub fn frontier(&self, op: OpIndex, chain: u32) -> OpIndex {
        self.clocks.get(self.past(op), chain)
    }

    #[inline]
    pub fn is_before(&self, first: OpIndex, second: OpIndex) -> bool {
        first < self.frontier(second, self.chain_of[first as usize])
    }

    /// A number that rises along every edge.
    pub fn height(&self, op: OpIndex) -> u64 {
        self.clocks.sum(self.past(op))
    }

    /// Orders two operations that are not ordered yet. Notes each whose past grew, with its old one.
    pub fn add(&mut self, first: OpIndex, second: OpIndex, grown: &mut Vec<(OpIndex, Clock)>) {
        self.successors[first as usize].push(second);
        self.trail.push(Change::Successor(first));
        let mut spreading: SmallVec<[OpIndex; 32]> = smallvec::smallvec![second];
        while let Some(op) = spreading.pop() {
            if !self.is_before(first, op) {
                self.trail.push(Change::Past { op, old: self.past(op) });
                grown.push((op, self.past(op)));
                self.inherit(first, op);
                self.clocks.seal();
                spreading.extend_from_slice(&self.successors[op as usize]);
            }
        }
    }

    pub fn mark(&self) -> Mark {
        Mark { changes: self.trail.len(), clocks: self.clocks.len() }
    }

    pub fn rewind(&mut self, mark: Mark) {
        for change in self.trail.drain(mark.changes..).rev() {
            match change {
                Change::Past { op, old } => self.pasts[op as usize] = old,
                Change::Successor(op) => _ = self.successors[op as usize].pop(),
            }
        }
        self.clocks.truncate(mark.clocks);
    }

    /// Makes the edges so far permanent. Every mark and clock from before is void.
    pub fn commit(&mut self) {
        self.trail.clear();
        if self.clocks.bytes() > 2 * self.live_bytes + 16 * self.pasts.len() {
            self.clocks.keep_only(&mut self.pasts);
            self.live_bytes = self.clocks.bytes();
        }
    }

    fn link(&mut self, before: OpIndex, op: OpIndex) {
        if !self.is_before(before, op) {
            self.successors[before as usize].push(op);
            self.inherit(before, op);
        }
    }

    fn inherit(&mut self, before: OpIndex, op: OpIndex) {
        let entry = (self.chain_of[before as usize], before + 1);
        self.pasts[op as usize] = self.clocks.join(self.past(op), self.past(before), entry);
    }
}
