//! Why a level is unknown or violated, and what the user can do about it.

use rustc_hash::FxHashSet;

use crate::input::{History, Reader};
use crate::model::{Cell, Check, Constraints, Effect, Level, Object, Question};
use crate::search::{Budget, Cancellation, measure};
use crate::types::Type;
use crate::verify::verify_by;

/// Longer than this, a history is worth cutting into bursts.
const BURST: usize = 100;

pub(super) fn not_reached(reader: &Reader) -> String {
    format!(
        "The total time ran out before this history was searched. Raise {}.",
        reader.spell("total-timeout")
    )
}

pub(super) fn not_demanded(reader: &Reader) -> String {
    let option = reader.spell("measure-time");
    format!(
        "The demanded level is decided, and the time for the others ran out. Raise {option} for the exact level."
    )
}

pub(super) fn for_unknown(
    history: &History,
    constraints: Constraints,
    is_exhausted: bool,
    budget: &Budget<'_>,
) -> String {
    let object = &history.object;
    if budget.cancellation.is_some_and(Cancellation::is_cancelled) {
        return "The search was cancelled.".into();
    }
    let out_of_memory = budget.machine.is_some_and(|machine| machine.bytes() > budget.cache_memory);
    let mut remedies = Vec::new();
    let cause = if !is_exhausted && !out_of_memory {
        remedies.push("allow more time");
        "Time ran out."
    } else if budget.machine.is_some_and(|machine| machine.met_undefined()) && !out_of_memory {
        return "The verdict depends on what an operation does when it is replayed on a state that it does not \
                accept, which the model leaves open. A built-in type, or a model that gives that effect, would decide it."
            .into();
    } else {
        remedies.push("allow more memory");
        "It is too large for any search that could decide it."
    };
    if object.timed && !constraints.has_horizons() {
        remedies.push("turn real time on, if one clock ordered the history");
    }
    remedies.extend(easier_workload(history));
    if object.operations.len() > BURST {
        remedies.push("run the test in short bursts, each on a fresh key");
    }
    format!("{cause} To close the gap: {}.", remedies.join("; or "))
}

/// A change to the workload after which the type has a fast method, unless it is already so.
fn easier_workload(history: &History) -> Option<&'static str> {
    let object = &history.object;
    match history.data_type() {
        Type::Custom(_) => None,
        Type::Counter => {
            let mut amounts = effects(object).map(|(_, effect)| effect);
            let first = amounts.next()?;
            amounts.any(|amount| amount != first).then_some("add the same amount every time")
        }
        Type::Set | Type::AddWinsSet | Type::RemoveWinsSet => {
            repeats_an_update(object).then_some("add and remove each element at most once")
        }
        Type::PriorityQueue | Type::Rpq => {
            repeats_an_update(object).then_some("insert each element once, with a priority of its own")
        }
        _ if repeats_an_update(object) => Some("make every value unique"),
        _ => {
            let mut checks = object.operations.iter().flat_map(|op| op.checks());
            let is_survey = |check: &Check| matches!(check, Check::HasValue(..) | Check::Size(1..));
            checks.any(|access| is_survey(&access.check)).then_some("read single keys only")
        }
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

/// Names the conflict rules under which a plain set meets the level that it violates.
pub(super) fn for_violation(
    history: &History,
    level: Level,
    constraints: Constraints,
    budget: Budget<'_>,
    reader: &Reader,
) -> Option<String> {
    // The rules differ only where an addition and a removal did not see each other.
    if level.rules().sees_all()
        || budget.is_spent()
        || !effects(&history.object).any(|(_, effect)| effect == Effect::Assign(Cell::ABSENT))
    {
        return None;
    }
    let is_met = |(_, object): &(Type, Object)| {
        let findings = measure(object, constraints, Some(level), budget.fraction(2));
        let question = Question { object, rules: level.rules(), constraints };
        findings
            .execution(level)
            .is_some_and(|execution| verify_by(question, execution, budget.limit).is_ok())
    };
    let types =
        Vec::from_iter(history.under_conflict_rules().filter(is_met).map(|(rule, _)| rule.to_string()));
    (!types.is_empty()).then(|| {
        let options = Vec::from_iter(types.iter().map(|name| format!("{} {name}", reader.spell("type"))));
        let (names, options) = (types.join(" and as "), options.join(" or "));
        format!("The history meets {level} as {names}. If that is how the store resolves conflicts, use {options}.")
    })
}
