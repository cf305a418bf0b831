//! The search of a history in which every update's effect is known.

use self_cell::self_cell;

use crate::model::{Level, Object, OpIndex, Operation, Rows, Verdicts};
use crate::search::budget::Budget;
use crate::search::findings::Findings;
use crate::search::prepare::unread_updates;
use crate::search::schedule::{Schedule, Topic};
use crate::search::strategy::Outcome;

pub(super) struct KnownEffectsSearch<'a> {
    topic: Topic<'a>,
    prepared: Prepared<'a>,
    /// A refutation that rests on how undefined states are taken, and has yet to be confirmed.
    has_doubt: bool,
}

enum Prepared<'a> {
    Whole(Schedule<'a>),
    /// A part that has the same verdicts as the whole.
    Part(DerivedSearch),
}

self_cell!(
    /// The search of an object that was made from another, with each operation's index in that one.
    pub(super) struct DerivedSearch {
        owner: (Object, Vec<OpIndex>),
        #[not_covariant]
        dependent: KnownEffectsSearch,
    }
);

impl DerivedSearch {
    /// Asks about `derived` what the topic asks about the original.
    pub fn of(derived: (Object, Vec<OpIndex>), topic: Topic<'_>) -> DerivedSearch {
        let Topic { constraints, wanted, reductions, .. } = topic;
        DerivedSearch::new(derived, |(object, _)| {
            KnownEffectsSearch::new(Topic { object, constraints, wanted, reductions })
        })
    }

    /// The findings name the derived object's operations.
    pub fn resume(&mut self, known: Verdicts, enough: Option<Rows>, budget: Budget<'_>) -> Findings {
        self.with_dependent_mut(|_, search| search.resume(known, enough, budget))
    }

    pub fn origins(&self) -> &[OpIndex] {
        &self.borrow_owner().1
    }
}

impl<'a> KnownEffectsSearch<'a> {
    #[inline]
    pub fn new(topic: Topic<'a>) -> KnownEffectsSearch<'a> {
        let prepared = match unread_updates::without_unread_updates(topic.object) {
            Some(part) => Prepared::Part(DerivedSearch::of(part, topic)),
            None => Prepared::Whole(Schedule::new(topic)),
        };
        KnownEffectsSearch { topic, prepared, has_doubt: false }
    }

    pub fn resume(&mut self, known: Verdicts, enough: Option<Rows>, budget: Budget<'_>) -> Findings {
        let budget = Budget { meaning: self.topic.object.semantics.meaning.as_deref(), ..budget };
        match &mut self.prepared {
            Prepared::Part(part) => part.resume(known, enough, budget).of_whole(part.origins()),
            Prepared::Whole(schedule) => {
                let mut findings = schedule.run(known, enough, budget);
                self.has_doubt |= findings.verdicts.refuted != known.refuted
                    && budget.meaning.is_some_and(|meaning| meaning.met_undefined());
                if self.has_doubt {
                    confirm_refutation(self.topic, known, &mut findings, budget);
                }
                findings
            }
        }
    }
}

/// Where a custom type left a state undefined, the search took it to fail every check. That is
/// safe for a proof. A refutation stands only if it survives such states passing every check.
fn confirm_refutation(topic: Topic<'_>, known: Verdicts, findings: &mut Findings, budget: Budget<'_>) {
    let is_complete_refuted = findings.verdicts.refuted.meets(Level::Complete);
    let mut confirmed = std::mem::take(findings).only_proofs();
    confirmed.verdicts.refuted = known.refuted;
    // At `complete` a checked update meets only states that it accepts, which it leaves defined.
    if is_complete_refuted && topic.object.operations.iter().all(Operation::is_query) {
        confirmed.record(topic.at(Level::Complete.rules()), Outcome::Violated(None));
    }
    if !confirmed.answers(topic.wanted) {
        let mut lenient = topic.object.clone();
        lenient.semantics.lenient = true;
        let found = Schedule::new(Topic { object: &lenient, ..topic }).run(confirmed.verdicts, None, budget);
        confirmed.merge(found.only_violations());
    }
    *findings = confirmed;
}
