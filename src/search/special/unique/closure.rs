//! A partial order that grows, and is kept closed under what sequential consistency demands.
//!
//! If a read names the write `w`, then another write of its key cannot lie between the two: one that
//! is before the read is before `w`, and one that is after `w` is after the read.

use smallvec::SmallVec;

use super::naming::{Naming, Origin};
use crate::model::{Groups, Object, OpIndex};
use crate::search::order::{Chains, Flow, Writes};
use crate::search::{Budget, Outcome};

pub(super) enum Halt {
    Cycle,
    Stopped(Outcome),
}

enum Change {
    Entry { place: usize, old: u32 },
    Successor(OpIndex),
}

pub(super) struct Closure<'a> {
    object: &'a Object,
    naming: &'a Naming,
    chains: &'a Chains,
    writes: &'a Writes,
    readers: Groups,
    /// For each operation and chain, one more than the last operation of the chain that is before it.
    clocks: Vec<u32>,
    successors: Vec<SmallVec<[OpIndex; 4]>>,
    /// Edges that follow from the order and are not yet in it.
    implied: Vec<(OpIndex, OpIndex)>,
    trail: Vec<Change>,
    budget: Budget<'a>,
    steps: usize,
}

impl<'a> Closure<'a> {
    /// The closure of session order and sources. The history must be known to be `causal`.
    pub fn new(
        object: &'a Object,
        flow: &Flow<'_>,
        naming: &'a Naming,
        chains: &'a Chains,
        writes: &'a Writes,
        budget: Budget<'a>,
    ) -> Result<Closure<'a>, Halt> {
        let count = object.operations.len();
        let Some(memory) = budget.memory.checked_sub(count.saturating_mul(4 * chains.count() + 64)) else {
            return Err(Halt::Stopped(Outcome::Declined));
        };
        let mut closure = Closure {
            object,
            naming,
            chains,
            writes,
            readers: Groups::new(count, flow.sees().into_iter().map(|(read, write)| (write, read))),
            clocks: vec![0; count * chains.count()],
            successors: vec![SmallVec::new(); count],
            implied: Vec::new(),
            trail: Vec::new(),
            budget: Budget { memory, ..budget },
            steps: 0,
        };
        for &op in flow.order() {
            closure.step()?;
            for &before in object.operations[op as usize].previous.iter().chain(flow.sources(op)) {
                closure.successors[before as usize].push(op);
                closure.inherit(before, op, |_, _, _| {});
            }
        }
        // From the end backwards, an edge soon meets clocks that are ahead of it, and spreads no further.
        for &op in flow.order().iter().rev() {
            closure.step()?;
            for (chain, run) in writes.by_chain(object.operations[op as usize].only().element) {
                closure.imply(op, chain, 0);
                if naming.origin(op) == Origin::Initial && run[0] != op {
                    closure.implied.push((op, run[0]));
                }
            }
            closure.saturate()?;
            closure.trail.clear();
        }
        Ok(closure)
    }

    pub fn is_read(&self, write: OpIndex) -> bool {
        !self.readers.of(write).is_empty()
    }

    /// The operations of `chain` from this one on are not before `op`.
    pub fn frontier(&self, op: OpIndex, chain: u32) -> OpIndex {
        self.clocks[op as usize * self.chains.count() + chain as usize]
    }

    pub fn is_before(&self, first: OpIndex, second: OpIndex) -> bool {
        first < self.frontier(second, self.chains.of(first))
    }

    /// A number that rises along every edge.
    pub fn height(&self, op: OpIndex) -> u64 {
        self.clocks[op as usize * self.chains.count()..][..self.chains.count()]
            .iter()
            .map(|&entry| u64::from(entry))
            .sum()
    }

    /// Adds an edge and all that follows. After a cycle, only [`rewind`](Self::rewind) may come next.
    pub fn order(&mut self, first: OpIndex, second: OpIndex) -> Result<(), Halt> {
        self.implied.clear();
        self.implied.push((first, second));
        self.saturate()
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for change in self.trail.drain(mark..).rev() {
            match change {
                Change::Entry { place, old } => self.clocks[place] = old,
                Change::Successor(op) => _ = self.successors[op as usize].pop(),
            }
        }
    }

    fn step(&mut self) -> Result<(), Halt> {
        self.steps += 1;
        if !self.steps.is_multiple_of(256) {
            Ok(())
        } else if self.budget.is_spent() {
            Err(Halt::Stopped(Outcome::Unfinished))
        } else if self.trail.len() * size_of::<Change>() > self.budget.memory / 2 {
            Err(Halt::Stopped(Outcome::Declined))
        } else {
            Ok(())
        }
    }

    fn saturate(&mut self) -> Result<(), Halt> {
        let mut spreading = Vec::new();
        while let Some((first, second)) = self.implied.pop() {
            if first == second || self.is_before(second, first) {
                return Err(Halt::Cycle);
            }
            if self.is_before(first, second) {
                continue;
            }
            self.successors[first as usize].push(second);
            self.trail.push(Change::Successor(first));
            spreading.push(second);
            while let Some(op) = spreading.pop() {
                self.step()?;
                if self.is_before(first, op) {
                    continue;
                }
                self.inherit(first, op, |closure, chain, old| {
                    closure.trail.push(Change::Entry {
                        place: op as usize * closure.chains.count() + chain as usize,
                        old,
                    });
                    closure.imply(op, chain, old);
                });
                spreading.extend(&self.successors[op as usize]);
            }
        }
        Ok(())
    }

    /// Puts `before` and its past into the past of `op`, and reports each chain that rose with its old entry.
    fn inherit(&mut self, before: OpIndex, op: OpIndex, mut rose: impl FnMut(&mut Self, u32, u32)) {
        let own_chain = self.chains.of(before);
        for chain in 0..self.chains.count() as u32 {
            let entry = if chain == own_chain { before + 1 } else { self.frontier(before, chain) };
            let old = self.frontier(op, chain);
            if entry > old {
                self.clocks[op as usize * self.chains.count() + chain as usize] = entry;
                rose(self, chain, old);
            }
        }
    }

    /// Notes what follows from the operations of `chain`, from `start` on, that are before `op`.
    fn imply(&mut self, op: OpIndex, chain: u32, start: OpIndex) {
        let operation = &self.object.operations[op as usize];
        let Some(rival) =
            self.writes.last_in(operation.only().element, chain, start..self.frontier(op, chain))
        else {
            return;
        };
        if let Origin::Write(source) = self.naming.origin(op)
            && source != rival
        {
            self.implied.push((rival, source));
        }
        if operation.is_update() {
            self.implied
                .extend(self.readers.of(rival).iter().filter(|&&read| read != op).map(|&read| (read, op)));
        }
    }
}
