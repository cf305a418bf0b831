//! An execution in the history's own ids, which can be saved and checked again.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::speaker::name;
use crate::input::History;
use crate::model::value::{Brief, Escaped, Value};
use crate::model::{Constraints, Execution, Groups, Level, OpIndex, Question};
use crate::verify::verify;

const VERSION: u32 = 1;

/// An execution that shows a level to hold. Operations are named by their ids.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Saved")]
#[non_exhaustive]
pub struct Certificate {
    version: u32,
    /// The level that it proves.
    #[serde(serialize_with = "super::as_text")]
    pub level: Level,
    /// Every operation in arbitration order, less the indeterminate updates that never happened.
    pub arbitration: Vec<u64>,
    /// Some of what each operation sees. Visibility is the least relation that holds these pairs
    /// and meets the level's condition.
    pub sees: BTreeMap<u64, Vec<u64>>,
    /// The element, as EDN text, that each indeterminate `extract-max` removed.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub extracted: BTreeMap<u64, String>,
}

/// Why a certificate proves nothing about a history.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CertificateError(String);

impl Certificate {
    pub(crate) fn new(history: &History, level: Level, execution: &Execution) -> Certificate {
        let id = |op: OpIndex| history.ids[op as usize];
        let mut sees: BTreeMap<u64, Vec<u64>> = BTreeMap::new();
        if !level.sees_all() {
            for pairs in
                [&execution.sees, &execution.lasting].iter().flat_map(|list| list.chunk_by(|a, b| a.0 == b.0))
            {
                sees.entry(id(pairs[0].0))
                    .or_default()
                    .extend(pairs.iter().map(|&(_, observed)| id(observed)));
            }
        }
        if !level.inherits_views() && !execution.lasting.is_empty() {
            spell_out_lasting(history, execution, &mut sees);
        }
        for observed in sees.values_mut() {
            observed.sort_unstable();
            observed.dedup();
        }
        let extracted = execution.extracted.iter();
        let extracted =
            extracted.map(|&(op, element)| (id(op), history.elements[element as usize].to_string()));
        let arbitration = execution.order.iter().copied().map(id).collect();
        Certificate { version: VERSION, level, arbitration, sees, extracted: extracted.collect() }
    }

    /// Checks, without any search, that this proves its level for `history`.
    pub fn verify(&self, history: &History, realtime: bool) -> Result<(), CertificateError> {
        if realtime && !history.object.timed {
            return Err(CertificateError("the history has no times, so real time cannot be checked".into()));
        }
        let execution = self.execution(history)?;
        let constraints = Constraints::default().with_real_time(realtime);
        let verdict =
            verify(Question { object: &history.object, level: self.level, constraints }, &execution);
        match history.object.semantics.meaning.as_ref().and_then(|machine| machine.failure()) {
            Some(failure) => Err(CertificateError(format!("the data type failed: {failure}"))),
            None => verdict.map_err(|flaw| CertificateError(flaw.describe(|op| name(history, op)))),
        }
    }

    /// The same execution in the form that the verifier takes.
    pub(crate) fn execution(&self, history: &History) -> Result<Execution, CertificateError> {
        let ops: FxHashMap<u64, OpIndex> = history.ids.iter().copied().zip(0..).collect();
        let op = |id: &u64| ops.get(id).copied().ok_or_else(|| unknown_id(history, *id));
        let mut execution = Execution {
            order: self.arbitration.iter().map(op).collect::<Result<_, _>>()?,
            ..Execution::default()
        };
        for (observer, observed) in &self.sees {
            let observer = op(observer)?;
            for observed in observed {
                execution.sees.push((observer, op(observed)?));
            }
        }
        for (id, text) in &self.extracted {
            let value = text.parse::<Value>().ok();
            let element =
                history.elements.iter().position(|element| Some(element) == value.as_ref()).ok_or_else(
                    || {
                        CertificateError(format!(
                            "op {id} is said to extract {}, which is no element",
                            Brief(Escaped(text))
                        ))
                    },
                )?;
            execution.extracted.push((op(id)?, element as u32));
        }
        Ok(execution)
    }
}

/// The saved form has no lasting pairs, so each query lists all that its session still sees.
fn spell_out_lasting(history: &History, execution: &Execution, sees: &mut BTreeMap<u64, Vec<u64>>) {
    let (object, id) = (&history.object, |op: &OpIndex| history.ids[*op as usize]);
    let [gained, forgotten] = [&execution.lasting, &execution.forgotten]
        .map(|pairs| Groups::new(object.operations.len(), pairs.iter().copied()));
    let mut sessions = vec![BTreeSet::new(); object.sessions as usize];
    let mut happened = execution.order.clone();
    happened.sort_unstable();
    for op in happened {
        let operation = &object.operations[op as usize];
        let seen = &mut sessions[operation.session as usize];
        if !operation.is_indeterminate() {
            forgotten.of(op).iter().for_each(|observed| _ = seen.remove(&id(observed)));
            seen.extend(gained.of(op).iter().map(id));
        }
        if operation.is_query() && !seen.is_empty() {
            sees.entry(id(&op)).or_default().extend(&*seen);
        }
    }
}

fn unknown_id(history: &History, id: u64) -> CertificateError {
    CertificateError(match history.failed_updates().find(|failed| failed.id == id) {
        Some(failed) => format!("op {id} ({}) failed, so it did not happen", Brief(failed)),
        None => format!("the history has no update or completed query with id {id}"),
    })
}

/// A certificate as it is read. Keys are text, which every JSON reader can deliver.
#[derive(Deserialize)]
struct Saved {
    version: Option<u32>,
    level: String,
    arbitration: Vec<u64>,
    #[serde(default)]
    sees: BTreeMap<String, Vec<u64>>,
    #[serde(default)]
    extracted: BTreeMap<String, String>,
}

impl TryFrom<Saved> for Certificate {
    type Error = String;

    fn try_from(saved: Saved) -> Result<Certificate, String> {
        if let Some(version) = saved.version.filter(|&version| version != VERSION) {
            return Err(format!(
                "the certificate has version {version}, and this visearch reads version {VERSION}"
            ));
        }
        Ok(Certificate {
            version: VERSION,
            level: saved.level.parse::<Level>().map_err(|error| error.to_string())?,
            arbitration: saved.arbitration,
            sees: by_id(saved.sees)?,
            extracted: by_id(saved.extracted)?,
        })
    }
}

fn by_id<T>(entries: BTreeMap<String, T>) -> Result<BTreeMap<u64, T>, String> {
    let parse = |(key, value): (String, T)| match key.parse::<u64>() {
        Ok(id) if id.to_string() == key => Ok((id, value)),
        _ => Err(format!("expected an operation's id, found \"{}\"", Brief(Escaped(&key)))),
    };
    entries.into_iter().map(parse).collect()
}
