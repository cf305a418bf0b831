//! Measures the histories of one call, and says what was found as EDN and as a page.

use std::time::Instant;

use visearch::{
    Checker, Counterexample, Error, History, HtmlReport, Level, Measurement, Summary, Value, Verdict,
};

use super::Failure;
use super::events::Positions;
use super::model::HeapExhausted;
use super::settings::Settings;

/// Evidence costs more than a verdict, so only this many of the weakest keys get it for the page.
const KEYS_WITH_EVIDENCE: usize = 20;

pub(super) struct Reply {
    pub edn: Value,
    pub page: Vec<u8>,
}

impl Reply {
    pub fn failure(failure: Failure) -> Reply {
        let (kind, position, message) = match failure {
            Failure::Input { position, message } => ("input", position, message),
            Failure::Internal(message) => ("internal", None, message),
        };
        let entries =
            [("error", message.into()), ("kind", Value::keyword(kind)), ("position", position.into())];
        Reply { edn: map(entries), page: Vec::new() }
    }

    pub fn measure(settings: &Settings, histories: &[History], keys: &Positions) -> Result<Reply, Error> {
        let measurements = measure_with_evidence(settings, histories)?;
        let findings = Findings { histories, measurements: &measurements, keys };
        let page = settings.page.as_ref().map(|title| findings.page(title)).transpose()?;
        Ok(Reply { edn: findings.edn(settings), page: page.unwrap_or_default() })
    }
}

fn measure_all(checker: &Checker, histories: &[History]) -> Result<Vec<Measurement>, Error> {
    let unknown_if_exhausted = |outcome| match outcome {
        Err(Error::Model(error)) if error.cause().is::<HeapExhausted>() => {
            let mut unknown = Measurement::default();
            unknown.advice = Some(error.to_string());
            Ok(unknown)
        }
        outcome => outcome,
    };
    checker.measure_all(histories).into_iter().map(unknown_if_exhausted).collect()
}

fn measure_with_evidence(settings: &Settings, histories: &[History]) -> Result<Vec<Measurement>, Error> {
    let has_page = settings.page.is_some();
    let explainer = settings.checker.clone().explain(true).certificate(has_page);
    if histories.len() == 1 {
        return measure_all(&explainer, histories);
    }
    let mut measurements = measure_all(&settings.checker, histories)?;

    let mut weakest = Vec::from_iter(0..histories.len());
    weakest.sort_by_key(|&index| weakness(&histories[index], &measurements[index]));
    weakest.truncate(if has_page { KEYS_WITH_EVIDENCE } else { 1 });
    // Together they get the time of one history.
    let ends = [settings.deadline, Instant::now().checked_add(settings.timeout)];
    let explainer = ends.into_iter().flatten().min().into_iter().fold(explainer, Checker::deadline);
    for index in weakest {
        let verdicts = measurements[index].verdicts;
        if has_page || verdicts.weakest_violated().is_some() {
            let again = measure_all(&explainer, &histories[index..=index])?.remove(0);
            if Level::ALL.iter().all(|&level| {
                verdicts.get(level) == Verdict::Unknown || verdicts.get(level) == again.verdicts.get(level)
            }) {
                measurements[index] = again;
            }
        }
    }
    Ok(measurements)
}

/// Sorts first the history that violates the weakest level, and of those the shortest.
fn weakness(history: &History, measurement: &Measurement) -> impl Ord + use<> {
    let violated = measurement.verdicts.weakest_violated();
    (violated.is_none(), violated, measurement.verdicts.level(), history.len())
}

struct Findings<'a> {
    histories: &'a [History],
    measurements: &'a [Measurement],
    keys: &'a Positions,
}

impl Findings<'_> {
    fn each(&self) -> impl Iterator<Item = (&History, &Measurement)> {
        self.histories.iter().zip(self.measurements)
    }

    fn key_position(&self, history: &History) -> Value {
        history.key().and_then(|key| self.keys.get(key).copied()).into()
    }

    fn edn(&self, settings: &Settings) -> Value {
        let mut summary = Summary::new();
        self.measurements.iter().for_each(|measurement| summary.add(measurement));
        let verdicts = summary.verdicts();
        let mut entries = vec![
            ("level", Value::keyword(verdicts.level().map_or("none", Level::name))),
            ("exact?", verdicts.is_exact().into()),
            ("levels", by_level(|level| Value::keyword(verdicts.get(level).name()))),
            ("counterexample", self.counterexample().into()),
            ("advice", self.advice().into()),
        ];
        if settings.keyed {
            let failed =
                self.each().filter(|(_, found)| found.verdicts.get(settings.level) == Verdict::Violated);
            entries.extend([
                ("histories", summary.histories().into()),
                ("violations", by_level(|level| summary.violations(level).into())),
                ("unknown", by_level(|level| summary.unknown(level).into())),
                ("failures", Value::vector(failed.map(|(history, _)| self.key_position(history)))),
            ]);
        }
        map(entries)
    }

    fn counterexample(&self) -> Option<Value> {
        let (history, found) = self
            .each()
            .min_by_key(|(history, found)| (found.counterexample.is_none(), weakness(history, found)))?;
        let Counterexample { level, queries, updates, minimal, explanation, causes, .. } =
            found.counterexample.as_deref()?;
        // A cause may point at an update that failed, and so is not among `updates`.
        let ids = queries.iter().chain(updates).chain(causes.iter().flat_map(|cause| &cause.updates));
        Some(map([
            ("level", Value::keyword(level.name())),
            ("ids", Value::vector(ids.map(|&id| id.into()))),
            ("minimal?", (*minimal).into()),
            ("explanation", explanation.as_str().into()),
            ("key-position", self.key_position(history)),
        ]))
    }

    fn advice(&self) -> Option<String> {
        self.each().find_map(|(history, found)| {
            let advice = found.advice.as_ref()?;
            Some(history.key().map_or_else(|| advice.clone(), |key| format!("key {key}: {advice}")))
        })
    }

    fn page(&self, title: &str) -> Result<Vec<u8>, Error> {
        let mut report = HtmlReport::new();
        self.each().for_each(|(history, found)| report.add(title, history, found));
        let mut page = Vec::new();
        report.write(&mut page)?;
        Ok(page)
    }
}

fn by_level(value: impl Fn(Level) -> Value) -> Value {
    map(Level::ALL.iter().map(|&level| (level.name(), value(level))))
}

/// A map with keywords for keys, and without the entries that are nil.
fn map<'a>(entries: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    let present = entries.into_iter().filter(|(_, value)| !value.is_nil());
    Value::map(present.map(|(key, value)| (Value::keyword(key), value)))
}
