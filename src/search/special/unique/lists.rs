//! The order that reads of lists fix. At `complete` it leaves nothing to search.

use super::naming::{Naming, Read};
use super::versions::Version;
use crate::model::{Groups, OpIndex};
use crate::search::Outcome;
use crate::search::order::{Edge, Flow, Graph, NONE, Witnesses};

/// Appends are arbitrated as they stand in each list that was read.
pub(super) fn order_appends(versions: &[Version], graph: &mut Graph) {
    graph.edges.extend(versions.iter().filter_map(|version| {
        let earlier = versions.get(version.earlier as usize)?;
        Some(Edge { from: earlier.writer, to: version.writer, because: version.reader })
    }));
}

/// Where each list that is read is a prefix of its element's appends, what that says of their order.
pub(super) struct Succession {
    /// For each write, the one that comes straight after it, and a query that shows it.
    next: Vec<(OpIndex, OpIndex)>,
    /// Between the appends of each element. Those that nobody read come after the rest.
    pub edges: Vec<Edge>,
}

impl Succession {
    /// Fails if two lists go separate ways.
    pub fn new(
        naming: &Naming,
        versions: &[Version],
        witnesses: &Witnesses<'_>,
    ) -> Result<Succession, Outcome> {
        let (writes, elements) = (naming.written.all().len(), witnesses.object.elements);
        let (mut next, mut edges) = (vec![(NONE, NONE); writes + elements as usize], Vec::new());
        let read = versions.iter().map(|version| {
            (Read { element: version.element, version: version.earlier }, version.writer, version.reader)
        });
        let mut is_read = vec![false; writes];
        // For each element, the length of its longest list, with its last writer and a query that shows it.
        let mut lasts = vec![(0, NONE, NONE); elements as usize];
        for (earlier, to, because) in
            read.chain(naming.after_appends.iter().map(|&(op, read)| (read, op, op)))
        {
            let (known, shown_by) = &mut next[naming.last_write(earlier) as usize];
            if *known == NONE {
                (*known, *shown_by) = (to, because);
                edges.extend(naming.writers(earlier).next().map(|from| Edge { from, to, because }));
                is_read[naming.write(to, earlier.element) as usize] = true;
                let last = &mut lasts[earlier.element as usize];
                *last = (naming.count(earlier) + 1, to, because).max(*last);
            } else if *known != to {
                return Err(witnesses.blame([*shown_by, because]));
            }
        }
        for to in (0..witnesses.object.operations.len() as OpIndex).filter(|&op| witnesses.happened(op)) {
            let unread = naming.written.range(to).filter(|&write| !is_read[write]);
            let lasts =
                unread.map(|write| lasts[naming.written.all()[write] as usize]).filter(|last| last.0 > 0);
            edges.extend(lasts.map(|(_, from, because)| Edge { from, to, because }));
        }
        Ok(Succession { next, edges })
    }

    /// The append that comes straight after a list, if that is known.
    pub fn after(&self, naming: &Naming, read: Read) -> Option<OpIndex> {
        Some(self.next[naming.last_write(read) as usize].0).filter(|&next| next != NONE)
    }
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
