//! Everything that a run writes: the report, the web page, complaints and the progress bar.

mod junit;
mod page;
mod progress;

use std::io::{self, BufWriter, StdoutLock};
use std::sync::Arc;

use visearch::wording::INTERRUPTED;
use visearch::{Campaign, Goal, Measurement, Options, Report, ReportFormat, ReportStyle};

use self::junit::Junit;
use self::page::Page;
use self::progress::Progress;
use crate::flags::{ReportFlags, RunFlags};
use crate::input::Source;
use crate::pipeline::Measured;
use crate::status::{Failure, complain};

/// More errors or warnings than this are counted, not printed.
const COMPLAINTS: u64 = 100;

pub struct Output<'a> {
    flags: &'a ReportFlags,
    options: &'a Options,
    report: Report<BufWriter<StdoutLock<'static>>>,
    shows_every_claim: bool,
    page: Option<Page>,
    junit: Option<Junit>,
    progress: Progress,
    errors: u64,
    warnings: u64,
}

impl<'a> Output<'a> {
    pub fn new(goal: Goal, flags: &'a RunFlags, options: &'a Options) -> Result<Output<'a>, Failure> {
        let out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
        Ok(Output {
            flags: &flags.report,
            options,
            report: Report::new(out, goal, style(flags, options)),
            shows_every_claim: goal == Goal::Measure && flags.describes_a_sole_history(),
            page: flags.report.html.as_deref().map(|path| Page::open(path, &flags.paths)).transpose()?,
            junit: flags
                .report
                .junit
                .as_deref()
                .map(|path| Junit::open(path, &flags.paths, options.goal()))
                .transpose()?,
            progress: Progress::new(),
            errors: 0,
            warnings: 0,
        })
    }

    /// Gives the verdict of the only history, before it is explained.
    pub fn announce(&mut self, source: &str, decided: &Measured) -> Result<(), Failure> {
        self.progress.make_room();
        Ok(self.report.announce(source, decided.key.as_ref(), decided.operations, &decided.measurement)?)
    }

    /// The page and JUnit need more evidence. What is left after this is only what the report was asked for.
    pub fn add_to_the_page(&mut self, row: usize, source: &str, measured: &mut Measured) {
        let Measured { key, measurement, history, .. } = measured;
        self.junit.iter_mut().for_each(|junit| junit.add(source, key.as_ref(), measurement));
        if let (Some(page), Some(history)) = (&mut self.page, history.take()) {
            page.report.add_to_row(row, source, &history, measurement);
            if !self.shows_every_claim {
                measurement.forget_the_survey();
            }
        }
        if self.page.is_some() || self.junit.is_some() {
            measurement.keep_evidence(self.options.certificate, self.options.explain || !self.flags.json);
        }
    }

    pub fn history(&mut self, source: &str, measured: &Measured) -> Result<(), Failure> {
        let (Measured { key, operations, measurement, .. }, flags, options) =
            (measured, self.flags, self.options);
        if flags.json && !flags.summary || flags.each || options.explain || options.certificate {
            self.progress.make_room();
        }
        Ok(self.report.history(source, key.as_ref(), *operations, measurement)?)
    }

    pub fn unread(&mut self, source: &str, unknown: &Measurement) -> Result<(), Failure> {
        if let (Some(page), Some(advice)) = (&mut self.page, &unknown.advice) {
            page.report.add_error(source, advice);
        }
        self.junit.iter_mut().for_each(|junit| junit.add(source, None, unknown));
        self.progress.make_room();
        Ok(self.report.unread(source, unknown)?)
    }

    pub fn error(&mut self, source: &str, message: &str) -> Result<(), Failure> {
        if let Some(page) = &mut self.page {
            page.report.add_error(source, message);
        }
        self.progress.hide();
        self.junit.iter_mut().for_each(|junit| junit.add_error(source, message));
        self.report.error(source, message)?;
        self.errors += 1;
        self.complain("error", self.errors, source, message)
    }

    pub fn warning(&mut self, source: &str, message: &str) -> Result<(), Failure> {
        self.progress.hide();
        self.junit.iter_mut().for_each(|junit| junit.add_warning(source, message));
        self.report.warning(source, message);
        self.warnings += 1;
        self.complain("warning", self.warnings, source, message)
    }

    /// Notes how far the report has come.
    pub fn reach(&mut self, row: usize, source: Arc<Source>) {
        self.junit.iter_mut().for_each(|junit| junit.reach(row));
        self.progress.reach(row, source);
    }

    pub fn flush(&mut self, campaign: &Campaign) -> Result<(), Failure> {
        self.report.flush()?;
        self.progress.show(campaign);
        Ok(())
    }

    pub fn finish(mut self, campaign: &Campaign) -> Result<(), Failure> {
        self.progress.hide();
        for (kind, count) in [("error", self.errors), ("warning", self.warnings)] {
            if count > COMPLAINTS {
                complain(kind, &format!("and {} more", count - COMPLAINTS));
            }
        }
        if campaign.interrupted && self.flags.csv {
            complain("warning", INTERRUPTED);
        }
        let reported = self.report.finish(campaign).map(drop);
        self.page.map_or(Ok(()), |page| page.write(campaign))?;
        self.junit.map_or(Ok(()), |junit| junit.write(campaign))?;
        Ok(reported?)
    }

    fn complain(&mut self, kind: &str, so_far: u64, source: &str, message: &str) -> Result<(), Failure> {
        if so_far <= COMPLAINTS {
            // Where both streams go to one place, lines must stay whole and in order.
            self.report.flush()?;
            complain(kind, &format!("{source}: {message}"));
        }
        Ok(())
    }
}

fn style(flags: &RunFlags, options: &Options) -> ReportStyle {
    let mut style = ReportStyle::default();
    style.format = match flags.report {
        ReportFlags { json: true, .. } => ReportFormat::Json,
        ReportFlags { csv: true, .. } => ReportFormat::Csv,
        _ => ReportFormat::Text,
    };
    style.sole = flags.describes_a_sole_history();
    (style.each, style.summary) = (flags.report.each, flags.report.summary);
    (style.explain, style.stats) = (options.explain, options.stats);
    style.options = flags.settings.saved(options);
    style.options.extend(flags.merge.then(|| ("merge".into(), true.into())));
    style
}
