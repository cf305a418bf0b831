//! `complete`: a query comes after the adds that it saw, and before all those of elements that it missed.
//!
//! The second kind of edge would be quadratic in number, so they are routed through helper nodes.

use super::adds::Adds;
use crate::model::{Check, Object, OpIndex, Question};
use crate::search::Outcome;
use crate::search::order::{Edge, Flow, Graph, NONE};

pub(super) fn arbitrate(
    question: Question<'_>,
    flow: &Flow<'_>,
    adds: &Adds<'_>,
) -> Result<Vec<OpIndex>, Outcome> {
    let object = question.object;
    let mut graph = Graph::new(object);
    link_whole_reads(object, adds, &mut graph)?;
    link_misses(object, adds, &mut graph);
    if question.constraints.has_horizons() {
        graph.link_real_time(object);
    }
    flow.arbitrate(&graph).map_err(|cycle| flow.blame(cycle.iter().filter_map(Edge::query)))
}

/// Whole reads must be nested. Each gets a helper that is after it and all the smaller ones.
fn link_whole_reads(object: &Object, adds: &Adds<'_>, graph: &mut Graph) -> Result<(), Outcome> {
    let mut reads: Vec<(OpIndex, &[u32])> = Vec::new();
    for (op, operation) in (0..).zip(&object.operations) {
        if let Check::Members(members) = &operation.only().check {
            reads.push((op, members));
        }
    }
    reads.sort_by_key(|(_, members)| members.len());
    let mut found = vec![false; object.elements as usize];
    let (mut smaller, mut smaller_len, mut barrier) = (NONE, 0, None);
    let hold_back = |graph: &mut Graph, barrier: Option<u32>, element: u32| {
        barrier
            .into_iter()
            .for_each(|barrier| adds.of(element).iter().for_each(|&add| graph.link(barrier, add)));
    };
    for (read, members) in reads {
        let mut new = 0;
        for &element in members {
            if !found[element as usize] {
                found[element as usize] = true;
                new += 1;
                hold_back(graph, barrier, element);
            }
        }
        if smaller_len + new != members.len() {
            return Err(Outcome::Violated(Some(vec![smaller.min(read), smaller.max(read)])));
        }
        let next = graph.helper_after(barrier);
        graph.edges.push(Edge { from: read, to: next, because: read });
        (smaller, smaller_len, barrier) = (read, members.len(), Some(next));
    }
    for element in (0..object.elements).filter(|&element| !found[element as usize]) {
        hold_back(graph, barrier, element);
    }
    Ok(())
}

fn link_misses(object: &Object, adds: &Adds<'_>, graph: &mut Graph) {
    let mut gates = vec![NONE; object.elements as usize];
    for (op, operation) in
        (0..).zip(&object.operations).filter(|(_, operation)| operation.only().check == Check::Reads(None))
    {
        let gate = &mut gates[operation.only().element as usize];
        if *gate == NONE {
            *gate = graph.helper();
            adds.of(operation.only().element).iter().for_each(|&add| graph.link(*gate, add));
        }
        graph.edges.push(Edge { from: op, to: *gate, because: op });
    }
}
