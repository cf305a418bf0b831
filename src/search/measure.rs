//! The way from a history to its verdicts: it is prepared, and then the schedule takes it.

use crate::model::{Constraints, Level, Object, Question, Verdict, Verdicts};
use crate::search::budget::Budget;
use crate::search::findings::Findings;
use crate::search::plain::PlainSearch;
use crate::search::prepare::unknown_removals;
use crate::search::removals::RemovalSearch;
use crate::search::schedule::Topic;
use crate::search::strategy::Outcome;

/// Work on every level of an object, or on just one, which goes on where it paused.
pub(crate) struct Search<'a>(Kind<'a>);

enum Kind<'a> {
    Plain(PlainSearch<'a>),
    Removals(RemovalSearch<'a>),
}

/// Decides every level, or just `only`, as far as the budget allows.
pub(crate) fn measure(
    object: &Object,
    constraints: Constraints,
    only: Option<Level>,
    budget: Budget<'_>,
) -> Findings {
    Search::new(object, constraints, only).resume(Verdicts::default(), None, Budget { pause: None, ..budget })
}

/// Decides one level. An execution that it returns may be one of a stronger level.
pub(crate) fn decide(question: Question<'_>, budget: Budget<'_>) -> Outcome {
    let findings = measure(question.object, question.constraints, Some(question.level), budget);
    match (findings.verdicts.get(question.level), findings.execution) {
        (Verdict::Holds, Some(execution)) => Outcome::Holds(execution),
        (Verdict::Violated, _) => Outcome::Violated(findings.suspects),
        _ => Outcome::Unfinished,
    }
}

impl<'a> Search<'a> {
    #[inline]
    pub fn new(object: &'a Object, constraints: Constraints, only: Option<Level>) -> Search<'a> {
        let topic = Topic { object, constraints, only };
        Search(if object.operations.iter().any(unknown_removals::is_unknown) {
            Kind::Removals(RemovalSearch::new(topic))
        } else {
            Kind::Plain(PlainSearch::new(topic))
        })
    }

    /// Goes on until the budget's pause, or until the level `enough` is decided. Only the verdicts that
    /// are not `known` come with evidence, so [merge](Findings::merge) the result into earlier ones.
    #[inline]
    pub fn resume(&mut self, known: Verdicts, enough: Option<Level>, budget: Budget<'_>) -> Findings {
        match &mut self.0 {
            Kind::Plain(search) => search.resume(known, enough, budget),
            Kind::Removals(search) => search.resume(known, enough, budget),
        }
    }
}
