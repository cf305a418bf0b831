//! Sorts a graph, or finds a cycle in it that rests on few queries.

use std::collections::VecDeque;

use crate::model::{Object, OpIndex};

/// No operation.
pub(in crate::search) const NONE: OpIndex = OpIndex::MAX;

/// `from` is arbitrated before `to`.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct Edge {
    pub from: u32,
    pub to: u32,
    /// The query whose result demands it, or [`NONE`].
    pub because: OpIndex,
}

impl Edge {
    pub fn query(&self) -> Option<OpIndex> {
        (self.because != NONE).then_some(self.because)
    }
}

/// Demands on the arbitration. The nodes are the operations, followed by helpers.
pub(in crate::search) struct Graph {
    pub edges: Vec<Edge>,
    pub(super) nodes: u32,
}

impl Graph {
    pub fn new(object: &Object) -> Graph {
        Graph { edges: Vec::new(), nodes: object.operations.len() as u32 }
    }

    pub fn helper(&mut self) -> u32 {
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn link(&mut self, from: u32, to: u32) {
        self.edges.push(Edge { from, to, because: NONE });
    }

    /// Adds a helper that comes after the helper `earlier`, if there is one.
    pub fn helper_after(&mut self, earlier: Option<u32>) -> u32 {
        let helper = self.helper();
        if let Some(earlier) = earlier {
            self.link(earlier, helper);
        }
        helper
    }

    /// Demands real-time order, by a helper for each invocation that comes after everything that had completed by then.
    pub fn link_real_time(&mut self, object: &Object) {
        let operations = &object.operations;
        let (first, mut instant) = (self.nodes, None);
        for (op, operation) in (0..).zip(operations) {
            let now = self.helper_after(instant);
            self.link(now, op);
            instant = Some(now);
            let next =
                operations.partition_point(|other| other.invoked < operation.completed).max(op as usize + 1);
            if next < operations.len() {
                self.link(op, first + next as u32);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Sorted,
}

/// The roots and all that leads to them, as near to the roots' order as the edges allow.
/// `edge_into` gives the edges into a node by their number.
pub(super) fn sort(
    nodes: usize,
    roots: impl Iterator<Item = u32>,
    edge_into: impl Fn(u32, usize) -> Option<Edge>,
) -> Result<Vec<u32>, Vec<Edge>> {
    let mut marks = vec![Mark::New; nodes];
    let mut order = Vec::with_capacity(nodes);
    let mut stack = Vec::new();
    for root in roots {
        if marks[root as usize] == Mark::New {
            marks[root as usize] = Mark::Open;
            stack.push((root, 0));
        }
        while let Some((node, number)) = stack.last_mut() {
            let Some(Edge { from, .. }) = edge_into(*node, *number) else {
                marks[*node as usize] = Mark::Sorted;
                order.push(*node);
                stack.pop();
                continue;
            };
            *number += 1;
            match marks[from as usize] {
                Mark::New => {
                    marks[from as usize] = Mark::Open;
                    stack.push((from, 0));
                }
                Mark::Open => return Err(cheapest_cycle(from, &marks, edge_into)),
                Mark::Sorted => {}
            }
        }
    }
    Ok(order)
}

/// The cycle through `start` with the fewest edges that need a query.
fn cheapest_cycle(start: u32, marks: &[Mark], edge_into: impl Fn(u32, usize) -> Option<Edge>) -> Vec<Edge> {
    let mut onward: Vec<Option<Edge>> = vec![None; marks.len()];
    let mut queue: VecDeque<Edge> = VecDeque::new();
    let mut node = start;
    loop {
        for edge in (0..).map_while(|number| edge_into(node, number)) {
            if marks[edge.from as usize] != Mark::Sorted {
                if edge.query().is_some() { queue.push_back(edge) } else { queue.push_front(edge) }
            }
        }
        let unseen =
            std::iter::from_fn(|| queue.pop_front()).find(|edge| onward[edge.from as usize].is_none());
        let edge = unseen.expect("the start lies on a cycle");
        onward[edge.from as usize] = Some(edge);
        node = edge.from;
        if node == start {
            let next = |edge: &Edge| onward[edge.to as usize].filter(|_| edge.to != start);
            return std::iter::successors(Some(edge), next).collect();
        }
    }
}
