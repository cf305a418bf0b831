//! Partial executions at `complete`, where an operation sees all before it and only order is open.

use smallvec::{SmallVec, smallvec};
use xxhash_rust::xxh3::xxh3_128;

use super::pruning::{Cursors, Predicates};
use super::worker::{Meter, Space};
use crate::model::{Cell, Execution, OpIndex, Operation, Question};
use crate::search::order::chains::{Chains, END, PerChain, PerOperation};

#[derive(Clone)]
pub(super) struct Interleavings<'a> {
    question: Question<'a>,
    operations: &'a [Operation],
    chain_of: &'a [u32],
    next: &'a [OpIndex],
    sessions: usize,
    starts: &'a [u32],
    /// For each operation and session, one more than the last operation that is due. Empty if none is.
    due_heads: Vec<OpIndex>,
    /// Each chain's first operation not yet placed.
    heads: PerChain<OpIndex>,
    cells: SmallVec<[Cell; 8]>,
    order: PerOperation<OpIndex>,
    /// For each effect of a placed update, what its cell held before.
    overwritten: SmallVec<[Cell; 16]>,
    cursors: Cursors<'a>,
    key: Vec<u8>,
}

impl<'a> Interleavings<'a> {
    pub fn new(question: Question<'a>, chains: &'a Chains, starts: &'a [u32]) -> Self {
        let object = question.object;
        Interleavings {
            question,
            operations: &object.operations,
            chain_of: &chains.of,
            next: &chains.next,
            sessions: chains.sessions,
            starts,
            due_heads: due_heads(question),
            heads: SmallVec::from_slice(&chains.first),
            cells: smallvec![object.semantics.initial; object.elements as usize],
            order: SmallVec::new(),
            overwritten: SmallVec::new(),
            cursors: Cursors::default(),
            key: Vec::new(),
        }
    }

    pub fn prune_with(&mut self, predicates: &'a Predicates) {
        self.cursors = Cursors::new(predicates, &self.order);
    }

    /// Places the operations of an order that [`Interleavings::into_order`] gave.
    pub fn replay(&mut self, order: &[OpIndex]) {
        for &index in order {
            if self.operations[index as usize].is_update() {
                self.take(index);
            } else {
                self.advance(index);
            }
        }
    }

    pub fn into_order(self) -> Vec<OpIndex> {
        self.order.into_vec()
    }

    /// With real time, only operations invoked before this may come next.
    #[inline]
    fn horizon(&self) -> u32 {
        if !self.question.constraints.has_real_time() {
            return Operation::NEVER;
        }
        let waiting =
            self.heads[..self.sessions].iter().filter_map(|&head| self.operations.get(head as usize));
        waiting.map(|operation| operation.completed).min().unwrap_or(Operation::NEVER)
    }

    #[inline]
    fn accepts(&self, operation: &Operation) -> bool {
        let semantics = &self.question.object.semantics;
        operation
            .accesses()
            .iter()
            .all(|access| semantics.accepts(&access.check, access.element, &self.cells))
    }

    /// Whether everything that is due to an operation has been placed.
    #[inline]
    fn has_its_dues(&self, index: OpIndex) -> bool {
        let needed = self.due_heads.get(index as usize * self.sessions..).unwrap_or_default();
        needed.iter().zip(&self.heads[..self.sessions]).all(|(needed, head)| needed <= head)
    }

    #[inline(always)]
    fn advance(&mut self, index: OpIndex) -> bool {
        self.heads[self.chain_of[index as usize] as usize] = self.next[index as usize];
        self.order.push(index);
        self.cursors.advance(index)
    }
}

impl Space for Interleavings<'_> {
    type Step = OpIndex;

    fn depth(&self) -> usize {
        self.order.len()
    }

    #[inline]
    fn take(&mut self, index: OpIndex) -> bool {
        for access in self.operations[index as usize].effects() {
            let cell = &mut self.cells[access.element as usize];
            self.overwritten.push(*cell);
            *cell = self.question.object.semantics.apply(access.effect, *cell);
        }
        self.advance(index)
    }

    #[inline]
    fn rewind(&mut self, depth: usize) {
        for &index in self.order[depth..].iter().rev() {
            let operation = &self.operations[index as usize];
            self.heads[self.chain_of[index as usize] as usize] = index;
            self.cursors.retreat(index);
            for access in operation.effects().rev() {
                self.cells[access.element as usize] = self.overwritten.pop().unwrap_or(Cell::ABSENT);
            }
        }
        self.order.truncate(depth);
    }

    #[inline]
    fn settle(&mut self, meter: &mut Meter<'_>) -> bool {
        loop {
            let (horizon, depth) = (self.horizon(), self.depth());
            for chain in 0..self.sessions {
                while let Some(head) = self.operations.get(self.heads[chain] as usize)
                    && !head.is_update()
                    && head.invoked < horizon
                    && self.has_its_dues(self.heads[chain])
                    && self.accepts(head)
                {
                    if meter.spend(self.cells.len()) || !self.advance(self.heads[chain]) {
                        return false;
                    }
                }
            }
            // A placed query moves the horizon, or was due, which may let in more.
            if !self.question.constraints.has_real_time() && self.due_heads.is_empty()
                || depth == self.depth()
            {
                return true;
            }
            meter.spend(self.heads.len());
        }
    }

    fn is_finished(&self) -> bool {
        self.heads[..self.sessions].iter().all(|&head| head == END)
    }

    fn fingerprint(&mut self) -> u128 {
        self.key.clear();
        self.key.reserve(4 * self.heads.len() + 16 * self.cells.len());
        self.heads.iter().for_each(|head| self.key.extend_from_slice(&head.to_le_bytes()));
        self.cells.iter().for_each(|cell| self.key.extend_from_slice(&cell.to_bytes()));
        xxh3_128(&self.key)
    }

    #[inline]
    fn branch(&mut self, meter: &mut Meter<'_>, offer: impl FnMut(OpIndex)) {
        meter.spend(self.heads.len() + self.cells.len());
        let horizon = self.horizon();
        let mut steps: PerChain<u64> = SmallVec::new();
        for (chain, &index) in self.heads.iter().enumerate() {
            let Some(head) = self.operations.get(index as usize) else { continue };
            let indeterminate = chain >= self.sessions;
            let follows_its_session = !indeterminate || self.heads[head.session as usize] > index;
            if head.is_update()
                && head.invoked < horizon
                && follows_its_session
                && self.has_its_dues(index)
                && self.accepts(head)
            {
                let start = if indeterminate { u32::MAX } else { self.starts[index as usize] };
                steps.push(u64::from(start) << 32 | u64::from(index));
            }
        }
        steps.sort_unstable();
        steps.iter().rev().map(|&step| step as OpIndex).for_each(offer);
    }

    fn execution(&self) -> Execution {
        Execution { order: self.order.to_vec(), ..Execution::default() }
    }
}

#[inline]
fn due_heads(Question { object, constraints, .. }: Question<'_>) -> Vec<OpIndex> {
    let (sessions, mut heads) = (object.sessions as usize, Vec::new());
    for dues in constraints.dues(object) {
        heads.resize(object.operations.len() * sessions, 0);
        dues.sweep(
            vec![0; sessions],
            |last, due| {
                let last = &mut last[object.operations[due as usize].session as usize];
                *last = (due + 1).max(*last);
            },
            |last, observer| {
                let row = heads[observer as usize * sessions..].iter_mut();
                row.zip(last).for_each(|(head, &last)| *head = last.max(*head));
            },
        );
    }
    heads
}
