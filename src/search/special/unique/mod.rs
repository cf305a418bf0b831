//! Histories in which a read's result names the writes that it saw, as when all values are distinct.
//!
//! Every other write of the element that the read has to see must then be arbitrated before the one
//! that it names. Rules that only add to a view hold exactly if these demands have no cycle. With a
//! prefix or conflicts, the view depends on the arbitration, which is then searched for.
//! Results that name no write are dropped, after which the rules can still be refuted.

mod dependencies;
mod guess;
mod lists;
mod loose;
mod moments;
mod naming;
mod ordering;
mod overwrites;
mod rivals;
#[cfg(test)]
mod tests;
mod versions;
mod writers;

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use crate::model::{Claim, Constraints, Execution, Features, OpIndex, Question, Rules};
use crate::search::order::{Flow, Graph};
use crate::search::strategy::{Attempt, Starter};
use crate::search::{Budget, Outcome, Strategy};
use lists::Succession;
use naming::Naming;
use ordering::Ordering;

/// The work for each operation that a search gets before it has to share the time. Few need more.
const FIRST_EFFORT: u64 = 1000;

pub(crate) struct Unique;

impl Strategy for Unique {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        let mut attempt = self.begin(question);
        match attempt(budget) {
            Outcome::Unfinished => attempt(budget),
            outcome => outcome,
        }
    }

    fn knows(&self) -> Features {
        Features::SEVERAL_ACCESSES | Features::DUE | Features::OWN_CLAIMS
    }

    fn knows_rules(&self, _: Rules) -> bool {
        true
    }

    fn is_direct(&self, _: Rules) -> bool {
        true
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        self.starter()(question)
    }

    fn starter<'a>(&'a self) -> Starter<'a> {
        let shared = Arc::new(OnceLock::new());
        Arc::new(move |question| {
            let (shared, mut ordering) = (Arc::clone(&shared), None);
            Box::new(move |budget| match shared.get_or_init(|| Naming::new(question.object)) {
                Ok(naming) => {
                    attempt(naming, question, &mut ordering, budget).unwrap_or_else(|outcome| outcome)
                }
                Err(outcome) => outcome.clone(),
            })
        })
    }
}

fn attempt<'a>(
    naming: &Naming,
    question: Question<'a>,
    ordering: &mut Option<Ordering<'a>>,
    budget: Budget<'_>,
) -> Result<Outcome, Outcome> {
    let rules = question.rules;
    let is_searched = question.features().contains(Features::OWN_CLAIMS)
        || rules.intersects(Rules::PREFIX | Rules::CONFLICTS)
            && !(rules.sees_all() && naming.versions.is_some());
    Ok(match ordering {
        Some(ordering) => ordering.resume(naming, None, budget),
        None if is_searched => match prove_stronger(naming, question, budget) {
            Some(execution) => Outcome::Holds(execution),
            None => ordering.insert(Ordering::new(naming, question, budget)?).resume(
                naming,
                Some(FIRST_EFFORT),
                budget,
            ),
        },
        None => Outcome::Holds(explain_with(naming, question, None, budget.until_pause())?),
    })
}

/// Stronger rules that stores often keep are quicker to prove, where they rule out many wrong orders.
fn prove_stronger(naming: &Naming, question: Question<'_>, budget: Budget<'_>) -> Option<Execution> {
    let lacks_hints = !question.object.timed && naming.versions.is_none();
    let rules = match question.rules {
        _ if question.features().contains(Features::OWN_CLAIMS) => return None,
        rules if lacks_hints && !rules.keeps_order() => rules | Claim::StrongSessionSnapshotIsolation.rules(),
        rules if !rules.contains(Rules::PREFIX) => rules | Rules::PREFIX,
        _ => return None,
    };
    let question = Question { rules: rules.asked(), ..question };
    match Ordering::new(naming, question, budget).ok()?.resume(naming, Some(FIRST_EFFORT), budget) {
        Outcome::Holds(execution) => Some(Execution { rules: question.rules, ..execution }),
        Outcome::Violated(_) | Outcome::Declined | Outcome::Unfinished => None,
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

/// The execution with the least visibility.
fn explain_with(
    naming: &Naming,
    question: Question<'_>,
    slack: Option<&Cell<i64>>,
    budget: Budget<'_>,
) -> Result<Execution, Outcome> {
    let Question { object, rules, constraints } = question;
    let is_settled_by_lists = rules.sees_all() && naming.versions.is_some();
    // The order of a list's appends brings the earlier ones along.
    let is_last_enough = is_settled_by_lists && slack.is_none()
        || !rules.keeps_order() && rules.contains(Rules::VERSIONS) && constraints == Constraints::default();
    let sources = if is_last_enough { naming.last_sources(object) } else { naming.sources(budget)? };
    let flow = Flow::new(question, sources, slack)?;
    let mut graph = Graph::default();
    let order = if is_settled_by_lists {
        naming.versions.iter().for_each(|versions| lists::order_appends(versions, &mut graph));
        lists::order_reads(&flow, naming, &mut graph);
        flow.arbitrate(graph).map_err(|cycle| flow.blame_cycle(&cycle))?
    } else {
        match &naming.versions {
            Some(versions) if rules.contains(Rules::VERSIONS) => {
                graph.edges = Succession::new(naming, versions, flow.witnesses())?.edges;
            }
            Some(versions) => lists::order_appends(versions, &mut graph),
            None => {}
        }
        rivals::order(&flow, naming, &mut graph, budget)?;
        match naming.versions {
            Some(_) => flow.arbitrate(graph).map_err(|cycle| flow.blame_cycle(&cycle))?,
            None if graph.is_empty() => flow.order().to_vec(),
            None => flow.arbitrate(graph).map_err(|cycle| flow.blame_cycle_of_seen(&cycle))?,
        }
    };
    if slack.is_none() && naming.unnamed.iter().any(|&query| flow.happened(query)) {
        return Err(Outcome::Declined);
    }
    let mut execution = Execution::default();
    if !rules.sees_all() {
        // In the order of their indices, the operations lie side by side in memory.
        let happened = (0..object.operations.len() as OpIndex).filter(|&op| flow.happened(op));
        happened.for_each(|op| naming.list_sources(question, op, &mut execution));
    }
    Ok(Execution { order, ..execution })
}
