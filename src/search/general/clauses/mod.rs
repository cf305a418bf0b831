//! Clause learning: the definitions as a Boolean formula, given to a SAT solver.
//!
//! On a whole history it is complete, and it does not thrash on a wrong early choice as a
//! depth-first search does. It also solves the pieces that `window` and `parts` cut.

mod formula;
mod order;
mod past;
mod relations;
mod results;
mod sight;
mod sum;

pub(in crate::search) use self::formula::Abandoned;
pub(in crate::search) use self::past::{Past, Placed};
use self::relations::Relations;
use self::results::Results;
use crate::model::{OpIndex, Question};
use crate::search::order::timeline::Span;
use crate::search::{Budget, Outcome, Strategy};

/// The operations that one formula decides, and what it assumes of them.
#[derive(Clone, Copy)]
pub(in crate::search) struct Scope<'a> {
    /// In order of start. With each come the undecided ones before it in its session.
    pub open: &'a [OpIndex],
    /// Results are demanded only of the queries that end before this.
    pub checked_until: u32,
    /// An operation precedes, and is seen by, all that start more than this long after it ends.
    pub width: u32,
    /// No query sees an update that starts more than this long after it ends.
    pub foresight: u32,
    pub known: Option<&'a dyn Known>,
}

/// Order and visibility that every execution has, so that they need no variables.
pub(in crate::search) trait Known {
    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool;
    fn sees(&self, query: OpIndex, update: OpIndex) -> bool;
}

impl Scope<'_> {
    fn is_long_before(&self, first: Span, second: Span) -> bool {
        first.end.saturating_add(self.width) < second.start
    }
}

/// Decides the open operations, if the scope's assumptions allow it, in order of arbitration.
/// Queries that were not checked, and all that must follow them, are left out.
pub(in crate::search) fn solve(
    past: &Past<'_>,
    scope: Scope<'_>,
    budget: Budget<'_>,
) -> Result<Option<Vec<Placed>>, Abandoned> {
    let mut relations = Relations::new(past, scope, budget)?;
    let mut results = Results::new(&relations);
    let is_unchecked = |node: usize| {
        let index = scope.open[node];
        past.operation(index).is_query() && past.timeline.spans[index as usize].end >= scope.checked_until
    };
    for query in (0..scope.open.len()).filter(|&node| past.operation(scope.open[node]).is_query()) {
        relations.require_level(query)?;
        if !is_unchecked(query) {
            let guard = relations.happened(query);
            results.require(&mut relations, query, guard)?;
        }
    }
    loop {
        let sort = |order: &order::Order| order.sorted(|node| (is_unchecked(node), node));
        let Some(sorted) = relations.formula.solve(&mut relations.order, sort)? else { return Ok(None) };
        if !results.reject_wrong_results(&mut relations, &sorted)? {
            let decided = sorted.into_iter().take_while(|&node| !is_unchecked(node));
            return Ok(Some(decided.map(|node| decision(&relations, node)).collect()));
        }
    }
}

/// A few queries that the scope cannot satisfy together. It is a hint, and proves nothing.
pub(in crate::search) fn blame(
    past: &Past<'_>,
    scope: Scope<'_>,
    budget: Budget<'_>,
) -> Result<Vec<OpIndex>, Abandoned> {
    let mut relations = Relations::new(past, scope, budget)?;
    let mut results = Results::new(&relations);
    let mut guards = Vec::new();
    for (query, &index) in
        scope.open.iter().enumerate().filter(|&(_, &index)| past.operation(index).is_query())
    {
        relations.require_level(query)?;
        if past.timeline.spans[index as usize].end < scope.checked_until {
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
    if relations.operation(node).is_query() && !relations.past.question.level.sees_all() {
        let seen = relations.updates.iter().filter(|&&update| relations.saw(node, update));
        sees_also.extend(seen.map(|&update| relations.indices[update]));
        sees_also.sort_unstable();
    }
    Placed {
        operation: relations.indices[node],
        happened: relations.formula.value(relations.happened(node)),
        sees_first: relations.past.settled() as u32,
        sees_also,
    }
}

impl From<Abandoned> for Outcome {
    fn from(abandoned: Abandoned) -> Outcome {
        match abandoned {
            Abandoned::TooLarge => Outcome::Declined,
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
}

pub(in crate::search) fn decide_knowing(
    question: Question<'_>,
    known: Option<&dyn Known>,
    budget: Budget<'_>,
) -> Outcome {
    if question.object.operations.len() > order::MOST_NODES {
        return Outcome::Declined;
    }
    let mut past = Past::new(question);
    let open = past.timeline.order.clone();
    let scope = Scope { open: &open, checked_until: u32::MAX, width: u32::MAX, foresight: u32::MAX, known };
    match solve(&past, scope, budget) {
        Ok(Some(decisions)) => {
            decisions.into_iter().for_each(|placed| past.place(placed));
            past.execution(&budget).map_or_else(Outcome::from, Outcome::Holds)
        }
        Ok(None) => Outcome::Violated(None),
        Err(abandoned) => abandoned.into(),
    }
}
