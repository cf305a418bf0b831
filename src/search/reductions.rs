//! Questions about claims, put to the strategies for the levels.

use crate::model::{
    Claim, Constraints, Features, Keep, Link, Object, OpIndex, Operation, Question, Rows, Rules, Verdicts,
};
use crate::search::budget::Budget;
use crate::search::known_effects::DerivedSearch;
use crate::search::schedule::Topic;
use crate::search::strategies::{Entry, SHORT, entry};
use crate::search::strategy::{Attempt, Outcome, Strategy};

/// A way to make of one question another, whose answer says something of the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reduction {
    /// Rules that say nothing of sessions are a level of the history in which each operation is one.
    WithoutSessions,
    /// What meets everyone's rules meets each operation's own.
    StrongestClaim,
    /// What violates the rules that all have in common violates their own.
    CommonRules,
    /// The same without the pure queries that have other rules than the updates, such as stale reads.
    RulesOfUpdates,
}

pub(super) const REDUCTIONS: &[Entry] = &[
    entry("without-sessions", &Reduction::WithoutSessions, |_, length| if length <= SHORT { 0 } else { 32 }),
    entry("strongest-claim", &Reduction::StrongestClaim, |_, length| if length <= SHORT { 0 } else { 32 }),
    entry("common-rules", &Reduction::CommonRules, |_, length| if length <= SHORT { 0 } else { 8 }),
    entry("rules-of-updates", &Reduction::RulesOfUpdates, |_, length| if length <= SHORT { 0 } else { 32 }),
];

struct Reduced {
    part: (Object, Vec<OpIndex>),
    rules: Rules,
    constraints: Constraints,
}

impl Reduction {
    fn apply(self, question: Question<'_>) -> Option<Reduced> {
        let Question { object, rules, constraints } = question;
        let (whole, shared) = (|| object.part(|_, _| Keep::Whole), constraints.with_claims(None));
        let settle = constraints.claims().map_or(0, |claims| claims.settle);
        Some(match self {
            Reduction::WithoutSessions => {
                let (mut object, origins) = whole();
                for (session, operation) in (0..).zip(&mut object.operations) {
                    (operation.session, operation.previous) = (session, Link::NONE);
                }
                object.sessions = origins.len() as u32;
                Reduced { part: (object, origins), rules: rules.level_above()?.rules(), constraints }
            }
            Reduction::StrongestClaim => {
                let any = question.rules_of_any();
                let is_enough = |&row: &Rules| (row | any & Rules::CONSTRAINING).closed().contains(any);
                let rules =
                    Rows::all_that(|row| is_enough(&row)).iter().min_by_key(|row| row.bits().count_ones())?;
                Reduced { part: whole(), rules, constraints: shared.with_rules(any, settle) }
            }
            Reduction::CommonRules => Reduced { part: whole(), rules, constraints: shared },
            Reduction::RulesOfUpdates => {
                let updates = (0..).zip(&object.operations).filter(|(_, operation)| operation.is_update());
                let common = updates.fold(Rules::all(), |common, (op, _)| common & question.rules_of(op));
                let keep = |op: OpIndex, _: &Operation| match question.rules_of(op).contains(common) {
                    true => Keep::Whole,
                    false => Keep::Nothing,
                };
                let part = object.part(keep);
                if part.1.len() == object.operations.len() || part.1.is_empty() {
                    return None;
                }
                Reduced {
                    part,
                    rules: common.asked().row_below(),
                    constraints: shared.with_rules(common, settle),
                }
            }
        })
    }
}

impl Strategy for Reduction {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn takes(&self, question: Question<'_>) -> bool {
        let has_own_claims = question.features().contains(Features::OWN_CLAIMS);
        match self {
            Reduction::WithoutSessions => {
                !has_own_claims
                    && [Claim::Eventual, Claim::Serializable].map(Claim::rules).contains(&question.rules)
            }
            Reduction::StrongestClaim | Reduction::CommonRules | Reduction::RulesOfUpdates => has_own_claims,
        }
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let Some(Reduced { part, rules, constraints }) = self.apply(question) else {
            return Box::new(|_| Outcome::Declined);
        };
        let mut search = DerivedSearch::of(
            part,
            Topic { object: question.object, constraints, wanted: rules.into(), reductions: REDUCTIONS },
        );
        let mut known = Verdicts::default();
        Box::new(move |budget| {
            let found =
                search.resume(known, None, Budget { focus: None, ..budget }).of_whole(search.origins());
            known = found.verdicts;
            match (self, found.into_outcome(rules)) {
                (Reduction::WithoutSessions, Outcome::Holds(mut execution)) => {
                    // With no sessions, only these levels differ in what they add to a view.
                    execution.rules = match execution.rules {
                        rules if rules.sees_all() => Claim::Serializable.rules(),
                        rules if rules.is_transitive() => Rules::ONE_VIEW.asked() | Rules::TRANSITIVE,
                        _ => Rules::empty(),
                    };
                    execution.sees.append(&mut execution.lasting);
                    execution.forgotten.clear();
                    Outcome::Holds(execution)
                }
                (Reduction::StrongestClaim, Outcome::Holds(mut execution)) => {
                    execution.rules |= constraints.rules();
                    Outcome::Holds(execution)
                }
                (_, Outcome::Violated(suspects)) if *self != Reduction::StrongestClaim => {
                    Outcome::Violated(suspects)
                }
                (_, Outcome::Unfinished) if budget.should_pause() => Outcome::Unfinished,
                _ => Outcome::Declined,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Kind, Shape, compare_claims, seeds};

    #[test]
    fn each_reduction_agrees_with_brute_force() {
        use Reduction::*;
        for reduction in [WithoutSessions, StrongestClaim, CommonRules, RulesOfUpdates] {
            let shape = Shape { operations: 6, transactions: true, due: true, ..Shape::new(Kind::Map) };
            let tally = compare_claims(shape, seeds(60), reduction != WithoutSessions, |question| {
                match reduction.takes(question) {
                    true => reduction.decide(question, Budget::UNLIMITED),
                    false => Outcome::Declined,
                }
            });
            let [held, violated] = tally.totals();
            let sides = (matches!(reduction, WithoutSessions | StrongestClaim), reduction != StrongestClaim);
            assert_eq!((held > 0, violated > 0), sides, "{tally:?}");
        }
    }
}
