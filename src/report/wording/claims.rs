//! What a store really gives: the strongest claims that hold, and the weakest that do not.

use super::quantities::{joined, number};
use crate::explain::Anomaly;
use crate::model::{Claim, Verdict};
use crate::report::{Demand, Measurement, Summary, demand};

/// Such as `snapshot-isolation holds; serializable is violated (write skew)`. `None` if no claim was measured.
pub fn claims(measurement: &Measurement) -> Option<String> {
    let anomaly =
        |claim| Some(measurement.counterexample_for(Demand::Claim(claim))?.anomaly?.name().to_owned());
    let is_untested = |claim| measurement.proved_claims().contains(&(claim, Verdict::Holds));
    sentence(&measurement.claims, anomaly, is_untested)
}

/// The same for many histories.
pub fn summary_claims(summary: &Summary) -> Option<String> {
    sentence(&summary.claims(), |_| None, |claim| summary.claim(claim).is_some_and(|it| it.is_untested()))
}

/// Such as `Anomalies: 44 × lost update (as in ops 3 and 8); 1 × aborted read (G1a, as in ops 5 and 9).`
pub(super) fn anomalies<'a>(all: impl Iterator<Item = (Anomaly, u64, &'a [u64])>) -> Option<String> {
    let clauses = Vec::from_iter(all.map(|(anomaly, count, example)| {
        let ids = Vec::from_iter(example.iter().map(u64::to_string));
        let example = match &ids[..] {
            [] => None,
            [only] => Some(format!("as in op {only}")),
            _ => Some(format!("as in ops {}", joined(&ids))),
        };
        let notes = Vec::from_iter(anomaly.adya().map(String::from).into_iter().chain(example)).join(", ");
        let notes = if notes.is_empty() { notes } else { format!(" ({notes})") };
        format!("{} × {}{notes}", number(count), anomaly.name())
    }));
    (!clauses.is_empty()).then(|| format!("Anomalies: {}.", clauses.join("; ")))
}

/// The line on convergence speaks for the claims that are unknown only because it is untested.
fn sentence(
    claims: &[(Claim, Verdict)],
    anomaly: impl Fn(Claim) -> Option<String>,
    is_untested: impl Fn(Claim) -> bool,
) -> Option<String> {
    let clause = |names: Vec<String>, one: &str, many: &str| {
        (!names.is_empty())
            .then(|| format!("{} {}", joined(&names), if names.len() == 1 { one } else { many }))
    };
    let holding = Vec::from_iter(demand::strongest(claims).iter().map(Claim::to_string));
    let open = claims.iter().filter(|&&(claim, verdict)| verdict == Verdict::Unknown && !is_untested(claim));
    // Claims that one anomaly breaks share a clause.
    let mut violated: Vec<(Option<String>, Vec<String>)> = Vec::new();
    for claim in demand::weakest_violated(claims) {
        crate::report::tally::entry(&mut violated, anomaly(claim)).push(claim.to_string());
    }
    let violated = violated.into_iter().filter_map(|(anomaly, names)| {
        let anomaly = anomaly.map(|name| format!(" ({name})")).unwrap_or_default();
        Some(clause(names, "is violated", "are violated")? + &anomaly)
    });
    let open = clause(open.map(|(claim, _)| claim.to_string()).collect(), "is unknown", "are unknown");
    let clauses = Vec::from_iter(clause(holding, "holds", "hold").into_iter().chain(violated).chain(open));
    (!clauses.is_empty()).then(|| clauses.join("; "))
}
