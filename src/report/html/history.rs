//! The page's body for one history.

use maud::{Markup, PreEscaped, html};

use super::calls::Clock;
use super::figure::Figure;
use super::reasons::reasons;
use super::run::Run;
use super::verdicts;
use crate::input::History;
use crate::model::Verdict;
use crate::model::value::Escaped;
use crate::report::wording::{self, count, number};
use crate::report::{Demand, Measurement};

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
        let reasons = reasons(measurement, history.has_transactions());
        let figures = reasons.iter().map(|reason| Figure::new(history, reason.counterexample));
        let explained = Vec::from_iter(reasons.iter().filter_map(|reason| reason.claim));
        // A run that passes must not open on a failure.
        let opens = measurement.verdict().is_none_or(|verdict| verdict == Verdict::Violated);
        let findings = html! {
            p.facts {
                (count(history.calls() as u64, "operation", "operations")) " by "
                (count(history.object.sessions.into(), "process", "processes")) "."
                @for (demand, _) in &measurement.demands {
                    @if let Demand::Claim(claim) = demand { " " b { (claim) } " means: " (claim.meaning()) "." }
                }
            }
            @for warning in &measurement.warnings { p.warning { b { "Warning: " } (Escaped(warning)) } }
            ul.findings { @for line in wording::findings(measurement, wording::flag) { li { (line) } } }
            @if let Some(advice) = &measurement.advice { p.advice { (advice) } }
            (verdicts::claims(&measurement.claims, &measurement.demands, &explained))
            (verdicts::levels(measurement))
            (verdicts::anomalies(&measurement.anomalies))
            @for (place, reason) in reasons.iter().enumerate() {
                details.counterexample open[opens && place == 0] data-explains=[reason.claim] {
                    summary { h2 { (reason.heading) } }
                    div.stage {}
                    pre tabindex="0" { (reason.counterexample.explanation) }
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
            h2 { @if let Some(sight) = &run.sight { "The calls, and why " (sight.subject) " holds" } @else { "The calls" } }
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
