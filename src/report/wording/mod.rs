//! Results in words, for the terminal, the page and the JVM alike.

pub(crate) mod advice;
pub(super) mod circumstances;
mod claims;
mod explanations;
mod headline;
pub(super) mod loss;
mod messages;
mod quantities;
pub(crate) mod refusals;
mod timeliness;
pub(crate) mod watching;

use self::claims::{claims, summary_claims};
pub use self::explanations::explanations;
pub use self::headline::{
    familiar_name, first_line, headline, summary_first_line, summary_headline, verdict,
};
pub(super) use self::headline::{range, rules};
pub(super) use self::messages::fates;
pub(super) use self::quantities::time;
pub use self::quantities::{count, number, span};
pub(super) use self::timeliness::losses;
pub use self::timeliness::{convergence, staleness_range};
pub use super::escape::line as inert;
use super::measurement::Measurement;
use super::summary::Summary;
use crate::model::Value;
pub use crate::model::{Spelling, flag};

/// The warning for a history, or a whole run, in which no query completed.
pub const NO_QUERY: &str = "no query completed, so nothing was tested: any store would pass";

/// What a run that was stopped is said to be.
pub const INTERRUPTED: &str = "interrupted, so this covers only the histories measured so far";

/// What to call a history. It is the user's text, and not yet escaped.
pub fn title(source: &str, key: Option<&Value>) -> String {
    key.map_or_else(|| source.to_owned(), |key| format!("{source}, key {key}"))
}

/// The [`first_line`] and the [`findings`], as sentences.
pub fn lines(measurement: &Measurement, spell: Spelling) -> Vec<String> {
    [first_line(measurement) + "."].into_iter().chain(findings(measurement, spell)).collect()
}

/// The same for many histories.
pub fn summary_lines(summary: &Summary, spell: Spelling) -> Vec<String> {
    [summary_first_line(summary) + "."].into_iter().chain(summary_findings(summary, spell)).collect()
}

/// What one history has to say beside its verdict: claims, anomalies, convergence, staleness and messages.
pub fn findings(measurement: &Measurement, spell: Spelling) -> Vec<String> {
    if measurement.empty {
        return Vec::new();
    }
    let lines = [
        claims(measurement).map(|claims| format!("Claims: {claims}.")),
        claims::anomalies(measurement.anomalies.iter().map(|it| (it.anomaly, it.count, &it.example[..]))),
        timeliness::of_convergence(measurement, spell),
        timeliness::undone(measurement.convergence.undone as u64, &measurement.demands, spell),
        timeliness::of_staleness(measurement),
        measurement.messages.as_deref().map(|messages| format!("Messages: {}.", fates(messages))),
    ];
    lines.into_iter().flatten().collect()
}

/// The same for many.
pub fn summary_findings(summary: &Summary, spell: Spelling) -> Vec<String> {
    let lines = [
        summary_claims(summary).map(|claims| format!("Claims: {claims}.")),
        claims::anomalies(summary.anomalies().iter().map(|&(anomaly, count)| (anomaly, count, &[][..]))),
        timeliness::summary_convergence(summary, spell),
        timeliness::undone(summary.undone, &summary.demands(), spell),
        summary.staleness().map(timeliness::staleness),
        summary.messages().map(|counts| format!("Messages: {}.", messages::counts(counts))),
    ];
    lines.into_iter().flatten().collect()
}
