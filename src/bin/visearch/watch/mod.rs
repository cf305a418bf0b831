//! `watch`: reads a log as it grows, and stops at the first violation.

mod progress;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use visearch::{Campaign, Cancellation, Checker, Error, Goal, Options, Watch, Watched};

use self::progress::Progress;
use crate::flags::WatchFlags;
use crate::input::{Cutoff, LiveInput, PREFIX};
use crate::interrupt::on_ctrl_c;
use crate::output::Output;
use crate::pipeline::Measured;
use crate::status::{Failure, Status};

const REFRESH: Duration = Duration::from_millis(100);
/// As much as the main thread has, for values that nest deeply.
const STACK: usize = 8 << 20;

pub fn run(WatchFlags { run: flags, grace }: &WatchFlags) -> Result<Status, Failure> {
    let started = Instant::now();
    let ([path], false, None) = (&flags.paths[..], flags.merge, flags.rounds) else {
        let advice =
            "watch follows one log, without --merge or --rounds; have the clients write to one pipe or file";
        return Err(Failure::Message(advice.to_owned()));
    };
    let (mut options, name) = (flags.settings.options()?, path.display().to_string());
    options.explain |= !(flags.report.summary || flags.report.csv);
    let mut output = Output::new(Goal::Demands, flags, &options)?;
    let mut campaign = Campaign::new(Goal::Demands, [name.clone()], None).demanding(&options.demands());
    let (cutoff, interrupt) = (Cutoff::within(started, options.total_timeout).armed(), Cancellation::new());
    on_ctrl_c(cutoff.clone(), {
        let interrupt = interrupt.clone();
        move || interrupt.cancel()
    });

    let mut said = Vec::new();
    let mut warn = |output: &mut Output<'_>, warning: &str| {
        let is_news = !said.iter().any(|known| known == warning);
        said.extend(is_news.then(|| warning.to_owned()));
        if is_news { output.warning(&name, warning) } else { Ok(()) }
    };
    let (ended, checker) = (Cancellation::new(), checker(&options, started));
    let watch = Watch::new(checker.clone().cancellation(ended.clone()))?.grace(*grace);
    let has_page = flags.report.html.is_some();
    let last = checker.cancellation(interrupt).certificate(options.certificate || has_page);
    let last = last.explain(options.explain || has_page || flags.report.junit.is_some());
    match follow(&log_in(path), Arc::new(watch), ended, &last, &cutoff, |warning| warn(&mut output, warning))?
    {
        Ok(Watched { histories, measurements, operations, .. }) => {
            let is_sole = histories.len() == 1;
            for ((history, mut measurement), operations) in
                histories.into_iter().zip(measurements).zip(operations)
            {
                measurement.warnings.extend(cutoff.has_cut().then(|| PREFIX.to_owned()));
                // One key without a query is no fault.
                let is_said = |warning: &&String| is_sole || *warning != visearch::wording::NO_QUERY;
                measurement
                    .warnings
                    .iter()
                    .filter(is_said)
                    .try_for_each(|warning| warn(&mut output, warning))?;
                campaign.add(0, &measurement);
                let (key, history) = (history.key().cloned(), Some(Box::new(history)));
                let mut measured = Measured { key, operations, measurement, history };
                output.add_to_the_page(0, &name, &mut measured);
                output.history(&name, &measured)?;
            }
        }
        Err(error) => {
            campaign.rows[0].summary.add_error();
            output.error(&name, &error.to_string())?;
        }
    }
    campaign.interrupted = cutoff.has_left_input();
    (campaign.time, campaign.rows[0].time) = (started.elapsed(), started.elapsed());
    output.finish(&campaign).map(|()| Status::of(&campaign))
}

/// A Jepsen store folder stands for its history.
fn log_in(path: &Path) -> PathBuf {
    if path.is_dir() { path.join("history.edn") } else { path.to_owned() }
}

fn checker(options: &Options, started: Instant) -> Checker {
    let deadline = options.total_timeout.and_then(|time| started.checked_add(time));
    deadline.into_iter().fold(Checker::from(options.clone()), Checker::deadline)
}

/// The first violation, or else the verdicts once the input has ended. The inner error is the input's.
///
/// `ended` is the signal that stops the watch's own checks, and `last` makes the final one.
fn follow(
    path: &Path,
    watch: Arc<Watch>,
    ended: Cancellation,
    last: &Checker,
    cutoff: &Cutoff,
    mut warn: impl FnMut(&str) -> Result<(), Failure>,
) -> Result<Result<Watched, Error>, Failure> {
    let no_thread = |error| Failure::Message(format!("cannot start a thread: {error}"));
    let input = LiveInput::open(path, true, cutoff.clone()).map_err(no_thread)?;
    // After a violation it is left to end with the program, as the writer may never close the pipe.
    let reading = thread::Builder::new().stack_size(STACK).spawn({
        let (watch, ended, cutoff) = (Arc::clone(&watch), ended.clone(), cutoff.clone());
        move || {
            let read = cutoff.during(|| watch.read(input));
            ended.cancel();
            read
        }
    });
    let (reading, progress) = (reading.map_err(no_thread)?, Progress::start(Arc::clone(&watch)));
    while !ended.is_cancelled() && !reading.is_finished() {
        let found = watch.wait(REFRESH);
        let warnings = watch.progress().warnings;
        warnings.iter().try_for_each(|warning| progress.suspend(|| warn(warning)))?;
        match found.transpose() {
            Some(found) if !ended.is_cancelled() => return Ok(found),
            _ => {}
        }
    }
    let read =
        reading.join().unwrap_or_else(|_| Err(Error::Internal("the reading thread panicked".to_owned())));
    Ok(match read {
        Ok(()) => watch.finish_with(last),
        // A record of several lines, or the vector around them all, was open at the cut.
        Err(Error::Input(fault))
            if fault.line().is_some() && cutoff.has_cut() && watch.progress().operations > 0 =>
        {
            watch.finish_with(last)
        }
        Err(error) => Err(error),
    })
}
