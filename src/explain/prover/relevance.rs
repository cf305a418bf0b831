//! Which of a long history's updates are likely to matter to a few queries.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::explain::assignments::fitting;
use crate::model::{Effect, OpIndex, Question, Structure};
use crate::verify::{Case, Knowledge, Refuter, Requirement, Scope, Update, Want};

/// A shorter history is judged whole at every step.
const LONG_HISTORY: usize = 256;

/// For each element that a requirement depends on, the updates in play.
pub(super) fn in_play(refuter: &Refuter<'_>, case: &Case<'_>, requirement: Requirement) -> Vec<Vec<Update>> {
    let elements = match (requirement.want, requirement.element) {
        (Want::Rise { .. }, _) => 0..0,
        (_, Some(element)) => element..element + 1,
        (_, None) => 0..case.scope.question.object.elements,
    };
    elements.map(|element| refuter.outcomes.in_play(requirement.view, element, case)).collect()
}

/// If a list was read: for each update, how far from its end the update's first item stands, if it is there.
pub(super) fn places_in_list(
    question: Question<'_>,
    want: Want,
    updates: &[Update],
) -> Option<Vec<Option<usize>>> {
    let (Some(Structure::Lists(lists)), Want::Reading(Some(node))) =
        (question.object.semantics.structure(), want)
    else {
        return None;
    };
    let places: FxHashMap<u32, usize> = lists.items_back(node).zip(0..).collect();
    let place = |update: &Update| {
        let Effect::Custom(call) = update.effect else { return None };
        places.get(lists.appended(call).first()?).copied()
    };
    Some(updates.iter().map(place).collect())
}

/// The latest updates that the history itself puts before each operation in scope, and before it in its session.
fn landmarks(scope: &Scope<'_>, updates: &[Update]) -> Vec<OpIndex> {
    let (question, mut landmarks) = (scope.question, Vec::new());
    for &op in &scope.ops {
        let earlier = updates.iter().rev().map(|update| update.op).skip_while(|&update| update >= op);
        let mut earlier = earlier.filter(|&update| question.must_precede(update, op));
        let latest = earlier.next();
        let is_own = |&update: &OpIndex| question.is_in_hb(update, op);
        landmarks.extend(latest.into_iter().chain(latest.filter(is_own).or_else(|| earlier.find(is_own))));
    }
    landmarks
}

/// The updates outside the scope, the likeliest to matter first: for each query and element, the nearest of
/// those that would give the result and of those that would not, seen or not.
pub(super) fn ranked(refuter: &Refuter<'_>, case: &Case<'_>, queries: &[OpIndex]) -> Vec<OpIndex> {
    let question = case.scope.question;
    let semantics = &question.object.semantics;
    let distance = |op: OpIndex| queries.iter().map(|query| query.abs_diff(op)).min().unwrap_or(0);
    let mut ranked = Vec::new();
    for requirement in queries.iter().flat_map(|&query| refuter.requirements(case, query).into_owned()) {
        for updates in in_play(refuter, case, requirement) {
            let places = places_in_list(question, requirement.want, &updates);
            let fits = |at: usize, update: &Update| match &places {
                Some(places) => places[at].is_some(),
                None => {
                    requirement.want.is_met_by(semantics.apply(update.effect, semantics.initial), semantics)
                }
            };
            let others = updates.iter().enumerate().filter(|(_, update)| !case.names(update.op));
            let mut others =
                Vec::from_iter(others.map(|(at, update)| {
                    ((fits(at, update), update.is_seen), distance(update.op), update.op)
                }));
            others.sort_unstable();
            for alike in others.chunk_by(|left, right| left.0 == right.0) {
                // What nothing is known to see and that gives nothing is the least likely to matter.
                let delay = usize::from(alike[0].0 == (false, false));
                let nearest = alike.iter().take(Scope::LARGEST).enumerate();
                ranked.extend(nearest.map(|(rank, &(_, distance, op))| (2 * rank + 2 * delay, distance, op)));
            }
            ranked.extend(landmarks(case.scope, &updates).into_iter().map(|op| (1, distance(op), op)));
        }
    }
    // What an indeterminate query reads matters once it is seen, and so may any other update in a short history.
    let others = (0..).zip(&question.object.operations).take(Scope::LARGEST);
    ranked.extend(others.filter(|(_, other)| other.is_update()).map(|(op, _)| (usize::MAX, 0, op)));
    ranked.sort_unstable();
    let mut met: FxHashSet<OpIndex> = case.scope.ops.iter().copied().collect();
    ranked.into_iter().map(|(.., op)| op).filter(|&op| met.insert(op)).collect()
}

/// In a long history, a judge that is quicker for leaving out the updates that can help no query.
pub(super) fn narrowed<'a>(
    refuter: &Refuter<'a>,
    case: &Case<'_>,
    queries: &[OpIndex],
) -> Option<Refuter<'a>> {
    let (question, outcomes) = (case.scope.question, &refuter.outcomes);
    // What a timed-out query requires is not known yet.
    let is_open = |&op: &OpIndex| {
        let is_removal = outcomes.unknown_removals.iter().any(|&(removal, _)| removal == op);
        question.operation(op).is_indeterminate() && (is_removal || queries.contains(&op))
    };
    if question.object.operations.len() < LONG_HISTORY || case.scope.ops.iter().any(is_open) {
        return None;
    }
    let mut kept = FxHashSet::default();
    for requirement in queries.iter().flat_map(|&query| refuter.requirements(case, query).into_owned()) {
        let element = requirement.element?;
        let updates = outcomes.in_play(requirement.view, element, case);
        let helpful = fitting(outcomes, requirement, &updates).unwrap_or_else(|| updates.clone());
        let seen = updates.iter().filter(|update| update.is_seen);
        let ops = helpful.iter().chain(seen).map(|update| update.op).chain(landmarks(case.scope, &updates));
        kept.extend(ops.map(|op| (element, op)));
    }
    let mut narrowed = refuter.clone();
    narrowed.outcomes = outcomes.narrowed(|element, op| case.names(op) || kept.contains(&(element, op)));
    Some(narrowed)
}
