//! The paper's table as text: a row for each path.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;
use visearch::Level;

use super::wording;
use crate::escape;
use crate::goal::Goal;
use crate::tally::{Row, Tally};

const GAP: &str = "  ";

struct Column {
    /// The heading, then a cell for each row.
    cells: Vec<String>,
    is_number: bool,
}

struct Table<'a> {
    rows: Vec<&'a Row>,
    columns: Vec<Column>,
}

pub fn write(out: &mut impl Write, tally: &Tally, stats: bool) -> io::Result<()> {
    let total = tally.total();
    let rows = tally.rows.iter().chain((tally.rows.len() > 1).then_some(&total));
    let mut table = Table { rows: rows.collect(), columns: Vec::new() };
    let measured = |row: &Row, cell: String| if row.summary.histories() == 0 { "-".to_owned() } else { cell };

    table.words("path", |row| escape::line(&row.name).into_owned());
    match tally.goal {
        Goal::Measure => {
            for &level in Level::ALL {
                table.numbers(level.name(), |row| row.summary.violations(level));
            }
            table.words("level", |row| measured(row, wording::answer(Goal::Measure, row.summary.verdicts())));
        }
        Goal::Check(level) => {
            table.numbers("violations", |row| row.summary.violations(level));
            table.words(level.name(), |row| measured(row, row.summary.verdicts().get(level).to_string()));
        }
    }
    table.numbers("histories", |row| row.summary.histories());
    if total.undecided > 0 {
        table.numbers("undecided", |row| row.undecided);
    }
    if total.summary.errors() > 0 {
        table.numbers("errors", |row| row.summary.errors());
    }
    if stats {
        table.numbers("states", |row| row.summary.stats().states);
    }
    table.add("time", true, |row| wording::time(row.time));
    if tally.has_rounds() {
        table.add("rounds", true, |row| {
            row.rounds.map(|rounds| rounds.completed.to_string()).unwrap_or_default()
        });
        let settled = |row: &Row| if row.is_settled() { "yes" } else { "no" };
        table.words("settled", |row| row.rounds.map_or("", |_| settled(row)).to_owned());
    }
    table.write(out, tally.goal == Goal::Measure)
}

impl Table<'_> {
    fn words(&mut self, heading: &str, cell: impl Fn(&Row) -> String) {
        self.add(heading, false, cell);
    }

    fn numbers(&mut self, heading: &str, number: impl Fn(&Row) -> u64) {
        self.add(heading, true, |row| number(row).to_string());
    }

    fn add(&mut self, heading: &str, is_number: bool, cell: impl Fn(&Row) -> String) {
        let cells = std::iter::once(heading.to_owned()).chain(self.rows.iter().map(|row| cell(row)));
        self.columns.push(Column { cells: cells.collect(), is_number });
    }

    fn write(&self, out: &mut impl Write, spans_levels: bool) -> io::Result<()> {
        let widest = |column: &Column| column.cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        let widths: Vec<usize> = self.columns.iter().map(widest).collect();
        if spans_levels {
            let span =
                widths[1..=Level::ALL.len()].iter().map(|width| width + GAP.len()).sum::<usize>() - GAP.len();
            writeln!(out, "{}{GAP}{:-^span$}", " ".repeat(widths[0]), " violations ")?;
        }
        for line in 0..=self.rows.len() {
            let cells = self.columns.iter().zip(&widths).map(|(column, width)| {
                let cell = &column.cells[line];
                let padding = " ".repeat(width - cell.width());
                if column.is_number { padding + cell } else { format!("{cell}{padding}") }
            });
            writeln!(out, "{}", cells.collect::<Vec<_>>().join(GAP).trim_end())?;
        }
        Ok(())
    }
}
