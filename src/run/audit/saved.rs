//! One history's line of a saved result, as it is read.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::explain::Certificate;

/// One line that `--json` printed. Those of errors and of the summary have no levels.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct SavedResult {
    /// The file that it is about.
    pub source: String,
    /// The history's key there, as EDN text.
    pub key: Option<String>,
    /// The options that it was made with, if it has evidence.
    pub options: Map<String, Value>,
    /// The object of the last line, or a history's sentences.
    pub summary: Value,
    /// The verdict of its demands.
    pub verdict: Option<String>,
    pub(super) operations: Option<usize>,
    #[serde(rename = "type")]
    pub(super) data_type: Option<String>,
    pub(super) demands: BTreeMap<String, String>,
    pub(super) level: Option<String>,
    pub(super) exact: bool,
    pub(super) levels: BTreeMap<String, String>,
    pub(super) claims: BTreeMap<String, String>,
    pub(super) convergence: SavedConvergence,
    pub(super) staleness: Option<SavedStaleness>,
    pub(super) messages: Option<Map<String, Value>>,
    pub(super) anomalies: Option<BTreeMap<String, SavedCount>>,
    certificate: Option<Certificate>,
    /// Read further only if it has a proof.
    counterexample: Option<Value>,
    evidence: BTreeMap<String, SavedEvidence>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct SavedEvidence {
    certificate: Option<Certificate>,
    counterexample: Option<Value>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(super) struct SavedConvergence {
    pub verdict: Option<String>,
    pub finals: Option<usize>,
    pub uncovered: Option<usize>,
    pub lost: Vec<u64>,
    pub missed: Vec<u64>,
    certificate: Option<Certificate>,
    counterexample: Option<Value>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(super) struct SavedStaleness {
    pub level: Option<String>,
    pub claim: Option<String>,
    pub at_least: u64,
    pub at_most: Option<u64>,
    pub query: Option<u64>,
    pub update: Option<u64>,
    pub seen_by_all: Option<Value>,
    pub never_seen: Option<usize>,
    certificate: Option<Certificate>,
    counterexample: Option<Value>,
}

#[derive(Debug, PartialEq, Deserialize)]
pub(super) struct SavedCount {
    pub count: u64,
    #[serde(default)]
    pub example: Vec<u64>,
}

impl SavedResult {
    /// Whether it is about a history.
    pub fn says_anything(&self) -> bool {
        self.level.is_some() || !self.levels.is_empty() || self.has_certificate() || self.has_proof()
    }

    /// Whether it has a certificate of any kind.
    pub fn has_certificate(&self) -> bool {
        self.certificates().next().is_some()
    }

    /// Whether it has a counterexample that is said to be checked.
    pub fn has_proof(&self) -> bool {
        self.proofs().next().is_some()
    }

    /// Whether it was saved before results named their type, when no reply was checked and no demand had a verdict.
    pub fn is_of_first_release(&self) -> bool {
        self.data_type.is_none() && self.demands.is_empty() && self.verdict.is_none()
    }

    /// What it says of a level, a claim or a demand: one of `levels`, `claims` or `demands`, and a name in it.
    pub fn verdict_of(&self, table: &str, name: &str) -> Option<&str> {
        let tables = [("levels", &self.levels), ("claims", &self.claims), ("demands", &self.demands)];
        tables.into_iter().find(|(own, _)| *own == table)?.1.get(name).map(String::as_str)
    }

    /// Each slot for evidence, with the words that introduce a flaw in it.
    fn slots(&self) -> impl Iterator<Item = (&str, &Option<Certificate>, &Option<Value>)> {
        let SavedConvergence { certificate, counterexample, .. } = &self.convergence;
        let own =
            [("", &self.certificate, &self.counterexample), ("convergence", certificate, counterexample)];
        let staleness = self.staleness.iter().map(|it| ("staleness", &it.certificate, &it.counterexample));
        let others = self.evidence.iter().map(|(name, it)| (&**name, &it.certificate, &it.counterexample));
        own.into_iter().chain(staleness).chain(others)
    }

    pub(super) fn certificates(&self) -> impl Iterator<Item = (&str, &Certificate)> {
        self.slots().filter_map(|(slot, certificate, _)| Some((slot, certificate.as_ref()?)))
    }

    pub(super) fn proofs(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.slots().filter_map(|(slot, _, found)| {
            Some((slot, found.as_ref().filter(|found| found["checked"] == true)?))
        })
    }
}
