//! A check of a first-in, first-out queue, in clauses, where no message is enqueued twice.

use rustc_hash::FxHashMap;

use super::formula::{Abandoned, Lit};
use super::order::Node;
use super::relations::Relations;
use super::seen_cell::Candidate;
use crate::model::{Effect, Fifo, FifoCall, OpIndex};

/// If `guard` holds, `check` passes after the `settled` messages and the candidates that are seen.
/// Returns false, having demanded nothing, if a message repeats.
pub(super) fn require(
    relations: &mut Relations<'_>,
    queue: &dyn Fifo,
    guard: Lit,
    (settled, check): (&[u32], FifoCall<'_>),
    candidates: &[Candidate],
) -> Result<bool, Abandoned> {
    let before_all = Candidate { slot: None, seen: relations.formula.constant(true), effect: Effect::None };
    let mut enqueues: Vec<(u32, Candidate)> = settled.iter().map(|&message| (message, before_all)).collect();
    let mut removals: FxHashMap<u32, Vec<Candidate>> = FxHashMap::default();
    for &candidate in candidates {
        let Effect::Custom(call) = candidate.effect else { return Ok(false) };
        let call = queue.call(call);
        if let FifoCall::Enqueue(message) = call {
            enqueues.push((message, candidate));
        }
        call.removed().iter().for_each(|&message| removals.entry(message).or_default().push(candidate));
    }
    let places: FxHashMap<u32, usize> =
        enqueues.iter().enumerate().map(|(at, enqueue)| (enqueue.0, at)).collect();
    if places.len() < enqueues.len() {
        return Ok(false);
    }
    let is_there = |relations: &mut Relations<'_>, (message, enqueue): (u32, Candidate)| {
        let mut conditions = vec![enqueue.seen];
        for &removal in removals.get(&message).into_iter().flatten() {
            let later = relations.precedes(enqueue, removal);
            conditions.push(!relations.formula.and(removal.seen, later));
        }
        relations.formula.check_budget().map(|()| relations.formula.all(conditions))
    };
    let returned = check.removed();
    if !(returned.is_sorted_by(|one, next| one < next)
        && returned.iter().all(|message| places.contains_key(message)))
    {
        relations.formula.clause(&[!guard]);
        return Ok(true);
    }
    for (at, &enqueue) in enqueues.iter().enumerate() {
        let is_returned = returned.binary_search(&enqueue.0).is_ok();
        let is_behind = match check {
            FifoCall::Dequeue(oldest) if !is_returned && places[&oldest] < settled.len() => {
                relations.formula.constant(places[&oldest] < at)
            }
            FifoCall::Dequeue(oldest) if !is_returned => {
                relations.precedes(enqueues[places[&oldest]].1, enqueue.1)
            }
            _ => relations.formula.constant(false),
        };
        if !relations.formula.is(is_behind, true) {
            let there = is_there(relations, enqueue)?;
            relations.formula.clause(&[!guard, is_behind, if is_returned { there } else { !there }]);
        }
    }
    Ok(true)
}

/// A window orders enqueues long before their dequeues show the order. So it looks them up: each
/// pair starts in the order of its first dequeues, and keeps it if the scope's assumptions demand so.
pub(super) fn foresee(relations: &mut Relations<'_>, queue: &dyn Fifo) -> Result<(), Abandoned> {
    let (decided, scope) = (relations.decided, relations.scope);
    let span = |op: OpIndex| decided.timeline.spans[op as usize];
    let enqueues = (0..scope.open.len()).filter_map(|node| {
        let Effect::Custom(call) = relations.operation(node).accesses()[0].effect else { return None };
        let FifoCall::Enqueue(message) = queue.call(call) else { return None };
        Some((node, decided.removers.get(&message).map_or(&[][..], Vec::as_slice)))
    });
    let mut enqueues: Vec<(Node, &[OpIndex])> = enqueues.collect();
    enqueues.sort_by_key(|&(node, removers)| {
        (removers.first().map_or(u32::MAX, |&first| span(first).start), node)
    });
    // Whether a dequeue of the one message surely had the other before it in its queue too.
    let goes_first = |removers: &[OpIndex], (other, others_removers): (Node, &[OpIndex])| {
        let Some(&dequeue) = removers.first().filter(|&&op| decided.is_dequeue(op, queue)) else {
            return false;
        };
        let is_later =
            |&later: &OpIndex| span(dequeue).end.saturating_add(scope.foresight) < span(later).start;
        let is_inherited = |&later: &OpIndex| {
            decided.question.rules.inherits_views() && decided.question.is_in_hb(dequeue, later)
        };
        scope.is_long_before(span(scope.open[other]), span(dequeue))
            && (others_removers.iter().all(is_later) || others_removers.iter().any(is_inherited))
    };
    for (at, &later) in enqueues.iter().enumerate() {
        for &earlier in &enqueues[..at] {
            let before = relations.before_expecting(earlier.0, later.0, true);
            for (first, second, before) in [(earlier, later, before), (later, earlier, !before)] {
                if goes_first(first.1, second) {
                    relations.formula.clause(&[
                        !relations.happened(first.0),
                        !relations.happened(second.0),
                        before,
                    ]);
                }
            }
        }
        relations.formula.check_budget()?;
    }
    Ok(())
}
