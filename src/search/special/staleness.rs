//! The least staleness in one pass, for the shapes whose results name their updates.

use std::cell::Cell;

use super::{grow_only, unique};
use crate::model::{DueRule, Features, Question};
use crate::search::Budget;

/// A bound below which the level is violated, and which is the least one under which it holds if every
/// result names its updates. For overwritten values at `complete` it may be short of that. It comes with no
/// evidence, so it only says where to look.
pub(crate) fn staleness_guess(question: Question<'_>, budget: Budget<'_>) -> Option<i64> {
    if question.features().contains(Features::CONFLICTS) {
        return None;
    }
    let question = Question { constraints: question.constraints.with(DueRule::Staleness(0)), ..question };
    let slack = Cell::new(0);
    let is_found = grow_only::explain(question, Some(&slack), budget).is_ok()
        || unique::explain(question, Some(&slack), budget).is_ok();
    is_found.then(|| slack.get())
}
