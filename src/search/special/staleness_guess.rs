//! The least staleness in one pass, for the shapes whose results name their updates.

use std::cell::Cell;

use super::{grow_only, unique};
use crate::model::{DueRule, Execution, Features, Question};
use crate::search::Budget;

/// A bound below which the level is violated, and which is the least one under which it holds if every
/// result names its updates. For overwritten values at `complete` it may be short of that. It only says where
/// to look. The execution beside it often meets it, but that is for the verifier to say.
pub(crate) fn staleness_guess(question: Question<'_>, budget: Budget<'_>) -> Option<(i64, Execution)> {
    if question.features().contains(Features::CONFLICTS) {
        return None;
    }
    let question = Question { constraints: question.constraints.with(DueRule::Staleness(0)), ..question };
    let slack = Cell::new(0);
    let found = grow_only::explain(question, Some(&slack), budget);
    let execution = found.or_else(|_| unique::explain(question, Some(&slack), budget)).ok()?;
    Some((slack.get(), execution))
}
