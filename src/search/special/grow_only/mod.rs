//! A set from which nothing is removed.
//!
//! A query sees an add of each element that it finds, and no add of any that it misses. When each
//! element is added once, that fixes the least visibility, and every level takes linear time. Of an
//! element's several adds, the oldest is tried for a proof, and none is assumed for a refutation.

mod adds;
mod missed;
mod sequential;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use crate::model::{Execution, Features, Groups, OpIndex, Question, Rules};
use crate::search::order::{Chains, Flow};
use crate::search::{Budget, Outcome, Strategy};
use adds::{Adds, Change, Repeats};

pub(crate) struct GrowOnly;

impl Strategy for GrowOnly {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        explain(question, None, budget).map_or_else(|outcome| outcome, Outcome::Holds)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn is_direct(&self, _: Rules) -> bool {
        true
    }
}

/// With a `slack`, as [`Flow::new`] takes it, the execution may be invalid.
pub(super) fn explain(
    question: Question<'_>,
    slack: Option<&Cell<i64>>,
    budget: Budget<'_>,
) -> Result<Execution, Outcome> {
    let adds = Adds::new(question.object).ok_or(Outcome::Declined)?;
    if adds.explain_every_query() && slack.is_none() {
        match explain_with(question, &adds, Repeats::Oldest, None, budget) {
            Err(Outcome::Violated(_)) if adds.has_repeats() => {}
            result => return result,
        }
    }
    let relaxed = explain_with(question, &adds, Repeats::Ignored, slack, budget)?;
    slack.map(|_| relaxed).ok_or(Outcome::Declined)
}

fn explain_with(
    question: Question<'_>,
    adds: &Adds<'_>,
    repeats: Repeats,
    slack: Option<&Cell<i64>>,
    budget: Budget<'_>,
) -> Result<Execution, Outcome> {
    let Question { object, rules, .. } = question;
    let chains = Chains::fewest(object);
    // For the arbitration and for prefixes, the last add that a query sees in a chain stands for the rest.
    let is_last_enough = rules.sees_prefixes() || !question.features().contains(Features::DUE);
    let mut sources: Vec<(OpIndex, OpIndex)> = Vec::new();
    let mut places = vec![usize::MAX; chains.count()];
    let mut execution = Execution::default();
    let needs_list = !rules.sees_prefixes() && repeats == Repeats::Oldest;
    let mut is_too_large = false;
    adds.for_each_change(question, repeats, budget, |change, query, add| {
        let list = if change == Change::Gained { &mut execution.lasting } else { &mut execution.forgotten };
        // Each list may have doubled its capacity.
        is_too_large |= size_of_val(list.as_slice()).max(size_of_val(sources.as_slice())) > budget.memory / 4;
        list.extend((needs_list && !is_too_large).then_some((query, add)));
        if change == Change::Lost || is_too_large {
            return;
        }
        let place = &mut places[chains.of(add) as usize];
        match sources.get_mut(*place).filter(|source| is_last_enough && source.0 == query) {
            Some(source) => source.1 = add.max(source.1),
            None => {
                *place = sources.len();
                sources.push((query, add));
            }
        }
    })?;
    if is_too_large {
        return Err(Outcome::Declined);
    }
    let flow = Flow::new(question, Groups::new(object.operations.len(), sources.iter().copied()), slack)?;
    if rules.sees_all() {
        return Ok(Execution { order: sequential::arbitrate(&flow, adds)?, ..execution });
    }
    if rules.sees_prefixes() {
        missed::check_prefixes(&flow, &chains, budget)?;
        execution.sees = sources;
    }
    missed::check_dues(&flow, budget)?;
    Ok(Execution { order: flow.order().to_vec(), ..execution })
}
