//! `--csv`: the table of paths, for a spreadsheet.

use std::io;

use visearch::Level;

use super::{Format, Out};
use crate::escape;
use crate::tally::{Row, Tally};

pub struct Csv {
    pub stats: bool,
}

impl Csv {
    /// Each column's heading and this row's cell.
    fn cells(&self, row: &Row) -> Vec<(String, String)> {
        let Row { summary, .. } = row;
        let mut cells = Vec::new();
        let mut add = |heading: &str, cell: &dyn ToString| cells.push((heading.to_owned(), cell.to_string()));
        add("path", &escape::cell(&row.name));
        add("level", &summary.verdicts().level().map_or("none", Level::name));
        add("exact", &summary.verdicts().is_exact());
        add("histories", &summary.histories());
        add("errors", &summary.errors());
        Level::ALL.iter().for_each(|&level| add(&format!("violations_{level}"), &summary.violations(level)));
        Level::ALL.iter().for_each(|&level| add(&format!("unknown_{level}"), &summary.unknown(level)));
        add("seconds", &format!("{:.3}", row.time.as_secs_f64()));
        if let Some(rounds) = row.rounds {
            add("rounds", &rounds.completed);
            add("settled", &row.is_settled());
        }
        if self.stats {
            add("states", &summary.stats().states);
        }
        cells
    }
}

impl Format for Csv {
    fn finish(&mut self, out: &mut Out, tally: &Tally) -> io::Result<()> {
        let mut table = csv::Writer::from_writer(Vec::new());
        for (index, row) in tally.rows.iter().enumerate() {
            let (headings, cells): (Vec<_>, Vec<_>) = self.cells(row).into_iter().unzip();
            if index == 0 {
                table.write_record(headings)?;
            }
            table.write_record(cells)?;
        }
        if tally.was_interrupted {
            crate::status::complain("warning", super::wording::INTERRUPTED);
        }
        io::Write::write_all(out, &table.into_inner().map_err(|error| error.into_error())?)
    }
}
