//! The verdicts at a glance: the map of claims, the six levels and the anomalies.

use maud::{Markup, html};

use crate::explain::AnomalyCount;
use crate::model::{Claim, Level, Verdict};
use crate::report::wording::{self, count, number};
use crate::report::{Demand, Measurement, demand};

/// Each claim stands to the right of those that it implies, and the script joins them with lines.
/// `explained` has the claims whose counterexamples the page shows.
pub(super) fn claims(
    verdicts: &[(Claim, Verdict)],
    demands: &[(Demand, Verdict)],
    explained: &[Claim],
) -> Markup {
    let listed = Vec::from_iter(verdicts.iter().map(|&(claim, _)| claim));
    let boundary = [demand::strongest(verdicts), demand::weakest_violated(verdicts)].concat();
    let mut tiles =
        Vec::from_iter(verdicts.iter().map(|&(claim, verdict)| (depth(claim, &listed), claim, verdict)));
    tiles.sort_by_key(|&(depth, ..)| depth);
    let tile = |claim: Claim, verdict: Verdict| {
        let is_boundary = boundary.iter().any(|&other| other.implies(claim) && claim.implies(other));
        let is_demanded = demands.iter().any(|&(demand, _)| demand == Demand::Claim(claim));
        let implies = Vec::from_iter(next_weaker(claim, &listed).map(Claim::name)).join(" ");
        html! {
            li.(verdict).boundary[is_boundary].demanded[is_demanded] data-claim=(claim) data-implies=(implies) title=(claim.meaning()) {
                b { (claim) } " " span { (verdict) }
                @if is_demanded { ", demanded" }
                @if explained.contains(&claim) { " " button.link type="button" data-why=(claim) { "why" } }
            }
        }
    };
    html! {
        @if !verdicts.is_empty() {
            h2 { "Claims" }
            p.note { "Stronger claims are to the right. The strongest that hold and the weakest that are violated have a frame." }
            div.wide { div.claims {
                @for column in tiles.chunk_by(|one, other| one.0 == other.0) {
                    ul { @for &(_, claim, verdict) in column { (tile(claim, verdict)) } }
                }
            } }
        }
    }
}

fn is_above(claim: Claim, other: Claim) -> bool {
    claim.implies(other) && !other.implies(claim)
}

/// The claims that it implies with none between.
fn next_weaker(claim: Claim, listed: &[Claim]) -> impl Iterator<Item = Claim> {
    let below = move || listed.iter().copied().filter(move |&other| is_above(claim, other));
    below().filter(move |&other| !below().any(|between| is_above(between, other)))
}

fn depth(claim: Claim, listed: &[Claim]) -> usize {
    next_weaker(claim, listed).map(|other| depth(other, listed) + 1).max().unwrap_or(0)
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
