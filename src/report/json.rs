//! Results as JSON Lines: the one form that the command line, the C ABI and the JVM share.

use std::fmt;
use std::time::Duration;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::delivery::{Converged, Convergence, Messages, Quantiles, Staleness};
use super::demand::{Demand, Evidence};
use super::measurement::{Measurement, Stats};
use super::summary::Summary;
use super::wording::{self, NO_QUERY, Spelling};
use crate::explain::Anomaly;
use crate::model::value::Value;
use crate::model::{Claim, Level, Verdict, Verdicts};

/// One line of a JSON report. `Display` writes it without the newline.
///
/// ```
/// use visearch::JsonLine;
///
/// let line = JsonLine::error("b.trc", "line 4: too few fields");
/// assert_eq!(line.to_string(), r#"{"source":"b.trc","error":"line 4: too few fields"}"#);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct JsonLine<'a> {
    subject: Subject<'a>,
    stats: bool,
    sentences: Option<Spelling>,
}

#[derive(Clone, Copy, Debug)]
enum Subject<'a> {
    History { source: &'a str, key: Option<&'a Value>, operations: usize, measurement: &'a Measurement },
    Error { source: &'a str, message: &'a str },
    Summary(&'a Summary),
}

impl<'a> JsonLine<'a> {
    /// The line for a history with this key and number of operations, with whatever evidence was found.
    pub fn history(
        source: &'a str,
        key: Option<&'a Value>,
        operations: usize,
        measurement: &'a Measurement,
    ) -> JsonLine<'a> {
        JsonLine::of(Subject::History { source, key, operations, measurement })
    }

    /// The line for an input that could not be read or measured.
    pub fn error(source: &'a str, message: &'a str) -> JsonLine<'a> {
        JsonLine::of(Subject::Error { source, message })
    }

    /// The last line.
    pub fn summary(summary: &'a Summary) -> JsonLine<'a> {
        JsonLine::of(Subject::Summary(summary))
    }

    /// Whether to add the work done, which differs from run to run.
    pub fn stats(self, stats: bool) -> JsonLine<'a> {
        JsonLine { stats, ..self }
    }

    /// Adds `summary`, the result in sentences, which name options in this way.
    pub fn sentences(self, spell: Spelling) -> JsonLine<'a> {
        JsonLine { sentences: Some(spell), ..self }
    }

    fn of(subject: Subject<'a>) -> JsonLine<'a> {
        JsonLine { subject, stats: false, sentences: None }
    }
}

impl fmt::Display for JsonLine<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}

impl Serialize for JsonLine<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut line = serializer.serialize_map(None)?;
        match self.subject {
            Subject::History { source, key, operations, measurement } => {
                line.serialize_entry("source", source)?;
                line.serialize_entry("key", &key.map(Shown))?;
                line.serialize_entry("operations", &operations)?;
                line.serialize_entry("type", &measurement.data_type.as_ref().map(Shown))?;
                write_demands(&mut line, measurement.verdict(), &measurement.demands)?;
                let sentences = self.sentences.map(|spell| wording::lines(measurement, spell));
                write_some(&mut line, "summary", sentences)?;
                write_verdicts(&mut line, measurement.verdicts)?;
                write_claims(&mut line, &measurement.claims)?;
                let anomalies =
                    measurement.anomalies.iter().map(|it| (it.anomaly, it.count, &it.example[..]));
                write_anomalies(&mut line, anomalies)?;
                line.serialize_entry("convergence", &measurement.convergence)?;
                write_some(&mut line, "staleness", measurement.staleness.as_ref())?;
                write_some(&mut line, "messages", measurement.messages.as_ref())?;
                write_some(&mut line, "warnings", Some(&measurement.warnings).filter(|all| !all.is_empty()))?;
                write_some(&mut line, "advice", measurement.advice.as_ref())?;
                write_some(&mut line, "certificate", measurement.certificate.as_ref())?;
                write_some(&mut line, "counterexample", measurement.counterexample.as_ref())?;
                if !measurement.evidence.is_empty() {
                    let named = || {
                        measurement.evidence.iter().map(|evidence| match evidence.demand {
                            // One level has the name of a claim.
                            Demand::Level(_) => ("level", evidence),
                            Demand::Claim(claim) => (claim.name(), evidence),
                        })
                    };
                    line.serialize_entry("evidence", &Entries(named))?;
                }
                write_some(&mut line, "stats", self.stats.then_some(measurement.stats))?;
            }
            Subject::Error { source, message } => {
                line.serialize_entry("source", source)?;
                line.serialize_entry("error", message)?;
            }
            Subject::Summary(summary) => {
                let totals = Totals { sentences: self.sentences, ..Totals::of(summary, self.stats) };
                line.serialize_entry("summary", &totals)?;
            }
        }
        line.end()
    }
}

/// The object under `summary` in the last line of a report.
impl Serialize for Summary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Totals::of(self, false).serialize(serializer)
    }
}

/// The object under `stats`.
impl Serialize for Stats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut stats = serializer.serialize_map(None)?;
        stats.serialize_entry("states", &self.states)?;
        stats.serialize_entry("seconds", &self.elapsed.as_secs_f64())?;
        stats.end()
    }
}

/// The object under `convergence`.
impl Serialize for Convergence {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("verdict", self.verdict.name())?;
        map.serialize_entry("finals", &self.finals)?;
        map.serialize_entry("inferred", &self.inferred)?;
        write_some(&mut map, "uncovered", (self.finals > 0).then_some(self.uncovered))?;
        if self.verdict != Converged::Untested {
            map.serialize_entry("lost", &self.lost)?;
            map.serialize_entry("missed", &self.missed)?;
        }
        write_some(&mut map, "certificate", self.certificate.as_ref())?;
        write_some(&mut map, "counterexample", self.counterexample.as_ref())?;
        map.end()
    }
}

/// The object under `staleness`, in nanoseconds.
impl Serialize for Staleness {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        write_some(&mut map, "level", self.demand().rules().level().map(Level::name))?;
        write_some(&mut map, "claim", self.claim.map(Claim::name))?;
        map.serialize_entry("at_least", &nanoseconds(self.at_least))?;
        map.serialize_entry("at_most", &self.at_most.map(nanoseconds))?;
        write_some(&mut map, "query", self.query)?;
        write_some(&mut map, "update", self.update)?;
        write_some(&mut map, "seen_by_all", self.seen_by_all)?;
        let is_counted = self.seen_by_all.is_some() || self.never_seen > 0;
        write_some(&mut map, "never_seen", is_counted.then_some(self.never_seen))?;
        write_some(&mut map, "certificate", self.certificate.as_ref())?;
        write_some(&mut map, "counterexample", self.counterexample.as_ref())?;
        map.end()
    }
}

/// In nanoseconds.
impl Serialize for Quantiles {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let quantiles = [("p50", self.p50), ("p95", self.p95), ("p99", self.p99), ("max", self.max)];
        serializer.collect_map(quantiles.map(|(name, time)| (name, nanoseconds(time))))
    }
}

/// The object under `messages`, with each value as EDN text.
impl Serialize for Messages {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fates = [
            ("lost", &self.lost),
            ("unaccounted", &self.unaccounted),
            ("duplicated", &self.duplicated),
            ("unexpected", &self.unexpected),
        ];
        serializer.collect_map(fates.map(|(fate, values)| (fate, Vec::from_iter(values.iter().map(Shown)))))
    }
}

/// An object under `evidence`.
impl Serialize for Evidence {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        write_some(&mut map, "certificate", self.certificate.as_ref())?;
        write_some(&mut map, "counterexample", self.counterexample.as_ref())?;
        map.end()
    }
}

fn nanoseconds(time: Duration) -> u64 {
    time.as_nanos().try_into().unwrap_or(u64::MAX)
}

struct ConvergenceTotals<'a>(&'a Summary);

impl Serialize for ConvergenceTotals<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("verdict", self.0.convergence().name())?;
        Converged::ALL
            .iter()
            .try_for_each(|&verdict| map.serialize_entry(verdict.name(), &self.0.converged(verdict)))?;
        if self.0.convergence() != Converged::Untested {
            map.serialize_entry("lost", &self.0.lost())?;
            map.serialize_entry("missed", &self.0.missed())?;
        }
        map.end()
    }
}

pub(super) struct Totals<'a> {
    pub summary: &'a Summary,
    pub stats: bool,
    /// Those of a whole run, which include the summary's own.
    pub warnings: &'a [String],
    sentences: Option<Spelling>,
}

impl Totals<'_> {
    pub fn of(summary: &Summary, stats: bool) -> Totals<'_> {
        Totals { summary, stats, warnings: &[], sentences: None }
    }
}

impl Serialize for Totals<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let summary = self.summary;
        let mut totals = serializer.serialize_map(None)?;
        totals.serialize_entry("histories", &summary.histories())?;
        totals.serialize_entry("errors", &summary.errors())?;
        let types = summary.data_types();
        totals.serialize_entry("type", &types.first().filter(|_| types.len() == 1).map(Shown))?;
        write_demands(&mut totals, summary.verdict(), &summary.demands())?;
        let counts =
            || [Verdict::Holds, Verdict::Violated, Verdict::Unknown].map(|it| (it.name(), summary.count(it)));
        write_some(&mut totals, "verdicts", summary.verdict().map(|_| Entries(counts)))?;
        write_some(
            &mut totals,
            "summary",
            self.sentences.map(|spell| wording::summary_lines(summary, spell)),
        )?;
        write_verdicts(&mut totals, summary.verdicts())?;
        write_claims(&mut totals, &summary.claims())?;
        write_anomalies(
            &mut totals,
            summary.anomalies().iter().map(|&(anomaly, count)| (anomaly, count, &[][..])),
        )?;
        totals.serialize_entry("violations", &by_level(|level| summary.violations(level)))?;
        totals.serialize_entry("unknown", &by_level(|level| summary.unknown(level)))?;
        totals.serialize_entry("convergence", &ConvergenceTotals(summary))?;
        write_some(&mut totals, "staleness", summary.staleness())?;
        write_some(&mut totals, "messages", summary.messages())?;
        match self.warnings {
            [] => write_some(&mut totals, "warnings", summary.has_no_query().then_some([NO_QUERY]))?,
            warnings => totals.serialize_entry("warnings", warnings)?,
        }
        write_some(&mut totals, "stats", self.stats.then_some(summary.stats()))?;
        totals.end()
    }
}

fn write_verdicts<M: SerializeMap>(map: &mut M, verdicts: Verdicts) -> Result<(), M::Error> {
    map.serialize_entry("level", verdicts.level().map_or("none", Level::name))?;
    map.serialize_entry("exact", &verdicts.is_exact())?;
    map.serialize_entry("levels", &by_level(|level| verdicts.get(level).name()))
}

fn write_demands<M: SerializeMap>(
    map: &mut M,
    verdict: Option<Verdict>,
    demands: &[(Demand, Verdict)],
) -> Result<(), M::Error> {
    let Some(verdict) = verdict else { return Ok(()) };
    map.serialize_entry("verdict", verdict.name())?;
    let named = || demands.iter().map(|(demand, verdict)| (demand.name(), verdict.name()));
    map.serialize_entry("demands", &Entries(named))
}

fn write_claims<M: SerializeMap>(map: &mut M, claims: &[(Claim, Verdict)]) -> Result<(), M::Error> {
    let named = || claims.iter().map(|(claim, verdict)| (claim.name(), verdict.name()));
    write_some(map, "claims", (!claims.is_empty()).then_some(Entries(named)))
}

fn write_anomalies<'a, M: SerializeMap>(
    map: &mut M,
    anomalies: impl ExactSizeIterator<Item = (Anomaly, u64, &'a [u64])> + Clone,
) -> Result<(), M::Error> {
    #[derive(serde::Serialize)]
    struct Counted<'a> {
        count: u64,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        example: &'a [u64],
        #[serde(skip_serializing_if = "Option::is_none")]
        adya: Option<&'static str>,
    }
    let named = || {
        anomalies.clone().map(|(it, count, example)| (it.key(), Counted { count, example, adya: it.adya() }))
    };
    write_some(map, "anomalies", (anomalies.len() > 0).then_some(Entries(named)))
}

fn write_some<M: SerializeMap>(
    map: &mut M,
    key: &str,
    value: Option<impl Serialize>,
) -> Result<(), M::Error> {
    value.map_or(Ok(()), |value| map.serialize_entry(key, &value))
}

fn by_level<T: Serialize>(value: impl Fn(Level) -> T + Copy) -> impl Serialize {
    Entries(move || Level::ALL.iter().map(move |&level| (level.name(), value(level))))
}

/// An object with the entries that a function gives.
struct Entries<F>(F);

impl<K: Serialize, V: Serialize, I: IntoIterator<Item = (K, V)>, F: Fn() -> I> Serialize for Entries<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0())
    }
}

/// A string with what something displays. For a value that is EDN text.
struct Shown<T>(T);

impl<T: fmt::Display> Serialize for Shown<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PEER: &str = r#""level":"peer","exact":true,"levels":{"weak":"holds","basic":"holds","monotonic":"holds","peer":"holds","causal":"violated","complete":"violated"}"#;

    const UNTESTED: &str = r#""convergence":{"verdict":"untested","finals":0,"inferred":false}"#;

    fn peer() -> Measurement {
        let verdicts = Verdicts::between(Some(Level::Peer), Some(Level::Causal));
        Measurement { verdicts, ..Measurement::default() }
    }

    #[test]
    fn a_history_line_has_its_fields_in_order() {
        let line = JsonLine::history("a.trc", None, 15, &peer()).to_string();
        assert_eq!(
            line,
            format!(r#"{{"source":"a.trc","key":null,"operations":15,"type":null,{PEER},{UNTESTED}}}"#)
        );
    }

    #[test]
    fn the_summary_counts_by_level() {
        let mut summary = Summary::new();
        summary.add(&peer());
        summary.add_error();
        let counts = r#""violations":{"weak":0,"basic":0,"monotonic":0,"peer":0,"causal":1,"complete":1},"unknown":{"weak":0,"basic":0,"monotonic":0,"peer":0,"causal":0,"complete":0},"convergence":{"verdict":"untested","holds":0,"violated":0,"unknown":0,"untested":1}"#;
        let expected = format!(r#"{{"summary":{{"histories":1,"errors":1,"type":null,{PEER},{counts}}}}}"#);
        assert_eq!(JsonLine::summary(&summary).to_string(), expected);
    }

    #[test]
    fn nothing_proved_is_none_and_not_exact() {
        let line = JsonLine::history("a", None, 0, &Measurement::default()).stats(true).to_string();
        assert!(line.contains(r#""level":"none","exact":false"#), "{line}");
        assert!(line.ends_with(r#""stats":{"states":0,"seconds":0.0}}"#), "{line}");
    }
}
