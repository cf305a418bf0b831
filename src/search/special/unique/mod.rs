//! Histories in which a read's result names the writes that it saw, as when all values are distinct.
//!
//! Every other write of the element that the read has to see must then be arbitrated before the one
//! that it names. Rules that only add to a view hold exactly if these demands have no cycle. With a
//! prefix or conflicts, the view depends on the arbitration, which is then searched for.
//! Results that name no write are dropped, after which the rules can still be refuted.

mod dependencies;
mod guess;
mod lists;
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

use crate::model::{Constraints, Execution, Features, Question, Rules};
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
    let is_searched = if question.features().contains(Features::OWN_CLAIMS) {
        // The search takes each operation's rules if all see prefixes, and all or none keep their session's order.
        let agree_on_order =
            rules.keeps_order() || !question.rules_of_any().intersects(Rules::ORDER | Rules::OWN);
        (rules.contains(Rules::PREFIX) && agree_on_order).then_some(true).ok_or(Outcome::Declined)?
    } else {
        rules.intersects(Rules::PREFIX | Rules::CONFLICTS) && !(rules.sees_all() && naming.versions.is_some())
    };
    Ok(match ordering {
        Some(ordering) => ordering.resume(naming, None, budget),
        None if is_searched => {
            ordering.insert(Ordering::new(naming, question)?).resume(naming, Some(FIRST_EFFORT), budget)
        }
        None => Outcome::Holds(explain_with(naming, question, None, budget.until_pause())?),
    })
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
    let mut execution = Execution { order, ..Execution::default() };
    if !rules.sees_all() {
        list_sources(naming, question, &mut execution);
    }
    Ok(execution)
}

/// Lists what each read names. Under `VERSIONS` the last append of a list brings the others.
fn list_sources(naming: &Naming, question: Question<'_>, execution: &mut Execution) {
    let most = if question.rules.contains(Rules::VERSIONS) { 1 } else { usize::MAX };
    for &op in &execution.order {
        let checks = (0..).zip(question.operation(op).accesses()).filter(|(_, access)| access.is_query());
        for ((place, _), &read) in checks.zip(naming.reads.of(op)) {
            let sources = naming.writers(read).take(most);
            if question.rules.contains(Rules::ONE_VIEW) {
                execution.sees.extend(sources.map(|source| (op, source)));
            } else {
                execution.read_sees.extend(sources.map(|source| (op, place, source)));
            }
        }
    }
}
