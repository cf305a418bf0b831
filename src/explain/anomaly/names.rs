//! The anomalies that have a common name.

use serde::{Deserialize, Serialize};

use super::cycle::Class;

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
