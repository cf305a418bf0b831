//! Works out why something is unknown or violated, and what the user can do about it.

use rustc_hash::FxHashSet;

use crate::input::{History, Reader};
use crate::model::{Cell, Check, Constraints, Effect, Object, Question, Rules};
use crate::report::Demand;
use crate::report::wording::advice::{self, Remedy, Shortage};
use crate::search::{Budget, Cancellation, measure};
use crate::types::Type;
use crate::verify::verify_by;

/// Longer than this, a history is worth cutting into bursts.
const BURST: usize = 100;

pub(super) fn for_unknown(
    history: &History,
    constraints: Constraints,
    is_exhausted: bool,
    budget: &Budget<'_>,
) -> String {
    let object = &history.object;
    if budget.cancellation.is_some_and(Cancellation::is_cancelled) {
        return advice::CANCELLED.into();
    }
    let out_of_memory = budget.meaning.is_some_and(|meaning| meaning.bytes() > budget.cache_memory);
    let shortage = if !is_exhausted && !out_of_memory {
        Shortage::Time
    } else if budget.meaning.is_some_and(|meaning| meaning.met_undefined()) && !out_of_memory {
        return advice::UNDEFINED_IN_THE_MODEL.into();
    } else {
        Shortage::Memory
    };
    let remedies = [
        (object.timed && !constraints.rules().contains(Rules::PAST)).then_some(Remedy::RealTime),
        easier_workload(history),
        (object.operations.len() > BURST).then_some(Remedy::Bursts),
    ];
    advice::close_the_gap(shortage, remedies.into_iter().flatten())
}

/// A change to the workload after which the type has a fast method, unless it is already so.
fn easier_workload(history: &History) -> Option<Remedy> {
    let (object, wording) = (&history.object, history.wording());
    let change = wording.easier_workload?;
    // Updates that no argument tells apart are easy when they are all alike, and others when none are.
    let is_hard = match wording.names_updates_by_argument {
        true => repeats_an_update(object),
        false => effects(object).zip(effects(object).skip(1)).any(|(one, next)| one.1 != next.1),
    };
    let is_survey = |check: &Check| matches!(check, Check::HasValue(..) | Check::Size(1..));
    let mut checks = object.operations.iter().flat_map(|op| op.checks());
    match is_hard {
        true => Some(Remedy::Workload(change)),
        false => checks.any(|access| is_survey(&access.check)).then_some(Remedy::NoSurveys),
    }
}

fn effects(object: &Object) -> impl Iterator<Item = (u32, Effect)> {
    object.operations.iter().flat_map(|op| op.effects()).map(|access| (access.element, access.effect))
}

/// A workload that repeats its updates does so early, and no time is left to look further.
fn repeats_an_update(object: &Object) -> bool {
    let mut met = FxHashSet::default();
    let is_addition =
        |&(_, effect): &(u32, Effect)| effect != Effect::Assign(Cell::ABSENT) && !effect.is_unknown();
    !effects(object).take(20_000).filter(is_addition).all(|update| met.insert(update))
}

/// Names the types that resolve conflicts, as which the history meets the demand that it violates.
pub(super) fn for_violation(
    history: &History,
    demand: Demand,
    question: Question<'_>,
    budget: Budget<'_>,
    reader: &Reader,
) -> Option<String> {
    // The rules differ only where an addition and a removal did not see each other.
    if question.rules.sees_all()
        || budget.is_spent()
        || !effects(&history.object).any(|(_, effect)| effect == Effect::Assign(Cell::ABSENT))
    {
        return None;
    }
    let is_met = |(_, object): &(Type, Object)| {
        let findings = measure(object, question.constraints, question.rules, budget.fraction(2));
        let passes = |execution| verify_by(Question { object, ..question }, execution, budget.limit).is_ok();
        findings.execution(question.rules).is_some_and(passes)
    };
    let types = Vec::from_iter(history.under_conflict_rules().filter(is_met).map(|(data_type, _)| data_type));
    (!types.is_empty()).then(|| advice::other_types(demand, &types, reader))
}
