//! Results in words, for the terminal, the page and the JVM alike.

pub use super::escape::line as inert;
use super::findings::{Converged, Convergence, Messages, Staleness};
use super::goal::Goal;
use super::measurement::Measurement;
pub use super::measurement::NO_QUERY;
use super::quantities::list;
pub use super::quantities::{count, number, span, time};
use super::summary::Summary;
use crate::model::value::Brief;
use crate::model::{Level, Value, Verdict, Verdicts};
pub use crate::model::{Spelling, flag};

/// The warning for a checker that was given neither a claim nor a level.
pub fn no_demand(spell: Spelling) -> String {
    let (expect, level) = (spell("expect"), spell("level"));
    format!(
        "neither {expect} nor {level} is given, so almost nothing is demanded: \
         a store that loses every write would pass"
    )
}

/// What a run that was stopped is said to be.
pub const INTERRUPTED: &str = "interrupted, so this covers only the histories measured so far";

/// What a level is better known as.
pub fn familiar_name(level: Level, realtime: bool) -> &'static str {
    match level {
        Level::Weak => "no impossible results",
        Level::Basic => "read your writes",
        Level::Monotonic => "adds monotonic reads",
        Level::Peer => "adds monotonic writes",
        Level::Causal => "causal convergence",
        Level::Complete if realtime => "linearizability",
        Level::Complete => "sequential consistency",
    }
}

/// What to call a history. It is the user's text, and not yet escaped.
pub fn title(source: &str, key: Option<&Value>) -> String {
    key.map_or_else(|| source.to_owned(), |key| format!("{source}, key {key}"))
}

/// The level, or what is known of it: `peer`, `at least causal; complete unknown` or `unknown`.
/// It is `none` only if `weak` is violated.
pub fn range(verdicts: Verdicts) -> String {
    let (proved, refuted) = (verdicts.level(), verdicts.weakest_violated());
    let unknown = match Vec::from_iter(verdicts.undecided())[..] {
        [] => return proved.map_or("none", Level::name).to_owned(),
        _ if proved.is_none() && refuted.is_none() => return "unknown".to_owned(),
        [only] => format!("{only} unknown"),
        [first, second] => format!("{first} and {second} unknown"),
        [first, .., last] => format!("{first} to {last} unknown"),
    };
    let at_least = proved.map(|level| format!("at least {level}; ")).unwrap_or_default();
    let at_most = refuted.map(|level| format!("; {level} violated")).unwrap_or_default();
    format!("{at_least}{unknown}{at_most}")
}

/// The answer to the question asked: a [`range`], or such as `causal holds`.
pub fn answer(goal: Goal, verdicts: Verdicts) -> String {
    match goal {
        Goal::Measure => range(verdicts),
        Goal::Check(level) => verdict(level.name(), verdicts.get(level)),
    }
}

/// Such as `causal holds` or `linearizable is violated`.
pub fn verdict(subject: &str, verdict: Verdict) -> String {
    if verdict == Verdict::Holds { format!("{subject} holds") } else { format!("{subject} is {verdict}") }
}

/// The [`answer`] for one history, with what must not be overlooked beside it.
pub fn headline(goal: Goal, measurement: &Measurement) -> String {
    qualified(goal, None, measurement.verdicts, measurement.convergence.verdict, measurement.unqueried)
}

/// The same for many.
pub fn summary_headline(goal: Goal, summary: &Summary) -> String {
    qualified(goal, None, summary.verdicts(), summary.convergence(), summary.has_no_query())
}

/// A headline, in which a claim's name may stand for the level checked.
pub(super) fn qualified(
    goal: Goal,
    claim: Option<&str>,
    verdicts: Verdicts,
    convergence: Converged,
    unqueried: bool,
) -> String {
    let answer = match (goal, claim) {
        (Goal::Check(level), Some(claim)) => verdict(claim, verdicts.get(level)),
        _ => answer(goal, verdicts),
    };
    match verdicts.get(goal.levels()[0]) {
        Verdict::Holds if unqueried => format!("{answer}, but NO QUERY COMPLETED"),
        Verdict::Holds | Verdict::Unknown if convergence == Converged::Violated => {
            let link = if goal.judge(verdicts) == Verdict::Holds { ", but" } else { ";" };
            format!("{answer}{link} convergence is violated")
        }
        _ => answer,
    }
}

/// The rules under which the verdicts were found: `with real time and convergence`.
pub fn rules(measurement: &Measurement) -> Option<String> {
    let rules = [
        measurement.realtime.then(|| "real time".to_owned()),
        measurement.converge.then(|| "convergence".to_owned()),
        measurement.max_staleness.map(|bound| format!("staleness up to {}", span(bound))),
    ];
    match Vec::from_iter(rules.into_iter().flatten()).split_last()? {
        (only, []) => Some(format!("with {only}")),
        (last, others) => Some(format!("with {} and {last}", others.join(", "))),
    }
}

/// The verdict of convergence with what was lost, or else how to test it.
pub fn convergence(convergence: &Convergence, spell: Spelling) -> String {
    let Convergence { verdict, finals, inferred, .. } = convergence;
    let finals = count(*finals as u64, "final query", "final queries");
    let finals = if *inferred { format!("{finals}, inferred from the quiet") } else { finals };
    match verdict {
        Converged::Holds => format!("Convergence holds ({finals})."),
        Converged::Violated => format!("Convergence is violated: {} ({finals}).", losses(convergence)),
        Converged::Unknown => format!("Convergence is unknown: the search did not decide it ({finals})."),
        Converged::Untested => untested(spell),
    }
}

fn untested(spell: Spelling) -> String {
    format!(
        "Convergence is untested. To test it, end with a quiet period and a read by each client, and mark \
         those reads final or let the quiet last for {}.",
        spell("settle")
    )
}

pub(super) fn losses(convergence: &Convergence) -> &str {
    match &*convergence.losses {
        "" => "no one order of the acknowledged updates explains the final reads",
        losses => losses,
    }
}

/// The verdict of convergence over many histories.
pub fn summary_convergence(summary: &Summary, spell: Spelling) -> String {
    let verdict = summary.convergence();
    let histories = count(summary.histories(), "history", "histories");
    let share = format!("in {} of {histories}", number(summary.converged(verdict)));
    let share = match summary.converged(Converged::Unknown) {
        open @ 1.. if verdict == Converged::Violated => {
            format!("{share}, and unknown in {} more", number(open))
        }
        _ => share,
    };
    let fates = [(summary.lost(), "in no final read"), (summary.missed(), "in only some final reads")];
    let fates = fates.into_iter().filter(|&(updates, _)| updates > 0).map(|(updates, fate)| {
        format!("{} {fate}", count(updates, "acknowledged update is", "acknowledged updates are"))
    });
    let fates = Vec::from_iter(fates).join("; ");
    match verdict {
        Converged::Holds if summary.converged(Converged::Untested) > 0 => {
            format!("Convergence holds {share}, and is untested in the rest.")
        }
        Converged::Holds => format!("Convergence holds {share}."),
        Converged::Violated if !fates.is_empty() => format!("Convergence is violated {share}: {fates}."),
        Converged::Violated | Converged::Unknown => format!("Convergence is {verdict} {share}."),
        Converged::Untested => untested(spell),
    }
}

/// The least bound, or what is known of it: `212 ms`, `200 ms to 220 ms` or `at least 200 ms`.
pub fn staleness_range(staleness: &Staleness) -> String {
    match staleness.at_most {
        Some(bound) if staleness.is_exact() => span(bound),
        Some(bound) => format!("{} to {}", span(staleness.at_least), span(bound)),
        None => format!("at least {}", span(staleness.at_least)),
    }
}

/// The least bound, the operations that set it, and how long updates took to be seen by all.
pub fn staleness(staleness: &Staleness) -> String {
    let mut text = format!("Staleness at {}: {}", staleness.level, staleness_range(staleness));
    if staleness.is_exact() && !staleness.pair.is_empty() {
        text += &format!("; {}", staleness.pair);
    }
    if let Some(seen) = staleness.seen_by_all {
        let [p50, p95, p99, max] = [seen.p50, seen.p95, seen.p99, seen.max].map(span);
        text += &format!(". Seen by all after: median {p50}, 95% {p95}, 99% {p99}, longest {max}");
    }
    text + "."
}

/// The messages that were lost, delivered twice or never sent.
pub fn messages(messages: &Messages) -> String {
    format!("Messages: {}.", fates(messages))
}

pub(super) fn fates(messages: &Messages) -> String {
    let Messages { lost, duplicated, unexpected } = messages;
    let fates = [(lost, "lost"), (duplicated, "delivered more than once"), (unexpected, "never sent")];
    let fates = fates.into_iter().filter(|(values, _)| !values.is_empty()).map(|(values, fate)| {
        format!("{} {fate} ({})", number(values.len() as u64), list(values.iter().map(Brief), values.len()))
    });
    message_fates(fates)
}

/// Their numbers over many histories, if any was a queue's.
pub fn summary_messages(summary: &Summary) -> Option<String> {
    let counts = summary.messages()?;
    let fates = [
        (counts.lost, "lost"),
        (counts.duplicated, "delivered more than once"),
        (counts.unexpected, "never sent"),
    ];
    let fates = fates.into_iter().filter(|&(amount, _)| amount > 0);
    let fates = fates.map(|(amount, fate)| format!("{} {fate}", number(amount)));
    Some(format!("Messages: {}.", message_fates(fates)))
}

fn message_fates(fates: impl Iterator<Item = String>) -> String {
    let fates = Vec::from_iter(fates).join("; ");
    if fates.is_empty() { "none is known to be lost, duplicated or never sent".to_owned() } else { fates }
}

/// A line for each of convergence, staleness and messages that one history has.
pub fn findings(measurement: &Measurement, spell: Spelling) -> Vec<String> {
    let convergence = (!measurement.empty).then(|| convergence(&measurement.convergence, spell));
    let staleness = measurement.staleness.as_deref().map(staleness);
    [convergence, staleness, measurement.messages.as_deref().map(messages)].into_iter().flatten().collect()
}

/// The same for many.
pub fn summary_findings(summary: &Summary, spell: Spelling) -> Vec<String> {
    let convergence = (summary.histories() > 0).then(|| summary_convergence(summary, spell));
    [convergence, summary.staleness().map(staleness), summary_messages(summary)]
        .into_iter()
        .flatten()
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Level::*;

    #[test]
    fn a_count_of_violations_says_what_was_left_undecided() {
        let mut summary = Summary::new();
        for verdict in [Converged::Violated, Converged::Unknown, Converged::Holds] {
            summary.add(&Measurement {
                convergence: Convergence { verdict, ..Convergence::default() },
                ..Measurement::default()
            });
        }
        assert_eq!(
            summary_convergence(&summary, flag),
            "Convergence is violated in 1 of 3 histories, and unknown in 1 more."
        );
        assert_eq!(summary_headline(Goal::Measure, &summary), "unknown; convergence is violated");
    }

    #[test]
    fn a_range_names_both_its_ends() {
        let range = |proved, refuted| range(Verdicts::between(proved, refuted));
        assert_eq!(range(Some(Peer), Some(Causal)), "peer");
        assert_eq!(range(None, Some(Weak)), "none");
        assert_eq!(range(None, None), "unknown");
        assert_eq!(range(Some(Causal), None), "at least causal; complete unknown");
        assert_eq!(
            range(Some(Basic), Some(Complete)),
            "at least basic; monotonic to causal unknown; complete violated"
        );
        assert_eq!(range(None, Some(Monotonic)), "weak and basic unknown; monotonic violated");
    }
}
