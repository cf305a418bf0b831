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
}

impl Goal {
    /// Whether the verdicts of a [`Measurement`](crate::Measurement) or a [`Summary`](crate::Summary) pass.
    ///
    /// Those verdicts already allow for the rules, and prove no level where nothing was tested.
    /// `Measure` fails if even `weak` is violated, and is unknown unless the level is exact.
    pub fn judge(self, verdicts: Verdicts) -> Verdict {
        match (self, verdicts.get(self.levels()[0])) {
            (Goal::Measure, Verdict::Holds) if !verdicts.is_exact() => Verdict::Unknown,
            (_, verdict) => verdict,
        }
    }

    /// The levels asked about.
    pub fn levels(&self) -> &[Level] {
        match self {
            Goal::Measure => Level::ALL,
            Goal::Check(level) => std::slice::from_ref(level),
        }
    }
}
