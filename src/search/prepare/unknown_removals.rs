//! Histories with a timed-out `extract-max`, `dequeue` or `drain`, which removed what nobody was told of.
//!
//! Each is replaced by an optional removal of every candidate. That allows all that the original does,
//! so a violation stands. An execution stands if it uses at most one removal for each; if it uses two,
//! the candidates are split between them and each half is tried. No execution is given for a `drain`.

use std::sync::Arc;

use crate::model::{
    Constraints, Effect, Execution, Keep, Level, Object, OpIndex, Operation, Question, Removal, Times,
    Timing, Verdict, Verdicts,
};
use crate::search::budget::Budget;
use crate::search::findings::Findings;
use crate::search::special::collection::Collection;
use crate::search::strategy::{Outcome, Strategy};

const MOST_REMOVALS: usize = 20_000;

/// For each timed-out removal, what it may have done.
type Candidates<'a> = Vec<(OpIndex, Vec<&'a Removal>)>;

/// Decides every level, or just one, of a history that has no timed-out removal.
type Measure = fn(&Object, Constraints, Option<Level>, Budget<'_>) -> Findings;

pub(in crate::search) fn is_unknown(operation: &Operation) -> bool {
    operation.is_indeterminate() && operation.accesses()[0].effect.is_unknown()
}

pub(in crate::search) fn measure(
    object: &Object,
    constraints: Constraints,
    only: Option<Level>,
    known: Verdicts,
    budget: Budget<'_>,
    measure: Measure,
) -> Findings {
    /// No step has a smaller part of the time than one in so many.
    const SMALLEST_PART: u32 = 24;
    let mut findings = Findings::given(known);
    // A step that used up its part may succeed with what the others left over.
    loop {
        let smallest = budget.fraction(SMALLEST_PART);
        findings = go_through_levels(object, constraints, only, findings, budget, measure);
        if findings.answers(only) || !smallest.is_spent() || budget.is_spent() {
            return findings;
        }
    }
}

fn go_through_levels(
    object: &Object,
    constraints: Constraints,
    only: Option<Level>,
    mut findings: Findings,
    budget: Budget<'_>,
    measure: Measure,
) -> Findings {
    let complete = Question { object, level: Level::Complete, constraints };
    if Collection.takes(complete) {
        findings.record(Level::Complete, Collection.decide(complete, budget));
    }
    if findings.answers(only) {
        return findings;
    }
    // What holds if none of them happened, holds.
    let (without, origins) =
        object.part(|_, operation| if is_unknown(operation) { Keep::Nothing } else { Keep::Whole });
    let Findings { verdicts, execution, .. } =
        measure(&without, constraints, only, budget.fraction(2)).of_whole(&origins);
    if let Some((level, execution)) = verdicts.proved.zip(execution) {
        findings.record(level, Outcome::Holds(execution));
    }
    let mut levels: Vec<Level> =
        findings.verdicts.undecided().filter(|&level| only.is_none_or(|only| only == level)).collect();
    while let Some(level) = levels.pop() {
        if !findings.answers(Some(level)) {
            let question = Question { object, level, constraints };
            let (shown, outcome) = decide(question, budget.fraction(levels.len() as u32 + 1), measure);
            findings.record(shown, outcome);
        }
    }
    findings
}

/// The outcome, and the level that it is about: an execution may be one of a stronger level.
fn decide(question: Question<'_>, budget: Budget<'_>, measure: Measure) -> (Level, Outcome) {
    let removals = question.object.semantics.removals.as_deref().unwrap_or_default();
    let unaccounted: Vec<&Removal> = removals.iter().filter(|removal| !removal.is_accounted_for).collect();
    if question.level.sees_all() || unaccounted.len() == removals.len() {
        return decide_among(question, &unaccounted, budget, measure);
    }
    // Below `complete` it may have removed what another did too, but it is far likelier not to have.
    match decide_among(question, &unaccounted, budget.fraction(2), measure) {
        proof @ (_, Outcome::Holds(_)) => proof,
        _ => decide_among(question, &Vec::from_iter(removals), budget, measure),
    }
}

fn decide_among(
    question: Question<'_>,
    removals: &[&Removal],
    budget: Budget<'_>,
    measure: Measure,
) -> (Level, Outcome) {
    let unknown = || (0..).zip(&question.object.operations).filter(|(_, operation)| is_unknown(operation));
    let is_drain =
        |index: OpIndex| question.operation(index).only().effect == Effect::RemoveUnknown { all: true };
    if unknown().count() * removals.len() > MOST_REMOVALS {
        return (question.level, Outcome::Declined);
    }
    let mut pending: Vec<Candidates<'_>> =
        vec![unknown().map(|(index, _)| (index, removals.to_vec())).collect()];
    let (mut suspects, mut is_first) = (None, true);
    while let Some(candidates) = pending.pop() {
        let (object, origins, names) = expand(question.object, &candidates);
        let findings = measure(&object, question.constraints, Some(question.level), budget);
        let (level, execution) =
            match (findings.verdicts.get(question.level), findings.verdicts.proved.zip(findings.execution)) {
                (Verdict::Holds, Some(proof)) => proof,
                (Verdict::Violated, _) if pending.is_empty() || !budget.is_spent() => {
                    suspects = findings
                        .suspects
                        .filter(|_| is_first)
                        .map(|all| all.iter().map(|&op| origins[op as usize]).collect());
                    continue;
                }
                _ => return (question.level, Outcome::Unfinished),
            };
        let named = execution
            .order
            .iter()
            .filter_map(|&index| Some((origins[index as usize], names[index as usize]?)));
        let mut extracted: Vec<(OpIndex, u32)> = named.collect();
        extracted.sort_unstable();
        if extracted.iter().any(|&(index, _)| is_drain(index)) {
            return (question.level, Outcome::Declined);
        }
        let Some(twice) = extracted.windows(2).find(|pair| pair[0].0 == pair[1].0) else {
            return (level, Outcome::Holds(Execution { extracted, ..execution.of_whole(&origins) }));
        };
        is_first = false;
        for lower_half in [false, true] {
            let mut half = candidates.clone();
            for (_, removals) in half.iter_mut().filter(|(index, _)| *index == twice[0].0) {
                removals.retain(|removal| (removal.name <= twice[0].1) == lower_half);
            }
            pending.push(half);
        }
    }
    (question.level, Outcome::Violated(suspects))
}

/// The object with an optional removal for each candidate. For each of its operations, the index in the
/// original, and the name of what it removes.
fn expand(object: &Object, candidates: &Candidates<'_>) -> (Object, Vec<OpIndex>, Vec<Option<u32>>) {
    let copies = |index: OpIndex| {
        let found = candidates.binary_search_by_key(&index, |candidate| candidate.0).ok();
        found.map_or(1, |at| candidates[at].1.len())
    };
    let all = 0..object.operations.len() as OpIndex;
    let (mut expanded, origins) =
        object.select(all.flat_map(|index| std::iter::repeat_n((index, Keep::Whole), copies(index))));
    // Invocations must stay distinct, so each copy gets a position of its own, at the same time.
    let copied: Vec<u32> =
        expanded.operations.iter().filter(|op| is_unknown(op)).map(|op| op.invoked).collect();
    let moved =
        |position: u32| position.saturating_add(copied.partition_point(|&copy| copy < position) as u32);
    let mut removals = (0..).zip(candidates.iter().flat_map(|(_, removals)| removals));
    let mut names = Vec::with_capacity(origins.len());
    for operation in &mut expanded.operations {
        let removal = is_unknown(operation).then(|| removals.next()).flatten();
        names.push(removal.map(|(_, removal)| removal.name));
        operation.completed = moved(operation.completed);
        operation.invoked = removal.map_or(moved(operation.invoked), |(count, _)| operation.invoked + count);
        removal.into_iter().for_each(|(_, removal)| *operation.only_mut() = removal.access.clone());
    }
    expanded.timing = object.timing.as_deref().map(|timing| {
        let places = |position: u32| moved(position)..moved(position + 1);
        let times =
            (0..).zip(timing.times.iter()).flat_map(|(position, time)| places(position).map(move |_| time));
        let quiet = timing
            .quiet
            .iter()
            .flat_map(|&(position, quiet)| places(position).map(move |place| (place, quiet)));
        Arc::new(Timing { times: Times::new(times.collect()), quiet: quiet.collect() })
    });
    (expanded, origins, names)
}
