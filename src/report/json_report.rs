//! A run as JSON Lines: each history's line, with what only a whole run has to add.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

use super::campaign::{Campaign, Row};
use super::escape;
use super::json::{JsonLine, Totals};
use super::style::{Entry, ReportStyle};

#[derive(Serialize)]
struct Line<'a> {
    #[serde(flatten)]
    line: JsonLine<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    options: Option<&'a serde_json::Map<String, serde_json::Value>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unread: bool,
}

#[derive(Serialize)]
struct LastLine<'a> {
    summary: RowTotals<'a>,
}

#[derive(Serialize)]
struct RowTotals<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<&'a str>,
    #[serde(flatten)]
    totals: Totals<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rounds: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    settled: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    interrupted: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    paths: Vec<RowTotals<'a>>,
}

impl RowTotals<'_> {
    fn of(row: &Row, stats: bool) -> RowTotals<'_> {
        RowTotals {
            path: Some(&row.name),
            totals: Totals::of(&row.summary, stats),
            rounds: row.rounds.map(|rounds| rounds.completed),
            settled: row.rounds.map(|_| row.is_settled()),
            seconds: Some(row.time.as_secs_f64()),
            interrupted: false,
            paths: Vec::new(),
        }
    }
}

pub(super) fn history(
    out: &mut impl Write,
    style: &ReportStyle,
    entry: &Entry<'_>,
    unread: bool,
) -> io::Result<()> {
    let &Entry { source, key, operations, measurement } = entry;
    let line = JsonLine::history(source, key, operations, measurement).stats(style.stats && !unread);
    match (measurement.has_evidence().then_some(&style.options), unread) {
        (None, false) => write_line(out, line),
        (options, unread) => write_line(out, Line { line, options, unread }),
    }
}

pub(super) fn summary(
    out: &mut impl Write,
    campaign: &Campaign,
    stats: bool,
    warnings: &[String],
) -> io::Result<()> {
    let total = campaign.total();
    let mut summary = RowTotals {
        path: None,
        seconds: None,
        interrupted: campaign.interrupted,
        ..RowTotals::of(&total, stats)
    };
    summary.totals.warnings = warnings;
    summary.settled = campaign.is_settled();
    // Only a campaign has times, so that other reports are the same in every run.
    if campaign.rows.len() > 1 || summary.settled.is_some() {
        summary.paths = campaign.rows.iter().map(|row| RowTotals::of(row, stats)).collect();
        summary.rounds = summary.paths.iter().filter_map(|row| row.rounds).max();
    }
    write_line(out, LastLine { summary })
}

pub(super) fn write_line(out: &mut impl Write, line: impl Serialize) -> io::Result<()> {
    line.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, Inert))?;
    out.write_all(b"\n")
}

/// Also escapes the characters that JSON allows but a terminal acts on.
struct Inert;

impl Formatter for Inert {
    #[inline]
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        if fragment.bytes().all(|byte| byte < 0x7f) {
            return out.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|character| match escape::is_active(character) {
            true => write!(out, "\\u{:04x}", u32::from(character)),
            false => write!(out, "{character}"),
        })
    }
}
