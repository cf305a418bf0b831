//! The updates that a query's result shows it not to have seen.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::views::{Index, View, Writers};
use crate::model::{Features, OpIndex, Operation, Question};
use crate::search::Budget;

/// The completed updates that final queries provably miss.
#[derive(Debug, Default)]
pub(super) struct Losses {
    /// Those that every final query of their element misses.
    pub lost: Vec<OpIndex>,
    /// Those that only some do.
    pub missed: Vec<OpIndex>,
    /// A query that misses an update due to it, which is enough to violate the rule.
    pub witness: Option<OpIndex>,
}

/// `None` if the budget is spent first.
pub(super) fn losses(question: Question<'_>, finals: &[OpIndex], budget: &Budget<'_>) -> Option<Losses> {
    let object = question.object;
    let index = Index::new(object, budget)?;
    let mut losses = Losses::default();
    // For each element, the results that tell of it. For each update and element, those that miss it.
    let mut looks = vec![0u32; object.elements as usize];
    let mut misses: FxHashMap<(OpIndex, u32), (u32, bool)> = FxHashMap::default();
    for &query in finals {
        index.each_view(question.operation(query), budget, |element, view| {
            looks[element as usize] += 1;
            for &update in index.updates.of(element) {
                // Below `complete` only a session orders its updates. A conflict rule ignores even that.
                let overwrites = |writers: &Writers| {
                    !object.features.contains(Features::CONFLICTS)
                        && writers.are_one_session
                        && question.is_in_hb(writers.last, update)
                };
                if view.is_without(question.operation(update).effect_on(element), overwrites) {
                    let is_due = question.is_due(update, query);
                    let (count, is_late) = misses.entry((update, element)).or_default();
                    (*count, *is_late) = (*count + 1, *is_late | is_due);
                    losses.witness = losses.witness.or(is_due.then_some(query));
                }
            }
        })?;
    }
    let late = misses.into_iter().filter(|&(_, (_, is_late))| is_late);
    let mut late =
        Vec::from_iter(late.map(|((update, element), (count, _))| (update, count < looks[element as usize])));
    late.sort_unstable();
    // A transaction is lost if any of its keys has lost it.
    late.dedup_by_key(|&mut (update, _)| update);
    for (update, is_partly_seen) in late {
        (if is_partly_seen { &mut losses.missed } else { &mut losses.lost }).push(update);
    }
    Some(losses)
}

/// For each completed update, the time from its completion to the start of the last query that gave
/// an older state. `None` unless results name their updates, or if the budget is spent first.
pub(super) fn delays(index: &Index<'_>, budget: &Budget<'_>) -> Option<Vec<Duration>> {
    let object = index.are_updates_named().then_some(index.object)?;
    let operation = |index: OpIndex| &object.operations[index as usize];
    let mut last_missed = vec![0; object.operations.len()];
    for query in object.operations.iter().filter(|op| op.is_query() && !op.is_indeterminate()) {
        index.each_view(query, budget, |element, view| {
            let after = match view {
                View::Nothing => return,
                View::Cell(_, Some(writers)) => operation(writers.last).completed,
                View::Cell(_, None) | View::Items(..) => 0,
            };
            let updates = index.updates.of(element);
            let newer = &updates[updates.partition_point(|&update| operation(update).invoked < after)..];
            for &update in newer.iter().take_while(|&&update| operation(update).invoked < query.invoked) {
                if view.is_without(operation(update).effect_on(element), |_| true) {
                    last_missed[update as usize] = query.invoked;
                }
            }
        })?;
    }
    let updates = object.operations.iter().zip(last_missed);
    let delay = |(update, missed): (&Operation, u32)| {
        let delay = object.time(missed.max(update.completed))?.saturating_sub(object.time(update.completed)?);
        Some(Duration::from_nanos(delay.max(0) as u64))
    };
    updates.filter(|(op, _)| op.is_update() && !op.is_indeterminate()).map(delay).collect()
}

/// The first pair of a query and an update in which the query gives a state from before the update.
pub(super) fn first_miss(
    index: &Index<'_>,
    pairs: &[(OpIndex, OpIndex)],
    budget: &Budget<'_>,
) -> Option<(OpIndex, OpIndex)> {
    let operation = |op: OpIndex| &index.object.operations[op as usize];
    let mut found = None;
    for pairs in
        pairs.chunk_by(|one, other| one.0 == other.0).filter(|pairs| operation(pairs[0].0).is_query())
    {
        index.each_view(operation(pairs[0].0), budget, |element, view| {
            let is_missed = |&(_, update): &(OpIndex, OpIndex)| {
                let is_newer =
                    |writers: &Writers| operation(writers.last).completed < operation(update).invoked;
                view.is_without(operation(update).effect_on(element), is_newer)
            };
            found = found.or_else(|| pairs.iter().copied().find(is_missed));
        })?;
        if found.is_some() {
            break;
        }
    }
    found
}
