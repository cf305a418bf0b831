//! What certificates and counterexamples share in their saved form: the rules, and names for operations.

use std::time::Duration;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::input::History;
use crate::model::value::{Brief, Escaped, Value};
use crate::model::{Constraints, DueRule, Level, OpIndex, Question};

/// Why a certificate, or a counterexample's proof, shows nothing about a history.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CertificateError(pub(super) String);

/// The rules of convergence and staleness under which evidence was found. JSON gives them in nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DueRules {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    converge: Option<Converge>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max_staleness: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Converge {
    settle: u64,
}

impl DueRules {
    /// If convergence is a rule, the quiet that makes an unmarked query final.
    pub fn settle(self) -> Option<Duration> {
        self.converge.map(|rule| Duration::from_nanos(rule.settle))
    }

    /// The bound, if bounded staleness is a rule.
    pub fn max_staleness(self) -> Option<Duration> {
        self.max_staleness.map(Duration::from_nanos)
    }

    /// Whether nothing is due.
    pub fn is_empty(&self) -> bool {
        *self == DueRules::default()
    }

    pub(super) fn of(constraints: Constraints) -> DueRules {
        constraints.due_rules().fold(DueRules::default(), |rules, rule| match rule {
            DueRule::Convergence(settle) => {
                DueRules { converge: Some(Converge { settle: settle.max(0) as u64 }), ..rules }
            }
            DueRule::Staleness(bound) => DueRules { max_staleness: Some(bound.max(0) as u64), ..rules },
        })
    }

    pub(super) fn constraints(self) -> Constraints {
        let signed = |nanoseconds: u64| i64::try_from(nanoseconds).unwrap_or(i64::MAX);
        let convergence = self.converge.map(|rule| DueRule::Convergence(signed(rule.settle)));
        let staleness = self.max_staleness.map(|bound| DueRule::Staleness(signed(bound)));
        convergence.into_iter().chain(staleness).fold(Constraints::default(), Constraints::with)
    }

    /// Runs one of the verifier's checks on the question that saved evidence answers.
    pub(super) fn check(
        self,
        history: &History,
        level: Level,
        realtime: bool,
        check: impl FnOnce(Question<'_>) -> Result<(), String>,
    ) -> Result<(), CertificateError> {
        let object = &history.object;
        if realtime && !object.timed {
            return Err(CertificateError("the history has no times, so real time cannot be checked".into()));
        }
        if self.max_staleness.is_some()
            && object.operations.first().is_some_and(|op| object.time(op.invoked).is_none())
        {
            return Err(CertificateError("the history has no times, so staleness cannot be checked".into()));
        }
        let verdict = check(Question {
            object,
            rules: level.rules(),
            constraints: self.constraints().with_real_time(realtime),
        });
        match object.semantics.meaning.as_ref().and_then(|meaning| meaning.failure()) {
            Some(failure) => Err(CertificateError(format!("the data type failed: {failure}"))),
            None => verdict.map_err(CertificateError),
        }
    }
}

/// Finds operations by their ids, and elements by their EDN text.
pub(super) struct Directory<'a> {
    history: &'a History,
    operations: FxHashMap<u64, OpIndex>,
}

impl<'a> Directory<'a> {
    pub fn new(history: &'a History) -> Directory<'a> {
        Directory { history, operations: history.ids().zip(0..).collect() }
    }

    pub fn operation(&self, id: u64) -> Result<OpIndex, CertificateError> {
        self.operations.get(&id).copied().ok_or_else(|| {
            CertificateError(match self.history.failed_updates().find(|failed| failed.id == id) {
                Some(failed) => format!("op {id} ({}) failed, so it did not happen", Brief(failed)),
                None => format!("the history has no update or completed query with id {id}"),
            })
        })
    }

    pub fn operations(&self, ids: &[u64]) -> Result<Vec<OpIndex>, CertificateError> {
        ids.iter().map(|&id| self.operation(id)).collect()
    }

    /// What the timed-out removal `id` is said to have removed.
    pub fn removed(&self, id: u64, text: &str) -> Result<u32, CertificateError> {
        let value = text.parse::<Value>().ok();
        let place = self.history.elements.iter().position(|element| Some(element) == value.as_ref());
        place.map(|place| place as u32).ok_or_else(|| {
            CertificateError(format!(
                "op {id} is said to extract {}, which is no element",
                Brief(Escaped(text))
            ))
        })
    }
}

/// A level by its name, for `#[serde(with)]`.
pub(super) mod level_name {
    use super::*;

    pub fn serialize<S: Serializer>(level: &Level, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(level.name())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Level, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
