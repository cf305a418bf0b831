//! Keeps a partial order closed under what sequential consistency demands of overwritten values.
//!
//! If a read names the write `w`, then another write of its element cannot lie between the two: one
//! that is before the read is before `w`, and one that is after `w` is after the read.

use super::naming::Naming;
use crate::model::{Groups, OpIndex};
use crate::search::order::{Chains, Clock, Closure, Flow, NONE, Writes};
use crate::search::{Budget, Outcome};

pub(super) enum Halt {
    Cycle,
    Stopped(Outcome),
}

pub(super) struct Saturation<'a> {
    pub closure: Closure<'a>,
    naming: &'a Naming,
    writes: Writes,
    /// For each write, the elements that are read from it and by whom.
    readers: Groups<(u32, OpIndex)>,
    /// Edges that follow from the order and are not yet in it.
    implied: Vec<(OpIndex, OpIndex)>,
    budget: Budget<'a>,
    steps: usize,
}

impl<'a> Saturation<'a> {
    pub fn new(
        flow: &Flow<'_>,
        naming: &'a Naming,
        chains: &'a Chains,
        budget: Budget<'a>,
    ) -> Result<Saturation<'a>, Halt> {
        let readers = flow.order().iter().flat_map(|&op| {
            let named = naming.reads.of(op).iter().filter(|read| read.version != NONE);
            named.map(move |read| (read.version, (read.element, op)))
        });
        let mut saturation = Saturation {
            closure: Closure::new(flow, chains, budget).map_err(Halt::Stopped)?,
            naming,
            writes: Writes::new(flow, chains, &naming.written),
            readers: Groups::new(flow.question.object.operations.len(), readers),
            implied: Vec::new(),
            budget,
            steps: 0,
        };
        // From the end backwards, an edge soon meets pasts that are ahead of it, and spreads no further.
        for &op in flow.order().iter().rev() {
            saturation.imply(op, Clock::ZERO)?;
            for read in naming.reads.of(op).iter().filter(|read| read.version == NONE) {
                let firsts = saturation.writes.by_chain(read.element).map(|(_, run)| (op, run[0]));
                saturation.implied.extend(firsts.filter(|&(_, first)| first != op));
            }
            saturation.saturate()?;
            saturation.closure.commit();
        }
        Ok(saturation)
    }

    /// Adds an edge and all that follows. After a cycle, only a rewind of the closure may come next.
    pub fn order(&mut self, first: OpIndex, second: OpIndex) -> Result<(), Halt> {
        self.implied.clear();
        self.implied.push((first, second));
        self.saturate()
    }

    /// For a value that is read from `op`, another write of its element that is neither before nor after it.
    pub fn unordered_rival(&self, op: OpIndex) -> Option<OpIndex> {
        let is_read = |&&element: &&u32| self.readers.of(op).iter().any(|&(read, _)| read == element);
        let elements = self.naming.written.of(op).iter().filter(is_read);
        elements.flat_map(|&element| self.writes.by_chain(element)).find_map(|(chain, run)| {
            let frontier = self.closure.frontier(op, chain);
            let rival = *run.get(run.partition_point(|&write| write < frontier))?;
            (rival != op && !self.closure.is_before(op, rival)).then_some(rival)
        })
    }

    fn saturate(&mut self) -> Result<(), Halt> {
        let mut grown = Vec::new();
        while let Some((first, second)) = self.implied.pop() {
            if self.closure.is_before(first, second) {
                continue;
            }
            if first == second || self.closure.is_before(second, first) {
                return Err(Halt::Cycle);
            }
            self.closure.add(first, second, &mut grown);
            grown.drain(..).try_for_each(|(op, old)| self.imply(op, old))?;
        }
        Ok(())
    }

    /// Notes what follows from the writes that are before `op` and were not in its `old` past.
    fn imply(&mut self, op: OpIndex, old: Clock) -> Result<(), Halt> {
        self.steps += 1;
        if self.steps.is_multiple_of(256) {
            self.closure.keep_within(self.budget).map_err(Halt::Stopped)?;
        }
        let Saturation { closure, writes, readers, implied, .. } = self;
        let past = closure.past(op);
        for read in self.naming.reads.of(op).iter().filter(|read| read.version != NONE) {
            writes.gained(&closure.clocks, past, [old, closure.past(read.version)], read.element, |rivals| {
                implied.extend((rivals.last != read.version).then_some((rivals.last, read.version)));
            });
        }
        for &element in self.naming.written.of(op) {
            writes.gained(&closure.clocks, past, [old; 2], element, |rivals| {
                let readers =
                    readers.of(rivals.last).iter().filter(|&&read| read.0 == element && read.1 != op);
                implied.extend(readers.map(|&(_, reader)| (reader, op)));
            });
        }
        Ok(())
    }
}
