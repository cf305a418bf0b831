//! An execution in the history's own ids, which can be saved and checked again.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use super::older_evidence;
use super::saved::{
    CertificateError, Conditions, Directory, DueRules, Subject, by_name, judged, read_number, some_claim,
    write_unless,
};
use crate::input::History;
use crate::model::value::{Brief, Escaped};
use crate::model::{Claim, Execution, Features, Groups, Level, OpIndex, Question};
use crate::verify::verify;

/// The second version adds `rules`, `lasting` and `forgotten`, and the third `conditions` and `reads`.
const NEWEST_VERSION: u32 = 3;
/// Lasting pairs are spelt out, as the first version needs, if that makes no more pairs than this.
const MOST_SPELT_OUT: usize = 20_000;

type Pairs = Vec<(OpIndex, OpIndex)>;

/// An execution that shows a level or a claim to hold. Operations are named by their ids.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Saved")]
#[non_exhaustive]
pub struct Certificate {
    version: u32,
    /// The level that it proves. For a claim that is no level, this is only the nearest.
    pub level: Level,
    /// The claim that it was found for. It may prove stronger rules.
    pub claim: Option<Claim>,
    conditions: Option<Conditions>,
    /// The rules under which it proves that.
    pub rules: DueRules,
    /// Every operation in arbitration order, less the indeterminate updates that never happened.
    pub arbitration: Vec<u64>,
    /// Some of what each operation sees. Visibility is the least relation that holds these pairs
    /// and meets the rules.
    pub sees: BTreeMap<u64, Vec<u64>>,
    /// More such pairs, in which the later operations of the observer's session see the observed too.
    pub lasting: BTreeMap<u64, Vec<u64>>,
    /// Pairs that end a lasting one, from this observer on.
    pub forgotten: BTreeMap<u64, Vec<u64>>,
    /// Where each read of a transaction has a view of its own: by the read's number, what it sees besides.
    pub reads: BTreeMap<u64, BTreeMap<u32, Vec<u64>>>,
    /// The element, as EDN text, that each indeterminate `extract-max` or `dequeue` removed.
    pub extracted: BTreeMap<u64, String>,
}

impl Certificate {
    /// `execution` answers `question`, which is about the whole of `history`.
    pub(crate) fn new(history: &History, question: Question<'_>, execution: &Execution) -> Certificate {
        let question = question.met_by(execution);
        let (rules, conditions) = (DueRules::of(question.constraints), Conditions::of(question));
        let level = Level::ALL
            .iter()
            .rfind(|level| question.rules.contains(level.rules()))
            .map_or(Level::Weak, |&level| level);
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
        let (sees, lasting, forgotten) = if question.rules.sees_all() {
            (none(), none(), none())
        } else if conditions.is_none() && question.rules.inherits_views() || lasting.is_empty() {
            (by_observer(&[sees, lasting]), none(), none())
        } else if let Some(spelt_out) =
            conditions.is_none().then(|| spell_out_lasting(question, execution)).flatten()
        {
            (by_observer(&[sees, lasting, &spelt_out]), none(), none())
        } else {
            (by_observer(&[sees]), by_observer(&[lasting]), by_observer(&[forgotten]))
        };
        let extracted = execution.extracted.iter();
        let extracted =
            extracted.map(|&(op, element)| (id(op), history.elements[element as usize].to_string()));
        let mut reads: BTreeMap<u64, BTreeMap<u32, Vec<u64>>> = BTreeMap::new();
        for &(observer, place, observed) in &execution.read_sees {
            let own = reads.entry(id(observer)).or_default();
            own.entry(read_number(history, observer, place)).or_default().push(id(observed));
        }
        Certificate {
            version: least_version(
                conditions.is_some() || !reads.is_empty(),
                !rules.is_empty() || !lasting.is_empty(),
            ),
            level,
            claim: None,
            conditions,
            reads,
            rules,
            arbitration: execution.order.iter().copied().map(id).collect(),
            sees,
            lasting,
            forgotten,
            extracted: extracted.collect(),
        }
    }

    /// The same, named for the claim that it was found for.
    #[must_use]
    pub(crate) fn for_claim(self, claim: Option<Claim>) -> Certificate {
        Certificate { claim, ..self }
    }

    /// Checks, without any search, that `history` keeps the certificate's own rules, and real time if `realtime`.
    pub fn verify(&self, history: &History, realtime: bool) -> Result<(), CertificateError> {
        let (question, execution) = (self.question(history, realtime)?, self.execution(history)?);
        let name = |op: OpIndex| format!("op {} ({})", history.id(op), Brief(history.written(op)));
        let mut verdict = verify(question, &execution);
        if verdict.is_err() && self.version < NEWEST_VERSION {
            let adapted = older_evidence::adapted(history, question, execution.clone());
            if adapted != execution {
                verdict = verify(question, &adapted);
            }
        }
        judged(history, verdict.map_err(|flaw| flaw.describe(name)))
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
        let mut read_sees = Vec::new();
        for (&id, (&number, observed)) in
            self.reads.iter().flat_map(|(id, reads)| reads.iter().map(move |read| (id, read)))
        {
            let (observer, place) = (directory.operation(id)?, directory.read(id, number)?);
            read_sees.extend(
                directory.operations(observed)?.into_iter().map(|observed| (observer, place, observed)),
            );
        }
        Ok(Execution {
            read_sees,
            order: directory.operations(&self.arbitration)?,
            sees: pairs(&self.sees)?,
            lasting: pairs(&self.lasting)?,
            forgotten: pairs(&self.forgotten)?,
            extracted: extracted.collect::<Result<_, _>>()?,
            ..Execution::default()
        })
    }
}

fn least_version(needs_third: bool, needs_second: bool) -> u32 {
    if needs_third { 3 } else { 1 + u32::from(needs_second) }
}

impl Serialize for Certificate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("version", &self.version)?;
        self.subject().write_names(&mut map)?;
        self.subject().write_rules(&mut map)?;
        map.serialize_entry("arbitration", &self.arbitration)?;
        map.serialize_entry("sees", &self.sees)?;
        write_unless(self.lasting.is_empty(), &mut map, "lasting", &self.lasting)?;
        write_unless(self.forgotten.is_empty(), &mut map, "forgotten", &self.forgotten)?;
        write_unless(self.reads.is_empty(), &mut map, "reads", &self.reads)?;
        write_unless(self.extracted.is_empty(), &mut map, "extracted", &self.extracted)?;
        map.end()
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
    #[serde(deserialize_with = "by_name", alias = "nearest_level")]
    level: Level,
    #[serde(default, deserialize_with = "some_claim")]
    claim: Option<Claim>,
    conditions: Option<Conditions>,
    #[serde(default)]
    reads: BTreeMap<String, BTreeMap<String, Vec<u64>>>,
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
        let needed = least_version(
            saved.conditions.is_some() || !saved.reads.is_empty(),
            !saved.rules.is_empty() || !saved.lasting.is_empty(),
        );
        let version = saved.version.unwrap_or(needed);
        if !(1..=NEWEST_VERSION).contains(&version) {
            return Err(format!(
                "the certificate has version {version}, and this visearch reads versions 1 to {NEWEST_VERSION}"
            ));
        }
        if version < needed {
            return Err(format!(
                "the certificate has version {version}, which has no such fields: they need version {needed}"
            ));
        }
        Ok(Certificate {
            version,
            level: saved.level,
            claim: saved.claim,
            conditions: saved.conditions,
            reads: by_id(saved.reads)?
                .into_iter()
                .map(|(id, reads)| Ok((id, by_id(reads)?)))
                .collect::<Result<_, String>>()?,
            rules: saved.rules,
            arbitration: saved.arbitration,
            sees: by_id(saved.sees)?,
            lasting: by_id(saved.lasting)?,
            forgotten: by_id(saved.forgotten)?,
            extracted: by_id(saved.extracted)?,
        })
    }
}

fn by_id<K: Ord + FromStr + ToString, T>(entries: BTreeMap<String, T>) -> Result<BTreeMap<K, T>, String> {
    let parse = |(key, value): (String, T)| match key.parse::<K>() {
        Ok(id) if id.to_string() == key => Ok((id, value)),
        _ => Err(format!("expected an operation's id, found \"{}\"", Brief(Escaped(&key)))),
    };
    entries.into_iter().map(parse).collect()
}
