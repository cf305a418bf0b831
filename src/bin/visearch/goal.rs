//! The question that a run asks of each history.

use visearch::{Checker, Error, History, Level, Measurement, Verdict, Verdicts};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Measure,
    Check(Level),
}

impl Goal {
    pub fn pursue(self, checker: &Checker, history: &History) -> Result<Measurement, Error> {
        match self {
            Goal::Measure => checker.measure(history),
            Goal::Check(level) => checker.check(history, level),
        }
    }

    /// The levels asked about.
    pub fn levels(&self) -> &[Level] {
        match self {
            Goal::Measure => Level::ALL,
            Goal::Check(level) => std::slice::from_ref(level),
        }
    }

    /// How many of the levels asked about are unknown.
    pub fn unknowns(self, verdicts: Verdicts) -> usize {
        self.levels().iter().filter(|&&level| verdicts.get(level) == Verdict::Unknown).count()
    }
}
