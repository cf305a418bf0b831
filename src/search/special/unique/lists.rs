//! The order that reads of lists fix. At `complete` it leaves nothing to search.

use super::naming::Naming;
use super::versions::Version;
use crate::model::{Groups, OpIndex};
use crate::search::order::{Edge, Flow, Graph, NONE};

/// Appends are arbitrated as they stand in each list that was read.
pub(super) fn order_appends(versions: &[Version], graph: &mut Graph) {
    graph.edges.extend(versions.iter().filter_map(|version| {
        let earlier = versions.get(version.earlier as usize)?;
        Some(Edge { from: earlier.writer, to: version.writer, because: version.reader })
    }));
}

/// At `complete`, a read is a prefix of its element's longest, and comes before every other append.
/// One that is no such prefix is thereby put before an append that it has, which makes a cycle.
pub(super) fn order_reads(flow: &Flow<'_>, naming: &Naming, graph: &mut Graph) {
    let elements = flow.question.object.elements as usize;
    let ops = flow.order().iter().copied();
    let reads =
        ops.clone().flat_map(|op| naming.reads.of(op).iter().map(move |read| (read.element, (op, *read))));
    let reads = Groups::new(elements, reads);
    let appends = Groups::new(
        elements,
        ops.flat_map(|op| naming.written.of(op).iter().map(move |&element| (element, op))),
    );
    let mut lengths_before = vec![NONE; flow.question.object.operations.len()];
    for (reads, appends) in reads.iter().zip(appends.iter()) {
        let Some(&(longest, read)) = reads.iter().max_by_key(|&&(_, read)| naming.count(read)) else {
            continue;
        };
        let mut line: Vec<(i64, OpIndex)> =
            reads.iter().map(|&(op, read)| (naming.count(read).into(), op)).collect();
        line.sort();
        let line = graph.line(line, false);
        for (writer, before) in naming.writers(read).zip((0..naming.count(read)).rev()) {
            lengths_before[writer as usize] = before;
        }
        for &append in appends {
            let before = std::mem::replace(&mut lengths_before[append as usize], NONE);
            graph.wait(append, line, i64::from(before) + 1, longest);
        }
    }
}
