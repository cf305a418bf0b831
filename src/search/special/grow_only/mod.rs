//! A set from which nothing is removed.
//!
//! A query sees an add of each element that it finds, and no add of any that it misses. When each
//! element is added once, that fixes the least visibility, and every level takes linear time. Of an
//! element's several adds, the oldest is tried for a proof, and none is assumed for a refutation.

mod adds;
mod sequential;
#[cfg(test)]
mod tests;

use crate::model::{Check, Execution, Level, Object, OpIndex, Question};
use crate::search::order::{Chains, Clock, Flow, Views, Writes, sessions};
use crate::search::{Budget, Outcome, Strategy};
use adds::{Adds, Change, Repeats};

pub(crate) struct GrowOnly;

impl Strategy for GrowOnly {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        let Some(adds) = Adds::new(question.object) else { return Outcome::Declined };
        if adds.explain_every_query() {
            match explain(question, &adds, Repeats::Oldest, budget) {
                Ok(execution) => return Outcome::Holds(execution),
                Err(Outcome::Violated(_)) if adds.has_repeats() => {}
                Err(outcome) => return outcome,
            }
        }
        explain(question, &adds, Repeats::Ignored, budget).err().unwrap_or(Outcome::Declined)
    }

    fn is_direct(&self, _: Level) -> bool {
        true
    }
}

fn explain(
    question: Question<'_>,
    adds: &Adds<'_>,
    repeats: Repeats,
    budget: Budget<'_>,
) -> Result<Execution, Outcome> {
    let Question { object, level, .. } = question;
    let chains = Chains::fewest(object);
    // For the arbitration and for prefixes, the last add that a query sees in a chain stands for the rest.
    let mut sources: Vec<(OpIndex, OpIndex)> = Vec::new();
    let mut places = vec![usize::MAX; chains.count()];
    let mut execution = Execution::default();
    let mut is_listing = level <= Level::Monotonic && repeats == Repeats::Oldest;
    adds.for_each_change(level, repeats, budget, |change, query, add| {
        let list = if change == Change::Gained { &mut execution.lasting } else { &mut execution.forgotten };
        // Each of the two lists may have doubled its capacity.
        is_listing &= size_of_val(list.as_slice()) < budget.memory / 4;
        list.extend(is_listing.then_some((query, add)));
        if change == Change::Lost {
            return;
        }
        let place = &mut places[chains.of(add) as usize];
        match sources.get_mut(*place).filter(|source| source.0 == query) {
            Some(source) => source.1 = add.max(source.1),
            None => {
                *place = sources.len();
                sources.push((query, add));
            }
        }
    })?;
    let flow = Flow::new(question, &sources)?;
    match level {
        Level::Complete => {
            return Ok(Execution { order: sequential::arbitrate(question, &flow, adds)?, ..execution });
        }
        Level::Peer | Level::Causal => {
            check_prefixes(object, &flow, &chains, budget)?;
            execution.sees = sources;
        }
        _ if is_listing => {}
        _ => return Err(Outcome::Declined),
    }
    Ok(Execution { order: flow.order().to_vec(), ..execution })
}

/// No query may miss an add that comes along with those that it found.
fn check_prefixes(
    object: &Object,
    flow: &Flow<'_>,
    chains: &Chains,
    budget: Budget<'_>,
) -> Result<(), Outcome> {
    let views = Views::new(flow, chains, budget)?;
    let by_element = Writes::new(flow, chains);
    let by_chain = flow.updates(chains);
    let by_chain: Vec<_> = (0..).zip(by_chain.iter()).collect();
    for session in sessions(object).iter() {
        // A session's reads are known to grow, so only what is new to it needs a look.
        let mut checked = Clock::ZERO;
        for &query in session {
            let (operation, view) = (&object.operations[query as usize], views.of(query));
            let mut missed = None;
            match &operation.only().check {
                Check::Members(members) => {
                    if budget.is_spent() {
                        return Err(Outcome::Unfinished);
                    }
                    views.new_updates(view, checked, &by_chain, |add| {
                        if members.binary_search(&object.operations[add as usize].only().element).is_err() {
                            missed = Some(add);
                        }
                    });
                    checked = view;
                }
                Check::Reads(None) => {
                    views.new_writes(view, [Clock::ZERO; 2], &by_element, operation.only().element, |add| {
                        missed = Some(add)
                    });
                }
                _ => {}
            }
            if let Some(add) = missed {
                return Err(flow.blame_seeing([(query, add)]));
            }
        }
    }
    Ok(())
}
