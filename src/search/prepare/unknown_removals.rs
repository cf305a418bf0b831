//! Histories with a timed-out `extract-max`, which removed an element that nobody was told of.
//!
//! Each is replaced by an optional extraction of every candidate element. That allows all that the
//! original does, so a violation stands. An execution stands if it uses at most one extraction for
//! each; if it uses two, the candidates are split between them and each half is tried.

use std::collections::BTreeSet;

use crate::model::{
    Access, Cell, Check, Constraints, Effect, Execution, Keep, Level, Object, OpIndex, Operation, Question,
    Verdict,
};
use crate::search::findings::Findings;
use crate::search::{Budget, Outcome};

const MOST_EXTRACTIONS: usize = 20_000;

/// For each timed-out extraction, the elements that it may have removed.
type Candidates = Vec<(OpIndex, Vec<u32>)>;

/// Decides every level, or just one, of a history that has no timed-out extraction.
type Measure = fn(&Object, Constraints, Option<Level>, Budget<'_>) -> Findings;

pub(in crate::search) fn is_blind(operation: &Operation) -> bool {
    operation.is_indeterminate() && operation.accesses()[0].effect.is_unknown()
}

pub(in crate::search) fn measure(
    object: &Object,
    constraints: Constraints,
    only: Option<Level>,
    budget: Budget<'_>,
    measure: Measure,
) -> Findings {
    // What holds if none of them happened, holds.
    let (without, origins) =
        object.part(|_, operation| if is_blind(operation) { Keep::Nothing } else { Keep::Whole });
    let mut findings = measure(&without, constraints, only, budget.fraction(3)).of_whole(&origins);
    (findings.verdicts.refuted, findings.suspects) = (None, None);
    let mut levels: Vec<Level> =
        findings.verdicts.undecided().filter(|&level| only.is_none_or(|only| only == level)).collect();
    while let Some(level) = levels.pop() {
        if !findings.answers(Some(level)) {
            let (shown, outcome) = decide(
                Question { object, level, constraints },
                budget.fraction(levels.len() as u32 + 1),
                measure,
            );
            findings.record(shown, outcome);
        }
    }
    findings
}

/// The outcome, and the level that it is about: an execution may be one of a stronger level.
fn decide(question: Question<'_>, budget: Budget<'_>, measure: Measure) -> (Level, Outcome) {
    let operations = &question.object.operations;
    let creates = |operation: &&Operation| {
        matches!(operation.only().effect, Effect::Insert(_) | Effect::IncreaseOrCreate(_))
    };
    let elements: BTreeSet<u32> =
        operations.iter().filter(creates).map(|operation| operation.only().element).collect();
    let blind = || (0..).zip(operations).filter(|(_, operation)| is_blind(operation));
    if blind().count() * elements.len() > MOST_EXTRACTIONS {
        return (question.level, Outcome::Declined);
    }
    let mut pending: Vec<Candidates> =
        vec![blind().map(|(index, _)| (index, elements.iter().copied().collect())).collect()];
    while let Some(candidates) = pending.pop() {
        let (object, origins) = expand(question.object, &candidates);
        let Findings { verdicts, execution, .. } =
            measure(&object, question.constraints, Some(question.level), budget);
        let (level, execution) = match (verdicts.get(question.level), verdicts.proved.zip(execution)) {
            (Verdict::Holds, Some(proof)) => proof,
            (Verdict::Violated, _) if pending.is_empty() || !budget.is_spent() => continue,
            _ => return (question.level, Outcome::Unfinished),
        };
        let extractions = execution
            .order
            .iter()
            .map(|&index| (origins[index as usize], object.operations[index as usize].only().element));
        let mut extracted: Vec<_> =
            extractions.filter(|&(origin, _)| is_blind(&operations[origin as usize])).collect();
        extracted.sort_unstable();
        let Some(twice) = extracted.windows(2).find(|pair| pair[0].0 == pair[1].0) else {
            return (level, Outcome::Holds(Execution { extracted, ..execution.of_whole(&origins) }));
        };
        for lower_half in [false, true] {
            let mut half = candidates.clone();
            for (_, elements) in half.iter_mut().filter(|(index, _)| *index == twice[0].0) {
                elements.retain(|&element| (element <= twice[0].1) == lower_half);
            }
            pending.push(half);
        }
    }
    (question.level, Outcome::Violated(None))
}

/// The object with an optional extraction for each candidate, and each operation's original index.
fn expand(object: &Object, candidates: &Candidates) -> (Object, Vec<OpIndex>) {
    let copies = |index: OpIndex| {
        let found = candidates.binary_search_by_key(&index, |candidate| candidate.0).ok();
        found.map_or(1, |at| candidates[at].1.len())
    };
    let all = 0..object.operations.len() as OpIndex;
    let (mut expanded, origins) =
        object.select(all.flat_map(|index| std::iter::repeat_n((index, Keep::Whole), copies(index))));
    // Invocations must stay distinct, so every position becomes a count of the invocations before it.
    let invocations: Vec<u32> = expanded.operations.iter().map(|operation| operation.invoked).collect();
    let mut elements = candidates.iter().flat_map(|(_, elements)| elements);
    for (index, operation) in (0..).zip(&mut expanded.operations) {
        operation.invoked = 2 * index + 1;
        if !operation.is_indeterminate() {
            operation.completed =
                2 * invocations.partition_point(|&invoked| invoked < operation.completed) as u32;
        }
        if is_blind(operation)
            && let Some(&element) = elements.next()
        {
            *operation.only_mut() =
                Access { element, effect: Effect::Assign(Cell::ABSENT), check: Check::Max(None) };
        }
    }
    (expanded, origins)
}
