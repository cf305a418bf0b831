//! One self-contained page about a history, or about a batch of them.

mod batch;
mod history;
mod layout;
mod sight;
mod timeline;

use std::io::{self, Write};

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::Summary;
use crate::input::History;
use crate::model::value::{Brief, Escaped};
use crate::model::{Level, Verdicts};
use crate::report::Measurement;

const MOST_HISTORIES: usize = 20;
const MOST_ERRORS: usize = 50;

/// Scripts and styles are inline, and the page may fetch nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// Collects results, and writes them as one HTML page that needs no network.
///
/// It counts every history and keeps only the weakest few, so its memory is bounded. Ask the
/// [`Checker`](crate::Checker) for certificates and counterexamples, or the page has only verdicts.
#[derive(Clone, Debug, Default)]
pub struct HtmlReport {
    summary: Summary,
    /// Weakest first; of equals, the earliest.
    weakest: Vec<Entry>,
    errors: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
struct Entry {
    title: String,
    verdicts: Verdicts,
    body: Markup,
}

impl HtmlReport {
    /// A report on nothing yet.
    pub fn new() -> HtmlReport {
        HtmlReport::default()
    }

    /// Adds a history and its measurement. `source` says where it came from.
    pub fn add(&mut self, source: &str, history: &History, measurement: &Measurement) {
        self.summary.add(measurement);
        let verdicts = measurement.verdicts;
        let place = self.weakest.partition_point(|entry| strength(entry.verdicts) <= strength(verdicts));
        if place < MOST_HISTORIES {
            let key = history.key().map_or_else(String::new, |key| format!(", key {}", Brief(key)));
            let title = format!("{}{key}", Escaped(source));
            self.weakest
                .insert(place, Entry { title, verdicts, body: history::render(history, measurement) });
            self.weakest.truncate(MOST_HISTORIES);
        }
    }

    /// Adds an input that could not be read or measured.
    pub fn add_error(&mut self, source: &str, message: &str) {
        self.summary.add_error();
        if self.errors.len() < MOST_ERRORS {
            self.errors.push((Escaped(source).to_string(), Escaped(message).to_string()));
        }
    }

    /// Writes the page: the history's own if there is just one, and otherwise the batch's.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let (title, body) = match (&self.weakest[..], self.summary.errors()) {
            ([only], 0) => (only.title.clone(), only.body.clone()),
            _ => (counted(self.summary.histories(), "history", "histories"), batch::render(self)),
        };
        let level = range(self.summary.verdicts());
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { "visearch: " (level) ": " (title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    header { p.source { (title) } h1 { "Level: " (level) } }
                    main { (body) }
                    script { (PreEscaped(include_str!("page.js"))) }
                }
            }
        };
        out.write_all(page.0.as_bytes())?;
        out.flush()
    }
}

/// Orders histories by the weakest level violated, then by the strongest proved.
fn strength(verdicts: Verdicts) -> (usize, Option<Level>) {
    (verdicts.weakest_violated().map_or(Level::ALL.len(), |level| level as usize), verdicts.level())
}

/// The level, or what is known of it.
fn range(verdicts: Verdicts) -> String {
    match (verdicts.is_exact(), verdicts.level(), verdicts.weakest_violated()) {
        (true, level, _) => level.map_or("none", Level::name).to_owned(),
        (_, Some(proved), Some(refuted)) => format!("at least {proved}, below {refuted}"),
        (_, Some(proved), None) => format!("at least {proved}"),
        (_, None, Some(refuted)) => format!("below {refuted}"),
        (_, None, None) => "unknown".to_owned(),
    }
}

fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
