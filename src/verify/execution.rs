//! Checks that an execution explains a history.

use std::time::Instant;

use smallvec::{SmallVec, smallvec};

use super::effort::Effort;
use super::flaw::Flaw;
use super::results;
use super::state::State;
use super::views;
use super::visibility::Visibility;
use crate::model::{
    Access, Accesses, Claim, Dues, Effect, Execution, Object, OpIndex, Operation, Question, Rows, Rules,
};

/// An execution of up to so many operations and pairs is verified however late it is.
const SOON_VERIFIED: usize = 50_000;

/// Accepts `execution` only if it proves that the rules hold.
pub(crate) fn verify(question: Question<'_>, execution: &Execution) -> Result<(), Flaw> {
    verify_with(question, execution, Effort::WHOLE)
}

/// The same, but a long one that has not passed by `end` is [`Flaw::OutOfTime`].
pub(crate) fn verify_by(
    question: Question<'_>,
    execution: &Execution,
    end: Option<Instant>,
) -> Result<(), Flaw> {
    let end = end.filter(|_| execution.order.len() + execution.listed().count() > SOON_VERIFIED);
    verify_with(question, execution, Effort { end, ..Effort::WHOLE })
}

pub(super) fn verify_with(question: Question<'_>, execution: &Execution, effort: Effort) -> Result<(), Flaw> {
    effort.go_on()?;
    let question = question.met_by(execution);
    if Rows::from(question.rules).is_empty() {
        return Err(Flaw::UnknownRules(question.rules));
    }
    let dues = question.constraints.dues(question.object);
    let places = check_arbitration(question, execution, &dues)?;
    effort.go_on()?;
    let resolved = resolve_removals(question.object, execution)?;
    let question = Question { object: resolved.as_ref().unwrap_or(question.object), ..question };
    let is_uniform = question.constraints.claims().is_none();
    if is_uniform && question.rules.sees_all() {
        return replay(question, &execution.order);
    }
    // Without their order, the weakest level and `eventual` see alike.
    if !(question.is_of_level() || is_uniform && question.rules == Claim::Eventual.rules()) {
        return views::check(question, execution, &places, &dues, effort);
    }
    let visibility = Visibility::new(question, execution, &dues, effort)?;
    if question.constraints.has_real_time() {
        effort.go_on()?;
        check_horizons(&visibility, &execution.order)?;
    }
    effort.go_on()?;
    results::check(&visibility, &execution.order, effort)
}

/// The order holds each determinate operation once, after those that it lists, those that are due to it
/// and, where its rules say so, its session's. Returns each one's place.
fn check_arbitration(
    question: Question<'_>,
    execution: &Execution,
    dues: &[Dues],
) -> Result<SmallVec<[u32; 32]>, Flaw> {
    let object = question.object;
    const UNPLACED: u32 = u32::MAX;
    let mut all: SmallVec<[u32; 32]> = smallvec![UNPLACED; object.operations.len()];
    let places = &mut all[..];
    // Of each session's operations so far, the one that is arbitrated last.
    let mut last: SmallVec<[Option<OpIndex>; 16]> = smallvec![None; object.sessions as usize];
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
        let last = &mut last[operation.session as usize];
        match last.filter(|&previous| places[previous as usize] > place) {
            Some(previous) if question.rules_of(op).intersects(Rules::ORDER | Rules::OWN) => {
                return Err(Flaw::SessionOrder { op, previous });
            }
            None if !operation.is_indeterminate() => *last = Some(op),
            _ => {}
        }
    }
    let place_of = |op: OpIndex| match places.get(op as usize) {
        None => Err(Flaw::NoSuchOperation(op)),
        Some(&UNPLACED) => Err(Flaw::NeverHappened(op)),
        Some(&place) => Ok(place),
    };
    let of_reads = execution.read_sees.iter().map(|&(observer, _, observed)| (observer, observed));
    for (observer, observed) in execution.listed().chain(of_reads) {
        if place_of(observed)? >= place_of(observer)? {
            return Err(Flaw::SeesLater { observer, observed });
        }
    }
    for dues in dues {
        let latest = dues.order.iter().scan(0, |latest, &op| {
            *latest = places[op as usize].max(*latest);
            Some(*latest)
        });
        let latest: Vec<u32> = latest.collect();
        for (place, &observer) in (0..).zip(&execution.order) {
            if let Some(&latest) = latest[..dues.to(observer).len()].last().filter(|&&latest| latest >= place)
            {
                return Err(Flaw::DueLater { observer, observed: execution.order[latest as usize] });
            }
        }
    }
    let forgotten = execution.forgotten.iter().flat_map(|&(observer, observed)| [observer, observed]);
    forgotten
        .chain(execution.extracted.iter().map(|&(op, _)| op))
        .try_for_each(|op| place_of(op).map(drop))?;
    Ok(all)
}

/// The object with each timed-out removal doing what the execution says, if it says so of any. One of
/// which it says nothing does nothing, which is as good as never happening.
fn resolve_removals(object: &Object, execution: &Execution) -> Result<Option<Object>, Flaw> {
    if execution.extracted.is_empty() {
        return Ok(None);
    }
    let mut resolved = object.clone();
    for &(op, name) in &execution.extracted {
        let operation = &mut resolved.operations[op as usize];
        let is_open =
            matches!(operation.accesses(), [Access { effect: Effect::RemoveUnknown { all: false }, .. }]);
        let access = object.semantics.removal(name).filter(|_| is_open).ok_or(Flaw::Extraction(op))?;
        operation.accesses = Accesses::One(access.clone());
    }
    Ok(Some(resolved))
}

/// At `complete` each operation sees all those before it, so one pass checks everything.
fn replay(question: Question<'_>, order: &[OpIndex]) -> Result<(), Flaw> {
    let mut state = State::new(question.object);
    let mut newest = None;
    for &op in order {
        let operation: &Operation = question.operation(op);
        if question.constraints.has_real_time() {
            check_in_sight(question, op, newest)?;
            newest = newest.max(Some(op));
        }
        if !operation.accesses().iter().all(|access| state.accepts(access)) {
            return Err(Flaw::WrongResult(op));
        }
        operation.accesses().iter().for_each(|access| state.apply(access.element, access.effect));
    }
    Ok(())
}

/// Operations are numbered in order of invocation, so it is enough to follow the highest number
/// that each one sees. An `hb` never matters: it is older than the operation that brings it. Nor does
/// a lasting pair after its first observer, since completions rise along a session.
fn check_horizons(visibility: &Visibility<'_>, order: &[OpIndex]) -> Result<(), Flaw> {
    let question = visibility.question;
    let mut newest_seen = vec![None; question.object.operations.len()];
    for &op in order {
        let inherited = question.operation(op).previous.get().filter(|_| question.rules.inherits_views());
        let mut newest = inherited.and_then(|previous| newest_seen[previous as usize]);
        for &observed in visibility.listed.of(op) {
            newest = newest.max(Some(observed));
            if question.rules.is_transitive() {
                newest = newest.max(newest_seen[observed as usize]);
            }
        }
        newest = visibility.dues.iter().fold(newest, |newest, dues| newest.max(dues.newest_seen_by(op)));
        check_in_sight(question, op, newest)?;
        newest_seen[op as usize] = newest;
    }
    Ok(())
}

fn check_in_sight(question: Question<'_>, observer: OpIndex, observed: Option<OpIndex>) -> Result<(), Flaw> {
    match observed {
        Some(observed) if !question.may_see(observer, observed) => {
            Err(Flaw::SeesFuture { observer, observed })
        }
        _ => Ok(()),
    }
}
