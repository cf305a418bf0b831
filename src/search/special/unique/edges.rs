//! Orders the other writes that a read sees before the one that it names.
//!
//! Edges that follow from others are left out, which keeps their number linear: those from writes
//! that the session's last read of the key saw already, or at `causal` that the named write saw.

use rustc_hash::FxHashMap;

use super::naming::{Naming, Origin};
use crate::model::{OpIndex, Question};
use crate::search::order::{Chains, Clock, Edge, Flow, Graph, NONE, Views, Writes};
use crate::search::{Budget, Outcome};

/// What a session last did with a key.
#[derive(Clone, Copy)]
struct Last {
    read: OpIndex,
    write: OpIndex,
}

pub(super) fn between_writes(
    question: Question<'_>,
    flow: &Flow<'_>,
    naming: &Naming,
    chains: &Chains,
    budget: Budget<'_>,
) -> Result<Graph, Outcome> {
    let Question { object, level, .. } = question;
    let prefixes = if level.sees_prefixes() {
        Some((Views::new(flow, chains, budget)?, Writes::new(flow, chains)))
    } else {
        None
    };
    let ops = || (0..).zip(&object.operations).filter(|&(op, _)| flow.happened(op));
    let mut ends = vec![NONE; object.sessions as usize];
    ops().for_each(|(op, operation)| ends[operation.session as usize] = op);
    let mut keys: Vec<FxHashMap<u32, Last>> = vec![FxHashMap::default(); object.sessions as usize];
    let mut graph = Graph::new(object);
    let mut rivals = Vec::new();
    // In the history's order, neighbours need the same clocks and writes, which stay in the cache.
    for (step, (op, operation)) in ops().enumerate() {
        if step % 1024 == 0 && budget.is_spent() {
            return Err(Outcome::Unfinished);
        }
        let keys = &mut keys[operation.session as usize];
        let last = keys.entry(operation.only().element).or_insert(Last { read: NONE, write: NONE });
        let origin = naming.origin(op);
        if origin != Origin::Unnamed {
            let source = if let Origin::Write(source) = origin { source } else { NONE };
            rivals.push(last.write);
            if last.read != NONE {
                rivals.extend(flow.sources(last.read));
            }
            if let Some((views, writes)) = &prefixes {
                let known =
                    [views.of(last.read), if level.is_transitive() { views.of(source) } else { Clock::ZERO }];
                views.new_writes(views.of(op), known, writes, operation.only().element, |write| {
                    rivals.push(write)
                });
            }
            for rival in rivals.drain(..).filter(|&rival| rival != NONE && rival != source) {
                if origin == Origin::Initial {
                    return Err(flow.blame_seeing([(op, rival)]));
                }
                graph.edges.push(Edge { from: rival, to: source, because: op });
            }
            if graph.edges.len() > budget.memory / (4 * size_of::<Edge>()) {
                return Err(Outcome::Declined);
            }
            if level.inherits_views() && !operation.is_indeterminate() {
                *last = Last { read: op, write: NONE };
            }
        }
        if operation.is_update() && !operation.is_indeterminate() {
            last.write = op;
        }
        if op == ends[operation.session as usize] {
            *keys = FxHashMap::default();
        }
    }
    Ok(graph)
}
