//! The one table that names an anomaly in transactions.

mod cycle;
mod names;
mod reads;

pub(crate) use self::cycle::Dependency;
use self::cycle::{Class, class};
pub use self::cycle::{Edge, EdgeKind};
pub use self::names::Anomaly;
pub use self::reads::AnomalyCount;
pub(crate) use self::reads::{BadRead, Fault, count_anomalies};
use super::argument::Deduction;
use crate::input::History;
use crate::model::{OpIndex, Question};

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
