//! The common names of anomalies in transactions, and the one table that gives them.

mod cycle;
mod reads;

use serde::{Deserialize, Serialize};

pub(crate) use self::cycle::Dependency;
use self::cycle::{Class, class};
pub use self::cycle::{Edge, EdgeKind};
pub use self::reads::AnomalyCount;
pub(crate) use self::reads::{BadRead, Fault, count_anomalies};
use super::argument::Deduction;
use crate::input::History;
use crate::model::{OpIndex, Question};

/// The common name of what some transactions did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Anomaly {
    /// A read of what only a failed transaction wrote.
    AbortedRead,
    /// A read of a state that a transaction changed again before it ended.
    IntermediateRead,
    /// A read that contradicts an earlier step of its own transaction.
    NonRepeatableRead,
    /// A read of some of a transaction's writes, and not others.
    FracturedRead,
    /// A read of what nothing wrote.
    ValueFromNowhere,
    /// Reads and sessions that no one order of the transactions fits.
    CyclicOrder,
    /// Two transactions read and write one key, and neither sees the other.
    LostUpdate,
    /// Transactions miss each other's writes of keys that they read.
    WriteSkew,
    /// Readers see writes in opposite orders.
    LongFork,
    /// Two reads of a list, of which neither is the start of the other.
    IncompatibleOrder,
    /// A read misses a write that came before it, in real time or in its session.
    StaleRead,
    /// A read misses a write on which something that it sees depends.
    CausalityViolation,
    /// A transaction misses a write, and yet sees or overwrites one that is ordered after it.
    ReadSkew,
}

impl Anomaly {
    /// As in `write skew`.
    pub fn name(self) -> &'static str {
        self.names().0
    }

    /// As in `write-skew`, which JSON uses.
    pub fn key(self) -> &'static str {
        self.names().1
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Anomaly::AbortedRead => ("aborted read", "aborted-read"),
            Anomaly::IntermediateRead => ("intermediate read", "intermediate-read"),
            Anomaly::NonRepeatableRead => ("non-repeatable read", "non-repeatable-read"),
            Anomaly::FracturedRead => ("fractured read", "fractured-read"),
            Anomaly::ValueFromNowhere => ("value from nowhere", "value-from-nowhere"),
            Anomaly::CyclicOrder => ("cyclic order", "cyclic-order"),
            Anomaly::LostUpdate => ("lost update", "lost-update"),
            Anomaly::WriteSkew => ("write skew", "write-skew"),
            Anomaly::LongFork => ("long fork", "long-fork"),
            Anomaly::IncompatibleOrder => ("incompatible order", "incompatible-order"),
            Anomaly::StaleRead => ("stale read", "stale-read"),
            Anomaly::CausalityViolation => ("causality violation", "causality-violation"),
            Anomaly::ReadSkew => ("read skew", "read-skew"),
        }
    }

    /// Adya's name, if it is the same for every instance.
    pub(crate) fn adya(self) -> Option<&'static str> {
        match self {
            Anomaly::AbortedRead => Some("G1a"),
            Anomaly::IntermediateRead => Some("G1b"),
            Anomaly::LostUpdate => Some(Class::Single.name()),
            _ => None,
        }
    }
}

/// What a cycle is made of. Its anti-dependency, if it has just one, is the last edge.
struct Shape<'a>(&'a [Dependency]);

impl Shape<'_> {
    fn has(&self, kind: EdgeKind) -> bool {
        self.0.iter().any(|edge| edge.kind == kind)
    }

    fn is_on_one_key(&self) -> bool {
        self.0.iter().all(|edge| edge.element == self.0[0].element)
    }

    /// The kind of the edge that leads to the transaction that misses a write.
    fn entry(&self) -> EdgeKind {
        self.0[self.0.len().saturating_sub(2)].kind
    }
}

/// The first row that fits a cycle names it.
#[rustfmt::skip]
#[expect(clippy::type_complexity, reason = "a table")]
const NAMES: [(Class, fn(&Shape<'_>) -> bool, Anomaly); 12] = [
    (Class::Writes, |shape| shape.is_on_one_key(), Anomaly::IncompatibleOrder),
    (Class::Writes, |_| true, Anomaly::CyclicOrder),
    (Class::Flow, |_| true, Anomaly::CyclicOrder),
    (Class::Single, |shape| shape.has(EdgeKind::RealTime), Anomaly::StaleRead),
    (Class::Single, |shape| !shape.has(EdgeKind::WriteRead) && !shape.has(EdgeKind::WriteWrite), Anomaly::StaleRead),
    (Class::Single, |shape| shape.is_on_one_key() && shape.entry() == EdgeKind::WriteWrite, Anomaly::LostUpdate),
    (Class::Single, |shape| shape.is_on_one_key(), Anomaly::NonRepeatableRead),
    (Class::Single, |shape| shape.0.len() == 2 && shape.entry() == EdgeKind::WriteRead, Anomaly::FracturedRead),
    (Class::Single, |shape| !shape.has(EdgeKind::WriteWrite), Anomaly::CausalityViolation),
    (Class::Single, |_| true, Anomaly::ReadSkew),
    (Class::Nonadjacent, |_| true, Anomaly::LongFork),
    (Class::Adjacent, |_| true, Anomaly::WriteSkew),
];

/// What a counterexample of transactions shows.
pub(crate) struct Diagnosis {
    pub anomaly: Anomaly,
    /// As Adya and Elle name it.
    pub adya: Option<String>,
    /// A read that is wrong on its face, if that is the anomaly.
    pub read: Option<BadRead>,
    pub cycle: Vec<Dependency>,
}

impl Diagnosis {
    /// `deductions` retell the proof that `queries` violate the rules, if there is one.
    pub(super) fn find(
        history: &History,
        question: Question<'_>,
        queries: &[OpIndex],
        deductions: &[Deduction],
    ) -> Option<Diagnosis> {
        let cycle = cycle::of(question, deductions).unwrap_or_default();
        let (class, shape) = (class(&cycle), Shape(&cycle));
        let needs = [(EdgeKind::RealTime, "-realtime"), (EdgeKind::Process, "-process")];
        let suffix = needs.into_iter().find(|&(kind, _)| shape.has(kind)).map_or("", |(_, suffix)| suffix);
        let adya = (!cycle.is_empty()).then(|| format!("{}{suffix}", class.name()));
        let read = if let [only] = *queries {
            reads::first_bad(history, only, question.rules_of(only))
        } else {
            None
        };
        if let Some(read) = read {
            let anomaly = read.fault.anomaly();
            let cycle = if anomaly == Anomaly::NonRepeatableRead { cycle } else { Vec::new() };
            let adya = anomaly.adya().map(String::from).or(adya.filter(|_| !cycle.is_empty()));
            return Some(Diagnosis { anomaly, adya, read: Some(read), cycle });
        }
        let &(.., anomaly) =
            NAMES.iter().find(|(own, fits, _)| adya.is_some() && *own == class && fits(&shape))?;
        Some(Diagnosis { anomaly, adya, read: None, cycle })
    }
}
