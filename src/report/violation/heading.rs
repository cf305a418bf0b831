//! Says what is violated, and the rules that a reader needs to follow the argument.

use std::time::Duration;

use crate::explain::Counterexample;
use crate::input::History;
use crate::model::{DueRule, Features, Level, Question, Rules};

pub(super) fn heading(history: &History, question: Question<'_>, found: &Counterexample) -> String {
    let (name, realtime) = (found.demand_name(), question.constraints.has_real_time());
    let (rules, of_transactions) = (question.rules_of_any(), history.has_transactions());
    let mut sentences = vec![match (question.rules.level(), found.claim) {
        _ if question.features().contains(Features::OWN_CLAIMS) => format!(
            "{name} is violated, together with the operations' own claims: one execution must keep each operation's rules."
        ),
        (Some(level), None) => {
            format!(
                "{level} ({}) is violated: {}.",
                guarantee(level, realtime, of_transactions),
                promise(level, realtime)
            )
        }
        (Some(level), Some(_)) if level.rules().is_transitive() => {
            format!("{name} is violated: {}.", promise(level, realtime))
        }
        (_, Some(claim)) => {
            let meaning = claim.meaning();
            format!("{name} is violated. Its promise: {}.", meaning.trim_start_matches("eventual, and "))
        }
        (None, None) => format!("The rules {} are violated.", question.rules),
    }];
    if rules.contains(Rules::PREFIX) && !rules.sees_all() {
        sentences.push("Whoever sees an operation must see all that are ordered before it.".into());
    }
    if !rules.contains(Rules::ONE_VIEW) && of_transactions {
        sentences.push("Each read of a transaction may see different ones.".into());
    }
    sentences.extend(question.constraints.due_rules().map(|rule| match rule {
        DueRule::Convergence(_) => {
            "A final query must see every operation that completed before it began, and all that those saw.".into()
        }
        DueRule::Staleness(bound) => format!(
            "An operation must see every one that completed more than {:?} before it began, and all that those saw.",
            Duration::from_nanos(bound.unsigned_abs())
        ),
    }));
    // The rule of a type that resolves conflicts says nothing where there are none.
    let has_no_conflicts =
        question.object.features.difference(question.features()).contains(Features::CONFLICTS);
    sentences.extend(history.wording().rule.filter(|_| !has_no_conflicts).map(String::from));
    sentences.join(" ")
}

/// The familiar name of a level.
fn guarantee(level: Level, realtime: bool, of_transactions: bool) -> &'static str {
    match level {
        Level::Weak if of_transactions => "atomic visibility",
        Level::Complete if of_transactions && realtime => "strict serializability",
        Level::Complete if of_transactions => "serializability",
        Level::Weak => "no impossible results",
        Level::Basic => "read your writes",
        Level::Monotonic => "monotonic reads",
        Level::Peer => "monotonic writes",
        Level::Causal => "causal convergence",
        Level::Complete if realtime => "linearizability",
        Level::Complete => "sequential consistency",
    }
}

/// What a level adds to the one below it.
fn promise(level: Level, realtime: bool) -> &'static str {
    match level {
        Level::Weak => {
            "every result must come from some of the updates, taken in one order that all processes share"
        }
        Level::Basic => "an operation must see the earlier ones of its own process",
        Level::Monotonic => "a process must see its own operations, and go on seeing whatever it has seen",
        Level::Peer => {
            "whoever sees an operation must see the earlier ones of the same process, and go on seeing them"
        }
        Level::Causal => {
            "whoever sees an operation must see all that came before it in its process, and all that those saw"
        }
        Level::Complete if realtime => {
            "all operations must fit one order that keeps real time, in which each sees all those before it"
        }
        Level::Complete => {
            "all operations must fit one order that keeps each process's own, in which each sees all those before it"
        }
    }
}
