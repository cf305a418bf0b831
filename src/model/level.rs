//! The six consistency levels: a view of the first rows of the table.

use std::fmt;
use std::str::FromStr;

use super::rows::TABLE;
use super::{Error, Rows, Rules};

/// A consistency level. Each implies the ones before it, and they compare in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Every result can be explained by some updates.
    Weak,
    /// An operation sees the earlier ones of its session: read your writes.
    Basic,
    /// Also, it sees what they saw: monotonic reads.
    Monotonic,
    /// Also, seeing an operation means seeing the earlier ones of its session: monotonic writes.
    Peer,
    /// Visibility is transitive.
    Causal,
    /// Sequential consistency; with real time, linearizability.
    Complete,
}

impl Level {
    /// Every level, weakest first.
    pub const ALL: &'static [Level] =
        &[Level::Weak, Level::Basic, Level::Monotonic, Level::Peer, Level::Causal, Level::Complete];

    /// The name that flags and JSON use.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].name
    }

    /// Its definition, without what merely follows.
    pub(crate) const fn stated(self) -> Rules {
        TABLE[self as usize].stated
    }

    /// Its rules, with all that follows from them.
    #[inline]
    pub(crate) const fn rules(self) -> Rules {
        Rows::rules_at(self as usize)
    }
}

impl Rules {
    /// The level that asks just this.
    #[inline]
    pub fn level(self) -> Option<Level> {
        Level::ALL.iter().copied().find(|&level| self == level)
    }

    /// The weakest level that implies these rules.
    pub fn level_above(self) -> Option<Level> {
        Level::ALL.iter().copied().find(|level| level.rules().contains(self))
    }
}

impl PartialEq<Level> for Rules {
    #[inline]
    fn eq(&self, level: &Level) -> bool {
        *self == level.rules()
    }
}

impl From<Level> for Rows {
    #[inline]
    fn from(level: Level) -> Rows {
        Rows::at(level as usize)
    }
}

impl From<Option<Level>> for Rows {
    /// One level, or else all six.
    #[inline]
    fn from(only: Option<Level>) -> Rows {
        only.map_or(Rows::LEVELS, Rows::from)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Level {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut levels = Level::ALL.iter().copied();
        levels.find(|level| level.name().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            Error::Usage(format!(
                "unknown level {name:?}; expected weak, basic, monotonic, peer, causal or complete"
            ))
        })
    }
}
