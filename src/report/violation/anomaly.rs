//! Words the anomaly of a counterexample of transactions.

use super::names::{Names, list};
use crate::explain::{BadRead, Dependency, Diagnosis, EdgeKind, Fault};
use crate::input::History;
use crate::model::value::Brief;

/// As in `Anomaly: write skew (G2-item): op 1 misses what op 2 wrote to key :x, and ...`.
pub(super) fn sentence(names: &Names<'_>, diagnosis: &Diagnosis) -> String {
    let adya = diagnosis.adya.as_ref().map(|adya| format!(" ({adya})")).unwrap_or_default();
    let facts = match &diagnosis.read {
        Some(read) => bad_read(names, read),
        None => list(diagnosis.cycle.iter().map(|edge| dependency(names.history, edge)), "and"),
    };
    format!("Anomaly: {}{adya}: {facts}.", diagnosis.anomaly.name())
}

fn bad_read(names: &Names<'_>, BadRead { reader, key, result, fault }: &BadRead) -> String {
    let why = match fault {
        Fault::MissesOwnWrite => "against its own earlier write there".to_owned(),
        Fault::DiffersFromEarlierRead => "against its own earlier read there".to_owned(),
        Fault::Aborted(value, writer) => {
            format!("where {} comes from op {writer}, which failed", Brief(value))
        }
        Fault::Intermediate(value, writer) => {
            format!("where {} is only a part of what op {writer} wrote", Brief(value))
        }
        Fault::Unwritten(value) => format!("and no other transaction wrote {}", Brief(value)),
        Fault::Duplicate(value) => format!("which has {} more often than it was written", Brief(value)),
    };
    format!("op {reader} read {} at key {}, {why}", Brief(names.abridged(result)), Brief(key))
}

fn dependency(history: &History, edge: &Dependency) -> String {
    let (from, to) = (history.id(edge.from), history.id(edge.to));
    let key = edge.element.and_then(|element| history.elements.get(element as usize));
    let to_key = key.map(|key| format!(" to key {}", Brief(key))).unwrap_or_default();
    match edge.kind {
        EdgeKind::WriteWrite => format!("op {to} writes{to_key} after op {from}"),
        EdgeKind::WriteRead => format!("op {to} has what op {from} wrote{to_key}"),
        EdgeKind::ReadWrite => format!("op {from} misses what op {to} wrote{to_key}"),
        EdgeKind::Process => format!("op {to} follows op {from} in its process"),
        EdgeKind::RealTime => format!("op {to} began after op {from} completed"),
    }
}
