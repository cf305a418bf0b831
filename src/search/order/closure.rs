//! A partial order that grows by an edge at a time, stays transitive, and can be cut back.

use smallvec::SmallVec;

use super::chains::Chains;
use super::clocks::{Clock, Clocks};
use crate::model::{Groups, OpIndex};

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
pub(in crate::search) struct Closure {
    chain_of: Vec<u32>,
    pub clocks: Clocks,
    /// For each operation and chain, one more than the last operation of the chain that is before it.
    pasts: Vec<Clock>,
    successors: Vec<SmallVec<[OpIndex; 4]>>,
    trail: Vec<Change>,
    /// The size of the clocks when they last held no garbage.
    live_bytes: usize,
}

impl Closure {
    /// The closure of edges that lead to higher nodes, given as each node's predecessors in ascending order.
    pub fn of_edges(chains: &Chains, predecessors: &Groups) -> Closure {
        let mut closure = Closure {
            chain_of: chains.of.to_vec(),
            clocks: Clocks::new(chains.count()),
            pasts: vec![Clock::ZERO; chains.of.len()],
            successors: vec![SmallVec::new(); chains.of.len()],
            trail: Vec::new(),
            live_bytes: 0,
        };
        for node in 0..chains.of.len() as OpIndex {
            predecessors.of(node).iter().rev().for_each(|&before| closure.link(before, node));
            closure.clocks.seal();
        }
        closure.live_bytes = closure.clocks.bytes();
        closure
    }

    pub fn bytes(&self) -> usize {
        self.clocks.bytes() + size_of_val(&self.trail[..]) + 48 * self.pasts.len()
    }

    pub fn past(&self, op: OpIndex) -> Clock {
        self.pasts[op as usize]
    }

    /// The operations of `chain` from this one on are not before `op`.
    fn frontier(&self, op: OpIndex, chain: u32) -> OpIndex {
        self.clocks.get(self.past(op), chain)
    }

    #[inline]
    pub fn is_before(&self, first: OpIndex, second: OpIndex) -> bool {
        first < self.frontier(second, self.chain_of[first as usize])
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
