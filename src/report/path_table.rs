//! The paper's table, a row for each path: as data, and as text.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::campaign::{Campaign, Row};
use super::delivery::Converged;
use super::demand::Demand;
use super::goal::Goal;
use super::{escape, wording};
use crate::model::{Claim, Level, Verdict};

const GAP: &str = "  ";

type Count<'a> = &'a dyn Fn(&Row) -> u64;

/// A column appears only if it has something to say.
pub(super) struct Table {
    /// The first has the paths. With several, the last row is their total.
    pub columns: Vec<Column>,
    /// Whether the columns after the first count the violations of each level.
    pub spans_levels: bool,
}

pub(super) struct Column {
    pub heading: &'static str,
    pub is_number: bool,
    pub cells: Vec<Cell>,
}

pub(super) struct Cell {
    pub text: String,
    /// What to sort by. `None` sorts by the text.
    pub rank: Option<u64>,
}

impl Table {
    pub fn new(campaign: &Campaign, stats: bool) -> Table {
        let total = campaign.total();
        let rows = Vec::from_iter(campaign.rows.iter().chain((campaign.rows.len() > 1).then_some(&total)));
        let (goal, all) = (campaign.goal, &total.summary);
        let column = |heading, is_number, cell: &dyn Fn(&Row) -> (String, Option<u64>)| Column {
            heading,
            is_number,
            cells: rows.iter().map(|row| cell(row)).map(|(text, rank)| Cell { text, rank }).collect(),
        };
        let numbers = |heading, number: Count<'_>| {
            column(heading, true, &|row| (number(row).to_string(), Some(number(row))))
        };
        let words = |heading, cell: &dyn Fn(&Row) -> (String, Option<u64>)| {
            column(heading, false, &|row| {
                if row.summary.histories() == 0 { ("-".into(), None) } else { cell(row) }
            })
        };

        let mut columns = vec![column("path", false, &|row| (escape::line(&row.name).into_owned(), None))];
        match goal {
            Goal::Measure => {
                columns.extend(
                    Level::ALL
                        .iter()
                        .map(|&level| numbers(level.name(), &|row| row.summary.violations(level))),
                );
                columns.push(words("level", &|row| {
                    let verdicts = row.summary.verdicts();
                    (wording::range(verdicts), Some(verdicts.level().map_or(0, |level| level as u64 + 1)))
                }));
            }
            Goal::Check(_) | Goal::Demands => {
                columns.push(numbers("violations", &|row| row.summary.count(Verdict::Violated)));
            }
        }
        for (demand, _) in all.demands() {
            let heading = if goal == Goal::Measure && matches!(demand, Demand::Level(_)) {
                "verdict"
            } else {
                demand.name()
            };
            columns.push(words(heading, &|row| {
                let own = row.summary.demands().into_iter().find(|&(own, _)| own == demand);
                (own.map_or(Verdict::Unknown, |(_, verdict)| verdict).to_string(), None)
            }));
        }
        columns.push(numbers("histories", &|row| row.summary.histories()));
        if all.convergence() != Converged::Untested {
            columns.push(words("convergence", &|row| (row.summary.convergence().to_string(), None)));
        }
        if all.staleness().is_some() {
            columns.push(column("staleness", true, &|row| match row.summary.staleness() {
                Some(worst) => (wording::staleness_range(worst), worst.at_least.as_nanos().try_into().ok()),
                None => ("-".into(), None),
            }));
        }
        let counts: [(_, Count<'_>); 7] = [
            ("lost", &|row| row.summary.lost()),
            ("missed", &|row| row.summary.missed()),
            ("unaccounted", &|row| row.summary.messages().unwrap_or_default().unaccounted),
            ("duplicated", &|row| row.summary.messages().unwrap_or_default().duplicated),
            ("unexpected", &|row| row.summary.messages().unwrap_or_default().unexpected),
            ("undecided", &|row| row.summary.undecided(goal)),
            ("errors", &|row| row.summary.errors()),
        ];
        let counts = counts.into_iter().filter(|(_, count)| rows.iter().any(|row| count(row) > 0));
        columns.extend(counts.map(|(heading, count)| numbers(heading, count)));
        if stats {
            columns.push(numbers("states", &|row| row.summary.stats().states));
        }
        if !campaign.time.is_zero() {
            columns.push(column("time", true, &|row| {
                (wording::time(row.time), row.time.as_nanos().try_into().ok())
            }));
        }
        if campaign.is_settled().is_some() {
            let completed = |row: &Row| row.rounds.map(|rounds| rounds.completed);
            columns.push(column("rounds", true, &|row| {
                (completed(row).map(|rounds| rounds.to_string()).unwrap_or_default(), completed(row))
            }));
            let settled = |row: &Row| if row.is_settled() { "yes" } else { "no" };
            columns.push(column("settled", false, &|row| {
                (row.rounds.map_or("", |_| settled(row)).into(), None)
            }));
        }
        if !all.claims().is_empty() {
            let names = |claims: Vec<Claim>| match claims.is_empty() {
                true => ("-".into(), None),
                false => (Vec::from_iter(claims.into_iter().map(Claim::name)).join(", "), None),
            };
            columns.push(words("strongest claims", &|row| names(row.summary.strongest_claims())));
            columns.push(words("weakest violated", &|row| names(row.summary.weakest_violated_claims())));
        }
        Table { columns, spans_levels: goal == Goal::Measure }
    }
}

impl Column {
    fn lines(&self) -> impl Iterator<Item = &str> {
        std::iter::once(self.heading).chain(self.cells.iter().map(|cell| &*cell.text))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![String::new(); 1 + self.columns[0].cells.len()];
        let mut ends = Vec::new();
        for column in &self.columns {
            let width = column.lines().map(UnicodeWidthStr::width).max().unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(column.lines()) {
                let padding = " ".repeat(width - cell.width());
                line.extend(if column.is_number { [&padding, cell, GAP] } else { [cell, &padding, GAP] });
            }
            ends.push(lines[0].len());
        }
        if self.spans_levels {
            let span = ends[Level::ALL.len()] - ends[0] - GAP.len();
            writeln!(out, "{}{:-^span$}", " ".repeat(ends[0]), " violations ")?;
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", line.trim_end()))
    }
}
