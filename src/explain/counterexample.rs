//! A few operations that show a level to be violated, and why they do.

use std::time::Duration;

use serde::Serialize;

use super::argument::Deduction;
use super::cause::Cause;
use super::excerpt::Excerpt;
use super::prose::{Explanation, Grounds};
use super::saved::level_name;
use super::shrink::Shrinker;
use super::steps::Step;
use super::{argument, cause, steps};
use crate::input::History;
use crate::model::{Level, OpIndex, Operation, Question};
use crate::search::Budget;

/// The most updates that are listed when there is no argument to say which matter.
const MOST_UPDATES: usize = 40;
/// More queries than this are listed without an attempt to explain them.
const MOST_QUERIES: usize = 30;
/// Queries that took all the time to find are still worth a moment's explaining.
const GRACE: Duration = Duration::from_millis(20);
/// Choosing what to show changes no verdict, so it does not get all the time that is left.
const TIME_FOR_UPDATES: Duration = Duration::from_secs(2);

/// A few queries that show a level to be violated. Operations are named by their ids.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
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
    pub explanation: String,
    /// A proof that ends in a contradiction. It is empty if no short one was found.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub argument: Vec<Step>,
    /// When even `weak` is violated, what probably went wrong.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Cause>,
}

impl Counterexample {
    /// Shrinks and explains a violation, which `suspects` alone are known to show.
    pub(crate) fn find(
        history: &History,
        question: Question<'_>,
        suspects: Option<Vec<OpIndex>>,
        budget: Budget<'_>,
    ) -> Counterexample {
        let operations = &question.object.operations;
        let mut suspects = suspects.unwrap_or_else(|| (0..operations.len() as OpIndex).collect());
        suspects.retain(|&op| operations[op as usize].is_query());
        suspects.sort_unstable();
        suspects.dedup();
        let (queries, minimal) = Shrinker::new(question, budget).queries(suspects);
        let (argument, updates, grounds) = argue(history, question, &queries, budget);
        let causes = if question.level == Level::Weak
            && question.features().is_empty()
            && question.object.semantics.meaning.is_none()
        {
            cause::find(history, question, &queries)
        } else {
            Vec::new()
        };
        let explanation =
            Explanation { history, question, queries: &queries, updates: &updates, minimal, grounds };
        let ids = |ops: &[OpIndex]| ops.iter().map(|&op| history.ids[op as usize]).collect();
        Counterexample {
            level: question.level,
            queries: ids(&queries),
            updates: ids(&updates),
            minimal,
            explanation: explanation.text(&argument, &causes),
            argument,
            causes,
        }
    }
}

/// An argument and the updates that it names, or else the updates of a small sub-history.
fn argue(
    history: &History,
    question: Question<'_>,
    queries: &[OpIndex],
    budget: Budget<'_>,
) -> (Vec<Step>, Vec<OpIndex>, Grounds) {
    let budget = budget.within(TIME_FOR_UPDATES);
    let mut shrinker = Shrinker::new(question, budget);
    let derive = |excerpt: &Excerpt| {
        let deadline = budget.deadline.map(|deadline| deadline.checked_add(GRACE).unwrap_or(deadline));
        argument::derive(excerpt.ask(question), Budget { deadline, ..budget })
    };
    let mut excerpt = Excerpt::new(question.object, queries);
    if queries.len() > MOST_QUERIES {
        let (updates, grounds) = nearest(&excerpt.in_reach(question), Grounds::SubHistory);
        return (Vec::new(), updates, grounds);
    }
    let mut deductions = derive(&excerpt);
    if deductions.is_none()
        && let Some(narrower) = shrinker.elements(&excerpt)
    {
        deductions = derive(&narrower);
        excerpt = narrower;
    }
    if let Some(deductions) = deductions {
        let mut updates = excerpt.in_whole(deductions.iter().flat_map(Deduction::operations));
        updates.retain(|op| queries.binary_search(op).is_err());
        updates.sort_unstable();
        updates.dedup();
        return (steps::publish(history, &excerpt, &deductions), updates, Grounds::Argument);
    }
    let (excerpt, is_faithful) = shrinker.updates(&excerpt);
    let (updates, grounds) =
        nearest(&excerpt, if is_faithful { Grounds::SubHistory } else { Grounds::Sample });
    (Vec::new(), updates, grounds)
}

/// The updates of a sub-history, or those nearest the queries if it has too many to list.
fn nearest(excerpt: &Excerpt, grounds: Grounds) -> (Vec<OpIndex>, Grounds) {
    let mut updates = excerpt.nearest_first(excerpt.select(|operation: &Operation| !operation.is_query()));
    let total = updates.len();
    updates.truncate(MOST_UPDATES);
    updates.sort_unstable();
    (excerpt.in_whole(updates), if total > MOST_UPDATES { Grounds::Nearest { total } } else { grounds })
}
