//! A few operations that show a level or a claim to be violated, as a caller gets them.

use std::collections::BTreeMap;

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use super::anomaly::{Anomaly, Dependency, Edge};
use super::older_evidence;
use super::refutation::Refutation;
use super::saved::{
    CertificateError, Conditions, DueRules, Subject, by_name, judged, some_claim, write_unless,
};
use super::steps::Step;
use super::violation::Violation;
use crate::input::History;
use crate::model::{Claim, Error, Level, OpIndex, Question};

/// A few queries that show a level or a claim to be violated. Operations are named by their ids.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// The level that is violated. For a claim that is no level, this is only the nearest.
    #[serde(deserialize_with = "by_name", alias = "nearest_level")]
    pub level: Level,
    /// The claim that is violated, if it was found for one.
    #[serde(default, deserialize_with = "some_claim")]
    pub claim: Option<Claim>,
    /// With only these queries kept, the history still violates it. A `cas` or `extract-max`
    /// that is not kept loses its result, and keeps its effect.
    pub queries: Vec<u64>,
    /// The updates that a reader needs to follow the argument.
    pub updates: Vec<u64>,
    /// Whether dropping any one of the queries was shown to let it hold.
    pub minimal: bool,
    /// Everything here as lines of text, for a person to read.
    #[serde(default)]
    pub explanation: String,
    /// Where to find each operation that the explanation lists.
    #[serde(default)]
    pub operations: Vec<ListedOperation>,
    /// The proof as steps for a person to follow, which end in a contradiction. It is empty if they are too many.
    #[serde(default)]
    pub argument: Vec<Step>,
    /// When a result is impossible, what probably went wrong.
    #[serde(default)]
    pub causes: Vec<Cause>,
    /// The rules of convergence and staleness under which it is violated.
    #[serde(default)]
    pub rules: DueRules,
    conditions: Option<Conditions>,
    /// For transactions, the common name of what happened, if it has one.
    pub anomaly: Option<Anomaly>,
    /// The same as Adya and Elle name it, such as `G-single-realtime`.
    pub adya: Option<String>,
    /// For transactions, the cycle of dependencies that the argument ends in, if it has one.
    #[serde(default)]
    pub cycle: Vec<Edge>,
    /// For transactions, the keys whose steps matter, as EDN text.
    #[serde(default)]
    pub keys: Vec<String>,
    /// Whether the verifier has confirmed `proof`. If not, the violation rests on the search alone.
    #[serde(default)]
    pub checked: bool,
    /// What [`verify`](Self::verify) checks.
    pub proof: Option<Refutation>,
}

/// Where one operation of a [`Counterexample`] stands in the input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ListedOperation {
    /// Its id.
    pub id: u64,
    /// Its process, as EDN text.
    pub process: String,
    /// Its file, if several were merged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line of its first record, if it came from text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// When it began, in nanoseconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<i64>,
    /// When it ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<i64>,
    /// The other fields of its records, such as `node`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<String, String>,
}

/// A likely reason why a result is impossible. The facts in it are checked; that they are to blame is a guess.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cause {
    /// What kind of fault it is.
    pub kind: CauseKind,
    /// The id of the query whose result is impossible.
    pub query: u64,
    /// The ids of the updates that the text names. They may be operations that failed.
    pub updates: Vec<u64>,
    /// The cause as prose.
    pub text: String,
}

/// The kinds of [`Cause`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CauseKind {
    /// The result needs an update that ended in `:fail`.
    FailedUpdate,
    /// What was returned differs from what was written only in type, as `"7"` does from `7`.
    DiffersInType,
    /// What was returned was written only after the query.
    WrittenLater,
    /// What was returned was never written.
    NeverWritten,
}

impl ListedOperation {
    pub(crate) fn new(history: &History, op: OpIndex) -> ListedOperation {
        let (call, times) = (history.written(op), history.times(op));
        let (file, line) = history.line(&call).unzip();
        ListedOperation {
            id: call.id,
            process: call.process.to_string(),
            file: file.flatten().map(String::from),
            line,
            start: times.map(|(start, _)| start),
            end: times.and_then(|(_, end)| end),
            fields: history.fields(&call).map(|(name, text)| (name.into(), text.into())).collect(),
        }
    }
}

impl Counterexample {
    /// A violation in the history's own ids, with nothing in words yet. Its proof is checked as it will be saved.
    pub(crate) fn unworded(
        history: &History,
        question: Question<'_>,
        claim: Option<Claim>,
        violation: &Violation,
    ) -> Result<Counterexample, Error> {
        let ids = |ops: &[OpIndex]| Vec::from_iter(ops.iter().map(|&op| history.id(op)));
        let (queries, diagnosis) = (ids(&violation.queries), violation.diagnosis.as_ref());
        let proof = violation.proof.as_ref().map(|proof| Refutation::new(history, proof));
        if let Some(Err(flaw)) = proof.as_ref().map(|proof| proof.check(history, question, &queries)) {
            // A type that has failed answers at random, and its failure is the error.
            let failure = question.object.semantics.meaning.as_ref().and_then(|meaning| meaning.failure());
            let rejection =
                || Error::Internal(format!("the refutation of {} was rejected: {flaw}", question.rules));
            return Err(failure.map_or_else(rejection, |failure| failure.clone().into()));
        }
        let key = |element: u32| history.elements.get(element as usize).map(ToString::to_string);
        let edge = |edge: &Dependency| Edge {
            from: history.id(edge.from),
            to: history.id(edge.to),
            kind: edge.kind,
            key: edge.element.and_then(key),
        };
        Ok(Counterexample {
            level: question.rules.level_above().unwrap_or(Level::Complete),
            claim,
            queries,
            updates: ids(&violation.updates),
            minimal: violation.is_minimal,
            explanation: String::new(),
            operations: Vec::new(),
            argument: Vec::new(),
            causes: Vec::new(),
            rules: DueRules::of(question.constraints),
            conditions: Conditions::of(question),
            anomaly: diagnosis.map(|diagnosis| diagnosis.anomaly),
            adya: diagnosis.and_then(|diagnosis| diagnosis.adya.clone()),
            cycle: diagnosis.iter().flat_map(|diagnosis| &diagnosis.cycle).map(edge).collect(),
            keys: violation.keys.iter().flatten().map(ToString::to_string).collect(),
            checked: proof.is_some(),
            proof,
        })
    }

    /// The name of what is violated: its claim, or else its level.
    pub fn demand_name(&self) -> &'static str {
        self.claim.map_or(self.level.name(), Claim::name)
    }

    /// Checks, without any search, that `history` with only its queries kept violates the counterexample's own
    /// rules, together with real time if `realtime`.
    pub fn verify(&self, history: &History, realtime: bool) -> Result<(), CertificateError> {
        let proof =
            self.proof.as_ref().ok_or_else(|| CertificateError("the counterexample has no proof".into()))?;
        let question = self.question(history, realtime)?;
        let verdict = proof.check(history, question, &self.queries).or_else(|flaw| {
            // Only the newest version lists operations.
            let is_older = self.operations.is_empty();
            let is_proved = is_older && older_evidence::is_proved_by_parts(history, question);
            if is_proved { Ok(()) } else { Err(flaw) }
        });
        judged(history, verdict)
    }

    /// The question that it answers.
    pub(crate) fn question<'a>(
        &self,
        history: &'a History,
        realtime: bool,
    ) -> Result<Question<'a>, CertificateError> {
        self.subject().question(history, realtime)
    }

    fn subject(&self) -> Subject {
        Subject { level: self.level, claim: self.claim, rules: self.rules, conditions: self.conditions }
    }
}

impl Serialize for Counterexample {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.subject().write_names(&mut map)?;
        map.serialize_entry("queries", &self.queries)?;
        map.serialize_entry("updates", &self.updates)?;
        map.serialize_entry("minimal", &self.minimal)?;
        map.serialize_entry("explanation", &self.explanation)?;
        write_unless(self.operations.is_empty(), &mut map, "operations", &self.operations)?;
        write_unless(self.argument.is_empty(), &mut map, "argument", &self.argument)?;
        write_unless(self.causes.is_empty(), &mut map, "causes", &self.causes)?;
        self.subject().write_rules(&mut map)?;
        write_unless(self.anomaly.is_none(), &mut map, "anomaly", &self.anomaly)?;
        write_unless(self.adya.is_none(), &mut map, "adya", &self.adya)?;
        write_unless(self.cycle.is_empty(), &mut map, "cycle", &self.cycle)?;
        write_unless(self.keys.is_empty(), &mut map, "keys", &self.keys)?;
        map.serialize_entry("checked", &self.checked)?;
        write_unless(self.proof.is_none(), &mut map, "proof", &self.proof)?;
        map.end()
    }
}
