//! Orders the other writes that a read sees before the one that it names.
//!
//! Edges that follow from others are left out, which keeps their number linear: those from writes
//! that the session's last read of the key saw already, or at `causal` that the named write saw.

use super::naming::{Naming, Origin};
use crate::history::OpIndex;
use crate::level::Level;
use crate::search::forced::{Clock, Edge, Flow, Graph, Lanes, NONE, Views, Writes, sessions};
use crate::search::{Budget, Outcome, Question};

/// What a session last did with a key.
#[derive(Clone, Copy)]
struct Last {
    session: u32,
    read: OpIndex,
    write: OpIndex,
}

pub(super) fn between_writes(
    question: Question<'_>,
    flow: &Flow<'_>,
    naming: &Naming,
    lanes: &Lanes,
    budget: Budget<'_>,
) -> Result<Graph, Outcome> {
    let Question { object, level, .. } = question;
    let prefixes = if level >= Level::Peer {
        Some((Views::new(flow, lanes, budget)?, Writes::new(flow, lanes)))
    } else {
        None
    };
    let mut keys = vec![Last { session: NONE, read: NONE, write: NONE }; object.elements as usize];
    let mut graph = Graph::new(object);
    let mut rivals = Vec::new();
    for (step, &op) in sessions(object).iter().flatten().filter(|&&op| flow.happened(op)).enumerate() {
        if step % 1024 == 0 && budget.is_spent() {
            return Err(Outcome::Unfinished);
        }
        let operation = &object.operations[op as usize];
        let last = &mut keys[operation.element as usize];
        if last.session != operation.session {
            *last = Last { session: operation.session, read: NONE, write: NONE };
        }
        let origin = naming.origin(op);
        if origin != Origin::Unnamed {
            let source = if let Origin::Write(source) = origin { source } else { NONE };
            rivals.push(last.write);
            if last.read != NONE {
                rivals.extend(flow.sources(last.read));
            }
            if let Some((views, writes)) = &prefixes {
                let known = [
                    views.of(last.read),
                    if level >= Level::Causal { views.of(source) } else { Clock::ZERO },
                ];
                views.new_writes(views.of(op), known, writes, operation.element, |write| rivals.push(write));
            }
            for rival in rivals.drain(..).filter(|&rival| rival != NONE && rival != source) {
                if origin == Origin::Initial {
                    return Err(flow.blame_sights([(op, rival)]));
                }
                graph.edges.push(Edge { from: rival, to: source, because: op });
            }
            if graph.edges.len() > budget.memory / (4 * size_of::<Edge>()) {
                return Err(Outcome::Declined);
            }
            if level >= Level::Monotonic && !operation.is_indeterminate() {
                *last = Last { read: op, write: NONE, ..*last };
            }
        }
        if operation.is_update() && !operation.is_indeterminate() {
            last.write = op;
        }
    }
    Ok(graph)
}
