//! Everything that a run writes: the report, the web page, complaints and the progress bar.

mod csv;
mod json;
mod page;
mod progress;
mod table;
mod text;
mod wording;

use std::io::{self, BufWriter, StdoutLock, Write};
use std::sync::Arc;

use visearch::Measurement;
pub use wording::{count, familiar_name, title};

use self::page::Page;
use self::progress::Progress;
use crate::flags::{ReportFlags, RunFlags};
use crate::goal::Goal;
use crate::input::Source;
use crate::pipeline::Measured;
use crate::status::{Failure, complain};
use crate::tally::Tally;

/// More errors or warnings than this are counted, not printed.
const COMPLAINTS: u64 = 100;

type Out = BufWriter<StdoutLock<'static>>;

/// One form of the report on standard output.
trait Format {
    fn history(&mut self, _out: &mut Out, _source: &str, _measured: Measured) -> io::Result<()> {
        Ok(())
    }

    /// A source, or the rest of one, that there was no time to read.
    fn unread(&mut self, _out: &mut Out, _source: &str, _unknown: &Measurement) -> io::Result<()> {
        Ok(())
    }

    fn error(&mut self, _out: &mut Out, _source: &str, _message: &str) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self, out: &mut Out, tally: &Tally) -> io::Result<()>;
}

pub struct Output<'a> {
    flags: &'a ReportFlags,
    out: Out,
    format: Box<dyn Format + 'a>,
    page: Option<Page>,
    progress: Progress,
    errors: Complaints,
    warnings: Complaints,
}

impl<'a> Output<'a> {
    pub fn new(goal: Goal, flags: &'a RunFlags) -> Result<Output<'a>, Failure> {
        let report = &flags.report;
        let format: Box<dyn Format> = if report.json {
            Box::new(json::Json::new(flags))
        } else if report.csv {
            Box::new(csv::Csv { stats: report.stats })
        } else {
            Box::new(text::Text::new(goal, flags))
        };
        Ok(Output {
            flags: report,
            out: BufWriter::with_capacity(64 << 10, io::stdout().lock()),
            format,
            page: report.html.as_deref().map(|path| Page::open(path, &flags.paths)).transpose()?,
            progress: Progress::new(),
            errors: Complaints { kind: "error", count: 0 },
            warnings: Complaints { kind: "warning", count: 0 },
        })
    }

    pub fn history(&mut self, source: &str, mut measured: Measured) -> Result<(), Failure> {
        if let (Some(page), Some(history)) = (&mut self.page, measured.history.take()) {
            page.report.add(source, &history, &measured.measurement);
            // The page needs all the evidence, and the report only what was asked for.
            measured.measurement.certificate.take_if(|_| !self.flags.certificate);
            measured.measurement.counterexample.take_if(|_| self.flags.json && !self.flags.explain);
        }
        if self.flags.json && !self.flags.summary
            || self.flags.each
            || self.flags.explain
            || self.flags.certificate
        {
            self.progress.make_room();
        }
        Ok(self.format.history(&mut self.out, source, measured)?)
    }

    pub fn unread(&mut self, source: &str, unknown: &Measurement) -> Result<(), Failure> {
        if let (Some(page), Some(advice)) = (&mut self.page, &unknown.advice) {
            page.report.add_error(source, advice);
        }
        self.progress.make_room();
        Ok(self.format.unread(&mut self.out, source, unknown)?)
    }

    pub fn error(&mut self, source: &str, message: &str) -> Result<(), Failure> {
        if let Some(page) = &mut self.page {
            page.report.add_error(source, message);
        }
        self.progress.hide();
        self.format.error(&mut self.out, source, message)?;
        self.errors.add(&mut self.out, source, message)
    }

    pub fn warning(&mut self, source: &str, message: &str) -> Result<(), Failure> {
        self.progress.hide();
        self.warnings.add(&mut self.out, source, message)
    }

    /// Notes how far the report has come.
    pub fn reach(&mut self, row: usize, source: Arc<Source>) {
        self.progress.reach(row, source);
    }

    pub fn flush(&mut self, tally: &Tally) -> Result<(), Failure> {
        self.out.flush()?;
        self.progress.show(tally);
        Ok(())
    }

    pub fn finish(mut self, tally: &Tally) -> Result<(), Failure> {
        self.progress.hide();
        self.errors.finish();
        self.warnings.finish();
        let reported = self.format.finish(&mut self.out, tally).and_then(|()| self.out.flush());
        self.page.map_or(Ok(()), |page| page.write(tally.was_interrupted))?;
        Ok(reported?)
    }
}

/// The messages of one kind on standard error.
struct Complaints {
    kind: &'static str,
    count: u64,
}

impl Complaints {
    fn add(&mut self, out: &mut Out, source: &str, message: &str) -> Result<(), Failure> {
        self.count += 1;
        if self.count <= COMPLAINTS {
            // Where both streams go to one place, lines must stay whole and in order.
            out.flush()?;
            complain(self.kind, &format!("{source}: {message}"));
        }
        Ok(())
    }

    fn finish(&self) {
        if self.count > COMPLAINTS {
            complain(self.kind, &format!("and {} more", self.count - COMPLAINTS));
        }
    }
}
