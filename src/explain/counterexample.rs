//! A few operations that show a level to be violated, and why they do.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::anomaly::Anomaly;
use super::argument::{Claim, Deduction};
use super::cause::Cause;
use super::excerpt::Excerpt;
use super::names::Names;
use super::prose::{Explanation, Grounds};
use super::refutation::Refutation;
use super::saved::{CertificateError, DueRules, level_name};
use super::shrink::Shrinker;
use super::steps::Step;
use super::{anomaly, argument, cause, deadlock, prover, steps};
use crate::input::History;
use crate::model::{Error, Level, OpIndex, Operation, Question, Value};
use crate::search::Budget;
use crate::verify::Proof;

/// The most updates that are listed when there is no argument to say which matter.
const MOST_UPDATES: usize = 40;
/// More queries than this are listed without an attempt to explain them.
const MOST_QUERIES: usize = 30;
/// Queries that took all the time to find are still worth a moment's explaining.
const GRACE: Duration = Duration::from_millis(20);
/// Choosing what to show changes no verdict, so it does not get all the time that is left.
const TIME_FOR_UPDATES: Duration = Duration::from_secs(2);
const TIME_FOR_ARGUMENT: Duration = Duration::from_secs(1);
const TIME_FOR_PROOF: Duration = Duration::from_secs(4);

/// A few queries that show a level to be violated. Operations are named by their ids.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// The level that is violated.
    #[serde(with = "level_name")]
    pub level: Level,
    /// With only these queries kept, the history still violates the level. A `cas` or `extract-max`
    /// that is not kept loses its result, and keeps its effect.
    pub queries: Vec<u64>,
    /// The updates that a reader needs to follow the argument.
    pub updates: Vec<u64>,
    /// Whether dropping any one of the queries was shown to let the level hold.
    pub minimal: bool,
    /// Everything here as lines of text, for a person to read.
    #[serde(default)]
    pub explanation: String,
    /// Steps for a person to follow, which end in a contradiction. It is empty if no short one was found.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub argument: Vec<Step>,
    /// When even `weak` is violated, what probably went wrong.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Cause>,
    /// The rules under which the level is violated.
    #[serde(default, skip_serializing_if = "DueRules::is_empty")]
    pub rules: DueRules,
    /// For transactions, the common name of what happened, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub anomaly: Option<Anomaly>,
    /// For transactions, the keys whose steps matter, as EDN text.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<String>,
    /// Whether the verifier has confirmed `proof`. If not, the violation rests on the search alone.
    #[serde(default)]
    pub checked: bool,
    /// What [`verify`](Self::verify) checks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Refutation>,
}

impl Counterexample {
    /// Shrinks, proves and explains a violation, which `suspects` alone are known to show.
    pub(crate) fn find(
        history: &History,
        question: Question<'_>,
        suspects: Option<Vec<OpIndex>>,
        budget: Budget<'_>,
    ) -> Result<Counterexample, Error> {
        let operations = &question.object.operations;
        let mut suspects = suspects.unwrap_or_else(|| (0..operations.len() as OpIndex).collect());
        suspects.retain(|&op| operations[op as usize].is_query());
        suspects.sort_unstable();
        suspects.dedup();
        let (mut queries, mut minimal) = Shrinker::new(question, budget).queries(suspects);
        let mut reasons = Reasons::find(question, &queries, budget);
        if reasons.deductions.is_empty()
            && !budget.is_spent()
            && let Some(suspects) = deadlock::suspects(question, budget.within(TIME_FOR_ARGUMENT))
            && let plainer = Reasons::find(question, &suspects, budget)
            && plainer.proof.is_some()
        {
            let fewer = Shrinker::new(question, budget.within(TIME_FOR_PROOF)).queries(suspects.clone());
            let plainer =
                if fewer.0 == suspects { plainer } else { Reasons::find(question, &fewer.0, budget) };
            if plainer.proof.is_some() && !plainer.deductions.is_empty() && (fewer.1 || !minimal) {
                ((queries, minimal), reasons) = (fewer, plainer);
            }
        }
        let Reasons { excerpt, deductions, updates, grounds, proof } = reasons;
        let listed = [&queries[..], &updates].concat();
        let keys = keys(history, &excerpt, &deductions, &queries);
        let names = Names::new(history, &listed, keys.clone());
        let argument = steps::publish(&names, &excerpt, &deductions);
        let causes =
            if question.rules == Level::Weak { cause::find(history, question, &queries) } else { Vec::new() };
        let anomaly =
            keys.as_ref().and_then(|_| anomaly::find(history, question, [&queries, &updates], &argument));
        let explanation = Explanation {
            history,
            names: &names,
            question,
            queries: &queries,
            updates: &updates,
            minimal,
            grounds,
        };
        let ids = |ops: &[OpIndex]| ops.iter().map(|&op| history.id(op)).collect::<Vec<u64>>();
        let proof = proof.map(|proof| Refutation::new(history, &proof));
        if let Some(Err(flaw)) = proof.as_ref().map(|proof| proof.check(history, question, &ids(&queries))) {
            // A type that has failed answers at random, and its failure is the error.
            let failure = question.object.semantics.meaning.as_ref().and_then(|meaning| meaning.failure());
            let rejection =
                || Error::Internal(format!("the refutation of {} was rejected: {flaw}", question.rules));
            return Err(failure.map_or_else(rejection, |failure| failure.clone().into()));
        }
        Ok(Counterexample {
            level: question.rules.level_above().unwrap_or(Level::Complete),
            queries: ids(&queries),
            updates: ids(&updates),
            minimal,
            explanation: explanation.text(&argument, &causes, anomaly.as_ref()),
            argument,
            causes,
            rules: DueRules::of(question.constraints),
            anomaly: anomaly.map(|(anomaly, _)| anomaly),
            keys: keys.iter().flatten().map(Value::to_string).collect(),
            checked: proof.is_some(),
            proof,
        })
    }

    /// Checks, without any search, that its proof shows the level to be violated by `history` with only
    /// its queries kept, under its own rules.
    pub fn verify(&self, history: &History, realtime: bool) -> Result<(), CertificateError> {
        let proof =
            self.proof.as_ref().ok_or_else(|| CertificateError("the counterexample has no proof".into()))?;
        self.rules
            .check(history, self.level, realtime, |question| proof.check(history, question, &self.queries))
    }
}

/// Why some queries violate a level: for a reader, and for the verifier.
struct Reasons {
    excerpt: Excerpt,
    /// An argument about the excerpt, if a short one was found.
    deductions: Vec<Deduction>,
    updates: Vec<OpIndex>,
    grounds: Grounds,
    proof: Option<Proof>,
}

impl Reasons {
    fn find(question: Question<'_>, queries: &[OpIndex], budget: Budget<'_>) -> Reasons {
        let mut excerpt = Excerpt::new(question.object, queries);
        if queries.len() > MOST_QUERIES {
            let (updates, grounds) = nearest(&excerpt.in_reach(question), Grounds::SubHistory);
            return Reasons { excerpt, deductions: Vec::new(), updates, grounds, proof: None };
        }
        let shrinker = || Shrinker::new(question, budget.within(TIME_FOR_UPDATES));
        let with_grace = |time| {
            let deadline = budget.deadline.map(|deadline| deadline.checked_add(GRACE).unwrap_or(deadline));
            Budget { deadline, ..budget }.within(time)
        };
        let derive = |excerpt: &Excerpt, landmarks: &[OpIndex]| {
            let landmarks =
                landmarks.iter().filter_map(|op| Some(excerpt.origins.binary_search(op).ok()? as OpIndex));
            argument::derive(
                excerpt.ask(question),
                &landmarks.collect::<Vec<_>>(),
                with_grace(TIME_FOR_ARGUMENT),
            )
        };
        let named = |excerpt: &Excerpt, deductions: &[Deduction]| {
            let named: BTreeSet<OpIndex> =
                excerpt.in_whole(deductions.iter().flat_map(Deduction::operations)).into_iter().collect();
            named.into_iter().filter(|op| queries.binary_search(op).is_err()).collect::<Vec<_>>()
        };
        let mut deductions = derive(&excerpt, &[]);
        let mut elements: Vec<u32> = (0..question.object.elements).collect();
        if let Some(deductions) = &deductions {
            elements = deductions
                .iter()
                .filter_map(Deduction::element)
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect();
        } else if let Some(fewer) = shrinker().elements(&excerpt) {
            (excerpt, elements) = (excerpt.on_elements(&fewer), fewer);
            deductions = derive(&excerpt, &[]);
        }
        let hints = deductions.as_ref().map_or_else(Vec::new, |deductions| named(&excerpt, deductions));
        let overwritten = |step: &Deduction| {
            if let Claim::Overwritten { update } = step.claim { Some(update) } else { None }
        };
        let mut rivals = excerpt.in_whole(deductions.iter().flatten().filter_map(overwritten));
        rivals.sort_unstable();
        rivals.dedup();
        let proof = prover::prove(question, queries, [&hints, &rivals], elements, with_grace(TIME_FOR_PROOF));
        let deductions =
            deductions.or_else(|| derive(&excerpt, &[queries, &proof.as_ref()?.updates].concat()));
        if let Some(deductions) = deductions {
            return Reasons {
                updates: named(&excerpt, &deductions),
                excerpt,
                deductions,
                grounds: Grounds::Argument,
                proof,
            };
        }
        let (excerpt, is_faithful) = shrinker().updates(&excerpt);
        let (updates, grounds) =
            nearest(&excerpt, if is_faithful { Grounds::SubHistory } else { Grounds::Sample });
        Reasons { excerpt, deductions: Vec::new(), updates, grounds, proof }
    }
}

/// If a query is a transaction, the keys that the argument is about, or else all that the excerpt reads.
fn keys(
    history: &History,
    excerpt: &Excerpt,
    deductions: &[Deduction],
    queries: &[OpIndex],
) -> Option<BTreeSet<Value>> {
    queries.iter().take(MOST_QUERIES).find(|&&query| history.written(query).verb == "txn")?;
    let read = excerpt.object.operations.iter().flat_map(Operation::checks).map(|access| access.element);
    let elements =
        deductions.iter().filter_map(Deduction::element).chain(read.filter(|_| deductions.is_empty()));
    Some(elements.filter_map(|element| history.elements.get(element as usize).cloned()).collect())
}

/// The updates of a sub-history, or those nearest the queries if it has too many to list.
fn nearest(excerpt: &Excerpt, grounds: Grounds) -> (Vec<OpIndex>, Grounds) {
    let mut updates = excerpt.nearest_first(excerpt.select(|operation: &Operation| !operation.is_query()));
    let total = updates.len();
    updates.truncate(MOST_UPDATES);
    updates.sort_unstable();
    (excerpt.in_whole(updates), if total > MOST_UPDATES { Grounds::Nearest { total } } else { grounds })
}
