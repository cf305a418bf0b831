//! The page's body for one history.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::counted;
use super::sight::{MOST_SHOWN, Sight};
use super::timeline::Timeline;
use crate::explain::{Counterexample, guarantee};
use crate::input::History;
use crate::model::{Level, OpIndex};
use crate::report::Measurement;

/// Only a counterexample that could not be shrunk has more operations.
const MOST_MARKED: usize = 96;

pub(super) fn render(history: &History, measurement: &Measurement) -> Markup {
    let counterexample = measurement.counterexample.as_deref();
    let marked = counterexample.map_or_else(Vec::new, |counterexample| marked(history, counterexample));
    let shown = around(history, &marked);
    let total = history.object.operations.len();
    let sight =
        measurement.certificate.as_deref().and_then(|certificate| Sight::new(history, certificate, &shown));
    html! {
        article.history {
            p.facts {
                (history.data_type()) ", " (counted(history.len() as u64, "operation", "operations")) " by "
                (counted(history.object.sessions.into(), "process", "processes")) ", "
                @if measurement.realtime { "with" } @else { "without" } " real time"
            }
            ol.verdicts {
                @for &level in Level::ALL {
                    @let verdict = measurement.verdicts.get(level);
                    li.(verdict) data-level=(level) { b { (level) } span { (verdict) } small { (guarantee(level, measurement.realtime)) } }
                }
            }
            @if let Some(advice) = &measurement.advice { p.advice { (advice) } }
            @if let Some(counterexample) = counterexample {
                section.counterexample {
                    h2 { "Why " (counterexample.level) " is violated" }
                    (Timeline { history, shown: &marked, marked: &marked, argument: &counterexample.argument, sight: None }.render())
                    pre { (counterexample.explanation) }
                }
            }
            @if total > 0 {
                section.execution {
                    h2 { @if let Some(sight) = &sight { "Why " (sight.level) " holds" } @else { "The history" } }
                    p.note {
                        @if shown.len() < total {
                            "Shown: " (shown.len()) " of " (total) " operations, "
                            @if marked.is_empty() { "from the start. " } @else { "around the counterexample. " }
                        }
                        @if !marked.is_empty() { "The counterexample is outlined in red. " }
                        @if sight.is_some() { "Point at an operation, or click it, to light up what it sees." }
                    }
                    (Timeline { history, shown: &shown, marked: &marked, argument: &[], sight: sight.as_ref() }.render())
                }
            }
        }
    }
}

/// The counterexample's operations, in ascending order.
fn marked(history: &History, counterexample: &Counterexample) -> Vec<OpIndex> {
    let ids = counterexample.updates.iter().chain(counterexample.queries.iter().rev());
    let ids: BTreeSet<u64> = ids.copied().take(MOST_MARKED).collect();
    (0..).zip(&history.ids).filter(|(_, id)| ids.contains(id)).map(|(op, _)| op).take(MOST_MARKED).collect()
}

/// The marked operations and their nearest neighbours, or else the first.
fn around(history: &History, marked: &[OpIndex]) -> Vec<OpIndex> {
    let total = history.object.operations.len();
    let centres = if marked.is_empty() { &[0] } else { marked };
    let neighbours = (0..MOST_SHOWN as OpIndex).flat_map(|distance| {
        centres.iter().flat_map(move |centre| [centre.saturating_sub(distance), centre + distance])
    });
    let mut shown = BTreeSet::new();
    for op in neighbours.filter(|&op| (op as usize) < total) {
        shown.insert(op);
        if shown.len() == total.min(MOST_SHOWN) {
            break;
        }
    }
    shown.into_iter().collect()
}
