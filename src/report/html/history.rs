//! The page's body for one history.

use maud::{Markup, PreEscaped, html};

use super::calls::Clock;
use super::figure::Figure;
use super::run::Run;
use crate::explain::Counterexample;
use crate::input::History;
use crate::model::Level;
use crate::model::value::Escaped;
use crate::report::Measurement;
use crate::report::wording::{self, count, number};

const MOST_FAULTS_UNFOLDED: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Article {
    /// The verdicts and the counterexamples.
    findings: Markup,
    pub run: Option<Run>,
}

impl Article {
    /// It lists at most `most` calls.
    pub fn new(history: &History, measurement: &Measurement, most: usize) -> Article {
        let counterexamples = counterexamples(measurement);
        let figures = counterexamples.iter().map(|(_, counterexample)| Figure::new(history, counterexample));
        let findings = html! {
            p.facts {
                (history.data_type()) ", " (count(history.len() as u64, "operation", "operations")) " by "
                (count(history.object.sessions.into(), "process", "processes")) ", "
                (wording::rules(measurement).unwrap_or_else(|| "without real time".to_owned()))
            }
            (verdicts(measurement))
            @for warning in &measurement.warnings { p.warning { b { "Warning: " } (Escaped(warning)) } }
            ul.findings { @for line in wording::findings(measurement, wording::flag) { li { (line) } } }
            @if let Some(advice) = &measurement.advice { p.advice { (advice) } }
            @for (place, (heading, counterexample)) in counterexamples.iter().enumerate() {
                details.counterexample open[place == 0] {
                    summary { h2 { (heading) } }
                    div.stage {}
                    pre tabindex="0" { (counterexample.explanation) }
                }
            }
        };
        Article { findings, run: Run::new(history, measurement, figures.collect(), most) }
    }

    pub fn render(&self) -> Markup {
        html! {
            article.history {
                (self.findings)
                @if let Some(run) = &self.run {
                    (missing(run))
                    (overview(run))
                    (lanes(run))
                    script type="application/json" { (PreEscaped(run.to_json())) }
                }
            }
        }
    }
}

/// Each counterexample that has operations of its own, with its heading.
fn counterexamples(measurement: &Measurement) -> Vec<(String, &Counterexample)> {
    let of_level = measurement.counterexample.as_deref().map(|found| {
        let anomaly = found.anomaly.map(|anomaly| format!(": {}", anomaly.name())).unwrap_or_default();
        (format!("Why {} is violated{anomaly}", found.level), found)
    });
    let of_convergence = measurement
        .convergence
        .counterexample
        .as_deref()
        .map(|found| ("Why convergence is violated".to_owned(), found));
    let of_staleness = measurement.staleness.as_deref().and_then(|staleness| {
        let heading = format!("Why staleness is at least {}", wording::span(staleness.at_least));
        Some((heading, staleness.counterexample.as_deref()?))
    });
    let mut all = Vec::from_iter([of_level, of_convergence, of_staleness].into_iter().flatten());
    all.dedup_by_key(|(_, found)| (&found.queries, &found.updates));
    all
}

fn verdicts(measurement: &Measurement) -> Markup {
    let convergence = &measurement.convergence;
    html! {
        ol.verdicts {
            @for &level in Level::ALL {
                @let verdict = measurement.verdicts.get(level);
                li.(verdict) data-level=(level) { b { (level) } span { (verdict) } small { (wording::familiar_name(level, measurement.realtime)) } }
            }
            li.apart.convergence.(convergence.verdict) {
                b { "convergence" } span { (convergence.verdict) }
                small {
                    @if convergence.lost.is_empty() { (count(convergence.finals as u64, "final query", "final queries")) }
                    @else { (count(convergence.lost.len() as u64, "update lost", "updates lost")) }
                }
            }
            @if let Some(staleness) = &measurement.staleness {
                li.staleness.measured { b { "staleness" } span { (wording::staleness_range(staleness)) } small { "at " (staleness.level) } }
            }
        }
    }
}

/// The script fills the table when it is opened.
fn missing(run: &Run) -> Markup {
    let updates = run.lost.len() + run.missed.len();
    html! {
        @if updates > 0 {
            details.missing {
                summary { h2 { "Who missed which update (" (number(updates as u64)) ")" } }
                @if run.unbroken.is_some() { p.note { "The run is long, so the page may have only some of them." } }
                div.wide { table { thead { tr { th { "update" } th { "made by" } th { "missed by" } } } tbody {} } }
            }
        }
    }
}

fn overview(run: &Run) -> Markup {
    html! {
        section.overview {
            h2 { "The whole run" }
            p.note {
                @match run.clock {
                    Clock::Time => {}
                    Clock::Order => "The history has no times, so the axis counts its events. ",
                    Clock::None => "The history has no times, so the axis lists one process after another. ",
                }
                "Drag over a range, or pick a mark, to open it in the lanes below."
                @if let Some(unbroken) = run.unbroken {
                    " " b.aggregated { "Aggregated: " } "the charts cover all " (number(run.total as u64)) " calls, but the lanes have only "
                    (number(unbroken as u64)) " in a row, around any counterexample, and elsewhere the slowest and stalest."
                }
            }
            noscript { p.advice { "The charts and the lanes need JavaScript." } }
            div.charts {}
            @if !run.faults.is_empty() {
                details.faults open[run.faults.len() <= MOST_FAULTS_UNFOLDED] {
                    summary { (count(run.faults.len() as u64, "fault", "faults")) " of the nemesis" }
                    ol {}
                }
            }
        }
    }
}

fn lanes(run: &Run) -> Markup {
    html! {
        section.execution {
            h2 { @if let Some(sight) = &run.sight { "The calls, and why " (sight.level) " holds" } @else { "The calls" } }
            fieldset.controls aria-label="Which calls to show" {
                span {
                    label { "From " input name="from" type="number" step="any"; }
                    label { " to " input name="to" type="number" step="any"; } " " span.unit {}
                }
                button name="whole" type="button" { "Whole run" }
                form {
                    label { "Go to op " input name="operation" type="number" min="0" required; } " " button { "Go" }
                }
                button name="counterexample" type="button" { "Counterexample" }
                span { button name="earlier" type="button" { "Earlier" } " " button name="later" type="button" { "Later" } }
                label { "Lanes by " select name="grouping" { option value="" { "client" } } }
                span.status.note role="status" {}
            }
            div.panes {
                div.stage {}
                aside.detail tabindex="0" aria-label="Details of the call" aria-live="polite" data-hint={
                    "Point at a call or click it for its details"
                    @if run.sight.is_some() { ", and to light up what it sees" }
                    ". The arrow keys move from call to call."
                } {}
            }
        }
    }
}
