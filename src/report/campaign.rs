//! The running totals of each path of a run, and the rule that ends its rounds.

use std::num::NonZeroU64;
use std::time::Duration;

use super::demand::Demand;
use super::goal::Goal;
use super::measurement::Measurement;
use super::summary::Summary;
use crate::model::{Verdict, Verdicts};

/// The paper's rule: a level is settled once it has stood for this many rounds.
pub(super) const ROUNDS_TO_SETTLE: u64 = 3;

/// The totals of a run, with a row for each of its paths.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// What is asked of each history.
    pub goal: Goal,
    /// The rows, in order.
    pub rows: Vec<Row>,
    /// Whether the run was stopped before its end.
    pub interrupted: bool,
    /// The time of the whole run.
    pub time: Duration,
}

/// The totals of one path.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Row {
    /// The path.
    pub name: String,
    /// Its histories and errors.
    pub summary: Summary,
    /// The time during which some thread was working on it.
    pub time: Duration,
    pub(super) rounds: Option<Rounds>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rounds {
    size: NonZeroU64,
    pub completed: u64,
    /// The verdicts of all the completed rounds together, and for how many they have been the same.
    verdicts: Verdicts,
    stood: u64,
    is_decided: bool,
}

impl Campaign {
    /// A campaign with an empty row for each name, which takes so many histories a round if it has rounds.
    pub fn new(goal: Goal, names: impl IntoIterator<Item = String>, round: Option<NonZeroU64>) -> Campaign {
        let rounds = round.map(|size| Rounds {
            size,
            completed: 0,
            verdicts: Verdicts::default(),
            stood: 0,
            is_decided: false,
        });
        let rows = names.into_iter().map(|name| Row { name, rounds, ..Row::default() }).collect();
        Campaign { goal, rows, interrupted: false, time: Duration::ZERO }
    }

    /// The same under these demands, so that even a path with no history has a verdict.
    #[must_use]
    pub fn demanding(mut self, demands: &[Demand]) -> Campaign {
        self.rows.iter_mut().for_each(|row| row.summary = Summary::demanding(demands));
        self
    }

    /// Counts a history in a row.
    pub fn add(&mut self, row: usize, measurement: &Measurement) {
        let Row { summary, rounds, .. } = &mut self.rows[row];
        summary.add(measurement);
        let Some(rounds) =
            rounds.as_mut().filter(|rounds| summary.histories() / rounds.size > rounds.completed)
        else {
            return;
        };
        let verdicts = summary.verdicts();
        let stands = match self.goal {
            Goal::Measure => rounds.verdicts == verdicts,
            goal => goal.judge(rounds.verdicts) == goal.judge(verdicts),
        };
        rounds.stood = if stands { rounds.stood + 1 } else { 1 };
        rounds.is_decided = self.goal.judge(verdicts) != Verdict::Unknown;
        rounds.verdicts = verdicts;
        rounds.completed += 1;
    }

    /// All the paths as one row.
    pub fn total(&self) -> Row {
        let mut summary = Summary::new();
        self.rows.iter().for_each(|row| summary.merge(&row.summary));
        summary.is_partial |= self.interrupted;
        Row { name: "total".to_owned(), summary, rounds: None, time: self.time }
    }

    /// Whether every path's level has stood for three rounds. `None` without rounds.
    pub(super) fn is_settled(&self) -> Option<bool> {
        self.rows.first()?.rounds.map(|_| self.rows.iter().all(Row::is_settled))
    }
}

impl Row {
    /// Whether its verdicts have stood for three rounds, so that the rest of the path is not needed.
    pub fn has_had_its_rounds(&self) -> bool {
        self.rounds.is_some_and(|rounds| rounds.stood >= ROUNDS_TO_SETTLE)
    }

    /// A range that stands ends the rounds too, but it is not a level.
    pub(super) fn is_settled(&self) -> bool {
        self.has_had_its_rounds() && self.rounds.is_some_and(|rounds| rounds.is_decided)
    }
}
