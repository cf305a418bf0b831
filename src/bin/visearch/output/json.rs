//! `--json`: the library's lines, with what only a command-line run has to add.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;
use visearch::{JsonLine, Measurement, Stats, Summary};

use super::{Format, Out};
use crate::escape;
use crate::flags::{Meaning, RunFlags};
use crate::pipeline::Measured;
use crate::tally::{Row, Tally};

pub struct Json<'a> {
    flags: &'a RunFlags,
}

/// A line with a certificate also says how the history was read, for `verify`.
#[derive(Serialize)]
struct Certified<'a> {
    #[serde(flatten)]
    line: JsonLine<'a>,
    options: &'a Meaning,
}

#[derive(Serialize)]
struct Unread<'a> {
    #[serde(flatten)]
    line: JsonLine<'a>,
    unread: bool,
}

#[derive(Serialize)]
struct LastLine<'a> {
    summary: Totals<'a>,
}

#[derive(Serialize)]
struct Totals<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<&'a str>,
    #[serde(flatten)]
    summary: &'a Summary,
    #[serde(skip_serializing_if = "Option::is_none")]
    rounds: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    settled: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Stats>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    interrupted: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    paths: Vec<Totals<'a>>,
}

impl<'a> Json<'a> {
    pub fn new(flags: &'a RunFlags) -> Json<'a> {
        Json { flags }
    }

    fn totals<'r>(&self, row: &'r Row) -> Totals<'r> {
        Totals {
            path: Some(&row.name),
            summary: &row.summary,
            rounds: row.rounds.map(|rounds| rounds.completed),
            settled: row.rounds.map(|_| row.is_settled()),
            seconds: Some(row.time.as_secs_f64()),
            stats: self.flags.report.stats.then(|| row.summary.stats()),
            interrupted: false,
            paths: Vec::new(),
        }
    }

    fn write_unless_summary(&self, out: &mut Out, line: impl Serialize) -> io::Result<()> {
        if self.flags.report.summary { Ok(()) } else { write_line(out, line) }
    }
}

impl Format for Json<'_> {
    fn history(&mut self, out: &mut Out, source: &str, measured: Measured) -> io::Result<()> {
        let Measured { key, operations, measurement, .. } = &measured;
        let line =
            JsonLine::history(source, key.as_ref(), *operations, measurement).stats(self.flags.report.stats);
        match measurement.certificate {
            Some(_) => write_line(out, Certified { line, options: &self.flags.meaning }),
            None => self.write_unless_summary(out, line),
        }
    }

    fn unread(&mut self, out: &mut Out, source: &str, unknown: &Measurement) -> io::Result<()> {
        self.write_unless_summary(
            out,
            Unread { line: JsonLine::history(source, None, 0, unknown), unread: true },
        )
    }

    fn error(&mut self, out: &mut Out, source: &str, message: &str) -> io::Result<()> {
        self.write_unless_summary(out, JsonLine::error(source, message))
    }

    fn finish(&mut self, out: &mut Out, tally: &Tally) -> io::Result<()> {
        let total = tally.total();
        let mut summary =
            Totals { path: None, seconds: None, interrupted: tally.was_interrupted, ..self.totals(&total) };
        // Only a campaign has times, so that other reports are the same in every run.
        if tally.rows.len() > 1 || tally.has_rounds() {
            summary.paths = tally.rows.iter().map(|row| self.totals(row)).collect();
            summary.rounds = summary.paths.iter().filter_map(|row| row.rounds).max();
            summary.settled = tally.has_rounds().then(|| tally.rows.iter().all(Row::is_settled));
        }
        write_line(out, LastLine { summary })
    }
}

fn write_line(out: &mut Out, line: impl Serialize) -> io::Result<()> {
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
