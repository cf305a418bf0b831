//! The table of paths, for a spreadsheet.

use std::io::{self, Write};

use super::campaign::{Campaign, Row};
use super::escape;
use super::summary::Summary;
use super::tally::Tally;
use crate::model::{Level, Verdict};

pub(super) fn write(out: &mut impl Write, campaign: &Campaign, stats: bool) -> io::Result<()> {
    // Through a buffer, so that a closed pipe is still reported as one.
    let mut table = csv::Writer::from_writer(Vec::new());
    let total = campaign.total().summary;
    for (index, row) in campaign.rows.iter().enumerate() {
        let (headings, cells): (Vec<_>, Vec<_>) = cells(row, &total, stats).into_iter().unzip();
        if index == 0 {
            table.write_record(headings)?;
        }
        table.write_record(cells)?;
    }
    out.write_all(&table.into_inner().map_err(|error| error.into_error())?)
}

/// Each column's heading and this row's cell. New columns go last, where they move no other.
fn cells(row: &Row, total: &Summary, stats: bool) -> Vec<(String, String)> {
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
    if stats {
        add("states", &summary.stats().states);
    }
    add("convergence", &summary.convergence());
    add("lost", &summary.lost());
    add("missed", &summary.missed());
    let (staleness, messages) = (summary.staleness(), summary.messages());
    add("staleness_level", &or_blank(staleness.map(|worst| worst.demand())));
    add("staleness_at_least", &or_blank(staleness.map(|worst| worst.at_least.as_nanos())));
    add("staleness_at_most", &or_blank(staleness.and_then(|worst| Some(worst.at_most?.as_nanos()))));
    add("messages_lost", &or_blank(messages.map(|counts| counts.lost)));
    add("messages_duplicated", &or_blank(messages.map(|counts| counts.duplicated)));
    add("messages_unexpected", &or_blank(messages.map(|counts| counts.unexpected)));
    add("messages_unaccounted", &or_blank(messages.map(|counts| counts.unaccounted)));
    add("type", &Vec::from_iter(summary.data_types().iter().map(ToString::to_string)).join(" "));
    if let Some(verdict) = summary.verdict() {
        add("demand", &Vec::from_iter(summary.demands().iter().map(|(demand, _)| demand.name())).join(" "));
        add("verdict", &verdict);
        add("violations", &summary.count(Verdict::Violated));
        add("unknown", &summary.count(Verdict::Unknown));
    }
    for (claim, _) in total.claims() {
        add(&format!("claim_{claim}"), &or_blank(summary.claim(claim).map(Tally::verdict)));
    }
    for &(anomaly, _) in total.anomalies() {
        let own = summary.anomalies().iter().find(|&&(own, _)| own == anomaly);
        add(&format!("anomaly_{}", anomaly.key()), &own.map_or(0, |&(_, count)| count));
    }
    cells
}

fn or_blank(cell: Option<impl ToString>) -> String {
    cell.map(|cell| cell.to_string()).unwrap_or_default()
}
