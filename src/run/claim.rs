//! What a store promises, in one word.

use std::fmt;
use std::str::FromStr;

use crate::model::value::{Brief, Escaped};
use crate::model::{Error, Level};

/// What a store promises: a level, and the rules that go with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Claim {
    /// `weak`, with real time and convergence.
    Eventual,
    /// `basic`, with real time and convergence.
    ReadYourWrites,
    /// `monotonic`, with real time and convergence.
    MonotonicReads,
    /// `peer`, with real time and convergence.
    MonotonicWrites,
    /// `causal`, with real time and convergence.
    Causal,
    /// `complete`.
    Sequential,
    /// The same, said of transactions.
    Serializable,
    /// `complete`, with real time.
    Linearizable,
    /// The same, said of transactions.
    StrictSerializable,
}

/// In the order of the variants.
const CLAIMS: [(Claim, &str, Level); 9] = [
    (Claim::Eventual, "eventual", Level::Weak),
    (Claim::ReadYourWrites, "read-your-writes", Level::Basic),
    (Claim::MonotonicReads, "monotonic-reads", Level::Monotonic),
    (Claim::MonotonicWrites, "monotonic-writes", Level::Peer),
    (Claim::Causal, "causal", Level::Causal),
    (Claim::Sequential, "sequential", Level::Complete),
    (Claim::Serializable, "serializable", Level::Complete),
    (Claim::Linearizable, "linearizable", Level::Complete),
    (Claim::StrictSerializable, "strict-serializable", Level::Complete),
];

impl Claim {
    /// Every claim, weakest first.
    pub fn all() -> impl Iterator<Item = Claim> {
        CLAIMS.iter().map(|&(claim, ..)| claim)
    }

    /// The name that `--expect` takes.
    pub fn name(self) -> &'static str {
        CLAIMS[self as usize].1
    }

    /// The level that must hold.
    pub fn level(self) -> Level {
        CLAIMS[self as usize].2
    }

    /// Whether it must hold with the rule of real time.
    pub fn realtime(self) -> bool {
        !matches!(self, Claim::Sequential | Claim::Serializable)
    }

    /// Whether it must hold with the rule of convergence.
    pub fn converge(self) -> bool {
        self.level() < Level::Complete
    }

    /// The level and the rules in words: `weak, with real time and convergence`.
    pub fn meaning(self) -> String {
        let realtime = if self.realtime() { ", with real time" } else { "" };
        format!("{}{realtime}{}", self.level(), if self.converge() { " and convergence" } else { "" })
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Claim {
    type Err = Error;

    fn from_str(name: &str) -> Result<Claim, Error> {
        Claim::all().find(|claim| claim.name().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            let known = Vec::from_iter(Claim::all().map(Claim::name)).join(", ");
            Error::Usage(format!("unknown claim `{}`: expected one of {known}", Brief(Escaped(name))))
        })
    }
}
