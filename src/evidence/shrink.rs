//! Cuts a violation down to the queries, elements and updates that it needs.

use std::time::Duration;

use super::excerpt::Excerpt;
use super::minimise::{Trial, minimise};
use super::verify::verify;
use crate::history::{Keep, OpIndex, Operation};
use crate::level::Level;
use crate::search::{Budget, Outcome, Question, decide};

/// The time for one trial at first. It grows whenever a trial runs out of it.
const FIRST_PATIENCE: Duration = Duration::from_millis(250);

/// Beyond this many updates, even some that a query might be reading from are left out.
const READABLE_UPDATES: usize = 16;

pub(super) struct Shrinker<'a> {
    question: Question<'a>,
    budget: Budget<'a>,
    patience: Duration,
    /// Whether some trial ended without an answer, and whether more time could change that.
    has_doubt: bool,
    was_hurried: bool,
}

impl<'a> Shrinker<'a> {
    pub fn new(question: Question<'a>, budget: Budget<'a>) -> Shrinker<'a> {
        Shrinker { question, budget, patience: FIRST_PATIENCE, has_doubt: false, was_hurried: false }
    }

    /// Fewer of `queries` that still violate the level, and whether each was shown to be needed.
    pub fn queries(&mut self, mut queries: Vec<OpIndex>) -> (Vec<OpIndex>, bool) {
        let whole = self.question.object;
        // Trials read only this, which for a few suspects in a long history is far shorter.
        let suspects = Excerpt::new(whole, &queries);
        queries = suspects.select(Operation::is_query);
        loop {
            (self.has_doubt, self.was_hurried) = (false, false);
            queries = minimise(queries, |subset| {
                if subset.is_empty() {
                    return Trial::Lacking;
                }
                self.violation(&Excerpt::new(&suspects.object, subset))
            });
            if !self.was_hurried || self.budget.is_spent() {
                // Without queries every level holds, so a lone one is needed.
                let is_minimal = !self.has_doubt || queries.len() == 1;
                return (suspects.in_whole(queries), is_minimal);
            }
        }
    }

    /// The excerpt on as few elements as still violate the level, if it can be cut that way.
    pub fn elements(&mut self, excerpt: &Excerpt) -> Option<Excerpt> {
        let elements = excerpt.separable_elements().filter(|elements| elements.len() > 1)?;
        let needed = minimise(elements, |subset| self.violation(&excerpt.on_elements(subset)).without_core());
        Some(excerpt.on_elements(&needed))
    }

    /// A sub-history for a reader to study, and whether no update that it leaves out could help a query.
    pub fn updates(&mut self, excerpt: &Excerpt) -> (Excerpt, bool) {
        let excerpt = excerpt.in_reach(self.question);
        let faithful = self.without_some(&excerpt, excerpt.unhelpful_updates(), Shrinker::violation);
        let updates = faithful.select(|operation| !operation.is_query());
        if updates.len() <= READABLE_UPDATES || self.question.level == Level::Weak {
            return (faithful, true);
        }
        let fewer = self.without_some(&faithful, updates, Shrinker::same_violation);
        let is_faithful = fewer.origins == faithful.origins;
        (fewer, is_faithful)
    }

    fn without_some(
        &mut self,
        excerpt: &Excerpt,
        optional: Vec<OpIndex>,
        trial: fn(&mut Self, &Excerpt) -> Trial,
    ) -> Excerpt {
        let keeping = |kept: &[OpIndex]| {
            let is_dropped = |op| optional.binary_search(&op).is_ok() && kept.binary_search(&op).is_err();
            excerpt.part(|op, _| if is_dropped(op) { Keep::Nothing } else { Keep::Whole })
        };
        keeping(&minimise(optional.clone(), |kept| trial(self, &keeping(kept)).without_core()))
    }

    /// Leaving out a helpful update can make a new violation. This accepts only one that still needs
    /// every query, and whose results are possible taken one by one.
    fn same_violation(&mut self, excerpt: &Excerpt) -> Trial {
        let question = self.question;
        let weak = Question { level: Level::Weak, ..excerpt.ask(question) };
        let needs = |shrinker: &mut Self, query: OpIndex| {
            let others = excerpt.part(|op, _| if op == query { Keep::Effect } else { Keep::Whole });
            matches!(shrinker.decide(others.ask(question)), Outcome::Holds(_))
        };
        match self.violation(excerpt) {
            Trial::Enough(_) => Trial::from(
                matches!(self.decide(weak), Outcome::Holds(_))
                    && excerpt.select(Operation::is_query).into_iter().all(|query| needs(self, query)),
            ),
            other => other,
        }
    }

    fn violation(&mut self, excerpt: &Excerpt) -> Trial {
        if self.budget.is_spent() {
            self.has_doubt = true;
            return Trial::Stop;
        }
        let excerpt = excerpt.in_reach(self.question);
        match self.decide(excerpt.ask(self.question)) {
            Outcome::Violated(core) => Trial::Enough(core.map(|core| {
                let mut core = excerpt.in_whole(core);
                core.sort_unstable();
                core
            })),
            _ => Trial::Lacking,
        }
    }

    fn decide(&mut self, question: Question<'_>) -> Outcome {
        let budget = self.budget.within(self.patience);
        let mut as_strong = Level::ALL.iter().filter(|&&level| level >= question.level);
        let outcome = match decide(question, budget) {
            Outcome::Holds(execution)
                if !as_strong.any(|&level| verify(Question { level, ..question }, &execution).is_ok()) =>
            {
                Outcome::Declined
            }
            Outcome::Unfinished if !budget.is_spent() => Outcome::Declined,
            outcome => outcome,
        };
        self.has_doubt |= matches!(outcome, Outcome::Declined | Outcome::Unfinished);
        if outcome == Outcome::Unfinished {
            self.was_hurried = true;
            self.patience = self.patience.saturating_add(self.patience / 4);
        }
        outcome
    }
}
