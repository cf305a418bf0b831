//! One self-contained page about a history, or about a batch of them.

mod batch;
mod call;
mod calls;
mod entries;
mod faults;
mod fields;
mod figure;
mod history;
mod label;
mod reasons;
mod run;
mod sight;
mod staleness;
mod threads;
mod verdicts;

use std::io::{self, Write};

use maud::{DOCTYPE, PreEscaped, html};

use self::entries::Entries;
use super::{Campaign, Goal, Measurement, Summary, wording};
use crate::input::History;
use crate::model::value::Escaped;

const MOST_ERRORS: usize = 50;

/// Scripts and styles are inline, and the page may fetch nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
const STYLE: &str = concat!(include_str!("uplot/uPlot.min.css"), include_str!("page.css"));
/// The plotting library, as its npm package has it.
const UPLOT: &str =
    concat!("/*\n", include_str!("uplot/LICENSE"), "\n*/\n", include_str!("uplot/uPlot.iife.min.js"));
const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("script/dom.js"),
    include_str!("script/run.js"),
    include_str!("script/sight.js"),
    include_str!("script/keyboard.js"),
    include_str!("script/layout.js"),
    include_str!("script/lanes.js"),
    include_str!("script/cycle.js"),
    include_str!("script/claims.js"),
    include_str!("script/faults.js"),
    include_str!("script/details.js"),
    include_str!("script/overview.js"),
    include_str!("script/browser.js"),
    include_str!("script/page.js"),
);

/// Collects results, and writes them as one HTML page that needs no network.
///
/// It counts every history and keeps only the weakest few, so its memory is bounded. Ask the
/// [`Checker`](crate::Checker) for certificates and counterexamples, or the page has no evidence.
#[derive(Clone, Debug, Default)]
pub struct HtmlReport {
    summary: Summary,
    campaign: Option<Campaign>,
    entries: Entries,
    errors: Vec<(String, String)>,
}

impl HtmlReport {
    /// A report on nothing yet.
    pub fn new() -> HtmlReport {
        HtmlReport::default()
    }

    /// Adds a history and its measurement. `source` says where it came from.
    pub fn add(&mut self, source: &str, history: &History, measurement: &Measurement) {
        self.add_to_row(0, source, history, measurement);
    }

    /// The same for one row of the [`campaign`](Self::campaign). Each row that violates gets a history shown.
    pub fn add_to_row(&mut self, row: usize, source: &str, history: &History, measurement: &Measurement) {
        self.summary.add(measurement);
        self.entries.offer(row, source, history, measurement);
    }

    /// Adds an input that could not be read or measured.
    pub fn add_error(&mut self, source: &str, message: &str) {
        self.summary.add_error();
        if self.errors.len() < MOST_ERRORS {
            self.errors.push((Escaped(source).to_string(), Escaped(message).to_string()));
        }
    }

    /// Says what was asked, and gives the page's table a row for each path in place of one for all.
    pub fn campaign(&mut self, campaign: &Campaign) {
        self.campaign = Some(campaign.clone());
    }

    /// Writes the page: the history's own if there is just one, and otherwise the batch's.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let campaign = self.campaign.clone().unwrap_or_else(|| {
            let goal = if self.summary.verdict().is_some() { Goal::Demands } else { Goal::Measure };
            let mut campaign = Campaign::new(goal, ["all".to_owned()], None);
            campaign.rows[0].summary = self.summary.clone();
            campaign
        });
        let summary = self.campaign.as_ref().map_or_else(|| self.summary.clone(), |all| all.total().summary);
        let (title, body) = match (self.entries.weakest_first(), self.summary.errors()) {
            ([only], 0) => (only.title.clone(), only.article.render()),
            (weakest, _) => (
                wording::count(self.summary.histories(), "history", "histories"),
                batch::render(&campaign, &self.summary, weakest, &self.errors),
            ),
        };
        let headline = wording::summary_first_line(&summary);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { "visearch: " (headline) ": " (title) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    header { p.source { (title) } h1 class=[summary.verdict()] { (headline) } }
                    main { (body) }
                    script { (PreEscaped(UPLOT)) }
                    script { (PreEscaped(SCRIPT)) }
                }
            }
        };
        out.write_all(page.0.as_bytes())?;
        out.flush()
    }
}
