//! The command's report, written while the results come in.

use std::io::{self, Write};

use super::campaign::Campaign;
use super::goal::Goal;
use super::json::JsonLine;
use super::measurement::Measurement;
use super::style::{Entry, ReportFormat, ReportStyle};
use super::text::Text;
use super::{csv, json_report};
use crate::model::Value;

/// How many of a run's warnings its JSON summary lists.
const MOST_WARNINGS: usize = 100;

/// Writes what the command prints, as text, JSON Lines or CSV, in constant memory.
///
/// ```
/// use visearch::{Campaign, Checker, Goal, Reader, Report, ReportStyle};
///
/// let mut campaign = Campaign::new(Goal::Measure, ["run".to_owned()], None);
/// let mut report = Report::new(Vec::new(), campaign.goal, ReportStyle::default());
/// for history in Reader::new().read_bytes(b"[0 :ok :add 1] [0 :ok :contains [1 true]]")? {
///     let history = history?;
///     let measurement = Checker::new().measure(&history)?;
///     campaign.add(0, &measurement);
///     report.history("run", history.key(), history.calls(), &measurement)?;
/// }
/// assert!(String::from_utf8_lossy(&report.finish(&campaign)?).contains("level complete, as a set"));
/// # Ok::<(), visearch::Error>(())
/// ```
#[derive(Debug)]
pub struct Report<W> {
    out: W,
    style: ReportStyle,
    text: Text,
    warnings: Vec<String>,
}

impl<W: Write> Report<W> {
    /// A report on nothing yet. Give it a buffered writer.
    pub fn new(out: W, goal: Goal, style: ReportStyle) -> Report<W> {
        Report { out, text: Text::new(goal, &style), style, warnings: Vec::new() }
    }

    /// Adds a history with this key and number of operations.
    pub fn history(
        &mut self,
        source: &str,
        key: Option<&Value>,
        operations: usize,
        measurement: &Measurement,
    ) -> io::Result<()> {
        self.add(&Entry { source, key, operations, measurement }, false)
    }

    /// Gives the verdict of the only history at once. Add it as usual when it has been explained.
    pub fn announce(
        &mut self,
        source: &str,
        key: Option<&Value>,
        operations: usize,
        measurement: &Measurement,
    ) -> io::Result<()> {
        match self.style.format {
            ReportFormat::Text => {
                self.text.announce(&mut self.out, &Entry { source, key, operations, measurement })
            }
            ReportFormat::Json | ReportFormat::Csv => Ok(()),
        }
    }

    /// Adds a source, or the rest of one, that there was no time to read.
    pub fn unread(&mut self, source: &str, unknown: &Measurement) -> io::Result<()> {
        self.add(&Entry { source, key: None, operations: 0, measurement: unknown }, true)
    }

    /// Adds an input that could not be read or measured. Only JSON lists it.
    pub fn error(&mut self, source: &str, message: &str) -> io::Result<()> {
        if !self.lists_json() {
            return Ok(());
        }
        json_report::write_line(&mut self.out, JsonLine::error(source, message))
    }

    /// Adds a warning about a source. Only JSON's summary lists it.
    pub fn warning(&mut self, source: &str, message: &str) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(format!("{source}: {message}"));
        }
    }

    /// Flushes what has been written so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Writes the totals, and gives the writer back.
    pub fn finish(mut self, campaign: &Campaign) -> io::Result<W> {
        match self.style.format {
            ReportFormat::Text => self.text.finish(&mut self.out, &self.style, campaign),
            ReportFormat::Json => {
                json_report::summary(&mut self.out, campaign, self.style.stats, &self.warnings)
            }
            ReportFormat::Csv => csv::write(&mut self.out, campaign, self.style.stats),
        }?;
        self.out.flush().map(|()| self.out)
    }

    fn add(&mut self, entry: &Entry<'_>, unread: bool) -> io::Result<()> {
        match self.style.format {
            ReportFormat::Text => self.text.history(&mut self.out, &self.style, entry, unread),
            _ if self.lists_json() => json_report::history(&mut self.out, &self.style, entry, unread),
            _ => Ok(()),
        }
    }

    fn lists_json(&self) -> bool {
        self.style.format == ReportFormat::Json && !self.style.summary
    }
}
