//! What a report is given: the form that it takes, and each history's result.

use super::measurement::Measurement;
use crate::model::Value;

/// The form of a [`Report`](crate::Report).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReportFormat {
    /// For people: one history in full, or a table and the histories worth opening.
    #[default]
    Text,
    /// JSON Lines: a line for each history, then the summary.
    Json,
    /// The table, a row for each path.
    Csv,
}

/// What a [`Report`](crate::Report) includes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportStyle {
    /// The form.
    pub format: ReportFormat,
    /// In text, describe the history in full if it turns out to be the only one.
    pub sole: bool,
    /// In text, a line for each history of a batch.
    pub each: bool,
    /// In text, the counterexamples of a batch.
    pub explain: bool,
    /// The summary alone.
    pub summary: bool,
    /// The work done.
    pub stats: bool,
    /// In JSON, the `options` beside evidence: how to read the history again.
    pub options: serde_json::Map<String, serde_json::Value>,
}

pub(super) struct Entry<'a> {
    pub source: &'a str,
    pub key: Option<&'a Value>,
    pub operations: usize,
    pub measurement: &'a Measurement,
}
