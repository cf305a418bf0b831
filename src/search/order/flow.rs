//! What follows when each query is known to see certain updates, its sources.
//!
//! The least visibility of every level is then fixed, and any execution contains it. So what fails
//! with the least visibility fails with all, and the shapes that name their sources need no search.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::Chains;
use super::graph::{self, Edge, Graph, NONE};
use crate::model::{Groups, Object, OpIndex, Operation, Question};
use crate::search::Outcome;

/// The operations of each session, in order.
pub(in crate::search) fn sessions(object: &Object) -> Groups {
    let pairs = object.operations.iter().zip(0..).map(|(operation, index)| (operation.session, index));
    Groups::new(object.sessions as usize, pairs)
}

/// Session order and sources, along which visibility spreads.
pub(in crate::search) struct Flow<'a> {
    pub question: Question<'a>,
    sources: Groups,
    /// For each indeterminate update that must have happened, a query that saw it.
    witnesses: FxHashMap<OpIndex, OpIndex>,
    /// The operations that happened, each after its sources and its session's earlier ones.
    order: Vec<OpIndex>,
}

impl<'a> Flow<'a> {
    /// Takes pairs of query and source. Fails if they go in a circle or against real time.
    pub fn new(question: Question<'a>, sources: &[(OpIndex, OpIndex)]) -> Result<Flow<'a>, Outcome> {
        let sources = Groups::new(question.object.operations.len(), sources.iter().copied());
        let mut flow = Flow { question, sources, witnesses: FxHashMap::default(), order: Vec::new() };
        flow.find_witnesses();
        flow.order = flow
            .arbitrate(&Graph::new(question.object))
            .map_err(|cycle| flow.blame(cycle.iter().filter_map(Edge::query)))?;
        if question.constraints.has_horizons() {
            flow.check_real_time()?;
        }
        Ok(flow)
    }

    pub fn order(&self) -> &[OpIndex] {
        &self.order
    }

    pub fn sources(&self, query: OpIndex) -> &[OpIndex] {
        self.sources.of(query)
    }

    /// An indeterminate update that nothing has to see is best left out.
    pub fn happened(&self, op: OpIndex) -> bool {
        !self.operation(op).is_indeterminate() || self.witnesses.contains_key(&op)
    }

    /// The updates that happened, chain by chain.
    pub fn updates(&self, chains: &Chains) -> Groups {
        let ops = (0..).zip(&self.question.object.operations);
        let updates = ops.filter(|&(op, operation)| operation.is_update() && self.happened(op));
        Groups::new(chains.count(), updates.map(|(op, _)| (chains.of(op), op)))
    }

    /// The sources as a certificate lists them.
    pub fn sees(&self) -> Vec<(OpIndex, OpIndex)> {
        self.order.iter().flat_map(|&op| self.sources(op).iter().map(move |&source| (op, source))).collect()
    }

    /// An arbitration that also meets the graph's demands, or else a cycle.
    pub fn arbitrate(&self, graph: &Graph) -> Result<Vec<OpIndex>, Vec<Edge>> {
        let operations = &self.question.object.operations;
        let count = operations.len() as u32;
        let extra = Groups::new(
            graph.nodes as usize,
            graph.edges.iter().map(|edge| (edge.to, (edge.from, edge.because))),
        );
        let edge_into = |to: u32, number: usize| {
            let (previous, sources) = match operations.get(to as usize) {
                Some(operation) => (operation.previous.as_slice(), self.sources(to)),
                None => (&[][..], &[][..]),
            };
            let (from, because) = match number.checked_sub(previous.len()) {
                None => (previous[0], NONE),
                Some(number) if number < sources.len() => (sources[number], to),
                Some(number) => *extra.of(to).get(number - sources.len())?,
            };
            Some(Edge { from, to, because })
        };
        let mut order =
            graph::sort(graph.nodes as usize, (0..count).filter(|&op| self.happened(op)), edge_into)?;
        order.retain(|&node| node < count);
        Ok(order)
    }

    /// The violation that these queries show, along with those that prove that they happened.
    pub fn blame(&self, queries: impl IntoIterator<Item = OpIndex>) -> Outcome {
        let mut suspects = std::collections::BTreeSet::new();
        for query in queries {
            let mut next = Some(query);
            while let Some(query) = next.filter(|&query| suspects.insert(query)) {
                next = self.witnesses.get(&query).copied();
            }
        }
        Outcome::Violated(Some(suspects.into_iter().collect()))
    }

    /// The violation that lies in each observer having to see its update.
    pub fn blame_seeing(&self, pairs: impl IntoIterator<Item = (OpIndex, OpIndex)>) -> Outcome {
        let mut places = vec![0; self.question.object.operations.len()];
        for (place, &op) in (0..).zip(&self.order) {
            places[op as usize] = place;
        }
        let mut queries = Vec::new();
        for (observer, update) in pairs {
            let Some(path) = self.path(observer, update, &places) else { return Outcome::Violated(None) };
            queries.extend(path);
            queries.extend(Some(observer).filter(|&observer| self.operation(observer).is_query()));
        }
        self.blame(queries)
    }

    pub fn operation(&self, op: OpIndex) -> &'a Operation {
        &self.question.object.operations[op as usize]
    }

    fn find_witnesses(&mut self) {
        let operations = &self.question.object.operations;
        if !operations.iter().any(Operation::is_indeterminate) {
            return;
        }
        let mut queue: VecDeque<_> =
            (0..operations.len() as OpIndex).filter(|&op| self.happened(op)).collect();
        while let Some(query) = queue.pop_front() {
            for &source in self.sources.of(query) {
                if !self.happened(source) {
                    self.witnesses.insert(source, query);
                    queue.push_back(source);
                }
            }
        }
    }

    /// Operations are numbered in order of invocation, so only the highest that each sees matters.
    fn check_real_time(&self) -> Result<(), Outcome> {
        let transitive = self.question.level.is_transitive();
        let mut newest = vec![0; self.question.object.operations.len()];
        for &op in &self.order {
            let operation = self.operation(op);
            let inherited = |from: OpIndex| if transitive { newest[from as usize].max(from) } else { from };
            let Some(seen) = self.sources(op).iter().copied().chain(operation.previous).map(inherited).max()
            else {
                continue;
            };
            if self.operation(seen).invoked >= operation.completed {
                return Err(self.blame_seeing([(op, seen)]));
            }
            newest[op as usize] = seen;
        }
        Ok(())
    }

    /// The fewest queries through whose sources `observer` comes to see `update`.
    fn path(&self, observer: OpIndex, update: OpIndex, places: &[u32]) -> Option<Vec<OpIndex>> {
        let level = self.question.level;
        let target = self.operation(update);
        let follows = |op: OpIndex| {
            self.operation(op).session == target.session && update < op && !target.is_indeterminate()
        };
        if level.sees_session() && follows(observer) {
            return Some(Vec::new());
        }
        let is_later = |op: OpIndex| places[op as usize] > places[update as usize];
        let mut walked = FxHashSet::default();
        let mut reached_from: FxHashMap<OpIndex, (OpIndex, OpIndex)> = FxHashMap::default();
        let mut queue = VecDeque::from([observer]);
        while let Some(start) = queue.pop_front() {
            let session = std::iter::successors(Some(start), |&op| self.operation(op).previous);
            for query in session.take_while(|&op| is_later(op) && walked.insert(op)) {
                for &source in self.sources(query) {
                    if source == update || (level.sees_prefixes() && follows(source)) {
                        let steps = std::iter::successors(Some((query, start)), |step| {
                            reached_from.get(&step.1).copied()
                        });
                        return Some(steps.map(|(query, _)| query).collect());
                    }
                    if level.is_transitive() && !reached_from.contains_key(&source) {
                        reached_from.insert(source, (query, start));
                        queue.push_back(source);
                    }
                }
            }
        }
        None
    }
}
