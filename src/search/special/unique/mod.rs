//! Histories in which a read's result names the writes that it saw, as when all values are distinct.
//!
//! Every other write of the element that the read has to see must then be arbitrated before the one
//! that it names. Up to `causal`, and for lists at every level, a level holds exactly if these demands
//! have no cycle. Results that name no write are dropped, after which the level can still be refuted.

mod lists;
mod naming;
mod rivals;
mod saturation;
mod sequential;
#[cfg(test)]
mod tests;
mod versions;
mod writers;

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use crate::model::{Execution, Features, Question, Rules};
use crate::search::order::{Chains, Flow, Graph};
use crate::search::strategy::Starter;
use crate::search::{Budget, Outcome, Strategy};
use naming::Naming;

pub(crate) struct Unique;

impl Strategy for Unique {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.starter()(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::SEVERAL_ACCESSES | Features::DUE
    }

    fn is_direct(&self, rules: Rules) -> bool {
        !rules.sees_all()
    }

    fn starter<'a>(&'a self) -> Starter<'a> {
        let shared = Arc::new(OnceLock::new());
        Arc::new(move |question| {
            let shared = Arc::clone(&shared);
            Box::new(move |budget| match shared.get_or_init(|| Naming::new(question.object)) {
                Ok(naming) => explain_with(naming, question, None, budget.until_pause())
                    .map_or_else(|outcome| outcome, Outcome::Holds),
                Err(outcome) => outcome.clone(),
            })
        })
    }
}

/// With a `slack`, as [`Flow::new`] takes it, the execution may be invalid.
pub(super) fn explain(
    question: Question<'_>,
    slack: Option<&Cell<i64>>,
    budget: Budget<'_>,
) -> Result<Execution, Outcome> {
    explain_with(&Naming::new(question.object)?, question, slack, budget)
}

fn explain_with(
    naming: &Naming,
    question: Question<'_>,
    slack: Option<&Cell<i64>>,
    budget: Budget<'_>,
) -> Result<Execution, Outcome> {
    let Question { object, rules, constraints } = question;
    let flow = Flow::new(question, naming.sources(budget)?, slack)?;
    let chains = Chains::fewest(object);
    let mut graph = Graph::default();
    naming.versions.iter().for_each(|versions| lists::order_appends(versions, &mut graph));
    let is_searched = rules.sees_all() && naming.versions.is_none();
    let mut order = if rules.sees_all() && !is_searched {
        lists::order_reads(&flow, naming, &mut graph);
        flow.arbitrate(graph).map_err(|cycle| flow.blame_cycle(&cycle))?
    } else {
        rivals::order(&flow, naming, &chains, &mut graph, budget)?;
        flow.arbitrate(graph).map_err(|cycle| flow.blame_cycle_of_seen(&cycle))?
    };
    if is_searched && slack.is_none() {
        // Linearizability is local, which another strategy makes use of.
        if constraints.has_horizons() && question.features().is_empty() {
            return Err(Outcome::Declined);
        }
        order = sequential::search(&flow, naming, &chains, &order, budget)?;
    }
    if slack.is_none() && naming.unnamed.iter().any(|&query| flow.happened(query)) {
        return Err(Outcome::Declined);
    }
    let sees = if rules.sees_all() { Vec::new() } else { flow.sees() };
    Ok(Execution { order, sees, ..Execution::default() })
}
