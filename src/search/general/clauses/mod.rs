//! Clause learning: the definitions as a Boolean formula, given to a SAT solver.
//!
//! On a whole history it is complete, and it does not thrash on a wrong early choice as a
//! depth-first search does. It also solves the pieces that `window` and `parts` cut.

mod conditions;
mod decided;
mod execution;
mod fifo;
mod formula;
mod lists;
mod order;
mod relations;
mod results;
mod rules;
mod scope;
mod seen_cell;
mod sum;
mod survivors;
#[cfg(test)]
mod tests;

pub(in crate::search) use self::decided::{Decided, Placed, has_compact_formula};
pub(in crate::search) use self::formula::Abandoned;
use self::relations::Relations;
use self::results::Results;
pub(in crate::search) use self::scope::{Known, Scope};
use crate::model::{OpIndex, Question, Structure};
use crate::search::{Budget, Outcome, Strategy};

/// Decides the open operations, if the scope's assumptions allow it, in order of arbitration.
/// Queries that were not checked, and all that must follow them, are left out.
pub(in crate::search) fn solve(
    decided: &Decided<'_>,
    scope: Scope<'_>,
    budget: Budget<'_>,
) -> Result<Option<Vec<Placed>>, Abandoned> {
    let mut relations = Relations::new(decided, scope, budget)?;
    let sorted = satisfy(&mut relations)?;
    Ok(sorted.map(|sorted| sorted.into_iter().map(|node| decision(&relations, node)).collect()))
}

/// Finds a solution, and gives the nodes that it decides in order of arbitration.
fn satisfy(relations: &mut Relations<'_>) -> Result<Option<Vec<usize>>, Abandoned> {
    let (decided, scope) = (relations.decided, relations.scope);
    relations.require_conditions()?;
    let mut results = Results::new(relations);
    if let Some(Structure::Fifo(queue)) = decided.question.object.semantics.structure()
        && scope.checked_until != u32::MAX
        && !decided.removers.is_empty()
    {
        fifo::foresee(relations, queue)?;
    }
    let is_unchecked = |node: usize| {
        let index = scope.open[node];
        decided.operation(index).is_query()
            && decided.timeline.spans[index as usize].end >= scope.checked_until
    };
    for query in (0..scope.open.len()).filter(|&node| decided.operation(scope.open[node]).is_query()) {
        if !is_unchecked(query) {
            let guard = relations.happened(query);
            results.require(relations, query, guard)?;
        }
    }
    loop {
        let sort = |order: &order::Order| order.sorted(|node| (is_unchecked(node), node));
        let Some(sorted) = relations.formula.solve(&mut relations.order, sort)? else { return Ok(None) };
        if !results.reject_wrong_results(relations, &sorted)? {
            return Ok(Some(sorted.into_iter().take_while(|&node| !is_unchecked(node)).collect()));
        }
    }
}

/// A few queries that the scope cannot satisfy together. It is a hint, and proves nothing.
pub(in crate::search) fn blame(
    decided: &Decided<'_>,
    scope: Scope<'_>,
    budget: Budget<'_>,
) -> Result<Vec<OpIndex>, Abandoned> {
    let mut relations = Relations::new(decided, scope, budget)?;
    relations.require_conditions()?;
    let mut results = Results::new(&relations);
    let mut guards = Vec::new();
    for (query, &index) in
        scope.open.iter().enumerate().filter(|&(_, &index)| decided.operation(index).is_query())
    {
        if decided.timeline.spans[index as usize].end < scope.checked_until {
            let (blamed, happened) = (relations.formula.variable(false), relations.happened(query));
            let guard = relations.formula.and(blamed, happened);
            results.require(&mut relations, query, guard)?;
            guards.push((blamed, index));
        }
    }
    let conflict =
        relations.formula.conflict(&mut relations.order, guards.iter().map(|guard| guard.0).collect())?;
    let conflict = conflict.unwrap_or_default();
    Ok(guards.into_iter().filter(|guard| conflict.contains(&guard.0)).map(|guard| guard.1).collect())
}

fn decision(relations: &Relations<'_>, node: usize) -> Placed {
    let mut sees_also = Vec::new();
    if relations.decided.observes(relations.indices[node]) && !relations.decided.question.rules.sees_all() {
        let seen = relations.updates.iter().filter(|&&update| relations.saw(node, update));
        sees_also.extend(seen.map(|&update| relations.indices[update]));
        sees_also.sort_unstable();
    }
    Placed {
        operation: relations.indices[node],
        happened: relations.formula.value(relations.happened(node)),
        sees_first: relations.decided.settled() as u32,
        sees_also,
    }
}

impl From<Abandoned> for Outcome {
    fn from(abandoned: Abandoned) -> Outcome {
        match abandoned {
            Abandoned::TooLarge | Abandoned::Unknown => Outcome::Declined,
            Abandoned::OutOfTime => Outcome::Unfinished,
        }
    }
}

/// One formula for the whole history, with nothing assumed.
pub(crate) struct Clauses;

impl Strategy for Clauses {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        decide_knowing(question, None, budget)
    }

    /// It knows every rule and every feature.
    fn takes(&self, _: Question<'_>) -> bool {
        true
    }
}

pub(in crate::search) fn decide_knowing(
    question: Question<'_>,
    known: Option<&dyn Known>,
    budget: Budget<'_>,
) -> Outcome {
    if question.object.operations.len() > order::MOST_NODES {
        return Outcome::Declined;
    }
    let is_compact = question.constraints.claims().is_none() && has_compact_formula(question);
    let Some(mut decided) = Decided::new(question, is_compact) else { return Outcome::Declined };
    let open = decided.timeline.order.clone();
    let scope = Scope { open: &open, checked_until: u32::MAX, width: u32::MAX, foresight: u32::MAX, known };
    if !decided.is_compact {
        let solved = Relations::new(&decided, scope, budget).and_then(|mut relations| {
            Ok(satisfy(&mut relations)?.map(|sorted| relations.execution(&sorted)))
        });
        return match solved {
            // The verifier refuses a view that rests on that of an operation which is arbitrated later.
            Ok(Some(execution)) if question.constraints.claims().is_some() => {
                Outcome::if_verified(question, execution, &budget)
            }
            Ok(found) => found.map_or(Outcome::Violated(None), Outcome::Holds),
            Err(abandoned) => abandoned.into(),
        };
    }
    match solve(&decided, scope, budget) {
        Ok(Some(decisions)) => {
            decisions.into_iter().for_each(|placed| decided.place(placed));
            decided.execution(&budget).map_or_else(Outcome::from, Outcome::Holds)
        }
        Ok(None) => Outcome::Violated(None),
        Err(abandoned) => abandoned.into(),
    }
}
