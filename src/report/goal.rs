//! What a run asks of its histories, and whether they pass.

use crate::model::{Level, Verdict, Verdicts};

/// What a run asks of its histories.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// The exact level.
    Measure,
    /// That this level holds.
    Check(Level),
    /// That all that the options demand holds.
    Demands,
}

impl Goal {
    /// Whether the verdicts of a [`Measurement`](crate::Measurement) or a [`Summary`](crate::Summary) pass.
    ///
    /// `Measure` fails if even `weak` is violated, and is unknown unless the level is exact.
    pub fn judge(self, verdicts: Verdicts) -> Verdict {
        match self {
            Goal::Measure => match verdicts.get(Level::Weak) {
                Verdict::Holds if !verdicts.is_exact() => Verdict::Unknown,
                verdict => verdict,
            },
            Goal::Check(level) => verdicts.get(level),
            Goal::Demands => verdicts.demanded(),
        }
    }
}
