//! The way from a history to its verdicts: it is prepared, and then the schedule takes it.

use crate::model::{Constraints, Object, Question, Rows, Verdicts};
use crate::search::budget::Budget;
use crate::search::findings::Findings;
use crate::search::known_effects::KnownEffectsSearch;
use crate::search::prepare::unknown_removals;
use crate::search::reductions::REDUCTIONS;
use crate::search::removals::RemovalSearch;
use crate::search::schedule::Topic;
use crate::search::strategy::Outcome;

/// Work on some levels and claims of an object, which goes on where it paused.
pub(crate) struct Search<'a>(Kind<'a>);

enum Kind<'a> {
    KnownEffects(KnownEffectsSearch<'a>),
    Removals(RemovalSearch<'a>),
}

/// Decides the rows that are wanted, as far as the budget allows.
pub(crate) fn measure(
    object: &Object,
    constraints: Constraints,
    wanted: impl Into<Rows>,
    budget: Budget<'_>,
) -> Findings {
    Search::new(object, constraints, wanted).resume(
        Verdicts::default(),
        None,
        Budget { pause: None, ..budget },
    )
}

/// Decides one question. An execution that it returns may be one of stronger rules, and says so.
pub(crate) fn decide(question: Question<'_>, budget: Budget<'_>) -> Outcome {
    measure(question.object, question.constraints, question.rules, budget).into_outcome(question.rules)
}

impl<'a> Search<'a> {
    /// Where operations have claims of their own, only the question's own row may be wanted.
    #[inline]
    pub fn new(object: &'a Object, constraints: Constraints, wanted: impl Into<Rows>) -> Search<'a> {
        let topic = Topic { object, constraints, wanted: wanted.into(), reductions: REDUCTIONS };
        Search(if object.operations.iter().any(unknown_removals::is_unknown) {
            Kind::Removals(RemovalSearch::new(topic))
        } else {
            Kind::KnownEffects(KnownEffectsSearch::new(topic))
        })
    }

    /// Goes on until the budget's pause, or until the rows that are `enough` are decided. Only the verdicts that
    /// are not `known` come with evidence, so [merge](Findings::merge) the result into earlier ones.
    #[inline]
    pub fn resume(&mut self, known: Verdicts, enough: Option<Rows>, budget: Budget<'_>) -> Findings {
        match &mut self.0 {
            Kind::KnownEffects(search) => search.resume(known, enough, budget),
            Kind::Removals(search) => search.resume(known, enough, budget),
        }
    }
}
