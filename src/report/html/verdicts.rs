//! The verdicts at a glance: the map of claims, the six levels and the anomalies.

use std::sync::LazyLock;

use maud::{Markup, html};

use crate::explain::AnomalyCount;
use crate::model::{Claim, Level, Verdict};
use crate::report::wording::{self, count, number};
use crate::report::{Demand, Measurement, demand};

/// For each claim, the length of the longest chain of claims below it.
static COLUMNS: LazyLock<Vec<usize>> = LazyLock::new(|| {
    let below = |claim| Claim::all().filter(move |&other| is_above(claim, other));
    let mut weakest_first = Vec::from_iter(Claim::all());
    weakest_first.sort_by_cached_key(|&claim| below(claim).count());
    let mut columns = vec![0; weakest_first.len()];
    for claim in weakest_first {
        columns[claim as usize] = below(claim).map(|other| columns[other as usize] + 1).max().unwrap_or(0);
    }
    columns
});

/// Each claim stands to the right of those that it implies, and the script joins them with lines.
/// `explained` has the claims whose counterexamples the page shows.
pub(super) fn claims(
    verdicts: &[(Claim, Verdict)],
    demands: &[(Demand, Verdict)],
    explained: &[Claim],
) -> Markup {
    // Of two names for the same rules, the later is the one for transactions, and its tile has both.
    let all = Vec::from_iter(verdicts.iter().map(|&(claim, _)| claim));
    let names = |claim: Claim| Vec::from_iter(all.iter().copied().filter(|&other| is_same(claim, other)));
    let mut tiles =
        Vec::from_iter(verdicts.iter().copied().filter(|(claim, _)| names(*claim).last() == Some(claim)));
    tiles.sort_by_key(|&(claim, _)| COLUMNS[claim as usize]);
    let listed = Vec::from_iter(tiles.iter().map(|&(claim, _)| claim));
    let boundary = [demand::strongest(verdicts), demand::weakest_violated(verdicts)].concat();
    let tile = |claim: Claim, verdict: Verdict| {
        let names = names(claim);
        let is_boundary = names.iter().any(|name| boundary.contains(name));
        let is_demanded =
            demands.iter().any(|&(demand, _)| names.iter().any(|&name| demand == Demand::Claim(name)));
        let implies = Vec::from_iter(next_weaker(claim, &listed).map(Claim::name)).join(" ");
        html! {
            li.(verdict).boundary[is_boundary].demanded[is_demanded] data-claim=(claim) data-implies=(implies) title=(claim.meaning()) {
                b { (Vec::from_iter(names.iter().rev().map(|name| name.name())).join(", or ")) } " " span { (verdict) }
                @if is_demanded { ", demanded" }
                @if let Some(name) = explained.iter().find(|name| names.contains(name)) { " " button.link type="button" data-why=(name) { "why" } }
            }
        }
    };
    html! {
        @if !verdicts.is_empty() {
            h2 { "Claims" }
            p.note { "Stronger claims are to the right. The strongest that hold and the weakest that are violated have a frame." }
            div.wide { div.claims {
                @for column in tiles.chunk_by(|one, other| COLUMNS[one.0 as usize] == COLUMNS[other.0 as usize]) {
                    ul { @for &(claim, verdict) in column { (tile(claim, verdict)) } }
                }
            } }
        }
    }
}

fn is_same(claim: Claim, other: Claim) -> bool {
    claim.implies(other) && other.implies(claim)
}

fn is_above(claim: Claim, other: Claim) -> bool {
    claim.implies(other) && !other.implies(claim)
}

/// The claims that it implies with none between.
fn next_weaker(claim: Claim, listed: &[Claim]) -> impl Iterator<Item = Claim> {
    let below = move || listed.iter().copied().filter(move |&other| is_above(claim, other));
    below().filter(move |&other| !below().any(|between| is_above(between, other)))
}

/// The script opens an example in the lanes.
pub(super) fn anomalies(counts: &[AnomalyCount]) -> Markup {
    html! {
        @if !counts.is_empty() {
            h2 { "Anomalies" }
            table.anomalies {
                thead { tr { th { "anomaly" } th { "Adya's name" } th.number { "count" } th { "example" } } }
                tbody { @for found in counts {
                    @let ids = Vec::from_iter(found.example.iter().map(u64::to_string)).join(", ");
                    tr {
                        td { (found.anomaly.name()) }
                        td { (found.adya().unwrap_or_default()) }
                        td.number { (number(found.count)) }
                        td { button.link type="button" data-ids={ "[" (ids) "]" } { @if found.example.len() > 1 { "ops " } @else { "op " } (ids) } }
                    }
                } }
            }
        }
    }
}

pub(super) fn levels(measurement: &Measurement) -> Markup {
    let convergence = &measurement.convergence;
    html! {
        h2 { "Levels, " (wording::rules(measurement).unwrap_or_else(|| "without real time".to_owned())) }
        ol.levels {
            @for &level in Level::ALL {
                @let verdict = measurement.verdicts.get(level);
                li.(verdict) data-level=(level) { b { (level) } " " span { (verdict) } small { (wording::familiar_name(level, measurement.realtime)) } }
            }
            li.apart.convergence.(convergence.verdict) {
                b { "convergence" } " " span { (convergence.verdict) }
                small {
                    @if convergence.lost.is_empty() { (count(convergence.finals as u64, "final query", "final queries")) }
                    @else { (count(convergence.lost.len() as u64, "update lost", "updates lost")) }
                }
            }
            @if let Some(staleness) = &measurement.staleness {
                li.staleness.measured { b { "staleness" } " " span { (wording::staleness_range(staleness)) } small { "at " (staleness.level) } }
            }
        }
    }
}
