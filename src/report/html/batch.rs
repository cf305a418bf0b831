//! The page's body for many histories.

use maud::{Markup, html};

use super::entries::Entry;
use super::verdicts;
use crate::model::Level;
use crate::report::path_table::Table;
use crate::report::wording::{self, count, number};
use crate::report::{Campaign, Goal, Summary};

pub(super) fn render(
    campaign: &Campaign,
    summary: &Summary,
    weakest: &[Entry],
    errors: &[(String, String)],
) -> Markup {
    html! {
        ul.findings { @for line in wording::summary_findings(summary, wording::flag) { li { (line) } } }
        @if summary.histories() > 0 { (table(campaign, weakest)) }
        (verdicts::claims(&summary.claims(), &summary.demands(), &[]))
        @if !errors.is_empty() {
            h2 { (count(summary.errors(), "input", "inputs")) " could not be measured" }
            ul.errors {
                @for (source, message) in errors { li { code { (source) } ": " (message) } }
                @if summary.errors() > errors.len() as u64 { li { "and " (number(summary.errors() - errors.len() as u64)) " more" } }
            }
        }
        @if !weakest.is_empty() {
            h2 {
                @if summary.histories() > weakest.len() as u64 { (number(weakest.len() as u64)) " of the weakest histories" }
                @else { "The histories, weakest first" }
            }
            @for (place, entry) in weakest.iter().enumerate() {
                details.entry id={ "history-" (place) } {
                    summary {
                        b { (entry.headline) }
                        " " span.source { (entry.title) }
                    }
                    (entry.article.render())
                }
            }
        }
    }
}

/// The table that the terminal prints, with a bar of levels after each path.
fn table(campaign: &Campaign, weakest: &[Entry]) -> Markup {
    let Table { columns, spans_levels } = Table::new(campaign, false);
    let total = campaign.total();
    let row = |at: usize, summary: &Summary| {
        html! {
            tr {
                th scope="row" {
                    @let name = &columns[0].cells[at].text;
                    @if let Some(place) = weakest.iter().position(|entry| entry.row == at) { a href={ "#history-" (place) } { (name) } }
                    @else { (name) }
                }
                td { (bar(summary)) }
                @for column in &columns[1..] { td.number[column.is_number] data-key=[column.cells[at].rank] { (column.cells[at].text) } }
            }
        }
    };
    let is_measured = campaign.goal == Goal::Measure;
    html! {
        div.wide { table.paths {
            thead {
                @if spans_levels { tr { td colspan="2" {} th scope="colgroup" colspan=(Level::ALL.len()) { "violations" } } }
                tr {
                    @for (at, column) in columns.iter().enumerate() {
                        th.number[column.is_number] scope="col" { button type="button" { (column.heading) } }
                        @if at == 0 { th scope="col" { @if is_measured { "histories by level" } @else { "strongest level proved" } } }
                    }
                }
            }
            tbody { @for (at, path) in campaign.rows.iter().enumerate() { (row(at, &path.summary)) } }
            @if campaign.rows.len() > 1 { tfoot { (row(campaign.rows.len(), &total.summary)) } }
        } }
        p.legend { @for (name, _) in by_level(&total.summary) { span.key.dot.{ "at-" (name) } { (name) } } }
    }
}

fn bar(summary: &Summary) -> Markup {
    let shares = by_level(summary);
    let words =
        Vec::from_iter(shares.iter().map(|(name, histories)| format!("{name}: {}", number(*histories))))
            .join(", ");
    html! {
        div.bar role="img" aria-label=(words) title=(words) {
            @for (name, histories) in shares { span.{ "at-" (name) } style={ "flex:" (histories) } {} }
        }
    }
}

/// How many histories have each level as the strongest proved, where some do.
fn by_level(summary: &Summary) -> Vec<(&'static str, u64)> {
    let holding = |level: Level| summary.histories() - summary.violations(level) - summary.unknown(level);
    let stronger = Level::ALL[1..].iter().map(|&level| holding(level)).chain([0]);
    let proved = Level::ALL
        .iter()
        .zip(stronger)
        .map(|(&level, stronger)| (level.name(), holding(level).saturating_sub(stronger)));
    let all = [("none", summary.violations(Level::Weak))].into_iter().chain(proved);
    all.chain([("unknown", summary.unknown(Level::Weak))]).filter(|&(_, histories)| histories > 0).collect()
}
