//! The report for people: one history in full, or a table and the histories worth opening.

use std::io::{self, Write};

use super::campaign::{Campaign, ROUNDS_TO_SETTLE};
use super::delivery::{Converged, Messages};
use super::demand::Demand;
use super::escape;
use super::goal::Goal;
use super::measurement::{Measurement, Stats};
use super::path_table::Table;
use super::style::{Entry, ReportStyle};
use super::summary::Summary;
use super::wording::{self, INTERRUPTED, count, familiar_name};
use crate::explain::Certificate;
use crate::model::{Claim, Level, Value, Verdict};

/// How many histories of a batch each list names.
const LISTED: usize = 10;

#[derive(Debug)]
pub(super) struct Text {
    goal: Goal,
    /// Whether this is a batch is not known until a second history comes.
    first: Option<(String, Option<Value>, usize, Measurement)>,
    is_batch: bool,
    has_written: bool,
    /// Whether the first line of the only history has been written.
    is_announced: bool,
    /// With the weakest level that each violates, or `None` if it violates the demand.
    weakest: Vec<(Option<Level>, String)>,
    violating: u64,
    diverging: Vec<String>,
    /// The first of so many queues that mishandled messages.
    misdelivering: (Vec<String>, u64),
    undecided: Vec<String>,
    advice: Option<String>,
    rules: Option<String>,
}

impl Text {
    pub fn new(goal: Goal, style: &ReportStyle) -> Text {
        Text {
            goal,
            first: None,
            is_batch: !style.sole,
            has_written: false,
            is_announced: false,
            weakest: Vec::new(),
            violating: 0,
            diverging: Vec::new(),
            misdelivering: (Vec::new(), 0),
            undecided: Vec::new(),
            advice: None,
            rules: None,
        }
    }

    pub fn history(
        &mut self,
        out: &mut impl Write,
        style: &ReportStyle,
        entry: &Entry<'_>,
        unread: bool,
    ) -> io::Result<()> {
        self.rules = self.rules.take().or_else(|| wording::rules(entry.measurement));
        if !self.is_batch && self.first.is_none() && !unread {
            self.first =
                Some((entry.source.into(), entry.key.cloned(), entry.operations, entry.measurement.clone()));
            return Ok(());
        }
        self.become_a_batch(out, style)?;
        self.write_member(out, style, entry)
    }

    /// Writes the first line of the only history, before its explanation is there.
    pub fn announce(&mut self, out: &mut impl Write, entry: &Entry<'_>) -> io::Result<()> {
        if self.is_batch || self.first.is_some() || std::mem::replace(&mut self.is_announced, true) {
            return Ok(());
        }
        write_first_line(out, entry)
    }

    pub fn finish(
        &mut self,
        out: &mut impl Write,
        style: &ReportStyle,
        campaign: &Campaign,
    ) -> io::Result<()> {
        let summary = campaign.total().summary;
        match &self.first {
            Some((source, key, operations, measurement)) if summary.errors() == 0 => {
                let entry = Entry { source, key: key.as_ref(), operations: *operations, measurement };
                self.write_sole(out, style, &entry)?;
            }
            // The errors have said all that there is to say.
            _ if summary.histories() == 0 && summary.errors() > 0 => {}
            _ => {
                self.become_a_batch(out, style)?;
                self.write_batch(out, style, campaign, &summary)?;
            }
        }
        if campaign.interrupted {
            writeln!(out, "\nThe run was {INTERRUPTED}.")?;
        }
        Ok(())
    }

    fn become_a_batch(&mut self, out: &mut impl Write, style: &ReportStyle) -> io::Result<()> {
        self.is_batch = true;
        let Some((source, key, operations, measurement)) = &self.first.take() else { return Ok(()) };
        self.write_member(
            out,
            style,
            &Entry { source, key: key.as_ref(), operations: *operations, measurement },
        )
    }

    fn write_member(
        &mut self,
        out: &mut impl Write,
        style: &ReportStyle,
        entry: &Entry<'_>,
    ) -> io::Result<()> {
        let (goal, measurement) = (self.goal, entry.measurement);
        let verdicts = measurement.proved_verdicts();
        let line = || format!("{}: {}", title(entry), wording::headline(goal, measurement));

        let violated = match measurement.verdict() {
            Some(verdict) => (verdict == Verdict::Violated).then_some(None),
            None => verdicts.weakest_violated().map(Some),
        };
        if let Some(violated) = violated {
            self.violating += 1;
            let place = self.weakest.partition_point(|(level, _)| *level <= violated);
            if place < LISTED {
                self.weakest.insert(place, (violated, line()));
                self.weakest.truncate(LISTED);
            }
        }
        if measurement.convergence.verdict == Converged::Violated && self.diverging.len() < LISTED {
            let losses = escape::line(wording::losses(&measurement.convergence));
            self.diverging.push(format!("{}: {losses}", title(entry)));
        }
        if let Some(messages) = measurement.messages.as_deref().filter(|&found| *found != Messages::default())
        {
            let (lines, total) = &mut self.misdelivering;
            *total += 1;
            if lines.len() < LISTED {
                lines.push(format!("{}: {}", title(entry), escape::line(&wording::fates(messages))));
            }
        }
        if goal.judge(verdicts) == Verdict::Unknown && measurement.counts() && self.undecided.len() < LISTED {
            self.undecided.push(line());
            self.advice = self.advice.take().or_else(|| measurement.advice.clone());
        }

        let evidence = evidence(measurement, style.explain);
        if style.each || !evidence.is_empty() {
            self.has_written = evidence.is_empty();
            let staleness = measurement.staleness.as_deref().map(wording::staleness_range);
            let notes = staleness.map(|range| format!("staleness {range}"));
            let notes = Vec::from_iter(notes.into_iter().chain(style.stats.then(|| work(measurement.stats))));
            let notes = if notes.is_empty() { String::new() } else { format!(" ({})", notes.join("; ")) };
            writeln!(out, "{}{notes}", line())?;
            if !evidence.is_empty() {
                writeln!(out, "{}", escape::indented(&evidence.join("\n"), "  "))?;
            }
        }
        Ok(())
    }

    fn write_sole(&self, out: &mut impl Write, style: &ReportStyle, entry: &Entry<'_>) -> io::Result<()> {
        let measurement = entry.measurement;
        if !self.is_announced {
            write_first_line(out, entry)?;
        }
        if self.goal == Goal::Measure && !measurement.empty {
            writeln!(out)?;
            if let Some(rules) = self.rules.as_ref().filter(|_| names_claims(&measurement.demands)) {
                writeln!(out, "The levels, {rules}:")?;
            }
            for &level in Level::ALL {
                let verdict = measurement.verdicts.get(level);
                writeln!(out, "  {level:<9}  {verdict:<8}  {}", familiar_name(level, measurement.realtime))?;
            }
        }
        let findings =
            Some(wording::findings(measurement, wording::flag).join("\n")).filter(|it| !it.is_empty());
        let advice = measurement.advice.as_deref().map(advice);
        let work = style.stats.then(|| format!("Search: {}.", work(measurement.stats)));
        let mut paragraphs =
            findings.into_iter().chain(evidence(measurement, true)).chain(advice).chain(work);
        paragraphs.try_for_each(|paragraph| write!(out, "\n{}", escape::indented(&paragraph, "")))
    }

    fn write_batch(
        &self,
        out: &mut impl Write,
        style: &ReportStyle,
        campaign: &Campaign,
        total: &Summary,
    ) -> io::Result<()> {
        if self.has_written {
            writeln!(out)?;
        }
        let (demands, histories) = (total.demands(), count(total.histories(), "history", "histories"));
        let errors = match total.errors() {
            0 => String::new(),
            errors => format!("; {}", count(errors, "error", "errors")),
        };
        let rules = self.rules.as_ref().map(|rules| format!(", {rules}")).unwrap_or_default();
        let own_rules = if names_claims(&demands) { "" } else { &rules };
        writeln!(out, "Result: {} ({histories}{own_rules}{errors})", wording::summary_first_line(total))?;
        if self.goal == Goal::Measure && !demands.is_empty() {
            writeln!(out, "Level: {}{rules}.", wording::range(total.verdicts()))?;
        }
        for line in wording::summary_findings(total, wording::flag) {
            writeln!(out, "{line}")?;
        }
        write!(out, "\n{}", Table::new(campaign, style.stats))?;
        let lists = !style.summary && !style.each;
        // Where each row is one history, the table has already named them all.
        if lists && campaign.rows.iter().any(|row| row.summary.histories() > 1) {
            let heading = if demands.is_empty() { "Weakest" } else { "Violated" };
            write_list(out, heading, self.weakest.iter().map(|(_, line)| line), self.violating)?;
            write_list(out, "Undecided", self.undecided.iter(), total.undecided(self.goal))?;
        }
        if !style.summary {
            write_list(out, "Not converged", self.diverging.iter(), total.converged(Converged::Violated))?;
            write_list(out, "Messages", self.misdelivering.0.iter(), self.misdelivering.1)?;
        }
        if let Some(text) = &self.advice {
            write!(out, "\n{}", escape::indented(&advice(text), ""))?;
        }
        match campaign.is_settled() {
            Some(true) => writeln!(out, "\nSettled: the answer stood for {ROUNDS_TO_SETTLE} rounds."),
            Some(false) => {
                writeln!(
                    out,
                    "\nNot settled: some path has no exact answer that stood for {ROUNDS_TO_SETTLE} rounds."
                )
            }
            None => Ok(()),
        }
    }
}

/// A claim's name says what rules it has, and a level's does not.
fn names_claims(demands: &[(Demand, Verdict)]) -> bool {
    demands.iter().any(|(demand, _)| matches!(demand, Demand::Claim(_)))
}

fn write_first_line(out: &mut impl Write, entry: &Entry<'_>) -> io::Result<()> {
    let measurement = entry.measurement;
    let size = count(entry.operations as u64, "operation", "operations");
    let rules = match names_claims(&measurement.demands) {
        true => {
            measurement.max_staleness.map(|bound| format!("with staleness up to {}", wording::span(bound)))
        }
        false => wording::rules(measurement),
    };
    let rules = rules.map(|rules| format!(", {rules}")).unwrap_or_default();
    writeln!(out, "{}: {} ({size}{rules})", title(entry), wording::first_line(measurement))
}

fn title(entry: &Entry<'_>) -> String {
    escape::line(&wording::title(entry.source, entry.key)).into_owned()
}

/// A paragraph for each piece of evidence, not yet escaped.
fn evidence(measurement: &Measurement, explains: bool) -> Vec<String> {
    let reasons = if explains { wording::explanations(measurement) } else { Vec::new() };
    let others = measurement.evidence.iter().filter_map(|evidence| evidence.certificate.as_deref());
    reasons
        .into_iter()
        .chain(measurement.certificate.as_deref().into_iter().chain(others).map(execution))
        .collect()
}

fn execution(certificate: &Certificate) -> String {
    let list = |ids: &[u64]| ids.iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
    let (level, arbitration) =
        (certificate.claim.map_or(certificate.level.name(), Claim::name), list(&certificate.arbitration));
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

fn write_list<'a>(
    out: &mut impl Write,
    heading: &str,
    mut lines: impl ExactSizeIterator<Item = &'a String>,
    total: u64,
) -> io::Result<()> {
    if lines.len() == 0 {
        return Ok(());
    }
    let more = total.saturating_sub(lines.len() as u64);
    writeln!(out, "\n{heading}:")?;
    lines.try_for_each(|line| writeln!(out, "  {line}"))?;
    if more > 0 { writeln!(out, "  and {more} more; --each lists every history") } else { Ok(()) }
}
