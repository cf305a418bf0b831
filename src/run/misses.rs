//! The updates that a query's result shows it not to have seen.

use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::views::{Index, View, Writers};
use crate::model::{Access, Check, Features, OpIndex, Operation, Question};
use crate::report::Quantiles;
use crate::search::Budget;

/// The completed updates that final queries provably miss.
#[derive(Debug, Default)]
pub(super) struct Losses {
    /// Those that every final query of their element misses.
    pub lost: Vec<OpIndex>,
    /// Those that only some do, each with those queries.
    pub missed: Vec<(OpIndex, Vec<OpIndex>)>,
    /// A query that misses an update due to it, which is enough to violate the rule.
    pub witness: Option<OpIndex>,
    /// How many gave way, in some final query, to an update that had completed before they began.
    pub undone: usize,
}

/// `None` if the budget is spent first.
pub(super) fn losses(question: Question<'_>, finals: &[OpIndex], budget: &Budget<'_>) -> Option<Losses> {
    let object = question.object;
    let index = Index::new(object, budget)?;
    let mut losses = Losses::default();
    // For each element, the results that tell of it. For each update and element, those that miss it.
    let mut looks = vec![0; object.elements as usize];
    let mut misses = FxHashMap::<(OpIndex, u32), (SmallVec<[OpIndex; 4]>, bool)>::default();
    let mut undone = FxHashSet::default();
    for &query in finals {
        if losses.witness.is_none() && has_an_impossible_total(question, &index, query) {
            losses.witness = Some(query);
        }
        index.each_view(question.operation(query), budget, |element, view| {
            looks[element as usize] += 1;
            for &update in index.updates.of(element) {
                let effect = question.operation(update).effect_on(element);
                // With any arbitration, any update may be the one that overwrites the others.
                if view.is_without(effect, |_| false) {
                    let is_due = question.is_due(update, query);
                    let (queries, is_late) = misses.entry((update, element)).or_default();
                    queries.push(query);
                    *is_late |= is_due;
                    losses.witness = losses.witness.or(is_due.then_some(query));
                } else if !object.features.contains(Features::CONFLICTS)
                    && view
                        .is_without(effect, |writers| writers.completed < question.operation(update).invoked)
                    && question.is_due(update, query)
                {
                    undone.insert(update);
                }
            }
        })?;
    }
    let late = misses.into_iter().filter(|&(_, (_, is_late))| is_late);
    let mut late =
        Vec::from_iter(late.map(|((update, element), (queries, _))| {
            (update, queries.len() < looks[element as usize], queries)
        }));
    late.sort_unstable();
    // A transaction is lost if any of its keys has lost it.
    late.dedup_by_key(|&mut (update, ..)| update);
    for (update, is_partly_seen, queries) in late {
        match is_partly_seen {
            true => losses.missed.push((update, queries.into_vec())),
            false => losses.lost.push(update),
        }
    }
    Some(Losses { undone: undone.len(), ..losses })
}

/// Whether the query reads a sum that is out of reach once it has seen the amounts that are due to it.
fn has_an_impossible_total(question: Question<'_>, index: &Index<'_>, query: OpIndex) -> bool {
    let is_out_of_reach = |access: &Access| {
        let (Check::Reads(Some(total)), updates @ [_, ..]) =
            (&access.check, index.updates.of(access.element))
        else {
            return None;
        };
        let mut least = question.object.semantics.initial.member()?;
        let mut most = least;
        for &update in updates {
            let amount = question.operation(update).effect_on(access.element).increase()?;
            let is_due = question.is_due(update, query);
            least += if is_due { amount } else { amount.min(0) };
            most += if is_due { amount } else { amount.max(0) };
        }
        Some(!(least..=most).contains(&total.get()))
    };
    question.operation(query).checks().any(|access| is_out_of_reach(access) == Some(true))
}

/// How long the completed updates took to be seen by all.
#[derive(Clone, Copy)]
pub(super) struct Delays {
    /// From the completion of each to the start of the last query that gave an older state.
    pub seen_by_all: Option<Quantiles>,
    /// Those that are left out: the last query of their element missed them, or none came after they began.
    pub never_seen: usize,
}

/// `None` unless results name their updates, or if the budget is spent first.
pub(super) fn delays(index: &Index<'_>, budget: &Budget<'_>) -> Option<Delays> {
    let object = index.are_updates_named().then_some(index.object)?;
    let operation = |index: OpIndex| &object.operations[index as usize];
    let mut last_missed = vec![0; object.operations.len()];
    let mut last_look: Vec<Option<&Operation>> = vec![None; object.elements as usize];
    for query in object.operations.iter().filter(|op| op.is_query() && !op.is_indeterminate()) {
        index.each_view(query, budget, |element, view| {
            last_look[element as usize] = Some(query);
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
    let (mut delays, mut never_seen) = (Vec::new(), 0);
    let updates = object.operations.iter().zip(last_missed);
    for (update, missed) in updates.filter(|(op, _)| op.is_update() && !op.is_indeterminate()) {
        let mut looks = update.effects().filter_map(|access| last_look[access.element as usize]);
        if looks.any(|look| look.invoked > missed.max(update.invoked)) {
            let delay =
                object.time(missed.max(update.completed))?.saturating_sub(object.time(update.completed)?);
            delays.push(Duration::from_nanos(delay.max(0) as u64));
        } else {
            never_seen += 1;
        }
    }
    Some(Delays { seen_by_all: Quantiles::of(delays), never_seen })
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
