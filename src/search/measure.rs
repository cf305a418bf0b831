//! The way from a history to its verdicts: the quick search first, then every strategy in turn.

use std::sync::atomic::{AtomicU32, Ordering};

use crate::model::{Constraints, Level, Object, Operation, Question, Verdict};
use crate::search::findings::Findings;
use crate::search::general::packed::Packed;
use crate::search::general::skeleton::Skeleton;
use crate::search::prepare::{unknown_removals, unread_updates};
use crate::search::{Budget, Outcome, Strategy, schedule};

/// The paper's search has the first go at histories up to this long.
const QUICK_LENGTH: usize = 64;
const QUICK: Skeleton = Skeleton::bounded(3000);
/// One state can hide an exponential choice of views, so its looks at the budget are counted too.
const QUICK_POLLS: u32 = 256;

/// Most histories are `complete`, and most others `causal`. After those, proofs are cheaper than
/// refutations, and going upwards needs only one refutation.
const QUICK_ORDER: [Level; 6] =
    [Level::Complete, Level::Causal, Level::Weak, Level::Basic, Level::Monotonic, Level::Peer];

/// Decides every level, or just `only`, as far as the budget allows.
pub(crate) fn measure(
    object: &Object,
    constraints: Constraints,
    only: Option<Level>,
    budget: Budget<'_>,
) -> Findings {
    if object.operations.iter().any(unknown_removals::is_blind) {
        return unknown_removals::measure(object, constraints, only, budget);
    }
    if let Some((part, origins)) = unread_updates::without_idle_updates(object) {
        return measure(&part, constraints, only, budget).of_whole(&origins);
    }
    let budget = Budget { machine: object.semantics.meaning.as_deref(), ..budget };
    let mut findings = search(object, constraints, only, budget);
    if findings.verdicts.refuted.is_some() && budget.machine.is_some_and(|machine| machine.met_undefined()) {
        confirm_refutation(object, constraints, only, &mut findings, budget);
    }
    findings
}

/// Decides one level. An execution that it returns may be one of a stronger level.
pub(crate) fn decide(question: Question<'_>, budget: Budget<'_>) -> Outcome {
    let findings = measure(question.object, question.constraints, Some(question.level), budget);
    match (findings.verdicts.get(question.level), findings.execution) {
        (Verdict::Holds, Some(execution)) => Outcome::Holds(execution),
        (Verdict::Violated, _) => Outcome::Violated(findings.suspects),
        _ => Outcome::Unfinished,
    }
}

fn search(object: &Object, constraints: Constraints, only: Option<Level>, budget: Budget<'_>) -> Findings {
    let mut findings = Findings::default();
    let complete = Question { object, level: Level::Complete, constraints };
    if Packed.takes(complete) {
        findings.record(Level::Complete, Packed.decide(complete, budget));
    }
    if findings.answers(only) {
        return findings;
    }
    if object.operations.len() <= QUICK_LENGTH {
        let polls = AtomicU32::new(0);
        let superseded = || {
            polls.fetch_add(1, Ordering::Relaxed) >= QUICK_POLLS
                || budget.superseded.is_some_and(|superseded| superseded())
        };
        let budget = Budget { superseded: Some(&superseded), ..budget };
        for level in QUICK_ORDER {
            let wanted = level == Level::Complete || only.is_none_or(|only| only == level);
            let question = Question { object, level, constraints };
            if wanted && !findings.answers(Some(level)) && QUICK.takes(question) {
                // A burst that outlasted the search on bit masks has shown that it repays predicates.
                let quick = if Packed::fits(question) { QUICK.pruning_at_once() } else { QUICK };
                findings.record(level, quick.decide(question, budget));
                if findings.answers(only) {
                    return findings;
                }
            }
        }
    }
    schedule::run(object, constraints, only, findings, budget)
}

/// Where a custom type left a state undefined, the search took it to fail every check. That is
/// safe for a proof. A refutation stands only if it survives such states passing every check.
fn confirm_refutation(
    object: &Object,
    constraints: Constraints,
    only: Option<Level>,
    findings: &mut Findings,
    budget: Budget<'_>,
) {
    // At `complete` a checked update meets only states that it accepts, which it leaves defined.
    let complete_stands = object.operations.iter().all(Operation::is_query);
    let mut confirmed = Findings::default();
    confirmed.verdicts.proved = findings.verdicts.proved;
    confirmed.verdicts.refuted = complete_stands.then_some(Level::Complete);
    if !confirmed.answers(only) {
        let mut lenient = object.clone();
        lenient.semantics.lenient = true;
        confirmed = schedule::run(&lenient, constraints, only, confirmed, budget);
    }
    (findings.verdicts.refuted, findings.suspects) = (confirmed.verdicts.refuted, confirmed.suspects);
}
