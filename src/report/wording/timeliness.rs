//! Whether updates were seen in the end, and how soon: convergence and staleness.

use super::quantities::{count, number, span};
use crate::model::{Claim, Spelling, Verdict};
use crate::report::{Converged, Convergence, Demand, Measurement, Staleness, Summary};

/// The line on convergence. That it is untested is no news to a demand that does not need it.
pub(super) fn of_convergence(measurement: &Measurement, spell: Spelling) -> Option<String> {
    let matters = measurement.demands.is_empty() || measurement.demands_convergence;
    (matters || measurement.convergence.verdict != Converged::Untested)
        .then(|| convergence(&measurement.convergence, spell))
}

/// The verdict of convergence with what was lost, or else how to test it.
pub fn convergence(convergence: &Convergence, spell: Spelling) -> String {
    let &Convergence { verdict, finals, inferred, uncovered, .. } = convergence;
    let unread = count(uncovered as u64, "acknowledged update", "acknowledged updates");
    let mut basis = count(finals as u64, "final query", "final queries");
    if inferred {
        basis += ", inferred from the quiet";
    }
    match verdict {
        Converged::Holds if uncovered > 0 => {
            format!("Convergence holds ({basis}), but no final query covers {unread}.")
        }
        Converged::Holds => format!("Convergence holds ({basis})."),
        Converged::Violated => format!("Convergence is violated: {} ({basis}).", losses(convergence)),
        Converged::Unknown => format!("Convergence is unknown: the search did not decide it ({basis})."),
        Converged::Untested if finals == 0 => untested(spell),
        Converged::Untested if uncovered == 0 => {
            "Convergence is untested: no update was acknowledged.".into()
        }
        Converged::Untested => format!(
            "Convergence is untested: no final query that completed covers {unread} ({basis}). To test it, \
             read every element after the last update, and retry a final read that fails."
        ),
    }
}

fn untested(spell: Spelling) -> String {
    format!(
        "Convergence is untested. To test it, end with a quiet period and a read by each client, and mark \
         those reads final or let the quiet last for {}.",
        spell("settle")
    )
}

pub(crate) fn losses(convergence: &Convergence) -> &str {
    match &*convergence.losses {
        "" => "no one order of the acknowledged updates explains the final reads",
        losses => losses,
    }
}

/// Points to the claim that forbids what convergence allows, unless that is demanded already.
pub(super) fn undone(updates: u64, demands: &[(Demand, Verdict)], spell: Spelling) -> Option<String> {
    let claim = Claim::NoLostWrites;
    let is_news = |&(demand, verdict): &(Demand, Verdict)| {
        verdict != Verdict::Violated && !demand.stated().closed().contains(claim.stated())
    };
    (updates > 0 && demands.iter().all(is_news)).then(|| {
        format!(
            "{} undone by an update that had completed earlier. Convergence allows that; {} {claim} does not.",
            count(updates, "acknowledged update was", "acknowledged updates were"),
            spell("expect")
        )
    })
}

/// The verdict of convergence over many histories.
pub(super) fn summary_convergence(summary: &Summary, spell: Spelling) -> Option<String> {
    let verdict = summary.convergence();
    let matters = summary.verdict().is_none() || summary.demands_convergence;
    if summary.histories() == 0 || !matters && verdict == Converged::Untested {
        return None;
    }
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
    Some(match verdict {
        Converged::Holds if summary.converged(Converged::Untested) > 0 => {
            format!("Convergence holds {share}, and is untested in the rest.")
        }
        Converged::Holds => format!("Convergence holds {share}."),
        Converged::Violated if !fates.is_empty() => format!("Convergence is violated {share}: {fates}."),
        Converged::Violated | Converged::Unknown => format!("Convergence is {verdict} {share}."),
        Converged::Untested => untested(spell),
    })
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
pub(super) fn staleness(staleness: &Staleness) -> String {
    let mut text = format!("Staleness at {}: {}", staleness.demand(), staleness_range(staleness));
    if staleness.is_exact() && !staleness.pair.is_empty() {
        text += &format!("; {}", staleness.pair);
    }
    if let Some(seen) = staleness.seen_by_all {
        let [p50, p95, p99, max] = [seen.p50, seen.p95, seen.p99, seen.max].map(span);
        text += &format!(". Seen by all after: median {p50}, 95% {p95}, 99% {p99}, longest {max}");
    }
    if staleness.never_seen > 0 {
        let updates = count(staleness.never_seen as u64, "update was", "updates were");
        text += &format!(". {updates} never seen by all");
    }
    text + "."
}

/// The line on staleness, if it was asked for.
pub(super) fn of_staleness(measurement: &Measurement) -> Option<String> {
    let Measurement { verdicts, .. } = measurement;
    let reason = match measurement.verdict() {
        Some(Verdict::Violated) => "the demand is violated however stale the reads may be",
        None if verdicts.level().is_none() => "no level was shown to hold",
        _ => "the demand was not shown to hold",
    };
    let unmeasured = || measurement.asks_staleness.then(|| format!("Staleness is not measured: {reason}."));
    measurement.staleness.as_deref().map(staleness).or_else(unmeasured)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::flag;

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
            summary_convergence(&summary, flag).unwrap(),
            "Convergence is violated in 1 of 3 histories, and unknown in 1 more."
        );
    }
}
