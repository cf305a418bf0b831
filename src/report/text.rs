//! The report for people: one history in full, or a table and the histories worth opening.

use std::io::{self, Write};

use super::campaign::{Campaign, ROUNDS_TO_SETTLE};
use super::escape;
use super::findings::{Converged, Messages};
use super::goal::Goal;
use super::measurement::{Measurement, Stats};
use super::style::{Entry, ReportStyle};
use super::summary::Summary;
use super::table::Table;
use super::wording::{self, INTERRUPTED, count, familiar_name};
use crate::explain::Certificate;
use crate::model::{Level, Value, Verdict, Verdicts};

/// How many histories of a batch each list names.
const LISTED: usize = 10;

#[derive(Debug)]
pub(super) struct Text {
    goal: Goal,
    /// Whether this is a batch is not known until a second history comes.
    first: Option<(String, Option<Value>, usize, Measurement)>,
    is_batch: bool,
    has_written: bool,
    /// With the weakest level that each violates.
    weakest: Vec<(Level, String)>,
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
            weakest: Vec::new(),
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
        let line = || format!("{}: {}", title(entry), headline(goal, style, measurement));

        let violated = goal.levels().iter().find(|&&level| verdicts.get(level) == Verdict::Violated);
        if let Some(&violated) = violated {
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

        let evidence = evidence(goal, measurement, style.explain);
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
        let size = count(entry.operations as u64, "operation", "operations");
        let answer = headline(self.goal, style, measurement);
        writeln!(out, "{}: {answer} ({size}{})", title(entry), self.terms(style))?;
        if self.goal == Goal::Measure && !measurement.empty {
            writeln!(out)?;
            for &level in Level::ALL {
                let verdict = measurement.verdicts.get(level);
                writeln!(out, "  {level:<9}  {verdict:<8}  {}", familiar_name(level, measurement.realtime))?;
            }
        }
        let findings = self
            .demand(style, measurement.verdicts)
            .into_iter()
            .chain(wording::findings(measurement, wording::flag));
        let findings = Some(Vec::from_iter(findings).join("\n")).filter(|lines| !lines.is_empty());
        let advice = measurement.advice.as_deref().map(advice);
        let work = style.stats.then(|| format!("Search: {}.", work(measurement.stats)));
        let mut paragraphs =
            findings.into_iter().chain(evidence(self.goal, measurement, true)).chain(advice).chain(work);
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
        write!(out, "{}", Table::new(campaign, style.stats))?;
        let lists = !style.summary && !style.each;
        // Where each row is one history, the table has already named them all.
        if lists && campaign.rows.iter().any(|row| row.summary.histories() > 1) {
            let strongest = self.goal.levels()[self.goal.levels().len() - 1];
            let heading = if self.goal == Goal::Measure { "Weakest" } else { "Violated" };
            write_list(out, heading, self.weakest.iter().map(|(_, line)| line), total.violations(strongest))?;
            write_list(out, "Undecided", self.undecided.iter(), total.undecided(self.goal))?;
        }
        if !style.summary {
            write_list(out, "Not converged", self.diverging.iter(), total.converged(Converged::Violated))?;
            write_list(out, "Messages", self.misdelivering.0.iter(), self.misdelivering.1)?;
        }
        if let Some(text) = &self.advice {
            write!(out, "\n{}", escape::indented(&advice(text), ""))?;
        }

        let histories = count(total.histories(), "history", "histories");
        let errors = match total.errors() {
            0 => String::new(),
            errors => format!("; {}", count(errors, "error", "errors")),
        };
        let label = if self.goal == Goal::Measure { "Level" } else { "Result" };
        let answer = wording::qualified(
            self.goal,
            claim(style),
            total.verdicts(),
            total.convergence(),
            total.has_no_query(),
        );
        writeln!(out, "\n{label}: {answer} ({histories}{}{errors})", self.terms(style))?;
        let mut findings = self
            .demand(style, total.verdicts())
            .into_iter()
            .chain(wording::summary_findings(total, wording::flag));
        findings.try_for_each(|line| writeln!(out, "{line}"))?;
        match campaign.is_settled() {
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

    /// What the answer means, to follow its size: `, with real time` or `; complete with real time`.
    fn terms(&self, style: &ReportStyle) -> String {
        match (self.goal, claim(style), &self.rules) {
            (Goal::Check(level), Some(_), Some(rules)) => format!("; {level} {rules}"),
            (Goal::Check(level), Some(_), None) => format!("; {level}"),
            (_, _, Some(rules)) => format!(", {rules}"),
            (_, _, None) => String::new(),
        }
    }

    /// The verdict of the demand, where the headline gives the level instead.
    fn demand(&self, style: &ReportStyle, verdicts: Verdicts) -> Option<String> {
        let (level, name) = style.demand.filter(|_| self.goal == Goal::Measure)?;
        Some(format!("Demanded: {}.", wording::verdict(name, verdicts.get(level))))
    }
}

/// What the user called the demand, unless that is the level's own name.
fn claim(style: &ReportStyle) -> Option<&'static str> {
    style.demand.filter(|&(level, name)| name != level.name()).map(|(_, name)| name)
}

fn headline(goal: Goal, style: &ReportStyle, measurement: &Measurement) -> String {
    let Measurement { verdicts, convergence, unqueried, .. } = measurement;
    wording::qualified(goal, claim(style), *verdicts, convergence.verdict, *unqueried)
}

fn title(entry: &Entry<'_>) -> String {
    escape::line(&wording::title(entry.source, entry.key)).into_owned()
}

/// A paragraph for each piece of evidence, not yet escaped.
fn evidence(goal: Goal, measurement: &Measurement, explains: bool) -> Vec<String> {
    let mut paragraphs = Vec::new();
    if explains {
        // Where `weak` is violated, its counterexample already tells why convergence is.
        let divergence = measurement.convergence.counterexample.as_ref();
        let divergence = divergence.filter(|_| measurement.verdicts.get(Level::Weak) != Verdict::Violated);
        let has_divergence = divergence.is_some();
        let divergence = divergence.map(|found| ("If convergence is demanded:\n", found));
        let staleness = measurement.staleness.iter().flat_map(|staleness| &staleness.counterexample);
        let staleness = staleness.map(|found| ("If less staleness is demanded:\n", found));
        // What fails a check comes first. Otherwise lost updates matter more than the level's limit.
        let level = |is_check: bool| {
            let found =
                measurement.counterexample.iter().filter(move |_| (goal != Goal::Measure) == is_check);
            let follows_another = !is_check && has_divergence;
            found.map(move |found| (if follows_another { "Even if it is not:\n" } else { "" }, found))
        };
        let found = level(true).chain(divergence).chain(level(false)).chain(staleness);
        paragraphs.extend(found.map(|(lead, found)| format!("{lead}{}\n", found.explanation.trim_end())));
    }
    paragraphs.extend(measurement.certificate.as_deref().map(execution));
    paragraphs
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
