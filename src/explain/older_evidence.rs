//! Evidence of versions 1 and 2 may take a drain for one operation, and final queries for not due to each other.
//! What is made of it here is only a suggestion, which the verifier judges like any other.

use std::collections::BTreeMap;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::violation::Violation;
use crate::input::History;
use crate::model::{DueRule, Execution, OpIndex, Question};
use crate::search::Budget;
use crate::verify::check_proof;

/// The time to prove again what was proved of whole drains.
const TIME_FOR_PROOF: Duration = Duration::from_secs(20);

/// The execution with each drain taken apart, and the final queries in the order in which they are due.
pub(super) fn adapted(history: &History, question: Question<'_>, mut execution: Execution) -> Execution {
    let convergence = question.constraints.due_rules().find(|rule| matches!(rule, DueRule::Convergence(_)));
    let placed = FxHashSet::from_iter(execution.order.iter().copied());
    let drains = drains(history);
    // Under convergence every drain was final, and none was due to another.
    let finals = convergence.map(|_| FxHashSet::from_iter(drains.values().flatten().copied()));
    for parts in drains.values() {
        let (first, drain) = (parts[0], parts[parts.len() - 1]);
        if placed.contains(&drain)
            && !placed.contains(&first)
            && !question.operation(drain).is_indeterminate()
        {
            take_apart(question, &mut execution, parts, finals.as_ref());
        }
    }
    if let Some(rule) = convergence {
        execution.order = with_finals_in_turn(question, rule, &execution.order);
    }
    execution
}

/// By its id, the parts of each drain that has several.
fn drains(history: &History) -> BTreeMap<u64, Vec<OpIndex>> {
    let mut drains: BTreeMap<u64, Vec<OpIndex>> = BTreeMap::new();
    for (op, id) in (0..).zip(history.ids()) {
        if history.call_of(id) != id || drains.contains_key(&id) {
            drains.entry(history.call_of(id)).or_default().push(op);
        }
    }
    drains
}

/// Puts the parts where the last of them stands. Each sees what that one saw, and the parts before it.
fn take_apart(
    question: Question<'_>,
    execution: &mut Execution,
    parts: &[OpIndex],
    finals: Option<&FxHashSet<OpIndex>>,
) {
    let (first, drain) = (parts[0], parts[parts.len() - 1]);
    let at = execution.order.iter().position(|&op| op == drain).unwrap_or_default();
    let is_due =
        |op: OpIndex| finals.is_some_and(|finals| !finals.contains(&op)) && question.is_earlier(op, first);
    let mut seen = Vec::from_iter(execution.order[..at].iter().copied().filter(|&op| is_due(op)));
    seen.extend(
        execution.listed().filter(|&(observer, _)| observer == drain || is_due(observer)).map(|pair| pair.1),
    );
    seen.retain(|observed| !parts.contains(observed));
    execution.order.splice(at..=at, parts.iter().copied());
    for pairs in [&mut execution.sees, &mut execution.lasting, &mut execution.forgotten] {
        let observers = Vec::from_iter(pairs.iter().filter(|pair| pair.1 == drain).map(|pair| pair.0));
        pairs.extend(
            observers.into_iter().flat_map(|observer| parts.iter().map(move |&part| (observer, part))),
        );
    }
    let added = seen
        .into_iter()
        .map(|observed| (first, observed))
        .chain(parts.windows(2).map(|pair| (pair[1], pair[0])));
    let added = Vec::from_iter(added);
    let mut later =
        (drain + 1..question.object.operations.len() as OpIndex).filter(|&op| question.is_in_hb(drain, op));
    if let Some(next) = later.next() {
        let had = FxHashSet::from_iter(
            execution.lasting.iter().filter(|pair| question.is_in_hb(pair.0, next)).map(|pair| pair.1),
        );
        execution
            .forgotten
            .extend(added.iter().filter(|pair| !had.contains(&pair.1)).map(|pair| (next, pair.1)));
    }
    execution.lasting.extend(added);
}

/// The order with each final query put off until what is due to it has come, and its session with it.
fn with_finals_in_turn(question: Question<'_>, rule: DueRule, order: &[OpIndex]) -> Vec<OpIndex> {
    let is_final = |op: OpIndex| rule.is_final(question.object, question.operation(op));
    let mut last_due = vec![None; order.len()];
    for (at, &query) in order.iter().enumerate().filter(|&(_, &op)| is_final(op)) {
        last_due[at] =
            order[at..].iter().rposition(|&op| question.is_earlier(op, query)).map(|offset| at + offset);
    }
    let mut sessions = vec![0; question.object.sessions as usize];
    let mut places = Vec::new();
    for (at, &op) in order.iter().enumerate() {
        let session = &mut sessions[question.operation(op).session as usize];
        let place = last_due[at].unwrap_or(at).max(*session);
        *session = if place > at { place } else { *session };
        // Those that were put off follow the one that they waited for, in order of invocation.
        places.push((place, place > at, op));
    }
    places.sort_unstable();
    places.into_iter().map(|(.., op)| op).collect()
}

/// Whether a history has drains, and can be proved to violate the rules with those taken apart. That may take
/// other queries than it took when each was one operation.
pub(super) fn is_proved_by_parts(history: &History, question: Question<'_>) -> bool {
    let prove = || Violation::find(history, question, None, Budget::UNLIMITED.within(TIME_FOR_PROOF)).proof;
    history.calls() < history.len() && prove().is_some_and(|proof| check_proof(question, &proof).is_ok())
}
