//! What a call found, as the EDN that `visearch.internal.result` completes.

use std::time::Duration;

use visearch::{
    Converged, Counterexample, ErrorKind, Goal, History, Level, Measurement, Messages, Place, Summary, Value,
    Verdict, wording,
};

use super::failure::Failure;
use super::settings::spell;

/// Keys may be very many, and each may have a warning of its own.
const WARNINGS_AT_MOST: usize = 10;

pub(super) fn failure(failure: Failure) -> Value {
    let (kind, position, message) = match failure {
        Failure::Option(message) => ("option", None, message),
        Failure::Internal(message) => ("internal", None, message),
        Failure::Value(position, error) => ("history", Some(position.into()), error.spelled(spell)),
        Failure::Library(error) => {
            let kind = if error.kind() == ErrorKind::Internal { "internal" } else { "history" };
            let position = if let Some(Place::Event(event)) = error.place() { Some(event) } else { None };
            // The library has no option for a type of one's own, so it cannot name the jar's.
            let hint = if error.option() == Some("rename") { " (:model)" } else { "" };
            (kind, position, error.spelled(spell) + hint)
        }
    };
    map([("error", message.into()), ("kind", Value::keyword(kind)), ("position", position.into())])
}

pub(super) fn with_page_error(reply: &Value, cause: String) -> Value {
    let entries = reply.as_map().unwrap_or_default().iter().cloned();
    Value::map(entries.chain([(Value::keyword("page-error"), cause.into())]))
}

pub(super) struct Findings<'a> {
    histories: &'a [History],
    measurements: &'a [Measurement],
    summary: Summary,
    keyed: bool,
}

impl<'a> Findings<'a> {
    pub fn new(histories: &'a [History], measurements: &'a [Measurement], keyed: bool) -> Findings<'a> {
        let mut summary = Summary::new();
        measurements.iter().for_each(|measurement| summary.add(measurement));
        Findings { histories, measurements, summary, keyed }
    }

    /// `notice` is a warning about the options.
    pub fn edn(&self, demanded: Level, notice: Option<&str>, with_certificate: bool) -> Value {
        let Findings { summary, .. } = self;
        let (verdicts, stats) = (summary.verdicts(), summary.stats());
        let valid = match Goal::Check(demanded).judge(verdicts) {
            Verdict::Unknown => Value::keyword("unknown"),
            verdict => (verdict == Verdict::Holds).into(),
        };
        let mut entries = vec![
            ("valid?", valid),
            ("level", Value::keyword(verdicts.level().map_or("none", Level::name))),
            ("exact?", verdicts.is_exact().into()),
            ("levels", by_level(|level| Value::keyword(verdicts.get(level).name()))),
            ("summary", Value::vector(self.lines().into_iter().map(Value::from))),
            ("counterexample", self.counterexample(|found| found.counterexample.as_deref()).into()),
            ("convergence", self.convergence()),
            ("staleness", self.staleness().into()),
            ("messages", summary.messages().map(|_| self.messages()).into()),
            ("advice", self.advice().filter(|_| !verdicts.is_exact()).into()),
            ("warnings", self.warnings(notice).into()),
            ("certificates", with_certificate.then(|| self.certificates()).into()),
            ("stats", map([("states", stats.states.into()), ("elapsed", nanoseconds(stats.elapsed))])),
            (
                "type",
                self.histories.first().map(|history| Value::keyword(&history.data_type().to_string())).into(),
            ),
        ];
        if self.keyed {
            let failed = self.each().filter(|(_, found)| found.verdicts.get(demanded) == Verdict::Violated);
            entries.extend([
                ("histories", summary.histories().into()),
                ("violations", by_level(|level| summary.violations(level).into())),
                ("unknown", by_level(|level| summary.unknown(level).into())),
                ("failures", Value::vector(failed.map(|(history, _)| history.key().cloned().into()))),
            ]);
        }
        map(entries)
    }

    fn each(&self) -> impl Iterator<Item = (&'a History, &'a Measurement)> + use<'a> {
        self.histories.iter().zip(self.measurements)
    }

    fn lines(&self) -> Vec<String> {
        let (level, findings) = match self.measurements {
            [only] => (wording::headline(Goal::Measure, only), wording::findings(only, spell)),
            _ => (
                wording::summary_headline(Goal::Measure, &self.summary),
                wording::summary_findings(&self.summary, spell),
            ),
        };
        let rules = self.measurements.iter().find_map(wording::rules).map(|rules| format!(" {rules}"));
        [format!("Level{}: {level}.", rules.unwrap_or_default())].into_iter().chain(findings).collect()
    }

    /// That of the weakest level, from the shortest history.
    fn counterexample(&self, of: impl Fn(&Measurement) -> Option<&Counterexample>) -> Option<Value> {
        let all = self.each().filter_map(|(history, found)| Some((history, of(found)?)));
        let (history, found) = all.min_by_key(|(history, found)| (found.level, history.len()))?;
        let Counterexample { level, queries, updates, minimal, explanation, causes, .. } = found;
        // A cause may point at an update that failed, and so is not among `updates`.
        let blamed = causes.iter().flat_map(|cause| &cause.updates);
        let entries = [
            ("level", Value::keyword(level.name())),
            ("ids", ids(queries.iter().chain(updates).chain(blamed))),
            ("minimal?", (*minimal).into()),
            ("checked?", found.checked.into()),
            (
                "anomaly",
                found.anomaly.map(|anomaly| Value::keyword(&anomaly.name().replace(' ', "-"))).into(),
            ),
            ("explanation", explanation.as_str().into()),
        ];
        Some(map_with_key(history, entries))
    }

    fn convergence(&self) -> Value {
        let all = || self.measurements.iter().map(|found| &found.convergence);
        let verdict = self.summary.convergence();
        let mut entries = vec![
            ("verdict", Value::keyword(verdict.name())),
            ("finals", all().map(|each| each.finals as u64).sum::<u64>().into()),
            ("inferred?", all().any(|each| each.inferred && each.finals > 0).into()),
            ("lost", ids(all().flat_map(|each| &each.lost))),
            ("missed", ids(all().flat_map(|each| &each.missed))),
            (
                "counterexample",
                self.counterexample(|found| found.convergence.counterexample.as_deref()).into(),
            ),
        ];
        if self.keyed {
            let failed = self.each().filter(|(_, found)| found.convergence.verdict == Converged::Violated);
            entries
                .push(("failures", Value::vector(failed.map(|(history, _)| history.key().cloned().into()))));
        }
        map(entries)
    }

    /// The bounds over all keys, and the details of the stalest.
    fn staleness(&self) -> Option<Value> {
        let overall = self.summary.staleness()?;
        let all = self.each().filter_map(|(history, found)| Some((history, found.staleness.as_deref()?)));
        let (history, stalest) = all.max_by_key(|(_, staleness)| staleness.at_least)?;
        let seen_by_all = stalest.seen_by_all.map(|seen| {
            let quantiles = [("p50", seen.p50), ("p95", seen.p95), ("p99", seen.p99), ("max", seen.max)];
            map(quantiles.map(|(name, time)| (name, nanoseconds(time))))
        });
        let entries = [
            ("level", Value::keyword(overall.level.name())),
            ("at-least", nanoseconds(overall.at_least)),
            ("at-most", overall.at_most.map(nanoseconds).into()),
            ("query", stalest.query.into()),
            ("update", stalest.update.into()),
            ("seen-by-all", seen_by_all.into()),
        ];
        Some(map_with_key(history, entries))
    }

    /// Under independent keys, each message is `[key value]`.
    fn messages(&self) -> Value {
        let gather = |fate: fn(&Messages) -> &Vec<Value>| {
            Value::vector(self.each().flat_map(|(history, found)| {
                found.messages.as_deref().into_iter().flat_map(fate).map(|message| match history.key() {
                    Some(key) => [key.clone(), message.clone()].into(),
                    None => message.clone(),
                })
            }))
        };
        map([
            ("lost", gather(|messages| &messages.lost)),
            ("duplicated", gather(|messages| &messages.duplicated)),
            ("unexpected", gather(|messages| &messages.unexpected)),
        ])
    }

    fn advice(&self) -> Option<Value> {
        let advised = self.each().filter_map(|(history, found)| Some((history, found.advice.as_ref()?)));
        // An empty key counts for nothing, so it is to blame only where all are empty.
        let (history, advice) = advised.min_by_key(|(history, _)| history.is_empty())?;
        Some(history.key().map_or_else(|| advice.clone(), |key| format!("key {key}: {advice}")).into())
    }

    fn warnings(&self, notice: Option<&str>) -> Option<Value> {
        let mut distinct = Vec::from_iter(notice);
        for warning in self.measurements.iter().flat_map(|found| &found.warnings) {
            let is_true_of_all = warning != wording::NO_QUERY || self.summary.has_no_query();
            if is_true_of_all && distinct.len() < WARNINGS_AT_MOST && !distinct.contains(&warning.as_str()) {
                distinct.push(warning);
            }
        }
        (!distinct.is_empty()).then(|| Value::vector(distinct.into_iter().map(Value::from)))
    }

    /// Each as the JSON that `visearch verify` reads.
    fn certificates(&self) -> Value {
        Value::vector(self.each().filter_map(|(history, found)| {
            let json = serde_json::to_string(found.certificate.as_deref()?).ok()?;
            Some(map_with_key(history, [("json", json.into())]))
        }))
    }
}

fn ids<'a>(ids: impl Iterator<Item = &'a u64>) -> Value {
    let mut ids = Vec::from_iter(ids.copied());
    ids.sort_unstable();
    Value::vector(ids.into_iter().map(Value::from))
}

fn nanoseconds(time: Duration) -> Value {
    i64::try_from(time.as_nanos()).unwrap_or(i64::MAX).into()
}

fn by_level(value: impl Fn(Level) -> Value) -> Value {
    map(Level::ALL.iter().map(|&level| (level.name(), value(level))))
}

/// A map with keywords for keys, and without the entries that are nil.
fn map<'a>(entries: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    Value::map(present(entries))
}

/// The same with the history's independent key, which may well be nil.
fn map_with_key<'a>(history: &History, entries: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    Value::map(present(entries).chain(history.key().map(|key| (Value::keyword("key"), key.clone()))))
}

fn present<'a>(entries: impl IntoIterator<Item = (&'a str, Value)>) -> impl Iterator<Item = (Value, Value)> {
    entries.into_iter().filter(|(_, value)| !value.is_nil()).map(|(key, value)| (Value::keyword(key), value))
}
