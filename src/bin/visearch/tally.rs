//! The running totals of each path, and the rule that ends its rounds.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::time::Duration;

use visearch::{Measurement, Summary, Verdicts};

use crate::goal::Goal;
use crate::status::Status;

/// The paper's rule: a level is settled once it has stood for this many rounds.
pub const ROUNDS_TO_SETTLE: u64 = 3;

pub struct Tally {
    pub goal: Goal,
    pub rows: Vec<Row>,
    pub was_interrupted: bool,
    pub time: Duration,
}

/// One path on the command line.
pub struct Row {
    pub name: String,
    pub summary: Summary,
    /// The histories for which some level asked about is unknown.
    pub undecided: u64,
    pub rounds: Option<Rounds>,
    pub time: Duration,
}

#[derive(Clone, Copy, Debug)]
pub struct Rounds {
    pub size: NonZeroU64,
    pub completed: u64,
    /// The verdicts of all the completed rounds together, and for how many they have been the same.
    verdicts: Verdicts,
    stood: u64,
    is_decided: bool,
}

impl Tally {
    pub fn new(goal: Goal, paths: &[PathBuf], round_size: Option<NonZeroU64>) -> Tally {
        let row = |path: &PathBuf| Row {
            name: path.display().to_string(),
            summary: Summary::new(),
            undecided: 0,
            rounds: round_size.map(|size| Rounds {
                size,
                completed: 0,
                verdicts: Verdicts::default(),
                stood: 0,
                is_decided: false,
            }),
            time: Duration::ZERO,
        };
        Tally { goal, rows: paths.iter().map(row).collect(), was_interrupted: false, time: Duration::ZERO }
    }

    pub fn add(&mut self, row: usize, measurement: &Measurement) {
        let row = &mut self.rows[row];
        row.summary.add(measurement);
        row.undecided += u64::from(self.goal.unknowns(measurement.verdicts) > 0);
        if let Some(rounds) = row.rounds.as_mut().filter(|rounds| row.summary.histories() % rounds.size == 0)
        {
            let verdicts = row.summary.verdicts();
            rounds.stood = if self.goal.agree(rounds.verdicts, verdicts) { rounds.stood + 1 } else { 1 };
            rounds.is_decided = self.goal.unknowns(verdicts) == 0;
            rounds.verdicts = verdicts;
            rounds.completed += 1;
        }
    }

    /// All the paths as one row.
    pub fn total(&self) -> Row {
        let mut summary = Summary::new();
        self.rows.iter().for_each(|row| summary.merge(&row.summary));
        let undecided = self.rows.iter().map(|row| row.undecided).sum();
        Row { name: "total".to_owned(), summary, undecided, rounds: None, time: self.time }
    }

    pub fn has_rounds(&self) -> bool {
        self.rows.iter().any(|row| row.rounds.is_some())
    }

    pub fn status(&self) -> Status {
        let total = self.total();
        if total.summary.errors() > 0 {
            Status::Error
        } else if self.goal.is_violated(total.summary.verdicts()) {
            Status::Violated
        } else if total.undecided > 0 || self.was_interrupted {
            Status::Unknown
        } else {
            Status::Holds
        }
    }
}

impl Row {
    pub fn has_had_its_rounds(&self) -> bool {
        self.rounds.is_some_and(|rounds| rounds.stood >= ROUNDS_TO_SETTLE)
    }

    /// A range that stands ends the rounds too, but it is not a level.
    pub fn is_settled(&self) -> bool {
        self.has_had_its_rounds() && self.rounds.is_some_and(|rounds| rounds.is_decided)
    }
}
