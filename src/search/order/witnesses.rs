//! Which indeterminate updates must have happened, and the queries that show it.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::graph::NONE;
use crate::model::{Groups, Object, OpIndex, Operation};
use crate::search::Outcome;

pub(in crate::search) struct Witnesses<'a> {
    pub object: &'a Object,
    /// For each indeterminate update that must have happened, a query that saw it.
    queries: FxHashMap<OpIndex, OpIndex>,
}

impl<'a> Witnesses<'a> {
    /// `sources` has the updates that each operation is known to see.
    pub fn new(object: &'a Object, sources: &Groups) -> Witnesses<'a> {
        let mut witnesses = Witnesses { object, queries: FxHashMap::default() };
        if !object.operations.iter().any(Operation::is_indeterminate) {
            return witnesses;
        }
        let mut queue: VecDeque<_> =
            (0..object.operations.len() as OpIndex).filter(|&op| witnesses.happened(op)).collect();
        while let Some(query) = queue.pop_front() {
            for &source in sources.of(query) {
                if !witnesses.happened(source) {
                    witnesses.queries.insert(source, query);
                    queue.push_back(source);
                }
            }
        }
        witnesses
    }

    /// An indeterminate update that nothing has to see is best left out.
    pub fn happened(&self, op: OpIndex) -> bool {
        !self.object.operations[op as usize].is_indeterminate() || self.queries.contains_key(&op)
    }

    /// The violation that the queries among these operations show, with those that prove that they happened.
    pub fn blame(&self, ops: impl IntoIterator<Item = OpIndex>) -> Outcome {
        let mut suspects = BTreeSet::new();
        for op in ops.into_iter().filter(|&op| op != NONE) {
            let mut next = Some(op);
            while let Some(op) = next.filter(|&op| suspects.insert(op)) {
                next = self.queries.get(&op).copied();
            }
        }
        let is_query = |&op: &OpIndex| self.object.operations[op as usize].is_query();
        Outcome::Violated(Some(suspects.into_iter().filter(is_query).collect()))
    }
}
