//! The page's body for many histories.

use maud::{Markup, html};

use super::{HtmlReport, counted, range};
use crate::model::Level;

pub(super) fn render(report: &HtmlReport) -> Markup {
    let HtmlReport { summary, weakest, errors } = report;
    let share =
        |count: u64| format!("width:{:.1}%", 100.0 * count as f64 / summary.histories().max(1) as f64);
    html! {
        h2 { "Violations by level" }
        table.counts {
            tr { th { "Level" } th { "Verdict" } th.number { "Violations" } th.number { "Unknown" } th { "Share of histories" } }
            @for &level in Level::ALL {
                @let (verdict, violations, unknown) = (summary.verdicts().get(level), summary.violations(level), summary.unknown(level));
                tr data-level=(level) {
                    th { (level) }
                    td { span.badge.(verdict) { (verdict) } }
                    td.number { (violations) }
                    td.number { (unknown) }
                    td { div.bar {
                        @if violations > 0 { span.violated style=(share(violations)) {} }
                        @if unknown > 0 { span.unknown style=(share(unknown)) {} }
                    } }
                }
            }
        }
        @if !errors.is_empty() {
            h2 { (counted(summary.errors(), "input", "inputs")) " could not be measured" }
            ul.errors {
                @for (source, message) in errors { li { code { (source) } ": " (message) } }
                @if summary.errors() > errors.len() as u64 { li { "and " (summary.errors() - errors.len() as u64) " more" } }
            }
        }
        @if !weakest.is_empty() {
            h2 {
                @if summary.histories() > weakest.len() as u64 { "The " (weakest.len()) " weakest histories" }
                @else { "The histories, weakest first" }
            }
            @for entry in weakest {
                details.entry {
                    summary { b { (range(entry.verdicts)) } " " span.source { (entry.title) } }
                    (entry.body)
                }
            }
        }
    }
}
