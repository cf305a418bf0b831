//! Which of a batch's histories the page shows in full.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::history::Article;
use crate::input::History;
use crate::model::value::{Brief, Escaped};
use crate::model::{Level, Verdict};
use crate::report::{Converged, Measurement, wording};

/// So many are shown, or more where that takes one for each row that violates.
const MOST_HISTORIES: usize = 20;
const MOST_ROWS: usize = 1000;
/// Beyond so many calls the page aggregates. The histories on it share them equally.
const MOST_CALLS: usize = 120_000;
/// What listing one takes on a slow machine. Under a short time limit, fewer are listed.
const TIME_FOR_CALL: Duration = Duration::from_micros(1);

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub row: usize,
    pub title: String,
    pub headline: String,
    pub article: Article,
    strength: Strength,
}

/// Orders histories by the demand's verdict, the weakest level violated, and the strongest proved. One that
/// lost an update comes before all that only miss a level above `weak`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Strength {
    is_clean: bool,
    is_decided: bool,
    is_possible: bool,
    converges: bool,
    weakest_violated: usize,
    level: Option<Level>,
}

impl Strength {
    fn of(measurement: &Measurement) -> Strength {
        let violated = measurement.verdicts.weakest_violated();
        let converges = measurement.convergence.verdict != Converged::Violated;
        Strength {
            is_clean: match measurement.verdict() {
                Some(verdict) => verdict != Verdict::Violated,
                None => {
                    violated.is_none()
                        && converges
                        && measurement.claims.iter().all(|claim| claim.1 != Verdict::Violated)
                }
            },
            is_decided: measurement.verdict() != Some(Verdict::Unknown),
            is_possible: violated != Some(Level::Weak),
            converges,
            weakest_violated: violated.map_or(Level::ALL.len(), |level| level as usize),
            level: measurement.verdicts.level(),
        }
    }
}

/// Weakest first; of equals, the earliest.
#[derive(Clone, Debug, Default)]
pub(super) struct Entries(Vec<Entry>);

impl Entries {
    pub fn weakest_first(&self) -> &[Entry] {
        &self.0
    }

    /// Keeps the history if it is among the weakest, or the weakest of a row that violates.
    pub fn offer(&mut self, row: usize, source: &str, history: &History, measurement: &Measurement) {
        let strength = Strength::of(measurement);
        let place = self.0.partition_point(|entry| entry.strength <= strength);
        if place >= MOST_HISTORIES
            && (strength.is_clean || self.0[..place].iter().any(|entry| entry.row == row))
        {
            return;
        }
        let mut ranking = Vec::from_iter(self.0.iter().map(|entry| (entry.row, entry.strength)));
        ranking.insert(place, (row, strength));
        match least_needed(&ranking) {
            Some(spare) if spare == place => {}
            spare => {
                spare.map(|spare| self.0.remove(spare - usize::from(spare > place)));
                self.insert(row, strength, source, history, measurement);
            }
        }
    }

    fn insert(
        &mut self,
        row: usize,
        strength: Strength,
        source: &str,
        history: &History,
        measurement: &Measurement,
    ) {
        // Every new share costs a pass over the page's calls, so many histories change it seldom.
        let count = self.0.len() + 1;
        let most = MOST_CALLS / if count <= MOST_HISTORIES { count } else { count.next_power_of_two() };
        self.0.iter_mut().filter_map(|entry| entry.article.run.as_mut()).for_each(|run| run.fit(most));
        let in_time = measurement.grace.map(|grace| grace.div_duration_f32(TIME_FOR_CALL) as usize);
        let key = history.key().map_or_else(String::new, |key| format!(", key {}", Brief(key)));
        let entry = Entry {
            row,
            title: format!("{}{key}", Escaped(source)),
            headline: wording::first_line(measurement),
            article: Article::new(history, measurement, most.min(in_time.unwrap_or(most))),
            strength,
        };
        self.0.insert(self.0.partition_point(|entry| entry.strength <= strength), entry);
    }
}

/// The place of the history to leave out, if there are too many. Each comes with its row, weakest first.
fn least_needed(ranking: &[(usize, Strength)]) -> Option<usize> {
    let mut rows = FxHashSet::default();
    let stands_for_row =
        Vec::from_iter(ranking.iter().map(|&(row, strength)| !strength.is_clean && rows.insert(row)));
    let spare = stands_for_row.iter().rposition(|&is_needed| !is_needed);
    spare.filter(|_| ranking.len() > MOST_HISTORIES).or((ranking.len() > MOST_ROWS).then_some(MOST_ROWS))
}
