//! Checks that an execution explains a history. It shares only the data types with the search.

mod clocks;
mod flaw;
mod lasting;
mod replica;
mod slots;
mod state;
#[cfg(test)]
mod tests;
mod views;

use smallvec::{SmallVec, smallvec};

pub(crate) use flaw::Flaw;
use state::State;

use crate::model::{Cell, Check, Constraints, Effect, Execution, Groups, Level, Object, OpIndex, Question};

/// Accepts `execution` only if it proves that the level holds.
pub(crate) fn verify(question: Question<'_>, execution: &Execution) -> Result<(), Flaw> {
    let Question { object, level, constraints } = question;
    check_arbitration(object, execution)?;
    let resolved = resolve_extractions(object, execution)?;
    let object = resolved.as_ref().unwrap_or(object);
    let order = &execution.order[..];
    if level.sees_all() {
        return replay(object, order, constraints);
    }
    let listed = Groups::new(object.operations.len(), execution.listed());
    if constraints.has_horizons() {
        check_real_time(object, level, order, &listed)?;
    }
    views::check_results(object, level, execution, &listed)
}

/// The order holds each determinate operation once, after its session's and those that it lists.
fn check_arbitration(object: &Object, execution: &Execution) -> Result<(), Flaw> {
    const UNPLACED: u32 = u32::MAX;
    let mut places: SmallVec<[u32; 32]> = smallvec![UNPLACED; object.operations.len()];
    let places = &mut places[..];
    for (place, &op) in (0..).zip(&execution.order) {
        let slot = places.get_mut(op as usize).ok_or(Flaw::NoSuchOperation(op))?;
        if std::mem::replace(slot, place) != UNPLACED {
            return Err(Flaw::Repeated(op));
        }
    }
    for ((op, operation), &place) in (0..).zip(&object.operations).zip(&*places) {
        if place == UNPLACED && !operation.is_indeterminate() {
            return Err(Flaw::Missing(op));
        }
        if let Some(previous) = operation.previous
            && places[previous as usize] > place
        {
            return Err(Flaw::SessionOrder { op, previous });
        }
    }
    let place_of = |op: OpIndex| match places.get(op as usize) {
        None => Err(Flaw::NoSuchOperation(op)),
        Some(&UNPLACED) => Err(Flaw::NeverHappened(op)),
        Some(&place) => Ok(place),
    };
    for (observer, observed) in execution.listed() {
        if place_of(observed)? >= place_of(observer)? {
            return Err(Flaw::SeesLater { observer, observed });
        }
    }
    let forgotten = execution.forgotten.iter().flat_map(|&(observer, observed)| [observer, observed]);
    forgotten.chain(execution.extracted.iter().map(|&(op, _)| op)).try_for_each(|op| place_of(op).map(drop))
}

/// The object with a result given to each indeterminate `extract-max`, if it has any. One that is
/// given no element found the queue empty.
fn resolve_extractions(object: &Object, execution: &Execution) -> Result<Option<Object>, Flaw> {
    let is_unresolved = |effect: Effect| matches!(effect, Effect::RemoveUnknown { .. });
    if execution.extracted.is_empty() && !object.operations.iter().any(|op| is_unresolved(op.only().effect)) {
        return Ok(None);
    }
    let mut resolved = object.clone();
    for &(op, element) in &execution.extracted {
        let operation = &mut resolved.operations[op as usize];
        if !is_unresolved(operation.only().effect) || element >= object.elements {
            return Err(Flaw::Extraction(op));
        }
        operation.only_mut().element = element;
        operation.only_mut().effect = Effect::Assign(Cell::ABSENT);
        operation.only_mut().check = Check::Max(None);
    }
    for operation in resolved.operations.iter_mut().filter(|op| is_unresolved(op.only().effect)) {
        operation.only_mut().effect = Effect::None;
        operation.only_mut().check = Check::Size(0);
    }
    Ok(Some(resolved))
}

/// At `complete` each operation sees all those before it, so one pass checks everything.
fn replay(object: &Object, order: &[OpIndex], constraints: Constraints) -> Result<(), Flaw> {
    let mut state = State::new(object);
    let mut newest = None;
    for &op in order {
        let operation = &object.operations[op as usize];
        if constraints.has_horizons() {
            check_not_future(object, op, newest)?;
            newest = newest.max(Some(op));
        }
        if !state.accepts(operation) {
            return Err(Flaw::WrongResult(op));
        }
        state.apply(operation.only().element, operation.only().effect);
    }
    Ok(())
}

/// Operations are numbered in order of invocation, so it is enough to follow the highest number
/// that each one sees. An `hb` never matters: it is older than the operation that brings it.
fn check_real_time(object: &Object, level: Level, order: &[OpIndex], listed: &Groups) -> Result<(), Flaw> {
    let mut newest_seen = vec![None; object.operations.len()];
    for &op in order {
        let inherited = object.operations[op as usize].previous.filter(|_| level.inherits_views());
        let mut newest = inherited.and_then(|previous| newest_seen[previous as usize]);
        for &observed in listed.of(op) {
            newest = newest.max(Some(observed));
            if level.is_transitive() {
                newest = newest.max(newest_seen[observed as usize]);
            }
        }
        check_not_future(object, op, newest)?;
        newest_seen[op as usize] = newest;
    }
    Ok(())
}

fn check_not_future(object: &Object, observer: OpIndex, observed: Option<OpIndex>) -> Result<(), Flaw> {
    let completed = object.operations[observer as usize].completed;
    match observed {
        Some(observed) if object.operations[observed as usize].invoked >= completed => {
            Err(Flaw::SeesFuture { observer, observed })
        }
        _ => Ok(()),
    }
}
