//! What certificates and counterexamples share in their saved form: the rules, and names for operations.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use rustc_hash::FxHashMap;
use serde::de::Error as _;
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::input::History;
use crate::model::value::{Brief, Escaped, Value};
use crate::model::{Claim, Claims, Constraints, DueRule, Level, OpIndex, Question, Rules};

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
}

/// The rules of evidence that no level describes. They are new in version 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Conditions {
    /// For each operation, or with `own_claims` for each that has no claim of its own.
    #[serde(with = "rule_names")]
    rules: Rules,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    own_claims: Option<OwnClaims>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct OwnClaims {
    /// The rules that join every claim.
    #[serde(with = "rule_names")]
    added: Rules,
    settle: u64,
}

impl Conditions {
    /// `None` if the question is about a level.
    pub fn of(question: Question<'_>) -> Option<Conditions> {
        let Some(Claims { demanded, added, settle }) = question.constraints.claims() else {
            let rules = question.rules | question.constraints.rules() & Rules::PAST;
            return question.rules.level().is_none().then_some(Conditions { rules, own_claims: None });
        };
        Some(Conditions {
            rules: demanded,
            own_claims: Some(OwnClaims { added, settle: settle.max(0) as u64 }),
        })
    }
}

/// What saved evidence says of the question that it answers.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub level: Level,
    pub claim: Option<Claim>,
    pub rules: DueRules,
    pub conditions: Option<Conditions>,
}

impl Subject {
    pub fn question(self, history: &History, realtime: bool) -> Result<Question<'_>, CertificateError> {
        let (object, constraints) = (&history.object, self.rules.constraints().with_real_time(realtime));
        let question = match self.conditions {
            None => Question { object, rules: self.level.rules(), constraints },
            Some(Conditions { rules, own_claims: None }) => Question {
                object,
                rules: rules.asked(),
                constraints: constraints.with_rules(rules & Rules::PAST, 0),
            },
            Some(Conditions { rules, own_claims: Some(OwnClaims { added, settle }) }) => {
                let settle = i64::try_from(settle).unwrap_or(i64::MAX);
                // What all the claims share is worked out again, and not taken on trust.
                let staleness = DueRules { converge: None, ..self.rules }.constraints();
                Question::of_demand(
                    object,
                    rules,
                    staleness.with_real_time(realtime).with_rules(added, settle),
                    settle,
                )
            }
        };
        if !object.timed && question.rules_of_any().intersects(Rules::PAST | Rules::FRESH) {
            return Err(CertificateError("the history has no times, so real time cannot be checked".into()));
        }
        if self.rules.max_staleness.is_some()
            && object.operations.first().is_some_and(|op| object.time(op.invoked).is_none())
        {
            return Err(CertificateError("the history has no times, so staleness cannot be checked".into()));
        }
        Ok(question)
    }

    /// Writes the level and the claim. Rules that are no level's get no `level`, which a reader would take at its word.
    pub fn write_names<M: SerializeMap>(self, map: &mut M) -> Result<(), M::Error> {
        map.serialize_entry(
            if self.conditions.is_none() { "level" } else { "nearest_level" },
            self.level.name(),
        )?;
        self.claim.iter().try_for_each(|claim| map.serialize_entry("claim", claim.name()))
    }

    pub fn write_rules<M: SerializeMap>(self, map: &mut M) -> Result<(), M::Error> {
        write_unless(self.rules.is_empty(), map, "rules", &self.rules)?;
        write_unless(self.conditions.is_none(), map, "conditions", &self.conditions)
    }
}

pub(super) fn write_unless<M: SerializeMap>(
    is_empty: bool,
    map: &mut M,
    name: &str,
    value: &impl Serialize,
) -> Result<(), M::Error> {
    if is_empty { Ok(()) } else { map.serialize_entry(name, value) }
}

/// One of the verifier's answers about a history. A type that has failed answers at random, and its failure counts.
pub(super) fn judged(history: &History, verdict: Result<(), String>) -> Result<(), CertificateError> {
    match history.object.semantics.meaning.as_ref().and_then(|meaning| meaning.failure()) {
        Some(failure) => Err(CertificateError(format!("the data type failed: {failure}"))),
        None => verdict.map_err(CertificateError),
    }
}

/// Among an operation's reads that are checked, the number of the one at this place among its accesses.
pub(super) fn read_number(history: &History, op: OpIndex, place: u32) -> u32 {
    let earlier = &history.object.operations[op as usize].accesses()[..place as usize];
    earlier.iter().filter(|access| access.is_query()).count() as u32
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

    /// The place among an operation's accesses of its checked read with this number.
    pub fn read(&self, id: u64, number: u32) -> Result<u32, CertificateError> {
        let accesses = self.history.object.operations[self.operation(id)? as usize].accesses();
        let read = (0..).zip(accesses).filter(|(_, access)| access.is_query()).nth(number as usize);
        read.map(|(place, _)| place)
            .ok_or_else(|| CertificateError(format!("op {id} has no read number {number}")))
    }

    /// What the timed-out removal `id` is said to have removed.
    pub fn removed(&self, id: u64, text: &str) -> Result<u32, CertificateError> {
        let refusal = |_| format!("op {id} is said to extract {}, which is no element", Brief(Escaped(text)));
        self.element(text).map_err(refusal).map_err(CertificateError)
    }

    pub fn element(&self, text: &str) -> Result<u32, CertificateError> {
        let value = text.parse::<Value>().ok();
        let place = self.history.elements.iter().position(|element| Some(element) == value.as_ref());
        place
            .map(|place| place as u32)
            .ok_or_else(|| CertificateError(format!("{} is no element", Brief(Escaped(text)))))
    }
}

/// Reads a level or a claim by its name.
pub(super) fn by_name<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    deserializer: D,
) -> Result<T, D::Error> {
    String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
}

pub(super) fn some_claim<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Claim>, D::Error> {
    by_name(deserializer).map(Some)
}

/// Rules by their names, for `#[serde(with)]`.
mod rule_names {
    use super::*;

    pub fn serialize<S: Serializer>(rules: &Rules, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(rules.names())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rules, D::Error> {
        let rule = |name: String| {
            let known = Rules::all().iter().find(|rule| rule.names().eq([name.as_str()]));
            known.ok_or_else(|| {
                D::Error::custom(format!("this visearch knows no rule `{}`", Brief(Escaped(&name))))
            })
        };
        Vec::deserialize(deserializer)?.into_iter().map(rule).collect()
    }
}
