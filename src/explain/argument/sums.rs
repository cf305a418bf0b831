//! Reasons about a counter by totals, which stay short however many adds there are.

use super::deductions::{Deductions, Refuted};
use super::step::Reason;
use crate::model::{Access, Check, Effect, OpIndex};

/// How many adds are named.
const EXAMPLES: usize = 8;

/// Fails if the history is a counter's, and its own order already rules a read out.
pub(super) fn check(known: &mut Deductions<'_>) -> Result<(), Refuted> {
    let adds = known.updates.all().iter().map(|&op| {
        if let [Access { effect: Effect::Increase(amount), .. }] = *known.operation(op).accesses() {
            Some((op, amount.get()))
        } else {
            None
        }
    });
    let reads = known.queries.iter().map(|&op| {
        if let [Access { check: Check::Reads(Some(count)), .. }] = *known.operation(op).accesses() {
            Some((op, count.get()))
        } else {
            None
        }
    });
    let (Some(adds), Some(reads)) = (adds.collect::<Option<Vec<_>>>(), reads.collect::<Option<Vec<_>>>())
    else {
        return Ok(());
    };
    let object = known.question.object;
    let Some(initial) =
        object.semantics.initial.member().filter(|_| object.elements == 1 && !adds.is_empty())
    else {
        return Ok(());
    };
    for &(query, count) in &reads {
        let visible = known.visible_to(query);
        let is_in_reach = |op: OpIndex| !known.is_too_late(op, query) && known.direct(query, op).is_none();
        let in_reach = adds.iter().filter(|&&(op, _)| is_in_reach(op));
        let (seen, optional): (Vec<(OpIndex, i128)>, Vec<_>) =
            in_reach.partition(|&&(op, _)| known.contains(&visible, op));
        let certain = initial + seen.iter().map(|&(_, amount)| amount).sum::<i128>();
        let low = certain + optional.iter().map(|&(_, amount)| amount.min(0)).sum::<i128>();
        let high = certain + optional.iter().map(|&(_, amount)| amount.max(0)).sum::<i128>();
        if !(low..=high).contains(&count) {
            let helpful =
                optional.iter().filter(|&&(_, amount)| if count < low { amount < 0 } else { amount > 0 });
            let examples = seen.iter().chain(helpful).rev().take(EXAMPLES).map(|&(op, _)| op).collect();
            let reason =
                Reason::Bounds { query, seen: seen.len(), optional: optional.len(), examples, low, high };
            return Err(known.refute(reason, Vec::new()));
        }
    }
    if adds.iter().all(|&(_, amount)| amount >= 0) {
        let pairs = reads.iter().flat_map(|earlier| reads.iter().map(move |later| (earlier, later)));
        let mut falls = pairs.filter(|(earlier, later)| earlier.1 > later.1);
        if let Some(link) = falls.find_map(|(earlier, later)| known.handed_on(earlier.0, later.0)) {
            return Err(known.refute(Reason::Fell(link), Vec::new()));
        }
    }
    Ok(())
}
