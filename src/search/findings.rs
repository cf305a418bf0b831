//! What the search has shown of one history, with the evidence for each end.

use crate::model::{Execution, Level, OpIndex, Verdict, Verdicts};
use crate::search::strategy::Outcome;

#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub verdicts: Verdicts,
    /// An execution at the strongest level proved.
    pub execution: Option<Execution>,
    /// Queries that are enough to violate the weakest level refuted, if not all are needed.
    pub suspects: Option<Vec<OpIndex>>,
}

impl Findings {
    pub fn record(&mut self, level: Level, outcome: Outcome) {
        match outcome {
            Outcome::Holds(execution) if self.verdicts.proved < Some(level) => {
                self.verdicts.proved = Some(level);
                self.execution = Some(execution);
            }
            Outcome::Violated(suspects) if self.verdicts.refuted.is_none_or(|refuted| level < refuted) => {
                self.verdicts.refuted = Some(level);
                self.suspects = suspects;
            }
            _ => {}
        }
    }

    /// Adds what `other` shows of the same question.
    pub fn merge(&mut self, other: Findings) {
        if let Some((level, execution)) = other.verdicts.proved.zip(other.execution) {
            self.record(level, Outcome::Holds(execution));
        }
        if let Some(level) = other.verdicts.refuted {
            self.record(level, Outcome::Violated(other.suspects));
        }
    }

    /// Verdicts whose evidence is kept elsewhere.
    pub fn given(verdicts: Verdicts) -> Findings {
        Findings { verdicts, ..Findings::default() }
    }

    /// Findings about a part as findings about the whole, given each operation's index there.
    pub(super) fn of_whole(mut self, origins: &[OpIndex]) -> Findings {
        self.suspects.iter_mut().flatten().for_each(|suspect| *suspect = origins[*suspect as usize]);
        Findings { execution: self.execution.map(|execution| execution.of_whole(origins)), ..self }
    }

    /// Whether `only` is decided or, without it, every level.
    pub fn answers(&self, only: Option<Level>) -> bool {
        only.map_or_else(|| self.verdicts.is_exact(), |level| self.verdicts.get(level) != Verdict::Unknown)
    }
}
