//! `complete`: a query comes after the adds that it saw, and before all those of elements that it missed.

use super::adds::Adds;
use crate::model::{Check, Groups, Object, OpIndex};
use crate::search::Outcome;
use crate::search::order::{Flow, Graph, NONE};

pub(super) fn arbitrate(flow: &Flow<'_>, adds: &Adds<'_>) -> Result<Vec<OpIndex>, Outcome> {
    let mut graph = Graph::default();
    order_whole_reads(flow.question.object, adds, &mut graph)?;
    order_misses(flow.question.object, adds, &mut graph);
    flow.arbitrate(graph).map_err(|cycle| flow.blame_cycle(&cycle))
}

/// Whole reads must be nested. An add then follows all that are smaller than the first to find it.
fn order_whole_reads(object: &Object, adds: &Adds<'_>, graph: &mut Graph) -> Result<(), Outcome> {
    let mut reads: Vec<(OpIndex, &[u32])> = Vec::new();
    for (op, operation) in (0..).zip(&object.operations) {
        if let Check::Members(members) = &operation.only().check {
            reads.push((op, members));
        }
    }
    reads.sort_by_key(|(_, members)| members.len());
    let line = graph.line(reads.iter().map(|&(read, members)| (members.len() as i64, read)), false);
    let mut first_found = vec![i64::MAX; object.elements as usize];
    let (mut smaller, mut found) = (NONE, 0);
    for (read, members) in reads {
        for &element in members {
            if first_found[element as usize] == i64::MAX {
                first_found[element as usize] = members.len() as i64;
                found += 1;
            }
        }
        if found != members.len() {
            return Err(Outcome::Violated(Some(vec![smaller.min(read), smaller.max(read)])));
        }
        smaller = read;
    }
    for (element, size) in (0..).zip(first_found) {
        adds.of(element).iter().for_each(|&add| graph.wait(add, line, size, NONE));
    }
    Ok(())
}

fn order_misses(object: &Object, adds: &Adds<'_>, graph: &mut Graph) {
    let accesses = object.operations.iter().map(|operation| operation.only()).zip(0..);
    let misses = accesses.filter(|(access, _)| access.check == Check::Reads(None));
    let misses: Groups =
        Groups::new(object.elements as usize, misses.map(|(access, op)| (access.element, op)));
    for (element, misses) in (0..).zip(misses.iter()).filter(|(_, misses)| !misses.is_empty()) {
        let line = graph.line(misses.iter().map(|&miss| (0, miss)), false);
        adds.of(element).iter().for_each(|&add| graph.wait(add, line, 1, NONE));
    }
}
