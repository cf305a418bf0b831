//! One element of a type that resolves conflicts, as one query sees it, in clauses.

use super::formula::{Abandoned, Lit};
use super::relations::{Relations, Slot};
use super::seen_cell::Candidate;
use crate::model::{Effect, Survival, Survivors};

/// Beyond this many updates that may be the last, saying that one of them is costs more than it saves.
const FEW_WANTED: usize = 8;

/// The settled survivors of one element: each effect, with the placed updates that cancel it.
/// An open update sees all that is settled, so those are not listed.
pub(super) type Settled = Vec<(Effect, Vec<Slot>)>;

pub(super) fn settled(
    relations: &Relations<'_>,
    survival: &dyn Survival,
    element: u32,
    updates: &[Slot],
) -> Settled {
    let decided = relations.decided;
    let mut settled = Settled::new();
    for &survivor in decided.settled_survivors(element) {
        let effect = decided.operation(survivor).effect_on(element);
        let cancels = |&slot: &Slot| {
            survival.cancels(relations.operation(slot).effect_on(element), effect)
                && (slot < relations.scope.open.len() || decided.sees(relations.indices[slot], survivor))
        };
        let entry = (effect, updates.iter().copied().filter(cancels).collect());
        if !settled.contains(&entry) {
            settled.push(entry);
        }
    }
    settled
}

/// A literal that is true exactly when the cell has this reading.
pub(super) fn reads(
    relations: &mut Relations<'_>,
    survival: &dyn Survival,
    reading: Option<i128>,
    settled: &Settled,
    candidates: &[Candidate],
) -> Result<Lit, Abandoned> {
    let Survivors { required, exclusive, negated } = survival.condition(reading);
    let matters = |effect: Effect| exclusive || required.contains(&effect);
    let mut survivors: Vec<(Effect, Lit)> = Vec::new();
    for (effect, cancellers) in settled.iter().filter(|(effect, _)| matters(*effect)) {
        let is_canceller =
            |candidate: &&Candidate| candidate.slot.is_some_and(|slot| cancellers.contains(&slot));
        let unseen = candidates.iter().filter(is_canceller).map(|candidate| !candidate.seen);
        survivors.push((*effect, relations.formula.all(unseen.collect())));
    }
    for update in candidates.iter().filter(|update| matters(update.effect)) {
        let mut cancellations = Vec::new();
        for other in candidates.iter().filter(|other| survival.cancels(other.effect, update.effect)) {
            let Some((other_slot, slot)) = other.slot.zip(update.slot) else { continue };
            let saw = relations.sees_or_saw(relations.indices[other_slot], Some(other_slot), slot);
            cancellations.push((other.seen, saw));
        }
        let formula = &mut relations.formula;
        if !cancellations.iter().any(|&(seen, saw)| formula.is(seen, true) && formula.is(saw, true)) {
            let spared = cancellations.into_iter().map(|(seen, saw)| !formula.and(seen, saw));
            let conditions = spared.chain([update.seen]).collect();
            survivors.push((update.effect, formula.all(conditions)));
        }
        formula.check_budget()?;
    }
    let others = survivors.iter().filter(|(effect, _)| !required.contains(effect));
    let mut conditions: Vec<Lit> = others.map(|&(_, survives)| !survives).collect();
    for &effect in &required {
        let ways = survivors.iter().filter(|survivor| survivor.0 == effect).map(|survivor| survivor.1);
        conditions.push(relations.formula.any(ways.collect()));
    }
    let is_met = relations.formula.all(conditions);
    // The last update seen always survives. A solver would take exponential time to learn that.
    let (wanted, unwanted): (Vec<Candidate>, Vec<_>) =
        candidates.iter().partition(|update| required.contains(&update.effect));
    for &update in unwanted.iter().filter(|_| exclusive && wanted.len() <= FEW_WANTED) {
        let later = wanted.iter().map(|&last| relations.precedes(update, last));
        let clause: Vec<Lit> = later.chain([!is_met, !update.seen]).collect();
        relations.formula.clause(&clause);
    }
    Ok(if negated { !is_met } else { is_met })
}
