//! Counters. Adds commute, so a read's result depends only on which of them it sees.
//!
//! At `weak` and `basic` each read is a subset sum of its own. From `monotonic` on, a read sees a
//! prefix of each of a few sequences of adds, and the lengths are found by a solver that narrows
//! their bounds and learns from conflicts.

mod bounds;
mod by_amount;
mod gaps;
mod ledger;
mod model;
mod narrowing;
mod oldest_first;
mod prefixes;
mod replay;
mod replicas;
mod sequence;
mod subset_sum;
mod subsets;
#[cfg(test)]
mod tests;

use super::linearization::{is_sought, shortened_deadlines};
use crate::model::{DueRule, Features, Question, Rules};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};
use gaps::Gaps;
use ledger::Ledger;
use oldest_first::OldestFirst;
use prefixes::Prefixes;
pub(crate) use replay::CounterReplay;

pub(crate) struct Counter;

impl Strategy for Counter {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    /// Beyond the levels, it finds only the reads that are out of range.
    fn knows_rules(&self, _: Rules) -> bool {
        true
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut prefixes = Prefixes::default();
        Box::new(move |budget| attempt(question, &mut prefixes, budget))
    }
}

/// Proves `monotonic` to `complete` for a long run, by the method that suits the rules.
pub(crate) struct CounterRun;

enum Guess<'a> {
    Gaps(Gaps),
    OldestFirst(OldestFirst<'a>),
}

impl Strategy for CounterRun {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut guess = None;
        Box::new(move |budget| {
            let outcome = match guess.get_or_insert_with(|| Guess::new(question, budget)) {
                Some(Guess::Gaps(gaps)) => gaps.run(&budget),
                Some(Guess::OldestFirst(oldest_first)) => oldest_first.run(&budget),
                None => Outcome::Declined,
            };
            match outcome {
                Outcome::Holds(execution) => Outcome::if_verified(question, execution, &budget),
                outcome => outcome,
            }
        })
    }
}

impl<'a> Guess<'a> {
    fn new(question: Question<'a>, budget: Budget<'_>) -> Option<Guess<'a>> {
        let Question { object, rules, constraints } = question;
        let ledger = Ledger::new(object).filter(|ledger| ledger.plain_violation(question).is_none())?;
        if is_sought(question) {
            return ledger.rising.then(|| Guess::Gaps(Gaps::new(&ledger, &shortened_deadlines(object))));
        }
        let only_converges = constraints.due_rules().all(|rule| matches!(rule, DueRule::Convergence(_)));
        let is_suited = object.timed && rules.inherits_views() && !rules.sees_all() && only_converges;
        is_suited.then(|| OldestFirst::new(question, &ledger, budget).ok())?.map(Guess::OldestFirst)
    }
}

fn attempt(question: Question<'_>, prefixes: &mut Prefixes, budget: Budget<'_>) -> Outcome {
    let Some(ledger) = Ledger::new(question.object) else { return Outcome::Declined };
    if let Some(reads) = ledger.plain_violation(question) {
        return Outcome::Violated(Some(reads));
    } else if question.rules.level().is_none() {
        return Outcome::Declined;
    }
    let by_subsets = |question| subsets::decide(question, &ledger, budget.until_pause());
    let inherits = question.rules.inherits_views();
    let outcome = if inherits { prefixes.run(question, &ledger, budget) } else { by_subsets(question) };
    // Both methods know only some of what a rule implies.
    match outcome {
        _ if !question.features().contains(Features::DUE) => outcome,
        Outcome::Holds(execution) => Outcome::if_verified(question, execution, &budget),
        Outcome::Declined if !inherits => {
            match by_subsets(Question { constraints: question.constraints.without_dues(), ..question }) {
                Outcome::Holds(_) => Outcome::Declined,
                outcome => outcome,
            }
        }
        outcome => outcome,
    }
}
