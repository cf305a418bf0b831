//! Refutes by adding only the edges that every execution has: those of a fault that can be mended in just one way.
//!
//! Views only grow here, so what is seen, cancelled or earlier is so in every execution.

use smallvec::SmallVec;

use super::draft::{Change, Draft};
use super::graph::{Edge, Set, Update};
use super::results::{Fault, Kind};
use crate::model::{OpIndex, Question};
use crate::search::{Budget, Outcome};

type Edges = SmallVec<[Edge; 2]>;

/// [`Outcome::Declined`] if every fault that is left can be mended in several ways.
pub(super) fn refute(question: Question<'_>, budget: &Budget<'_>) -> Outcome {
    let is_timely = question.constraints.has_real_time();
    let Some(mut draft) = Draft::new(question, is_timely).filter(|draft| draft.results.is_exact) else {
        return Outcome::Declined;
    };
    while draft.advance() {
        if budget.is_spent() {
            return Outcome::Unfinished;
        } else if draft.graph.bytes > budget.memory {
            return Outcome::Declined;
        }
    }
    let (mut used, mut known) = (Vec::new(), None);
    while known.replace(used.len()) != Some(used.len()) {
        for op in Vec::from_iter(draft.faulty.iter().copied()) {
            let mut faults = Vec::new();
            draft.faults(op, |fault| faults.push(fault));
            for fault in faults {
                if budget.is_spent() {
                    return Outcome::Unfinished;
                }
                let change = match &first_remedies(&draft, op, fault)[..] {
                    [] => None,
                    [only] if !only.is_empty() => Some(Change { added: only.clone(), ..Change::default() }),
                    _ => continue,
                };
                used.push(op);
                if change.is_none_or(|change| draft.keep(&change).is_err()) {
                    // A query passes on what is due to it, whatever its result.
                    for dues in question.constraints.dues(question.object) {
                        used.extend((0..dues.counts.len() as OpIndex).filter(|&op| !dues.to(op).is_empty()));
                    }
                    used.retain(|&op| question.operation(op).is_query());
                    used.sort_unstable();
                    used.dedup();
                    return Outcome::Violated(Some(used));
                }
            }
        }
    }
    Outcome::Declined
}

/// Up to two of the ways to mend a fault without taking an edge away. Every execution has one of all those ways.
fn first_remedies(draft: &Draft<'_>, op: OpIndex, fault: Fault) -> Vec<Edges> {
    let (results, has) = (&draft.results, |update, set| draft.graph.has(draft.node(op), update, set));
    let sight = |update: Update| (!has(update, Set::Seen)).then(|| draft.sight(op, update));
    let in_sight =
        |updates| draft.within_sight(op, updates).iter().rev().copied().filter(|&it| draft.op_of(it) != op);
    let is_alive = |&update: &Update| !has(update, Set::Cancelled);
    let unwanted = match fault {
        Fault::Future(_) => return Vec::new(),
        Fault::Missing(class) => {
            let alive = in_sight(results.updates_of(class)).filter(is_alive);
            return alive.map(|update| Edges::from_iter(sight(update))).take(2).collect();
        }
        Fault::Unwanted(unwanted) => unwanted,
    };
    let element = results.writes[unwanted as usize].element;
    let (wish, all) = (results.wish(op, element), in_sight(results.of_element.of(element)));
    let remedy =
        |helper| Some(draft.cancellation(helper, unwanted)?.into_iter().chain(sight(helper)).collect());
    if wish.kind == Kind::NeverAlone {
        let others = all.filter(|&update| wish.is_helped_by(results.writes[update as usize].class));
        others.filter(is_alive).map(|update| Edges::from_iter(sight(update))).take(2).collect()
    } else if results.is_cancelled_by_survivors(draft.question.rules) {
        let wanted = wish.classes.iter().flat_map(|&class| in_sight(results.updates_of(class)));
        wanted.filter(is_alive).filter_map(remedy).take(2).collect()
    } else {
        all.filter(|&update| results.cancels(update, unwanted)).filter_map(remedy).take(2).collect()
    }
}
