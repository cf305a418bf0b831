//! An execution in the history's own ids, which can be saved and checked again.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::names::name;
use super::saved::{CertificateError, Directory, DueRules, level_name};
use crate::input::History;
use crate::model::value::{Brief, Escaped};
use crate::model::{Constraints, Execution, Features, Groups, Level, OpIndex, Question};
use crate::verify::verify;

/// The second version adds `rules`, `lasting` and `forgotten`.
const NEWEST_VERSION: u32 = 2;
/// Lasting pairs are spelt out, as the first version needs, if that makes no more pairs than this.
const MOST_SPELT_OUT: usize = 20_000;

type Pairs = Vec<(OpIndex, OpIndex)>;

/// An execution that shows a level to hold. Operations are named by their ids.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Saved")]
#[non_exhaustive]
pub struct Certificate {
    version: u32,
    /// The level that it proves.
    #[serde(with = "level_name")]
    pub level: Level,
    /// The rules under which it proves that.
    #[serde(skip_serializing_if = "DueRules::is_empty")]
    pub rules: DueRules,
    /// Every operation in arbitration order, less the indeterminate updates that never happened.
    pub arbitration: Vec<u64>,
    /// Some of what each operation sees. Visibility is the least relation that holds these pairs
    /// and meets the level's condition and the rules.
    pub sees: BTreeMap<u64, Vec<u64>>,
    /// More such pairs, in which the later operations of the observer's session see the observed too.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub lasting: BTreeMap<u64, Vec<u64>>,
    /// Pairs that end a lasting one, from this observer on.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub forgotten: BTreeMap<u64, Vec<u64>>,
    /// The element, as EDN text, that each indeterminate `extract-max` or `dequeue` removed.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub extracted: BTreeMap<u64, String>,
}

impl Certificate {
    /// `execution` answers `question`, which is about the whole of `history`.
    pub(crate) fn new(history: &History, question: Question<'_>, execution: &Execution) -> Certificate {
        let (level, rules) = (
            question.met_by(execution).rules.level_above().unwrap_or(Level::Complete),
            DueRules::of(question.constraints),
        );
        let ids = Vec::from_iter(history.ids());
        let id = |op: OpIndex| ids[op as usize];
        let by_observer = |lists: &[&Pairs]| {
            let mut all: BTreeMap<u64, Vec<u64>> = BTreeMap::new();
            for pairs in lists.iter().flat_map(|list| list.chunk_by(|left, right| left.0 == right.0)) {
                all.entry(id(pairs[0].0))
                    .or_default()
                    .extend(pairs.iter().map(|&(_, observed)| id(observed)));
            }
            for observed in all.values_mut() {
                observed.sort_unstable();
                observed.dedup();
            }
            all
        };
        let Execution { sees, lasting, forgotten, .. } = execution;
        let none = BTreeMap::new;
        let (sees, lasting, forgotten) = if level.rules().sees_all() {
            (none(), none(), none())
        } else if level.rules().inherits_views() || lasting.is_empty() {
            (by_observer(&[sees, lasting]), none(), none())
        } else if let Some(spelt_out) = spell_out_lasting(question, execution) {
            (by_observer(&[sees, lasting, &spelt_out]), none(), none())
        } else {
            (by_observer(&[sees]), by_observer(&[lasting]), by_observer(&[forgotten]))
        };
        let extracted = execution.extracted.iter();
        let extracted =
            extracted.map(|&(op, element)| (id(op), history.elements[element as usize].to_string()));
        Certificate {
            version: if rules.is_empty() && lasting.is_empty() { 1 } else { NEWEST_VERSION },
            level,
            rules,
            arbitration: execution.order.iter().copied().map(id).collect(),
            sees,
            lasting,
            forgotten,
            extracted: extracted.collect(),
        }
    }

    /// Checks, without any search, that this proves its level for `history`, under its own rules.
    pub fn verify(&self, history: &History, realtime: bool) -> Result<(), CertificateError> {
        self.rules.check(history, self.level, realtime, |question| {
            let execution = self.execution(history).map_err(|error| error.0)?;
            verify(question, &execution).map_err(|flaw| flaw.describe(|op| name(history, op)))
        })
    }

    /// Its rules, without real time.
    pub(crate) fn constraints(&self) -> Constraints {
        self.rules.constraints()
    }

    /// The same execution in the form that the verifier takes.
    pub(crate) fn execution(&self, history: &History) -> Result<Execution, CertificateError> {
        let directory = Directory::new(history);
        let pairs = |by_observer: &BTreeMap<u64, Vec<u64>>| {
            let mut pairs = Vec::new();
            for (&observer, observed) in by_observer {
                let observer = directory.operation(observer)?;
                for &observed in observed {
                    pairs.push((observer, directory.operation(observed)?));
                }
            }
            Ok(pairs)
        };
        let extracted = self
            .extracted
            .iter()
            .map(|(&id, text)| Ok((directory.operation(id)?, directory.removed(id, text)?)));
        Ok(Execution {
            order: directory.operations(&self.arbitration)?,
            sees: pairs(&self.sees)?,
            lasting: pairs(&self.lasting)?,
            forgotten: pairs(&self.forgotten)?,
            extracted: extracted.collect::<Result<_, _>>()?,
            ..Execution::default()
        })
    }
}

/// For each operation whose view counts, all that its session still sees. `None` if that is too much.
fn spell_out_lasting(question: Question<'_>, execution: &Execution) -> Option<Pairs> {
    let object = question.object;
    let [gained, forgotten] = [&execution.lasting, &execution.forgotten]
        .map(|pairs| Groups::new(object.operations.len(), pairs.iter().copied()));
    let every_view_counts = question.features().intersects(Features::DUE | Features::CONFLICTS);
    let (mut sessions, mut pairs) = (vec![BTreeSet::new(); object.sessions as usize], Vec::new());
    let mut happened = execution.order.clone();
    happened.sort_unstable();
    for op in happened {
        let operation = question.operation(op);
        let seen = &mut sessions[operation.session as usize];
        if !operation.is_indeterminate() {
            forgotten.of(op).iter().for_each(|observed| _ = seen.remove(observed));
            seen.extend(gained.of(op).iter().copied());
        }
        if every_view_counts
            || operation.is_query()
            || operation.effects().any(|access| access.effect.is_unknown())
        {
            pairs.extend(seen.iter().map(|&observed| (op, observed)));
        }
        if pairs.len() > MOST_SPELT_OUT {
            return None;
        }
    }
    Some(pairs)
}

/// A certificate as it is read. Keys are text, which every JSON reader can deliver.
#[derive(Deserialize)]
struct Saved {
    version: Option<u32>,
    #[serde(with = "level_name")]
    level: Level,
    #[serde(default)]
    rules: DueRules,
    arbitration: Vec<u64>,
    #[serde(default)]
    sees: BTreeMap<String, Vec<u64>>,
    #[serde(default)]
    lasting: BTreeMap<String, Vec<u64>>,
    #[serde(default)]
    forgotten: BTreeMap<String, Vec<u64>>,
    #[serde(default)]
    extracted: BTreeMap<String, String>,
}

impl TryFrom<Saved> for Certificate {
    type Error = String;

    fn try_from(saved: Saved) -> Result<Certificate, String> {
        let needed = if saved.rules.is_empty() && saved.lasting.is_empty() { 1 } else { NEWEST_VERSION };
        let version = saved.version.unwrap_or(needed);
        if !(1..=NEWEST_VERSION).contains(&version) {
            return Err(format!(
                "the certificate has version {version}, and this visearch reads versions 1 to {NEWEST_VERSION}"
            ));
        }
        if version < needed {
            return Err(format!(
                "the certificate has version {version}, which has no rules and no lasting pairs"
            ));
        }
        Ok(Certificate {
            version,
            level: saved.level,
            rules: saved.rules,
            arbitration: saved.arbitration,
            sees: by_id(saved.sees)?,
            lasting: by_id(saved.lasting)?,
            forgotten: by_id(saved.forgotten)?,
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
