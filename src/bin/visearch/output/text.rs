//! The report for people: one history in full, or a table and the histories worth opening.

use std::io::{self, Write};

use visearch::{Certificate, Level, Measurement, Stats, Verdict};

use super::wording::{self, INTERRUPTED, answer, count, familiar_name, title};
use super::{Format, Out, table};
use crate::escape;
use crate::flags::RunFlags;
use crate::goal::Goal;
use crate::pipeline::Measured;
use crate::tally::{ROUNDS_TO_SETTLE, Row, Tally};

/// How many histories of a batch each list names.
const LISTED: usize = 10;

pub struct Text<'a> {
    goal: Goal,
    flags: &'a RunFlags,
    /// Whether this is a batch is not known until a second history comes.
    first: Option<(String, Measured)>,
    is_batch: bool,
    has_written: bool,
    /// With the weakest level that each violates.
    weakest: Vec<(Level, String)>,
    undecided: Vec<String>,
    advice: Option<String>,
}

impl<'a> Text<'a> {
    pub fn new(goal: Goal, flags: &'a RunFlags) -> Text<'a> {
        Text {
            goal,
            flags,
            first: None,
            is_batch: !flags.describes_a_sole_history(),
            has_written: false,
            weakest: Vec::new(),
            undecided: Vec::new(),
            advice: None,
        }
    }

    fn become_a_batch(&mut self, out: &mut Out) -> io::Result<()> {
        self.is_batch = true;
        self.first.take().map_or(Ok(()), |(source, measured)| self.write_member(out, &source, &measured))
    }

    fn write_member(&mut self, out: &mut Out, source: &str, measured: &Measured) -> io::Result<()> {
        let Measured { key, measurement, .. } = measured;
        let (goal, verdicts, report) = (self.goal, measurement.verdicts, &self.flags.report);
        let line = || format!("{}: {}", title(source, key.as_ref()), answer(goal, verdicts));

        let violated = goal.levels().iter().find(|&&level| verdicts.get(level) == Verdict::Violated);
        if let Some(&violated) = violated {
            let place = self.weakest.partition_point(|(level, _)| *level <= violated);
            if place < LISTED {
                self.weakest.insert(place, (violated, line()));
                self.weakest.truncate(LISTED);
            }
        }
        if goal.unknowns(verdicts) > 0 && self.undecided.len() < LISTED {
            self.undecided.push(line());
            self.advice = self.advice.take().or_else(|| measurement.advice.clone());
        }

        let explains = report.explain && measurement.counterexample.is_some();
        if report.each || explains || measurement.certificate.is_some() {
            self.has_written = true;
            let work = if report.stats { format!(" ({})", work(measurement.stats)) } else { String::new() };
            writeln!(out, "{}{work}", line())?;
            let evidence = evidence(measurement, explains);
            if !evidence.is_empty() {
                writeln!(out, "{}", escape::indented(&evidence.join("\n"), "  "))?;
                self.has_written = false;
            }
        }
        Ok(())
    }

    fn write_sole(&self, out: &mut Out, source: &str, measured: &Measured) -> io::Result<()> {
        let Measured { key, operations, measurement, .. } = measured;
        let realtime = self.flags.meaning.realtime;
        let size = count(*operations as u64, "operation", "operations");
        let rule = if realtime { ", with real time" } else { "" };
        let answer = answer(self.goal, measurement.verdicts);
        writeln!(out, "{}: {answer} ({size}{rule})", title(source, key.as_ref()))?;
        if self.goal == Goal::Measure {
            writeln!(out)?;
            for &level in Level::ALL {
                let verdict = measurement.verdicts.get(level);
                writeln!(out, "  {level:<9}  {verdict:<8}  {}", familiar_name(level, realtime))?;
            }
        }
        let advice = measurement.advice.as_deref().map(advice);
        let work = self.flags.report.stats.then(|| format!("Search: {}.", work(measurement.stats)));
        let mut paragraphs = evidence(measurement, true).into_iter().chain(advice).chain(work);
        paragraphs.try_for_each(|paragraph| write!(out, "\n{}", escape::indented(&paragraph, "")))
    }

    fn write_batch(&self, out: &mut Out, tally: &Tally) -> io::Result<()> {
        if self.has_written {
            writeln!(out)?;
        }
        table::write(out, tally, self.flags.report.stats)?;
        let total = tally.total();
        let report = &self.flags.report;
        // Where each row is one history, the table has already named them all.
        if !report.summary && !report.each && tally.rows.iter().any(|row| row.summary.histories() > 1) {
            let strongest = self.goal.levels()[self.goal.levels().len() - 1];
            let weakest: Vec<&String> = self.weakest.iter().map(|(_, line)| line).collect();
            let heading = if self.goal == Goal::Measure { "Weakest" } else { "Violated" };
            write_list(out, heading, &weakest, total.summary.violations(strongest))?;
            write_list(out, "Undecided", &self.undecided.iter().collect::<Vec<_>>(), total.undecided)?;
        }
        if let Some(text) = &self.advice {
            write!(out, "\n{}", escape::indented(&advice(text), ""))?;
        }

        let histories = count(total.summary.histories(), "history", "histories");
        let rule = if self.flags.meaning.realtime { ", with real time" } else { "" };
        let errors = match total.summary.errors() {
            0 => String::new(),
            errors => format!("; {}", count(errors, "error", "errors")),
        };
        let label = if self.goal == Goal::Measure { "Level" } else { "Result" };
        writeln!(
            out,
            "\n{label}: {} ({histories}{rule}{errors})",
            answer(self.goal, total.summary.verdicts())
        )?;
        match tally.has_rounds().then(|| tally.rows.iter().all(Row::is_settled)) {
            Some(true) => writeln!(out, "Settled: the level stood for {ROUNDS_TO_SETTLE} rounds."),
            Some(false) => {
                writeln!(
                    out,
                    "Not settled: some path has no exact answer that stood for {ROUNDS_TO_SETTLE} rounds."
                )
            }
            None => Ok(()),
        }
    }
}

impl Format for Text<'_> {
    fn history(&mut self, out: &mut Out, source: &str, measured: Measured) -> io::Result<()> {
        if !self.is_batch && self.first.is_none() {
            self.first = Some((source.to_owned(), measured));
            return Ok(());
        }
        self.become_a_batch(out)?;
        self.write_member(out, source, &measured)
    }

    fn unread(&mut self, out: &mut Out, source: &str, unknown: &Measurement) -> io::Result<()> {
        self.become_a_batch(out)?;
        self.history(
            out,
            source,
            Measured { key: None, operations: 0, measurement: unknown.clone(), history: None },
        )
    }

    fn finish(&mut self, out: &mut Out, tally: &Tally) -> io::Result<()> {
        let summary = tally.total().summary;
        match &self.first {
            Some((source, measured)) if summary.errors() == 0 => self.write_sole(out, source, measured)?,
            // The errors have said all that there is to say.
            _ if summary.histories() == 0 && summary.errors() > 0 => {}
            _ => {
                self.become_a_batch(out)?;
                self.write_batch(out, tally)?;
            }
        }
        if tally.was_interrupted {
            writeln!(out, "\nThe run was {INTERRUPTED}.")?;
        }
        Ok(())
    }
}

/// A paragraph for each piece of evidence, not yet escaped.
fn evidence(measurement: &Measurement, explains: bool) -> Vec<String> {
    let counterexample = measurement.counterexample.as_ref().filter(|_| explains);
    let explanation = counterexample.map(|found| format!("{}\n", found.explanation.trim_end()));
    explanation.into_iter().chain(measurement.certificate.as_deref().map(execution)).collect()
}

fn execution(certificate: &Certificate) -> String {
    let list = |ids: &[u64]| ids.iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
    let (level, arbitration) = (certificate.level, list(&certificate.arbitration));
    let mut text = format!("An execution at {level}:\n  arbitration: {arbitration}\n");
    text.extend(certificate.sees.iter().map(|(id, seen)| format!("  {id} sees {}\n", list(seen))));
    text
}

fn advice(text: &str) -> String {
    format!("Advice: {text}")
}

fn work(stats: Stats) -> String {
    format!("{} in {}", count(stats.states, "state", "states"), wording::time(stats.elapsed))
}

fn write_list(out: &mut Out, heading: &str, lines: &[&String], total: u64) -> io::Result<()> {
    if !lines.is_empty() {
        writeln!(out, "\n{heading}:")?;
        lines.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
    }
    match total.saturating_sub(lines.len() as u64) {
        0 => Ok(()),
        more => writeln!(out, "  and {more} more; --each lists every history"),
    }
}
