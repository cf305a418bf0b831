//! A read of a list, in clauses: the appends that it sees spell out its result.

use super::formula::{Abandoned, Lit};
use super::relations::{Relations, Slot};
use super::seen_cell::Candidate;
use crate::model::{Cell, Effect, ListTree};

/// If `guard` holds, the candidates that are seen take the list from `settled` to the node `read`.
pub(super) fn require(
    relations: &mut Relations<'_>,
    tree: &dyn ListTree,
    guard: Lit,
    (settled, read): (Cell, Option<i128>),
    candidates: &[Candidate],
) -> Result<(), Abandoned> {
    let Some(rest) = settled.member().zip(read).and_then(|(settled, read)| rest(tree, settled, read)) else {
        relations.formula.clause(&[!guard]);
        return Ok(());
    };
    // For each place in the rest, the appends that may start there, each with where it ends.
    let mut starting: Vec<Vec<(Slot, Lit, usize)>> = vec![Vec::new(); rest.len() + 1];
    let mut ending: Vec<Vec<(Slot, Lit)>> = vec![Vec::new(); rest.len() + 1];
    for candidate in candidates {
        let (Some(slot), Effect::Custom(call)) = (candidate.slot, candidate.effect) else {
            return Err(Abandoned::Unknown);
        };
        let items = tree.appended(call);
        let mut somewhere = vec![!guard, !candidate.seen];
        for start in (0..rest.len()).filter(|&start| rest[start..].starts_with(items)) {
            let there = relations.formula.variable(true);
            relations.formula.clause(&[!there, candidate.seen]);
            starting[start].push((slot, there, start + items.len()));
            ending[start + items.len()].push((slot, there));
            somewhere.push(there);
        }
        relations.formula.clause(&somewhere);
        relations.formula.check_budget()?;
    }
    let one_starts = |place: usize, unless: Lit| -> Vec<Lit> {
        starting[place].iter().map(|next| next.1).chain([unless]).collect()
    };
    if !rest.is_empty() {
        relations.formula.clause(&one_starts(0, !guard));
    }
    for (place, appends) in starting.iter().enumerate() {
        for (at, &(slot, there, end)) in appends.iter().enumerate() {
            appends[..at].iter().for_each(|other| relations.formula.clause(&[!there, !other.1]));
            if end < rest.len() {
                relations.formula.clause(&one_starts(end, !there));
            }
            if place > 0 {
                relations
                    .formula
                    .clause(&ending[place].iter().map(|last| last.1).chain([!there]).collect::<Vec<_>>());
            }
            for &(earlier, earlier_there) in &ending[place] {
                let in_order = if earlier == slot {
                    relations.formula.constant(false)
                } else {
                    relations.before(earlier, slot)
                };
                relations.formula.clause(&[!earlier_there, !there, in_order]);
            }
            relations.formula.check_budget()?;
        }
    }
    Ok(())
}

/// The items that lead from one node to another, if any do.
fn rest(tree: &dyn ListTree, from: i128, mut to: i128) -> Option<Vec<u32>> {
    let mut items = Vec::new();
    while to != from {
        let (shorter, item) = tree.last(to)?;
        items.push(item);
        to = shorter;
    }
    items.reverse();
    Some(items)
}
