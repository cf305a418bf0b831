//! `measure` and `check`: runs the pipeline, and passes what it finds to the tally and the report.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use visearch::{Cancellation, Checker, Measurement};

use crate::flags::RunFlags;
use crate::goal::Goal;
use crate::input::{Patience, is_standard_input};
use crate::output::Output;
use crate::pipeline::{Findings, Outcome, Pipeline, Plan};
use crate::status::{Failure, Status};
use crate::tally::Tally;

/// How long reading goes on after the total time, so that the histories not searched can be listed.
const LISTING_TIME: Duration = Duration::from_millis(300);

/// Signals closer together are one Ctrl-C: `timeout`, for one, sends each signal twice.
const DOUBLE_SIGNAL: Duration = Duration::from_millis(250);

pub fn run(goal: Goal, flags: &RunFlags) -> Result<Status, Failure> {
    let started = Instant::now();
    if flags.paths.iter().filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::Message("standard input (-) can be read only once".to_owned()));
    }
    let pipeline = Arc::new(Pipeline::new(plan(goal, flags, started)?));
    let interrupt = stop_on_ctrl_c(Arc::clone(&pipeline));
    let mut campaign = Campaign {
        pipeline: &pipeline,
        tally: Tally::new(goal, &flags.paths, flags.limits.rounds),
        output: Output::new(goal, flags)?,
    };
    let reported = thread::scope(|scope| {
        pipeline.start(scope).map_err(|error| Failure::Message(format!("cannot start a thread: {error}")))?;
        campaign.follow()
    });

    let Campaign { mut tally, output, .. } = campaign;
    tally.was_interrupted = interrupt.is_cancelled() || reported.is_err();
    tally.time = started.elapsed();
    for (index, row) in tally.rows.iter_mut().enumerate() {
        row.time = pipeline.time(index);
    }
    let finished = output.finish(&tally);
    reported.and(finished).map(|()| tally.status())
}

fn plan(goal: Goal, flags: &RunFlags, started: Instant) -> Result<Plan, Failure> {
    let RunFlags { paths, meaning, limits, report } = flags;
    let deadline = limits.total_timeout.and_then(|time| started.checked_add(time));
    let until = deadline.and_then(|deadline| deadline.checked_add(LISTING_TIME));
    let has_page = report.html.is_some();
    let checker = Checker::new()
        .realtime(meaning.realtime)
        .pruning(!limits.no_pruning)
        .certificate(report.certificate || has_page)
        .explain(report.explain || has_page);
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    Ok(Plan {
        paths: paths.clone(),
        patience: paths.iter().map(|_| Patience { cancellation: Cancellation::new(), until }).collect(),
        reader: meaning.reader().map_err(|error| Failure::Message(error.to_string()))?,
        goal,
        checker: match deadline {
            Some(deadline) => checker.deadline(deadline),
            None => checker,
        },
        timeout: limits.timeout,
        deadline,
        threads: limits.threads.map_or_else(cores, usize::from),
        memory_limit: limits.memory_limit,
        explains_a_sole_history: flags.describes_a_sole_history(),
        keeps_histories: has_page,
    })
}

/// The first Ctrl-C ends the work and lets the report finish; a second ends the program.
fn stop_on_ctrl_c(pipeline: Arc<Pipeline>) -> Cancellation {
    let interrupt = Cancellation::new();
    let (signal, mut first) = (interrupt.clone(), None);
    // Without a handler Ctrl-C still ends the program, so failing to set one is no reason to stop.
    let _ = ctrlc::set_handler(move || {
        if first.get_or_insert_with(Instant::now).elapsed() > DOUBLE_SIGNAL {
            std::process::exit(Status::Aborted as i32);
        }
        signal.cancel();
        pipeline.stop_all();
    });
    interrupt
}

struct Campaign<'a> {
    pipeline: &'a Pipeline,
    tally: Tally,
    output: Output<'a>,
}

impl Campaign<'_> {
    /// Reports findings until there are no more. After a failure it only lets the workers end.
    fn follow(&mut self) -> Result<(), Failure> {
        let mut reported = Ok(());
        while let Some(findings) = self.pipeline.receive() {
            reported =
                reported.and_then(|()| self.report(findings)).inspect_err(|_| self.pipeline.stop_all());
        }
        reported
    }

    fn report(&mut self, findings: Vec<Findings>) -> Result<(), Failure> {
        for Findings { row, source, outcomes } in findings {
            let name = source.name();
            for outcome in outcomes {
                if self.tally.rows[row].has_had_its_rounds() {
                    break;
                }
                self.report_one(row, &name, outcome)?;
            }
            if self.tally.rows[row].has_had_its_rounds() {
                self.pipeline.stop(row);
            }
            self.output.reach(row, source);
        }
        self.output.flush(&self.tally)
    }

    fn report_one(&mut self, row: usize, name: &str, outcome: Outcome) -> Result<(), Failure> {
        let summary = &mut self.tally.rows[row].summary;
        match outcome {
            Outcome::Measured(measured) => {
                self.tally.add(row, &measured.measurement);
                self.output.history(name, measured)
            }
            Outcome::Failed(message) => {
                summary.add_error();
                self.output.error(name, &message)
            }
            Outcome::Warning(message) => self.output.warning(name, &message),
            Outcome::Unread => {
                let mut unknown = Measurement::default();
                unknown.advice =
                    Some("The total time ran out before this was read. Raise --total-timeout.".to_owned());
                self.tally.add(row, &unknown);
                self.output.unread(name, &unknown)
            }
            Outcome::End if summary.histories() + summary.errors() == 0 && !self.pipeline.is_stopped(row) => {
                self.report_one(row, name, Outcome::Failed("no history was found here".to_owned()))
            }
            Outcome::End => Ok(()),
        }
    }
}
