//! The way from a history to its verdicts: it is prepared, and then the schedule takes it.

use self_cell::self_cell;

use crate::model::{Constraints, Level, Object, OpIndex, Operation, Question, Verdict, Verdicts};
use crate::search::budget::Budget;
use crate::search::findings::Findings;
use crate::search::prepare::{unknown_removals, unread_updates};
use crate::search::schedule::{Schedule, Topic};
use crate::search::strategy::Outcome;

/// Work on every level of an object, or on just one, which goes on where it paused.
pub(crate) struct Search<'a> {
    topic: Topic<'a>,
    prepared: Prepared<'a>,
    /// A refutation that rests on how undefined states are taken, and has yet to be confirmed.
    has_doubt: bool,
}

enum Prepared<'a> {
    Whole(Schedule<'a>),
    Part(PartSearch),
    UnknownRemovals,
}

self_cell!(
    /// A part that has the same verdicts as the whole, with each operation's index there.
    struct PartSearch {
        owner: (Object, Vec<OpIndex>),
        #[not_covariant]
        dependent: Search,
    }
);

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
        let prepared = if object.operations.iter().any(unknown_removals::is_unknown) {
            Prepared::UnknownRemovals
        } else if let Some(part) = unread_updates::without_unread_updates(object) {
            Prepared::Part(PartSearch::new(part, |(part, _)| Search::new(part, constraints, only)))
        } else {
            Prepared::Whole(Schedule::new(topic))
        };
        Search { topic, prepared, has_doubt: false }
    }

    /// Goes on until the budget's pause, or until the level `enough` is decided. Only the verdicts that
    /// are not `known` come with evidence, so [merge](Findings::merge) the result into earlier ones.
    pub fn resume(&mut self, known: Verdicts, enough: Option<Level>, budget: Budget<'_>) -> Findings {
        let Topic { object, constraints, only } = self.topic;
        let budget = Budget { machine: object.semantics.meaning.as_deref(), ..budget };
        match &mut self.prepared {
            Prepared::UnknownRemovals => unknown_removals::measure(
                object,
                constraints,
                enough.or(only),
                known,
                budget.until_pause(),
                measure,
            ),
            Prepared::Part(part) => part.with_dependent_mut(|(_, origins), search| {
                search.resume(known, enough, budget).of_whole(origins)
            }),
            Prepared::Whole(schedule) => {
                let mut findings = schedule.run(known, enough, budget);
                self.has_doubt |= findings.verdicts.refuted != known.refuted
                    && budget.machine.is_some_and(|machine| machine.met_undefined());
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
    let mut confirmed = Findings::given(Verdicts { proved: findings.verdicts.proved, ..known });
    // At `complete` a checked update meets only states that it accepts, which it leaves defined.
    if topic.object.operations.iter().all(Operation::is_query) {
        confirmed.record(Level::Complete, Outcome::Violated(None));
    }
    if !confirmed.answers(topic.only) {
        let mut lenient = topic.object.clone();
        lenient.semantics.lenient = true;
        confirmed = Schedule::new(Topic { object: &lenient, ..topic }).run(confirmed.verdicts, None, budget);
    }
    (findings.verdicts.refuted, findings.suspects) = (confirmed.verdicts.refuted, confirmed.suspects);
}
