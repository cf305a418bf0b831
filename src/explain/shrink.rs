//! Cuts a violation down to the queries, elements and updates that it needs.

use std::time::Duration;

use super::excerpt::{Excerpt, others_matter};
use super::minimise::{Trial, minimise};
use crate::model::{Check, Effect, Features, Keep, Level, OpIndex, Operation, Question};
use crate::search::{Budget, Outcome, Threshold, decide};
use crate::verify::verify_by;

/// The time for one trial at first. It grows whenever a trial runs out of it.
const FIRST_PATIENCE: Duration = Duration::from_millis(250);

/// Beyond this many updates, even some that a query might be reading from are left out.
const READABLE_UPDATES: usize = 16;

/// A custom type may leave nearly every trial open, and then more of them only burn the time limit.
const MOST_DECLINED: usize = 64;

/// Fewer queries than this are shrunk as they come.
const MANY_QUERIES: usize = 32;

/// A long history is searched for a local violation this many queries at a time...
const STRETCH: Threshold<usize> = Threshold { shipped: 2048, small: 4 };
/// ...among the updates up to this many operations away from one.
const REACH: Threshold<u32> = Threshold { shipped: 256, small: 1 };

pub(super) struct Shrinker<'a> {
    question: Question<'a>,
    budget: Budget<'a>,
    patience: Duration,
    /// Whether some trial ended without an answer, and whether more time could change that.
    has_doubt: bool,
    was_hurried: bool,
    declined: usize,
}

impl<'a> Shrinker<'a> {
    pub fn new(question: Question<'a>, budget: Budget<'a>) -> Shrinker<'a> {
        Shrinker {
            question,
            budget,
            patience: FIRST_PATIENCE,
            has_doubt: false,
            was_hurried: false,
            declined: 0,
        }
    }

    /// Fewer of `queries` that still violate the level, and whether each was shown to be needed.
    pub fn queries(&mut self, queries: Vec<OpIndex>) -> (Vec<OpIndex>, bool) {
        let whole = self.question.object;
        let fewer = self.local_violation(&queries).or_else(|| self.plain_violation(&queries));
        let mut queries = fewer.unwrap_or(queries);
        let every_update = others_matter(self.question);
        // Most violations need no update of another element, and trials are far quicker without those.
        if every_update && matches!(self.violation(&Excerpt::new(whole, &queries)), Trial::Enough(_)) {
            queries = self.fewest(&queries, false).0;
        }
        self.fewest(&queries, every_update)
    }

    fn fewest(&mut self, queries: &[OpIndex], every_update: bool) -> (Vec<OpIndex>, bool) {
        // Trials read only this, which for a few suspects in a long history is far shorter.
        let suspects = Excerpt::keeping(self.question.object, queries, every_update).in_reach(self.question);
        let mut queries = suspects.select(Operation::is_query);
        loop {
            (self.has_doubt, self.was_hurried) = (false, false);
            queries = minimise(queries, |subset| {
                if subset.is_empty() {
                    return Trial::Lacking;
                }
                self.violation(&Excerpt::keeping(&suspects.object, subset, every_update))
            });
            if !self.was_hurried || self.budget.is_spent() {
                // Without queries every rule holds, so a lone one is needed.
                let is_minimal = !self.has_doubt || queries.len() == 1;
                return (suspects.in_whole(queries), is_minimal);
            }
        }
    }

    /// A few of very many `queries` that violate the level among nearby updates. Trials that leave out
    /// the rest of a long history are far quicker, but cannot show that a query is needed.
    fn local_violation(&mut self, queries: &[OpIndex]) -> Option<Vec<OpIndex>> {
        let whole = self.question.object;
        let (length, reach) = (self.budget.threshold(STRETCH), self.budget.threshold(REACH));
        let mut effects = whole.operations.iter().flat_map(Operation::effects);
        if queries.len() < length / 2
            || self.question.features().contains(Features::CONFLICTS)
            || !effects.all(|access| matches!(access.effect, Effect::Assign(_)))
        {
            return None;
        }
        let is_local = |&query: &OpIndex| {
            self.question.operation(query).checks().all(|access| matches!(access.check, Check::Reads(_)))
        };
        let queries: Vec<OpIndex> = queries.iter().copied().filter(is_local).collect();
        // A search that stops at the failure leaves it among the last suspects.
        for end in (1..=queries.len()).rev().step_by(length / 2) {
            let stretch = &queries[end.saturating_sub(length)..end];
            let mut trial = |subset: &[OpIndex]| self.violation(&Excerpt::around(whole, subset, reach));
            if let Trial::Enough(core) = trial(stretch) {
                return Some(minimise(core.unwrap_or_else(|| stretch.to_vec()), trial));
            } else if self.declined > 0 || self.patience > 2 * FIRST_PATIENCE || self.budget.is_spent() {
                break;
            }
        }
        None
    }

    /// Those of many `queries` that name their elements, if they are enough: they make the plainest argument.
    fn plain_violation(&mut self, queries: &[OpIndex]) -> Option<Vec<OpIndex>> {
        let plain: Vec<OpIndex> = queries
            .iter()
            .copied()
            .filter(|&query| !self.question.operation(query).spans_elements())
            .collect();
        if !(MANY_QUERIES..queries.len()).contains(&plain.len()) {
            return None;
        }
        let excerpt = Excerpt::new(self.question.object, &plain);
        let patience = std::mem::replace(&mut self.patience, 8 * FIRST_PATIENCE);
        let trial = self.violation(&excerpt);
        self.patience = patience;
        if let Trial::Enough(core) = trial { Some(core.unwrap_or(plain)) } else { None }
    }

    /// As few elements as still violate the level, if the excerpt can be cut that way.
    pub fn elements(&mut self, excerpt: &Excerpt) -> Option<Vec<u32>> {
        let elements = excerpt.separable_elements().filter(|elements| elements.len() > 1)?;
        Some(minimise(elements, |subset| self.violation(&excerpt.on_elements(subset)).without_core()))
    }

    /// A sub-history for a reader to study, and whether no update that it leaves out could help a query.
    pub fn updates(&mut self, excerpt: &Excerpt) -> (Excerpt, bool) {
        let excerpt = excerpt.in_reach(self.question);
        // Where several updates would do, the nearest is the one that a reader expects.
        let unhelpful = excerpt.nearest_first(excerpt.unhelpful_updates());
        let keeping = |places: &[u32]| {
            let dropped = (0..).zip(&unhelpful).filter(|(place, _)| places.binary_search(place).is_err());
            excerpt.without(dropped.map(|(_, &op)| op))
        };
        let places = (0..unhelpful.len() as u32).collect();
        let faithful = keeping(&minimise(places, |places| self.violation(&keeping(places)).without_core()));
        let updates = faithful.nearest_first(faithful.select(|operation| !operation.is_query()));
        if updates.len() > READABLE_UPDATES && !Level::Weak.rules().contains(self.question.rules) {
            // Only the farthest go: a gap among the nearest would tell a false story.
            for count in 0..=READABLE_UPDATES {
                let nearest = faithful.without(updates[count..].iter().copied());
                match self.same_violation(&nearest) {
                    Trial::Enough(_) => return (nearest, false),
                    Trial::Lacking => {}
                    Trial::Stop => break,
                }
            }
        }
        (faithful, true)
    }

    /// Leaving out a helpful update can make a new violation. This accepts only one that still needs
    /// every query, and whose results are possible taken one by one.
    fn same_violation(&mut self, excerpt: &Excerpt) -> Trial {
        let question = self.question;
        let rules = (Level::Weak.rules() & question.rules).row_below();
        let weak =
            Question { rules, constraints: question.constraints.with_claims(None), ..excerpt.ask(question) };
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
        if self.budget.is_spent() || self.declined > MOST_DECLINED {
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
        let outcome = match decide(question, budget) {
            Outcome::Holds(execution) if verify_by(question, &execution, budget.limit).is_err() => {
                Outcome::Declined
            }
            Outcome::Unfinished if !budget.is_spent() => Outcome::Declined,
            outcome => outcome,
        };
        self.has_doubt |= matches!(outcome, Outcome::Declined | Outcome::Unfinished);
        self.declined += usize::from(outcome == Outcome::Declined);
        if outcome == Outcome::Unfinished {
            self.was_hurried = true;
            self.patience = self.patience.saturating_add(self.patience / 4);
        }
        outcome
    }
}
