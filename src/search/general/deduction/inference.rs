//! What follows for one query: it comes after, and sees, whatever all its explanations do.

use super::explanations;
use super::explanations::Demand;
use super::facts::{Fact, Facts};
use crate::model::{Check, Number, OpIndex, Operation};
use crate::search::order::Clock;
use crate::search::{Budget, Outcome};

/// What the facts about other operations imply for this one, or `None` if they leave its result
/// with no explanation. It uses nothing that was known of the operation itself.
pub(super) fn infer(facts: &Facts<'_>, index: OpIndex, budget: &Budget<'_>) -> Result<Option<Fact>, Outcome> {
    let operation = facts.operation(index);
    let mut fact = facts.inherited(index, operation.previous.get());
    for element in operation.only().checked_elements(facts.question.object.elements) {
        let Some(demand) = demand(operation, element) else { break };
        if budget.is_spent() {
            return Err(Outcome::Unfinished);
        }
        if facts.outgrows(budget) {
            return Err(Outcome::Declined);
        }
        let Some(stronger) = learn(facts, index, &fact, element, demand) else { return Ok(None) };
        fact = stronger;
    }
    Ok(Some(fact))
}

/// Adds to `fact` what follows from a query's demand on one element, if the demand can be met.
fn learn(facts: &Facts<'_>, query: OpIndex, fact: &Fact, element: u32, demand: Demand) -> Option<Fact> {
    let candidates = facts.telling_candidates(query, fact, element, |cell| demand.is_met_by(cell));
    let initial = facts.question.object.semantics.initial;
    let mut common: Option<Fact> = None;
    explanations::each(facts, initial, &candidates, demand, &mut |seen| {
        let next = implied_by(facts, query, fact, seen);
        let common = common.get_or_insert_with(|| next.clone());
        facts.meet(common, &next);
        // Once nothing new is left in common, further explanations do not matter.
        facts.with_scratch(|| facts.meet(&mut common.clone(), fact))
    });
    common
}

/// What is known of a query if it also sees these updates.
fn implied_by(facts: &Facts<'_>, query: OpIndex, fact: &Fact, seen: &[OpIndex]) -> Fact {
    let mut implied = fact.clone();
    for (update, carried) in seen.iter().filter_map(|&update| Some((update, facts.of(update)?))) {
        facts.extend(&mut implied.before, carried.before, Some(update));
        match facts.question.rules {
            rules if rules.sees_all() => {}
            rules if rules.is_transitive() => facts.extend(&mut implied.view, carried.view, Some(update)),
            rules if rules.sees_prefixes() => facts.extend(&mut implied.view, Clock::ZERO, Some(update)),
            rules if rules.inherits_views() && !facts.sees_given(query, &implied, update) => {
                implied.updates.push(update)
            }
            _ => {}
        }
    }
    implied
}

/// What a result demands of one element, if it surely happened and demands anything of each.
pub(super) fn demand(query: &Operation, element: u32) -> Option<Demand> {
    match query.only().check {
        _ if query.is_indeterminate() => None,
        Check::Reads(reading) => Some(Demand::Reads(reading.map(Number::get))),
        Check::Max(Some(priority)) if element == query.only().element => {
            Some(Demand::Reads(Some(priority.get())))
        }
        Check::Max(Some(priority)) => Some(Demand::AtMost(priority.get())),
        Check::Members(ref members) => Some(Demand::Reads(members.binary_search(&element).ok().map(|_| 0))),
        Check::None | Check::Max(None) | Check::Size(_) | Check::HasValue(..) | Check::Custom(_) => None,
    }
}
