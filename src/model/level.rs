//! The six consistency levels, and what is known of each.

use std::fmt;
use std::str::FromStr;

use super::Error;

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
        match self {
            Level::Weak => "weak",
            Level::Basic => "basic",
            Level::Monotonic => "monotonic",
            Level::Peer => "peer",
            Level::Causal => "causal",
            Level::Complete => "complete",
        }
    }
}

/// The levels' conditions. Each holds from some level on, and nothing else defines a level.
impl Level {
    /// `hb(o) ⊆ vis(o)`.
    #[inline]
    pub(crate) fn sees_session(self) -> bool {
        self >= Level::Basic
    }

    /// `vis(p) ⊆ vis(o)` for each `p` in `hb(o)`.
    #[inline]
    pub(crate) fn inherits_views(self) -> bool {
        self >= Level::Monotonic
    }

    /// `hb(p) ⊆ vis(o)` for each `p` in `vis(o)`.
    #[inline]
    pub(crate) fn sees_prefixes(self) -> bool {
        self >= Level::Peer
    }

    /// `vis(p) ⊆ vis(o)` for each `p` in `vis(o)`.
    #[inline]
    pub(crate) fn is_transitive(self) -> bool {
        self >= Level::Causal
    }

    /// `vis(o)` is everything arbitrated before `o`.
    #[inline]
    pub(crate) fn sees_all(self) -> bool {
        self >= Level::Complete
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

/// What is known of one level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// An execution at this level explains the history.
    Holds,
    /// No execution at this level explains the history.
    Violated,
    /// Neither was shown.
    Unknown,
}

impl Verdict {
    /// The name that JSON uses.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Violated => "violated",
            Verdict::Unknown => "unknown",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// The verdict of every level. The default knows nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Verdicts {
    pub(crate) proved: Option<Level>,
    pub(crate) refuted: Option<Level>,
}

impl Verdicts {
    /// The verdict of one level.
    pub fn get(self, level: Level) -> Verdict {
        if self.proved >= Some(level) {
            Verdict::Holds
        } else if self.refuted.is_some_and(|refuted| refuted <= level) {
            Verdict::Violated
        } else {
            Verdict::Unknown
        }
    }

    /// The strongest level proved, if any.
    pub fn level(self) -> Option<Level> {
        self.proved
    }

    /// The weakest level shown to be violated, if any.
    pub fn weakest_violated(self) -> Option<Level> {
        self.refuted
    }

    /// Whether every level is decided, so that [`level`](Self::level) is the history's true level.
    pub fn is_exact(self) -> bool {
        self.undecided().next().is_none()
    }

    /// The verdicts of two histories together: a level holds if it holds for both.
    #[must_use]
    pub fn and(self, other: Verdicts) -> Verdicts {
        Verdicts {
            proved: self.proved.min(other.proved),
            refuted: self.refuted.into_iter().chain(other.refuted).min(),
        }
    }

    /// The unknown levels, weakest first.
    pub(crate) fn undecided(self) -> impl DoubleEndedIterator<Item = Level> {
        let levels = Level::ALL.iter().copied();
        levels.filter(move |&level| self.get(level) == Verdict::Unknown)
    }
}
